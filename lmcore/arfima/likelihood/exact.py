"""The exact Gaussian likelihood of a regression with ARFIMA errors, differences and gaps.

A gap is an unknown that is integrated out, and so are the first levels of a differenced series.
With few gaps each is one more column for the FFT route. With many, or with cycles, the block
filter skips them instead. Both give the same number.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf, dtrtrs

from lmcore.arfima.likelihood.blocks import block_model, innovations
from lmcore.arfima.likelihood.fft import arfima_gram
from lmcore.arfima.model.process import Process
from lmcore.errors import InputError
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.types import FloatArray

# Beyond these the block filter is the quicker route, or the only one that fits in memory.
_MOST_GAP_COLUMNS = 64
_MOST_GAP_CELLS = 20_000_000
_COLLINEAR = 1e-9


@dataclass(frozen=True)
class Regression:
    """A level (or a known ``mean``), a polynomial trend, fixed sinusoids and the user's rows."""

    trend_degree: int = 0
    season_frequency: FloatArray = field(default_factory=lambda: np.zeros(0))
    regressors: FloatArray | None = None
    mean: float | None = None

    def rows(self, n: int, ahead: int = 0) -> FloatArray:
        """The regressors whose coefficients are unknown, powers of time first."""
        rows = deterministic_columns(n, self.trend_degree, self.season_frequency, ahead)
        if self.regressors is not None:
            rows = np.vstack([rows, self.regressors[:, : n + ahead]])
        return rows if self.mean is None else rows[1:]


class Sample:
    """One series, made ready for many evaluations of its likelihood after ``differences``.

    The coefficients of the first ``integrated`` regressors that survive differencing are
    integrated out, and the others estimated by GLS. Integrating out all of them gives the
    restricted likelihood. Integrating out the next power of time gives the likelihood of the
    series differenced once more, which is how models with different differences are compared.
    """

    def __init__(
        self, values: FloatArray, regression: Regression, differences: int, integrated: int = 0
    ) -> None:
        n = values.size
        self.differences, self.observed = differences, ~np.isnan(values)
        lost = min(differences, regression.trend_degree + 1) if regression.mean is None else 0
        rows = regression.rows(n)[lost:]
        self.integrated = min(integrated, len(rows))
        self.count = int(self.observed.sum()) - differences - self.integrated
        self.offset = values[self.observed][0] if regression.mean is None else regression.mean
        levels = [fill_with_lines(np.where(self.observed, row, np.nan)) for row in (*rows, values)]
        levels[-1] = levels[-1] - self.offset
        self.columns, self.triangle = _orthonormal(np.diff(np.array(levels), differences))

        # Undoes the rescaling, and gives each integrated power of time a last difference of one.
        self._logdet_shift = 2 * np.log(self.triangle.diagonal()[: self.integrated]).sum()
        powers = range(lost, regression.trend_degree + 1) if regression.mean is None else range(0)
        for power in powers[: self.integrated]:
            self._logdet_shift += 2 * math.log(n**power / math.factorial(power))
        self._gaps = np.flatnonzero(~self.observed)

    @property
    def scale(self) -> float:
        """The root mean square of what least squares leaves of the differenced series."""
        return float(self.triangle[-1, -1])

    def _grams(self, natural: FloatArray, like: Process) -> tuple[FloatArray, FloatArray]:
        """X Γ⁻¹ X' and log det Γ; X has the columns to integrate out, then ``self.columns``."""
        gaps, n = self._gaps.size, self.observed.size
        if not like.cycle_d.size and gaps <= _MOST_GAP_COLUMNS and gaps * n <= _MOST_GAP_CELLS:
            columns = self.columns
            if gaps:
                indicators = np.arange(n) == self._gaps[:, None]
                columns = np.vstack([np.diff(indicators * 1.0, self.differences), columns])
            split = 1 + like.ar.size
            return arfima_gram(columns, natural[:, 0], natural[:, 1:split], natural[:, split:])

        levels = np.pad(self.columns, ((0, 0), (self.differences, 0)))
        for _ in range(self.differences):
            levels = levels.cumsum(axis=1)
        levels = np.vstack([np.arange(float(n)) ** np.arange(self.differences)[:, None], levels])
        grams = np.tile(np.eye(len(levels)), (len(natural), 1, 1))
        logdets = np.full(len(natural), np.nan)
        for i, row in enumerate(natural):
            model = block_model(like.with_parameters(row), n, self.differences)
            try:
                errors, scales = innovations(model, levels, self.observed)
            except np.linalg.LinAlgError:
                continue
            grams[i], logdets[i] = errors @ errors.T, 2 * np.log(scales).sum()
        return grams, logdets

    def _factors(self, natural: FloatArray, like: Process) -> list[tuple[FloatArray, float]]:
        """For each row of parameters, the Cholesky factor for ``self.columns``, and log det."""
        results = []
        for gram, logdet in zip(*self._grams(natural, like), strict=True):
            factor, failed = dpotrf(gram, lower=1)
            unknowns = len(gram) - len(self.columns)
            pivots = factor.diagonal()[: unknowns + self.integrated]
            logdet = np.nan if failed else logdet + 2 * np.log(pivots).sum() + self._logdet_shift
            results.append((factor[unknowns:, unknowns:], logdet))
        return results

    def logliks(self, natural: FloatArray, like: Process) -> FloatArray:
        """The log-likelihood, at its best variance, for each row (d, cycles' d, φ, θ).

        ``like`` gives the orders and the cycles' frequencies. A row of NaN, or one whose
        covariance is singular to working precision, has log-likelihood −∞.
        """
        values = np.full(len(natural), -np.inf)
        valid = np.flatnonzero(~np.isnan(natural).any(axis=1))
        factors = self._factors(natural[valid], like) if valid.size else []
        for i, (factor, logdet) in zip(valid, factors, strict=True):
            if not math.isnan(logdet):
                # In logarithms, since the square of a very large or small scale is out of range.
                log_sigma = math.log(factor[-1, -1] / math.sqrt(self.count)) + math.log(self.scale)
                values[i] = -self.count * (0.5 * math.log(2 * math.pi * math.e) + log_sigma)
                values[i] -= 0.5 * logdet
        return values

    def solve(self, process: Process) -> "Solution":
        """Generalised least squares under one process."""
        factor, logdet = self._factors(process.parameters[None], process)[0]
        if math.isnan(logdet):
            raise InputError(
                "The model's covariance is singular to working precision. Move its roots away "
                "from the unit circle, or difference the series."
            )
        length = factor[-1, -1] * self.scale
        coefficients, spread = np.zeros((2, len(factor) - 1))
        if coefficients.size:
            # The whitened columns are (orthonormal rows) × this triangle, in the user's units.
            whole = factor.T @ self.triangle
            inverse = dtrtrs(whole[:-1, :-1], np.eye(coefficients.size))[0]
            coefficients, spread = inverse @ whole[:-1, -1], np.linalg.norm(inverse, axis=1)
        return Solution(coefficients, spread, length**2 if self.scale else 0.0, logdet, self.count)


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


def _orthonormal(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Rows of unit mean square, each orthogonal to those before, and T with rows = T' × those."""
    count, n = rows.shape
    if n < count:
        raise InputError(f"it has {n} values, too few for {count - 1} regressors")
    triangle = np.asarray(np.linalg.qr(rows.T, mode="r")) / math.sqrt(n)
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
    return solve_triangular(triangle, rows, trans="T", check_finite=False), triangle
