"""Qu's test for several series at once, after Sibbertsen, Leschinski and Busch (2018).

Their statistic adds up the series' scores after whitening by one matrix G for the whole band.
That fails where G is not constant, as under cointegration or where one series lags another. Here
each series has its own fit, and their coherence enters only the variance of the sum.
"""

from typing import NamedTuple

import numpy as np

from lmcore.diagnostics.qu import qu_pvalue
from lmcore.diagnostics.qu_quantiles import BANDWIDTHS
from lmcore.memory.screening import rescaled
from lmcore.memory.whitening import fit_short_memory
from lmcore.memory.whittle import fit_local_whittle
from lmcore.numerics.fourier import centred_dft, fourier_frequencies
from lmcore.numerics.types import BoolArray, ComplexArray, FloatArray

EXPONENT = 0.75
NAME, NULL = "multivariate Qu", "true long memory in every series"
SHARE = "each series' part in the evidence of spurious memory"
_NONSTATIONARY = 0.7
_ALONE = 1 / 3
_NEIGHBOURS = (1, 2, 3)


class GroupTest(NamedTuple):
    """NaN if the band is too narrow or a series has no power in it.

    ``own`` is each series' part in the sum where it is largest; the parts add up to one.
    """

    statistic: float
    pvalue: float
    own: FloatArray


def group_qu(
    values: FloatArray, m: int, trim: float = 0.02, keep: BoolArray | None = None
) -> GroupTest:
    """W = sup_r |Σ_a Σ_{j ≤ mr} ν_j (|z_aj|² − 1)| / √(v Σν_j²), over the rows a.

    z is the transform over the root of its fitted spectrum, and v sums the squared coherences.
    The p-value joins W's with each row's own, by Bonferroni's inequality.
    """
    j = np.arange(1, m + 1)
    j = j if keep is None else j[keep[:m]]
    nothing = GroupTest(np.nan, np.nan, np.full(len(values), np.nan))
    if j.size < BANDWIDTHS[0] or not np.ptp(values, axis=1).all():
        return nothing
    dft, centred = _whitened_transforms(rescaled(values), m), np.log(j) - np.log(j).mean()
    d = fit_local_whittle(np.abs(dft) ** 2, m, 0, keep).d
    if np.isnan(d).any():
        return nothing
    z = dft[:, j - 1] * np.exp(d[:, None] * centred)
    z /= np.sqrt((np.abs(z) ** 2).mean(axis=1, keepdims=True))
    sums = (centred * (np.abs(z) ** 2 - 1)).cumsum(axis=1)[:, max(int(trim * j.size), 1) - 1 :]
    largest = sums[:, np.abs(sums.sum(axis=0)).argmax()]
    statistic = abs(largest.sum()) / np.sqrt(_variance_of_sum(z, centred) * centred @ centred)
    together = qu_pvalue(statistic, j.size, trim)
    alone = qu_pvalue(np.abs(sums).max(axis=1) / np.linalg.norm(centred), j.size, trim)
    # The sum dilutes shifts in one series of many, so part of the level goes to each alone.
    pvalue = min(1.0, float(together) / (1 - _ALONE), float(alone.min()) * len(values) / _ALONE)
    return GroupTest(float(statistic), float(pvalue), largest / largest.sum())


def _whitened_transforms(values: FloatArray, m: int) -> ComplexArray:
    """A nonstationary row's is taken through its differences, so that its two ends do not leak."""
    frequencies, dft = fourier_frequencies(values.shape[1], m), centred_dft(values, m, unit=True)
    rows = fit_local_whittle(np.abs(dft) ** 2, m).d > _NONSTATIONARY
    changes = np.diff(values[rows])
    changes = np.column_stack([changes.mean(axis=1), changes])
    dft[rows] = centred_dft(changes, m, unit=True) / (1 - np.exp(-1j * frequencies))
    return dft / np.sqrt(fit_short_memory(values, penalty=1.5).spectrum(frequencies))


def _variance_of_sum(z: ComplexArray, centred: FloatArray) -> float:
    """Σ_ab of the squared coherence, weighted as the sum weighs its lowest frequencies.

    Products at neighbouring frequencies estimate it without bias, and a lag hardly turns the
    phase between them.
    """
    shared, apart = np.zeros((2, len(z), len(z)))
    power, weights = np.abs(z) ** 2, np.maximum(-centred, 0.1)
    for step in _NEIGHBOURS:
        products, near = z[:, step:] * z[:, :-step].conj(), weights[step:]
        shared += ((products * near) @ products.conj().T).real
        apart += (power[:, step:] * near) @ power[:, :-step].T
    return max(float((2 * shared / (apart + apart.T)).sum()), len(z))
