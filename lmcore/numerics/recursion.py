"""ARMA filters with zeros before the sample, without the import cost of ``scipy.signal``."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dtbtrs

from lmcore.numerics.types import FloatArray


def lag_polynomial(coefficients: ArrayLike, values: FloatArray) -> FloatArray:
    """(1 + c₁B + c₂B² + …) applied along the last axis."""
    result = np.array(values, dtype=float)
    for lag, coefficient in enumerate(np.asarray(coefficients, dtype=float), start=1):
        result[..., lag:] += coefficient * values[..., :-lag]
    return result


def inverse_lag_polynomial(coefficients: ArrayLike, values: FloatArray) -> FloatArray:
    """(1 + c₁B + c₂B² + …)⁻¹ applied along the last axis, as a banded triangular solve."""
    if not (order := np.size(coefficients)) or values.size == 0:
        return np.array(values, dtype=float)
    n = values.shape[-1]
    band = np.ones((n, order + 1))
    band[:, 1:] = coefficients
    solution, _ = dtbtrs(band.T, values.reshape(-1, n).T, uplo="L", diag="U")
    return solution.T.reshape(values.shape)


def arma_filter(ar: ArrayLike, ma: ArrayLike, values: FloatArray) -> FloatArray:
    """(1 + θ₁B + …) / (1 − φ₁B − …) applied along the last axis."""
    return inverse_lag_polynomial(-np.asarray(ar, dtype=float), lag_polynomial(ma, values))


def largest_inverse_root(coefficients: ArrayLike) -> float:
    """The largest 1/|z| among the roots of 1 + c₁z + …; below 1 if its inverse dies out."""
    given = np.ravel(coefficients).tolist()
    if len(given) > 2:
        return float(np.abs(np.roots([1.0, *given])).max())
    # Searches ask at every step, and the eigenvalue routine costs fifty times this.
    first, second = (*given, 0.0, 0.0)[:2]
    discriminant = first * first - 4 * second
    return math.sqrt(second) if discriminant < 0 else (abs(first) + math.sqrt(discriminant)) / 2
