"""How large the coming shocks will be, where calm and turbulent spells alternate."""

import numpy as np

from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import FloatArray

# The variance is its long-run value, moved a share of the way to a fading average of past squares.
_FADING = np.array([0.5, 0.7, 0.8, 0.87, 0.92, 0.95, 0.97, 0.985])
_SHARES = np.array([0.2, 0.4, 0.6, 0.75, 0.85, 0.93, 0.98])
_LEAST_BAYES_FACTOR = 3.0
_FEWEST, _MOST_USED = 40, 2000
# The variance of |z| / E|z| for normal z. Lighter tails do not count as more evidence.
_NORMAL_DISPERSION = np.pi / 2 - 1


def coming_variances(residuals: FloatArray, steps: int) -> FloatArray:
    """The variance of each coming shock over the average one; all ones if it seems steady.

    The forecast is that of Bollerslev's (1986) GARCH(1,1), averaged over a grid of its parameters.
    They are weighed by Laplace's quasi-likelihood, so that a few large shocks do not decide.
    """
    sizes, steady = np.abs(residuals[~np.isnan(residuals)]), np.ones(steps)
    if sizes.size < _FEWEST or not np.median(sizes[-_MOST_USED:]) > 0:
        return steady
    sizes = sizes / sizes.max()
    sizes = sizes[-_MOST_USED:] / np.sqrt(np.mean(sizes**2))
    n, fading = sizes.size, _FADING[:, None]
    recent = causal_convolve((1 - fading) * fading ** np.arange(n), sizes**2 - 1)
    variances = (1 + _SHARES[:, None] * np.pad(recent, ((0, 0), (1, 0)))[:, None]).reshape(
        -1, n + 1
    )
    standard = sizes / np.sqrt(variances[:, :-1])
    gains = n * np.log(sizes.mean() / standard.mean(axis=1))
    gains -= np.log(variances[:, :-1]).sum(axis=1) / 2
    best = standard[gains.argmax()]
    gains /= max(best.var() / best.mean() ** 2, _NORMAL_DISPERSION)
    weights = np.exp(gains - gains.max())
    if gains.max() + np.log(weights.mean()) < np.log(_LEAST_BAYES_FACTOR):
        return steady
    persistence = (fading + _SHARES * (1 - fading)).reshape(-1, 1)
    paths = 1 + (variances[:, -1:] - 1) * persistence ** np.arange(steps)
    return weights * (standard**2).mean(axis=1) @ paths / weights.sum()
