"""Autocovariances of a stationary ARFIMA process.

Sowell's (1992) closed form needs distinct AR roots, and loses digits as they approach each
other. Running the ARMA filter over the autocovariances of fractional noise, once backwards and
once forwards, needs no roots and has no such case.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from lmcore.errors import InputError
from lmcore.numerics.recursion import arma_filter, largest_inverse_root
from lmcore.numerics.types import FloatArray

# What is left of a start-up after e^-40 is below rounding.
_DECAY = 40.0
LARGEST_ROOT = 0.99999


def fractional_noise_autocovariance(d: float, n: int) -> FloatArray:
    """γ(0), …, γ(n − 1) of (1 − B)^−d ε with unit shock variance (Hosking 1981, Theorem 1)."""
    if not d < 0.5:
        raise InputError(f"d={d} has no autocovariances. Difference the series until d < 0.5.")
    lags = np.arange(1.0, n)
    variance = math.exp(math.lgamma(1 - 2 * d) - 2 * math.lgamma(1 - d))
    return variance * np.append(1.0, np.cumprod((lags - 1 + d) / (lags - d)))


def burn_in(ar: ArrayLike, ma: ArrayLike = ()) -> int:
    """The number of steps after which the ARMA filter has forgotten its start, to rounding."""
    ar = np.asarray(ar, dtype=float)
    root = largest_inverse_root(-ar)
    if root > LARGEST_ROOT:
        raise InputError(
            f"ar={ar.tolist()} has an inverse root of modulus {root:.6g}, on or too near the unit "
            f"circle. Keep it below {LARGEST_ROOT}; for a unit root, add 1 to d instead."
        )
    # A root repeated k times dies out as j^(k-1) root^j, hence the allowance for each lag.
    decay = math.ceil((_DECAY + 4 * (ar.size - 1)) / -math.log(root)) if root else 0
    return decay + ar.size + np.size(ma)


def arfima_autocovariance(
    n: int, d: float, ar: ArrayLike = (), ma: ArrayLike = (), sigma2: float = 1.0
) -> FloatArray:
    """γ(0), …, γ(n − 1) of (1 − φ₁B − …)(1 − B)^d x = (1 + θ₁B + …)ε, for any d < 1/2."""
    margin = burn_in(ar, ma)
    noise = fractional_noise_autocovariance(d, n + margin)
    two_sided = np.concatenate([noise[margin:0:-1], noise])
    cross = arma_filter(ar, ma, two_sided[::-1])[::-1]
    return sigma2 * arma_filter(ar, ma, cross[: margin + n])[margin:]
