"""The Gegenbauer process, whose spectrum has a pole at one frequency (Hidalgo 2005, eq. 1.5)."""

from __future__ import annotations

import math

import numpy as np
import scipy.special
import xarray as xr
from scipy.linalg.lapack import dtbtrs

from lmcore.arfima.model.autocovariance import fractional_noise_autocovariance
from lmcore.labelled.arguments import number, whole_number
from lmcore.numerics.types import FloatArray
from lmcore.simulate.gaussian import gaussian_rows


def gegenbauer_autocovariance(n: int, d: float, frequency: float) -> FloatArray:
    """γ(0..n−1) of (1 − 2 cos λ₀ B + B²)^d x = ε, for d < 1/2 and shocks of variance 1.

    At 0 and π the filter is (1 ∓ B)^d, so that the spectrum always goes as |λ − λ₀|^(−2d).
    Elsewhere, with u = cos λ₀, integrating the spectrum by parts gives the recursion
    (k + 1 − 2d) γ(k + 1) = 2uk γ(k) − (k − 1 + 2d) γ(k − 1).
    """
    if frequency in (0, np.pi):
        return fractional_noise_autocovariance(d, n) * math.cos(frequency) ** np.arange(n)
    u, mirror = math.cos(frequency), np.pi - frequency
    scale = 4**-d / np.pi
    start = np.zeros(max(n, 2))
    start[0] = scale * (_flank(-2 * d, frequency) + _flank(-2 * d, mirror))
    start[1] = u * start[0] + scale * (_flank(1 - 2 * d, frequency) - _flank(1 - 2 * d, mirror))
    # The recursion is a banded triangular system, whose first two rows are the identity.
    k = np.arange(float(start.size))
    bands = np.array([k - 2 * d, -2 * u * k, k + 2 * d])
    bands[0, :2] = 1
    return dtbtrs(bands, start, uplo="L")[0][:n]


def _flank(power: float, frequency: float) -> float:
    """∫ (cos λ − cos λ₀)^power dλ from 0 to λ₀, by Euler's integral for ₂F₁."""
    z = math.sin(frequency / 2) ** 2
    series = scipy.special.hyp2f1(0.5, 0.5, 1.5 + power, z)
    return (2 * z) ** (power + 0.5) * scipy.special.beta(0.5, 1 + power) * series / math.sqrt(2)


def gegenbauer_rows(
    n: int, d: float, frequency: float, *, size: int, rng: np.random.Generator
) -> FloatArray:
    """``(size, n)`` exact Gaussian draws."""
    # A circulant embedding has negative eigenvalues unless it folds the autocovariances at a
    # crest or trough of their cosine, so take the last lag that comes nearest to one.
    last_lags = np.arange(n - 1, 2 * n + 1000)
    last = last_lags[np.abs(np.sin(last_lags * frequency)).round(9).argmin()]
    return gaussian_rows(gegenbauer_autocovariance(last + 1, d, frequency), size, rng, n)


def simulate_gegenbauer(
    n: int,
    d: float,
    period: float,
    size: int | None = None,
    seed: int | np.random.Generator | None = None,
) -> xr.DataArray:
    """Simulate a persistent cycle exactly.

    With B the lag operator, λ₀ = 2π/period and Gaussian shocks ε of variance 1, the model is::

        (1 − 2 cos λ₀ B + B²)^d x = ε.

    Parameters
    ----------
    n : int
        The length of each series.
    d : float
        The memory of the cycle, between −1/2 and 1/2. The spectrum goes as ``|λ − λ₀|^(−2d)``, so
        at period 2 the filter is (1 + B)^d.
    period : float
        The length of the cycle in observations: 2 or more, and not always whole.
    size : int, optional
        The number of independent series, by default one.
    seed : int or Generator, optional
        For the same draws each time.

    Returns
    -------
    DataArray
        With the dimension ``time``, or ``(time, series)`` if ``size`` is given.

    See Also
    --------
    find_poles : Finds such a cycle.

    References
    ----------
    Gray, H. L., Zhang, N.-F. and Woodward, W. A. (1989). On generalized fractional processes.
    Journal of Time Series Analysis 10, 233–257.

    Examples
    --------
    >>> import lmcore as lm
    >>> lm.simulate_gegenbauer(500, 0.3, period=12, size=4, seed=1).shape
    (500, 4)
    """
    n, count = whole_number("n", n, 1), whole_number("size", 1 if size is None else size, 1)
    d, period = number("d", d, -0.5, 0.5, ends=False), number("period", period, 2, 1e6)
    rows = gegenbauer_rows(n, d, 2 * np.pi / period, size=count, rng=np.random.default_rng(seed))
    if size is None:
        return xr.DataArray(rows[0], dims="time")
    return xr.DataArray(rows.T, dims=("time", "series"), coords={"series": np.arange(count)})
