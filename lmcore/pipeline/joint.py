"""Running a stage that takes several series at once, in a job or in this process."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from lmcore.config.study import Study
from lmcore.stages.joint.running import run_groups, run_pairs


def run_joint(
    stage: str, results: Mapping[str, xr.Dataset], members: Sequence[Any], study: Study
) -> xr.Dataset:
    """``members`` are (y, x) for pairs, and (name, series) for groups."""
    checked, memory, poles = results["precheck"], results["memory"], results.get("poles")
    if poles is not None and not (poles["status"].values == "ok").any():
        poles = None
    if stage == "groups":
        return run_groups(checked, memory, dict(members), study.cointegration, poles=poles)
    pairs = [(y, x) for y, x in members]
    return run_pairs(checked, memory, pairs, study.cointegration, poles=poles)


def series_among(stage: str, members: Sequence[Any]) -> list[str]:
    sets = dict(members).values() if stage == "groups" else members
    return [name for names in sets for name in names]
