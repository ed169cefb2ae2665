"""Which residuals can stand for shocks: not those spoilt by a gap, and less so the first few."""

from dataclasses import replace

import numpy as np

from lmcore.adaptive.newton import Point, WeightedSample
from lmcore.adaptive.whitener import Whitener
from lmcore.numerics.filters import causal_convolve, fractional_difference
from lmcore.numerics.types import BoolArray, FloatArray

# The share of a shock's variance that the errors of filled gaps may add to a residual.
_TOLERATED_NOISE = 0.02
_LONGEST_START_UP = 60
_STARTED = 1.2
_FILL_ITERATIONS = 40


def usable_sample(point: Point, missing: BoolArray) -> WeightedSample:
    """The point's sample, with gaps filled under its model and a weight for each residual."""
    sample = point.sample
    deviations = sample.values - point.beta @ sample.regressors
    weights = start_up_weights(deviations, point.whitener)
    if not missing.any():
        return replace(sample, weights=weights)
    filled = sample.values + fill_correction(point, missing)
    return WeightedSample(
        filled, sample.regressors, weights * clear_of_gaps(point.whitener, missing)
    )


def clear_of_gaps(whitener: Whitener, missing: BoolArray) -> BoolArray:
    """Residuals that put next to no weight on a missing value.

    A filled value is built from later shocks, so the residuals that lean on it are neither
    shocks nor independent of the past. Keeping them would bias the step.
    """
    noise = causal_convolve(whitener.weights(missing.size) ** 2, missing.astype(float))
    return noise < _TOLERATED_NOISE


def fill_correction(point: Point, missing: BoolArray) -> FloatArray:
    """What to add to the missing values to minimise the sum of squared residuals."""
    from scipy.sparse.linalg import LinearOperator, lsqr  # Only gaps pay for the import.

    alpha = point.whitener.weights(missing.size)

    def spread(changes: FloatArray) -> FloatArray:
        full = np.zeros(missing.size)
        full[missing] = changes
        return full

    effect = LinearOperator(
        (missing.size, int(missing.sum())),
        matvec=lambda changes: causal_convolve(alpha, spread(changes)),
        rmatvec=lambda residuals: causal_convolve(alpha, residuals[::-1])[::-1][missing],
        dtype=float,
    )
    return spread(lsqr(effect, -point.all_residuals, atol=1e-9, iter_lim=_FILL_ITERATIONS)[0])


def start_up_weights(deviations: FloatArray, whitener: Whitener) -> FloatArray:
    """Weights that shrink the first residuals to the size of shocks.

    Eq. 1.13 cuts the filter off at the start of the sample. With strong short memory or a cycle
    the first residuals are then outliers. Their variance is measured by running the same cut
    filter over the whole series.
    """
    n = deviations.size
    weights = np.ones(n)
    if whitener.theta.size == 1:
        return weights
    alpha = replace(whitener, d=0.0).weights(n)
    short = fractional_difference(deviations, whitener.d)
    short -= short.mean()
    shock_variance = causal_convolve(alpha, short).var()
    cut = np.zeros(n)
    for t in range(min(_LONGEST_START_UP, n // 4)):
        cut[t:] += alpha[t] * short[: n - t]
        excess = cut[t:].var() / shock_variance
        if excess < _STARTED:
            break
        weights[t] = excess**-0.5
    return weights
