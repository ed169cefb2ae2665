"""The public functions on cycles."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.errors import InputError
from lmcore.labelled import (
    SeriesLike,
    answer_first,
    concatenate,
    estimate_each,
    flags_variable,
    normal_quantile,
    parameter,
    status_variable,
    variable,
)
from lmcore.labelled.arguments import choice, number, switch, whole_number
from lmcore.memory.band import default_bandwidth
from lmcore.memory.whittle import fit_local_whittle
from lmcore.numerics.fourier import periodogram
from lmcore.numerics.types import FloatArray, IntArray
from lmcore.poles import hidalgo
from lmcore.poles.results import frequency_and_period, poles_dataset
from lmcore.poles.search import MOST_POLES, SHORTEST, SearchRules

_HIDALGO_SHORTEST = 64
_HIDALGO_METHODS = {
    "two_step": "Hidalgo two-step",
    "one_step": "Hidalgo one-step",
    "log_periodogram": "Hidalgo log-periodogram",
}
_BIASED = "This form of the estimate is biased, so d has no interval. Use the defaults for one."
_LEAKING_D = 0.65
_ROUNDING = 1e-14
_VALUES_AT_ONCE = 2_000_000


def find_poles(
    x: SeriesLike,
    *,
    significance: float = SearchRules.significance,
    max_poles: int = SearchRules.max_poles,
    periods: ArrayLike | None = None,
    level: float = 0.95,
) -> xr.Dataset:
    """Find the significant cycles of a series, and say what kind each is.

    A ``persistent`` cycle is a pole: about its frequency λ₀, the spectrum goes as::

        f(λ) ∝ |λ − λ₀|^(−2d).

    A ``smooth`` one is a rounded peak, as of an AR(2), whose swings die out quickly. A ``fixed``
    one is a sinusoid. Memory at frequency zero is not a cycle and is allowed for, and a
    nonstationary series is differenced first. A cycle must repeat at least four times in the
    sample.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Each needs 34
        values and no gaps.
    significance : float
        A cycle is listed if its p-value, which allows for the search, is below this.
    max_poles : int
        The most cycles to fit.
    periods : array_like, optional
        Periods known beforehand, in observations. They are fitted and listed in place of a search,
        with p-values that allow for none.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        By ``pole``, strongest first and padded with NaN: ``frequency``, ``period`` and ``d`` with
        their errors and intervals, ``pvalue``, ``kind``, and a ``note`` on any figure that is
        absent. By series: ``n_poles``, and ``candidate_pvalue`` for "no cycle at all".

    See Also
    --------
    hidalgo_pole : Hidalgo's estimates, for a series known to have one pole.

    References
    ----------
    Giraitis, L., Hidalgo, J. and Robinson, P. M. (2001). Gaussian estimation of parametric spectral
    density with unknown pole. The Annals of Statistics 29, 987–1023.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_gegenbauer(1000, 0.4, period=12, seed=1)
    >>> found = lm.find_poles(x).isel(pole=0)
    >>> found.kind.item(), round(found.period.item())
    ('persistent', 12)
    """
    normal_quantile(level)
    if not (isinstance(significance, Real) and 0 < float(significance) <= 0.5):
        raise InputError(f"significance={significance!r} must be above 0 and at most 0.5.")
    max_poles = whole_number("max_poles", max_poles, 1, MOST_POLES)
    rules = SearchRules(
        significance, max_poles, None if periods is None else _known_periods(periods)
    )

    def kernel(values: FloatArray) -> xr.Dataset:
        differences = _differences_needed(values)
        groups = [np.flatnonzero(differences == count) for count in np.unique(differences)]
        parts = [_after_differences(values[g], differences[g[0]], rules, level) for g in groups]
        return concatenate(parts).isel(series=np.argsort(np.concatenate(groups)))

    return answer_first(
        estimate_each(x, kernel, min_length=SHORTEST + 2), "period", "d", last=("n_poles", "kind")
    )


def _differences_needed(values: FloatArray) -> IntArray:
    """Up to two, while the spectrum is steep enough to leak.

    Memory and trends show in a narrow band, and a strong slow cycle in a wide one.
    """
    count = np.zeros(len(values), np.int64)
    for taken in range(2):
        power, n = periodogram(np.diff(values, taken)), values.shape[-1] - taken
        d = [fit_local_whittle(power, default_bandwidth(n, exponent)).d for exponent in (0.5, 0.7)]
        count += (count == taken) & (np.fmax(*d) > _LEAKING_D)
    return count


def _after_differences(
    values: FloatArray, count: int, rules: SearchRules, level: float
) -> xr.Dataset:
    stationary = np.diff(values, count)
    # What is left of an exact polynomial is rounding, which has cycles of its own.
    exact = np.ptp(stationary, axis=-1) <= _ROUNDING * np.abs(values).max(axis=-1)
    result = poles_dataset(np.where(exact[:, None], 0.0, stationary), rules, level)
    result["differences"] = variable(np.full(len(values), count), "differences taken first")
    result["status"] = status_variable(["an exact trend" if e else "ok" for e in exact])
    return result


def _known_periods(periods: ArrayLike) -> Sequence[float]:
    given = np.ravel(periods)
    if given.size > MOST_POLES or not all(
        isinstance(p, Real) and 2 <= float(p) < np.inf for p in given
    ):
        raise InputError(
            f"periods={periods!r} cannot be used. Give up to {MOST_POLES} numbers, each 2 or more."
        )
    return given.astype(float).tolist()


def hidalgo_pole(
    x: SeriesLike,
    k: int | None = None,
    m: int | None = None,
    *,
    period: float | None = None,
    method: hidalgo.Form = "two_step",
    as_printed: bool = False,
    level: float = 0.95,
) -> xr.Dataset:
    """Hidalgo's location of the one pole of a stationary series, and his two-step estimate of d.

    The spectrum is taken to go as ``|λ − λ₀|^(−2d)`` about an unknown frequency λ₀. At each
    frequency, a weighted sum of the smoothed log periodogram either side estimates 2d, and λ₀ is
    where that is greatest. It takes for granted that there is a pole, at 0, at π or between, and
    finds one in white noise.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Each needs 64
        values and no gaps.
    k : int, optional
        The frequencies either side used for the location, by default 24 at n = 1,024.
    m : int, optional
        The frequencies either side used for d, by default n^0.7, or fewer near 0 or π.
    period : float, optional
        The pole's period in observations, if it is known; ``inf`` for frequency zero. The nearest
        Fourier frequency is used, with no search.
    method : {"two_step", "one_step", "log_periodogram"}
        The paper's eq. 3.4, its eq. 2.3, or the log-periodogram form of eqs. 4.3 and 4.4. The
        one-step d is biased, and has no interval.
    as_printed : bool
        Use the paper's own weights, smoothing and m = n/4. That d is biased, and has no interval.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        ``frequency``, ``period`` and ``d`` with their errors and intervals, which span every
        location that fits nearly as well as the best. ``bias`` estimates the term of Theorem 3.4,
        and is not subtracted. The paper's own errors, whose intervals often miss, are in the
        variables that end in ``_asymptotic``.

    See Also
    --------
    find_poles : Tests whether there is a cycle, and locates it far more closely.

    References
    ----------
    Hidalgo, J. (2005). Semiparametric estimation for stationary processes whose spectra have an
    unknown pole. The Annals of Statistics 33, 1843–1889.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_gegenbauer(4000, 0.4, period=4, seed=1)
    >>> round(lm.hidalgo_pole(x).period.item(), 1)
    4.0
    >>> fit = lm.hidalgo_pole(x, period=4)
    >>> print(f"{fit.d:.2f} ({fit.d_low:.2f} to {fit.d_high:.2f})")
    0.39 (0.34 to 0.44)
    """
    z = normal_quantile(level)
    choice("method", method, _HIDALGO_METHODS)
    as_printed = switch("as_printed", as_printed)
    if period is not None and not (np.isscalar(period) and period == np.inf):
        period = number("period", period, 2)

    def kernel(values: FloatArray) -> xr.Dataset:
        n = values.shape[-1]
        near = hidalgo.location_bandwidth(n) if k is None else k
        near = whole_number("k", near, hidalgo.FEWEST_FREQUENCIES, n // 4)
        wide = None if m is None else whole_number("m", m, hidalgo.FEWEST_FREQUENCIES, (n - 1) // 2)
        chunks = np.array_split(values, min(len(values), 1 + values.size // _VALUES_AT_ONCE))
        known = None if period is None else min(round(n / period), n // 2)
        found = [
            one
            for chunk in chunks
            for one in hidalgo.two_step(
                chunk, near, wide, z, form=method, known=known, as_printed=as_printed
            )
        ]
        result = _hidalgo_dataset(found, n, near, _HIDALGO_METHODS[method], level)
        absent = [] if method == "two_step" else [v for v in result if "asymptotic" in str(v)]
        if period is not None:
            absent += [v for v in result if str(v).startswith(("frequency_", "period_"))]
        if as_printed or method == "one_step":
            absent += ["d_se", "d_low", "d_high"]
            result["warning"] = variable([_BIASED] * len(values), "why d has no interval")
            result["flags"] = flags_variable({"biased_form": np.ones(len(values), bool)})
        return result.assign({name: result[name].where(False) for name in absent})

    return answer_first(estimate_each(x, kernel, min_length=_HIDALGO_SHORTEST), "period", "d")


def _hidalgo_dataset(
    found: Sequence[hidalgo.TwoStep], n: int, k: int, method: str, level: float
) -> xr.Dataset:
    z = normal_quantile(level)
    q, low, high, alpha, *alpha_ends, used, bias = np.array(found).T
    d_low, d_high = (end / 2 for end in alpha_ends)
    result = frequency_and_period(
        n, q, (high - low) / (2 * z), low, high, level=level, dims=("series",), method=method
    )
    result |= parameter(
        "d", "memory at the pole", alpha / 2, (d_high - d_low) / (2 * z),
        level=level, interval=(d_low, d_high), method=method,
    )  # fmt: skip
    frequency = result["frequency"].values
    se = 2 * np.pi / n * hidalgo.asymptotic_location_se(alpha, k)
    ends = np.clip([frequency - z * se, frequency + z * se], 0, np.pi)
    more = {
        "frequency_se_asymptotic": (se, "standard error of Corollary 3.3"),
        "frequency_low_asymptotic": (ends[0], "lower end of the interval of Corollary 3.3"),
        "frequency_high_asymptotic": (ends[1], "upper end of the interval of Corollary 3.3"),
        "d_se_asymptotic": (hidalgo.asymptotic_alpha_se(used) / 2, "standard error of Theorem 3.4"),
        "bias": (bias / 2, "estimated bias of d from the curvature of the spectrum about the pole"),
        "k": (np.full(len(q), k), "frequencies either side used for the location"),
        "m": (used.astype(np.int64), "frequencies either side used for d"),
    }
    result |= {name: variable(*described) for name, described in more.items()}
    return xr.Dataset(result, attrs={"method": method})
