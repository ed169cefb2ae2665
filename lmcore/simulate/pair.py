"""Pairs with any memories, phase and cointegrating coefficient."""

from __future__ import annotations

import math

import numpy as np
import scipy.fft
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.arfima.model.autocovariance import burn_in
from lmcore.labelled.arguments import number, whole_number
from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.recursion import arma_filter
from lmcore.numerics.types import FloatArray
from lmcore.simulate.arfima import fractional_noise


def _turned(shocks: FloatArray, angle: float) -> FloatArray:
    """White noise advanced by one angle at every frequency, which takes a two-sided filter."""
    dft = scipy.fft.rfft(shocks)
    dft[1 : (shocks.size + 1) // 2] *= np.exp(1j * angle)
    return scipy.fft.irfft(dft, shocks.size)


def _integrated(shocks: FloatArray, d: float, ar: ArrayLike, n: int) -> FloatArray:
    sums = max(math.floor(d + 0.5), 0)
    values = arma_filter(ar, (), fractional_noise(shocks[None], d - sums))[0, -n:]
    return fractional_difference(values, -sums)


def pair_rows(
    n: int,
    memories: tuple[float, float],
    rng: np.random.Generator,
    *,
    beta: float = 0.0,
    rho: float = 0.0,
    phase: float | None = None,
    ar: tuple[ArrayLike, ArrayLike] = ((), ()),
) -> FloatArray:
    """Rows y = βx + u₁ and x = u₂, with ``ar`` the autoregressions of u₁ and u₂."""
    # Each series is exact from its start, but their cross-covariance needs a past to settle.
    own, shared = rng.standard_normal((2, 2 * n + max(burn_in(one, ()) for one in ar)))
    one_sided = (memories[1] - memories[0]) * np.pi / 2
    echo = shared if phase is None else _turned(shared, phase - one_sided)
    error = _integrated(rho * echo + math.sqrt(1 - rho**2) * own, memories[0], ar[0], n)
    x = _integrated(shared, memories[1], ar[1], n)
    return np.array([beta * x + error, x])


def simulate_pair(
    n: int,
    d_error: float,
    d_regressor: float,
    *,
    beta: float = 1.0,
    rho: float = 0.0,
    phase: float | None = None,
    seed: int | np.random.Generator | None = None,
) -> xr.DataArray:
    """Simulate y = βx + u, where u and x are fractional noises with shocks of variance 1.

    Parameters
    ----------
    n : int
        The length of each series.
    d_error : float
        The memory of u, above −1/2. From 1/2 up, u is a running sum.
    d_regressor : float
        The memory of x. The pair is cointegrated if it is larger and β is not zero.
    beta : float
        The cointegrating coefficient.
    rho : float
        The signed coherence of u and x.
    phase : float, optional
        The phase of u against x at frequency zero, in radians, positive where u leads. By default
        (d_regressor − d_error)π/2, that of a pair driven by past shocks only.
    seed : int or Generator, optional
        For the same draws each time.

    Returns
    -------
    DataArray
        With the dimensions ``(time, series)``. Its series are ``y`` and ``x``.

    See Also
    --------
    joint_whittle : Estimates these parameters.

    References
    ----------
    Robinson, P. M. (2008). Multiple local Whittle estimation in stationary systems. The Annals of
    Statistics 36, 2508–2530.

    Examples
    --------
    >>> import lmcore as lm
    >>> y, x = lm.simulate_pair(500, 0.1, 0.4, rho=0.7, phase=-0.5, seed=1).T
    >>> y.shape
    (500,)
    """
    n = whole_number("n", n, 1)
    ranges = {
        "d_error": (d_error, -0.499, 10),
        "d_regressor": (d_regressor, -0.499, 10),
        "beta": (beta, -1e100, 1e100),
        "rho": (rho, -1, 1),
        "phase": (0.0 if phase is None else phase, -np.pi, np.pi),
    }
    for name, (value, low, high) in ranges.items():
        number(name, value, low, high)
    rng = np.random.default_rng(seed)
    rows = pair_rows(n, (d_error, d_regressor), rng, beta=beta, rho=rho, phase=phase)
    return xr.DataArray(rows.T, dims=("time", "series"), coords={"series": ["y", "x"]})
