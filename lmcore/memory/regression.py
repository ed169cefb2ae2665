"""Log-periodogram regression (Geweke and Porter-Hudak 1983)."""

import numpy as np

from lmcore.memory.band import Bandwidth, Estimate, ordinates, shared_bands, slope_se
from lmcore.memory.whittle import fewest_frequencies
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.types import BoolArray, FloatArray

# The standard deviation of the log of an exponential variable.
LOG_ORDINATE_SD = np.pi / np.sqrt(6)


def fit_log_periodogram(
    power: FloatArray, n: int, m: Bandwidth, keep: BoolArray | None = None
) -> Estimate:
    """Least squares of log I_j on −2 log(2 sin(λ_j/2)); NaN where an ordinate is zero."""
    estimate = Estimate.blank(len(power))
    for rows, j in shared_bands(len(power), m, keep):
        if j.size < fewest_frequencies(0):
            continue
        band = ordinates(power, rows, j)
        usable = (band > 0).all(axis=-1)
        rows = rows[usable]
        regressor = -np.log(difference_gain(2 * np.pi * j / n))
        unit_se = slope_se(regressor)
        estimate.d[rows] = np.log(band[usable]) @ (regressor - regressor.mean()) * unit_se**2
        estimate.se[rows] = LOG_ORDINATE_SD * unit_se
        estimate.m[rows], estimate.interior[rows] = j.size, True
    return estimate
