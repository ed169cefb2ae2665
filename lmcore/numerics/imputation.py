"""Filling gaps so that the periodogram keeps its shape.

A straight line through a gap is smoother than the series and raises d; the mean is rougher and
lowers it. A draw from the gap's distribution given the rest does neither. The draw's shocks are
the series' own residuals in a seeded order, so it follows any shift, change of sign or scaling of
the data, and keeps heavy tails and changes in variance.
"""

import numpy as np
import scipy.linalg

from lmcore.numerics.band_likelihood import pilot_memory
from lmcore.numerics.filters import causal_convolve, fractional_weights
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

_LONGEST_FILTER = 256
_LARGEST_SYSTEM = 20_000_000
_LONGEST_AUTOREGRESSION = 26
_DONOR_REACH = 64
_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 5
_TELLING_FREQUENCY = 8


def fill_with_lines(values: FloatArray) -> FloatArray:
    """One series with a straight line through each gap."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(values.size), known, values[known])


def gap_inflation(share: FloatArray, d: FloatArray, n: int) -> FloatArray:
    """By how much filling this share of a series raises the variance of an estimate of d.

    A gap loses its own information, and its draw adds as much error again. Below d = 0 the draws
    weigh more at the lowest frequencies, where the series itself has little power.
    """
    faintness = (2 * np.pi * _TELLING_FREQUENCY / n) ** (2 * np.minimum(d, 0))
    return ((1 + share * np.maximum(faintness - 1, 0)) / (1 - share)) ** 2


def redraw_gaps(filled: FloatArray, missing: BoolArray, seed: int = 0) -> FloatArray:
    """Fit ARFIMA(p, d, 0) to one filled series and draw its gaps again, a few times over."""
    gaps = np.flatnonzero(missing)
    length = min(_LONGEST_FILTER, filled.size // 2, max(40, _LARGEST_SYSTEM // gaps.size))
    donors, signs = _donors(missing, length, seed)
    level = filled.mean()
    series = filled - level
    for done in range(_MOST_ROUNDS):
        d = pilot_memory(series[None, :])[0]
        # Below d = 0 the last filling still dominates the low frequencies, and fades slowly.
        if done >= _FEWEST_ROUNDS and d > -0.1:
            break
        # Mirrored ends spare a wandering series a jump to its mean outside the sample.
        extended = np.pad(series, length, mode="reflect")
        weights = _whitening_filter(extended, d, length)
        residuals = causal_convolve(weights, extended)[length:]
        surplus = residuals - signs * (residuals[donors] - residuals[donors].mean())
        gradient = causal_convolve(weights, surplus[::-1])[::-1][gaps]
        series[gaps] -= scipy.linalg.solveh_banded(
            _gap_precision(weights, gaps), gradient, lower=True, check_finite=False
        )
    return series + level


def _donors(missing: BoolArray, extra: int, seed: int) -> tuple[IntArray, FloatArray]:
    """For each time, a nearby observed time that lends its residual, and a sign for it."""
    known = np.flatnonzero(~missing)
    size = missing.size + extra
    order = np.random.default_rng(seed)
    reach = min(_DONOR_REACH, known.size // 2)
    nearest = np.clip(np.searchsorted(known, np.arange(size)), reach, known.size - reach)
    return known[nearest + order.integers(-reach, reach, size)], order.choice([-1.0, 1.0], size)


def _whitening_filter(extended: FloatArray, d: float, length: int) -> FloatArray:
    """The first weights of φ(B)(1 − B)^d."""
    fractional = fractional_weights(d, length)
    remainder = causal_convolve(fractional, extended)[length:-length]
    return np.convolve(fractional, autoregression_filter(remainder))[:length]


def autoregression_filter(series: FloatArray) -> FloatArray:
    """1, −φ₁, …, −φ_p by Yule–Walker and Levinson's recursion, with p chosen by AIC."""
    n, centred = series.size, series - series.mean()
    lags = range(min(_LONGEST_AUTOREGRESSION, n // 8) + 1)
    covariance = np.array([centred[lag:] @ centred[: n - lag] for lag in lags])
    best = weights = np.ones(1)
    variance, score, best_score = covariance[0], 0.0, 0.0
    for order in lags[1:] if variance > 0 else ():
        partial = weights @ covariance[order:0:-1] / variance
        weights = np.append(weights, 0.0)
        weights = weights - partial * weights[::-1]
        variance *= 1 - partial**2
        score += n * np.log1p(-(partial**2)) + 2
        if score < best_score:
            best, best_score = weights, score
    return best


def _gap_precision(weights: FloatArray, gaps: IntArray) -> FloatArray:
    """The missing values' block of the inverse covariance, as lower bands."""
    inverse_covariance = np.append(np.correlate(weights, weights, "full")[weights.size - 1 :], 0.0)
    depth = (np.searchsorted(gaps, gaps + weights.size) - np.arange(gaps.size)).max()
    bands = np.zeros((depth, gaps.size))
    for offset in range(depth):
        apart = gaps[offset:] - gaps[: gaps.size - offset]
        bands[offset, : apart.size] = inverse_covariance[np.minimum(apart, weights.size)]
    # A long gap in a twice-integrated series is singular to working precision.
    bands[0] *= 1 + 1e-12
    return bands
