"""Results as tidy tables."""

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.errors import InputError
from lmcore.labelled import as_series

_VALUES = {"estimate": "", "se": "_se", "low": "_low", "high": "_high"}
_ROW_DIMS = ("series", "pair", "group")


def tidy(result: xr.Dataset | xr.DataTree) -> pd.DataFrame:
    """One row for each estimate, with its standard error and interval.

    Args:
        result: what an estimator returned, or the tree from ``analyse`` or ``load``.

    Returns:
        The columns ``series, method, parameter, estimate, se, low, high, status``. A series with
        no estimate has one row, with the reason. A tree has ``stage`` in place of ``status``,
        and gives the content of ``estimates.csv``. A pair's series is written ``y ~ x``.

    Example:
        >>> lmcore.tidy(lmcore.fit_arfima(x, order=(1, 1)))
    """
    if isinstance(result, xr.DataTree):
        if not result.children:
            return tidy(result.to_dataset())
        nodes = {name: node.to_dataset() for name, node in result.children.items()}
        nodes.pop("maps", None)
        return tidy_stages(nodes)
    if not isinstance(result, xr.Dataset):
        raise InputError(f"tidy takes an lmcore result, not a {type(result).__name__}.")
    table, result, row_dim = _estimates(as_series(result))
    status = np.full(result.sizes[row_dim], "ok", dtype=object)
    if "status" in result and result["status"].dims == (row_dim,):
        status = result["status"].values
    failed = np.setdiff1d(np.flatnonzero(status != "ok"), table.index)
    if failed.size:
        blank = {"series": _row_labels(result, row_dim)[failed], "method": "", "parameter": ""}
        table = pd.concat([table, pd.DataFrame(blank, failed)]).sort_index(kind="stable")
    return table.assign(status=status[table.index]).reset_index(drop=True)


def _estimates(result: xr.Dataset) -> tuple[pd.DataFrame, xr.Dataset, str]:
    """The estimates indexed by their row of the result, the result with rows, and their name."""
    row_dim = next((dim for dim in _ROW_DIMS if dim in result.dims), None)
    if row_dim is None:
        row_dim, result = "series", result.expand_dims("series")
        if "series" not in result.coords:
            result = result.assign_coords(series=[""])
    frames = [
        _rows(result, str(name), row_dim)
        for name in result.data_vars
        if f"{name}_se" in result and row_dim in result[name].dims
    ]
    if not frames:
        empty = pd.DataFrame(columns=["series", "method", "parameter", *_VALUES])
        return empty.astype(dict.fromkeys(_VALUES, float)), result, row_dim
    return pd.concat(frames).sort_index(kind="stable"), result, row_dim


def tidy_stages(nodes: dict[str, xr.Dataset]) -> pd.DataFrame:
    """The estimates of several stages, series by series."""
    frames = [
        _estimates(node)[0].assign(stage=name) for name, node in nodes.items() if name != "summary"
    ]
    table = pd.concat([frame for frame in frames if len(frame)] or frames)
    names = nodes["ingest"]["series"].values.tolist() if "ingest" in nodes else []
    rank = table["series"].map({name: row for row, name in enumerate(names)})
    table = table.iloc[np.argsort(rank.to_numpy(dtype=float), kind="stable")]
    return table[["series", "stage", "method", "parameter", *_VALUES]].reset_index(drop=True)


def _rows(result: xr.Dataset, name: str, row_dim: str) -> pd.DataFrame:
    estimate = result[name].variable.transpose(row_dim, ...)
    # NaN is padding, or an estimate that does not exist.
    where = np.nonzero(~np.isnan(estimate.values))
    rows = where[0]
    parameter = np.full(rows.size, estimate.attrs.get("parameter", name), dtype=object)
    method = np.full(rows.size, result.attrs.get("method", ""), dtype=object)
    if "method" in estimate.attrs:
        method[:] = estimate.attrs["method"]
    elif "method" in result and result["method"].dims == (row_dim,):
        method = result["method"].values[rows]
    for dim, index in zip(estimate.dims[1:], where[1:], strict=True):
        labels = result[dim].values[index] if dim in result.coords else index + 1
        if dim == "estimator":
            method = labels
        else:
            parameter = parameter + "[" + labels.astype(str).astype(object) + "]"
    columns = {
        column: result[name + suffix].variable.set_dims(estimate.sizes).values[where]
        if name + suffix in result
        else np.nan
        for column, suffix in _VALUES.items()
    }
    names = {"series": _row_labels(result, row_dim)[rows], "method": method, "parameter": parameter}
    return pd.DataFrame({**names, **columns}, index=rows)


def _row_labels(result: xr.Dataset, row_dim: str) -> np.ndarray:
    if row_dim == "pair" and "y" in result:
        return result["y"].values.astype(object) + " ~ " + result["x"].values.astype(object)
    return result[row_dim].values
