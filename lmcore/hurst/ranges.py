"""Hurst's (1951) rescaled range, with the expected value of Anis and Lloyd (1976)."""

import numpy as np
from scipy.special import gammaln

from lmcore.hurst.scaling import Scaling, leading_coefficient, logarithm, spaced_scales, unit_blocks
from lmcore.numerics.types import FloatArray, IntArray


def default_scales(n: int) -> IntArray:
    return spaced_scales(min(10, n // 8), n // 2, 12)


def fit_rescaled_range(values: FloatArray, scales: IntArray | None = None) -> Scaling:
    """H is 1/2 plus the slope of R/S over its value for independent data. It has no known error."""
    scales = default_scales(values.shape[1]) if scales is None else scales
    found, x = rescaled_ranges(values, scales), np.log(scales)
    weights = leading_coefficient(scales, 1, np.ones(scales.size))
    independent = np.log([expected_range(scale) for scale in scales.tolist()])
    excess = logarithm(found) - independent
    d = excess @ weights
    fitted = np.exp(independent + excess.mean(axis=1)[:, None] + d[:, None] * (x - x.mean()))
    no = np.zeros(len(values), bool)
    slope, unknown = d + independent @ weights, np.full(d.size, np.nan)
    return Scaling(scales, found, fitted, slope, d + 0.5, unknown, ~no, no, unknown)


def rescaled_ranges(values: FloatArray, scales: IntArray) -> FloatArray:
    """The mean, over the windows that vary, of the running sum's range over the deviation."""
    n, found = values.shape[1], np.empty((len(values), scales.size))
    for rows, block, _ in unit_blocks(values):
        for column, scale in enumerate(scales.tolist()):
            windows = block[:, : n - n % scale].reshape(len(block), -1, scale)
            centred = windows - windows.mean(axis=-1, keepdims=True)
            deviation = np.sqrt(np.vecdot(centred, centred) / scale)
            varies = deviation > 1e-14
            ratios = np.ptp(centred.cumsum(axis=-1), axis=-1) / np.where(varies, deviation, np.inf)
            found[rows, column] = ratios.sum(axis=1) / np.maximum(varies.sum(axis=1), 1)
    return found


def expected_range(scale: int) -> float:
    """E R/S for independent normal values, with the deviation's divisor equal to their number."""
    before = np.arange(1, scale)
    factor = np.exp(gammaln((scale - 1) / 2) - gammaln(scale / 2)) / np.sqrt(np.pi)
    return float(factor * np.sqrt((scale - before) / before).sum())
