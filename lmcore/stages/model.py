"""Model: which ARFIMA, by exact likelihood? What fills the gaps, and what comes next?"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lmcore.arfima.backtest import FORECASTERS, rolling_origin
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.results import concerns, estimate
from lmcore.arfima.search.problem import Problem
from lmcore.arfima.search.select import Search
from lmcore.config.model import ModelSettings
from lmcore.errors import InputError
from lmcore.flags.base import flags_variable
from lmcore.labelled import Variables, concatenate, normal_quantile, status_variable, variable
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import describe_period, times_after

Row = Mapping[str, Any]

_LEVEL = 0.95
_MOST_CYCLES = 3
_HORIZON = 60


def model(
    checked: xr.Dataset,
    poles: xr.Dataset | None,
    memory: xr.Dataset,
    settings: ModelSettings,
    regressors: xr.Dataset | None = None,
) -> xr.Dataset:
    """Fit each series as given, with the precheck's trend and season, and use the fit."""
    parts = []
    for row in range(checked.sizes["series"]):
        found = [_row(stage, row) for stage in (checked, poles, memory)]
        try:
            parts.append(_one_series(found[0], found[1], found[2], settings))
        except InputError as error:
            parts.append(xr.Dataset({"status": status_variable([f"no model: {error}"])}))
    result = concatenate(parts)
    if "forecast" in result:
        result = result.assign_coords(_labels("horizon", np.arange(_HORIZON + 1), "periods later"))
    if "forecaster" in result.dims:
        result = result.assign_coords(_labels("forecaster", FORECASTERS, "way of forecasting"))
    return result


def _labels(dim: str, values: Any, long_name: str) -> Variables:
    return {dim: variable(values, long_name, dim)}


def _row(stage: xr.Dataset | None, row: int) -> Row:
    variables = {} if stage is None else stage.variables
    return {str(name): v.values[row] for name, v in variables.items() if v.dims[:1] == ("series",)}


def _one_series(checked: Row, poles: Row, memory: Row, settings: ModelSettings) -> xr.Dataset:
    problem = _problem(checked, poles, memory, settings)
    search = Search(problem)
    fitted, variables = estimate(search, _LEVEL)
    n, steps = problem.values.size, settings.steps
    value, se = fitted.predict(problem.values, steps)
    band = value + np.outer([0, -1, 1], normal_quantile(_LEVEL) * se)
    if checked["transform"] == "log":
        with np.errstate(over="ignore"):
            band = np.exp(band)
    gaps = np.flatnonzero(np.isnan(problem.values))
    response = fitted.impulse_response(_HORIZON, _LEVEL)
    del response["response_se"]
    variables |= {
        **_band(
            "forecast",
            "forecast; of a logged series, its median with the log undone",
            band[:, -steps:],
            "step",
        ),
        "forecast_time": variable(
            [times_after(checked["time"][n - 1], checked["frequency"], steps)],
            "start of each period forecast",
            ("series", "step"),
        ),
        "gap_position": variable(
            [gaps if gaps.size else np.array([-1])], "position of each gap", ("series", "gap")
        ),
        **_band(
            "filled",
            "value in each gap, on the scale of the forecasts",
            band[:, :-steps] if gaps.size else np.full((3, 1), np.nan),
            "gap",
        ),
        **response,
    }
    found = {name: one.values[0] for name, one in variables.items()}
    decisions = _decisions(found, problem, checked["frequency"], settings)
    if settings.rolling_origins:
        try:
            variables |= _rolling(problem, settings)
        except InputError as error:
            decisions.append(f"Made no rolling check, since in the first two thirds {error}.")
    raised = _flags(found, memory, settings)
    return xr.Dataset(
        {
            "status": status_variable(["ok"]),
            **variables,
            "flags": flags_variable({name: np.array([up]) for name, up in raised.items()}),
            "decisions": variable(["\n".join(decisions)], "choices made and why, one a line"),
        }
    )


def _problem(checked: Row, poles: Row, memory: Row, settings: ModelSettings) -> Problem:
    frequency, kind = (np.asarray(poles.get(name, ())) for name in ("frequency", "kind"))
    strongest = np.flatnonzero(np.isin(kind, ["persistent", "smooth"]))[:_MOST_CYCLES]
    certain = tuple(frequency[i] for i in strongest if kind[i] == "persistent")
    possible = tuple(frequency[i] for i in strongest if kind[i] == "smooth")
    if settings.cycles is not None:
        certain, possible = tuple(2 * np.pi / period for period in settings.cycles), ()
    # A sinusoid off the calendar is one more fixed pattern.
    season = np.append(checked["season_frequency"], frequency[np.isin(kind, ["fixed"])])
    return Problem(
        checked["value"][: checked["n"]],
        Regression(int(checked["trend_degree"]), season[~np.isnan(season)]),
        settings.order,
        settings.max_order,
        settings.differences,
        restricted=settings.restricted,
        cycles=certain,
        possible_cycles=possible,
        memory=float(memory["d"]) if np.isfinite(memory["d"]) else None,
        seed=int(checked["seed"]),
    ).fixing(settings.fixed)


def _band(name: str, long_name: str, band: FloatArray, dim: str) -> Variables:
    names = {
        name: long_name,
        f"{name}_low": f"lower end of the {_LEVEL:.0%} interval for {name}",
        f"{name}_high": f"upper end of the {_LEVEL:.0%} interval for {name}",
    }
    return {
        key: variable([row], text, ("series", dim))
        for (key, text), row in zip(names.items(), band, strict=True)
    }


def _rolling(problem: Problem, settings: ModelSettings) -> Variables:
    rmse, covered = rolling_origin(problem, settings.steps, settings.rolling_origins)
    return {
        "rolling_rmse": variable(
            [rmse],
            "root mean squared error out of sample, after any transform",
            ("series", "forecaster", "step"),
        ),
        "rolling_coverage": variable(
            [covered], "share of outcomes inside the model's 95% interval", ("series", "step")
        ),
    }


def _flags(fit: Row, memory: Row, settings: ModelSettings) -> dict[str, bool]:
    low, high = fit["d_fractional_low"], fit["d_fractional_high"]
    return {
        "plain_model": not fit["fractional"] and "d" not in settings.fixed,
        "model_disagrees": low > memory["d_high"] or high < memory["d_low"],
        **concerns(fit),
    }


def _decisions(fit: Row, problem: Problem, frequency: str, settings: ModelSettings) -> list[str]:
    if settings.order is None:
        p, q = settings.max_order
        lines = [f"Chose {fit['model']}: the lowest BIC with p ≤ {p} and q ≤ {q} (model.order)."]
    else:
        lines = [f"Fitted {fit['model']}, as set by model.order."]
    if np.isfinite(evidence := fit["fractional_evidence"]):
        strength = ("too close to call", "some evidence", "strong evidence")[
            np.searchsorted([2, 6], abs(evidence))
        ]
        if fit["fractional"]:
            choice = "Estimated d: BIC prefers that to the best ARMA or ARIMA model"
        else:
            choice = (
                f"Fixed d at {fit['d']:g}, so it has no interval: BIC prefers that to "
                f"{fit['fractional_model']} with d = {fit['d_fractional']:.2f}"
            )
        lines.append(f"{choice} by {abs(evidence):.1f}, which is {strength} (model.fixed).")

    taken = ("no differences", "one difference", "two differences")[fit["differences"]]
    if settings.differences is not None:
        lines.append(f"Took {taken}, as set by model.differences.")
    elif fit["fractional"]:
        lines.append(
            f"Took {taken}: the fewest that leave room for d's interval (model.differences)."
        )

    used = fit["cycle_frequency"][~np.isnan(fit["cycle_frequency"])]
    for place, at in enumerate(problem.cycles + problem.possible_cycles):
        period = describe_period(2 * np.pi / (used[place] if place < used.size else at), frequency)
        if place >= used.size:
            lines.append(
                f"Left the peak at {period} to the ARMA part: BIC is lower (model.cycles)."
            )
        else:
            why = (
                "it was classed as persistent"
                if place < len(problem.cycles)
                else "BIC is lower with it"
            )
            why = why if settings.cycles is None else "it was asked for"
            lines.append(f"Gave the cycle of {period} a Gegenbauer factor: {why} (model.cycles).")
    return lines
