"""How an ARFIMA filter's residuals move with its parameters."""

import numpy as np

from lmcore.numerics.recursion import inverse_lag_polynomial
from lmcore.numerics.types import FloatArray


def log_filter_slopes(ar: FloatArray, ma: FloatArray, n: int) -> FloatArray:
    """The first n coefficients of ∂ log{(1 − B)^d φ(B)/θ(B)}, a row for each of d, φ and θ."""
    by_ar = inverse_lag_polynomial(-ar, np.eye(ar.size, n, k=1))
    by_ma = inverse_lag_polynomial(ma, np.eye(ma.size, n, k=1))
    return -np.vstack([np.append(0.0, 1 / np.arange(1.0, n)), by_ar, by_ma])
