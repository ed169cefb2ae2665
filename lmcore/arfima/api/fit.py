"""The exact likelihood and its maximum, for users' series."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.arfima.likelihood.exact import Regression, Sample
from lmcore.arfima.likelihood.whittle import reflect_roots
from lmcore.arfima.model.process import Process
from lmcore.arfima.predict import predict
from lmcore.arfima.residual_checks import residual_checks
from lmcore.arfima.results import estimate
from lmcore.arfima.search.problem import MOST_DIFFERENCES, Problem
from lmcore.arfima.search.select import Search
from lmcore.errors import InputError
from lmcore.labelled import (
    SeriesLike,
    arguments,
    as_panel,
    concatenate,
    estimate_each,
    normal_quantile,
    regressor_table,
    status_variable,
    variable,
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
    """The exact Gaussian log-likelihood of one series, constants included, in O(n log n).

    The model is (1 − φ₁B − …)(1 − B)^d (x − mean) = (1 + θ₁B + …)ε, with Var ε = sigma2.

    Args:
        x: One series. NaN is a gap.
        d: The memory of ``x``. Less ``differences``, it must lie between −1 and 1/2.
        ar: φ₁, φ₂, …; they must be stationary.
        ma: θ₁, θ₂, ….
        mean: The mean, which plays no part after differencing.
        sigma2: The variance of the shocks.
        differences: Give the likelihood of the series differenced this many times.

    Returns:
        The log of the density of the observed values.

    Example:
        >>> round(arfima_loglik([0.5, -0.2, float("nan"), 1.1], d=0.3, ar=[0.5]), 4)
        -4.2314

    Reference:
        Chan and Palma (1998), Annals of Statistics 26, whose Kalman filter gives the same number.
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
    sample = Sample(values[seen[0] : seen[-1] + 1], Regression(mean=level), differences)
    return float(sample.solve(Process(d - differences, ar, twin)).loglik(sigma2))


def fit_arfima(
    x: SeriesLike,
    order: tuple[int, int] | None = None,
    differences: int | None = None,
    *,
    max_order: tuple[int, int] = (2, 2),
    trend: int | None = None,
    season: ArrayLike = (),
    cycles: ArrayLike = (),
    regressors: SeriesLike | None = None,
    fixed: Mapping[str, float] | None = None,
    restricted: bool = False,
    level: float = 0.95,
) -> xr.Dataset:
    """Fit ARFIMA(p,d,q) by exact maximum likelihood, with gaps anywhere.

    Args:
        x: One series, or a table with a column for each. NaN is a gap.
        order: (p, q). By default BIC chooses, among ARMA and ARIMA models too.
        differences: 0, 1 or 2; d less this lies in (−1, 1/2). By default, the fewest that leave
            room for d's interval.
        max_order: The largest p and q that BIC considers.
        trend: The degree of a polynomial trend. By default there is none, unless the series is
            differenced and clearly drifts.
        season: Periods, in observations, of fixed seasonal patterns.
        cycles: Periods of persistent cycles, such as ``find_poles`` gives. Each gets a Gegenbauer
            factor with its own d.
        regressors: Explanatory variables, a column for each, matched to ``x`` on their dates,
            or else row by row.
        fixed: Values not to estimate, by name: ``d``, ``mean``, ``ar1``, ``ma2`` and so on.
        restricted: Maximise the restricted likelihood, which removes most of the downward bias
            in d that estimating the mean causes in short series.
        level: The coverage of the intervals.

    Returns:
        ``model``, ``d`` (of the series as given, with a profile-likelihood interval), ``ar``,
        ``ma``, ``mean``, ``slope``, ``beta``, ``cycle_d``, ``sigma2``, ``loglik``, ``bic``, the
        residuals and their checks. Read ``converged``, ``on_bound``, ``interval_cut`` and
        ``d_rival`` before quoting d. Where an ARMA or ARIMA model is chosen, d is a whole number
        with no interval; ``d_fractional`` is then the best fractional model's.

    Example:
        >>> from lmcore import simulate_arfima
        >>> fit = fit_arfima(simulate_arfima(2000, 0.3, seed=1))
        >>> fit.model.item(), round(float(fit.d), 1)
        ('ARFIMA(0,d,0)', 0.3)

    Reference:
        Chan and Palma (1998), Annals of Statistics 26.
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
    return result.assign_attrs(method="exact ARFIMA")


def _fit(problem: Problem, choose_drift: bool, level: float) -> xr.Dataset:
    search = Search(problem)
    if choose_drift and search.best.structure.differences == 1:
        search = _with_drift_if_needed(search)
    fitted, variables = estimate(search, level)
    residual = predict(
        problem.values[None], fitted.process, fitted.differences, fitted.regression
    ).residual
    long_name = "one-step error at each position from the first value, on the scale of the shocks"
    return xr.Dataset(
        {
            "status": status_variable(["ok"]),
            **variables,
            "residual": variable(residual, long_name, ("series", "position")),
            **residual_checks(residual[0], int(search.best.structure.free.sum())),
        }
    )


def _with_drift_if_needed(search: Search) -> Search:
    """Without its drift a series seems to have more memory, so the whole search is done again."""
    problem = search.problem
    drifting = replace(problem, regression=replace(problem.regression, trend_degree=1))
    try:
        if abs(_drift_ratio(drifting, search)) < 1:
            return search
        other = Search(drifting)
    except InputError:
        return search  # The user's regressors already hold a trend.
    needed = other.best.structure.differences < 2 and abs(_drift_ratio(drifting, other)) > _DRIFT
    return other if needed else search


def _drift_ratio(drifting: Problem, search: Search) -> float:
    """The t ratio of the slope, under the model that a search chose."""
    structure = search.best.structure
    sample = drifting.sample(structure.differences)
    solution = sample.solve(structure.process(search.best.peak.point))
    slope = 1 - structure.differences
    se = solution.spread[slope] * math.sqrt(solution.sigma2)
    return float(solution.coefficients[slope] / se) if se else np.inf
