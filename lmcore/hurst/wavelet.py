"""The wavelet estimator of Abry and Veitch (1998), with Daubechies' wavelet of four taps."""

from functools import lru_cache

import numpy as np

from lmcore.hurst.scaling import Expected, Noises, Scaling, leading_coefficient, unit_blocks
from lmcore.memory.whitening import ShortMemory
from lmcore.numerics.types import FloatArray, IntArray

_ROOT = np.sqrt(3)
_SMOOTH = np.array([1 + _ROOT, 3 + _ROOT, 3 - _ROOT, 1 - _ROOT]) / np.sqrt(32)
_DETAIL = _SMOOTH[::-1] * [1, -1, 1, -1]
_MOMENTS = 2
_FEWEST_COEFFICIENTS = 4
_ROUNDING = 1e-14


def coefficient_counts(n: int) -> IntArray:
    """How many coefficients of each octave lie wholly inside the sample."""
    counts = []
    while (n := n // 2 - 1) >= _FEWEST_COEFFICIENTS:
        counts.append(n)
    return np.array(counts, dtype=np.int64)


def default_octave(n: int) -> int:
    """The finest octave used. Those below it carry most of the short memory."""
    return max(1, round(np.log2(n) / 2) - 2)


def fit_wavelet(values: FloatArray, short: ShortMemory, first: int | None = None) -> Scaling:
    n = values.shape[1]
    first = first or default_octave(n)
    return _expected(n, first).fit(fluctuations(values)[:, first - 1 :], short)


def fluctuations(values: FloatArray) -> FloatArray:
    """The root mean square of each octave's coefficients, times √scale so that its slope is H."""
    counts = coefficient_counts(values.shape[1])
    found = np.empty((len(values), counts.size))
    for rows, smooth, size in unit_blocks(values):
        for octave, count in enumerate(counts):
            windows = np.lib.stride_tricks.sliding_window_view(smooth, 4, axis=1)[:, ::2]
            detail, smooth = windows @ _DETAIL, windows @ _SMOOTH
            root = np.sqrt(np.vecdot(detail, detail) / count)
            found[rows, octave] = np.where(root > _ROUNDING, root, 0) * size[:, 0]
    return found * np.sqrt(2.0 ** np.arange(1, counts.size + 1))


def _gain(taps: FloatArray, frequencies: FloatArray) -> FloatArray:
    return np.abs(np.polyval(taps, np.exp(1j * frequencies))) ** 2


@lru_cache(64)
def _expected(n: int, first: int) -> Expected:
    noises, counts = Noises.of(n, _MOMENTS), coefficient_counts(n)
    scales = 2 ** np.arange(1, counts.size + 1)
    doubled = np.outer(scales // 2, noises.frequencies)
    coarser = np.cumprod(np.vstack([np.ones_like(doubled[0]), _gain(_SMOOTH, doubled[:-1])]), 0)
    # Written out, since the taps would cancel to rounding error at the lowest frequencies.
    detail = 2 * np.sin(doubled / 2) ** 4 * (1 + 2 * np.cos(doubled / 2) ** 2)
    gains, scales, counts = (
        (coarser * detail)[first - 1 :],
        scales[first - 1 :],
        counts[first - 1 :],
    )
    variances = noises.variances(gains)
    # Neighbours within an octave are correlated, the more so the larger d. Octaves hardly are.
    inflation = np.ones_like(variances)
    for lag in (1, 2):
        waves = np.cos(lag * np.outer(scales, noises.frequencies))
        inflation += 2 * (1 - lag / counts) * (noises.variances(gains * waves) / variances) ** 2
    spread = (2 * inflation / counts)[:, None, :] * np.eye(counts.size)
    weights = leading_coefficient(scales, 1, counts.astype(float))
    return Expected(scales, noises, gains * scales[:, None], spread, weights)
