"""NetCDF files: every numeric variable along time, with a series for each other coordinate."""

import re
from itertools import product
from typing import IO

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.formats.frames import FrameTable, check_size, name_text
from lmcore.io.reading.tables.table import Table, no_such_name
from lmcore.io.reading.times.stamps import Times, add_seconds
from lmcore.io.reading.vocabulary import time_role
from lmcore.io.reading.wording import NoNumbersError, quoted
from lmcore.numerics.types import FloatArray, TimeArray

_SINCE = re.compile(
    r"\s*([a-z_]+?)s? since (-?\d+)(?:-(\d+)(?:-(\d+))?)?(?:[ t]+(\d+)(?::(\d+)(?::([\d.]+))?)?)?"
)
_SECONDS = {"day": 86400, "hour": 3600, "hr": 3600, "minute": 60, "min": 60, "second": 1, "sec": 1}
_SECONDS_IN = _SECONDS | {"millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9}
_COMMON = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
_LEAP = [31, 29, *_COMMON[2:]]
# The lengths of the months in each calendar's cycle, from year 0.
_CYCLES = {
    "noleap": _COMMON,
    "365_day": _COMMON,
    "all_leap": _LEAP,
    "366_day": _LEAP,
    "360_day": [30] * 12,
    "julian": _LEAP + 3 * _COMMON,
}
_REFORM = np.datetime64("1582-10-15")


def read_netcdf(stream: IO[bytes], source: str, settings: ReadSettings) -> Table:
    classic = stream.read(3) == b"CDF"
    stream.seek(0)
    engine = "scipy" if classic else "h5netcdf"
    with xr.open_dataset(stream, engine=engine, decode_times=False, decode_timedelta=False) as data:
        axis = _time_variable(data, source, settings)
        dim = data[axis].dims[0]
        bounds = {str(var.attrs.get("bounds")) for var in data.variables.values()}
        variables = [
            var
            for name, var in data.data_vars.items()
            if dim in var.dims and var.dtype.kind in "fiu" and name != axis
            if name not in bounds and not str(name).endswith(("_bnds", "_bounds"))
        ]
        if not variables:
            raise NoNumbersError(source, f"no numeric variable runs along {quoted(str(dim))}")
        variables = _chosen(variables, settings)
        check_size(source, sum(var.size for var in variables), settings)
        names = [name for var in variables for name in _names(var, dim, len(variables) == 1)]
        values = [var.transpose(..., dim).values.reshape(-1, var.sizes[dim]) for var in variables]
        frame = pd.DataFrame(np.concatenate(values, dtype=float).T, columns=names, copy=False)
        times = None if settings.time == ("none",) else _times(data, axis, source)
        if times is None and axis in data.variables and settings.time != ("none",):
            frame.index = pd.Index(data[axis].values, name=axis if time_role(axis) else "time")
    table = FrameTable(source, frame, settings.model_copy(update={"time": None}))
    table.times = times
    return table


def _chosen(variables: list[xr.DataArray], settings: ReadSettings) -> list[xr.DataArray]:
    """Where read.columns names whole variables, a large field beside them is never loaded."""
    wanted = set(settings.columns or ())
    named = [var for var in variables if var.name in wanted and var.ndim == 1]
    return named if wanted and len(named) == len(wanted) else variables


def _time_variable(data: xr.Dataset, source: str, settings: ReadSettings) -> str:
    axes = [str(name) for name in (*data.dims, *data.variables) if data[name].ndim == 1]
    if settings.time and settings.time != ("none",):
        if settings.time[0] not in axes:
            raise no_such_name(source, "time", settings.time[0], axes)
        return settings.time[0]
    dated = [name for name in axes if " since " in str(data[name].attrs.get("units"))]
    named = [name for name in axes if time_role(name) not in ("", "counter")]
    if found := dated or named or (axes if len(data.dims) == 1 else []):
        return max(found, key=lambda name: data[name].size)
    raise InputError(
        f"{source}: no dimension is marked as time. Name it with --set read.time=NAME "
        f"(one of {', '.join(map(str, data.dims)) or 'none'})."
    )


def _names(variable: xr.DataArray, dim: object, alone: bool) -> list[str]:
    labels = []
    for other in variable.dims:
        if other != dim and variable.sizes[other] > 1:
            ticks = variable[other].values
            text = ticks.dtype.kind in "OUS"
            labels.append([name_text(t) if text else f"{other}={t:.10g}" for t in ticks.tolist()])
    prefix = () if alone and labels else (str(variable.name),)
    return [" ".join((*prefix, *parts)) for parts in product(*labels)]


def _times(data: xr.Dataset, axis: str, source: str) -> Times | None:
    """Decoded here because xarray needs cftime for early years and model calendars."""
    attrs = data[axis].attrs
    found = _SINCE.match(str(attrs.get("units", "")).lower())
    if not found:
        return None
    counts, notes = data[axis].values, []
    if (name := attrs.get("bounds")) in data.variables and data[name].shape == (len(counts), 2):
        lower, upper = data[name].values.T
        if np.array_equal(upper, counts):
            counts = (lower + upper) / 2 if np.ptp(upper - lower) else lower
            notes.append("Times mark the end of each period, so their bounds are used (read.time).")
    unit, year, month, day = found[1], int(found[2]), int(found[3] or 1), int(found[4] or 1)
    first = 12 * year + month - 1
    if unit in ("month", "year", "common_year"):
        months = first + np.floor(counts * (1 if unit == "month" else 12) + 0.01)
        stamps = add_seconds(_month_starts(np.nan_to_num(months)), 0 * months)
    elif unit in _SECONDS_IN:
        clock = sum(float(found[5 + i] or 0) * 60 ** (2 - i) for i in range(3))
        seconds = counts * float(_SECONDS_IN[unit]) + 86400 * (day - 1) + clock
        seconds = np.round(seconds) if _SECONDS_IN[unit] > 1 else seconds
        stamps = _in_calendar(first, seconds, str(attrs.get("calendar", "standard")).lower())
    else:
        raise InputError(
            f"{source}: the time unit {quoted(unit)} is unknown. Add --set read.time=none to take "
            "the values in order."
        )
    return Times.of(stamps).noting(*notes)


def _month_starts(months: FloatArray | int) -> TimeArray:
    since_1970 = np.asarray(months, dtype=np.int64) - 12 * 1970
    return since_1970.astype("datetime64[M]").astype("datetime64[us]")


def _in_calendar(month: int, seconds: FloatArray, calendar: str) -> TimeArray:
    """The dates some seconds after the start of a month, counted from January of year 0."""
    if calendar in _CYCLES:
        starts = 86400 * np.cumsum([0, *_CYCLES[calendar]])
        cycle, within = divmod(month, len(starts) - 1)
        more, seconds = np.divmod(seconds + starts[within], starts[-1])
        part = np.searchsorted(starts, np.nan_to_num(seconds), side="right") - 1
        months = (cycle + np.nan_to_num(more)) * (len(starts) - 1) + part
        return add_seconds(_month_starts(months), seconds - starts[part])
    stamps = add_seconds(_month_starts(month), seconds)
    if calendar == "proleptic_gregorian" or _month_starts(month) >= _REFORM:
        return stamps
    # The standard calendar is Julian until the reform.
    year = (month - 2) // 12
    shifted = add_seconds(stamps, np.array(86400.0 * (year // 100 - year // 400 - 2)))
    return np.where(shifted >= _REFORM, shifted, _in_calendar(month, seconds, "julian"))
