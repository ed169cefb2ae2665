"""How well a column of times fits a grid."""

import numpy as np

from lmcore.io.reading.times.stamps import Times
from lmcore.timegrid.inference import IrregularError, TooLongError, find_grid


def regularity(times: Times) -> float:
    """The share of their grid that some times fill; 0 if they have none."""
    stamps = times.distinct
    if not stamps.size:
        return 0
    try:
        grid = find_grid(stamps, calendar=times.calendar, sessions=False)
    except (IrregularError, TooLongError):
        return 0
    filled = 1 + np.count_nonzero(np.diff(grid.positions))
    return (filled / grid.length) * (filled / len(stamps))


def frequency_of(times: Times) -> str | None:
    """The named frequency of some times in any order, if they have one."""
    try:
        frequency = find_grid(times.distinct, calendar=times.calendar, sessions=False).frequency
    except (IrregularError, TooLongError):
        return None
    return None if frequency == "index" else frequency
