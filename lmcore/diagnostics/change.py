"""A test that the memory is the same throughout, against one change at an unknown date."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from lmcore.diagnostics.change_quantiles import BANDWIDTHS, QUANTILES, TAILS
from lmcore.diagnostics.tabled import tabled_pvalue
from lmcore.memory.band import default_bandwidth
from lmcore.memory.whitening import autoregressive_filter, differenced_about_line
from lmcore.numerics.band_likelihood import pilot_memory
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.fourier import periodogram
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

SHORTEST = 128
EXPONENT = 0.75
TRIM = 0.15
_SPLITS = np.linspace(TRIM, 1 - TRIM, 15)
_LARGEST_SHOCK = 4.0


class MemoryChange(NamedTuple):
    """For each row; NaN where nothing is random. ``split`` is the best of those tried."""

    statistic: FloatArray
    pvalue: FloatArray
    split: IntArray


def find_change(values: FloatArray, m: int | None = None) -> MemoryChange:
    """The rows should be of a moderate size. ``m`` counts the whole sample's frequencies."""
    m = m or default_bandwidth(values.shape[1], EXPONENT)
    shocks, random = even_shocks(values)
    statistic, split = largest_likelihood_ratio(shocks, m)
    statistic[~random] = np.nan
    return MemoryChange(statistic, tabled_pvalue(statistic, m, BANDWIDTHS, QUANTILES, TAILS), split)


def even_shocks(values: FloatArray) -> tuple[FloatArray, BoolArray]:
    """What one model for the whole sample leaves, at a steady volatility; and if it is random.

    Under the null these are white noise, whatever d and the short memory are. So the test can use
    many more frequencies than an estimate of d could.
    """
    n = values.shape[1]
    left = differenced_about_line(values, np.nan_to_num(pilot_memory(values)), n)
    random = left.std(axis=1) > 1e-12 * np.abs(values).max(axis=1)
    left[~random] = np.cos(np.arange(n) ** 2.0)  # anything irregular, to keep the sums finite
    left = causal_convolve(autoregressive_filter(left, penalty=1), left)
    for width in (n // 4, max(n // 50, 25)):
        local = uniform_filter1d(np.abs(left), width, axis=1, mode="reflect")
        left = left / np.maximum(local, 1e-3 * local.mean(axis=1, keepdims=True))
    # The mean size of a normal shock is 0.8.
    return np.clip(0.8 * left, -_LARGEST_SHOCK, _LARGEST_SHOCK), random


def largest_likelihood_ratio(shocks: FloatArray, m: int) -> tuple[FloatArray, IntArray]:
    """Local Whittle's ratio for two d's against one, at the best split; and that split.

    Both parts use the same band of frequencies, and each has a variance of its own.
    """
    n = shocks.shape[1]
    grid = np.linspace(-1, 1, 161) * min(1.5, 15 / np.sqrt(m))
    splits, ratios = np.round(_SPLITS * n).astype(np.int64), []
    for split in splits:
        parts = np.split(shocks, [split], axis=1)
        first, second = (_objective(part, round(m * part.shape[1] / n), grid) for part in parts)
        ratios.append((first + second).min(axis=1) - first.min(axis=1) - second.min(axis=1))
    return 2 * np.max(ratios, axis=0), splits[np.argmax(ratios, axis=0)]


def _objective(part: FloatArray, m: int, grid: FloatArray) -> FloatArray:
    """m R(d) of Robinson (1995), less a constant, for each d of the grid."""
    power = periodogram(part, m)
    logs = np.log(np.arange(1, power.shape[1] + 1))
    return logs.size * np.log(power @ np.exp(2 * np.outer(logs - logs.mean(), grid)) + 1e-300)
