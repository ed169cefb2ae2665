"""One series' fit as output variables."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lmcore.arfima.fitted import Fitted
from lmcore.arfima.likelihood.exact import ExactSample, Solution
from lmcore.arfima.model.parameters import CYCLE_BOUNDS, D_BOUNDS
from lmcore.arfima.model.process import Process
from lmcore.arfima.residual_checks import residual_checks
from lmcore.arfima.search.problem import FRACTIONAL, Family, Problem
from lmcore.arfima.search.profile import Interval, profile_interval
from lmcore.arfima.search.select import Candidate, Search
from lmcore.arfima.search.starts import upper_d
from lmcore.labelled import Variables, normal_quantile, parameter, variable
from lmcore.numerics.recursion import largest_inverse_root
from lmcore.numerics.types import BoolArray, FloatArray

_METHOD = "exact ARFIMA"
_CHECK_LEVEL = 0.01


def fitted_model(problem: Problem, candidate: Candidate) -> Fitted:
    differences = candidate.structure.differences
    sigma2 = problem.sample(differences).solve(candidate.process).sigma2
    model = candidate.process, differences, problem.regression
    return Fitted(*model, sigma2, candidate.covariance, problem.season.lags)


def estimate(
    search: Search, level: float, family: Family | None = None
) -> tuple[Fitted, Variables]:
    """The best model, or a family's best, and its variables with a ``series`` dimension of one."""
    free_interval = interval = profile_interval(search, FRACTIONAL, level)
    if family and family.fractional and search.best(family) is not search.best(FRACTIONAL):
        interval = profile_interval(search, family, level)
    problem, best = search.problem, search.best(family) or search.winner()
    structure, n = best.structure, problem.n_observed
    process, covariance = best.process, best.covariance
    on_bound = _on_bound(best, n)
    has_error = structure.free & ~on_bound & best.peak.converged
    errors = np.where(has_error, np.sqrt(covariance.diagonal()), np.nan)

    sample = problem.sample(structure.differences)
    solution = sample.solve(process)
    full = problem.sample(structure.differences, restricted=False)
    loglik = (solution if full is sample else full.solve(process)).loglik(solution.sigma2)
    unknowns = structure.n_free + len(sample.columns)
    bic = -2 * loglik + unknowns * math.log(full.count)
    model = process, structure.differences, problem.regression
    fitted = Fitted(*model, solution.sigma2, covariance, problem.season.lags)

    return fitted, {
        "model": variable([structure.name], "the model fitted"),
        "p": variable([structure.layout.p], "order of the AR part"),
        "q": variable([structure.layout.q], "order of the MA part"),
        "differences": variable([structure.differences], "differences taken, and added back to d"),
        "fractional": variable([structure.fractional], "d was estimated, not fixed"),
        **_memory("d", "memory of the series as given", best, interval, n, level),
        "d_se_asymptotic": variable([best.fisher_se(n)], "standard error by Fisher information"),
        **_dynamics(process, Process.of(structure.layout, errors), level),
        "seasonal_period": variable([process.period], "period of the seasonal terms; 0 for none"),
        "seasonal_differences": variable([len(fitted.seasonal)], "seasonal differences taken"),
        **_regression(problem, process, sample, solution, level),
        "sigma2": variable([solution.sigma2], "variance of the shocks"),
        "loglik": variable([loglik], "Gaussian log-likelihood of the series after its differences"),
        "aic": variable([2 * (unknowns - loglik)], "Akaike's information criterion, from loglik"),
        "bic": variable([bic], "Bayesian information criterion, from loglik"),
        "converged": variable([best.peak.converged], "the optimiser reached a maximum"),
        "on_bound": variable([on_bound.any()], "a d or a root lies on its bound"),
        "covariance": variable(
            [covariance],
            "covariance of d, cycle_d, ar, ma, seasonal_d, seasonal_ar and seasonal_ma",
            ("series", "row", "column"),
        ),
        **_comparison(search, best, free_interval, level),
        **residuals(problem, fitted, structure.n_free),
    }


def residuals(problem: Problem, fitted: Fitted, estimated: int) -> Variables:
    """The one-step errors under a model with ``estimated`` parameters, and their checks."""
    errors = fitted.residuals(problem.values)
    long_name = "one-step error at each position from the first value, on the scale of the shocks"
    return {
        "residual": variable(errors[None], long_name, ("series", "position")),
        **residual_checks(errors, estimated),
    }


def concerns(fit: Mapping[str, Any]) -> dict[str, bool]:
    """Which flags one series' fit raises."""
    return {
        "model_not_converged": not fit["converged"],
        "model_on_bound": fit["on_bound"],
        "model_interval_cut": fit["interval_cut"] and np.isfinite(fit["d_fractional_low"]),
        "model_rival": np.isfinite(fit["d_rival"]),
        "residuals_correlated": fit["pvalue_ljung_box"] < _CHECK_LEVEL,
        "residuals_irregular": min(fit["pvalue_arch"], fit["pvalue_normal"]) < _CHECK_LEVEL / 2,
    }


def _dynamics(process: Process, errors: Process, level: float) -> Variables:
    """The parameters beside d; ``errors`` holds their standard errors in their places."""
    sizes = {
        "lag": max(process.ar.size, process.ma.size, 1),
        "cycle": max(process.cycle_d.size, 1),
        "seasonal_lag": max(process.seasonal_ar.size, process.seasonal_ma.size, 1),
    }
    variables: Variables = {}
    for name, long_name, dim in (
        ("ar", "AR coefficients φ", "lag"),
        ("ma", "MA coefficients θ", "lag"),
        ("cycle_d", "memory of each cycle", "cycle"),
        ("seasonal_ar", "seasonal AR coefficients Φ", "seasonal_lag"),
        ("seasonal_ma", "seasonal MA coefficients Θ", "seasonal_lag"),
        ("seasonal_d", "fractional seasonal memory D, where it was estimated", ""),
    ):
        value, se = (_padded(getattr(one, name), sizes.get(dim, 1)) for one in (process, errors))
        value, se, dims = (value, se, ["series", dim]) if dim else (value[0], se[0], ["series"])
        variables |= parameter(name, long_name, value, se, level=level, dims=dims, method=_METHOD)
    frequency = _padded(process.cycle_frequency, sizes["cycle"])
    long_name = "frequency of each Gegenbauer factor, in radians per observation"
    return variables | {"cycle_frequency": variable(frequency, long_name, ("series", "cycle"))}


def _padded(values: FloatArray, size: int) -> FloatArray:
    row = np.full((1, size), np.nan)
    row[0, : values.size] = values
    return row


def _near_half(n: int) -> float:
    """The determinant keeps a maximum just inside 1/2, however far beyond it the truth lies."""
    return 0.5 - 0.15 / math.sqrt(n)


def _d_on_bound(candidate: Candidate, n: int) -> bool:
    row = candidate.parameters
    near = candidate.structure.layout.pole_memories[0] @ row > _near_half(n)
    return bool(candidate.structure.fractional and (near or row[0] < D_BOUNDS[0] + 1e-3))


def _on_bound(candidate: Candidate, n: int) -> BoolArray:
    """For each parameter, whether it is estimated and it, or its polynomial, lies on a bound."""
    structure, row = candidate.structure, candidate.parameters
    marks = (row > min(_near_half(n), CYCLE_BOUNDS[1] - 1e-4)) | (row < CYCLE_BOUNDS[0] + 1e-3)
    marks[0] = _d_on_bound(candidate, n)
    polynomials = structure.layout.polynomials.tolist()
    for (first, order, _, sign), radius in zip(polynomials, structure.radii, strict=True):
        part = slice(first, first + order)
        root = abs(row[first]) if order == 1 else largest_inverse_root(sign * row[part])
        marks[part] = root > radius - 0.2 / n
    return marks & structure.free


def _memory(
    name: str,
    long_name: str,
    candidate: Candidate | None,
    interval: Interval,
    n: int,
    level: float,
) -> Variables:
    """A d with its profile interval, which it has only at an interior maximum."""
    d, se, ends = np.nan, np.nan, ([np.nan], [np.nan])
    if candidate is not None:
        d = candidate.d
        interior = candidate.peak.converged and not _d_on_bound(candidate, n)
        if interior and candidate.structure.fractional:
            se, ends = math.sqrt(candidate.covariance[0, 0]), ([interval.low], [interval.high])
    method = _METHOD if name == "d" else "best fractional ARFIMA"
    return parameter(
        name, long_name, [d], se, level=level, interval=ends, method=method, parameter="d"
    )


def _regression(
    problem: Problem, process: Process, sample: ExactSample, solution: Solution, level: float
) -> Variables:
    """The mean, the slope, the steps and the user's coefficients. Differences hide some."""
    regression = problem.regression
    known = regression.mean is not None
    # A row of estimates and one of errors, with a column for each row of the regression.
    table = np.full((2, known + sample.surviving.size), np.nan)
    table[:, known + np.flatnonzero(sample.surviving)] = (
        solution.coefficients,
        solution.spread * math.sqrt(solution.sigma2),
    )
    memory = process.d + process.seasonal_d.sum() + 1
    if sample.lags == (1,) and memory < _near_half(problem.n_observed):
        # The mean exists at the estimate, but not at every d that the data allow: it has no error.
        table[0, 0] = problem.sample(0).solve(replace(process, d=process.d + 1)).coefficients[0]
    table[0, 0] = sample.offset + (0.0 if known else table[0, 0])
    slope = table[:, 1] / problem.values.size if regression.trend_degree else np.full(2, np.nan)
    seasons = _padded(regression.season_frequency, max(1, regression.season_frequency.size))

    def coefficient(name: str, long_name: str, pair: FloatArray, *dims: str) -> Variables:
        value, se = pair[:, None]
        dims = ("series", *dims)
        return parameter(name, long_name, value, se, level=level, dims=dims, method=_METHOD)

    variables = {
        **coefficient("mean", "mean, or a trend's first level; none if d ≥ 1/2", table[:, 0]),
        "mean_fixed": variable([known], "the mean was given, not estimated"),
        **coefficient("slope", "slope per observation; of a parabola, at its start", slope),
        "trend_degree": variable([regression.trend_degree], "degree of the trend; 0 for none"),
        "season_frequency": variable(
            seasons, "frequencies of the fixed sinusoids", ("series", "harmonic")
        ),
    }
    if regression.regressors is not None:
        table, beta = np.hsplit(table, [-len(regression.regressors)])
        variables |= coefficient("beta", "coefficient of each regressor", beta, "regressor")
    if shifts := regression.shifts:
        variables["shift_position"] = variable(
            [shifts], "first position of each new level", ("series", "shift")
        )
        sizes = table[:, -len(shifts) :]
        variables |= coefficient("shift_size", "size of each step in the level", sizes, "shift")
    if regression.bend:
        variables["bend_form"] = variable(
            [regression.bend], "centre, width and kind of the trend's bend", ("series", "bend_part")
        )
        size = table[0, -1 - len(shifts)]
        variables["bend_size"] = variable([size], "the trend's standard deviation about its line")
    return variables


def _comparison(search: Search, best: Candidate, interval: Interval, level: float) -> Variables:
    """The best fractional model, the evidence for it, and every model fitted exactly."""
    fractional, n = search.best(FRACTIONAL), search.problem.n_observed
    by_name = {best.structure.name: best}
    for one in search.candidates:
        by_name.setdefault(one.structure.name, one)
    leaders = sorted(by_name.values(), key=search.bic)
    plain = next((one for one in leaders if not one.structure.fractional), None)
    evidence, cut = np.nan, interval.cut
    if fractional is not None:
        evidence = np.nan if plain is None else search.bic(plain) - search.bic(fractional)
        # The determinant turns the profile down just short of 1/2, whatever the data say.
        se = fractional.fisher_se(n)
        cut |= upper_d(fractional.parameters[0], se * normal_quantile(level) / 2) > 0.5
    by_candidate = ("series", "candidate")
    return {
        "fractional_model": variable(
            [fractional.structure.name if fractional else ""], "the best model with d estimated"
        ),
        **_memory(
            "d_fractional", "d of the best model with d estimated", fractional, interval, n, level
        ),
        "fractional_evidence": variable(
            [evidence], "BIC of the best ARMA or ARIMA model less that of the best fractional one"
        ),
        "d_rival": variable(
            [interval.rival], "d at a distant maximum that fits almost as well"
        ),
        "interval_cut": variable([cut], "that model's interval is cut short by a bound on d"),
        "candidate_model": variable(
            [[one.structure.name for one in leaders]], "models fitted exactly, best first",
            by_candidate,
        ),
        "candidate_bic": variable(
            [[search.bic(one) - search.bic(best) for one in leaders]],
            "BIC less that of the chosen model", by_candidate,
        ),
        "candidate_d": variable([[one.d for one in leaders]], "d of each model", by_candidate),
    }  # fmt: skip
