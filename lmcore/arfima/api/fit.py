"""The exact likelihood and its maximum, for users' series."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.arfima.likelihood.exact import ExactSample
from lmcore.arfima.likelihood.whittle import reflect_roots
from lmcore.arfima.model.layout import LONGEST_FRACTIONAL_PERIOD, LONGEST_PERIOD, NO_SEASON, Season
from lmcore.arfima.model.process import Process
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.results import concerns, estimate
from lmcore.arfima.search.problem import MOST_DIFFERENCES, Problem
from lmcore.arfima.search.select import Search
from lmcore.errors import InputError
from lmcore.labelled import (
    SeriesLike,
    answer_first,
    arguments,
    as_panel,
    concatenate,
    dataset,
    estimate_each,
    flags_variable,
    normal_quantile,
    regressor_table,
    status_variable,
)
from lmcore.numerics.recursion import largest_inverse_root
from lmcore.numerics.types import FloatArray

_SHORTEST = 12
# The t ratio that admits a drift. It is high because fitting a trend lowers d and its own error.
_DRIFT = 4.0


def arfima_loglik(
    x: SeriesLike,
    d: float = 0.0,
    ar: ArrayLike = (),
    ma: ArrayLike = (),
    mean: float = 0.0,
    sigma2: float = 1.0,
    *,
    differences: int = 0,
) -> float:
    """The exact Gaussian log-likelihood of one series, constants included, in O(n).

    The model is (1 − φ₁B − …)(1 − B)^d (x − mean) = (1 + θ₁B + …)ε, with Var ε = sigma2.

    Parameters
    ----------
    x : array_like, Series or DataArray
        One series. NaN is a gap.
    d : float
        The memory of ``x``. Less ``differences``, it must lie between −1 and 1/2.
    ar, ma : array_like
        φ₁, φ₂, …, which must be stationary, and θ₁, θ₂, ….
    mean : float
        The mean, which plays no part after differencing.
    sigma2 : float
        The variance of the shocks.
    differences : int
        Give the likelihood of the series differenced this many times.

    Returns
    -------
    float
        The log of the density of the observed values.

    References
    ----------
    Chan, N. H. and Palma, W. (1998). State space modeling of long-memory processes. Annals of
    Statistics 26, 719–740. Their Kalman filter gives the same number.

    Examples
    --------
    >>> round(arfima_loglik([0.5, -0.2, float("nan"), 1.1], d=0.3, ar=[0.5]), 4)
    -4.2314
    """
    rows = as_panel(x).values
    if len(rows) > 1:
        raise InputError(f"The data hold {len(rows)} series. Give one at a time.")
    differences = arguments.whole_number("differences", differences, 0, MOST_DIFFERENCES)
    values = rows[0]
    if np.isinf(values).any() or np.count_nonzero(~np.isnan(values)) <= differences:
        raise InputError("The series has too few values, or infinite ones. Mark gaps with NaN.")
    d, sigma2 = arguments.number("d", d), arguments.number("sigma2", sigma2)
    ar, ma = arguments.numbers("ar", ar), arguments.numbers("ma", ma)
    if not -1 < d - differences < 0.5:
        raise InputError(
            f"d={d} with differences={differences} is not stationary and invertible. "
            "Choose differences so that d less it lies between -1 and 0.5."
        )
    if sigma2 <= 0:
        raise InputError(f"sigma2={sigma2} is not a variance. Give a positive number.")
    if largest_inverse_root(-ar) > 1 - 1e-9:
        raise InputError(
            f"ar={ar.tolist()} is not stationary. For a unit root, add 1 to d instead."
        )

    # An MA part that is not invertible has an invertible twin, with larger shocks.
    twin = reflect_roots(ma[None])[0]
    sigma2 *= (1 + ma @ ma) / (1 + twin @ twin)
    level = 0.0 if differences else arguments.number("mean", mean)
    seen = np.flatnonzero(~np.isnan(values))
    # Schur's recursion loses digits where several slow AR roots nearly cancel MA ones.
    delicate = min(ar.size, ma.size) > 1 and largest_inverse_root(-ar) > 0.9
    values = values[seen[0] : seen[-1] + 1]
    sample = ExactSample(values, Regression(mean=level), differences, by_blocks=delicate)
    return float(sample.solve(Process(d - differences, ar, twin)).loglik(sigma2))


def fit_arfima(
    x: SeriesLike,
    order: tuple[int, int] | None = None,
    differences: int | None = None,
    *,
    seasonal_order: tuple[int, int | None, int, int] | None = None,
    max_order: tuple[int, int] = (2, 2),
    trend: int | None = None,
    season: ArrayLike = (),
    cycles: ArrayLike = (),
    regressors: SeriesLike | None = None,
    fixed: Mapping[str, float] | None = None,
    restricted: bool = False,
    level: float = 0.95,
) -> xr.Dataset:
    """Fit ARFIMA(p,d,q), with seasonal terms if asked, by exact maximum likelihood.

    The series is a regression on its mean, trend, season and regressors, whose errors u follow

        φ(B) Φ(Bˢ) (1 − B)^d (1 − Bˢ)^D u = θ(B) Θ(Bˢ) ε,

    with φ(B) = 1 − φ₁B − … and θ(B) = 1 + θ₁B + …, the signs of statsmodels.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. NaN is a gap, and may stand anywhere.
    order : (int, int), optional
        (p, q). By default BIC chooses, among ARMA and ARIMA models too.
    differences : {0, 1, 2}, optional
        d less this lies in (−1, 1/2). By default, the fewest that leave room for d's interval.
    seasonal_order : (int, int or None, int, int), optional
        (P, D, Q, s), as in statsmodels. D is 0 or 1, or None to estimate a fractional D.
    max_order : (int, int)
        The largest p and q that BIC considers.
    trend : int, optional
        The degree of a polynomial trend. By default there is none, unless the series is
        differenced and clearly drifts.
    season : array_like
        Periods, in observations, of fixed seasonal patterns.
    cycles : array_like
        Periods of persistent cycles, such as ``find_poles`` gives. Each gets a Gegenbauer factor
        with its own d.
    regressors : array_like, Series or DataFrame, optional
        Explanatory variables, a column for each, matched to ``x`` on their dates, or else row
        by row.
    fixed : dict, optional
        Values not to estimate, by name: ``d``, ``mean``, ``ar1``, ``ma2`` and so on.
    restricted : bool
        Maximise the restricted likelihood, which removes most of the downward bias in d that
        estimating the mean causes in short series.
    level : float
        The coverage of the intervals.

    Returns
    -------
    xarray.Dataset
        ``model``
            The name of the model, such as ARFIMA(1,d,0).
        ``d``, ``d_se``, ``d_low``, ``d_high``
            The memory of the series as given, with a profile-likelihood interval. In an ARMA or
            ARIMA model it is a whole number with no interval, and ``d_fractional`` is that of
            the best fractional model.
        ``ar``, ``ma``, ``seasonal_ar``, ``seasonal_ma``, ``seasonal_d``, ``cycle_d``
            The other parameters, each with its standard error and interval.
        ``mean``, ``slope``, ``beta``
            The regression. Write ``fit["mean"]``, since ``fit.mean`` is a method of xarray.
        ``sigma2``, ``loglik``, ``bic``, ``residual``
            The variance of the shocks, the fit, and the one-step errors.
        ``flags``
            Warnings, joined with ``;``. Read them before quoting d.

    References
    ----------
    Chan, N. H. and Palma, W. (1998). State space modeling of long-memory processes. Annals of
    Statistics 26, 719–740.

    Examples
    --------
    >>> from lmcore import simulate_arfima
    >>> fit = fit_arfima(simulate_arfima(2000, 0.3, seed=1))
    >>> fit.model.item(), round(float(fit.d), 1)
    ('ARFIMA(0,d,0)', 0.3)
    """
    normal_quantile(level)
    panel = as_panel(x)
    fixed = dict(fixed or {})
    table = None
    if regressors is not None:
        table = regressor_table(regressors, panel)
    if differences is not None:
        differences = arguments.whole_number("differences", differences, 0, MOST_DIFFERENCES)
    template = Problem(
        np.zeros(0),
        Regression(
            0 if trend is None else arguments.whole_number("trend", trend, 0, 3),
            arguments.harmonics(arguments.periods("season", season)),
        ),
        None if order is None else arguments.orders("order", order),
        arguments.orders("max_order", max_order),
        differences,
        restricted=bool(restricted),
        cycles=tuple(2 * np.pi / arguments.periods("cycles", cycles)),
        season=_season(seasonal_order),
    ).fixing(fixed)

    # Each series arrives without its missing ends, and must find its own rows of the regressors.
    firsts = defaultdict(list)
    for row in panel.values if table else ():
        if (seen := np.flatnonzero(~np.isnan(row))).size:
            firsts[row[seen[0] : seen[-1] + 1].tobytes()].append(seen[0])

    def fit_one(values: FloatArray) -> xr.Dataset:
        own = table.values[:, firsts[values.tobytes()].pop(0) :] if table else None
        regression = replace(template.regression, regressors=own)
        try:
            return _fit(
                replace(template, values=values, regression=regression), trend is None, level
            )
        except InputError as error:
            if panel.single:
                raise InputError(f"The series cannot be fitted: {error}.") from None
            return xr.Dataset({"status": status_variable([str(error)])})

    result = estimate_each(
        panel, lambda rows: concatenate([fit_one(row) for row in rows]), min_length=_SHORTEST,
        allow_gaps=True,
    )  # fmt: skip
    if table and "regressor" in result.dims:
        names = [i if name is None else name for i, name in enumerate(table.names)]
        result = result.assign_coords(regressor=names)
    return answer_first(result.assign_attrs(method="exact ARFIMA"), "d", "model")


def _season(given: object) -> Season:
    if given is None:
        return NO_SEASON
    if not isinstance(given, tuple | list | np.ndarray) or len(given) != 4:
        raise InputError(
            f"seasonal_order={given!r} will not do. Give (P, D, Q, s), such as (0, 1, 1, 12)."
        )
    p, d, q = (
        None if name == "D" and value is None else
        arguments.whole_number(f"seasonal_order's {name}", value, 0, most)
        for name, value, most in zip("PDQ", given, (3, 1, 3), strict=False)
    )  # fmt: skip
    if (p, d, q) == (0, 0, 0):
        return NO_SEASON
    longest = LONGEST_FRACTIONAL_PERIOD if d is None else LONGEST_PERIOD
    why = " for a fractional D" if d is None else ""
    period = arguments.whole_number("seasonal_order's s", given[3], 2, longest, why)
    return Season(p or 0, d, q or 0, period)


def _fit(problem: Problem, choose_drift: bool, level: float) -> xr.Dataset:
    search = Search(problem)
    if choose_drift:
        search = _with_drift_if_needed(search)
    _, variables = estimate(search, level)
    raised = concerns({name: one.values[0] for name, one in variables.items()})
    flags = flags_variable({name: np.array([up]) for name, up in raised.items()})
    return dataset({"status": status_variable(["ok"]), **variables, "flags": flags})


def _with_drift_if_needed(search: Search) -> Search:
    """Without its drift a series seems to have more memory, so the whole search is done again."""
    problem, best = search.problem, search.winner()
    differences = best.structure.differences + len(problem.season.lags)
    # A second difference that an MA root undoes is a drift in disguise.
    disguised = best.structure.differences == differences == 2 and best.from_ma_unit_root < 0.1
    if differences != 1 and not disguised:
        return search
    drifting = replace(problem, regression=replace(problem.regression, trend_degree=1))
    try:
        if not disguised and abs(_drift_ratio(drifting, search)) < 1:
            return search
        other = Search(drifting)
    except InputError:
        return search  # The user's regressors already hold a trend.
    return other if abs(_drift_ratio(drifting, other)) > _DRIFT else search


def _drift_ratio(drifting: Problem, search: Search) -> float:
    """The t ratio of the slope, under the model that a search chose; 0 if that hides it."""
    best = search.winner()
    sample = drifting.sample(best.structure.differences)
    if not sample.surviving[1]:
        return 0.0
    solution, slope = sample.solve(best.process), int(sample.surviving[0])
    se = solution.spread[slope] * math.sqrt(solution.sigma2)
    return float(solution.coefficients[slope] / se) if se else np.inf
