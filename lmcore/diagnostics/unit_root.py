"""The augmented Dickey–Fuller and KPSS tests, on all rows at once."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy.fft
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtr

from lmcore.labelled import SeriesLike, estimate_each, pvalue_variable, status_variable, variable
from lmcore.memory.results import SHORTEST
from lmcore.memory.screening import rescaled, without_trend
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.types import FloatArray, IntArray

_CELLS_AT_ONCE = 2**18
# MacKinnon (1994), without and with a trend: the range of τ that his fits cover, the τ at which
# they meet, and the polynomials in τ that give Φ⁻¹(p) below and above it.
_MACKINNON = {
    False: (
        (-18.83, 2.74),
        -1.61,
        (2.1659, 1.4412, 0.038269),
        (1.7339, 0.93202, -0.12745, -0.010368),
    ),
    True: (
        (-16.18, 0.7),
        -2.89,
        (3.2512, 1.6047, 0.049588),
        (2.5261, 0.61654, -0.37956, -0.060285),
    ),
}


class UnitRootTest(NamedTuple):
    """One value for each row; NaN where the series is an exact pattern."""

    statistic: FloatArray
    pvalue: FloatArray
    lags: IntArray


def unit_root_tests(x: SeriesLike, *, trend: bool = False) -> xr.Dataset:
    """The ADF test of a unit root (d = 1) and the KPSS test of short memory (d = 0).

    Neither allows for a fractional d, under which both tend to reject. ADF's lags are chosen by
    AIC, and KPSS's by the rule of Hobijn, Franses and Ooms (2004).

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Gaps are not
        allowed.
    trend : bool
        Allow a linear trend as well as a level.

    Returns
    -------
    Dataset
        ``adf`` and ``kpss``, each with its ``_pvalue`` and ``_lags``, and ``status``.

    References
    ----------
    Said, S. E. and Dickey, D. A. (1984). Testing for unit roots in autoregressive-moving average
    models of unknown order. Biometrika 71, 599–607.

    MacKinnon, J. G. (1994). Approximate asymptotic distribution functions for unit-root and
    cointegration tests. Journal of Business & Economic Statistics 12, 167–176.

    Kwiatkowski, D., Phillips, P. C. B., Schmidt, P. and Shin, Y. (1992). Testing the null
    hypothesis of stationarity against the alternative of a unit root. Journal of Econometrics 54,
    159–178.

    Examples
    --------
    >>> import lmcore as lm
    >>> found = lm.unit_root_tests(lm.simulate_arfima(1000, 0.45, seed=1))
    >>> bool(found.adf_pvalue < 0.05), bool(found.kpss_pvalue < 0.05)
    (True, True)
    """

    def kernel(values: FloatArray) -> xr.Dataset:
        values = rescaled(values)
        result = xr.Dataset()
        for name, test, null in (("adf", adf, "a unit root"), ("kpss", kpss, "short memory")):
            found = test(values, bool(trend))
            result[name] = variable(found.statistic, f"{name.upper()} statistic")
            result[f"{name}_pvalue"] = pvalue_variable(
                found.pvalue, null, name.upper(), statistic=name
            )
            result[f"{name}_lags"] = variable(found.lags, f"lags used by {name.upper()}")
        exact = np.isnan(result["adf"].values)
        result["kpss"].values[exact] = result["kpss_pvalue"].values[exact] = np.nan
        result["status"] = status_variable(np.where(exact, "an exact pattern", "ok").tolist())
        return result

    return estimate_each(x, kernel, min_length=SHORTEST)


def adf(values: FloatArray, trend: bool = False) -> UnitRootTest:
    """The t-ratio of x_{t−1} in a regression of Δx_t on it, lagged Δx and the deterministic terms.

    AIC chooses the lags, up to 12(n/100)^¼, on a common sample; the test then uses all it can.
    """
    rows, n = values.shape
    most = max(0, min(math.ceil(12 * (n / 100) ** 0.25), n // 2 - trend - 3))
    statistic, lags = np.full(rows, np.nan), np.zeros(rows, np.int64)
    residuals = without_trend(values, int(trend))
    usable = np.flatnonzero(residuals.any(axis=-1))
    chunk = max(1, _CELLS_AT_ONCE // (n * (most + 4)))
    for first in range(0, usable.size, chunk):
        some = usable[first : first + chunk]
        statistic[some], lags[some] = _adf_statistic(residuals[some], trend, most)
    limits, meet, lower, upper = _MACKINNON[trend]
    tau = np.clip(statistic, *limits)
    pvalue = ndtr(np.where(tau <= meet, polyval(tau, lower), polyval(tau, upper)))
    return UnitRootTest(statistic, pvalue, lags)


def _adf_statistic(values: FloatArray, trend: bool, most: int) -> tuple[FloatArray, IntArray]:
    rows, n = values.shape
    level = 1 + trend  # the place of x_{t−1}, after the deterministic terms
    fixed = np.broadcast_to(deterministic_columns(n - 1, int(trend)), (rows, level, n - 1))
    changes = sliding_window_view(np.pad(np.diff(values), ((0, 0), (most, 0))), n - 1, axis=-1)

    def design(start: int, stop: int) -> FloatArray:
        """Rows of deterministic terms, x_{t−1}, Δx at lags 1..most, and last Δx_t."""
        parts = fixed, values[:, None, :-1], changes[:, :-1][:, ::-1], changes[:, -1:]
        return np.concatenate([part[..., start:stop] for part in parts], axis=1)

    size = level + most + 2
    gram = np.zeros((rows, size, size))
    span = max(1, _CELLS_AT_ONCE // size)
    for start in range(most, n - 1, span):
        block = design(start, start + span)
        gram += block @ block.mT
    # The last row of the Cholesky factor holds what each regressor in turn explains.
    explained = _cholesky(gram)[:, -1] ** 2
    residual_sums = explained[:, ::-1].cumsum(axis=-1)[:, : most + 1][:, ::-1]
    lags = np.argmin((n - 1 - most) * np.log(residual_sums) + 2 * np.arange(most + 1), axis=-1)

    early = design(0, most) * (np.arange(most) >= lags[:, None, None])
    gram += early @ early.mT
    statistic = np.empty(rows)
    for count in np.unique(lags):
        order = np.r_[:level, level + 1 : level + 1 + count, level, size - 1]
        last = _cholesky(gram[np.ix_(np.flatnonzero(lags == count), order, order)])[:, -1]
        ratio = last[:, -2] / last[:, -1] * np.sqrt(n - 2 - 2 * count - level)
        statistic[lags == count] = np.where(last[:, -1] > 1e-5, ratio, np.nan)
    return statistic, lags


def _cholesky(gram: FloatArray) -> FloatArray:
    """The factor for columns scaled to unit length; the ridge lets collinear ones through."""
    length = np.sqrt(np.diagonal(gram, axis1=1, axis2=2))
    length[length == 0] = 1.0
    cosines = gram / length[:, None] / length[..., None]
    return np.asarray(np.linalg.cholesky(cosines + 1e-13 * np.eye(gram.shape[-1])), float)


def kpss(values: FloatArray, trend: bool = False) -> UnitRootTest:
    """Σ S_t² over n² times a Bartlett estimate of the long-run variance, S being partial sums."""
    n = values.shape[-1]
    residuals = without_trend(values, int(trend))
    size = scipy.fft.next_fast_len(2 * n, real=True)
    covariance = scipy.fft.irfft(np.abs(scipy.fft.rfft(residuals, size)) ** 2, size)[:, :n] / n
    covariance[:, 1:] *= 2
    lags = _bartlett_lags(covariance)
    weights = np.maximum(0, 1 - np.arange(n) / (lags[:, None] + 1))
    with np.errstate(invalid="ignore"):
        long_run = np.vecdot(weights, covariance)
        statistic = (residuals.cumsum(axis=-1) ** 2).sum(axis=-1) / (n**2 * long_run)
    return UnitRootTest(statistic, kpss_pvalue(statistic, trend), lags)


def _bartlett_lags(two_sided: FloatArray) -> IntArray:
    """Newey and West's bandwidth with the pilot n^(2/9) of Hobijn, Franses and Ooms (2004)."""
    n = two_sided.shape[-1]
    pilot = two_sided[:, : int(n ** (2 / 9)) + 1]
    with np.errstate(invalid="ignore", divide="ignore"):
        slope = pilot @ np.arange(pilot.shape[-1]) / pilot.sum(axis=-1)
    return np.fmin(1.1447 * np.cbrt(slope**2 * n), n - 1).astype(np.int64)


def kpss_pvalue(statistic: FloatArray, trend: bool) -> FloatArray:
    """The tail of the limit itself, where the published table spans only p = 0.01 to 0.10."""
    nodes, weights = _smirnov_rule(trend)
    return np.minimum(np.exp(-np.maximum(statistic, 0.005)[:, None] * nodes / 2) @ weights, 1.0)


@functools.cache
def _smirnov_rule(trend: bool) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights for Smirnov's formula for the tail of ∫ (Brownian bridge)².

    P(Q > q) = Σ_k (−1)^(k+1) ∫ e^{−qu/2} / (πu √−D(u)) du, each integral between a pair of zeros
    of the Fredholm determinant D. Chebyshev's nodes absorb the poles at the ends.
    """
    k = np.arange(1, 21)[:, None]
    if trend:
        root = (k + 0.5) * np.pi
        for _ in range(20):  # tan z = z
            root = k * np.pi + np.arctan(root)
        low, high = (2 * k * np.pi) ** 2, (2 * root) ** 2
    else:
        low, high = ((2 * k - 1) * np.pi) ** 2, (2 * k * np.pi) ** 2
    angles = np.pi * (np.arange(32) + 0.5) / 32
    u = (low + high) / 2 + (high - low) / 2 * np.cos(angles)
    z = np.sqrt(u)
    determinant = 12 * (2 - z * np.sin(z) - 2 * np.cos(z)) / u**2 if trend else np.sin(z) / z
    weights = (-1) ** (k + 1) * np.sqrt((u - low) * (high - u) / -determinant) / (u * angles.size)
    return u.ravel(), weights.ravel()
