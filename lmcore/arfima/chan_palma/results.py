"""A truncated fit as output variables."""

import math
from dataclasses import replace

import numpy as np

from lmcore.arfima.chan_palma.truncated import TruncatedFit, maximise_truncated, truncation_error
from lmcore.arfima.fitted import Fitted
from lmcore.arfima.likelihood.whittle import fisher_information
from lmcore.arfima.results import residuals
from lmcore.arfima.search.problem import Problem, differences_holding
from lmcore.errors import InputError
from lmcore.labelled import Variables, flags_variable, parameter, variable
from lmcore.numerics.types import FloatArray

METHOD = "truncated likelihood"
SHORTEST = 24
LARGEST_BAND = 40_000_000
# In standard errors. Most of the distance to the exact estimate is noise, not bias.
_TOLERATED_ERROR = 1.0


def default_lag(n: int, p: int, q: int) -> int:
    """√n, the least for which the paper justifies its standard errors."""
    return max(math.ceil(math.sqrt(n)), p + q + 1)


def fit_truncated(
    values: FloatArray, p: int, q: int, m: int, differenced: bool | None, level: float
) -> tuple[TruncatedFit, Variables]:
    """The fit, in the user's units, and its variables."""
    centre = float(np.nanmean(values))
    scale = float(np.nanmax(np.abs(values - centre)))
    unit = (values - centre) / scale
    can_difference = np.count_nonzero(np.abs(np.diff(unit)) > 0) >= SHORTEST // 2 + p + q
    in_differences = not np.isnan(values).any() if differenced is None else bool(differenced)
    if in_differences and not can_difference:
        raise InputError("too few changes between neighbouring values to fit their differences")
    fit = maximise_truncated(unit, p, q, m, in_differences)
    if differenced is None and not in_differences and can_difference and fit.process.d > 0.49:
        fit, in_differences = maximise_truncated(unit, p, q, m, True), True

    error = truncation_error(unit, fit, in_differences) if fit.interior else np.nan
    too_short = fit.interior and not abs(error) < _TOLERATED_ERROR * np.sqrt(fit.covariance[0, 0])
    warning = ""
    if not fit.interior:
        warning = "The estimate is on a bound or did not converge, so it has no interval."
    elif too_short:
        warning = "The cut moves d by over a standard error, so it has no interval. Raise m."
    raised = {"model_on_bound": not fit.interior, "truncation_matters": too_short}
    fit = replace(
        fit,
        sigma2=float(fit.sigma2) * scale * scale,
        loglik=fit.loglik - fit.count * np.log(scale),
        mean=centre + scale * fit.mean,
    )
    return fit, _coefficients(fit, level, with_intervals=not warning) | {
        "truncation_error": variable([error], "d less the exact estimate, by one Newton step"),
        "sigma2": variable([fit.sigma2], "variance of the shocks"),
        "loglik": variable([fit.loglik], "truncated log-likelihood"),
        "m": variable([m], "lag at which the moving average is cut"),
        "differenced": variable([in_differences], "whether the differences were fitted"),
        "warning": variable([warning], "why the estimate has no interval; empty if it has one"),
        "flags": flags_variable({name: np.array([up]) for name, up in raised.items()}),
    }


def refit_truncated(
    problem: Problem, exact: Fitted, variables: Variables, level: float
) -> tuple[Fitted, Variables]:
    """An exact fit with d, φ, θ and the variance replaced by their truncated estimates.

    The paper has no regression, so the exact fit's is taken out of the series first.
    """
    n, layout = problem.values.size, exact.process.layout
    m = default_lag(n, layout.p, layout.q)
    if n * m > LARGEST_BAND:
        raise InputError("it is too long for the truncated likelihood; unset model.likelihood")
    sample = problem.sample(exact.differences)
    rows = problem.regression.rows(n)[sample.surviving]
    errors = problem.values - sample.solve(exact.process).coefficients @ rows
    fit, own = fit_truncated(errors, layout.p, layout.q, m, None, level)
    differences = differences_holding(fit.process.d)
    process = replace(fit.process, d=fit.process.d - differences)
    fitted = Fitted(process, differences, problem.regression, fit.sigma2, fit.covariance)
    size = process.parameters.size
    bic = -2 * fit.loglik + (size + len(sample.columns)) * math.log(fit.count)
    stored = {name: own[name] for name in own if name in variables or name == "truncation_error"}
    changed = {
        "differences": differences,
        "covariance": fit.covariance,
        "on_bound": not fit.interior,
        "bic": bic,
    }
    stored |= {name: variables[name].copy(data=np.array([new])) for name, new in changed.items()}
    stored |= {"truncation_lag": own["m"], **residuals(problem, fitted, size)}
    return fitted, variables | stored


def _coefficients(fit: TruncatedFit, level: float, with_intervals: bool) -> Variables:
    """Fisher's standard error (Theorem 3.2), or the curvature's where that is larger."""
    process = fit.process
    fisher = se = np.full(process.parameters.size, np.nan)
    if with_intervals:
        curvatures, axes = np.linalg.eigh(fisher_information(process))
        fisher = np.sqrt(axes**2 @ (1 / curvatures.clip(1e-14)) / fit.count)
        se = np.maximum(fisher, np.sqrt(np.diag(fit.covariance)))
    # A row each for the estimate and its two errors; the last column pads the shorter lags.
    table = np.pad([process.parameters, se, fisher], ((0, 0), (0, 1)), constant_values=np.nan)
    p, q = process.ar.size, process.ma.size
    lags = np.arange(max(p, q, 1))
    variables: Variables = {}
    for name, long_name, columns, dims in (
        ("d", "memory parameter", 0, ("series",)),
        ("ar", "autoregressive coefficient", np.where(lags < p, 1 + lags, -1), ("series", "lag")),
        (
            "ma",
            "moving-average coefficient",
            np.where(lags < q, 1 + p + lags, -1),
            ("series", "lag"),
        ),
    ):
        estimate, error, asymptotic = table[:, None, columns]
        variables |= parameter(
            name, long_name, estimate, error, level=level, dims=dims, method=METHOD
        )
        variables[f"{name}_se_asymptotic"] = variable(
            asymptotic, f"standard error of {name} from Fisher's information", dims
        )
    return variables
