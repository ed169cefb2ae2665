"""The public estimators of the Hurst exponent."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.diagnostics import season
from lmcore.errors import InputError
from lmcore.hurst import detrended, ranges, wavelet
from lmcore.hurst.scaling import Scaling, clear_short_memory
from lmcore.labelled import (
    SeriesLike,
    answer_first,
    as_panel,
    estimate_each,
    parameter,
    status_variable,
    variable,
)
from lmcore.labelled.arguments import numbers, whole_number
from lmcore.memory.results import doubts_of
from lmcore.memory.screening import Caveat, Doubt, rescaled
from lmcore.numerics.band_likelihood import differences_for, pilot_memory
from lmcore.numerics.types import FloatArray, IntArray
from lmcore.timegrid import seasonal_periods

SHORTEST = 64
_MOST_SCALES = 500
_SEASON_LEVEL = 0.001
_FLAT = "no fluctuation at some scale, as in an exact polynomial or an exactly repeating pattern"
_BENT = Doubt(
    "crossover",
    "The log–log plot is bent, so no one exponent describes it and there is no interval. Short "
    "memory, a season or cycle, a trend or level shifts can bend it. Use lmcore.analyse, which "
    "allows for them, or choose larger scales.",
)
_SHORT_MEMORY = Doubt(
    "short_memory_bias",
    "The series has short memory that biases H at these scales, so there is no interval. Use "
    "lmcore.analyse, which allows for it, or choose larger scales.",
)
_AT_END = Doubt(
    "outside_range",
    "H is at an end of what this method can tell, so it has no interval. If it is high, difference "
    "the series and add 1. If it is low, the series may be over-differenced or periodic.",
)
_SATURATED = Doubt(
    "outside_range",
    "The rescaled range levels off near H = 1, whatever the true H. Use lmcore.dfa, or difference "
    "the series and add 1.",
)


def dfa(
    x: SeriesLike, degree: int = 1, *, scales: ArrayLike | None = None, level: float = 0.95
) -> xr.Dataset:
    """Estimate the Hurst exponent by detrended fluctuation analysis.

    The running sum of the series is cut into windows of s values, and a polynomial is removed
    from each. The root mean square of what is left grows as ::

        F(s) ∝ s^H,    H = d + 1/2

    Give the series itself, not its running sum. H is 1/2 for white noise and 3/2 for a random
    walk. Above 1 the series is nonstationary, and its changes have H − 1.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series of at least 64 values, or a (time, series) table. If it has dates, a clear
        daily, weekly or yearly pattern is removed, and ``season_removed`` says so.
    degree : int
        The degree of the polynomial. It removes a trend of one degree less from the series, so
        use 2 if there is a linear trend. H can be told up to ``degree + 1``.
    scales : array_like of int, optional
        The lengths of the windows. By default, 20 from 10 to a quarter of the series.
    level : float
        The coverage of the interval.

    Returns
    -------
    xarray.Dataset
        ``hurst`` and ``d``, corrected for the small sample, each with ``_se``, ``_low`` and
        ``_high``. ``hurst_uncorrected`` is the plain slope that other packages give.
        ``fluctuation`` is F at each ``scale``, and ``fitted`` is its expected curve. ``warning``
        says why if there is no interval, and ``status`` if there is no estimate.

    Notes
    -----
    The correction and the interval are those of fractional noise. The interval is withheld where
    the plot is bent, or short memory is found that would bias H; in a few hundred values it may
    well go unnoticed. ``lmcore.plot.fluctuation`` draws the plot.

    References
    ----------
    Peng et al. (1994), Mosaic organization of DNA nucleotides, Physical Review E 49, 1685–1689.

    Kantelhardt et al. (2001), Detecting long-range correlations with detrended fluctuation
    analysis, Physica A 295, 441–454.

    Examples
    --------
    >>> import lmcore as lm
    >>> fit = lm.dfa(lm.simulate_arfima(4000, 0.3, seed=1))
    >>> bool(fit.hurst_low < 0.8 < fit.hurst_high)
    True
    """
    degree = whole_number("degree", degree, 1, 12)

    def kernel(values: FloatArray) -> xr.Dataset:
        lengths = _scales(scales, degree + 2, values.shape[1])
        found = detrended.fit_dfa(values, clear_short_memory(rescaled(values)), degree, lengths)
        result = _describe(found, "detrended fluctuation analysis", "fluctuation F", level)
        return result.assign(degree=variable(np.full(len(values), degree), "degree of detrending"))

    return _estimate(x, kernel, max(SHORTEST, 16 * (degree + 1)))


def wavelet_hurst(x: SeriesLike, *, octave: int | None = None, level: float = 0.95) -> xr.Dataset:
    """Estimate the Hurst exponent from the variance of wavelet coefficients.

    At the scale s = 2^j the coefficients w_j have ::

        Var(w_j) ∝ s^(2H − 1),    H = d + 1/2

    The wavelet is Daubechies' with two vanishing moments. A linear trend changes nothing, and H
    can be told up to 3.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series of at least 64 values, or a (time, series) table.
    octave : int, optional
        The finest octave j used. By default 2 for a few hundred values, and 3 from about 500.
        A higher one lessens the bias from short memory, and widens the interval.
    level : float
        The coverage of the interval.

    Returns
    -------
    xarray.Dataset
        As from `dfa`. ``fluctuation`` is √(s Var w), whose slope on a log–log plot is H.

    References
    ----------
    Abry and Veitch (1998), Wavelet analysis of long-range-dependent traffic, IEEE Transactions on
    Information Theory 44, 2–15.

    Examples
    --------
    >>> import lmcore as lm
    >>> fit = lm.wavelet_hurst(lm.simulate_arfima(4000, 0.3, seed=1))
    >>> bool(fit.hurst_low < 0.8 < fit.hurst_high)
    True
    """

    def kernel(values: FloatArray) -> xr.Dataset:
        n, first = values.shape[1], octave
        if first is not None:
            highest = wavelet.coefficient_counts(n).size - 1
            first = whole_number("octave", first, 1, highest, f" for {n:,} values")
        found = wavelet.fit_wavelet(values, clear_short_memory(rescaled(values)), first)
        return _describe(found, "wavelet regression", "wavelet fluctuation", level)

    return _estimate(x, kernel, SHORTEST)


def rescaled_range(x: SeriesLike, *, scales: ArrayLike | None = None) -> xr.Dataset:
    """Estimate the Hurst exponent by Hurst's own method, for comparison with older work.

    In windows of s values, R is the range of the running sum about the window's mean, and S is
    the standard deviation ::

        R/S ∝ s^H,    H = d + 1/2

    It is drawn towards the middle of 0 to 1, never goes much above 1, and has no interval.
    Prefer `dfa` or `lmcore.persistence`.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One stationary series of at least 64 values, or a (time, series) table.
    scales : array_like of int, optional
        The lengths of the windows. By default, 12 from 10 to half of the series.

    Returns
    -------
    xarray.Dataset
        ``hurst`` and ``d``, with Anis and Lloyd's correction, which gives white noise H = 1/2.
        ``hurst_uncorrected`` is the plain slope, and ``fluctuation`` is R/S at each ``scale``.

    References
    ----------
    Hurst (1951), Long-term storage capacity of reservoirs, Transactions of the American Society
    of Civil Engineers 116, 770–799.

    Anis and Lloyd (1976), The expected value of the adjusted rescaled Hurst range of independent
    normal summands, Biometrika 63, 111–116.

    Examples
    --------
    >>> import lmcore as lm
    >>> round(float(lm.rescaled_range(lm.simulate_arfima(4000, 0.0, seed=1)).hurst), 1)
    0.5
    """

    def kernel(values: FloatArray) -> xr.Dataset:
        found = ranges.fit_rescaled_range(values, _scales(scales, 3, values.shape[1]))
        saturated = (found.slope > 0.95, _SATURATED)
        return _describe(found, "rescaled range", "rescaled range R/S", 0.95, saturated)

    return _estimate(x, kernel, SHORTEST)


def _estimate(
    x: SeriesLike, kernel: Callable[[FloatArray], xr.Dataset], shortest: int
) -> xr.Dataset:
    """A season swamps the fluctuation at scales up to its period, so it comes out first."""
    panel = as_panel(x)
    periods = seasonal_periods(panel.frequency)

    def adjusted(values: FloatArray) -> xr.Dataset:
        pattern = _season(values, periods)
        removed = variable(pattern.any(axis=1), "whether a fixed seasonal pattern was removed")
        return kernel(values - pattern).assign(season_removed=removed)

    return answer_first(estimate_each(panel, adjusted, min_length=shortest), "hurst", "d")


def _season(values: FloatArray, periods: tuple[float, ...]) -> FloatArray:
    n, pattern = values.shape[1], np.zeros_like(values)
    lines, owners = season.harmonics([period for period in periods if 2 * period <= n], n)
    if not lines.size:
        return pattern
    size = np.abs(values).max(axis=1, keepdims=True)
    unit, none = values / size, np.zeros(lines.size, bool)
    differences = differences_for(pilot_memory(unit))
    for row, k in enumerate(differences):
        pvalues = season.line_pvalues(np.diff(unit[[row]], k), lines)
        if (chosen := season.seasonal_lines(pvalues, lines, owners, _SEASON_LEVEL, none)[0]).any():
            pattern[row] = season.fit_season(unit[[row]], lines[chosen], k)[0]
    return pattern * size


def _scales(given: ArrayLike | None, smallest: int, n: int) -> IntArray | None:
    if given is None:
        return None
    why = f" for {n:,} values"
    scales = {
        whole_number("scales", s, smallest, n, why) for s in numbers("scales", given).tolist()
    }
    if not 2 <= len(scales) <= _MOST_SCALES:
        raise InputError(
            f"scales has {len(scales):,} different lengths. Give from 2 to {_MOST_SCALES}, such "
            "as [16, 32, 64, 128]."
        )
    return np.array(sorted(scales))


def _describe(found: Scaling, method: str, measure: str, level: float, *more: Caveat) -> xr.Dataset:
    ok, rows, dims = np.isfinite(found.hurst), len(found.hurst), ("series", "window")
    caveats = [(np.abs(found.bias) > found.se / 2, _SHORT_MEMORY), (found.bent, _BENT)]
    doubts = doubts_of([*caveats, (~found.inside, _AT_END), *more], ok)
    se = np.where(doubts["warning"].values == "", found.se, np.nan)
    return xr.Dataset(
        {
            **parameter("hurst", "Hurst exponent", found.hurst, se, level=level, method=method),
            **parameter("d", "memory parameter", found.hurst - 0.5, se, level=level, method=method),
            "hurst_uncorrected": variable(found.slope, "slope of the log–log plot"),
            "scale": variable(np.tile(found.scales, (rows, 1)), "length of a window", dims),
            "fluctuation": variable(found.fluctuation, measure, dims),
            "fitted": variable(found.fitted, "what the estimate implies at each scale", dims),
            **doubts,
            "status": status_variable(np.where(ok, "ok", _FLAT).tolist()),
        }
    )
