"""One series' fit as output variables, and the way back from those variables to the model."""

import math
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from lmcore.arfima.likelihood.exact import Regression, Sample, Solution
from lmcore.arfima.model.parameters import CYCLE_BOUNDS, D_BOUNDS
from lmcore.arfima.model.process import Process
from lmcore.arfima.search.problem import Problem
from lmcore.arfima.search.profile import Interval, profile_interval
from lmcore.arfima.search.select import Candidate, Search
from lmcore.arfima.search.starts import upper_d
from lmcore.labelled import Variables, normal_quantile, parameter, variable
from lmcore.numerics.recursion import largest_inverse_root
from lmcore.numerics.types import BoolArray, FloatArray

_METHOD = "exact ARFIMA"


@dataclass(frozen=True)
class Fitted:
    """All that prediction needs to know of a fit."""

    process: Process
    differences: int
    regression: Regression
    sigma2: float
    covariance: FloatArray

    @classmethod
    def read(cls, fit: xr.Dataset, regressors: FloatArray | None = None) -> "Fitted":
        """From the Dataset of one series' fit."""

        def unpadded(name: str) -> FloatArray:
            values = np.atleast_1d(fit[name].values).astype(float)
            return values[~np.isnan(values)]

        differences = int(fit["differences"])
        arrays = map(unpadded, ("ar", "ma", "cycle_d", "cycle_frequency"))
        process = Process(float(fit["d"]) - differences, *arrays)
        mean = float(fit["mean"]) if fit["mean_fixed"] else None
        regression = Regression(
            int(fit["trend_degree"]), unpadded("season_frequency"), regressors, mean
        )
        size = process.parameters.size
        covariance = fit["covariance"].values[:size, :size]
        return cls(process, differences, regression, float(fit["sigma2"]), covariance)

    def impulse_response(self, steps: int, level: float) -> Variables:
        """The response 0 to ``steps`` periods after a unit shock, with a delta-method band."""
        row = self.process.parameters
        nudges = np.vstack([np.zeros(row.size), 1e-7 * np.eye(row.size)])
        response, *nudged = (
            self.process.with_parameters(one).impulse_response(steps + 1, self.differences)
            for one in row + nudges
        )
        slopes = (np.array(nudged) - response) / 1e-7
        se = np.sqrt((slopes * (self.covariance @ slopes)).sum(axis=0).clip(0))
        long_name = "effect of a unit shock on the series, 0, 1, 2, … periods later"
        dims = ("series", "horizon")
        return parameter("response", long_name, [response], [se], level=level, dims=dims)


def estimate(search: Search, level: float) -> tuple[Fitted, Variables]:
    """The chosen model, and its variables with a ``series`` dimension of length one."""
    interval = profile_interval(search, level)
    problem, best = search.problem, search.best
    structure, n = best.structure, problem.n_observed
    process, covariance = structure.process(best.peak.point), best.covariance()
    on_bound = _on_bound(best, n)
    has_error = structure.free & ~on_bound & best.peak.converged
    errors = process.with_parameters(np.where(has_error, np.sqrt(covariance.diagonal()), np.nan))

    sample = problem.sample(structure.differences)
    solution = sample.solve(process)
    full = problem.unrestricted_sample(structure.differences)
    loglik = (solution if full is sample else full.solve(process)).loglik(solution.sigma2)
    bic = -2 * loglik + (structure.free.sum() + len(sample.columns)) * math.log(full.count)

    variables = {
        "model": variable([structure.name], "the model fitted"),
        "p": variable([structure.p], "order of the AR part"),
        "q": variable([structure.q], "order of the MA part"),
        "differences": variable([structure.differences], "differences taken, and added back to d"),
        "fractional": variable([structure.fractional], "d was estimated, not fixed"),
        **_memory("d", "memory of the series as given", best, interval, n, level),
        "d_se_asymptotic": variable([best.fisher_se(n)], "standard error by Fisher information"),
        **_dynamics(process, errors, level),
        **_regression(problem, process, sample, solution, level),
        "sigma2": variable([solution.sigma2], "variance of the shocks"),
        "loglik": variable([loglik], "Gaussian log-likelihood of the series after its differences"),
        "bic": variable([bic], "Bayesian information criterion, from loglik"),
        "converged": variable([best.peak.converged], "the optimiser reached a maximum"),
        "on_bound": variable([on_bound.any()], "a d or a root lies on its bound"),
        "covariance": variable(
            [covariance], "covariance of d, cycle_d, ar and ma", ("series", "row", "column")
        ),
        **_comparison(search, interval, level),
    }
    fitted = Fitted(process, structure.differences, problem.regression, solution.sigma2, covariance)
    return fitted, variables


def _dynamics(process: Process, errors: Process, level: float) -> Variables:
    """The AR, MA and cycle parameters; ``errors`` holds their standard errors in their places."""
    sizes = {"lag": max(process.ar.size, process.ma.size, 1), "cycle": max(process.cycle_d.size, 1)}
    variables: Variables = {}
    for name, long_name, dim in (
        ("ar", "AR coefficients φ", "lag"),
        ("ma", "MA coefficients θ", "lag"),
        ("cycle_d", "memory of each cycle", "cycle"),
    ):
        value, se = (_padded(getattr(one, name), sizes[dim]) for one in (process, errors))
        dims = ("series", dim)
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
    d = candidate.parameters[0]
    near = d > _near_half(n) or d < D_BOUNDS[0] + 1e-3
    return bool(candidate.structure.fractional and near)


def _on_bound(candidate: Candidate, n: int) -> BoolArray:
    """For each parameter, whether it is estimated and it, or its polynomial, lies on a bound."""
    structure, row = candidate.structure, candidate.parameters
    marks = (row > min(_near_half(n), CYCLE_BOUNDS[1] - 1e-4)) | (row < CYCLE_BOUNDS[0] + 1e-3)
    marks[0] = _d_on_bound(candidate, n)
    for part, sign, radius in structure.polynomials:
        marks[part] = largest_inverse_root(-sign * row[part]) > radius - 0.2 / n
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
            se, ends = math.sqrt(candidate.covariance()[0, 0]), ([interval.low], [interval.high])
    method = _METHOD if name == "d" else "best fractional ARFIMA"
    return parameter(
        name, long_name, [d], se, level=level, interval=ends, method=method, parameter="d"
    )


def _regression(
    problem: Problem, process: Process, sample: Sample, solution: Solution, level: float
) -> Variables:
    """The mean, the slope and the user's coefficients; differencing leaves some unknown."""
    regression = problem.regression
    known = regression.mean is not None
    lost = 1 if known else min(sample.differences, regression.trend_degree + 1)
    # A row of estimates and one of errors, with a column for each power of time and regressor.
    table = np.array([solution.coefficients, solution.spread * math.sqrt(solution.sigma2)])
    table = np.hstack([np.full((2, lost), np.nan), table])
    if sample.differences == 1 and process.d + 1 < _near_half(problem.n_observed):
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
        **coefficient("slope", "slope of the trend at its start, per observation", slope),
        "trend_degree": variable([regression.trend_degree], "degree of the trend; 0 for none"),
        "season_frequency": variable(
            seasons, "frequencies of the fixed sinusoids", ("series", "harmonic")
        ),
    }
    if regression.regressors is not None:
        beta = table[:, -len(regression.regressors) :]
        variables |= coefficient("beta", "coefficient of each regressor", beta, "regressor")
    return variables


def _comparison(search: Search, interval: Interval, level: float) -> Variables:
    """The best fractional model, the evidence for it, and every model fitted exactly."""
    fractional = search.best_fractional
    leaders: list[Candidate] = []
    for one in search.candidates:
        if not any(one.structure.same_model(other.structure) for other in leaders):
            leaders.append(one)
    plain = next((one for one in leaders if not one.structure.fractional), None)
    evidence = np.nan if fractional is None or plain is None else plain.bic - fractional.bic
    cut = interval.cut
    if fractional is not None:
        # The determinant turns the profile down just short of 1/2, whatever the data say.
        se = fractional.fisher_se(search.problem.n_observed)
        cut |= upper_d(fractional.parameters[0], se * normal_quantile(level) / 2) > 0.5
    by_candidate = ("series", "candidate")
    return {
        "fractional_model": variable(
            [fractional.structure.name if fractional else ""], "the best model with d estimated"
        ),
        **_memory(
            "d_fractional", "d of the best model with d estimated", fractional, interval,
            search.problem.n_observed, level,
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
            [[one.bic - leaders[0].bic for one in leaders]], "BIC less that of the chosen model",
            by_candidate,
        ),
        "candidate_d": variable([[one.d for one in leaders]], "d of each model", by_candidate),
    }  # fmt: skip
