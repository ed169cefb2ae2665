"""The time axis of a NetCDF file, by the CF conventions."""

import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.tables.table import no_such_name
from lmcore.io.reading.times.stamps import NOT_A_TIME, Indices, Times
from lmcore.io.reading.vocabulary import time_role
from lmcore.io.reading.wording import quoted
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import TIME_DTYPE
from lmcore.timegrid.inference import DAY, HOUR, SECOND
from lmcore.timegrid.model_calendar import calendar_name, cftime_ticks, from_calendar

_SINCE = re.compile(
    r"\s*([a-z_]+) +(?:since|after|from) +(-?\d+)(?:-(\d+)(?:-(\d+))?)?"
    r"(?:[ t_]+(\d+)(?::(\d+)(?::(\d+\.?\d*))?)?)? *(?:utc|gmt)? *(?:([-+])(\d\d?):?(\d\d)?)?"
)
_ABSOLUTE = re.compile(r"\s*(day|month|year) as %Y")
_UNITS = {
    name: ticks
    for names, ticks in {
        "week": 7 * DAY,
        "day d": DAY,
        "hour hr h": HOUR,
        "minute min": 60 * SECOND,
        "second sec s": SECOND,
        "millisecond millisec msec ms": 1000,
        "microsecond microsec us": 1,
        "nanosecond ns": 1e-3,
    }.items()
    for name in names.split()
}
_MONTHS = {"month": 1, "mon": 1, "year": 12, "yr": 12, "common_year": 12}
_UNKNOWN = NOT_A_TIME.view(np.int64)


@dataclass(frozen=True)
class Clock:
    """Microseconds since 1970 in a CF ``calendar``, in a zone ``offset`` ahead of UTC."""

    ticks: Indices
    calendar: str = "proleptic_gregorian"
    offset: int = 0
    notes: tuple[str, ...] = ()

    def times(self) -> Times:
        known = self.ticks != _UNKNOWN
        ticks, notes = self.ticks[known], self.notes
        if self.offset:
            zone = f"The time's units name a zone {self.offset / HOUR:+g} hours from UTC"
            if len(ticks) > 1 and np.median(np.abs(np.diff(ticks))) < 20 * HOUR:
                ticks = ticks - self.offset
                notes += (f"{zone}, and times are given in UTC (read.time).",)
            else:
                notes += (f"{zone}, whose dates are kept (read.time).",)
        stamps = np.full(len(known), NOT_A_TIME)
        stamps[known], year_days = from_calendar(ticks, self.calendar)
        return replace(Times.of(stamps), notes=notes, year_days=year_days)


def time_variable(data: xr.Dataset, source: str, settings: ReadSettings) -> str:
    """The variable or dimension that is time. One time step may be a scalar."""
    axes = [str(name) for name in (*data.dims, *data.variables) if data[name].ndim == 1]
    if settings.time and settings.time != ("none",):
        if settings.time[0] not in axes:
            raise no_such_name(source, "time", settings.time[0], axes)
        return settings.time[0]
    dated = [name for name in axes if _is_dated(data[name])]
    named = [name for name in axes if time_role(name) not in ("", "counter")]
    lone = [str(name) for name in data.variables if not data[name].ndim and _is_dated(data[name])]
    if found := dated or named or (axes if len(data.dims) == 1 else lone):
        return max(found, key=lambda name: data[name].size)
    raise InputError(
        f"{source}: no dimension is marked as time. Name it with --set read.time=NAME "
        f"(one of {', '.join(map(str, data.dims)) or 'none'})."
    )


def _is_dated(axis: xr.DataArray) -> bool:
    coded = _since(axis) is not None or _absolute(axis) is not None
    return axis.dtype.kind == "M" or _holds_cftime(axis) or coded


def _absolute(axis: xr.DataArray) -> re.Match[str] | None:
    numeric = axis.dtype.kind in "fiu"
    return _ABSOLUTE.match(str(axis.attrs.get("units", ""))) if numeric else None


def _absolute_clock(axis: xr.DataArray, unit: str, source: str) -> Clock:
    """CDO's times, such as 19900131.5 for noon."""
    digits, fraction = np.divmod(axis.values.astype(float), 1)
    digits = {"day": digits, "month": 100 * digits + 1, "year": 10_000 * digits + 101}[unit]
    calendar = calendar_name(str(axis.attrs.get("calendar", "standard")))
    try:
        dates = [(n // 10_000, n // 100 % 100, n % 100) for n in map(int, digits)]
        ticks, _ = cftime_ticks(dates, calendar)
    except (ValueError, OverflowError):
        raise InputError(
            f"{source}: some of its times are no dates of the {calendar} calendar. Correct them, "
            "or add --set read.time=none to take the values in order."
        ) from None
    seconds = np.round(fraction * 86_400 * (unit == "day")).astype(np.int64)
    return Clock(ticks + seconds * SECOND, calendar)


def _holds_cftime(axis: xr.DataArray) -> bool:
    return (
        axis.dtype == object
        and axis.size > 0
        and type(axis.values.flat[0]).__module__[:6] == "cftime"
    )


def _since(axis: xr.DataArray) -> re.Match[str] | None:
    numeric = axis.dtype.kind in "fiu"
    return _SINCE.match(str(axis.attrs.get("units", "")).lower()) if numeric else None


def read_clock(data: xr.Dataset, name: str, source: str) -> Clock | None:
    """The axis in its own calendar, or None if it holds no dates."""
    axis = data[name]
    if axis.dtype.kind == "M":
        return Clock(axis.values.astype(TIME_DTYPE).view(np.int64))
    if _holds_cftime(axis):
        return Clock(*cftime_ticks(axis.values))
    if found := _absolute(axis):
        return _absolute_clock(axis, found[1], source)
    if not (found := _since(axis)):
        return None
    counts, notes = _counts(data, axis)
    unit = found[1] if found[1] in _UNITS else found[1].removesuffix("s")
    year, month, day = int(found[2]), int(found[3] or 1), int(found[4] or 1)
    remedy = "Correct it, or add --set read.time=none to take the values in order."
    if unit in _MONTHS:
        months = 12 * (year - 1970) + month - 1 + np.floor(counts * _MONTHS[unit] + 0.01)
        known = np.abs(months) < 1e6
        starts = np.where(known, months, 0).astype(np.int64).view("datetime64[M]")
        return Clock(
            np.where(known, starts.astype(TIME_DTYPE).view(np.int64), _UNKNOWN), notes=notes
        )
    if unit not in _UNITS:
        raise InputError(f"{source}: the time unit {quoted(found[1])} is unknown. {remedy}")
    calendar = calendar_name(str(axis.attrs.get("calendar", "standard")))
    try:
        epoch, _ = cftime_ticks([(year, month, day)], calendar)
    except (ValueError, OverflowError):
        units = quoted(str(axis.attrs["units"]))
        raise InputError(
            f"{source}: the time's units, {units}, name no date of the {calendar} calendar. "
            + remedy
        ) from None
    seconds = sum(float(found[5 + i] or 0) * 60 ** (2 - i) for i in range(3))
    # Fractions of a day or an hour are stored too roughly to mean less than a second.
    grain = SECOND if _UNITS[unit] > SECOND else 1
    grains = np.round(counts * (_UNITS[unit] / grain) + seconds * SECOND / grain)
    known = np.abs(grains) * grain < 4e18
    ticks = epoch[0] + grain * np.where(known, grains, 0).astype(np.int64)
    minutes = 60 * int(found[9] or 0) + int(found[10] or 0)
    offset = (-60 if found[8] == "-" else 60) * minutes * SECOND
    return Clock(np.where(known, ticks, _UNKNOWN), calendar, offset, notes)


def _counts(data: xr.Dataset, axis: xr.DataArray) -> tuple[FloatArray, tuple[str, ...]]:
    counts = axis.values.astype(float)
    name = str(axis.attrs.get("bounds"))
    if name in data.variables and data[name].shape == (len(counts), 2):
        lower, upper = data[name].values.astype(float).T
        if np.array_equal(upper, counts):
            note = "Times mark the end of each period, so their bounds are used (read.time)."
            return (lower + upper) / 2 if np.ptp(upper - lower) else lower, (note,)
    return counts, ()
