"""Daylight saving. Grids run in UTC, but work and traffic keep to the clock on the wall."""

import numpy as np
import pandas as pd

from lmcore.numerics.types import FloatArray, IntArray, TimeArray

_DAY = 86_400_000_000
_FEWEST_WEEKS = 4


def clock_changes(utc: TimeArray, ahead: IntArray) -> str:
    """Each time from which a new offset holds, with that offset, both in microseconds.

    The times may be in any order. A clock that never changes gives "".
    """
    order = np.argsort(utc, kind="stable")
    ticks, ahead = utc[order].view(np.int64), ahead[order]
    changes = np.append(0, 1 + np.flatnonzero(np.diff(ahead)))
    return " ".join(f"{ticks[k]}:{ahead[k]}" for k in changes) if len(changes) > 1 else ""


def clock_of(index: pd.Index | None) -> str:
    """The changes of a zoned index whose steps are under a day."""
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None or len(index) < 2:
        return ""
    if (index[1:] - index[:-1]).min() > pd.Timedelta(hours=20):
        return ""
    utc, local = (one.as_unit("us") for one in (index.tz_convert(None), index.tz_localize(None)))
    return clock_changes(utc.to_numpy(), local.asi8 - utc.asi8)


def on_last_clock(values: FloatArray, times: TimeArray, clock: str) -> FloatArray | None:
    """The series with its weekly pattern moved to where the clock has it at the end.

    A pattern that is fixed in UTC then fits throughout. None unless the local clock fits clearly
    better than UTC, which it does not for what follows the sun.
    """
    ticks = times.view(np.int64)
    steps = np.unique(np.diff(ticks))
    if not clock or len(steps) != 1 or _DAY % steps[0] or steps[0] == _DAY:
        return None
    step = int(steps[0])
    starts, offsets = np.array([change.split(":") for change in clock.split()], np.int64).T
    ahead = offsets[np.maximum(np.searchsorted(starts, ticks, side="right") - 1, 0)]
    moved, uneven = np.divmod(ahead - ahead[-1], step)
    if uneven.any() or not moved.any():
        return None
    cycle = _DAY // step * (7 if len(ticks) * step >= _FEWEST_WEEKS * 7 * _DAY else 1)
    fixed = np.arange(len(ticks)) % cycle
    local = (fixed + moved) % cycle
    series = pd.Series(values / (np.nanmax(np.abs(values)) or 1))
    swings = series - series.rolling(cycle, center=True, min_periods=1).mean()
    # Changes are near enough to independent for a likelihood ratio, whatever the memory.
    in_utc, by_clock = (
        (swings - swings.groupby(slots).transform("mean")).diff() for slots in (fixed, local)
    )
    if not in_utc.var() > by_clock.var() * np.exp(8 * np.sqrt(cycle) / max(in_utc.count(), 1)):
        return None
    pattern = swings.groupby(local).mean().reindex(range(cycle)).fillna(0).to_numpy()
    return np.asarray(values + (pattern[fixed] - pattern[local]) * np.nanmax(np.abs(values)))
