"""The labels of a user's rows, read as times on a regular grid."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.errors import InputError
from lmcore.numerics.types import BoolArray, IntArray, TimeArray
from lmcore.timegrid import TIME_DTYPE
from lmcore.timegrid.inference import IrregularError, TooLongError, find_grid

AS_ROWS = "To take the rows as equal steps, in the order given, pass .to_numpy()."
# Sorting or filtering a table leaves row numbers in any order, so a number needs a time's name.
_TIME_NAME = re.compile(r"(^|[\W_])(years?|yr|time|date|period|datetime|timestamp)($|[\W_])", re.I)
_TEXT_FORMATS = {
    r"\d{4}-\d\d?(-\d\d?([ T].*)?)?": ("ISO8601",),
    r"\d{4}/\d\d?/\d\d?": ("%Y/%m/%d",),
    r"\d{4}M\d\d?": ("%YM%m",),
    r"\d\d?/\d\d?/\d{4}": ("%m/%d/%Y", "%d/%m/%Y"),
    r"\d\d?\.\d\d?\.\d{4}": ("%d.%m.%Y",),
    r"\d\d?-[A-Za-z]{3}-\d{4}": ("%d-%b-%Y",),
    r"[A-Za-z]{3} \d\d?, \d{4}": ("%b %d, %Y",),
}
_DIGIT_FORMATS = {6: "%Y%m", 8: "%Y%m%d"}
# Intervals this close to the typical one are single steps, as with ten-day means.
_UNEVENNESS = 0.4


@dataclass(frozen=True)
class Timeline:
    """A label for every step, in order, and the step of each of the user's rows.

    ``times`` is the start of each period, where the labels are dates. A row that was left out
    is at step −1.
    """

    index: pd.Index
    steps: IntArray
    frequency: str = "index"
    times: TimeArray | None = None


def has_time_name(name: object) -> bool:
    return isinstance(name, str) and _TIME_NAME.search(name) is not None


def as_dates(index: pd.Index) -> pd.Index | None:
    """The labels as dates or periods, if they are dates in any usual form."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | xr.CFTimeIndex):
        return index
    if isinstance(index, pd.MultiIndex) or index.empty:
        return None
    if isinstance(index, pd.CategoricalIndex):
        return as_dates(index.astype(object))
    if index.inferred_type in ("date", "datetime"):
        zoned = getattr(index[0], "tzinfo", None) is not None
        return pd.DatetimeIndex(pd.to_datetime(index, utc=zoned))
    if index.dtype.kind in "iu" and has_time_name(index.name):
        form = _DIGIT_FORMATS.get(len(str(index[0])))
        if form is None:
            return None
        dates = pd.to_datetime(index.astype(str), format=form, errors="coerce")
        return None if dates.hasnans else dates
    return _from_text(index) if index.inferred_type == "string" else None


def _from_text(index: pd.Index) -> pd.Index | None:
    first = str(index[0])
    if re.fullmatch(r"\d{4}-?Q[1-4]", first) and index.str.fullmatch(r"\d{4}-?Q[1-4]").all():
        return pd.PeriodIndex(index, freq="Q")
    forms = next((forms for text, forms in _TEXT_FORMATS.items() if re.fullmatch(text, first)), ())
    zoned = re.search(r":\d\d(Z|[+-][\d:]+)$", first) is not None
    readings = [pd.to_datetime(index, format=form, errors="coerce", utc=zoned) for form in forms]
    whole = [dates for dates in readings if not dates.hasnans]
    if readings and not whole:
        bad = index[min(readings, key=lambda dates: dates.isna().sum()).isna()][0]
        raise InputError(f"The index holds dates, but {bad!r} is not one. Mend or drop that row.")
    # With day and month exchanged, monthly dates come in bursts of twelve days.
    return min(whole, key=_longest_interval, default=None)


def _longest_interval(dates: pd.DatetimeIndex) -> int:
    return int(np.diff(np.sort(dates.asi8)).max(initial=0))


def _as_years(index: pd.Index) -> pd.Index | None:
    """Whole years, whatever they are called. With no name they must also run one way."""
    if index.inferred_type == "string" and index.str.fullmatch(r"\d{4}").all():
        index = index.astype(np.int64)
    if index.dtype.kind not in "iuf" or index.hasnans or len(index) < 3:
        return None
    first, last = (1500, 2100) if index.name is None else (500, 2300)
    if index.min() < first or index.max() > last or (index.to_numpy(float) % 1).any():
        return None
    one_way = index.is_monotonic_increasing or index.is_monotonic_decreasing
    return index if one_way or index.name is not None else None


def read_timeline(index: pd.Index, occupied: BoolArray | None = None) -> Timeline | None:
    """Where the rows lie in time; None if their labels are not times.

    If they lie on no grid, the ``occupied`` ones alone may: a column cut from a table of mixed
    frequencies has empty rows that belong to other columns.
    """
    dates = as_dates(index)
    numbers = index.dtype.kind == "m" or (index.dtype.kind in "iuf" and has_time_name(index.name))
    years = None if dates is not None or numbers else _as_years(index)
    if dates is None and years is None and not numbers:
        return None
    index = next(labels for labels in (dates, years, index) if labels is not None)
    try:
        return _placed(index)
    except InputError:
        if years is not None and index.name is None:
            return None  # The rows that a filter left.
        if occupied is None or occupied.all() or occupied.sum() < 2:
            raise
    own, steps = _placed(index[occupied]), np.full(len(index), -1)
    steps[occupied] = own.steps
    return Timeline(own.index, steps, own.frequency, own.times)


def _placed(index: pd.Index) -> Timeline:
    if index.hasnans:
        raise InputError(f"Row {index.isna().argmax()} has no time. Give it one, or drop it.")
    if index.has_duplicates:
        raise InputError(
            f"The time {shown(index[index.duplicated()][0])} appears twice. Give each series a "
            f"column of its own, or merge repeats with .groupby(level=0).mean(). {AS_ROWS}"
        )
    order = None if index.is_monotonic_increasing else index.argsort()
    ordered = index if order is None else index[order]
    calendar = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    line = _on_calendar(ordered) if calendar else _counted(ordered)
    if order is None:
        return line
    return Timeline(line.index, line.steps[np.argsort(order)], line.frequency, line.times)


def shown(label: Any) -> str:
    return str(label).removesuffix(" 00:00:00")


def _stamps(index: pd.Index) -> TimeArray:
    """Local clock times, but UTC for steps under a day, which daylight saving would disturb."""
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if dates.tz is not None:
        daily = len(dates) < 2 or (dates[1:] - dates[:-1]).min() > pd.Timedelta(hours=20)
        dates = dates.tz_localize(None) if daily else dates.tz_convert(None)
    return dates.to_numpy().astype(TIME_DTYPE, copy=False)


def _on_calendar(index: pd.Index) -> Timeline:
    stamps, rows = _stamps(index), np.arange(len(index))
    try:
        grid = find_grid(stamps)
    except (IrregularError, TooLongError):
        grid = None
    if grid is not None and np.array_equal(grid.positions, rows):
        times = grid.times()
        return Timeline(index, rows, grid.frequency, stamps if times is None else times)
    if _is_even(index, stamps):
        return Timeline(index, rows, times=stamps)
    if grid is None or not np.diff(grid.positions).all():
        raise _irregular(index, np.diff(stamps.view(np.int64)))
    _require_mostly_present(len(index), grid.length)
    times = grid.times()
    if times is None:
        months = stamps.astype("datetime64[M]")
        step = (months[-1] - months[0]) // (grid.length - 1)
        times = (months[0] + step * np.arange(grid.length)).astype(TIME_DTYPE)
    absent = pd.DatetimeIndex(np.delete(times, grid.positions))
    if grid.frequency == "daily" and (absent.strftime("%m-%d") == "02-29").all():
        return Timeline(index, rows, "daily", times[grid.positions])  # A year of 365 days.
    labels = _like(index, stamps, times, grid.positions)
    return Timeline(labels, grid.positions, grid.frequency, times)


def _is_even(index: pd.Index, stamps: TimeArray) -> bool:
    """Whether the rows are consecutive steps of a calendar that has no grid of ours."""
    if isinstance(index, pd.DatetimeIndex) and _stated_step(index):
        return True
    intervals = np.diff(stamps.view(np.int64))
    return bool((np.abs(intervals - np.median(intervals)) <= _UNEVENNESS * intervals.min()).all())


def _like(index: pd.Index, stamps: TimeArray, times: TimeArray, steps: IntArray) -> pd.Index:
    """Labels for every step, dated within the period as the user's own are."""
    labels = pd.DatetimeIndex(times + (stamps[0] - times[0]), name=index.name)
    if isinstance(index, pd.PeriodIndex):
        return labels.to_period(index.freq)
    if index.is_month_end.all():
        months = stamps[0].astype("datetime64[M]") - times[0].astype("datetime64[M]")
        labels = pd.DatetimeIndex(times) + pd.offsets.MonthEnd(int(months.astype(int)) + 1)
    filled = labels.to_numpy().astype(TIME_DTYPE)
    filled[steps] = stamps
    labels = pd.DatetimeIndex(filled, name=index.name)
    if index.tz is None:
        return labels
    if np.array_equal(stamps, index.tz_convert(None)):
        return labels.tz_localize("UTC").tz_convert(index.tz)
    summer = np.ones(len(labels), bool)
    return labels.tz_localize(index.tz, ambiguous=summer, nonexistent="shift_forward")


def _counted(index: pd.Index) -> Timeline:
    """Years, elapsed times or the dates of a climate model's calendar."""
    rows = np.arange(len(index))
    elapsed = index - index[0]
    intervals = np.diff(
        elapsed.total_seconds() if isinstance(elapsed, pd.TimedeltaIndex) else elapsed.astype(float)
    )
    if not intervals.size:
        return Timeline(index, rows)
    single = intervals[intervals <= (1 + _UNEVENNESS) * np.quantile(intervals, 0.25)]
    multiples = intervals / single.mean()
    jumps = np.round(multiples).astype(np.int64)
    long = np.flatnonzero(jumps > 1)
    # In a code such as 19901 to 19904 for quarters, the jump at each year's end is no gap.
    coded = long.size > 2 and np.ptp(np.diff(long)) == 0 < np.diff(long)[0] - 1
    if coded and np.ptp(jumps[long]) == 0 and jumps[long[0]] > 2:
        return Timeline(index, rows)
    if not jumps.all() or (np.abs(multiples - jumps) > 0.25).any():
        raise _irregular(index, intervals)
    if not long.size:
        return Timeline(index, rows)
    steps = np.append(0, jumps.cumsum())
    _require_mostly_present(len(index), steps[-1] + 1)
    before = np.repeat(rows[:-1], jumps)
    labels = index.to_numpy()
    along = np.diff(labels)[before] * (np.arange(steps[-1]) - steps[before]) / jumps[before]
    filled = np.append(labels[before] + along, labels[-1:])
    if index.dtype.kind in "iu":
        filled = filled.round().astype(labels.dtype)
    kind = xr.CFTimeIndex if isinstance(index, xr.CFTimeIndex) else pd.Index
    return Timeline(kind(filled, name=index.name), steps)


def _irregular(index: pd.Index, intervals: np.ndarray) -> InputError:
    multiples = intervals / np.median(intervals)
    at = int(np.argmax(np.abs(multiples - np.maximum(multiples.round(), 1))))
    return InputError(
        f"The times are not evenly spaced: {shown(index[at + 1])} follows {shown(index[at])}. "
        f"Put them on a grid, for instance with .resample(...).mean(). {AS_ROWS}"
    )


def _require_mostly_present(rows: int, length: int) -> None:
    if length > 2 * rows + 10:
        raise InputError(
            f"The {rows:,} rows are spread over {length:,} steps of time, so most steps have no "
            f"row. To take those as gaps, use .asfreq(...). {AS_ROWS}"
        )


def index_after(index: pd.Index | None, steps: int) -> pd.Index | None:
    """The next ``steps`` labels of a regular index of dates or numbers, if it is one."""
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1], periods=steps + 1)[1:].to_timestamp()
    if index is None or len(index) < 3 or not index.is_monotonic_increasing:
        return None
    if isinstance(index, pd.DatetimeIndex):
        step = _stated_step(index) or _loose_step(index)
        return None if step is None else pd.date_range(index[-1], periods=steps + 1, freq=step)[1:]
    if index.dtype.kind not in "iuf":
        return None
    gaps = np.diff(index.to_numpy())
    if not np.allclose(gaps, gaps[0]):
        return None
    return pd.Index(index[-1] + gaps[0] * np.arange(1, steps + 1))


def _stated_step(index: pd.DatetimeIndex) -> pd.DateOffset | None:
    return index.freq or (pd.DatetimeIndex(index, freq="infer").freq if len(index) > 2 else None)


def _loose_step(index: pd.DatetimeIndex) -> pd.DateOffset | None:
    """The step of trading days with holidays, or of months dated on some day within each."""
    if (index.day_of_week < 5).all() and index.to_series().diff().median() == pd.Timedelta(days=1):
        return pd.offsets.BDay()
    months = np.unique(np.diff(12 * index.year + index.month))
    return pd.DateOffset(months=int(months[0])) if months.size == 1 and months[0] else None
