"""The marginal likelihood of each candidate spectrum, with the scale and regressors integrated out.

With f the spectrum of the changes, two columns have the product ⟨u, v⟩ = Σ w u v / f, less the part
that the first and last changes explain. The log-likelihood is −½ Σ w log f − ½ N log ⟨s, s⟩, after
the regressors have been swept out of s.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lmcore.accounts.cells import Cells
from lmcore.accounts.cosines import Frame
from lmcore.accounts.misfit import Misfit
from lmcore.numerics.types import FloatArray, IntArray

_ROUNDING = 1e-13
# The slowest swing holds at least this share of what can be known of a slope. The basis
# suggests more above d = 1.4, but only because it pins the changes at both ends.
_SLOWEST_SHARE = 0.25


@dataclass(frozen=True)
class Columns:
    """Transformed columns. ``given`` are in every model, with flat priors.

    The sizes of ``steps`` have normal priors, with ``variances`` in units of the shocks' variance.
    ``bends`` are alternatives, of which a model has one.
    """

    line: FloatArray
    given: FloatArray
    steps: FloatArray
    variances: FloatArray
    bends: FloatArray | None = None


@dataclass(frozen=True)
class Fit:
    """By cell: the log marginal likelihood with no line, and with one; that line's slope.

    ``misfit`` is the probability that its spectrum needs a curve. With bends, each is by bend and
    cell.
    """

    without_line: FloatArray
    with_line: FloatArray
    slope: FloatArray
    slope_variance: FloatArray
    misfit: FloatArray | float = 0.0


def occam(n: int) -> float:
    """A regressor's price under Zellner and Siow's (1980) Cauchy prior, by Laplace's method."""
    return float(np.log(2 / (np.pi * n)) / 2)


def fit(
    cells: Cells, frame: Frame, data: FloatArray, regressors: Columns, misfit: Misfit | None = None
) -> Fit:
    """With ``misfit``, each likelihood allows for a curve in the log spectrum."""
    given, bent = len(regressors.given), regressors.bends is not None
    columns = np.vstack([regressors.given, regressors.steps, regressors.line, data])[None]
    if regressors.bends is not None:
        columns = np.insert(columns.repeat(len(regressors.bends), axis=0), -2, regressors.bends, 1)
    products = _Products(cells, frame, columns * frame.scale)
    gram, log_determinant = products.gram, products.log_determinant
    degrees = max(frame.weights.sum() - 2 - given, 3)
    floor = _ROUNDING * gram[-1, -1] + 1e-300
    ratios: list[FloatArray] = []

    def sweep(pivot: FloatArray) -> FloatArray:
        """Regress out the first column, and give the log of the squares that are left."""
        nonlocal gram
        ratios.append(gram[1:, 0] / pivot)
        gram = gram[1:, 1:] - ratios[-1][:, None] * gram[0, 1:]
        return np.log(np.maximum(gram[-1, -1], floor))

    log_squares = np.log(np.maximum(gram[-1, -1], floor))
    for variance in np.append(np.full(given, 1e12), regressors.variances):
        pivot = np.maximum(gram[0, 0], 0) + 1 / variance
        log_determinant, log_squares = log_determinant + np.log(pivot), sweep(pivot)
    log_determinant = log_determinant + np.log(regressors.variances).sum()
    without_line = -(log_determinant + degrees * log_squares) / 2
    if bent:
        before, log_squares = log_squares, sweep(np.maximum(gram[0, 0], 1e-300))
        without_line += (degrees / 2 - 1) * (before - log_squares) + occam(frame.n)

    first = int(np.abs(regressors.line[:2]).argmax())
    slowest = regressors.line[first] ** 2 * frame.weights.max() * frame.inverse_factor[first]
    most = cells.inverse[first] * (slowest / _SLOWEST_SHARE)
    information = np.maximum(gram[0, 0], 1e-9 * most)
    left = sweep(information)
    with_line = without_line + (degrees / 2 - 1) * (log_squares - left) + occam(frame.n)
    variance = np.exp(left) / (degrees * np.minimum(information, most))
    share = np.zeros(left.shape)
    if misfit:
        bands = products.left_in_bands(misfit.members, ratios)
        gain, share, raised = (
            one.reshape(left.shape) for one in misfit.weigh(bands.reshape(len(bands), -1))
        )
        without_line, with_line = without_line + gain, with_line + gain
        variance *= np.exp(raised)
    if bent:
        return Fit(without_line, with_line, ratios[-1][0], variance, share)
    _charge_for_drift(cells, without_line[0], with_line[0])
    return Fit(without_line[0], with_line[0], ratios[-1][0, 0], variance[0], share[0])


def _charge_for_drift(cells: Cells, without_line: FloatArray, with_line: FloatArray) -> None:
    """A d above 1 could absorb a drift, and so escape the price that a unit root pays for it."""
    unit, above = cells.d == 1, cells.d > 1
    if unit.any():
        logs = np.array([without_line[unit], with_line[unit]])
        best = (logs + np.log(cells.prior[:, unit].sum(axis=0))).max(axis=1)
        without_line[above] = np.minimum(without_line[above], with_line[above] + best[0] - best[1])


@lru_cache(maxsize=32)
def _pairs(count: int) -> tuple[IntArray, IntArray, IntArray]:
    """The rows and columns of a lower triangle, and each entry's place in that list."""
    rows, columns = np.tril_indices(count)
    places = np.empty((count, count), dtype=np.int64)
    places[rows, columns] = places[columns, rows] = np.arange(rows.size)
    return rows, columns, places


class _Products:
    """Of scaled columns, given by alternative, column and frequency. The data are the last.

    ``gram`` is by column, column, alternative and cell.
    """

    def __init__(self, cells: Cells, frame: Frame, columns: FloatArray) -> None:
        self._cells, self._frame, self._columns = cells, frame, columns.swapaxes(0, 1)
        own = self._columns
        rows, others, places = _pairs(len(own))
        self._binned = np.concatenate(
            [frame.binned(own[: k + 1] * own[k]) for k in range(len(own))]
        )
        self._spread = frame.binned_ends @ cells.values
        at_ends = own @ frame.ends.T
        pairs = _times(self._binned, cells.inverse)
        pairs -= _times(at_ends[rows] * at_ends[others], 1 / self._spread)
        self.gram = pairs[places]
        self.log_determinant = frame.counts @ cells.log_values + frame.weights @ frame.log_factor
        self.log_determinant -= np.log(self._spread[0] * self._spread[1])

    def left_in_bands(self, members: FloatArray, ratios: list[FloatArray]) -> FloatArray:
        """Σ w r²/f by band, alternative and cell, where r is what each cell's own fit leaves.

        ``ratios`` are the coefficients of the later columns on each column, as it was swept out.
        """
        frame, cells = self._frame, self._cells
        weights = np.ones((len(ratios) + 1, *ratios[0].shape[1:]))
        for k in reversed(range(len(ratios))):
            weights[k] = -(ratios[k] * weights[k + 1 :]).sum(axis=0)
        rows, others, _ = _pairs(len(weights))
        both = weights[rows] * weights[others] * (2.0 - (rows == others))[:, None, None]
        power = self._binned.transpose(1, 2, 0) @ both.swapaxes(0, 1)
        power *= cells.inverse
        squares = members @ power
        for end, own, spread in zip(frame.ends, frame.binned_ends, self._spread, strict=True):
            by_band = frame.binned(self._columns * end) @ members.T
            shared = by_band.transpose(1, 2, 0) @ weights.swapaxes(0, 1)
            size = shared.sum(axis=1, keepdims=True) / spread
            squares += size * (size * ((members * own) @ cells.values) - 2 * shared)
        return np.maximum(squares, 0).swapaxes(0, 1)


def _times(terms: FloatArray, table: FloatArray) -> FloatArray:
    return (terms.reshape(-1, len(table)) @ table).reshape(*terms.shape[:-1], -1)
