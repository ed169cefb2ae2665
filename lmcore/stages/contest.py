"""The forecast contest: every stage is run afresh at each origin, on the values so far alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from lmcore.config.memory import MemorySettings
from lmcore.config.model import ModelSettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import UNDONE, PrecheckSettings
from lmcore.diagnostics import benchmarks
from lmcore.errors import InputError
from lmcore.labelled import concatenate, dataset, merged, variable
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.types import FloatArray, IntArray
from lmcore.stages.batching import rows_of
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.model import model
from lmcore.stages.model_inputs import Row
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries, seasonal_periods, step_in_days

MODELS = ("lmcore", *benchmarks.NAMES)
# The same, as a study stores them.
FORECASTERS = ("model", "mean", "random_walk", *benchmarks.NAMES[2:])
_FEWEST_BEFORE = 32
_FORWARD: dict[str, Callable[[FloatArray], FloatArray]] = {
    "log": np.log,
    "sqrt": np.sqrt,
    "log1p": np.log1p,
}


class StageRules(NamedTuple):
    precheck: PrecheckSettings
    poles: PolesSettings
    memory: MemorySettings
    model: ModelSettings


@dataclass(frozen=True)
class Contest:
    """``forecasts`` are by model, origin and step. ``origins`` count the values known at each.

    ``limits`` are the two ends of lmcore's 95% interval.
    """

    origins: IntArray
    forecasts: FloatArray
    limits: FloatArray
    outcomes: FloatArray

    def scores(self) -> dict[str, FloatArray]:
        """By model and step, over the origins at which lmcore made a forecast."""
        errors = self.outcomes - self.forecasts + 0 * self.forecasts[0]
        counts = np.isfinite(errors).sum(axis=1)
        counts = np.where(counts > 0, counts, np.nan)
        inside = (self.limits[0] <= self.outcomes) & (self.outcomes <= self.limits[1])
        coverage, pvalues = np.full((2, *counts.shape), np.nan)
        coverage[0] = inside.sum(axis=0) / counts[0]
        spacing = np.diff(self.origins).mean() if self.origins.size > 1 else 1
        squares = (errors / np.nanmax(np.abs(errors), initial=1e-300)) ** 2
        for rival, step in np.ndindex(counts[1:].shape):
            losses = squares[0, :, step] - squares[rival + 1, :, step]
            overlap = int(np.ceil((step + 1) / spacing))
            pvalues[rival + 1, step] = benchmarks.diebold_mariano(losses, overlap)
        return {
            "rmse": np.sqrt(np.nansum(errors**2, axis=1) / counts),
            "mae": np.nansum(np.abs(errors), axis=1) / counts,
            "coverage": coverage,
            "dm_pvalue": pvalues,
        }


def contest(
    series: GridSeries,
    rules: StageRules,
    count: int,
    regressors: xr.Dataset | None = None,
    scale: Callable[[FloatArray], FloatArray] = np.asarray,
) -> Contest:
    """From origins spread evenly over the last third. Errors are measured after ``scale``."""
    n, steps = series.values.size, rules.model.steps
    first = max(n - n // 3, _FEWEST_BEFORE)
    if first >= n:
        raise InputError(f"a contest needs more than {_FEWEST_BEFORE} values")
    # At least half of the last third holds origins, even if few then reach the furthest step.
    last = max(n - steps, (first + n) // 2)
    origins = np.unique(np.linspace(first, min(last, n - 1), count).round().astype(np.int64))
    period = round(next(iter(seasonal_periods(series.frequency)), 0))
    period = 5 if series.frequency == "business-daily" else period
    daily = 1 <= step_in_days(series.frequency) < 2
    ours, theirs, values = [], [], scale(series.values)
    for origin in origins:
        times = None if series.times is None else series.times[:origin]
        past = replace(series, values=series.values[:origin], times=times)
        with np.errstate(invalid="ignore", divide="ignore"):
            ours.append(scale(_forecast(past, rules, regressors)))
        theirs.append(
            benchmarks.simple_forecasts(fill_with_lines(values[:origin]), steps, period, daily)
        )
    band = np.stack(ours, axis=1)
    if np.isnan(band).all():
        raise InputError("no model could be fitted at any origin")
    outcomes = np.pad(values, (0, steps), constant_values=np.nan)[
        origins[:, None] + np.arange(steps)
    ]
    return Contest(origins, np.vstack([band[:1], np.stack(theirs, axis=1)]), band[1:], outcomes)


def _forecast(past: GridSeries, rules: StageRules, regressors: xr.Dataset | None) -> FloatArray:
    """Rows of the forecast and its limits; NaN where the stages give none."""
    nothing = np.full((3, rules.model.steps), np.nan)
    checked = precheck(ingest([past]), rules.precheck)
    if checked["status"].item() != "ok":
        return nothing
    # Gaps just before the origin are forecast too, and then dropped.
    late = int(np.isnan(past.values[::-1]).argmin())
    settings = rules.model.model_copy(update={"steps": rules.model.steps + late})
    quick = rules.memory.model_copy(update={"comparators": False, "rolling_window": None})
    known = None if regressors is None else _until(regressors, past)
    try:
        peaks = poles(checked, rules.poles) if rules.poles.enabled else None
        bare = quick.method == MemorySettings().method
        found = memory(checked, peaks, quick, regressors=known, model=settings, bare=bare)
        fitted = model(checked, peaks, found, settings, known)
    except InputError:
        return nothing
    if "forecast" not in fitted:
        return nothing
    return np.array([fitted[f"forecast{end}"].values[0, late:] for end in ("", "_low", "_high")])


def _until(regressors: xr.Dataset, past: GridSeries) -> xr.Dataset:
    """Their later values were not known at the origin either."""
    if past.times is None:
        known = past.start + past.values.size - regressors["first_row"].values
    else:
        known = (regressors["time"].values <= past.times[-1]).sum(axis=1)
    return regressors.assign(n=("series", np.clip(known, 1, regressors["n"].values)))


def with_contests(
    fitted: xr.Dataset, checked: xr.Dataset, rules: StageRules, regressors: xr.Dataset | None
) -> xr.Dataset:
    """The model stage's result, with a contest for each series on the scale that was analysed."""
    if "decisions" not in fitted:
        return fitted
    parts, decisions = [], fitted["decisions"].values
    for row, own in enumerate(rows_of(checked)):
        variables = {"status": variable([fitted["status"].values[row]], **fitted["status"].attrs)}
        try:
            if variables["status"].values[0] == "ok":
                variables |= _stored(_of_checked(own, rules, regressors).scores())
        except InputError as error:
            decisions[row] += f"\nHeld no forecast contest, since {error} (model.rolling_origins)."
        parts.append(dataset(variables))
    result = merged(fitted, concatenate(parts))
    if "forecaster" not in result.dims:
        return result
    return result.assign_coords(
        forecaster=variable(FORECASTERS, "way of forecasting", "forecaster")
    )


def _of_checked(checked: Row, rules: StageRules, regressors: xr.Dataset | None) -> Contest:
    """A transform that forecasts undo is undone first, so that each origin applies its own."""
    n, transform = checked["n"], checked["transform"]
    values = UNDONE.get(transform, np.asarray)(checked["value"][:n])
    again = rules.precheck.transform if rules.precheck.transform in (*UNDONE, "auto") else "none"
    dated = checked["frequency"] != "index"
    shifts = rules.precheck.shifts
    if not dated:
        shifts = tuple(str(at + 1) for at in checked["known_shift_position"] if at >= 0)
    changed = {"start": None, "end": None, "transform": again, "shifts": shifts}
    rules = rules._replace(precheck=rules.precheck.model_copy(update=changed))
    times = checked["time"][:n] if dated else None
    series = GridSeries(
        checked["series"], values, times, checked["frequency"], start=checked["first_row"]
    )
    scale = _FORWARD.get(transform, np.asarray)
    return contest(series, rules, rules.model.rolling_origins, regressors, scale)


def _stored(scores: dict[str, FloatArray]) -> dict[str, xr.Variable]:
    dims = ("series", "forecaster", "step")
    return {
        "rolling_rmse": variable(
            [scores["rmse"]], "root mean squared error out of sample, after any transform", dims
        ),
        "rolling_mae": variable([scores["mae"]], "mean absolute error, likewise", dims),
        "rolling_dm": variable(
            [scores["dm_pvalue"]],
            "Diebold–Mariano p-value for errors as large as the model's",
            dims,
        ),
        "rolling_coverage": variable(
            scores["coverage"][:1], "share of outcomes inside the model's 95% interval", dims[::2]
        ),
    }
