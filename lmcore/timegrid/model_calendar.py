"""The calendars of climate models, whose every year has 360, 365 or 366 days.

Results are dated in the ordinary calendar. A year of 365 days simply has no 29 February, and the
other two are spread evenly over the real year.
"""

import warnings
from collections.abc import Iterable
from typing import Any

import cftime
import numpy as np

from lmcore.numerics.types import IntArray, TimeArray

_SECOND = 1_000_000
_DAY = 86_400 * _SECOND
_BEFORE_LEAP_DAY = 59
_YEAR_DAYS = {"noleap": 365, "all_leap": 366, "360_day": 360}
_ALIASES = {"365_day": "noleap", "no_leap": "noleap", "366_day": "all_leap", "360": "360_day"}
_REFORM = np.datetime64("1582-10-15", "us").view(np.int64)


def calendar_name(name: str) -> str:
    """One name for each CF calendar."""
    name = _ALIASES.get(name.strip().lower(), name.strip().lower())
    return name if name in (*_YEAR_DAYS, "julian", "proleptic_gregorian") else "standard"


def cftime_ticks(dates: Iterable[Any], calendar: str = "") -> tuple[IntArray, str]:
    """Microseconds since their calendar's 1970 for cftime dates, or (year, month, day) tuples."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cftime.CFWarning)
        if calendar:
            dates = [
                cftime.datetime(y, m, d, calendar=calendar, has_year_zero=True) for y, m, d in dates
            ]
        dates = list(dates)
        calendar, year_zero = dates[0].calendar, dates[0].has_year_zero
        epoch = cftime.datetime(1970, 1, 1, calendar=calendar, has_year_zero=year_zero)
    since = np.array([date - epoch for date in dates], "timedelta64[us]")
    return since.view(np.int64), calendar_name(calendar)


def from_calendar(ticks: IntArray, calendar: str) -> tuple[TimeArray, int]:
    """Ordinary dates, and the days in a model's year if steps under a month need it (else 0)."""
    gregorian = calendar == "standard" and ticks.min(initial=0) >= _REFORM
    if gregorian or calendar == "proleptic_gregorian" or not ticks.size:
        return ticks.view("datetime64[us]"), 0
    steps = np.diff(np.unique(ticks))
    if not steps.size or np.median(steps) >= 26 * _DAY:
        return _as_written(ticks, calendar), 0
    if calendar in _YEAR_DAYS:
        return to_dates(ticks, _YEAR_DAYS[calendar]), _YEAR_DAYS[calendar]
    # Julian days are real days, so they are counted back from the last date without a break.
    last = ticks.max(keepdims=True)
    return _as_written(last, calendar) + (ticks - last), 0


def _as_written(ticks: IntArray, calendar: str) -> TimeArray:
    """The same year, month and day; 30 February is the month's last day."""
    days, clock = np.divmod(ticks, _DAY)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cftime.CFWarning)
        dates = cftime.num2date(days, "days since 1970-01-01", calendar, has_year_zero=True)
    months = np.array([12 * (date.year - 1970) + date.month - 1 for date in dates])
    start, end = (
        (months + ahead).view("datetime64[M]").astype("datetime64[D]") for ahead in (0, 1)
    )
    day = np.minimum(start + np.array([date.day - 1 for date in dates]), end - 1)
    return day.astype("datetime64[us]") + clock


def to_dates(ticks: IntArray, year_days: int) -> TimeArray:
    """Dates for microseconds since the model's 1 January 1970."""
    years, within = np.divmod(ticks, year_days * _DAY)
    start, length = _real_years(years)
    day, clock = np.divmod(within, _DAY)
    if year_days == 365:
        within = within + _DAY * ((length == 366) & (day >= _BEFORE_LEAP_DAY))
    elif year_days == 360:
        within = _DAY * _scaled(day, length, 360) + clock
    else:
        within = _scaled(within // _SECOND, length * 1000, 366) * (_SECOND // 1000)
    return (start + within).view("datetime64[us]")


def from_dates(stamps: TimeArray, year_days: int) -> IntArray:
    """The inverse of `to_dates`. A day that the model lacks falls on one beside it."""
    years = stamps.astype("datetime64[Y]").view(np.int64)
    start, length = _real_years(years)
    within = stamps.view(np.int64) - start
    day, clock = np.divmod(within, _DAY)
    if year_days == 365:
        within = within - _DAY * ((length == 366) & (day >= _BEFORE_LEAP_DAY))
    elif year_days == 360:
        within = _DAY * _scaled(day, 360, length) + clock
    else:
        within = _scaled(within // 1000, 366, length * 1000) * _SECOND
    return years * year_days * _DAY + within


def _real_years(years: IntArray) -> tuple[IntArray, IntArray]:
    """The first microsecond and the number of days of each year, counted from 1970."""
    start, end = (
        (years + ahead).view("datetime64[Y]").astype("datetime64[D]").view(np.int64)
        for ahead in (0, 1)
    )
    return start * _DAY, end - start


def _scaled(counts: IntArray, times: IntArray | int, over: IntArray | int) -> IntArray:
    return np.asarray((2 * counts * times + over) // (2 * over), np.int64)
