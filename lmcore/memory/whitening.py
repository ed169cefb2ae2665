"""Quick fits that take the memory out of a series, for methods that assume white noise."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft

from lmcore.numerics.band_likelihood import Band, RestrictedWhittle, difference_gain, unit_transform
from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.types import FloatArray

_D = np.linspace(-1.4, 1.4, 29)
_AR = np.round(np.r_[-0.9:0.85:0.1, 0.85, 0.9, 0.95], 2)
# A lower MA term would let noise around level shifts pass for short memory.
_MA = np.array([-0.6, -0.45, -0.3, -0.15, 0, 0.2, 0.5, 0.8])
_ROWS_AT_ONCE = 16


class ShortMemory(NamedTuple):
    """The short-run terms of an ARFIMA(1, d, 1) for each row; zero where none is called for."""

    ar: FloatArray
    ma: FloatArray

    def spectrum(self, frequencies: FloatArray) -> FloatArray:
        """Their factor in the spectrum, by row and frequency."""
        ar, ma, cosine = self.ar[:, None], self.ma[:, None], np.cos(frequencies)
        return (1 + ma**2 + 2 * ma * cosine) / (1 + ar**2 - 2 * ar * cosine)


_CANDIDATES = ShortMemory(*(grid.ravel() + 0.0 for grid in np.meshgrid(_AR, _MA)))


def fit_short_memory(values: FloatArray, penalty: float) -> ShortMemory:
    """The best of a grid by Whittle's likelihood, less ``penalty`` for each term."""
    n = values.shape[1]
    likelihood, best = _likelihood(n), np.empty(len(values), np.int64)
    terms = np.count_nonzero(_CANDIDATES, axis=0)
    for first in range(0, len(values), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        loglik = likelihood(unit_transform(values[rows], (n - 1) // 2))
        profile = _peak(loglik.reshape(len(loglik), terms.size, _D.size))
        best[rows] = (profile - penalty * terms).argmax(axis=1)
    return ShortMemory(_CANDIDATES.ar[best], _CANDIDATES.ma[best])


def _peak(loglik: FloatArray) -> FloatArray:
    """The top of the parabola through the highest three along the last axis."""
    at = loglik.argmax(axis=-1, keepdims=True).clip(1, loglik.shape[-1] - 2)
    left, middle, right = np.moveaxis(np.take_along_axis(loglik, at + np.arange(-1, 2), -1), -1, 0)
    slope, curvature = (right - left) / 2, np.maximum(2 * middle - left - right, 1e-12)
    step = np.clip(slope / curvature, -1, 1)
    return middle + step * slope - step**2 * curvature / 2


@lru_cache(4)
def _likelihood(n: int) -> RestrictedWhittle:
    band = Band.lowest(n, (n - 1) // 2)
    fractional = np.outer(_D, np.log(difference_gain(band.centres)))
    logs = fractional - np.log(_CANDIDATES.spectrum(band.centres))[:, None]
    logs = logs.reshape(-1, band.widths.size).T
    precision = np.ascontiguousarray(np.exp(logs))

    def weigh(terms: FloatArray) -> FloatArray:
        return (terms.reshape(-1, len(logs)) @ precision).reshape(*terms.shape[:-1], -1)

    return RestrictedWhittle(band, weigh, -band.total(1.0) @ logs)


def differenced_about_line(values: FloatArray, d: FloatArray, fitted_on: int) -> FloatArray:
    """(1 − B)^d of each row, about the line that suits its first ``fitted_on`` values best."""
    n = values.shape[1]
    left = fractional_difference(values - values[:, :fitted_on].mean(axis=1, keepdims=True), d)
    line = np.stack([np.ones(n), np.arange(n) / n])[:, None]
    columns = fractional_difference(line, d).transpose(1, 2, 0)
    coefficients = np.matvec(np.linalg.pinv(columns[:, :fitted_on]), left[:, :fitted_on])
    return left - np.matvec(columns, coefficients)


def autoregressive_filter(values: FloatArray, penalty: float) -> FloatArray:
    """1, −φ₁, −φ₂, … by Levinson's recursion. Each term costs ``penalty`` in log-likelihood."""
    rows, n = values.shape
    highest = min(n // 10, 30)
    size = scipy.fft.next_fast_len(n + highest, real=True)
    covariances = scipy.fft.irfft(np.abs(scipy.fft.rfft(values, size)) ** 2, size)
    taps = np.zeros((rows, highest + 1))
    taps[:, 0] = 1
    variance = covariances[:, 0]
    best, lowest = taps.copy(), np.log(variance)
    for order in range(1, highest + 1):
        partial = np.vecdot(taps[:, :order], covariances[:, order:0:-1]) / variance
        taps[:, : order + 1] -= partial[:, None] * taps[:, order::-1]
        variance = variance * (1 - partial**2)
        criterion = np.log(variance) + 2 * penalty * order / n
        better = criterion < lowest
        best[better], lowest[better] = taps[better], criterion[better]
    return best
