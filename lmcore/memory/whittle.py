"""Local polynomial Whittle estimation (Andrews and Sun 2004); degree 0 is local Whittle."""

import numpy as np

from lmcore.memory.band import Bandwidth, Estimate, ordinates, shared_bands
from lmcore.numerics.log_linear import fit_log_spectrum
from lmcore.numerics.types import BoolArray, FloatArray, IntArray


def fit_local_whittle(
    power: FloatArray, m: Bandwidth, degree: int = 0, keep: BoolArray | None = None
) -> Estimate:
    """Minimise R_r (Andrews and Sun 2004, eq. 2.3) for each row of a periodogram, d unbounded."""
    estimate = Estimate.blank(len(power))
    for rows, j in shared_bands(len(power), m, keep):
        if j.size >= fewest_frequencies(degree):
            estimate.put(rows, fit_log_linear(ordinates(power, rows, j), regressors(j, degree)))
    return estimate


def fewest_frequencies(degree: int) -> int:
    """One more than the number of parameters: G, d and the polynomial's coefficients."""
    return degree + 3


def regressors(j: IntArray, degree: int) -> FloatArray:
    """Columns that span 1, λ², …, λ^2r, and last 2 log j (Andrews and Sun 2004, eq. 4.3).

    Chebyshev polynomials stand for the powers, which are collinear at high degree.
    """
    even = np.polynomial.chebyshev.chebvander(2 * (j / j[-1]) ** 2 - 1, degree)
    return np.column_stack([even, 2 * np.log(j)])


def fit_log_linear(power: FloatArray, design: FloatArray) -> Estimate:
    """Whittle's d for the spectrum exp(−Xβ), where X has 1 first and the regressor of d last."""
    beta, se, converged = fit_log_spectrum(power, design)
    d = beta[:, -1].copy()
    return Estimate(
        d, np.where(np.isnan(d), np.nan, se[-1]), np.full(d.size, len(design)), converged
    )
