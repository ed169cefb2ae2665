"""The public semiparametric estimators of d."""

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

    Valid for −1/2 < d < 3/4. The interval assumes that the short-run spectrum is flat over the
    band, or that its logarithm is a polynomial of this degree in λ²; ``analyse`` checks that.

    Args:
        x: One series, or a (time, series) table.
        m: The number of Fourier frequencies; by default n^0.65.
        degree: Each degree removes more short-memory bias, and widens the interval.
        level: The coverage of the interval.

    Returns:
        ``d`` with ``d_se``, ``d_low``, ``d_high`` and ``d_se_asymptotic``; ``m``; ``warning``,
        which says why if there is no interval; and ``status``, which says why if there is no d.

    Example:
        >>> lmcore.local_whittle(x, degree=1).d

    References:
        Robinson (1995), Gaussian semiparametric estimation of long range dependence.
        Andrews and Sun (2004), Adaptive local polynomial Whittle estimation of long-range
        dependence.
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

    A series whose tapered estimate is above 1/2 is differenced first (twice above 3/2). No choice
    of bandwidth survives an AR root near one: at 0.9 the interval nearly always misses.

    Args:
        x: One series of at least 64 values, or a (time, series) table.
        variant: "ALPW2" caps the degree; it is more precise unless short memory is strong.
        undersmooth: Use the narrower bands of eq. 7.3, under which the bias vanishes in the limit.
        level: The coverage of the interval.

    Returns:
        As ``local_whittle``, with the chosen ``degree`` and the ``differences`` added back to d.

    Example:
        >>> lmcore.adaptive_local_whittle(x)[["d", "m", "degree"]]

    Reference:
        Andrews and Sun (2004), section 7.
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

    Args:
        x: One series, or a (time, series) table.
        m: The number of Fourier frequencies; by default n^0.65.
        trend: The degree of a polynomial trend to remove first; d must then be below 7/4.
        level: The coverage of the interval.

    Returns:
        As ``local_whittle``.

    Example:
        >>> lmcore.exact_local_whittle(log_gdp, trend=1).d

    Reference:
        Shimotsu (2010), Exact local Whittle estimation of fractional integration with unknown
        mean and time trend.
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

    Args:
        x: One series, or a (time, series) table.
        m: The number of Fourier frequencies; by default n^0.65.
        level: The coverage of the interval.

    Returns:
        As ``local_whittle``.

    Example:
        >>> lmcore.tapered_local_whittle(x).d

    Reference:
        Hurvich and Chen (2000), An efficient taper for potentially overdifferenced long-memory
        time series.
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
    down. Neither fit allows for other short memory in the band: try a smaller ``m`` as a check.

    Args:
        x: One series, or a (time, series) table.
        m: The number of Fourier frequencies; by default n^0.8.
        against: What to allow for.
        level: The coverage of the interval.

    Returns:
        As ``local_whittle``, with the ``pvalue`` of the null that there is nothing to allow for.

    Example:
        >>> lmcore.robust_local_whittle(np.log(returns**2), against="noise").d

    References:
        Hou and Perron (2014), Modified local Whittle estimator for long memory processes in the
        presence of low frequency (and other) contaminations.
        Hurvich, Moulines and Soulier (2005), Estimating long memory in volatility.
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

    It has the bias of local Whittle and 1.64 times its variance.

    Args:
        x: One series, or a (time, series) table.
        m: The number of Fourier frequencies; by default n^0.65.
        level: The coverage of the interval.

    Returns:
        As ``local_whittle``.

    Example:
        >>> lmcore.log_periodogram(x).d

    Reference:
        Geweke and Porter-Hudak (1983), The estimation and application of long memory time series
        models.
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
