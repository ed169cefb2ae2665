"""A Whittle likelihood on the lowest frequencies that no trend or differencing can disturb.

At the Fourier frequencies, differencing a series multiplies its transform by 1 − e^{−iλ} and
adds one real constant, and a straight line has the transform (−1 + i cot(λ/2)) n/2. So a constant
in the real part and cot(λ/2) in the imaginary part are taken as regressors and integrated out.
That removes the leading term of the leakage at both ends: the likelihood holds for memory in
(−3/2, 3/2), with or without a linear trend, and no pre-test has to be right.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmcore.numerics.fourier import centred_dft
from lmcore.numerics.types import BoolArray, ComplexArray, FloatArray, IntArray

MEMORY_REACH = 1.5
_BIN_RATIO = 1.15
_EVEN_BINS = 40
_ROUNDING = 1e-13


def log_bin_edges(m: int, ratio: float = _BIN_RATIO, widest: int | None = None) -> IntArray:
    """Offsets 0 = e₀ < … < e_B = m of bins that hold one ordinate at first, then grow."""
    edges = [0]
    while edges[-1] < m:
        width = max(1, min(int(edges[-1] * (ratio - 1)), widest or m))
        edges.append(min(m, edges[-1] + width))
    return np.array(edges, dtype=np.int64)


def difference_gain(frequencies: FloatArray) -> FloatArray:
    """|1 − e^{iλ}|², so that fractional noise has this to the power −d as its spectrum."""
    return 4 * np.sin(frequencies / 2) ** 2


def unit_transform(values: FloatArray, m: int) -> ComplexArray:
    """The transform at j = 1..m of each row, centred and scaled to a largest value of one."""
    return centred_dft(values, m, unit=True)


@dataclass(frozen=True)
class Band:
    """Fourier frequencies of a sample of ``n``, in bins; those not ``used`` are left out."""

    n: int
    edges: IntArray
    used: BoolArray

    @classmethod
    def lowest(cls, n: int, m: int, keep: BoolArray | None = None) -> "Band":
        edges = log_bin_edges(m, widest=max(1, round(m / _EVEN_BINS)))
        return cls(n, edges, np.ones(m, dtype=bool) if keep is None else keep[:m])

    @property
    def m(self) -> int:
        return int(self.edges[-1])

    @property
    def frequencies(self) -> FloatArray:
        return 2 * np.pi * np.arange(1.0, self.m + 1) / self.n

    @property
    def centres(self) -> FloatArray:
        """The geometric mean of each bin's frequencies."""
        return np.exp(np.add.reduceat(np.log(self.frequencies), self.edges[:-1]) / self.widths)

    @property
    def widths(self) -> IntArray:
        return np.diff(self.edges)

    @property
    def line(self) -> FloatArray:
        """The imaginary part of the transform of a straight line."""
        return 1 / np.tan(self.frequencies / 2)

    def total(self, terms: FloatArray | float) -> FloatArray:
        """Sums over the used frequencies of each bin."""
        return np.add.reduceat(terms * self.used.astype(float), self.edges[:-1], axis=-1)


class RestrictedWhittle:
    """The log-likelihood of many candidate spectra f at once, each known up to its scale.

    ``weigh`` takes terms on a last axis of bins to Σ term/f, with axes for the candidates in its
    place. ``log_determinant`` is Σ log f over the frequencies used.
    """

    def __init__(
        self, band: Band, weigh: Callable[[FloatArray], FloatArray], log_determinant: FloatArray
    ) -> None:
        self._band, self._weigh = band, weigh
        self._degrees = band.used.sum() - 1
        norms = weigh(np.stack([band.total(1.0), band.total(band.line**2)]))
        self._constant = -log_determinant - np.log(norms[0] * norms[1]) / 2
        self._inverse_norms = 1 / norms

    def __call__(self, dft: ComplexArray) -> FloatArray:
        """By series and candidate, from each series' transform at j = 1, 2, …"""
        band, dft = self._band, dft[:, : self._band.m]
        terms = np.stack([dft.real**2 + dft.imag**2, dft.real, dft.imag * band.line], axis=1)
        sums = self._weigh(band.total(terms))
        power, explained = sums[:, 0], sums[:, 1:]
        explained *= explained
        explained *= self._inverse_norms
        residual = (1 + _ROUNDING) * power - explained[:, 0] - explained[:, 1] + 1e-300
        return self._constant - self._degrees * np.log(residual)


def pilot_memory(values: FloatArray) -> FloatArray:
    """A first d in (−1/2, 5/2) for each row, unmoved by a linear or quadratic trend.

    It is local Whittle at m = n^0.65, under the restricted likelihood of the differences.
    """
    changes = np.diff(values, axis=-1)
    n = changes.shape[-1]
    time = np.arange(n) - (n - 1) / 2
    changes = changes - np.outer(changes @ time / (time @ time), time)
    band = Band.lowest(n, min(int(n**0.65), (n - 1) // 2))
    grid = np.linspace(-MEMORY_REACH, MEMORY_REACH, 151)
    log_precision = np.outer(np.log(difference_gain(band.centres)), grid)
    precision, log_determinant = np.exp(log_precision), -band.total(1.0) @ log_precision
    likelihood = RestrictedWhittle(band, lambda terms: terms @ precision, log_determinant)
    loglik = likelihood(unit_transform(changes, band.m))
    weights = np.exp(loglik - loglik.max(axis=1, keepdims=True))
    return 1 + weights @ grid / weights.sum(axis=1)


def differences_for(d: FloatArray) -> IntArray:
    """How many differences, of at most two, bring d below 1/2."""
    return (d >= 0.5).astype(np.int64) + (d >= 1.5)
