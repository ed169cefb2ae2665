"""Room for what the list leaves out: any candidate's log spectrum may be bent by a smooth curve.

The curve is a Gaussian process over bands of frequency. When no candidate fits, all need one, the
differences between their likelihoods shrink, and so no account stays sure.
"""

from functools import lru_cache

import numpy as np

from lmcore.accounts import cosines, tuning
from lmcore.accounts.cosines import Frame
from lmcore.numerics.types import FloatArray

_FIRST_BAND, _RATIO, _WIDEST = 6, 1.6, 1 / 6
_SIZES, _WEIGHTS = np.array(list(tuning.MISFITS.items())).T


@lru_cache(maxsize=8)
def _bands(n: int) -> tuple[FloatArray, FloatArray]:
    """Which bins each band holds, and the correlation of the curve between bands."""
    edges = [0.0, float(_FIRST_BAND)]
    while edges[-1] < n:
        edges.append(edges[-1] + max(_FIRST_BAND, min(edges[-1] * (_RATIO - 1), _WIDEST * n)))
    band = np.searchsorted(edges, cosines.bins(n)[0], side="right") - 1
    order = np.unique(band)
    apart = np.subtract.outer(order, order) / tuning.MISFIT_REACH
    return 1.0 * (band == order[:, None]), np.exp(-np.abs(apart))


class Misfit:
    """``members`` says which bins each band holds."""

    def __init__(self, frame: Frame) -> None:
        members, correlation = _bands(frame.n)
        used = members @ frame.counts > 0
        self.members, correlation = members[used], correlation[used][:, used]
        self._counts = self.members @ frame.counts
        root = np.sqrt(self._counts / 2)
        # A constant is the scale, which every candidate has already.
        loading = np.diag(root) - np.outer(root, root**2) / (root @ root)
        values, self._vectors = np.linalg.eigh(loading @ correlation @ loading.T)
        spread = 1 + np.outer(_SIZES**2, np.maximum(values, 0))
        self._shrink = (1 - 1 / spread) / 2
        self._price = np.log(_WEIGHTS) - np.log(spread).sum(axis=1) / 2
        self._slowest = np.outer(_SIZES**2, correlation[0] @ loading.T @ self._vectors) / spread

    def weigh(self, ratios: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """From Σ power/f by band and cell, three things for each cell.

        They are the gain in log-likelihood, the probability that a large curve is needed, and the
        log of the factor by which it raises the slowest swings.
        """
        counts = self._counts[:, None]
        means = (ratios + 1e-300) / counts
        means /= self._counts @ means / counts.sum()
        log_means = np.log(means + 1e-30)
        deviance = np.maximum(counts * (means - 1 - log_means), 0)
        # Two normal approximations: each overrates the gain, one for peaks and one for troughs.
        scores = self._vectors.T @ (np.sqrt(counts / 2) * log_means)
        by_logs = (deviance.sum(axis=0) - (scores[1:] ** 2).sum(axis=0)) / 2
        by_logs = by_logs + self._shrink @ scores**2
        scores = self._vectors.T @ np.copysign(np.sqrt(deviance), log_means)
        logs = self._shrink @ scores**2
        np.minimum(logs[1:], by_logs[1:], out=logs[1:])
        logs += self._price[:, None]
        top = logs.max(axis=0)
        shares = np.exp(np.maximum(logs - top, -50))
        total = shares.sum(axis=0)
        shares /= total
        raised = (shares * (self._slowest @ scores)).sum(axis=0)
        return top + np.log(total), shares[1:].sum(axis=0), np.clip(raised, -3, 6)
