"""Swings of changing size: what they add to the error in d, and whether logs would even them."""

import numpy as np

from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.imputation import autoregression_filter
from lmcore.numerics.types import FloatArray

_LAGS = 50
_LEAST_RANGE = 1.5
# The gain in log-likelihood that logs must bring, for each value and in all.
_LEAST_GAIN, _LEAST_EVIDENCE = 0.02, 5.0


def _squared_residuals(series: FloatArray) -> FloatArray:
    """Of an autoregression; the first few, which have no past, are given the mean."""
    squares = np.convolve(series, autoregression_filter(series), "valid") ** 2
    return np.concatenate([np.full(series.size - squares.size, squares.mean()), squares])


def volatility_inflation(values: FloatArray) -> FloatArray:
    """For each stationary row, the ratio of the robust variance of d to the Gaussian one.

    The score for d is Σ c_h γ̂(h) in the residuals' autocovariances, and γ̂(h) has a variance
    proportional to E e_t² e_{t−h}², which GARCH or a break in variance raises above σ⁴. The c_h
    fall as 1/h, and more gently at the first lags, which go to fitting the short memory.
    """
    centred = values - values.mean(axis=1, keepdims=True)
    centred /= np.maximum(np.abs(centred).max(axis=1, keepdims=True), 1e-300)
    n = values.shape[1]
    squares = np.array([_squared_residuals(row) for row in centred])
    weights = np.append(0, 1 / (np.arange(1, min(_LAGS, n // 4) + 1) + 3.0) ** 2)
    past = causal_convolve(weights, squares)
    expected = squares.mean(axis=1) * past.mean(axis=1)
    return np.maximum(1, (squares * past).mean(axis=1) / np.maximum(expected, 1e-300))


def grows_with_level(values: FloatArray) -> bool:
    """Whether a positive series' changes are more even in logs than as they stand.

    It is Box and Cox's (1964) likelihood ratio, with Laplace's law so that no one change decides.
    """
    known = values[np.isfinite(values)]
    if known.size < 3 or known.min() <= 0 or known.max() < _LEAST_RANGE * known.min():
        return False
    known = known / known.max()
    logs = np.log(known + 1e-300)
    plain, logged = (np.abs(one - np.median(one)).mean() for one in np.diff([known, logs]))
    gain = np.log((plain + 1e-300) / (logged + 1e-300)) - logs.mean()
    return bool(gain > max(_LEAST_GAIN, _LEAST_EVIDENCE / known.size))
