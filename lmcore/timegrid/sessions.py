"""Trading hours: the part of each day, or week, for which a series has values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmcore.numerics.types import IntArray

_FEWEST_SESSIONS = 3
# Fewer absent steps than this may fall at the same time of day by chance.
_FEWEST_CLOSED = 8
# A time of day that has a value on fewer than one day in this many counts as closed.
_STRAY = 50
# Sessions emptier than this are not shown to be sessions: chance could leave the night blank.
_LEAST_FILLED = 0.4


@dataclass(frozen=True)
class Sessions:
    """The steps that every session has.

    ``numbers`` are the days (or weeks) that have values, and ``starts`` the step at which each
    opens. ``offsets`` are a session's steps from its opening, without any midday break.
    """

    cycle: int
    numbers: IntArray
    starts: IntArray
    offsets: IntArray

    def steps(self, numbers: IntArray) -> IntArray:
        """Every step of these sessions. One with no values keeps the hours of the one before."""
        nearest = np.maximum(np.searchsorted(self.numbers, numbers, side="right") - 1, 0)
        starts = self.starts[nearest] + (numbers - self.numbers[nearest]) * self.cycle
        return (starts[:, None] + self.offsets).ravel()


def find_sessions(steps: IntArray, cycle: int, shortest: int, hour: int) -> Sessions | None:
    """The sessions, if the same ``shortest`` or more steps of every ``cycle`` have no value.

    ``steps`` count from a midnight, in order, and ``hour`` is the number of them in an hour.
    """
    counts = np.bincount(steps % cycle, minlength=cycle)
    opened = np.flatnonzero(counts > counts.max() // _STRAY)
    closures = np.diff(opened, append=opened[0] + cycle) - 1
    longest = int(closures.argmax())
    if closures[longest] < shortest or counts.max() < _FEWEST_SESSIONS:
        return None
    width = cycle - int(closures[longest])
    opening = int(opened[(longest + 1) % len(opened)])
    # A session that runs over midnight belongs to the day that has most of it.
    opening -= cycle * (opening + width // 2 >= cycle)
    owner = (steps - opening + (cycle - width) // 2) // cycle
    numbers, firsts = np.unique(owner, return_index=True)
    starts = numbers * cycle + opening
    first, last = steps[firsts] - starts, steps[np.append(firsts[1:], 0) - 1] - starts
    if closures[longest] * (len(numbers) - 1) < _FEWEST_CLOSED:
        return None
    offsets = np.sort((opened - opening) % cycle)
    if hour and np.quantile(last - first + 1, 0.9, method="lower") == width - hour:
        # In UTC, a market opens an hour later when its own clocks go back.
        late = np.where(first < hour, 0, np.where(last >= width - hour, hour, np.nan))
        starts = starts + pd.Series(late).ffill().bfill().fillna(0).to_numpy(np.int64)
        offsets = np.arange(width - hour)
    if len(offsets) < 2 or len(steps) < _LEAST_FILLED * len(numbers) * len(offsets):
        return None
    return Sessions(cycle, numbers, starts, offsets)
