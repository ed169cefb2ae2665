"""Rows combined into longer periods: which periods are incomplete, and what step would suit."""

import numpy as np

from lmcore.config.read import ReadSettings
from lmcore.io.reading.times.stamps import Mask, Times
from lmcore.io.reading.wording import listing
from lmcore.numerics.types import FloatArray, TimeArray
from lmcore.timegrid import (
    TIME_DTYPE,
    Frequency,
    end_of_period,
    format_times,
    step_in_days,
    times_from,
)
from lmcore.timegrid.inference import DAY, Grid, IrregularError, TooLongError, find_grid, year_shift

# Where fewer of the intervals are a single step, the rows are events and none can be missing.
_REGULAR = 0.9
_FEW_EMPTY = 0.05
_HOLIDAYS_AT_AN_END = 3
_NAMED = ("min", "h", "daily", "weekly", "monthly", "quarterly", "annual")


def incomplete_periods(
    grid: Grid, stamps: TimeArray, table: Times, settings: ReadSettings
) -> tuple[Mask | None, str]:
    """The periods of ``grid`` that lack some of the steps of ``stamps``, and a note on them."""
    starts = grid.times()
    if starts is None or settings.aggregate in ("first", "last") or not settings.min_coverage:
        return None, ""
    own = _own_grid(stamps, table, settings)
    if own is None or (steps := own.times()) is None:
        return None, "The rows keep to no grid, so no period is checked for being complete."
    if not step_in_days(own.frequency) < step_in_days(grid.frequency):
        return None, ""
    edges = np.append(starts, end_of_period(starts[-1], grid.frequency))
    if shift := year_shift(settings.year_starts):
        edges = (edges.astype("datetime64[M]") - shift).astype(TIME_DTYPE)
    reach = int(1.1 * step_in_days(grid.frequency) / step_in_days(own.frequency)) + 1
    expected, present = (
        np.diff(np.searchsorted(times, edges))
        for times in (_extended(steps, own.frequency, reach), steps[np.unique(own.positions)])
    )
    short = present < settings.min_coverage * expected - 1e-9
    if not (partial := np.flatnonzero(short & (present > 0))).size:
        return None, ""
    labels = format_times(starts[partial[:8]], grid.frequency)
    cut = {"annual": -6, "monthly": -3}.get(grid.frequency)
    named = [
        f"{label[:cut]} ({present[k]:,} of {expected[k]:,} values)"
        for label, k in zip(labels, partial, strict=False)
    ]
    return short, f"Incomplete, and so gaps: {listing(named, len(partial), 8)} (read.min_coverage)."


def _own_grid(stamps: TimeArray, table: Times, settings: ReadSettings) -> Grid | None:
    """The grid of a record that was kept regularly, as its own rows or the table's show."""

    def grid_of(times: TimeArray) -> Grid:
        return find_grid(
            times,
            longest_holiday=settings.longest_holiday,
            year_days=table.year_days,
            sessions=settings.sessions,
        )

    def is_kept(grid: Grid) -> bool:
        return len(grid.positions) > 2 and (np.diff(grid.positions) == 1).mean() >= _REGULAR

    try:
        own = grid_of(stamps)
        if is_kept(own):
            return own
        whole = grid_of(np.sort(table.stamps))
    except (IrregularError, TooLongError):
        return None
    return own if is_kept(whole) and whole.frequency == own.frequency else None


def _extended(steps: TimeArray, frequency: str, reach: int) -> TimeArray:
    """With the steps that would come before and after, short of what may be a holiday."""
    repeats = Frequency.of(frequency).session_steps
    if repeats:
        frequency, reach = "business-daily", reach // repeats + 1
    ahead = np.arange(1 + _HOLIDAYS_AT_AN_END * (frequency == "business-daily"), reach + 1)
    before, after = (
        np.repeat(times_from(end, frequency, away), repeats or 1)
        for end, away in ((steps[0], -ahead[::-1]), (steps[-1], ahead))
    )
    return np.concatenate([before, steps, after])


def _positions(stamps: TimeArray, times: Times) -> FloatArray:
    """From the first, in the column's own numbers; dates count in years."""
    if times.calendar:
        months = stamps.astype("datetime64[M]").view(np.int64)
        return np.asarray((months - months[0]) / 12)
    ticks = stamps.view(np.int64)
    return np.asarray((ticks - ticks[0]) * times.tick)


def binned(stamps: TimeArray, times: Times, step: float) -> Grid:
    """Bins of ``read.step``, from the earliest time."""
    bins = np.floor(np.minimum(_positions(stamps, times) / step + 1e-6, 1e18)).astype(np.int64)
    return Grid("index", bins, notes=(f"Times are put in bins of {step:g} (read.step).",))


def binning_advice(stamps: TimeArray, times: Times) -> str:
    """The finest round step that leaves few bins empty, and what it costs."""

    def bins_of(positions: FloatArray) -> tuple[int, int]:
        count = int(positions[-1] - positions[0]) + 1
        return count, count - 1 - int(np.count_nonzero(np.diff(positions)))

    options = []
    for name in _NAMED if times.calendar else ():
        if np.ptp(stamps.view(np.int64)) / DAY / step_in_days(name) < 2 * len(stamps):
            grid = find_grid(stamps, name, sessions=False)
            options.append((f"read.frequency={name}", *bins_of(grid.positions.astype(float))))
    positions = _positions(stamps, times)
    if positions[-1] > 0:
        power = np.floor(np.log10(positions[-1] / len(stamps)))
        for step in np.outer(10 ** (power + np.arange(9)), [1, 2, 5]).ravel():
            if step > 1 or not times.calendar:
                options.append((f"read.step={step:g}", *bins_of(np.floor(positions / step + 1e-6))))
    fitting = [option for option in options if option[2] <= _FEW_EMPTY * option[1]]
    if not fitting:
        return "Correct them, or set read.frequency and read.aggregate."
    key, count, empty = fitting[0]
    return (
        f"Correct any that is mistyped. If the record is uneven by nature, {key} with "
        f"read.aggregate=mean puts its {len(stamps):,} values in {count:,} bins, {empty:,} of them "
        "empty. That loses all detail shorter than a bin, and bins with more values are smoother."
    )
