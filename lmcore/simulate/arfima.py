"""Exact simulation of ARFIMA series, with any memory and any law for the shocks."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.arfima.model.autocovariance import burn_in, fractional_noise_autocovariance
from lmcore.labelled.arguments import number, numbers, whole_number
from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.recursion import arma_filter
from lmcore.numerics.types import FloatArray
from lmcore.simulate.shocks import ShockLaw, draw_shocks

_CELLS_AT_ONCE = 4_000_000


def fractional_noise(shocks: FloatArray, d: float) -> FloatArray:
    """Stationary fractional noise whose standardised one-step prediction errors are ``shocks``.

    This is the Cholesky factor of the covariance, so no past is cut off. Hosking's (1981)
    prediction coefficients split into π_j b_{t−j} / b_t, which makes it one convolution.
    """
    lags = np.arange(1.0, shocks.shape[-1])
    b = np.append(1.0, np.cumprod((lags - d) / lags))
    shrinkage = np.append(1.0, np.cumprod(1 - (d / (lags - d)) ** 2))
    error_sd = np.sqrt(fractional_noise_autocovariance(d, 1) * shrinkage)
    return fractional_difference(shocks * (b * error_sd), -d) / b


def arfima_rows(
    n: int,
    d: float,
    ar: ArrayLike = (),
    ma: ArrayLike = (),
    *,
    size: int,
    rng: np.random.Generator,
    shocks: str | ShockLaw = "normal",
) -> FloatArray:
    """``(size, n)`` ARFIMA series with unit shock variance; d ≥ 1/2 by partial sums."""
    sums = math.floor(d + 0.5)
    differences = max(-sums, 0)
    start = burn_in(ar, ma)
    length = start + n + differences
    rows = np.empty((size, n))
    step = max(1, _CELLS_AT_ONCE // length)
    for first in range(0, size, step):
        block = rows[first : first + step]
        noise = fractional_noise(draw_shocks(shocks, (len(block), length), rng), d - sums)
        block[:] = np.diff(arma_filter(ar, ma, noise)[:, start:], differences)
    for _ in range(sums):
        np.cumsum(rows, axis=-1, out=rows)
    return rows


def simulate_arfima(
    n: int,
    d: float,
    ar: ArrayLike = (),
    ma: ArrayLike = (),
    size: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    shocks: str | ShockLaw = "normal",
) -> xr.DataArray:
    """Simulate an ARFIMA series, with exact autocovariances from the first value on.

    With B the lag operator and shocks ε of variance 1, the model is::

        (1 − φ₁B − …)(1 − B)^d x = (1 + θ₁B + …) ε.

    Parameters
    ----------
    n : int
        The length of each series.
    d : float
        The memory. From 1/2 up, the series is the running sum of one with memory d − 1.
    ar : array_like
        φ₁, φ₂, …, which must be stationary.
    ma : array_like
        θ₁, θ₂, ….
    size : int, optional
        The number of independent series, by default one.
    seed : int or Generator, optional
        For the same draws each time.
    shocks : str or callable
        ``"normal"``, ``"t"`` (5 degrees of freedom), ``"laplace"``, ``"contaminated"``,
        ``"bimodal"``, ``"garch"``, or a function ``(rng, shape)`` that returns an array of that
        shape, which is ``(series, time)``.

    Returns
    -------
    DataArray
        With the dimension ``time``, or ``(time, series)`` if ``size`` is given.

    References
    ----------
    Hosking, J. R. M. (1981). Fractional differencing. Biometrika 68, 165–176.

    Examples
    --------
    >>> import lmcore as lm
    >>> lm.simulate_arfima(500, 0.3, ar=[0.5], size=4, seed=1).shape
    (500, 4)
    """
    n, count = whole_number("n", n, 1), whole_number("size", 1 if size is None else size, 1)
    d, phi, theta = number("d", d, -10, 10), numbers("ar", ar), numbers("ma", ma)
    rng = np.random.default_rng(seed)
    rows = arfima_rows(n, d, phi, theta, size=count, rng=rng, shocks=shocks)
    if size is None:
        return xr.DataArray(rows[0], dims="time")
    return xr.DataArray(rows.T, dims=("time", "series"), coords={"series": np.arange(count)})
