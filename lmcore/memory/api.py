"""The public semiparametric estimators of d."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.errors import InputError
from lmcore.labelled import SeriesLike, estimate_each, pvalue_variable, variable
from lmcore.labelled.arguments import choice, number, numbers, switch, whole_number
from lmcore.memory.asymptotics import asymptotic_se, variance_factor
from lmcore.memory.band import Estimate, default_bandwidth
from lmcore.memory.contaminated import FEWEST_FREQUENCIES, NOISE, SHIFTS, fit_contaminated
from lmcore.memory.exact import fit_exact, wide_band_bias
from lmcore.memory.lepskii import candidates, fit_adaptive, rule_named
from lmcore.memory.regression import LOG_ORDINATE_SD, fit_log_periodogram
from lmcore.memory.results import SHORTEST, bandwidth, describe
from lmcore.memory.screening import (
    Doubt,
    disagrees,
    outside,
    rescaled,
    screen,
    too_smooth,
    without_trend,
)
from lmcore.memory.short_run import HIGHEST_DEGREE, describe_short_run
from lmcore.memory.taper import fit_tapered, tapered_periodogram
from lmcore.memory.whittle import fewest_frequencies, fit_local_whittle
from lmcore.numerics.fourier import periodogram
from lmcore.numerics.types import FloatArray

_USE_EXACT = "Use exact_local_whittle, or difference the series and add 1."
_DIFFERENCE = "Difference the series and add 1."
_TOO_WIDE = Doubt(
    "band_too_wide",
    "m is so large that the bias exceeds the standard error. For an interval, lower it.",
)
_NOT_IDENTIFIED = "The data cannot tell memory from {} here, so d has no interval."


def local_whittle(
    x: SeriesLike,
    m: int | None = None,
    degree: int = 0,
    *,
    short_run: bool = False,
    level: float = 0.95,
) -> xr.Dataset:
    """Estimate d by local Whittle, or by local polynomial Whittle if ``degree`` > 0.

    At the lowest ``m`` Fourier frequencies λ, the periodogram is fitted by the spectrum::

        f(λ) = G λ^(−2d) exp(−θ₁λ² − … − θᵣλ^(2r)),

    where r is the degree. It is valid for −1/2 < d < 3/4. The interval takes that form as right
    over the band; `persistence` does not.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Each needs 16
        values and no gaps.
    m : int, optional
        The number of Fourier frequencies used, by default n^0.65. More narrow the interval, but let
        in more bias from short-run dynamics.
    degree : int
        Each degree removes more of the bias from short memory, and widens the interval.
    short_run : bool
        Also give G as ``scale``, the coefficients ``theta`` with their errors, the estimated
        ``bias`` of d, and ``m_optimal``, the bandwidth of least mean squared error. The last two
        rest on a noisy pilot fit of one more degree,
        which understates the bias where short memory is strong.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        ``d`` with ``d_se``, ``d_low``, ``d_high`` and the paper's ``d_se_asymptotic``; and ``m``.
        If there is no interval, ``warning`` says why and ``flags`` names the cause. If there is no
        d, ``status`` says why.

    See Also
    --------
    adaptive_local_whittle : Chooses ``m`` and the degree from the data.
    exact_local_whittle : For a series that may be nonstationary.

    References
    ----------
    Robinson, P. M. (1995). Gaussian semiparametric estimation of long range dependence. The Annals
    of Statistics 23, 1630–1661.

    Andrews, D. W. K. and Sun, Y. (2004). Adaptive local polynomial Whittle estimation of long-range
    dependence. Econometrica 72, 569–614.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_arfima(1000, 0.3, seed=1)
    >>> fit = lm.local_whittle(x)
    >>> print(f"{fit.d:.2f} ({fit.d_low:.2f} to {fit.d_high:.2f})")
    0.32 (0.20 to 0.43)
    """
    degree = whole_number(
        "degree", degree, 0, HIGHEST_DEGREE if switch("short_run", short_run) else 20
    )

    def kernel(values: FloatArray) -> xr.Dataset:
        count = bandwidth(m, values.shape[-1], fewest_frequencies(degree))
        power, plain, smooth, leaking = screen(values, count)
        found = fit_local_whittle(power, count, degree) if degree else plain
        method = "local polynomial Whittle" if degree else "local Whittle"
        caveats = [leaking, smooth, *outside(found, -0.5, 0.75, _USE_EXACT)]
        more = describe_short_run(values, count, degree, level) if short_run else {}
        return describe(found, method, asymptotic_se(count, degree), caveats, level, **more)

    return estimate_each(x, kernel, min_length=SHORTEST)


def adaptive_local_whittle(
    x: SeriesLike,
    *,
    variant: Literal["ALPW1", "ALPW2"] = "ALPW1",
    undersmooth: bool = False,
    constants: tuple[float, float] | None = None,
    smoothness: tuple[float, float] | None = None,
    max_degree: int | None = None,
    level: float = 0.95,
) -> xr.Dataset:
    """Estimate d by local polynomial Whittle, with the bandwidth and degree chosen from the data.

    For each smoothness s on a grid it fits degree ⌈s/2⌉ − 1 on m = ψ₁ n^(2s/(2s+1)) frequencies,
    and it keeps the last estimate that agrees with all before it. A series whose tapered estimate
    is above 1/2 is differenced first (twice above 3/2). No choice of bandwidth survives an AR root
    near one: at 0.9 the interval nearly always misses.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Each needs 64
        values and no gaps.
    variant : {"ALPW1", "ALPW2"}
        ALPW2 caps the degree. It is more precise unless short memory is strong.
    undersmooth : bool
        Use the narrower bands of eq. 7.3, under which the bias vanishes in long series.
    constants : (float, float), optional
        ψ₁, which scales the bandwidths, and ψ₂, which scales how far two estimates may differ. By
        default (0.3, 0.2), or (0.3, 0.5) for ALPW2.
    smoothness : (float, float), optional
        The ends of the grid. By default (1, 10), or (1, 30) for ALPW2.
    max_degree : int, optional
        A cap on the degree. With 0 it is plain local Whittle with a chosen bandwidth.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        What `local_whittle` returns, with the chosen ``degree`` and the ``differences`` that were
        added back to d.

    See Also
    --------
    local_whittle : The same fit at a bandwidth and degree of your choice.

    References
    ----------
    Andrews, D. W. K. and Sun, Y. (2004). Adaptive local polynomial Whittle estimation of long-range
    dependence. Econometrica 72, 569–614.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_arfima(4000, 0.3, ar=[0.5], seed=1)
    >>> fit = lm.adaptive_local_whittle(x)
    >>> print(f"{fit.d:.2f} ({fit.d_low:.2f} to {fit.d_high:.2f})")
    0.33 (0.24 to 0.42)
    >>> int(fit.m), int(fit.degree)
    (806, 4)
    """
    choice("variant", variant, ("ALPW1", "ALPW2"))
    changes = _rule_changes(constants, smoothness, max_degree)

    def kernel(values: FloatArray) -> xr.Dataset:
        values = rescaled(values)
        pilot_m = default_bandwidth(values.shape[-1])
        pilot = fit_tapered(values, pilot_m).d
        differences = (pilot > 0.5).astype(np.int64) + (pilot > 1.5)
        found, degree = Estimate.blank(len(values)), np.zeros(len(values), np.int64)
        caveats = [too_smooth(tapered_periodogram(np.diff(values), pilot_m))]
        for order in np.unique(differences):
            rows = np.flatnonzero((differences == order) & np.isfinite(pilot))
            n = values.shape[-1] - order
            rule = rule_named(variant, n, undersmooth)._replace(**changes)
            stationary = np.diff(values[rows], order)
            if not any(fewest_frequencies(r) <= min(m, n // 2) for m, r in candidates(n, rule)):
                raise InputError(
                    f"No band in the search is wide enough for {n} values. "
                    "Raise the first of the constants, or the end of the smoothness."
                )
            part, degree[rows] = fit_adaptive(periodogram(stationary), n, rule)
            found.put(rows, part)
            *_, smooth, leaking = screen(stationary, pilot_m)
            for holds, doubt in (leaking, smooth):
                caveats.append((np.isin(np.arange(len(values)), rows[holds]), doubt))
        factor = np.array([variance_factor(r) for r in degree.tolist()])
        found = found._replace(d=found.d + differences)
        return describe(
            found,
            "adaptive local polynomial Whittle",
            np.sqrt(factor / (4 * np.maximum(found.m, 1))),
            [*caveats, *outside(found, -0.5, 2.5, _DIFFERENCE)],
            level,
            degree=variable(degree, "degree of the polynomial in squared frequency"),
            differences=variable(differences, "differences taken, and added back to d"),
        )

    return estimate_each(x, kernel, min_length=64)


def _rule_changes(
    constants: ArrayLike | None, smoothness: ArrayLike | None, max_degree: int | None
) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for name, given, fields, low, high in (
        ("constants", constants, ("bandwidth_scale", "tolerance"), 0.01, 10),
        ("smoothness", smoothness, ("roughest", "smoothest"), 1, 50),
    ):
        if given is not None:
            pair = [number(name, float(one), low, high) for one in numbers(name, given)]
            if len(pair) != 2 or (name == "smoothness" and pair[0] >= pair[1]):
                example = "(1, 10), the lower first" if name == "smoothness" else "(0.3, 0.2)"
                raise InputError(f"{name}={given!r} will not do. Give a pair such as {example}.")
            changes |= zip(fields, pair, strict=True)
    if max_degree is not None:
        changes["max_degree"] = whole_number("max_degree", max_degree, 0, 20)
    return changes


def exact_local_whittle(
    x: SeriesLike, m: int | None = None, *, trend: int = 0, level: float = 0.95
) -> xr.Dataset:
    """Estimate d by two-step exact local Whittle: unknown mean, any d in (−1/2, 2).

    It finds the d for which (1 − B)^d (x − μ) has the flattest periodogram at the lowest ``m``
    frequencies, where B is the lag operator. The level μ is the sample mean for small d, and the
    first value for large d.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Each needs 16
        values and no gaps.
    m : int, optional
        The number of Fourier frequencies used, by default n^0.65. More narrow the interval, but let
        in more bias from short-run dynamics.
    trend : int
        The degree of a polynomial trend to remove first. d must then be below 7/4.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        ``d`` with ``d_se``, ``d_low`` and ``d_high``, and the rest as for `local_whittle`.

    See Also
    --------
    rolling_memory : The same estimate in moving windows.

    References
    ----------
    Shimotsu, K. and Phillips, P. C. B. (2005). Exact local Whittle estimation of fractional
    integration. The Annals of Statistics 33, 1890–1933.

    Shimotsu, K. (2010). Exact local Whittle estimation of fractional integration with unknown mean
    and time trend. Econometric Theory 26, 501–540.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = 100 + lm.simulate_arfima(1000, 1.2, seed=1)
    >>> fit = lm.exact_local_whittle(x)
    >>> print(f"{fit.d:.2f} ({fit.d_low:.2f} to {fit.d_high:.2f})")
    1.22 (1.11 to 1.33)
    """
    trend = whole_number("trend", trend, 0, 3)

    def kernel(values: FloatArray) -> xr.Dataset:
        count = bandwidth(m, values.shape[-1])
        values = without_trend(rescaled(values), trend)
        found, tapered = fit_exact(values, count), fit_tapered(values, count)
        # The tapered estimate is itself biased above 3/2.
        tapered.d[found.d > 1.5] = np.nan
        bias = wide_band_bias(values.shape[-1], count)
        caveats = [
            disagrees(found._replace(d=found.d - bias), tapered),
            (bias > found.se, _TOO_WIDE),
            too_smooth(tapered_periodogram(np.diff(values), count)),
            *outside(found, -0.5, 1.75 if trend else 2.0, _DIFFERENCE),
        ]
        return describe(found, "exact local Whittle", asymptotic_se(count), caveats, level)

    return estimate_each(x, kernel, min_length=SHORTEST)


def tapered_local_whittle(
    x: SeriesLike, m: int | None = None, *, level: float = 0.95
) -> xr.Dataset:
    """Estimate d in (−1/2, 3/2) from the tapered differences; a linear trend does not change it.

    The differences are multiplied by the taper (1 − exp(2πi(t − 1/2)/n))/2 before the local Whittle
    fit, and 1 is added back. The price is 1.5 times the variance.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Each needs 16
        values and no gaps.
    m : int, optional
        The number of Fourier frequencies used, by default n^0.65. More narrow the interval, but let
        in more bias from short-run dynamics.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        ``d`` with ``d_se``, ``d_low`` and ``d_high``, and the rest as for `local_whittle`.

    See Also
    --------
    exact_local_whittle : More precise, if the trend is given.

    References
    ----------
    Hurvich, C. M. and Chen, W. W. (2000). An efficient taper for potentially overdifferenced long-
    memory time series. Journal of Time Series Analysis 21, 155–180.

    Examples
    --------
    >>> import lmcore as lm
    >>> import numpy as np
    >>> x = lm.simulate_arfima(1000, 0.3, seed=1) + 0.05 * np.arange(1000)
    >>> fit = lm.tapered_local_whittle(x)
    >>> print(f"{fit.d:.2f} ({fit.d_low:.2f} to {fit.d_high:.2f})")
    0.35 (0.21 to 0.50)
    """

    def kernel(values: FloatArray) -> xr.Dataset:
        count = bandwidth(m, values.shape[-1])
        values = rescaled(values)
        found = fit_tapered(values, count)
        caveats = [
            too_smooth(tapered_periodogram(np.diff(values), count)),
            *outside(found, -0.5, 1.5, _USE_EXACT),
        ]
        se = np.sqrt(1.5) * asymptotic_se(count)
        return describe(found, "tapered local Whittle", se, caveats, level)

    return estimate_each(x, kernel, min_length=SHORTEST)


def robust_local_whittle(
    x: SeriesLike,
    m: int | None = None,
    *,
    against: Literal["shifts", "noise"] = "shifts",
    level: float = 0.95,
) -> xr.Dataset:
    """Estimate a stationary d in spite of level shifts, or of added noise.

    Level shifts and trends bias plain estimates up. Noise, as in log squared returns, biases them
    down. This fits a spectrum with a term for one of them::

        f(λ) = G (λ^(−2d) + θ λ^(−2) / n)    against shifts
        f(λ) = G (λ^(−2d) + θ)               against noise

    Neither allows for other short memory in the band, so try a smaller ``m`` as a check.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Each needs 32
        values and no gaps.
    m : int, optional
        The number of Fourier frequencies used, by default n^0.8. More narrow the interval, but let
        in more bias from short-run dynamics.
    against : {"shifts", "noise"}
        What to allow for.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        What `local_whittle` returns, with the ``pvalue`` of θ = 0: that there is nothing to allow
        for.

    See Also
    --------
    qu_test : A test for level shifts posing as long memory.

    References
    ----------
    Hou, J. and Perron, P. (2014). Modified local Whittle estimator for long memory processes in the
    presence of low frequency (and other) contaminations. Journal of Econometrics 182, 309–328.

    Hurvich, C. M., Moulines, E. and Soulier, P. (2005). Estimating long memory in volatility.
    Econometrica 73, 1283–1328.

    Examples
    --------
    >>> import lmcore as lm
    >>> import numpy as np
    >>> x = lm.simulate_arfima(2000, 0.0, seed=1) + (np.arange(2000) > 700)
    >>> fit = lm.robust_local_whittle(x)
    >>> print(f"plain {lm.local_whittle(x).d:.2f}, robust {fit.d:.2f}")
    plain 0.36, robust 0.01
    """
    choice("against", against, ("shifts", "noise"))

    def kernel(values: FloatArray) -> xr.Dataset:
        count = bandwidth(m, values.shape[-1], FEWEST_FREQUENCIES, exponent=0.8)
        power, _, smooth, _ = screen(values, count)
        found, pvalue = fit_contaminated(power, count, NOISE if against == "noise" else SHIFTS)
        if against == "noise":
            method, positive = "local Whittle with noise", np.maximum(found.d, 0.01)
            se = asymptotic_se(count) * (1 + 2 * positive) / (2 * positive)
        else:
            method, se = "Hou-Perron", asymptotic_se(count)
        caveats = [
            smooth,
            *outside(found, -0.5, 0.75, _USE_EXACT),
            (found.se > 0.5, Doubt("not_identified", _NOT_IDENTIFIED.format(against))),
        ]
        absent = pvalue_variable(pvalue, f"no {against}", "likelihood ratio")
        return describe(found, method, se, caveats, level, pvalue=absent)

    return estimate_each(x, kernel, min_length=2 * SHORTEST)


def log_periodogram(x: SeriesLike, m: int | None = None, *, level: float = 0.95) -> xr.Dataset:
    """Estimate d in (−1/2, 3/4) by regressing the log periodogram on the log frequency.

    With I the periodogram at the lowest ``m`` Fourier frequencies λ, it fits by least squares::

        log I(λ) = c − 2d log(2 sin(λ/2)) + error.

    This is the GPH estimator. It has the bias of local Whittle and 1.64 times its variance.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Each needs 16
        values and no gaps.
    m : int, optional
        The number of Fourier frequencies used, by default n^0.65. More narrow the interval, but let
        in more bias from short-run dynamics.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        ``d`` with ``d_se``, ``d_low`` and ``d_high``, and the rest as for `local_whittle`.

    See Also
    --------
    local_whittle : More precise under the same assumptions.

    References
    ----------
    Geweke, J. and Porter-Hudak, S. (1983). The estimation and application of long memory time
    series models. Journal of Time Series Analysis 4, 221–238.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_arfima(1000, 0.3, seed=1)
    >>> fit = lm.log_periodogram(x)
    >>> print(f"{fit.d:.2f} ({fit.d_low:.2f} to {fit.d_high:.2f})")
    0.33 (0.19 to 0.48)
    """

    def kernel(values: FloatArray) -> xr.Dataset:
        n = values.shape[-1]
        count = bandwidth(m, n)
        power, _, smooth, leaking = screen(values, count)
        found = fit_log_periodogram(power, n, count)
        caveats = [leaking, smooth, *outside(found, -0.5, 0.75, _USE_EXACT)]
        se = LOG_ORDINATE_SD * asymptotic_se(count)
        return describe(found, "log-periodogram", se, caveats, level)

    return estimate_each(x, kernel, min_length=SHORTEST)
