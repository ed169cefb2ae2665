"""A batched estimator run on a user's series, each usable length as one batch."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from lmcore.errors import InputError
from lmcore.labelled.inputs import Panel, SeriesLike, as_panel
from lmcore.labelled.results import concatenate, status_variable
from lmcore.labelled.timeline import AS_ROWS
from lmcore.numerics.types import FloatArray
from lmcore.wording import counted


def estimate_each(
    x: SeriesLike | Panel,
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
        first = min(refused, key=lambda row: (refused[row] == "no data", row))
        who = "The series" if panel.names[first] is None else f"Series {panel.names[first]!r}"
        absent = panel.values.shape[1] - panel.given_rows
        advice = panel.advice
        if absent > 0 and "gaps" in refused[first]:
            advice = f"Its dates skip {counted(absent, 'step')}. {AS_ROWS}"
        raise InputError(f"{who} cannot be used: {refused[first]}. {advice}".rstrip())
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
            remedy = "lmcore.analyse and lmcore.fit_arfima allow for gaps"
            return f"it has {counted(gaps, 'gap')}; {remedy}"
        low, high, count = np.nanmin(row), np.nanmax(row), count - gaps
    if np.isinf(low) or np.isinf(high):
        return "it has infinite values; replace them with NaN"
    if count < min_length:
        return f"too short ({count} values, where {min_length} are needed)"
    return "constant" if low == high else ""
