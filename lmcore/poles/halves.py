"""Whether a peak shows in both halves of a record, as a cycle that will come again must."""

import numpy as np
from scipy.special import fdtrc

from lmcore.numerics.fourier import periodogram
from lmcore.numerics.types import FloatArray

_FLANK = 8


def weaker_half_pvalue(values: FloatArray, frequency: float, half_width: float) -> float:
    """The larger of two F tests, one in each half, of the power at the peak against its flanks.

    The flanks' geometric mean is the yardstick, so that a slope is no peak.
    """
    n = values.size // 2
    power = periodogram(np.array([values[:n], values[-n:]])) + 1e-300
    apart = np.arange(1, power.shape[1] + 1) - frequency * n / (2 * np.pi)
    reach = max(1.0, min(half_width, frequency / 3) * n / (2 * np.pi))
    peak, near = np.abs(apart) <= reach, np.abs(apart) <= 4 * reach + _FLANK
    flanks = [side for side in (near & (apart < -reach), near & (apart > reach)) if side.any()]
    if not (flanks and peak.any()):
        return 1.0
    level = np.exp(np.mean([np.log(power[:, side].mean(axis=1)) for side in flanks], axis=0))
    count = len(flanks) ** 2 / sum(1 / side.sum() for side in flanks)
    return float(fdtrc(2 * peak.sum(), 2 * count, power[:, peak].mean(axis=1) / level).max())
