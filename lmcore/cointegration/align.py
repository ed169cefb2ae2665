"""Putting series that have their own time grids onto a common one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from lmcore.errors import InputError
from lmcore.labelled.matching import common_span
from lmcore.numerics.types import FloatArray, TimeArray
from lmcore.timegrid import GridSeries, end_of_period, step_in_days

Aggregation = Literal["mean", "sum", "first", "last"]
# A period of the coarser grid counts as observed if this much of it is; a sum needs all of it.
_LEAST_COVER = 0.75


@dataclass(frozen=True)
class Aligned:
    """Complete rows on one grid. ``times`` is None for series with no dates.

    For those, ``first_row`` is the row of their table at which the common span starts.
    """

    values: FloatArray
    times: TimeArray | None
    frequency: str
    n_missing: int
    aggregated: tuple[str, ...] = ()
    first_row: int = 0


def align(series: Sequence[GridSeries], how: Aggregation | None, max_missing: float) -> Aligned:
    """Line series up on their common dates, or raise with the reason that they cannot be.

    Series with no dates are matched by the rows of their table.
    """
    dated = [one.times for one in series if one.times is not None]
    if not dated:
        table = np.full((len(series), max(one.start + one.values.size for one in series)), np.nan)
        for row, one in zip(table, series, strict=True):
            row[one.start : one.start + one.values.size] = one.values
        values, span, gaps = common_span(table, max_missing)
        return Aligned(values, None, "index", gaps, first_row=span.start)
    if len(dated) < len(series):
        raise InputError("no common dates: one series has dates and another has none")

    coarsest = int(np.argmax([step_in_days(one.frequency) for one in series]))
    frequency = series[coarsest].frequency
    kinds = {one.frequency for one in series}
    if len(kinds) > 1 and how is None:
        named = " and ".join(dict.fromkeys(one.frequency for one in series))
        raise InputError(
            f"mixed frequencies ({named}): set cointegration.aggregate to mean, sum, first or last"
        )
    times = reduce(
        np.intersect1d,
        [grid for one, grid in zip(series, dated, strict=True) if one.frequency == frequency],
    )
    if not times.size:
        if max(grid[0] for grid in dated) > min(grid[-1] for grid in dated):
            raise InputError("no common dates")
        if how is None:
            raise InputError(
                "no common dates: the periods start at different times; set "
                "cointegration.aggregate to match each with the period that it starts in"
            )
        times = dated[coarsest]

    rows, aggregated = [], []
    for one, grid in zip(series, dated, strict=True):
        places = np.searchsorted(grid, times).clip(max=grid.size - 1)
        if how is None or (one.frequency == frequency and (grid[places] == times).all()):
            rows.append(one.values[places])
        else:
            rows.append(_aggregate(one, grid, times, frequency, how))
            aggregated.append(one.name)
    values, span, gaps = common_span(np.array(rows), max_missing)
    return Aligned(values, times[span], frequency, gaps, tuple(aggregated))


def _aggregate(
    fine: GridSeries, grid: TimeArray, starts: TimeArray, frequency: str, how: Aggregation
) -> FloatArray:
    """One value for each period from ``starts``; NaN for a period that is not covered."""
    ends = np.append(starts[1:], end_of_period(starts[-1], frequency))
    if frequency == "business-daily":
        ends = starts + np.timedelta64(1, "D")
    low, high = np.searchsorted(grid, starts), np.searchsorted(grid, ends)
    known = np.flatnonzero(np.isfinite(fine.values))
    first, stop = np.searchsorted(known, low), np.searchsorted(known, high)
    count = stop - first
    # Periods at either end may hold only part of what they should.
    whole = (starts > grid[0] - (grid[1] - grid[0])) & (
        ends <= end_of_period(grid[-1], fine.frequency)
    )
    covered = whole & (count >= np.maximum(1, (high - low) * (1 if how == "sum" else _LEAST_COVER)))
    result = np.full(starts.size, np.nan)
    if how in ("first", "last"):
        result[covered] = fine.values[known[(first if how == "first" else stop - 1)[covered]]]
    else:
        bounds = np.column_stack([first, stop])[covered].ravel()
        sums = np.add.reduceat(np.append(fine.values[known], 0.0), bounds)[::2]
        result[covered] = sums if how == "sum" else sums / count[covered]
    return result
