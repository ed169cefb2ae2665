"""The marginal likelihood of each candidate spectrum, with the scale and regressors integrated out.

With f the spectrum of the changes, two columns have the product ⟨u, v⟩ = Σ w u v / f, less the part
that the first and last changes explain. The log-likelihood is −½ Σ w log f − ½ N log ⟨s, s⟩, after
the regressors have been swept out of s.
"""

from dataclasses import dataclass

import numpy as np

from lmcore.accounts.cosines import Frame
from lmcore.accounts.spectra import Spectra
from lmcore.numerics.types import FloatArray

_ROUNDING = 1e-13
_NEGLIGIBLE = 13.0
# The slowest swing holds at least this share of what can be known of a slope. The basis
# suggests more above d = 1.4, but only because it pins the changes at both ends.
_SLOWEST_SHARE = 0.25


@dataclass(frozen=True)
class Columns:
    """Transformed columns. ``given`` are in every model, with flat priors.

    The sizes of ``steps`` have normal priors, with ``variances`` in units of the shocks' variance.
    ``curve`` is a parabola whose presence is in question, or None.
    """

    line: FloatArray
    given: FloatArray
    steps: FloatArray
    variances: FloatArray
    curve: FloatArray | None = None


@dataclass(frozen=True)
class Fit:
    """By d and shape: the log marginal likelihood with no line, and with one; that line's slope."""

    without_line: FloatArray
    with_line: FloatArray
    slope: FloatArray
    slope_variance: FloatArray


def fit(spectra: Spectra, frame: Frame, data: FloatArray, regressors: Columns) -> Fit:
    """A line or parabola has Zellner and Siow's (1980) Cauchy prior, by Laplace's method."""
    curves = [] if regressors.curve is None else [regressors.curve]
    columns = np.vstack([regressors.given, regressors.steps, *curves, regressors.line, data])
    columns = columns * frame.scale
    gram, log_determinant = _products(spectra, frame, columns)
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
    occam = np.log(2 / (np.pi * frame.n)) / 2

    if curves:
        gram = _swept(gram)
        before, log_squares = log_squares, np.log(np.maximum(gram[-1][-1], floor))
        without_line += (degrees / 2 - 1) * (before - log_squares) + occam
    slowest = regressors.line[0] ** 2 * frame.weights.max() * frame.inverse_factor[0]
    most = spectra.slowest_inverse * (slowest / _SLOWEST_SHARE)
    information = np.maximum(gram[0][0], 1e-9 * most)
    slope = gram[1][0] / information
    squares = np.maximum(gram[1][1] - slope * gram[1][0], floor)
    with_line = without_line + (degrees / 2 - 1) * (log_squares - np.log(squares)) + occam
    if (unit := np.flatnonzero(spectra.d == 1)).size:
        # A d above 1 could absorb a drift, and so escape the price that a unit root pays for it.
        row = unit[0]
        best = [(one[row] + spectra.log_weight[row]).max() for one in (without_line, with_line)]
        above = slice(row + 1, None)
        without_line[above] = np.minimum(without_line[above], with_line[above] + best[0] - best[1])
    variance = squares / (degrees * np.minimum(information, most))
    return Fit(without_line, with_line, slope, variance)


def _products(
    spectra: Spectra, frame: Frame, columns: FloatArray
) -> tuple[list[list[FloatArray]], FloatArray]:
    """The lower triangle of the columns' products, and the log determinant, for every cell."""
    ends = frame.ends
    spread = spectra.times(frame.binned_ends)
    log_determinant = spectra.log_sum(frame.counts)
    log_determinant += frame.weights @ frame.log_factor - np.log(spread[0] * spread[1])
    at_ends, precision = columns @ ends.T, (1 / spread).reshape(2, -1)
    gram = []
    for k, column in enumerate(columns):
        row = spectra.over(frame.binned(columns[: k + 1] * column))
        row -= ((at_ends[: k + 1] * at_ends[k]) @ precision).reshape(row.shape)
        gram.append(list(row))
    return gram, log_determinant


def _swept(gram: list[list[FloatArray]]) -> list[list[FloatArray]]:
    """The products of the other columns once the first is regressed out."""
    first = [row[0] for row in gram[1:]]
    pivot = np.maximum(gram[0][0], 1e-300)
    return [
        [entry - other * ratio for entry, other in zip(row[1:], first, strict=False)]
        for row, ratio in zip(gram[1:], (one / pivot for one in first), strict=True)
    ]


def plausible_part(
    spectra: Spectra, rough: Spectra, frame: Frame, residuals: FloatArray
) -> Spectra:
    """The rows and columns of a table that are not negligible, judged on a ``rough`` grid of d."""
    squares = rough.over(frame.binned((residuals * frame.scale) ** 2)[None])[0]
    deviance = np.log(squares + 1e-300, out=squares)
    deviance *= frame.weights.sum()
    deviance += rough.log_sum(frame.counts)
    deviance -= 2 * rough.log_weight
    near = deviance < deviance.min() + 2 * _NEGLIGIBLE
    rows = np.interp(spectra.d, rough.d, near.any(axis=1)) > 0
    return spectra.part(rows, near.any(axis=0))
