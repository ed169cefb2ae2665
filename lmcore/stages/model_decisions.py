"""The model stage's choices, each as a sentence with its reason and the key that overrides it."""

from collections.abc import Iterator

import numpy as np

from lmcore.arfima.search.problem import Problem
from lmcore.config.model import ModelSettings
from lmcore.stages.model_inputs import Peaks, Row
from lmcore.timegrid import describe_period
from lmcore.wording import counted


def decisions(
    fit: Row, problem: Problem, peaks: Peaks, frequency: str, settings: ModelSettings
) -> list[str]:
    return [
        *_model(fit, settings),
        *_season(problem, peaks, frequency, settings),
        *_cycles(fit, problem, frequency, settings),
        *_regression(fit, problem),
        *_forecast(fit, settings),
    ]


def _model(fit: Row, settings: ModelSettings) -> Iterator[str]:
    if settings.order is None:
        p, q = settings.max_order
        among = f" in the leading account, {fit['account'].replace('_', ' ')}," * bool(
            fit["account"]
        )
        yield f"Chose {fit['model']}: the lowest BIC{among} with p ≤ {p} and q ≤ {q} (model.order)."
    else:
        yield f"Fitted {fit['model']}, as set by model.order."
    if fit["likelihood"] == "truncated":
        yield (
            f"Estimated it by Chan and Palma's likelihood, cut at lag {fit['truncation_lag']}, as "
            "set by model.likelihood."
        )
    if np.isfinite(evidence := fit["fractional_evidence"]):
        strength = ("too close to call", "some evidence", "strong evidence")[
            np.searchsorted([2, 6], abs(evidence))
        ]
        choice = "Estimated d"
        if not fit["fractional"]:
            choice = f"Fixed d at {fit['d']:g}, so it has no interval"
        free = f"{fit['fractional_model']} with d = {fit['d_fractional']:.2f}"
        better, worse = (free, "the best ARMA or ARIMA model")[:: 1 if evidence > 0 else -1]
        yield (
            f"{choice}. BIC alone prefers {better} to {worse} by {abs(evidence):.1f}, which is "
            f"{strength} (model.fixed)."
        )
    taken = ("no differences", "one difference", "two differences")[fit["differences"]]
    if settings.differences is not None:
        yield f"Took {taken}, as set by model.differences."
    elif fit["fractional"] and fit["differences"]:
        yield (
            f"Computed the likelihood after {taken}, so that d's interval has room; d is that of "
            "the series as given (model.differences)."
        )


def _season(
    problem: Problem, peaks: Peaks, frequency: str, settings: ModelSettings
) -> Iterator[str]:
    season = problem.season
    if settings.seasonal_order is not None:
        yield f"Used the seasonal terms {season.name or '(none)'}, as set by model.seasonal_order."
    elif season.period:
        why = "the season changes over time" if season.lags else "BIC is lower with them"
        yield f"Added the seasonal terms {season.name}: {why} (model.seasonal_order)."
    elif peaks.period:
        period = describe_period(peaks.period, frequency)
        yield f"Added no seasonal terms of {period}: none lowers BIC (model.seasonal_order)."


def _cycles(fit: Row, problem: Problem, frequency: str, settings: ModelSettings) -> Iterator[str]:
    used = np.count_nonzero(~np.isnan(fit["cycle_frequency"]))
    for place, at in enumerate(problem.cycles + problem.possible_cycles):
        period = describe_period(2 * np.pi / at, frequency)
        if place >= used:
            yield f"Left the peak at {period} to the ARMA part: BIC is lower (model.cycles)."
            continue
        certain = place < len(problem.cycles)
        why = "it was classed as persistent" if certain else "BIC is lower with it"
        why = why if settings.cycles is None else "it was asked for"
        yield f"Gave the cycle of {period} a Gegenbauer factor: {why} (model.cycles)."


def _regression(fit: Row, problem: Problem) -> Iterator[str]:
    if shifts := len(problem.regression.shifts):
        yield f"Put {counted(shifts, 'step')} in the level, as the headline has (precheck.shifts)."
    if outliers := int((fit["outlier_position"] >= 0).sum()):
        yield f"Treated {counted(outliers, 'outlier')} as missing, as the headline does."
    if "regressor_name" in fit:
        yield (
            f"Regressed on {'; '.join(fit['regressor_name'])}, as read and untransformed. The "
            "model's d is that of what they leave unexplained (model.regressors)."
        )


def _forecast(fit: Row, settings: ModelSettings) -> Iterator[str]:
    if len(weights := fit["forecast_weight"]) > 1:
        parts = zip(fit["forecast_model"], weights, strict=True)
        listed = "; ".join(f"{name}, {weight:.0%}" for name, weight in parts)
        yield f"Averaged the forecasts over the likely accounts: {listed} (model.order)."
    if fit["forecast_in_logs"]:
        why = (
            "as set"
            if settings.logs
            else "since they keep it positive and predict its past about as well or better"
        )
        yield f"Made the forecasts in logs, {why}, and undid the log (model.logs)."
    if (size := fit["forecast_volatility"]) != 1:
        yield (
            f"{'Widened' if size > 1 else 'Narrowed'} the forecasts' intervals: the shocks come in "
            f"calm and turbulent spells, and the next should be {size:.2f} times their average "
            "size. A given order keeps that size steady (model.order)."
        )
    if fit["trend_degree"] > 1:
        yield "Forecast with a line in place of the parabola, which soon runs wild beyond the data."
    yield from filter(None, fit["forecast_assumes"].split("\n"))
