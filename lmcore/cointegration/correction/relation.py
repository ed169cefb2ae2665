"""β and the error's memory, averaged over the models that have cointegration."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, stdtrit

from lmcore.cointegration.correction.likelihood import LikelihoodGrid
from lmcore.cointegration.correction.shapes import STEP
from lmcore.labelled import normal_quantile
from lmcore.numerics.types import FloatArray

_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Relation:
    """``beta`` is (low, median, high) by regressor, and ``d_error`` is (low, median, high)."""

    beta: FloatArray
    d_error: FloatArray
    short_memory: float

    def solved_for_regressor(self) -> "Relation | None":
        """x = βy + error turned around; None if β may be zero."""
        if self.beta[0, 0] * self.beta[2, 0] <= 0:
            return None
        return Relation(1 / self.beta[::-1], self.d_error, self.short_memory)


def _mixture_quantile(
    weights: FloatArray, centres: FloatArray, spreads: FloatArray, share: float
) -> float:
    def excess(value: float) -> float:
        return float(weights @ ndtr((value - centres) / spreads) - share)

    low, high = (centres - 9 * spreads).min(), (centres + 9 * spreads).max()
    return float(brentq(excess, low, high, xtol=1e-9 * spreads.min()))


def _memory_quantiles(memory: FloatArray, weights: FloatArray, shares: FloatArray) -> FloatArray:
    """Each point of the grid stands for a step's width, but short memory for zero itself."""
    points, places = np.unique(memory, return_inverse=True)
    above = np.bincount(places, weights).cumsum()
    reach = STEP / 2 * (points != 0)
    edges = np.column_stack([points - reach, points + reach]).ravel()
    found = np.interp(shares, np.column_stack([np.append(0, above[:-1]), above]).ravel(), edges)
    # The grid cannot tell d from its neighbours within half a step.
    low, centre, high = found
    return np.array([min(low, centre - STEP / 2), centre, max(high, centre + STEP / 2)])


def averaged(grid: LikelihoodGrid, level: float) -> Relation:
    """Row 0 on the others, on the condition that they are cointegrated."""
    shapes, shares = grid.shapes, np.array([1 - level, 1, 1 + level]) / 2
    # Where no model with cointegration fits at all, the error's own weights stand in.
    prior = shapes.linked[:, grid.kept] + 1e-12 * shapes.of_error[:, None]
    weights = prior * np.exp(grid.free - grid.free.max())
    of_error = weights.sum(axis=1) / weights.sum()

    used = weights > _NEGLIGIBLE * weights.max()
    weights, moments = (
        weights[used] / weights[used].sum(),
        np.moveaxis(grid.moments[:, :, used], 2, 0),
    )
    inverse = np.linalg.inv(moments[:, 1:, 1:])
    centres = (inverse @ moments[:, 1:, :1])[..., 0]
    squares = np.maximum(moments[:, 0, 0] - (centres * moments[:, 0, 1:]).sum(axis=1), 1e-300)
    degrees = max(grid.degrees - 5 * centres.shape[1], 3)
    widening = stdtrit(degrees, shares[2]) / normal_quantile(level)
    spreads = widening * np.sqrt(squares[:, None] / degrees * np.diagonal(inverse, 0, 1, 2))
    beta = [
        [_mixture_quantile(weights, *own, share) for own in zip(centres.T, spreads.T, strict=True)]
        for share in shares
    ]
    d_error = _memory_quantiles(shapes.memory, of_error, shares)
    return Relation(np.array(beta), d_error, float(of_error[shapes.short_memory].sum()))
