"""Fisher's information in one observation of an ARFIMA process, in the limit."""

import numpy as np

from lmcore.arfima.model.autocovariance import burn_in
from lmcore.numerics.recursion import inverse_lag_polynomial
from lmcore.numerics.types import FloatArray


def log_filter_slopes(ar: FloatArray, ma: FloatArray, n: int) -> FloatArray:
    """The first n coefficients of ∂ log{(1 − B)^d φ(B)/θ(B)}, a row for each of d, φ and θ."""
    by_ar = inverse_lag_polynomial(-ar, np.eye(ar.size, n, k=1))
    by_ma = inverse_lag_polynomial(ma, np.eye(ma.size, n, k=1))
    return -np.vstack([np.append(0.0, 1 / np.arange(1.0, n)), by_ar, by_ma])


def fisher_information(ar: FloatArray, ma: FloatArray) -> FloatArray:
    """Γ for (d, φ, θ) in Chan and Palma (1998, Theorem 3.2), by Parseval's identity.

    It is Ω₁ of Robinson (2005, eq. 3.7), and does not depend on d.
    """
    slopes = log_filter_slopes(ar, ma, 2 + max(burn_in(ar), burn_in(-ma)))
    information = slopes @ slopes.T
    information[0, 0] = np.pi**2 / 6
    return information
