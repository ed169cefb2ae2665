"""How a stage is run on a shard without a bad series stopping it."""

import importlib
import logging
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr

from lmcore.config.stages import STAGES
from lmcore.config.study import Study
from lmcore.errors import InputError
from lmcore.labelled import concatenate, status_variable, variable
from lmcore.numerics.types import IntArray
from lmcore.stages.batching import by_group, take

SWITCHED_OFF = "switched off"
FAILED = "failed"

logger = logging.getLogger("lmcore")


def run_stage(
    stage: str,
    results: Mapping[str, xr.Dataset],
    study: Study,
    regressors: xr.Dataset | None = None,
) -> xr.Dataset:
    """Run a stage on each series that it can take, and give the others their reason.

    ``regressors`` holds the ingested series that any of these series' settings name.
    """
    # Imported here so that a job pays only for its own stage's libraries.
    function = getattr(importlib.import_module(f"lmcore.stages.{stage}"), stage)
    entry = STAGES[stage]
    series = results[entry.needs[0]]["series"].variable
    names = series.values
    statuses = {name: results[name]["status"].values for name in entry.inputs if name in results}

    def refusal(row: int) -> str:
        if not study.runs(stage, names[row]):
            return SWITCHED_OFF
        reasons = (statuses[name][row] for name in entry.needs)
        return next((str(reason) for reason in reasons if reason != "ok"), "")

    def usable(row: int) -> tuple[str, ...]:
        return tuple(name for name, status in statuses.items() if status[row] == "ok")

    def compute(rows: IntArray) -> xr.Dataset:
        first = rows[0]
        if reason := refusal(first):
            return without_result(reason, len(rows))
        given = [
            take(results[name], rows) if name in usable(first) else None for name in entry.inputs
        ]
        more: dict[str, object] = {}
        others = None
        if regressors is not None and (named := study.regressors_of(stage, names[first])):
            more["regressors"] = others = regressors.sel(series=list(named))
            if stage != "model":
                more["model"] = study.settings_for("model", names[first])
        result = function(*given, study.settings_for(stage, names[first]), **more)
        if stage == "model" and study.settings_for(stage, names[first]).rolling_origins:
            from lmcore.stages.contest import StageRules, with_contests

            rules = StageRules._make(
                study.settings_for(one, names[first]) for one in StageRules._fields
            )
            result = with_contests(result, take(results["precheck"], rows), rules, others)
        return result.drop_vars("series", errors="ignore")

    keys = (
        (
            refusal(row),
            usable(row),
            repr(study.settings_for(stage, name)) if study.series else "",
            name
            if name in study.series and study.settings_for("model", name).rolling_origins
            else "",
            named := study.regressors_of(stage, name),
            repr(study.settings_for("model", name).regressor_lags) if named else "",
        )
        for row, name in enumerate(names)
    )
    result = by_group(keys, lambda rows: isolating_failures(compute, rows, stage))
    return result.assign_coords(series=series)


def isolating_failures(
    compute: Callable[[IntArray], xr.Dataset], rows: IntArray, stage: str, dim: str = "series"
) -> xr.Dataset:
    """``compute(rows)``; if that raises, halve the rows until the ones at fault stand alone.

    A fault of the machine is raised, since a status would be stored and never tried again.
    """
    try:
        return compute(rows)
    except (OSError, ImportError):
        raise
    except MemoryError:
        if len(rows) == 1:
            raise
    except InputError as error:
        if len(rows) == 1:
            return without_result(str(error), 1, dim)
    except Exception as error:
        if len(rows) == 1:
            logger.exception("The %s stage failed on row %d of its shard", stage, rows[0])
            reason = f"{FAILED} in the {stage} stage ({type(error).__name__}: {error})"
            return without_result(" ".join(reason.split()), 1, dim)
    halves = np.array_split(rows, 2)
    return concatenate([isolating_failures(compute, half, stage, dim) for half in halves], dim)


def without_result(reason: str, count: int, dim: str = "series") -> xr.Dataset:
    return xr.Dataset({"status": status_variable([reason] * count, dim)})


def switched_off(names: Sequence[str]) -> xr.Dataset:
    """What stands for a stage's result in a shard for which it had no job."""
    series = variable(list(names), "name of the series")
    return without_result(SWITCHED_OFF, len(names)).assign_coords(series=series)
