"""Tables of candidate spectra: a grid of d by a list of shapes, on the bins of one length."""

from copy import copy
from functools import cached_property

import numpy as np

from lmcore.accounts import tuning
from lmcore.accounts.cosines import bins
from lmcore.accounts.prior import shape_prior
from lmcore.accounts.shapes import Shapes
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.types import BoolArray, FloatArray, IntArray


class Spectra:
    """The levels have the spectrum |1 − e^{iλ}|^(−2d) × shape, and the changes d − 1 in its place.

    ``weight`` is the prior of each shape, given d. Sums over bins come as ``(term, d, shape)``.
    Each is one product of matrices.
    """

    def __init__(self, n: int, d: FloatArray, shapes: Shapes) -> None:
        self.d, self.shapes, self.weight = d, shapes, shape_prior(n, d, shapes)
        centres = bins(n)[1]
        self._log_power = np.outer(1 - d, np.log(difference_gain(centres)))
        self._power, self._gain = np.exp(self._log_power), shapes.gain(centres).T.copy()
        self._inverse_gain, self._log_gain = 1 / self._gain, np.log(self._gain)

    @cached_property
    def log_weight(self) -> FloatArray:
        return np.log(self.weight)

    @property
    def slowest_inverse(self) -> FloatArray:
        """1/f in the first bin."""
        return self._inverse_gain[0] / self._power[:, :1]

    def part(self, rows: BoolArray, columns: BoolArray) -> "Spectra":
        """The table for some values of d and some shapes."""
        part = copy(self)
        part.d, part.shapes = self.d[rows], self.shapes[columns]
        part.weight = self.weight[rows][:, columns]
        part._log_power, part._power = self._log_power[rows], self._power[rows]
        part._gain, part._log_gain = self._gain[:, columns], self._log_gain[:, columns]
        part._inverse_gain = self._inverse_gain[:, columns]
        return part

    def over(self, terms: FloatArray) -> FloatArray:
        """Σ term/f."""
        return _product(terms[:, None] / self._power, self._inverse_gain)

    def times(self, terms: FloatArray) -> FloatArray:
        """Σ term × f."""
        return _product(terms[:, None] * self._power, self._gain)

    def log_sum(self, counts: FloatArray) -> FloatArray:
        """Σ count × log f."""
        return (self._log_power @ counts)[:, None] + counts @ self._log_gain

    def log_shape(self, rows: IntArray, columns: IntArray, frequencies: FloatArray) -> FloatArray:
        """For these cells, the log spectrum less its factor in d, by cell and frequency."""
        return np.log(self.shapes[columns].gain(frequencies))


def _product(left: FloatArray, right: FloatArray) -> FloatArray:
    return (left.reshape(-1, left.shape[-1]) @ right).reshape(*left.shape[:-1], -1)


class SummedSpectra(Spectra):
    """Spectra with a second part added, of memory ``other``, equal to the first at ``corners``.

    With ``other=0`` that is white noise. With ``other=1`` it is a level that shifts often and by
    little (Perron and Qu 2010).
    """

    def __init__(
        self, n: int, d: FloatArray, shapes: Shapes, corners: FloatArray, other: float
    ) -> None:
        self.d, self.shapes = d, shapes[np.repeat(np.arange(len(shapes)), corners.size)]
        self.weight = np.tile(self.shapes.weight / self.shapes.weight.sum(), (d.size, 1))
        self._corners, self._other = np.tile(corners, len(shapes)), other
        # A part that shows only in the very slowest swings is no different from none.
        signal = (self._corners * n / (tuning.TELLING * np.pi)) ** (2 * (d[:, None] - other))
        if other == 0:
            self.weight *= np.minimum(1, signal / 3) ** 3
        centres = bins(n)[1]
        rows, columns = (axis.ravel() for axis in np.indices((d.size, len(self.shapes))))
        self._log = self.log_shape(rows, columns, centres).T
        self._log += np.outer(np.log(difference_gain(centres)), 1 - d[rows])
        self._values = np.exp(self._log)
        self._inverse = 1 / self._values

    @property
    def slowest_inverse(self) -> FloatArray:
        return self._inverse[0].reshape(self.d.size, -1)

    def over(self, terms: FloatArray) -> FloatArray:
        return (terms @ self._inverse).reshape(len(terms), self.d.size, -1)

    def times(self, terms: FloatArray) -> FloatArray:
        return (terms @ self._values).reshape(len(terms), self.d.size, -1)

    def log_sum(self, counts: FloatArray) -> FloatArray:
        return (counts @ self._log).reshape(self.d.size, -1)

    def log_shape(self, rows: IntArray, columns: IntArray, frequencies: FloatArray) -> FloatArray:
        shapes = self.shapes[columns]
        at_zero = shapes.gain(np.zeros(1))
        relative = difference_gain(frequencies) / self._corners[columns, None] ** 2
        added = at_zero * relative ** (self.d[rows, None] - self._other)
        return np.log(shapes.gain(frequencies) + added)
