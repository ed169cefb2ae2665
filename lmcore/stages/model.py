"""Model: within the leading account, which ARFIMA? What fills the gaps, and what comes next?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from lmcore.accounts.finding import Finding, Ranged
from lmcore.arfima.averaging import logs_forecast_better
from lmcore.arfima.chan_palma.results import refit_truncated
from lmcore.arfima.model.layout import NO_SEASON
from lmcore.arfima.results import concerns, estimate
from lmcore.arfima.search.accounts import Models, Scenario, search_within, usable_shifts
from lmcore.arfima.search.problem import FRACTIONAL, Family, Problem
from lmcore.arfima.search.select import Search
from lmcore.config.model import ModelSettings
from lmcore.config.precheck import UNDONE
from lmcore.errors import InputError
from lmcore.labelled import (
    Variables,
    concatenate,
    dataset,
    flags_variable,
    status_variable,
    variable,
)
from lmcore.numerics.turbulence import coming_variances
from lmcore.numerics.types import FloatArray
from lmcore.stages import model_forecast as forecasts
from lmcore.stages import model_inputs as inputs
from lmcore.stages.batching import rows_of
from lmcore.stages.model_decisions import decisions
from lmcore.stages.model_forecast import LEVEL, Component
from lmcore.stages.model_inputs import Peaks, Row
from lmcore.stages.model_regressors import Regressors, line_up
from lmcore.stages.usable import analysed
from lmcore.timegrid import times_after

_HORIZON = 60


def model(
    checked: xr.Dataset,
    poles: xr.Dataset | None,
    memory: xr.Dataset,
    settings: ModelSettings,
    regressors: xr.Dataset | None = None,
) -> xr.Dataset:
    """Fit each series with the headline's account, trend, season and steps, and use the fit."""
    others = {}
    if regressors is not None:
        others = dict(zip(regressors["series"].values, rows_of(regressors), strict=True))
    count, parts = checked.sizes["series"], []
    found: list[Sequence[Row]] = [
        [{}] * count if stage is None else rows_of(stage) for stage in (checked, poles, memory)
    ]
    for own, its_poles, its_memory in zip(*found, strict=True):
        try:
            lined = line_up(own, others, settings) if others else None
            finding = Finding.read(its_memory, own, its_poles)
            parts.append(_one_series(own, finding, lined, settings))
        except InputError as error:
            parts.append(xr.Dataset({"status": status_variable([f"no model: {error}"])}))
    result = concatenate(parts)
    if "forecast" in result:
        horizons = variable(np.arange(_HORIZON + 1), "periods later", "horizon")
        result = result.assign_coords(horizon=horizons)
        result = result.assign_coords(
            quantile=variable(forecasts.QUANTILES, "probability", "quantile")
        )
    return result


@dataclass(frozen=True)
class _Choice:
    """The search that holds the model to report. With no ``accounts``, BIC alone chose it."""

    search: Search
    family: Family | None
    accounts: list[Scenario]


def _one_series(
    checked: Row, finding: Finding, regressors: Regressors | None, settings: ModelSettings
) -> xr.Dataset:
    given = analysed(checked)[: checked["n"]]
    # Regressors that the finding could not use may explain its outliers and steps.
    story = finding if regressors is None or finding.regressors else _beside_regressors(finding)
    outliers = list(story.outliers)
    values = given.copy()
    values[outliers] = np.nan
    peaks = inputs.sort_peaks(checked, finding, settings)
    problem = inputs.base_problem(values, checked, story, peaks, settings)
    if regressors is not None:
        problem = _with_regressors(problem, regressors)
    if problem.regression.trend_degree < story.trend.degree:
        story = replace(story, odds=())
    accounts = [] if settings.names_a_model else inputs.accounts_of(story, problem.regression)
    choice = _choose(problem, accounts, peaks, finding.d.value, settings)
    problem = choice.search.problem

    fitted, variables = estimate(choice.search, LEVEL, choice.family)
    if settings.likelihood == "truncated":
        fitted, variables = refit_truncated(problem, fitted, variables, LEVEL)
    response = fitted.impulse_response(_HORIZON, LEVEL)
    del response["response_se"]
    variables |= {
        "account": variable(
            [accounts[0].name if accounts else ""], "account within which the model was chosen"
        ),
        "likelihood": variable([settings.likelihood], "likelihood that was maximised"),
        "fixed": variable(
            [";".join(settings.fixed)], "parameters that the user fixed, joined with ;"
        ),
        "outlier_position": variable(
            [outliers or [-1]], "positions treated as missing", ("series", "outlier")
        ),
        **response,
    }
    beta = np.zeros(0)
    if regressors is not None:
        beta = variables["beta"].values[0]
        variables["beta"].attrs["labels"] = "regressor_name"
        variables |= regressors.variables(beta)
    reported = Component(variables["account"].values[0], variables["model"].values[0], 1.0, fitted)
    components, in_logs = _components(choice, reported, peaks, checked, settings)
    variables |= forecasts.component_variables(components, in_logs)
    residuals = variables["residual"].values[0]
    variables |= _predictions(
        components, in_logs, values, residuals, checked, regressors, beta, settings
    )

    fit = {name: one.values[0] for name, one in variables.items()}
    raised = _flags(fit, checked["value"][: given.size], checked, story, settings)
    lines = decisions(fit, problem, peaks, checked["frequency"], settings)
    if raised["forecast_below_zero"]:
        lines.append(
            "The series is never negative, but the model does not know that: read a negative "
            "forecast or limit as zero if the quantity cannot be negative (model.bounds)."
        )
    return dataset(
        {
            "status": status_variable(["ok"]),
            **variables,
            "flags": flags_variable({name: np.array([up]) for name, up in raised.items()}),
            "decisions": variable(["\n".join(lines)], "choices made and why, one a line"),
        }
    )


def _beside_regressors(finding: Finding) -> Finding:
    trend = replace(finding.trend, degree=min(finding.trend.degree, 1), bend_size=0)
    steps = tuple(step for step in finding.steps if step.known)
    return replace(finding, d=Ranged(), odds=(), trend=trend, steps=steps, outliers=())


def _with_regressors(problem: Problem, regressors: Regressors) -> Problem:
    regression = replace(problem.regression, regressors=regressors.values)
    values = np.where(regressors.known, problem.values, np.nan)
    problem = replace(problem, values=values, regression=regression)
    try:
        problem.sample(0)
    except InputError:
        # The regressors may hold a trend or a season of their own.
        bare = replace(
            regression, trend_degree=0, bend=None, season_frequency=np.zeros(0), pattern=None
        )
        return replace(problem, regression=bare)
    return problem


def _choose(
    problem: Problem, accounts: list[Scenario], peaks: Peaks, memory: float, settings: ModelSettings
) -> _Choice:
    regression = problem.regression
    regression = replace(regression, shifts=usable_shifts(regression.shifts, problem))
    if "mean" in settings.fixed:
        regression = replace(regression, trend_degree=0, bend=None, mean=settings.fixed["mean"])
    problem = replace(problem, regression=regression)
    if settings.likelihood == "truncated":
        problem = replace(problem, families=(FRACTIONAL,), cycles=(), possible_cycles=())
    d = accounts[0].families[-1].low if accounts else settings.fixed.get("d", memory)
    problem = inputs.with_season(problem, peaks, d, settings).fixing(settings.fixed)
    if not accounts:
        return _Choice(Search(problem), None, [])
    return _Choice(*search_within(problem, accounts[0]), accounts)


def _components(
    choice: _Choice, reported: Component, peaks: Peaks, checked: Row, settings: ModelSettings
) -> tuple[list[Component], bool]:
    """The models to average, and whether they describe the series' logarithm."""
    problem, accounts = choice.search.problem, choice.accounts
    best = choice.search.best(choice.family) or choice.search.winner()
    logs = settings.logs
    if logs and checked["overlap"] > 1:
        raise InputError("its values overlap, so they are forecast as they are; unset model.logs")
    if logs and not np.nanmin(problem.values) > 0:
        raise InputError("it has values of zero or less, so it has no logarithm; unset model.logs")
    regression = problem.regression
    as_given = checked["transform"] == "none" and checked["overlap"] == 1
    if (
        logs is None
        and accounts
        and as_given
        and regression.regressors is None
        and regression.pattern is None
    ):
        logs = logs_forecast_better(problem, best)
    if logs:
        family = FRACTIONAL if best.structure.fractional else Family.holding(best.d)
        found = _in_logs(problem, accounts, family, peaks, settings)
        if found and (settings.logs or not forecasts.explode(found[0], problem.values)):
            return found, True
    found = forecasts.components_of(Models(problem, choice.search), accounts[1:])
    return found or [replace(reported, fitted=forecasts.without_parabola(reported.fitted))], False


def _in_logs(
    problem: Problem,
    accounts: list[Scenario],
    family: Family,
    peaks: Peaks,
    settings: ModelSettings,
) -> list[Component]:
    logged = replace(problem, values=np.log(problem.values))
    if accounts and peaks.seasonal:
        logged = replace(logged, season=NO_SEASON)
        logged = inputs.with_season(logged, peaks, accounts[0].families[-1].low, settings)
    regression = problem.regression
    alone = Scenario("", (family,), min(regression.trend_degree, 1), regression.shifts, 1.0)
    return forecasts.components_of(Models(logged), accounts[1:] or [alone])


def _predictions(
    components: list[Component],
    in_logs: bool,
    values: FloatArray,
    residuals: FloatArray,
    checked: Row,
    regressors: Regressors | None,
    beta: FloatArray,
    settings: ModelSettings,
) -> Variables:
    n, steps, gaps = values.size, settings.steps, np.flatnonzero(np.isnan(checked["value"]))
    gaps, spread = gaps[gaps < n], np.zeros(n + steps)
    outlying = (np.count_nonzero(np.isnan(values)) - gaps.size) / (n - gaps.size)
    if regressors is not None:
        # After the regressors' last value the series still says where its level is.
        last = np.flatnonzero(regressors.known)[-1]
        values = np.where(regressors.known | (np.arange(n) > last), values, np.nan)
        spread = regressors.spread(beta)
    unknown = np.append(np.isnan(values), np.ones(steps, bool))
    band = np.full((3 + len(forecasts.QUANTILES), n + steps), np.nan)
    values, variances = np.log(values) if in_logs else values, np.ones(steps)
    if not settings.names_a_model:
        errors = components[0].fitted.residuals(values) if in_logs else residuals
        variances = coming_variances(errors, steps)
    earlier = checked["filled"][n + 1 - checked["overlap"] : n]
    band[:, unknown] = forecasts.predicted(
        components, values, variances, spread[unknown], outlying, earlier
    )
    if earlier.size:
        band[:3, gaps] = forecasts.bridged(checked["value"][:n])
    band[:, np.isnan(spread)] = np.nan
    with np.errstate(over="ignore"):
        band = UNDONE.get(checked["transform"], np.array)(np.exp(band) if in_logs else band)
    band = band.clip(*forecasts.bounds(checked, settings))
    filled = band[:, gaps] if gaps.size else np.full((3, 1), np.nan)
    times = times_after(checked["time"][n - 1], checked["frequency"], steps)
    long_name = "forecast; of a logged series, its median with the log undone"
    return {
        **forecasts.band_variables("forecast", long_name, band[:, n:], "step"),
        "forecast_quantile": variable(
            [band[3:, n:]], "quantiles of the forecast", ("series", "quantile", "step")
        ),
        "forecast_time": variable([times], "start of each period forecast", ("series", "step")),
        "forecast_volatility": variable(
            np.sqrt(variances[:1]), "expected size of the next shock, over the average size"
        ),
        "forecast_assumes": variable(
            ["\n".join(regressors.assumed if regressors else ())],
            "what the forecasts assume of the regressors' future, one a line",
        ),
        "gap_position": variable(
            [gaps if gaps.size else np.array([-1])], "position of each gap", ("series", "gap")
        ),
        **forecasts.band_variables(
            "filled", "value in each gap, on the scale of the forecasts", filled, "gap"
        ),
    }


def _flags(
    fit: Row, given: FloatArray, checked: Row, finding: Finding, settings: ModelSettings
) -> dict[str, bool]:
    low, high = fit["d_fractional_low"], fit["d_fractional_high"]
    if fit["account"]:
        low, high = np.fmin(fit["d"], fit["d_low"]), np.fmax(fit["d"], fit["d_high"])
    negative = np.fmin.reduce(np.append(fit["forecast_low"], fit["filled_low"])) < 0
    raised = concerns(fit)
    if fit["account"] and not fit["fractional"]:
        # These two are about a fractional model, and that is not the one reported.
        raised |= {"model_rival": False, "model_interval_cut": False}
    return {
        "plain_model": not (fit["fractional"] or fit["account"] or "d" in settings.fixed),
        "model_disagrees": low > finding.d.high or high < finding.d.low,
        **raised,
        "truncation_matters": "truncation_lag" in fit
        and not fit["on_bound"]
        and np.isnan(fit["d_se"]),
        "forecast_below_zero": negative and np.nanmin(given) >= 0 and settings.bounds is None,
        "forecast_above_whole": settings.bounds is None
        and checked["transform"] == "none"
        and forecasts.pass_a_whole(given, fit["forecast_high"]),
    }
