"""A series on its own regular grid, and what that grid means in calendar terms."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from lmcore.numerics.types import FloatArray, IntArray, TimeArray
from lmcore.timegrid.fields import TimedField
from lmcore.timegrid.model_calendar import from_dates, to_dates
from lmcore.timegrid.restarting import period_numbers, period_starts

TIME_DTYPE = np.dtype("datetime64[us]")
# The riskiest guess in reading. Stored results are searched for these very words.
IN_ORDER_NOTE = "No column holds times, so rows are taken in order (read.time)."

_MONTHS_PER_STEP = {"annual": 12, "half-yearly": 6, "quarterly": 3, "monthly": 1}
_DAYS_PER_STEP = {"weekly": 7, "daily": 1}
_DAYS_PER_YEAR = 365.2425
# Weekdays less the usual market holidays, which are not on the grid.
_TRADING_DAYS_PER_YEAR = 252
_UNITS = (
    ("year", _DAYS_PER_YEAR),
    ("month", _DAYS_PER_YEAR / 12),
    ("day", 1.0),
    ("hour", 1 / 24),
    ("minute", 1 / 1440),
    ("second", 1 / 86400),
)
_SPANS = {
    **{f"1 {unit}": days for unit, days in _UNITS[:1:-1]},
    "1 week": 7.0,
    "1 month": _DAYS_PER_YEAR / 12,
    "1 year": _DAYS_PER_YEAR,
    **{f"{years} years": years * _DAYS_PER_YEAR for years in (5, 10, 25, 100)},
}


@dataclass(frozen=True)
class GridSeries:
    """One series from its first valid value to its last, with NaN in the gaps.

    ``times`` holds the start of each period, and is None where the frequency is ``index``.
    There ``start`` counts the rows before the first valid value, which keeps columns in line.
    ``notes`` are the guesses made in reading it, as sentences. A series from an array with more
    dimensions is ``cell`` of its ``field``. Where times are in UTC, ``clock`` lists the changes
    of the local clock, as `local_clock.clock_changes` writes them.
    """

    name: str
    values: FloatArray
    times: TimeArray | None = None
    frequency: str = "index"
    source: str = ""
    notes: tuple[str, ...] = ()
    start: int = 0
    field: TimedField | None = None
    cell: int = -1
    clock: str = ""


class Frequency(NamedTuple):
    """The parts of a frequency's name.

    A climate model's grid is named like "daily, 360 days a year", and trading hours that are
    joined end to end like "h, 6 steps a day". Periods that start again each month or year are
    named like "10D, 36 steps a year". Any other has only a ``step``.
    """

    step: str
    year_days: int = 0
    session_steps: int = 0
    year_steps: int = 0

    @classmethod
    def of(cls, name: str) -> "Frequency":
        found = re.fullmatch(r"(.+), (?:(36[056]) days a year|(\d+) steps a day)", name)
        if periods := re.fullmatch(r"([1-9]\d?D), ([1-9]\d?) steps a year", name):
            return cls(periods[1], year_steps=int(periods[2]))
        return cls(found[1], int(found[2] or 0), int(found[3] or 0)) if found else cls(name)

    @property
    def calendar(self) -> str:
        if self.year_steps:
            return f"{self.year_steps} steps a year"
        if self.session_steps:
            return f"{self.session_steps} steps a day"
        return f"{self.year_days} days a year" if self.year_days else ""

    @property
    def name(self) -> str:
        return f"{self.step}, {self.calendar}" if self.calendar else self.step


def step_in_days(frequency: str) -> float:
    """The mean length of one step; NaN for a series with no time column."""
    frequency, *_, year_steps = Frequency.of(frequency)
    if year_steps:
        return _DAYS_PER_YEAR / year_steps
    if frequency == "index":
        return float("nan")
    if frequency == "business-daily":
        return _DAYS_PER_YEAR / _TRADING_DAYS_PER_YEAR
    if frequency in _MONTHS_PER_STEP:
        return _MONTHS_PER_STEP[frequency] * _DAYS_PER_YEAR / 12
    return _DAYS_PER_STEP.get(frequency) or _fixed_step(frequency) / np.timedelta64(1, "D")


def _fixed_step(frequency: str) -> np.timedelta64:
    if frequency in _DAYS_PER_STEP:
        return np.timedelta64(_DAYS_PER_STEP[frequency], "D")
    return np.timedelta64(pd.tseries.frequencies.to_offset(frequency).nanos // 1000, "us")


def seasonal_periods(frequency: str) -> tuple[float, ...]:
    """The day, week and year in steps, where the grid is fine and regular enough to show them."""
    if frequency in _MONTHS_PER_STEP:
        return () if frequency == "annual" else (12 / _MONTHS_PER_STEP[frequency],)
    if frequency in ("index", "business-daily"):
        return ()
    _, year_days, session_steps, year_steps = Frequency.of(frequency)
    if session_steps or year_steps:
        return (float(session_steps or year_steps),)
    cycles = (1, year_days) if year_days else (1, 7, _DAYS_PER_YEAR)
    periods = (round(days / step_in_days(frequency), 9) for days in cycles)
    return tuple(period for period in periods if period >= 2)


def describe_period(period: float, frequency: str) -> str:
    """A period given in steps, in the calendar unit that reads best: "10.9 years"."""
    if frequency == "index":
        return f"{_three_figures(period)} observations"
    if frequency == "business-daily" and period < 60:
        return f"{_three_figures(period)} business days"
    _, year_days, session_steps, _ = Frequency.of(frequency)
    if 0 < session_steps < 1.05 * period:
        return f"{_three_figures(period / session_steps)} trading days"
    days = period * step_in_days(frequency)
    if year_days and days > 45:
        days *= _DAYS_PER_YEAR / year_days
    # No unit is finer than the grid's own.
    finest = next((one for one in _UNITS if one[1] < 1.05 * step_in_days(frequency)), _UNITS[-1])
    longest = max(days / 1.5, finest[1])
    unit, length = next(one for one in _UNITS if one[1] <= longest)
    return f"{_three_figures(days / length)} {unit}s"


def trend_span(n: int, frequency: str) -> tuple[float, str]:
    """The span per which to give a trend, in steps and words: a decade, if the record has one."""
    if frequency == "index":
        return 1.0, "observation"
    year = (Frequency.of(frequency).year_days or _DAYS_PER_YEAR) / step_in_days(frequency)
    if n >= year:
        return (10 * year, "decade") if n >= 10 * year else (year, "year")
    return 1 / step_in_days(frequency), "day"


def calendar_horizons(frequency: str, n: int) -> dict[str, int]:
    """Up to four round spans of time that a record of n steps covers, each in steps."""
    spans = {f"{count} observation{'s' * (count > 1)}": count for count in (1, 10, 100)}
    if frequency != "index":
        days = step_in_days(frequency)
        spans = {name: round(span / days) for name, span in _SPANS.items() if span > 0.6 * days}
    inside = {name: steps for name, steps in spans.items() if steps <= n}
    return dict(list(inside.items())[:4]) or {"1 observation": 1}


def _three_figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def times_after(last: np.datetime64, frequency: str, steps: int) -> TimeArray:
    """The next ``steps`` times on the grid; NaT with no time column, or for trading hours."""
    return times_from(last, frequency, np.arange(1, steps + 1))


def times_from(last: np.datetime64, frequency: str, ahead: IntArray) -> TimeArray:
    """The times that lie so many steps after one on the grid, or before it."""
    step, year_days, session_steps, year_steps = Frequency.of(frequency)
    if frequency == "index" or session_steps or np.isnat(last):
        return np.full(len(ahead), "NaT", dtype=TIME_DTYPE)
    if year_steps:
        day, periods = (
            np.array([last], "datetime64[D]").view(np.int64),
            (int(step[:-1]), year_steps),
        )
        times = period_starts(period_numbers(day, *periods) + ahead, *periods).view("datetime64[D]")
    elif year_days:
        later = (ahead * _fixed_step(step)).astype("timedelta64[us]").view(np.int64)
        times = to_dates(from_dates(np.array([last], TIME_DTYPE), year_days) + later, year_days)
    elif frequency in _MONTHS_PER_STEP:
        times = last.astype("datetime64[M]") + ahead * _MONTHS_PER_STEP[frequency]
    elif frequency == "business-daily":
        times = np.busday_offset(last.astype("datetime64[D]"), ahead, roll="backward")
    else:
        times = last + ahead * _fixed_step(frequency)
    return times.astype(TIME_DTYPE)


def end_of_period(start: np.datetime64, frequency: str) -> np.datetime64:
    """When the step from ``start`` is over. Unlike the next step, trading hours have one too."""
    step, _, session_steps, _ = Frequency.of(frequency)
    return times_after(start, step if session_steps else frequency, 1)[0]


def format_times(times: TimeArray, frequency: str) -> list[str]:
    """ISO dates, with the time of day for steps under a day; "" for NaT."""
    days = step_in_days(frequency)
    unit = "us" if days < 0.999 / 86400 else "s" if days < 1 else "D"
    return np.where(np.isnat(times), "", times.astype(f"datetime64[{unit}]").astype(str)).tolist()
