"""The classical trend figures of hydrology: Sen's slope, and the Mann–Kendall test."""

import numpy as np
from scipy.special import ndtr

from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import FloatArray

# Every pair of values is compared, so a longer series is first averaged in this many blocks.
MOST_VALUES = 2000


def sen_and_kendall(values: FloatArray) -> tuple[float, float, float]:
    """Sen's (1968) slope, and Mann and Kendall's p-value, plain and as Hamed and Rao correct it.

    NaN is a gap.
    """
    times = np.flatnonzero(~np.isnan(values)).astype(float)
    values = values[~np.isnan(values)]
    if (size := -(-values.size // MOST_VALUES)) > 1:
        whole = slice(values.size % size, None)
        times, values = (one[whole].reshape(-1, size).mean(axis=1) for one in (times, values))
    values, n = _tied(values), values.size
    # Each value is set against the next half of the others, round a circle: so every pair once.
    later = [
        np.lib.stride_tricks.sliding_window_view(np.tile(one, 2), n)[1 : n // 2 + 1]
        for one in (values, times)
    ]
    slopes = ((later[0] - values) / (later[1] - times)).ravel()[: n * (n - 1) // 2]
    score, slope = np.count_nonzero(slopes > 0) - np.count_nonzero(slopes < 0), np.median(slopes)
    ties = np.unique(values, return_counts=True)[1]
    variance = (n * (n - 1) * (2 * n + 5) - ties * (ties - 1) @ (2 * ties + 5)) / 18
    z = max(abs(score) - 1, 0) / np.sqrt(max(variance, 1))
    corrected = z / np.sqrt(_inflation(_tied(values - slope * times)))
    return float(slope), float(2 * ndtr(-z)), float(2 * ndtr(-corrected))


def _tied(values: FloatArray) -> FloatArray:
    """Values that only rounding has parted are made equal, or each processor would rank its way."""
    distinct, places = np.unique(values, return_inverse=True)
    apart = np.diff(distinct, prepend=-np.inf) > 1e-11 * np.ptp(distinct)
    return np.asarray(distinct[apart][apart.cumsum() - 1][places])


def _inflation(residuals: FloatArray) -> float:
    """Hamed and Rao (1998, eq. 26), from the significant autocorrelations of the ranks."""
    _, places, counts = np.unique(residuals, return_inverse=True, return_counts=True)
    n = residuals.size
    ranks = (counts.cumsum() - (counts - 1) / 2)[places] - (n + 1) / 2
    correlations = causal_convolve(ranks, ranks[::-1])[::-1][1:] / max(ranks @ ranks, 1)
    correlations[np.abs(correlations) < 1.96 / np.sqrt(n)] = 0
    left = n - np.arange(1.0, n)
    inflation = 1 + 2 * (left * (left - 1) * (left - 2)) @ correlations / (n * (n - 1) * (n - 2))
    return float(inflation) if inflation > 0 else np.nan
