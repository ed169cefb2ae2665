"""Periods that start again each month or year: dekads, pentads and satellites' composites."""

import numpy as np

from lmcore.numerics.types import IntArray

# Days in a period, and periods in a year, where they start again each month.
_BY_MONTH = ((10, 36), (15, 24), (5, 72))


def period_numbers(days: IntArray, length: int, per_year: int) -> IntArray:
    """The period of each day since 1970. The last of a month or year takes the days left over."""
    unit, count = _cycle(length, per_year)
    cycles = days.view("datetime64[D]").astype(unit)
    within = days - cycles.astype("datetime64[D]").view(np.int64)
    return np.asarray(cycles.view(np.int64) * count + np.minimum(within // length, count - 1))


def period_starts(numbers: IntArray, length: int, per_year: int) -> IntArray:
    unit, count = _cycle(length, per_year)
    cycles, within = np.divmod(numbers, count)
    return np.asarray(cycles.view(unit).astype("datetime64[D]").view(np.int64) + within * length)


def _cycle(length: int, per_year: int) -> tuple[str, int]:
    by_month = (length, per_year) in _BY_MONTH
    return ("datetime64[M]", per_year // 12) if by_month else ("datetime64[Y]", per_year)


def find_periods(days: IntArray, typical: int) -> tuple[int, int] | None:
    """The length and yearly number of periods in which each of these days has the same place."""
    # Days left over at the end of a year are a period of their own if they are many.
    yearly = [(typical, round(365 / typical)), (typical, -(-365 // typical))]
    for length, per_year in (*_BY_MONTH, *yearly):
        numbers = period_numbers(days, length, per_year)
        moves = np.diff(numbers)
        if len(days) < 6 or not moves.all() or (moves == 1).mean() < 0.5:
            continue
        after = days - period_starts(numbers, length, per_year)
        before = period_starts(numbers + 1, length, per_year) - days
        # Pentads keep their dates in a leap year, and a month's middle is its 14th to 16th.
        slack = 1 if length == 5 or (length, per_year) in _BY_MONTH else 0
        if min(np.ptp(after), np.ptp(before)) <= slack:
            return length, per_year
    return None
