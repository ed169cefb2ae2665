"""Users' series on the way in: labels off, and each usable length as one batch."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.errors import InputError
from lmcore.labelled.results import concatenate, status_variable
from lmcore.numerics.types import FloatArray

SeriesLike: TypeAlias = ArrayLike | pd.Series | pd.DataFrame | xr.DataArray


@dataclass(frozen=True)
class Panel:
    """A user's series as rows, with what is needed to label the results."""

    values: FloatArray
    names: list[Hashable]
    index: pd.Index | None
    single: bool

    def label(self, result: xr.Dataset) -> xr.Dataset:
        """Name the ``series`` dimension of a result, or drop it if one series was given."""
        if not self.single:
            return result.assign_coords(series=pd.Index(self.names, tupleize_cols=False))
        result = result.isel(series=0, drop=True)
        return result if self.names[0] is None else result.assign_coords(series=self.names[0])


def as_panel(x: SeriesLike) -> Panel:
    """Read a list, ndarray ``(time, series)``, pandas object or DataArray as rows of floats."""
    name = getattr(x, "name", None)
    if isinstance(x, xr.DataArray):
        if x.ndim == 1 and "series" in x.coords and x["series"].ndim == 0:
            name = x["series"].item()
        if x.ndim == 2 and (x.dims[0] == "series" or x.dims[1] == "time"):
            x = x.transpose()
        if x.ndim in (1, 2):
            x = x.to_pandas()
    values = _as_floats(x)
    if values.ndim not in (1, 2) or values.size == 0:
        raise InputError(
            f"The data have shape {values.shape}. Give one series, or a (time, series) table."
        )
    index = x.index if isinstance(x, pd.Series | pd.DataFrame) else None
    if values.ndim == 1:
        return Panel(values[None, :], [name], index, single=True)
    names = list(x.columns) if isinstance(x, pd.DataFrame) else list(range(values.shape[1]))
    return Panel(values.T, names, index, single=False)


def _as_floats(x: Any) -> FloatArray:
    try:
        if isinstance(x, pd.Series | pd.DataFrame):
            dtypes = [x.dtype] if isinstance(x, pd.Series) else set(x.dtypes)
            if any(dtype.kind in "mMc" for dtype in dtypes):
                raise TypeError("dates or complex numbers")
            return x.to_numpy(dtype=float, na_value=np.nan)
        if np.asarray(x).dtype.kind in "mMc":
            raise TypeError("dates or complex numbers")
        return np.ma.filled(np.asanyarray(x, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The data are not all real numbers ({error}). Move dates to the index and drop text."
        ) from None


def estimate_each(
    x: SeriesLike,
    kernel: Callable[[FloatArray], xr.Dataset],
    *,
    min_length: int,
    allow_gaps: bool = False,
) -> xr.Dataset:
    """Run a batched estimator on a user's data, and label the result.

    Missing values at either end are dropped, and the kernel is called once for each length.
    A series that cannot be used raises if it is alone; in a panel it gets its reason in
    ``status`` and the others go on. A kernel may set ``status`` itself.
    """
    panel = as_panel(x)
    low, high = panel.values.min(axis=-1), panel.values.max(axis=-1)
    complete = np.isfinite(low) & np.isfinite(high) & (low < high)
    if panel.values.shape[1] >= min_length and complete.all():
        return panel.label(_with_status(kernel(np.ascontiguousarray(panel.values))))

    rows = [_trim(row) for row in panel.values]
    batches: dict[int, list[int]] = {}
    refused: dict[int, str] = {}
    for i, row in enumerate(rows):
        if reason := _unusable(row, min_length, allow_gaps):
            refused[i] = reason
        else:
            batches.setdefault(len(row), []).append(i)

    parts, order = [], []
    for members in batches.values():
        try:
            part = kernel(np.stack([rows[i] for i in members]))
        except InputError as error:
            if len(batches) == 1:
                raise
            refused |= dict.fromkeys(members, str(error))
            continue
        parts.append(_with_status(part))
        order += members
    if not parts:
        first = min(refused)
        who = "The series" if panel.names[first] is None else f"Series {panel.names[first]!r}"
        raise InputError(f"{who} cannot be used: {refused[first]}.")
    if refused:
        parts.append(xr.Dataset({"status": status_variable(list(refused.values()))}))
    result = concatenate(parts)
    if len(parts) > 1:
        result = result.isel(series=np.argsort(order + list(refused)))
    return panel.label(result)


def _with_status(result: xr.Dataset) -> xr.Dataset:
    if "status" not in result:
        result["status"] = status_variable(["ok"] * result.sizes["series"])
    return result


def _trim(row: FloatArray) -> FloatArray:
    if not (np.isnan(row[0]) or np.isnan(row[-1])):
        return row
    valid = np.flatnonzero(~np.isnan(row))
    return row[valid[0] : valid[-1] + 1] if valid.size else row[:0]


def _unusable(row: FloatArray, min_length: int, allow_gaps: bool) -> str:
    if row.size == 0:
        return "no data"
    low, high, count = row.min(), row.max(), row.size
    if np.isnan(low):
        gaps = int(np.isnan(row).sum())
        if not allow_gaps:
            return f"it has {gaps} gaps; lmcore.analyse and lmcore.fit_arfima allow for gaps"
        low, high, count = np.nanmin(row), np.nanmax(row), count - gaps
    if np.isinf(low) or np.isinf(high):
        return "it has infinite values; replace them with NaN"
    if count < min_length:
        return f"too short ({count} values, where {min_length} are needed)"
    return "constant" if low == high else ""
