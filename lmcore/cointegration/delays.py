"""Undoing clear delays. They change neither β nor a memory in the limit, but in a finite record
a delay looks like error correction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lmcore.cointegration.lead import find_lead
from lmcore.cointegration.sample import Options, Setup, set_up
from lmcore.labelled.matching import FEWEST_VALUES
from lmcore.numerics.types import FloatArray, IntArray


def shifted(values: FloatArray, delays: Sequence[int] | IntArray) -> FloatArray:
    """Each row, moved later by its delay, over the times that all of them then cover."""
    cuts = np.max(delays) - np.asarray(delays)
    n = values.shape[1] - cuts.max()
    return np.array([row[cut : cut + n] for row, cut in zip(values, cuts, strict=True)])


def _clear_delays(setup: Setup) -> IntArray:
    """By how much each series is ahead of the first, along a tree of the strongest links."""
    count = len(setup.scales)
    links = {(i, j): find_lead(setup.sample.of([i, j])) for j in range(count) for i in range(j)}
    delays = {0: 0}
    while len(delays) < count:
        joining = (ends for ends in links if (ends[0] in delays) != (ends[1] in delays))
        i, j = max(joining, key=lambda ends: abs(links[ends].correlation))
        if i in delays:
            delays[j] = delays[i] + links[i, j].delay
        else:
            delays[i] = delays[j] - links[i, j].delay
    return np.array([delays[row] for row in range(count)])


def undo_delays(
    values: FloatArray, setup: Setup, options: Options
) -> tuple[FloatArray, Setup, IntArray]:
    """The series moved against the first, their setup, and the steps that each was moved later."""
    delays = np.zeros(len(values), np.int64) if options.as_given else _clear_delays(setup)
    needed = max(FEWEST_VALUES, 2 * setup.sample.band.indices[-1] + 1 + options.differences)
    if not delays.any() or values.shape[1] - np.ptp(delays) < needed:
        return values, setup, 0 * delays
    cuts = delays.max() - delays
    steps = [[at - cut for at in own] for own, cut in zip(options.steps, cuts, strict=False)]
    moved = shifted(values, delays)
    return (
        moved,
        set_up(moved, replace(options, trend_degree=setup.raw.trend_degree, steps=steps)),
        delays,
    )
