"""Andrews and Sun's (2004) long-memory processes whose short-run spectrum is not smooth."""

import numpy as np

from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import FloatArray
from lmcore.simulate.arfima import arfima_rows


def darfima_rows(
    n: int,
    d: float,
    ar: float,
    cutoff: float = np.pi / 2,
    *,
    size: int,
    rng: np.random.Generator,
    shocks: str = "normal",
) -> FloatArray:
    """``(size, n)`` series with an ARFIMA(1,d,0) spectrum up to ``cutoff`` and none beyond (8.2).

    The low-pass filter is cut at ±n lags, where its error is below a periodogram's own leakage.
    """
    weights = cutoff / np.pi * np.sinc(cutoff / np.pi * np.arange(-n, n + 1))
    longer = arfima_rows(3 * n, d, [ar], size=size, rng=rng, shocks=shocks)
    return causal_convolve(weights, longer)[:, 2 * n :]


def components_rows(
    n: int,
    d: float,
    weight: float,
    smoothness: float = 1.5,
    *,
    size: int,
    rng: np.random.Generator,
    shocks: str = "normal",
) -> FloatArray:
    """``(size, n)`` series (1 − B)^d x = u + weight (1 − B)^(smoothness/2) v (eq. 8.3)."""
    first = arfima_rows(n, d, size=size, rng=rng, shocks=shocks)
    return first + weight * arfima_rows(n, d - smoothness / 2, size=size, rng=rng, shocks=shocks)
