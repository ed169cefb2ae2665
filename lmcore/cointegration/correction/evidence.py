"""How much better the models with cointegration explain the series than those without."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lmcore.cointegration.correction.likelihood import LikelihoodGrid, likelihoods
from lmcore.cointegration.whittle.band import JointBand

WIDEST = 300


@dataclass(frozen=True)
class WeighedPair:
    """A pair's grids, for y on x and for x on y, and the log Bayes factor for cointegration."""

    grids: Sequence[LikelihoodGrid]
    log_factor: float
    # How much the models of y on x beat those of x on y, among those with cointegration.
    log_forward: float
    # The log Bayes factor against two series that merely differ in memory.
    log_against_unequal: float


def bandwidth(n: int) -> int:
    """Wider than n^0.65 in a short record, since these models allow for short-run dynamics."""
    return int(min(max(n**0.65, min(n**0.8, 100)), WIDEST))


def _as_pair(band: JointBand) -> JointBand:
    """y beside the one combination of the regressors that follows it best."""
    if len(band.dft) == 2:
        return band
    y, *others = band.dft
    design = np.array([*others, *band.trend]).view(float)
    weights = np.linalg.lstsq(design.T, np.ascontiguousarray(y).view(float))[0][: len(others)]
    return replace(band, dft=np.array([y, weights @ band.dft[1:]]))


def weigh(band: JointBand) -> WeighedPair:
    """Row 0 against the others. Both ways round count equally, so their order does not matter."""
    pair = _as_pair(band)
    grids = [likelihoods(pair), likelihoods(pair.of([1, 0]))]
    top = max(max(grid.free.max(), grid.zero.max()) for grid in grids)
    linked, unlinked, unequal = np.full((3, 2), 1e-300)
    for way, grid in enumerate(grids):
        shapes, free, zero = grid.shapes, np.exp(grid.free - top), np.exp(grid.zero - top)
        linked[way] += np.vdot(shapes.linked[:, grid.kept], free)
        unlinked[way] += np.vdot(shapes.unlinked[:, grid.kept], free)
        unlinked[way] += np.vdot(shapes.unrelated[:, grid.kept], zero)
        unequal[way] += np.vdot(shapes.linked[:, grid.kept], zero)
        unequal[way] += np.vdot(shapes.more_memory[:, grid.kept], free)
    forward, backward = np.log(linked)
    log_factor, against = np.log(linked.sum()) - np.log([unlinked.sum(), unequal.sum()])
    return WeighedPair(grids, float(log_factor), forward - backward, float(against))
