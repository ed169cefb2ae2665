"""Variances and tests for the refined estimate (Robinson 2005, Theorem 1 and after Theorem 2)."""

import numpy as np
from scipy.special import chdtrc, ndtr

from lmcore.adaptive.newton import Point, direction, inverse, times_precision
from lmcore.adaptive.score import Basis, Score, left_out_score
from lmcore.numerics.types import FloatArray

CLUSTERING_LEVEL = 0.01
_CLUSTERING_LAGS = 10


def plain_covariance(jacobian: FloatArray, gain: float) -> FloatArray:
    """(J R)⁻¹ of Theorem 1, for independent shocks."""
    return inverse(times_precision(jacobian, gain) @ jacobian.T)


def influence(point: Point, jacobian: FloatArray, basis: Basis) -> FloatArray:
    """What each shock adds to the estimate's error, whether or not its variance is constant."""
    values, slopes = left_out_score(point.shocks, basis)
    mean = jacobian.mean(axis=1, keepdims=True)
    centred = jacobian - mean
    curvature = (centred * slopes) @ centred.T + point.shocks.size * mean @ mean.T
    precision = inverse(curvature)
    # A shock in a turbulent spell pulls the fit towards itself, and so looks smaller than it is
    # (MacKinnon and White 1985, HC3).
    leverage = (centred * (precision @ centred)).sum(axis=0) * slopes.mean()
    return -precision @ (centred * values + mean * point.shocks) / (1 - leverage.clip(0, 0.5))


def influence_and_covariance(
    point: Point, jacobian: FloatArray, basis: Basis, gain: float
) -> tuple[FloatArray, FloatArray]:
    """The influences, and their sandwich covariance, which holds under clustered volatility too.

    A sandwich is noisy, so no variance is let fall below the one for independent shocks. A held
    parameter has zeros.
    """
    free, contributions = point.free, np.zeros_like(jacobian)
    contributions[free] = influence(point, jacobian[free], basis)
    sandwich = contributions @ contributions.T
    variances = np.diag(sandwich)[free].clip(np.finfo(float).tiny ** 0.5)
    stretch = np.ones(free.size)
    stretch[free] = np.sqrt((np.diag(plain_covariance(jacobian[free], gain)) / variances).clip(1.0))
    return contributions, sandwich * np.outer(stretch, stretch)


def agreement_pvalue(
    change: float, influence_gap: FloatArray, gaussian_variance: float, extra: float
) -> float:
    """Hausman's test that the refined and the Gaussian d estimate the same thing.

    They do if the shocks are independent. The start differs from least squares on the usable
    residuals by an ``extra`` share of its variance, and by a bias of up to half a standard error.
    There is no test if d is held.
    """
    variance = influence_gap @ influence_gap + gaussian_variance * (0.25 + extra)
    return float(chdtrc(1, change**2 / variance)) if variance else np.nan


def clustering_pvalue(shocks: FloatArray) -> float:
    """Ljung–Box on s²/(1 + s²): a test for changing volatility that heavy tails cannot upset."""
    sizes = shocks**2 / (1 + shocks**2)
    sizes -= sizes.mean()
    n = sizes.size
    lags = np.arange(1, min(_CLUSTERING_LAGS, n // 5) + 1)
    correlations = np.array([sizes[lag:] @ sizes[:-lag] for lag in lags]) / (sizes @ sizes)
    return float(chdtrc(lags.size, n * (n + 2) * np.sum(correlations**2 / (n - lags))))


def extra_lag_pvalue(point: Point, score: Score) -> float:
    """The score test for one more AR lag, whose absence would bias d."""
    larger = Point(point.sample, point.whitener.with_extra_lag(), point.beta)
    return float(chdtrc(1, direction(larger, score)[1]))


def wald_test(distance: FloatArray, covariance: FloatArray) -> tuple[float, float]:
    """The statistic and p-value for these parameters all being at their null values, if any."""
    if not distance.size:
        return np.nan, np.nan
    statistic = float(distance @ inverse(covariance) @ distance)
    return statistic, float(chdtrc(distance.size, statistic))


def above_pvalue(estimate: FloatArray, se: FloatArray, null: FloatArray | float) -> FloatArray:
    """The one-sided test of a parameter at or below ``null``, against one above it."""
    return ndtr((null - estimate) / se)
