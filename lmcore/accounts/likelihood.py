"""The marginal likelihood of each candidate spectrum, with the scale and regressors integrated out.

With f the spectrum of the changes, two columns have the product ⟨u, v⟩ = Σ w u v / f, less the part
that the first and last changes explain. The log-likelihood is −½ Σ w log f − ½ N log ⟨s, s⟩, after
the regressors have been swept out of s.
"""

from dataclasses import dataclass

import numpy as np

from lmcore.accounts.cells import Cells
from lmcore.accounts.cosines import Frame
from lmcore.numerics.types import FloatArray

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

    With bends, each is by bend and cell.
    """

    without_line: FloatArray
    with_line: FloatArray
    slope: FloatArray
    slope_variance: FloatArray


def occam(n: int) -> float:
    """A regressor's price under Zellner and Siow's (1980) Cauchy prior, by Laplace's method."""
    return float(np.log(2 / (np.pi * n)) / 2)


def fit(cells: Cells, frame: Frame, data: FloatArray, regressors: Columns) -> Fit:
    bends = [] if regressors.bends is None else [regressors.bends]
    columns = [*regressors.given, *regressors.steps, *bends, regressors.line, data]
    gram, log_determinant = _products(cells, frame, [one * frame.scale for one in columns])
    degrees = max(frame.weights.sum() - 2 - len(regressors.given), 3)
    floor = _ROUNDING * gram[-1][-1] + 1e-300

    for _ in regressors.given:
        gram[0][0] += 1e-12
        log_determinant = log_determinant + np.log(gram[0][0])
        gram = _swept(gram)
    for variance in regressors.variances:
        gram[0][0] += 1 / variance
        log_determinant = log_determinant + np.log(variance * gram[0][0])
        gram = _swept(gram)
    log_squares = np.log(np.maximum(gram[-1][-1], floor))
    without_line = -(log_determinant + degrees * log_squares) / 2

    slowest = regressors.line[0] ** 2 * frame.weights.max() * frame.inverse_factor[0]
    most = cells.inverse[0] * (slowest / _SLOWEST_SHARE)
    if bends:
        gram = _swept(gram)
        before, log_squares = log_squares, np.log(np.maximum(gram[-1][-1], floor))
        without_line = without_line + (degrees / 2 - 1) * (before - log_squares) + occam(frame.n)
    information = np.maximum(gram[0][0], 1e-9 * most)
    slope = gram[1][0] / information
    squares = np.maximum(gram[1][1] - slope * gram[1][0], floor)
    with_line = without_line + (degrees / 2 - 1) * (log_squares - np.log(squares)) + occam(frame.n)
    unit, above = cells.d == 1, cells.d > 1
    if not bends and unit.any():
        # A d above 1 could absorb a drift, and so escape the price that a unit root pays for it.
        weight = np.log(cells.prior[:, unit].sum(axis=0))
        best = [np.logaddexp.reduce(one[unit] + weight) for one in (without_line, with_line)]
        without_line[above] = np.minimum(without_line[above], with_line[above] + best[0] - best[1])
    variance = squares / (degrees * np.minimum(information, most))
    return Fit(without_line, with_line, slope, variance)


def _products(
    cells: Cells, frame: Frame, columns: list[FloatArray]
) -> tuple[list[list[FloatArray]], FloatArray]:
    """The lower triangle of the columns' products, and the log determinant, for every cell."""
    spread = frame.binned_ends @ cells.values
    log_determinant = frame.counts @ cells.log_values
    log_determinant += frame.weights @ frame.log_factor - np.log(spread[0] * spread[1])
    at_ends, precision = [one @ frame.ends.T for one in columns], 1 / spread
    gram = [
        [
            frame.binned(columns[j] * columns[k]) @ cells.inverse
            - (at_ends[j] * at_ends[k]) @ precision
            for j in range(k + 1)
        ]
        for k in range(len(columns))
    ]
    return gram, log_determinant


def _swept(gram: list[list[FloatArray]]) -> list[list[FloatArray]]:
    """The products of the other columns once the first is regressed out."""
    first = [row[0] for row in gram[1:]]
    pivot = np.maximum(gram[0][0], 1e-300)
    return [
        [entry - other * ratio for entry, other in zip(row[1:], first, strict=False)]
        for row, ratio in zip(gram[1:], (one / pivot for one in first), strict=True)
    ]
