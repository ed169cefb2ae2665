"""Lists of candidate spectra, on the bins of one length. Each candidate is a cell."""

from typing import NamedTuple, Protocol

import numpy as np

from lmcore.accounts.cosines import bins
from lmcore.accounts.prior import shape_prior
from lmcore.accounts.shapes import MIXED, Shapes
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.types import FloatArray, IntArray


class Spectra(Protocol):
    """The levels have the spectrum |1 − e^{iλ}|^(−2d) × shape, and the changes d − 1 in its place.

    ``d`` is by cell, and so is ``weight``, the prior of the shape given d. Below, f is the
    spectrum of the changes.
    """

    d: FloatArray
    weight: FloatArray

    def over(self, terms: FloatArray) -> FloatArray:
        """Σ term/f over the bins, by row of terms and cell."""

    def times(self, terms: FloatArray) -> FloatArray:
        """Σ term × f over the bins, by row of terms and cell."""

    def log_sum(self, counts: FloatArray) -> FloatArray:
        """Σ count × log f over the bins, by cell."""

    def values(self, cells: IntArray) -> FloatArray:
        """f, by cell and bin."""

    def shape(self, cells: IntArray, frequencies: FloatArray) -> FloatArray:
        """The spectrum less its factor in d, by cell and frequency."""

    def signal(self, cells: IntArray, frequencies: FloatArray, nudges: FloatArray) -> FloatArray:
        """The same without added noise, each moved towards its neighbours by two rows of shares."""


class Products:
    """Every d with every ARMA shape. A sum over bins is then one small product of matrices."""

    def __init__(self, n: int, d: FloatArray, shapes: Shapes) -> None:
        self.d, self.weight = d.repeat(len(shapes)), shape_prior(n, d, shapes).ravel()
        self.shapes = shapes
        centres = bins(n)[1]
        self._log_power = np.outer(1 - d, np.log(difference_gain(centres)))
        self._power, self._gain = np.exp(self._log_power), shapes.gain(centres)
        self._inverse_gain, self._log_gain = 1 / self._gain.T.copy(), np.log(self._gain)

    def over(self, terms: FloatArray) -> FloatArray:
        left = (terms[:, None] / self._power).reshape(-1, terms.shape[1])
        return (left @ self._inverse_gain).reshape(len(terms), -1)

    def times(self, terms: FloatArray) -> FloatArray:
        return (terms[:, None] * self._power @ self._gain.T).reshape(len(terms), -1)

    def log_sum(self, counts: FloatArray) -> FloatArray:
        return np.add.outer(self._log_power @ counts, self._log_gain @ counts).ravel()

    def values(self, cells: IntArray) -> FloatArray:
        rows, columns = np.divmod(cells, len(self.shapes))
        return self._power[rows] * self._gain[columns]

    def shapes_of(self, cells: IntArray) -> Shapes:
        return self.shapes[cells % len(self.shapes)]

    def shape(self, cells: IntArray, frequencies: FloatArray) -> FloatArray:
        return self.shapes_of(cells).gain(frequencies)

    def signal(self, cells: IntArray, frequencies: FloatArray, nudges: FloatArray) -> FloatArray:
        shapes = self.shapes_of(cells).nudged(nudges)
        # Such an ARMA(1,1) is exactly its AR(1) part under white noise.
        shapes.ma[(shapes.family == MIXED) & shapes.cancelling & (shapes.ar1 > -shapes.ma)] = 0
        return shapes.gain(frequencies)


class Summand(NamedTuple):
    """By cell, an ARFI process: the variance of its shocks, its d, and a row of AR weights."""

    size: FloatArray
    d: FloatArray
    ar: FloatArray


def autoregressive_gain(ar: FloatArray, frequencies: FloatArray) -> FloatArray:
    angles = np.outer(np.arange(1, ar.shape[1] + 1), frequencies)
    return 1 / ((1 - ar @ np.cos(angles)) ** 2 + (ar @ np.sin(angles)) ** 2)


class Sums:
    """Sums of independent parts (Granger 1980; Harvey 1985). The first part has the cell's d."""

    def __init__(self, n: int, weight: FloatArray, *parts: Summand) -> None:
        self.d, self.weight, self._parts = parts[0].d, weight, parts
        centres = bins(n)[1]
        power = difference_gain(centres) ** (1 - self.d[:, None])
        self._values = self.shape(np.arange(self.d.size), centres) * power
        self._inverse, self._log = 1 / self._values.T.copy(), np.log(self._values)

    def over(self, terms: FloatArray) -> FloatArray:
        return terms @ self._inverse

    def times(self, terms: FloatArray) -> FloatArray:
        return terms @ self._values.T

    def log_sum(self, counts: FloatArray) -> FloatArray:
        return self._log @ counts

    def values(self, cells: IntArray) -> FloatArray:
        return self._values[cells]

    def shape(self, cells: IntArray, frequencies: FloatArray) -> FloatArray:
        return self._summed([Summand(*(one[cells] for one in p)) for p in self._parts], frequencies)

    def signal(self, cells: IntArray, frequencies: FloatArray, nudges: FloatArray) -> FloatArray:
        parts: list[Summand] = []
        for size, d, ar in ((one[cells] for one in part) for part in self._parts):
            noise = bool(parts) & (d == 0) & ~ar.any(axis=1)
            moved = 1 + nudges[0] * np.minimum(1 - ar.sum(axis=1), 0.4) / 2
            parts.append(Summand(size * ~noise, d, ar * moved[:, None]))
        return self._summed(parts, frequencies)

    def periods(self, cells: IntArray) -> FloatArray:
        """Of the part that is a cycle, if one is."""
        for ar in (part.ar[cells] for part in self._parts if part.ar.shape[1] == 2):
            return 2 * np.pi / np.arccos(ar[:, 0] / (2 * np.sqrt(-ar[:, 1])))
        return np.full(cells.size, np.nan)

    @staticmethod
    def _summed(parts: list[Summand], frequencies: FloatArray) -> FloatArray:
        once, own = np.log(difference_gain(frequencies)), parts[0].d
        each = [
            size[:, None] * autoregressive_gain(ar, frequencies) * np.exp(np.outer(own - d, once))
            for size, d, ar in parts
        ]
        return np.sum(each, axis=0)
