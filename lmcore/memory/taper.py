"""Tapered local Whittle estimation (Hurvich and Chen 2000), valid for −1/2 < d < 3/2."""

import numpy as np

from lmcore.memory.band import ROUNDING_POWER, Bandwidth, Estimate, ordinates, shared_bands
from lmcore.memory.whittle import fewest_frequencies, fit_log_linear
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.fourier import centred_dft
from lmcore.numerics.types import BoolArray, FloatArray


def tapered_periodogram(values: FloatArray, m: int) -> FloatArray:
    """The periodogram under the taper ½(1 − e^{2πi(t − ½)/n}), centred on j + ½ for j = 1..m.

    The tapered transform is a difference of neighbouring plain ones, so the level drops out.
    """
    n = values.shape[-1]
    dft = centred_dft(values, m + 1)
    tapered = dft[..., :-1] - np.exp(-1j * np.pi / n) * dft[..., 1:]
    return (tapered.real**2 + tapered.imag**2) / (4 * np.pi * n)


def fit_tapered(values: FloatArray, m: Bandwidth, keep: BoolArray | None = None) -> Estimate:
    """Local Whittle on the tapered first differences, with one added back.

    Neither a level nor a linear trend changes it. Its variance is about 1.5/(4m).
    """
    n = values.shape[-1] - 1
    m = np.minimum(m, n // 2 - 1)
    widest = int(np.max(m))
    power = tapered_periodogram(np.diff(values), widest)
    power[power.mean(axis=-1) < ROUNDING_POWER * np.abs(values).max(axis=-1) ** 2] = 0.0
    if keep is not None:
        # Ordinate j mixes the frequencies j and j + 1.
        keep = keep & np.concatenate([keep[..., 1:], keep[..., -1:]], axis=-1)
    estimate = Estimate.blank(len(values))
    for rows, j in shared_bands(len(values), m, keep):
        if j.size >= fewest_frequencies(0):
            slope = np.log(difference_gain(2 * np.pi * (j + 0.5) / n))
            design = np.column_stack([np.ones(j.size), slope])
            found = fit_log_linear(ordinates(power, rows, j), design)
            inflation = variance_inflation(slope, np.diff(j) == 1)
            estimate.put(rows, found._replace(d=found.d + 1, se=found.se * np.sqrt(inflation)))
    return estimate


def variance_inflation(slope: FloatArray, adjacent: BoolArray) -> float:
    """Adjacent tapered ordinates have correlation 1/4; the factor tends to the paper's 1.5."""
    centred = slope - slope.mean()
    return float(1 + (centred[1:] * centred[:-1])[adjacent].sum() / (2 * centred @ centred))
