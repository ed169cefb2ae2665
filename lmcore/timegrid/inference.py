"""The regular grid that a set of times lies on."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from lmcore.errors import InputError
from lmcore.numerics.types import IntArray, TimeArray
from lmcore.timegrid import TIME_DTYPE, Frequency
from lmcore.timegrid.model_calendar import from_dates, to_dates
from lmcore.timegrid.restarting import find_periods, period_numbers, period_starts
from lmcore.timegrid.sessions import find_sessions
from lmcore.wording import counted

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR

_MONTHS = {"annual": 12, "half-yearly": 6, "quarterly": 3, "monthly": 1}
_FIXED = {"weekly": 7 * DAY, "daily": DAY}
_ALIASES = (("D", DAY), ("h", HOUR), ("min", 60 * SECOND), ("s", SECOND), ("ms", 1000), ("us", 1))
# Share of the intervals that must be a single step, for the others to count as gaps.
_SINGLE_STEPS = 0.25
# The markets that close most often lose about 8% of weekdays.
_MOST_HOLIDAYS = 0.12
_LONGEST = 10**8


class IrregularError(Exception):
    """Times that lie on no grid; ``at`` is the first that is out of step."""

    def __init__(self, at: int) -> None:
        self.at = at


class TooLongError(Exception):
    def __init__(self, length: int) -> None:
        self.length = length


@dataclass(frozen=True)
class Grid:
    """Where each of some times falls on a grid. Two may fall in one period.

    A step is ``months`` long, or else ``ticks`` microseconds, from ``origin``. A grid with
    ``listed`` has those times only.
    """

    frequency: str
    positions: IntArray
    origin: np.datetime64 | None = None
    months: int = 0
    ticks: int = 0
    listed: TimeArray | None = None
    notes: tuple[str, ...] = ()

    @property
    def length(self) -> int:
        return int(self.positions[-1]) + 1

    def times(self) -> TimeArray | None:
        """The start of every period."""
        if self.listed is not None:
            return self.listed
        if self.origin is None:
            return None
        steps = np.arange(self.length) * (self.months or self.ticks)
        times = (self.origin + steps).astype(TIME_DTYPE, copy=False)
        year_days = Frequency.of(self.frequency).year_days
        return to_dates(times.view(np.int64), year_days) if year_days else times


def find_grid(
    stamps: TimeArray,
    frequency: str | None = None,
    *,
    calendar: bool = True,
    longest_holiday: int = 6,
    max_length: int = _LONGEST,
    year_days: int = 0,
    sessions: bool = True,
    year_starts: int = 1,
) -> Grid:
    """The grid of this frequency, or else the coarsest that fits. The times are in order.

    ``year_days`` is the length of a climate model's year. With ``sessions``, hours in which a
    market is closed are left off the grid. Annual periods begin with the month ``year_starts``.
    """
    ticks = stamps.view(np.int64)
    named = Frequency.of(frequency or "")
    frequency, year_days = named.step, year_days or named.year_days
    if not calendar:
        grid = _counted(ticks)
    elif frequency in _MONTHS:
        if year_days == 360:
            months = from_dates(stamps, 360) // (30 * DAY)
            stamps = months.view("datetime64[M]").astype(TIME_DTYPE)
        if shift := year_shift(year_starts):
            stamps = (stamps.astype("datetime64[M]") + shift).astype(TIME_DTYPE)
        grid = _monthly(stamps, _MONTHS[frequency])
    elif named.year_steps:
        grid = _restarting(ticks // DAY, int(frequency[:-1]), named.year_steps)
    elif frequency == "business-daily":
        grid = _business(ticks // DAY, np.array([5, 6]), longest_holiday)
    elif year_days:
        grid = _in_model_years(stamps, year_days, frequency)
    elif frequency:
        step = _step_of(frequency)
        grid = _floored(ticks, step, int(ticks[0] % step) if named.session_steps else 0)
    else:
        grid = _without_absent_days(_infer(stamps, longest_holiday), stamps)
    if sessions and SECOND <= grid.ticks <= 6 * HOUR and not Frequency.of(grid.frequency).year_days:
        grid = _join_sessions(grid, longest_holiday, max_length)
    if grid.length > max_length:
        raise TooLongError(grid.length)
    return grid


def year_shift(first_month: int) -> int:
    """The months from the start of such a year to the January of the year that names it."""
    return 13 - first_month if first_month >= 7 else 1 - first_month


@lru_cache(maxsize=1)
def counting(length: int) -> IntArray:
    """0, 1, 2 and so on. A tidy table needs this several times over, so one copy is shared."""
    numbers = np.arange(length)
    numbers.flags.writeable = False
    return numbers


def _step_of(frequency: str) -> int:
    try:
        step = _FIXED.get(frequency) or pd.tseries.frequencies.to_offset(frequency).nanos // 1000
    except ValueError:
        step = 0
    if step <= 0:
        raise InputError(
            f"read.frequency={frequency} is not a frequency. Give annual, half-yearly, "
            "quarterly, monthly, weekly, business-daily, daily, or a step such as h or 15min."
        )
    return step


def _name_of(step: int) -> str:
    for name, length in _FIXED.items():
        if step == length:
            return name
    alias, length = next((alias, length) for alias, length in _ALIASES if step % length == 0)
    return alias if step == length else f"{step // length}{alias}"


def _intervals(counts: IntArray) -> IntArray:
    intervals = np.diff(counts)
    return intervals if intervals.all() else intervals[intervals > 0]


def _common_step(intervals: IntArray) -> int:
    """The step that divides every interval and is itself a fair share of them; otherwise 0."""
    if not intervals.size:
        return 1
    step = intervals.min()
    longer = intervals[intervals != step]
    usual = len(longer) <= (1 - _SINGLE_STEPS) * len(intervals)
    return int(step) if usual and not (longer % step).any() else 0


def _typical(intervals: IntArray) -> int:
    return int(np.partition(intervals, (len(intervals) - 1) // 2)[(len(intervals) - 1) // 2])


def _out_of_step(counts: IntArray) -> IrregularError:
    intervals = np.diff(counts)
    return IrregularError(1 + int(np.argmax(intervals % _typical(_intervals(counts)) != 0)))


def _counted(counts: IntArray) -> Grid:
    intervals = _intervals(counts)
    if len(intervals) == len(counts) - 1 > 0 and intervals.min() == intervals.max():
        return Grid("index", counting(len(counts)))
    step = _common_step(intervals)
    if not step:
        raise _out_of_step(counts)
    return Grid("index", (counts - counts[0]) // step)


def _infer(stamps: TimeArray, longest_holiday: int) -> Grid:
    ticks = stamps.view(np.int64)
    intervals = _intervals(ticks)
    if len(intervals) == len(ticks) - 1 > 0 and intervals.min() == intervals.max() < 20 * HOUR:
        return _fixed(counting(len(ticks)), ticks[0], int(intervals[0]))
    typical = _typical(intervals) if intervals.size else DAY
    if typical < 20 * HOUR:
        return _within_days(ticks, intervals, typical)
    days, notes = _days(ticks)
    step = _common_step(_intervals(days))
    # Four weeks, or thirty days, are a step of their own once they have drifted through a month.
    if typical >= 26 * DAY and not (1 < step < 360 and len(days) > 12):
        return _infer_months(stamps if not notes else (days * DAY).view(TIME_DTYPE))
    if step == 1 or typical < 1.5 * DAY:
        closed = _closed_weekdays(days)
        grid = (
            _business(days, closed, longest_holiday) if closed.size else _floored(days * DAY, DAY)
        )
    elif step and (step % 7 or step > 7 or not ((days - days[0]) % 7).any()):
        grid = _floored(days * DAY, step * DAY)
    elif typical > 3 * DAY and (periods := find_periods(np.unique(days), round(typical / DAY))):
        grid = _restarting(days, *periods)
    else:
        grid = _weeks(days)
    return replace(grid, notes=notes + grid.notes) if notes else grid


def _days(ticks: IntArray) -> tuple[IntArray, tuple[str, ...]]:
    """The day of each time. Local midnights that were stored in UTC go back to their own day."""
    days, clock = np.divmod(ticks, DAY)
    if clock.any():
        evening = clock[clock > 0].min()
        shifts = set(np.unique((clock - evening) % DAY))
        if evening >= 21 * HOUR and shifts == {0, HOUR}:
            note = "Times just before midnight move with daylight saving, so each is taken as "
            return days + (clock > 0), (note + "the next day's midnight (read.time_zone).",)
    return days, ()


def _infer_months(stamps: TimeArray) -> Grid:
    months = stamps.astype("datetime64[M]").view(np.int64)
    intervals = _intervals(months)
    step = _common_step(intervals)
    if len(intervals) < 4:
        step = next(size for size in _MONTHS.values() if not (intervals % size).any())
    if step in _MONTHS.values():
        return _monthly(stamps, step)
    if step:
        apart = counted(step // 12, "year") if step % 12 == 0 else counted(step, "month")
        note = f"Times are {apart} apart, which is no named frequency, so steps are counted "
        return replace(_counted(months), notes=(note + "without dates (read.frequency).",))
    if (typical := _typical(intervals)) in _MONTHS.values():
        return _monthly(stamps, typical)
    raise _out_of_step(months)


def _monthly(stamps: TimeArray, step: int) -> Grid:
    periods = stamps.astype("datetime64[M]").view(np.int64) // step
    frequency = next(name for name, size in _MONTHS.items() if size == step)
    starts = (periods * step).view("datetime64[M]")
    notes: tuple[str, ...] = ()
    if (starts.astype(TIME_DTYPE) != stamps).any():
        notes = (f"Times are {frequency}, and moved to each period's start (read.frequency).",)
    return Grid(frequency, periods - periods[0], starts[0], months=step, notes=notes)


def _floored(ticks: IntArray, step: int, past: int = 0) -> Grid:
    """Periods of a fixed length, from midnight on the first day or so long ``past`` it."""
    midnight = ticks[0] // DAY * DAY + past
    origin = ticks[0] - (ticks[0] - midnight) % step
    return _fixed((ticks - origin) // step, origin, step)


def _fixed(positions: IntArray, origin: int, step: int, *notes: str) -> Grid:
    start = np.datetime64(int(origin), "us")
    return Grid(_name_of(step), positions, start, ticks=step, notes=notes)


def _restarting(days: IntArray, length: int, per_year: int) -> Grid:
    numbers = period_numbers(days, length, per_year)
    starts = period_starts(np.arange(numbers[0], numbers[-1] + 1), length, per_year)
    note = (
        f"Each year has {per_year} periods of about {length} days, which are taken as equal steps "
        "and dated by their first day (read.frequency)."
    )
    name = Frequency(f"{length}D", year_steps=per_year).name
    return Grid(name, numbers - numbers[0], listed=(starts * DAY).view(TIME_DTYPE), notes=(note,))


def _weeks(days: IntArray) -> Grid:
    """Weeks in which a holiday sometimes moves the day."""
    usual = np.bincount(days % 7).argmax()
    weeks = (days - usual + 3) // 7
    moved = int((days % 7 != usual).sum())
    near_weekly = np.isin(_intervals(days), (6, 7, 8)).mean() >= 0.8
    if not near_weekly and (moved > 0.3 * len(days) or _typical(_intervals(days)) != 7):
        raise _out_of_step(days)
    note = (
        f"Times are weekly, with {counted(moved, 'date')} moved to the usual day (read.frequency)."
    )
    return _fixed(weeks - weeks[0], (7 * weeks[0] + usual) * DAY, 7 * DAY, note)


def _within_days(ticks: IntArray, intervals: IntArray, typical: int) -> Grid:
    if step := _common_step(intervals):
        return _fixed((ticks - ticks[0]) // step, ticks[0], step)
    # A logger's clock wobbles around a round step.
    for _, unit in _ALIASES[1:]:
        step = round(typical / unit) * unit
        if abs(step - typical) <= typical / 20:
            nearest = (ticks + step // 2) // step
            if (np.abs(ticks - nearest * step) <= step / 10).all():
                note = f"Times are rounded to the nearest {_name_of(step)} (read.frequency)."
                return _fixed(nearest - nearest[0], nearest[0] * step, step, note)
    raise _out_of_step(ticks)


def _weekday(days: IntArray) -> IntArray:
    return (days + 3) % 7


def _closed_weekdays(days: IntArray) -> IntArray:
    """The one or two days of the week that (almost) never have a value."""
    counts = np.bincount(_weekday(days), minlength=7)
    closed = np.flatnonzero(counts <= counts.max() // 10)
    weekend = closed.tolist() == [5, 6] and days[-1] - days[0] >= 7
    return closed if weekend or (len(closed) <= 2 and counts.max() >= 8) else closed[:0]


def _business(days: IntArray, closed: IntArray, longest_holiday: int) -> Grid:
    """Days with a value, and the working days of any absence too long to be a holiday."""
    span = np.arange(days[0], days[-1] + 1)
    present = np.zeros(len(span), dtype=bool)
    present[days - days[0]] = True
    working = np.ones(7, dtype=bool)
    working[closed] = False
    absent = working[_weekday(span)] & ~present
    run = np.cumsum(present)
    holiday = absent & (np.bincount(run, absent)[run] <= longest_holiday)
    count = int(holiday.sum())
    if count > _MOST_HOLIDAYS * present.sum() + 10:
        holiday[:] = False
        note = "Weekends are not gaps, but too many weekdays are absent for them to be holidays"
    elif count:
        note = f"Weekends and {counted(count, 'weekday')} without a value, taken as holidays, "
        note += "are not gaps"
    else:
        note = "Weekends are not gaps"
    kept = present | (absent & ~holiday)
    positions = (np.cumsum(kept) - 1)[days - days[0]]
    note += " (read.frequency, read.longest_holiday)."
    listed = (span[kept] * DAY).view(TIME_DTYPE)
    return Grid("business-daily", positions, listed=listed, notes=(note,))


def _in_model_years(stamps: TimeArray, year_days: int, frequency: str) -> Grid:
    ticks = from_dates(stamps, year_days)
    if frequency:
        grid = _floored(ticks, _step_of(frequency))
    elif (intervals := _intervals(ticks)).size and (typical := _typical(intervals)) < 20 * HOUR:
        grid = _within_days(ticks, intervals, typical)
    elif step := _common_step(_intervals(ticks // DAY)):
        grid = _floored(ticks, step * DAY)
    else:
        raise _out_of_step(ticks // DAY)
    dated = "29 February is no gap" if year_days == 365 else "its dates are spread over a real one"
    note = f"Each year has {year_days} days, as in a climate model, so {dated} (read.frequency)."
    name = Frequency(grid.frequency, year_days).name
    return replace(grid, frequency=name, notes=(*grid.notes, note))


def _without_absent_days(grid: Grid, stamps: TimeArray) -> Grid:
    """A grid whose only gaps are the days that a model's year lacks is in that model's calendar."""
    if 0 < grid.ticks <= DAY and (grid.length - len(stamps)) * grid.ticks >= 2 * DAY:
        for year_days in (365, 360):
            intervals = np.diff(from_dates(stamps, year_days))
            if (intervals == grid.ticks).all():
                return _in_model_years(stamps, year_days, "")
    return grid


def _join_sessions(grid: Grid, longest_holiday: int, max_length: int) -> Grid:
    """Leave out the nights, or else the weekends, if they never have a value.

    A short session is filled out with gaps, so that the pattern of the day stays in step.
    """
    assert grid.origin is not None
    per_day, uneven = divmod(DAY, grid.ticks)
    if uneven or len(grid.positions) >= grid.length:
        return grid
    first, past = divmod(int(grid.origin.astype(np.int64)), grid.ticks)
    steps, hour = first + grid.positions, HOUR // grid.ticks
    if per_day >= 6 and (found := find_sessions(steps, per_day, max(hour, 1), hour)):
        days, per_day = found.numbers, len(found.offsets)
        closed = np.array([5, 6]) if (_weekday(days) < 5).all() else _closed_weekdays(days)
        numbers = np.arange(days[0], days[-1] + 1)
        if closed.size and (listed := _business(days, closed, longest_holiday).listed) is not None:
            numbers = listed.view(np.int64) // DAY
        left_out = "Nights, weekends and holidays" if closed.size else "Nights"
    elif found := find_sessions(steps, 7 * per_day, per_day, hour):
        numbers, left_out = np.arange(found.numbers[0], found.numbers[-1] + 1), "Weekends"
    else:
        return grid
    if len(numbers) * len(found.offsets) > max_length + 2 * found.cycle:
        raise TooLongError(len(numbers) * len(found.offsets))
    kept = np.union1d(found.steps(numbers), steps)
    kept = kept[(kept >= steps[0]) & (kept <= steps[-1])]
    note = (
        f"{left_out} have no values, so they are not gaps: the sessions are joined end to end, "
        f"with {per_day:,} steps a day (read.sessions)."
    )
    return Grid(
        Frequency(grid.frequency, session_steps=per_day).name,
        np.searchsorted(kept, steps),
        listed=(kept * grid.ticks + past).view(TIME_DTYPE),
        notes=(*grid.notes, note),
    )
