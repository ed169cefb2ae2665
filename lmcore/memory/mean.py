"""An interval for the mean that allows for long memory (Robinson 2008, Remark 6)."""

from __future__ import annotations

import numpy as np
import xarray as xr
from scipy.special import gamma, ndtr, ndtri

from lmcore.labelled import SeriesLike, estimate_each, normal_quantile, parameter
from lmcore.memory.asymptotics import asymptotic_se
from lmcore.memory.band import Estimate
from lmcore.memory.results import NOT_INTERIOR, SHORTEST, bandwidth, describe, doubts_of
from lmcore.memory.screening import Doubt, outside, screen
from lmcore.numerics.fourier import fourier_frequencies
from lmcore.numerics.types import FloatArray

_NODES = (np.arange(200) + 0.5) / 200
_NO_MEAN = "d is 0.5 or more, so the series has no mean to estimate."


def estimate_mean(x: SeriesLike, m: int | None = None, *, level: float = 0.95) -> xr.Dataset:
    """The sample mean, with an interval that allows for long memory and for the error in d.

    The standard error of a mean falls as n^(d − 1/2), so under long memory the usual interval is
    far too short. This one takes the series to be stationary. Where ``d_high`` passes 0.5, the data
    do not rule out that there is no mean at all.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Each needs 16
        values and no gaps.
    m : int, optional
        The number of Fourier frequencies for local Whittle's d, by default n^0.65.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        ``mean`` and ``d``, each with ``_se``, ``_low`` and ``_high``; ``m``, ``warning``, ``flags``
        and ``status``. Read the first as ``result["mean"]``, since ``result.mean`` is xarray's
        method.

    References
    ----------
    Robinson, P. M. (2008). Multiple local Whittle estimation in stationary systems. The Annals of
    Statistics 36, 2508–2530.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_arfima(1000, 0.3, seed=1)
    >>> fit = lm.estimate_mean(x)
    >>> print(f"{fit.mean_se:.2f}, against the usual {x.std() / 1000**0.5:.2f}")
    0.30, against the usual 0.04
    """
    normal_quantile(level)

    def kernel(values: FloatArray) -> xr.Dataset:
        n = values.shape[-1]
        count = bandwidth(m, n)
        unit = np.abs(values).max(axis=-1)
        power, found, smooth, leaking = screen(values, count)
        caveats = [leaking, smooth, *outside(found, -0.5, 0.75, _NO_MEAN)]
        result = describe(found, "local Whittle", asymptotic_se(count), caveats, level)
        no_mean = found.d >= 0.5, Doubt("no_mean", _NO_MEAN)
        caveats = [no_mean, (~found.interior, NOT_INTERIOR), *caveats]
        long_name = "why the mean has no interval; empty if it has one"
        doubts = doubts_of(caveats, np.isfinite(found.d), long_name)
        rows = np.flatnonzero((doubts["warning"].values == "") & np.isfinite(found.d))
        se, reach = np.full((2, len(values)), np.nan)
        for row in rows:
            one = Estimate._make(field[row] for field in found)
            se[row], reach[row] = unit[row] * se_and_reach(power[row], n, one, level)
        mean = values.mean(axis=-1)
        interval = mean - reach, mean + reach
        return xr.Dataset(
            {
                **parameter(
                    "mean", "mean", mean, se, level=level, interval=interval, method="sample mean"
                ),
                **result.variables,
                **doubts,
            }
        )

    return estimate_each(x, kernel, min_length=SHORTEST)


def mean_variance(power: FloatArray, n: int, d: FloatArray) -> FloatArray:
    """2π Ĝ(d) n^(2d − 1) / (Γ(2d + 2) cos πd), from the first m ordinates."""
    frequencies = fourier_frequencies(n, power.shape[-1])
    level = (power * frequencies ** (2 * d[:, None])).mean(axis=-1)
    return 2 * np.pi * level * n ** (2 * d - 1) / (gamma(2 * d + 2) * np.cos(np.pi * d))


def se_and_reach(power: FloatArray, n: int, found: Estimate, level: float) -> FloatArray:
    """One series' median standard error of the mean, and the half-width of its interval.

    The error of the mean is normal given d. It is mixed over d's own error, within |d| < 1/2.
    """
    below, above = ndtr((np.array([-0.5, 0.5]) - found.d) / found.se)
    d = found.d + found.se * ndtri(below + (above - below) * _NODES)
    sd = np.sqrt(mean_variance(power, n, d))
    # The tail is convex in the reach, so Newton's method climbs to the root from zero.
    reach = 0.0
    for _ in range(30):
        excess = ndtr(-reach / sd).mean() - (1 - level) / 2
        reach += excess / (np.exp(-((reach / sd) ** 2) / 2) / (np.sqrt(2 * np.pi) * sd)).mean()
        if excess < 1e-12:
            break
    return np.array([np.median(sd), reach])
