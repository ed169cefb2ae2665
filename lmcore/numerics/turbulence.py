"""How large the shocks are, and will be, where calm and turbulent spells alternate."""

from typing import NamedTuple

import numpy as np

from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import FloatArray

# The variance is its long-run value, moved a share of the way to a fading average of past squares.
# A share of all but one serves a variance that has changed for good.
_FADING = np.array([0.5, 0.7, 0.8, 0.87, 0.92, 0.95, 0.97, 0.985])
_SHARES = np.array([0.2, 0.4, 0.6, 0.75, 0.85, 0.93, 0.98, 0.997, 0.9998])
_LEAST_BAYES_FACTOR = 3.0
_FEWEST, _MOST_USED, _FIRST = 40, 2000, 15
# The variance of |z| / E|z| for normal z. Lighter tails do not count as more evidence.
_NORMAL_DISPERSION = np.pi / 2 - 1
# The first shock of a new regime may be this many standard deviations, and counts as no more.
_LARGEST = 6.0


class _Garch(NamedTuple):
    """For each model that matters: its weight, persistence, and variance at each time and the next.

    The variances are over the average one, and times ``scales`` they are unbiased.
    """

    weights: FloatArray
    persistence: FloatArray
    variances: FloatArray
    scales: FloatArray


def _fitted(residuals: FloatArray, most: int) -> _Garch | None:
    """Bollerslev's (1986) GARCH(1,1) on a grid of its parameters; None if the variance is steady.

    They are weighed by Laplace's quasi-likelihood, so that a few large shocks do not decide.
    """
    sizes = np.abs(residuals)
    if sizes.size < _FEWEST or np.count_nonzero(sizes[-most:]) < _FEWEST / 2:
        return None
    sizes = sizes / sizes.max()
    sizes = sizes[-most:] / np.sqrt(np.mean(sizes**2))
    n, fading = sizes.size, _FADING[:, None]
    decay = fading ** np.arange(n + 1)
    recent = np.pad(causal_convolve((1 - fading) * decay[:, :-1], sizes**2), ((0, 0), (1, 0)))
    recent = np.maximum(recent + decay * np.mean(sizes[:_FIRST] ** 2), 0)
    variances = (1 + _SHARES[:, None] * (recent[:, None] - 1)).reshape(-1, n + 1)
    # Only the last values choose among the models, so that a very long series costs little more.
    judged = variances[:, -1 - min(n, _MOST_USED) : -1]
    standard = np.minimum(sizes[-_MOST_USED:] / np.sqrt(judged), _LARGEST)
    gains = standard.shape[1] * np.log(
        np.minimum(sizes[-_MOST_USED:], _LARGEST).mean() / standard.mean(axis=1)
    )
    gains -= np.log(judged).sum(axis=1) / 2
    best = standard[gains.argmax()]
    gains /= max(best.var() / best.mean() ** 2, _NORMAL_DISPERSION)
    weights = np.exp(gains - gains.max())
    if gains.max() + np.log(weights.mean()) < np.log(_LEAST_BAYES_FACTOR):
        return None
    # Shocks of exactly zero, as under a peg, say nothing of how large the others are.
    moving = sizes[-_MOST_USED:] > 0.02 * np.sqrt(judged)
    scales = (standard**2).sum(axis=1) / np.maximum(moving.sum(axis=1), 1)
    persistence = (fading + _SHARES * (1 - fading)).ravel()
    return _Garch(weights / weights.sum(), persistence, variances, scales)


def coming_variances(residuals: FloatArray, steps: int) -> FloatArray:
    """The variance of each coming shock over the average one; all ones if it seems steady."""
    found = _fitted(residuals[~np.isnan(residuals)], _MOST_USED)
    if found is None:
        return np.ones(steps)
    paths = 1 + (found.variances[:, -1:] - 1) * found.persistence[:, None] ** np.arange(steps)
    return (found.weights * found.scales) @ paths


def past_variances(residuals: FloatArray) -> FloatArray | None:
    """The variance of each shock, as the earlier ones foretold it; None if it seems steady."""
    found = _fitted(residuals, residuals.size)
    return None if found is None else found.weights @ found.variances[:, :-1]
