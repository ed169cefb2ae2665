"""One-sided filters by FFT, with zeros before the sample."""

import numpy as np
import scipy.fft

from lmcore.numerics.types import FloatArray


def causal_convolve(weights: FloatArray, values: FloatArray) -> FloatArray:
    """y_t = Σ_{j≤t} weights_j values_{t−j} along the last axis; other axes broadcast."""
    n = values.shape[-1]
    weights = weights[..., :n]
    size = scipy.fft.next_fast_len(n + weights.shape[-1] - 1, real=True)
    product = scipy.fft.rfft(weights, size) * scipy.fft.rfft(values, size)
    return scipy.fft.irfft(product, size)[..., :n]


def fractional_weights(d: float | FloatArray, n: int) -> FloatArray:
    """The first n coefficients of (1 − B)^d, on a new last axis."""
    lags = np.arange(1.0, n)
    weights = np.ones((*np.shape(d), n))
    np.cumprod((lags - 1 - np.asarray(d)[..., None]) / lags, axis=-1, out=weights[..., 1:])
    return weights


def fractional_difference(values: FloatArray, d: float | FloatArray) -> FloatArray:
    """(1 − B)^d applied to each row, with one d for all rows or one for each.

    The whole part of a single d is done directly: by FFT, growing weights would swamp the early
    values.
    """
    whole = 0 if np.ndim(d) else round(float(d))
    for _ in range(whole):
        values = np.diff(values, prepend=0.0)
    if np.ndim(d) or d != whole:
        values = causal_convolve(fractional_weights(d - whole, values.shape[-1]), values)
    elif not whole:
        return values.astype(float)
    for _ in range(-whole):
        values = values.cumsum(axis=-1)
    return values
