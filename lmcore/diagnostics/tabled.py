"""p-values from a simulated table of a statistic's quantiles."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from lmcore.numerics.types import FloatArray


def tabled_pvalue(
    statistic: FloatArray,
    m: int,
    bandwidths: Sequence[int],
    table: Sequence[Sequence[float]],
    tails: Sequence[float],
) -> FloatArray:
    """Interpolate in a row for each bandwidth; beyond the last column the tail is exponential."""
    columns = np.array(table).T
    quantiles = np.array([np.interp(np.log(m), np.log(bandwidths), one) for one in columns])
    within = ndtr(np.interp(statistic, quantiles, ndtri(tails)))
    decay = np.log(tails[-3] / tails[-1]) / (quantiles[-1] - quantiles[-3])
    return within * np.exp(-decay * np.maximum(statistic - quantiles[-1], 0))
