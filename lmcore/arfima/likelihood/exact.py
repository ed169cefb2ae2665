"""The exact Gaussian likelihood of a regression with ARFIMA errors, differences and gaps.

A gap is an unknown that is integrated out, and so are the first levels of a differenced series.
With few gaps each is one more column for Schur's recursion. With many, the block filter skips
them instead. Both give the same number.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgeqrf, dpotrf, dtrtri, dtrtrs

from lmcore.arfima.likelihood import blocks, schur
from lmcore.arfima.model.layout import Layout
from lmcore.arfima.model.process import Process
from lmcore.arfima.model.quadrature import quadrature
from lmcore.arfima.model.regression import Regression, differenced, first_levels, summed
from lmcore.errors import InputError
from lmcore.numerics.compiled import compiled
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.types import FloatArray

# Beyond these the block filter is the quicker route, or the only one that fits in memory.
_MOST_GAP_COLUMNS = 48
_GAP_CELLS_IN_A_SHORT_SERIES, _MOST_GAP_CELLS = 150_000, 20_000_000
_COLLINEAR = 1e-9
_SINGULAR = (
    "its model's covariance is singular to working precision; move the roots away from the unit "
    "circle, or difference the series"
)

Factors = Callable[[FloatArray], tuple[FloatArray, FloatArray]]


def has_few_gaps(gaps: int, n: int) -> bool:
    """Whether each gap can be a column of its own."""
    if gaps <= _MOST_GAP_COLUMNS:
        return gaps * n <= _MOST_GAP_CELLS
    return gaps * n <= _GAP_CELLS_IN_A_SHORT_SERIES and 2 * gaps < n


class ExactSample:
    """One series, made ready for many evaluations of its likelihood after its differences.

    ``seasonal`` holds the lag of each seasonal difference. The coefficients of the first
    ``integrated`` regressors that survive differencing are integrated out, and the others
    estimated by GLS. Integrating out all of them gives the restricted likelihood. Integrating out
    the next power of time gives the likelihood of the series differenced once more, which is how
    models with different differences are compared. The periods ``ahead`` are gaps at the end.
    """

    def __init__(
        self,
        values: FloatArray,
        regression: Regression,
        differences: int,
        integrated: int = 0,
        seasonal: tuple[int, ...] = (),
        ahead: int = 0,
        by_blocks: bool = False,
    ) -> None:
        n = values.size
        values = np.append(values, np.full(ahead, np.nan))
        self.lags, self.observed = (1,) * differences + seasonal, ~np.isnan(values)
        self.gaps = np.flatnonzero(~self.observed)
        self.surviving = regression.surviving(self.lags)
        self.offset = values[self.observed][0] if regression.mean is None else regression.mean
        levels = np.vstack([regression.rows(n, ahead)[self.surviving], values - self.offset])
        self.integrated = min(integrated, len(levels) - 1)
        self.count = values.size - self.gaps.size - sum(self.lags) - self.integrated
        if self.count < len(levels) - self.integrated:
            raise InputError("it has too few values for its differences and regressors")
        true_rows = levels[:-1, self.gaps]
        if self.gaps.size:
            levels = np.array([fill_with_lines(np.where(self.observed, r, np.nan)) for r in levels])
        self._bridged = levels[-1, self.gaps] + self.offset
        self._unbridged = true_rows - levels[:-1, self.gaps]
        self.columns, self.triangle = _orthonormal(differenced(levels, self.lags))

        # Undoes the rescaling, and gives each integrated power of time a last difference of one.
        self._logdet_shift = 2 * np.log(self.triangle.diagonal()[: self.integrated]).sum()
        powers = range(len(self.lags), regression.trend_degree + 1)
        for power in powers[: self.integrated if regression.mean is None else 0]:
            self._logdet_shift += 2 * math.log(
                n**power / math.factorial(power) / math.prod(seasonal)
            )

        self.by_columns = not by_blocks and has_few_gaps(self.gaps.size, values.size)
        if self.by_columns:
            gaps, count = self.gaps.size, len(self.columns)
            pulses = differenced(1.0 * (np.arange(values.size) == self.gaps[:, None]), self.lags)
            self._rows = np.vstack([self.columns, pulses])
            self._starts = np.append(
                np.zeros(count, np.int64), (self.gaps - sum(self.lags)).clip(0)
            )
            self._order = np.append(count + np.arange(gaps), np.arange(count))
        else:
            padded = np.pad(self.columns, ((0, 0), (sum(self.lags), 0)))
            self._rows = np.vstack(
                [first_levels(values.size, self.lags), summed(padded, self.lags)]
            )
        self._unknowns = len(self._rows) - len(self.columns)
        # A search uses a coarser quadrature, unless it has come so near d = 1/2 that this shows.
        self.precise = False

    @property
    def scale(self) -> float:
        """The root mean square of what least squares leaves of the differenced series."""
        return float(self.triangle[-1, -1])

    def _factors(self, layout: Layout, for_search: bool = False) -> Factors:
        """From rows of parameters to the Cholesky factors of X Γ⁻¹ X', and log det Γ.

        X has the unknowns to integrate out, then ``self.columns``.
        """
        if not self.by_columns:
            return lambda rows: self._by_blocks(layout, rows)
        nodes = quadrature(layout.poles, self.observed.size + 2 * layout.reach, for_search)
        data = self._rows, self._starts, self._order
        model = layout.polynomials, layout.pole_memories, nodes
        return lambda rows: schur.factors(*data, rows, *model)

    def _by_blocks(self, layout: Layout, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
        factors = np.zeros((len(rows), len(self._rows), len(self._rows)))
        logdets = np.full(len(rows), np.nan)
        for i in np.flatnonzero((rows @ layout.pole_memories.T < 0.5).all(axis=1)):
            try:
                model = blocks.block_model(
                    Process.of(layout, rows[i]), self.observed.size, self.lags
                )
                errors, scales = blocks.innovations(model, self._rows, self.observed)
            except np.linalg.LinAlgError:
                continue
            factors[i], failed = dpotrf(errors @ errors.T, lower=1)
            logdets[i] = np.nan if failed else 2 * np.log(scales).sum()
        return factors, logdets

    def likelihood(self, layout: Layout) -> Callable[[FloatArray], FloatArray]:
        """The log-likelihood, at its best variance, as a function of rows of parameters.

        A row of NaN, or one whose covariance is singular to working precision, has −∞.
        """
        factors, count = self._factors(layout, for_search=not self.precise), self.count
        # In logarithms, since the square of a very large or small scale is out of range.
        constant = -count * (0.5 * math.log(2 * math.pi * math.e / count) + math.log(self.scale))
        constant -= 0.5 * self._logdet_shift
        integrated = self._unknowns + self.integrated
        return lambda rows: _logliks(*factors(rows), integrated, count, constant)

    def _factor(self, process: Process) -> tuple[FloatArray, float]:
        factors, logdets = self._factors(process.layout)(process.parameters[None])
        if math.isnan(logdets[0]):
            raise InputError(_SINGULAR)
        return factors[0], float(logdets[0])

    def solve(self, process: Process) -> "Solution":
        """Generalised least squares under one process."""
        factor, logdet = self._factor(process)
        logdet += 2 * np.log(factor.diagonal()[: self._unknowns + self.integrated]).sum()
        # The whitened columns are (orthonormal rows) × this triangle, in the user's units.
        whole = factor[self._unknowns :, self._unknowns :].T @ self.triangle
        inverse = _inverse(whole[:-1, :-1])
        return Solution(
            inverse @ whole[:-1, -1],
            np.linalg.norm(inverse, axis=1),
            whole[-1, -1] ** 2,
            logdet + self._logdet_shift,
            self.count,
        )

    def unobserved(self, process: Process) -> tuple[FloatArray, FloatArray]:
        """Each gap's best prediction, and its standard error for unit shocks. Needs few gaps."""
        whole, gaps = self._factor(process)[0].T.copy(), self.gaps.size
        whole[:, gaps:] = whole[:, gaps:] @ self.triangle
        # A gap's coefficient is how far the line across it lies above the prediction.
        weights = np.hstack([-np.eye(gaps), self._unbridged.T]) @ _inverse(whole[:-1, :-1])
        return self._bridged + weights @ whole[:-1, -1], np.linalg.norm(weights, axis=1)

    def residuals(self, process: Process) -> FloatArray:
        """One-step errors of the differences, on the scale of the shocks. Needs no gaps."""
        layout, row = process.layout, process.parameters
        nodes = quadrature(layout.poles, self.observed.size + 2 * layout.reach)
        errors, logdet = schur.innovations(
            self._rows, self._starts, row, layout.polynomials, layout.pole_memories @ row, nodes
        )
        if math.isnan(logdet):
            raise InputError(_SINGULAR)
        rows, triangle = _orthonormal(errors)
        return rows[-1] * (triangle[-1, -1] * self.scale)


@compiled
def _logliks(
    factors: FloatArray, logdets: FloatArray, integrated: int, count: int, constant: float
) -> FloatArray:
    values = np.zeros(logdets.size)
    for k in range(values.size):
        value = constant - 0.5 * logdets[k] - count * math.log(factors[k, -1, -1])
        for i in range(integrated):
            value -= math.log(factors[k, i, i])
        values[k] = -np.inf if math.isnan(value) else value
    return values


@dataclass(frozen=True)
class Solution:
    """GLS coefficients, their standard errors for unit shocks, and the likelihood's parts."""

    coefficients: FloatArray
    spread: FloatArray
    sum_of_squares: float
    logdet: float
    count: int

    @property
    def sigma2(self) -> float:
        """The variance of the shocks that maximises the likelihood."""
        return self.sum_of_squares / self.count

    def loglik(self, sigma2: float) -> float:
        """The full Gaussian log-likelihood."""
        spread = self.count * math.log(2 * math.pi * sigma2) + self.logdet
        return -0.5 * (spread + self.sum_of_squares / sigma2)


def _inverse(upper: FloatArray) -> FloatArray:
    return dtrtri(upper)[0] if upper.size else upper


def _orthonormal(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Rows of unit mean square, each orthogonal to those before, and T with rows = T' × those."""
    count, n = rows.shape
    triangle = np.triu(dgeqrf(rows.T)[0][:count]) / math.sqrt(n)
    triangle *= np.where(triangle.diagonal() < 0, -1.0, 1.0)[:, None]
    dependent = triangle.diagonal() <= _COLLINEAR * np.abs(triangle).max(axis=0)
    if dependent[:-1].any():
        raise InputError(
            "its regressors are collinear, with each other or with the mean, trend or season; "
            "drop one of them"
        )
    if dependent[-1]:
        # Nothing is left of the series. Any unit row will do, as its scale is zero.
        stand_in, _ = _orthonormal(np.vstack([rows[:-1], np.cos(np.arange(n) ** 2.0)]))
        triangle[-1, -1] = 0.0
        return stand_in, triangle
    return np.ascontiguousarray(dtrtrs(triangle, rows, trans=1)[0]), triangle
