"""Where a series' values go on its grid, or the rows that are why they cannot."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.binning import binned, binning_advice, incomplete_periods
from lmcore.io.reading.layouts.panel import WideValues
from lmcore.io.reading.times.stamps import Indices, Mask
from lmcore.io.reading.wording import listing
from lmcore.numerics.types import FloatArray, TimeArray
from lmcore.timegrid.inference import DAY, Grid, IrregularError, TooLongError, find_grid, year_shift

# Fewer values than this say too little about their own frequency.
_FEW = 6
_REMEMBERED, _LONGEST_REMEMBERED = 200, 100_000


class UnevenTimesError(InputError):
    """The times of one series lie on no grid. Those of the others may."""


@dataclass(frozen=True)
class Placement:
    """A grid, with its times made once for all the series on it; ``given`` if they are at hand."""

    grid: Grid
    given: TimeArray | None
    repeats: bool
    incomplete: Mask | None = None

    @cached_property
    def times(self) -> TimeArray | None:
        return self.grid.times() if self.given is None else self.given

    def spread(self, values: FloatArray, aggregate: str | None, span: slice) -> FloatArray:
        """Values in order of time over a span of the grid, with NaN in the gaps."""
        positions = self.grid.positions
        if not values.size:
            return values
        if self.repeats:
            combined = pd.Series(values).groupby(positions).agg(aggregate)
            positions, values = combined.index.to_numpy(), combined.to_numpy()
            if self.incomplete is not None:
                values = np.where(self.incomplete[positions], np.nan, values)
        if len(values) == self.grid.length:
            return values[span]
        placed = np.full(span.stop - span.start, np.nan)
        inside = slice(*np.searchsorted(positions, [span.start, span.stop]))
        placed[positions[inside] - span.start] = values[inside]
        return placed


class Placer:
    """Finds grids for the series of one table, and remembers the recent ones."""

    def __init__(self) -> None:
        self.known: dict[Any, Placement] = {}

    def place(self, panel: WideValues, order: Indices, fallback: str | None) -> Placement:
        """The grid for the panel's positions in ``order``, which are in order of time."""
        assert panel.times is not None
        stamps = in_order(panel.times.stamps, order)
        if len(stamps) > _LONGEST_REMEMBERED:
            return _place(panel, order, stamps, fallback)
        key = (stamps.tobytes(), fallback)
        if key not in self.known:
            if len(self.known) >= _REMEMBERED:
                self.known.clear()
            self.known[key] = _place(panel, order, stamps, fallback)
        return self.known[key]


def in_order(values: NDArray[Any], order: Indices) -> NDArray[Any]:
    """No copy where the table is already in order, so that series are views of one array."""
    natural = len(order) == len(values) and order[0] == 0 and (order[1:] > order[:-1]).all()
    return values if natural else values[order]


def _place(panel: WideValues, order: Indices, stamps: TimeArray, fallback: str | None) -> Placement:
    assert panel.times is not None
    settings, source, calendar = panel.table.settings, panel.table.source, panel.times.calendar
    year_days, limit = panel.times.year_days, settings.max_grid_length

    def where(k: int) -> str:
        return panel.where(order[k])

    def grid_of(frequency: str | None) -> Grid:
        if settings.step:
            assert panel.times is not None
            if (grid := binned(stamps, panel.times, settings.step)).length > limit:
                raise TooLongError(grid.length)
            return grid
        return find_grid(
            stamps,
            frequency,
            calendar=calendar,
            longest_holiday=settings.longest_holiday,
            max_length=limit,
            year_days=year_days,
            sessions=settings.sessions,
            year_starts=settings.year_starts,
        )

    try:
        try:
            grid = grid_of(settings.frequency or (fallback if len(stamps) < _FEW else None))
            if fallback and grid.frequency == "index":
                grid = grid_of(fallback)
        except IrregularError:
            if not fallback:
                raise
            grid = grid_of(fallback)
    except IrregularError as error:
        times = f"the times in {panel.times.heading}" if panel.times.heading else "the times"
        raise UnevenTimesError(
            f"{source}: {times} are not evenly spaced; the first out of step is {where(error.at)}"
            f", after {where(error.at - 1)}. {binning_advice(stamps, panel.times)} read.time=none "
            "would take the rows as equal steps in the file's order, which distorts memory if "
            "they are far from equal."
        ) from None
    except TooLongError as error:
        raise InputError(
            f"{source}: from {where(0)} to {where(len(stamps) - 1)} is {error.length:,} steps, "
            f"over the limit of {limit:,}. Look for a mistyped time, or raise "
            "read.max_grid_length."
        ) from None
    repeats = np.flatnonzero(grid.positions[1:] == grid.positions[:-1])
    if repeats.size and not settings.aggregate:
        raise _repeated(panel, order, grid, stamps, repeats)
    incomplete = None
    if repeats.size and settings.frequency:
        incomplete, note = incomplete_periods(grid, stamps, panel.times, settings)
        grid = replace(grid, notes=(*grid.notes, *filter(None, [_year_note(settings), note])))
    as_given = 0 < grid.ticks < DAY and grid.length == len(stamps) and not grid.notes
    exact = as_given and not (settings.frequency or fallback or repeats.size)
    return Placement(grid, stamps if exact else None, bool(repeats.size), incomplete)


def _year_note(settings: ReadSettings) -> str:
    if not (shift := year_shift(settings.year_starts)):
        return ""
    return (
        f"Each year starts in month {settings.year_starts}, and is named after the year in which "
        f"it {'ends' if shift > 0 else 'starts'} (read.year_starts)."
    )


def _repeated(
    panel: WideValues, order: Indices, grid: Grid, stamps: TimeArray, repeats: Indices
) -> InputError:
    """Averaging is advised only for what may be two readings of one thing."""
    earlier, later = order[repeats], order[repeats + 1]
    pairs = [
        f"{panel.where(a)} with {panel.where(b)}" for a, b in zip(earlier[:3], later, strict=False)
    ]
    same = (stamps[repeats] == stamps[repeats + 1]).all()
    cause = "have the same time" if same else f"fall in one {grid.frequency} period"
    copies = np.array_equal(panel.values[:, earlier], panel.values[:, later], equal_nan=True)
    if same and copies:
        remedies = "Their values are the same too; keep one of each with read.aggregate=first"
    elif same and len(repeats) > max(3, len(stamps) / 10):
        remedies = (
            "So many repeats suggest different series or tables. Name the columns that tell them "
            "apart in read.id, save them apart, or keep one with read.aggregate=first (or last)"
        )
    else:
        remedies = "Correct them, or combine them with read.aggregate (such as mean or last)"
    if 0 < grid.ticks < DAY:
        remedies += "; if the clocks went back, set read.time_zone"
    rows = listing(pairs, len(repeats))
    refusal = InputError if same else UnevenTimesError
    return refusal(f"{panel.table.source}: some rows {cause}: {rows}. {remedies}.")


def refuse_stray_time(panel: WideValues, order: Indices) -> None:
    """One mistyped year would stretch the grid, and leave a long false gap."""
    assert panel.times is not None
    in_sequence = panel.frequency is not None and panel.times.rising
    if len(order) < 12 or panel.table.settings.frequency or in_sequence:
        return
    ticks = panel.times.stamps.view(np.int64)
    for lone, next_to, other_end in ((0, 1, -2), (-1, -2, 1)):
        near, far = ticks[order[next_to]], ticks[order[other_end]]
        apart, span = abs(ticks[order[lone]] - near), abs(far - near)
        misplaced = abs(order[lone] - order[next_to]) > 1 and apart > 12 * span / len(order)
        # Among many series, one may well have a lone early value; but not out of its order.
        lonely = apart > span and panel.frequency is None
        if span and (lonely or (misplaced and np.count_nonzero(np.abs(np.diff(order)) != 1) <= 3)):
            raise InputError(
                f"{panel.table.source}: {panel.where(order[lone])} is far from every other time; "
                f"the nearest is {panel.where(order[next_to])}. Correct it, or set read.frequency "
                "to keep it."
            )
