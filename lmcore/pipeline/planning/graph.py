"""From a study's series to its jobs, each named after all that it depends on."""

import hashlib
import itertools
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

from lmcore.config.stages import SERIES_STAGES, STAGES
from lmcore.config.study import Study
from lmcore.io.atomic import write_json
from lmcore.io.maps import maps_as_bytes, write_maps
from lmcore.io.raw import raw_digest, write_raw
from lmcore.pipeline.planning.digests import code_digest, digest
from lmcore.pipeline.planning.jobs import Job, Plan
from lmcore.pipeline.planning.selection import RunSelection
from lmcore.pipeline.planning.sharding import shard_pairs, shard_series
from lmcore.pipeline.planning.shelf import Shelf, Shelved

# Is told the kind and key of a file that jobs will read, and how to write it to a path.
Keep = Callable[[str, str, Callable[[Path], None]], None]


class Graph:
    """Adds a study's jobs to a plan."""

    def __init__(self, plan: Plan, study: Study, shelf: Shelf, keep: Keep) -> None:
        self._plan, self._study, self._shelf, self._keep = plan, study, shelf, keep

    def add_jobs(self, selection: RunSelection, ticket: str) -> None:
        plan, study = self._plan, self._study
        joint = set(itertools.chain(*selection.pairs, *selection.groups.values()))
        shard_of: dict[str, tuple[dict[str, str], int]] = {}
        for shard in shard_series(selection.series, study.shard_size):
            keys = self._add_shard(shard, selection.regressors)
            shard_of |= {one.name: (keys, one.length) for one in shard if one.name in joint}

        for pairs in shard_pairs(selection.pairs, study.shard_size):
            self._add_joint("pairs", pairs, [shard_of[name] for pair in pairs for name in pair])
        if groups := selection.groups:
            shards = [shard_of[name] for names in groups.values() for name in names]
            self._add_joint("groups", list(groups.items()), shards)

        everything = [(rule, key) for rule, jobs in plan.jobs.items() for key in jobs]
        largest = max(job.points for job in plan.jobs["ingest"].values())
        joining = Job(everything + self._arrangement(selection), largest)
        summary = ("summary", self._add("summary", joining, plan.request, plan.last_snapshot))
        report = ("report", self._add("report", Job([summary], largest)))
        plan.jobs["publish"][ticket] = Job([summary, report])

    def _add_shard(self, series: list[Shelved], regressors: list[Shelved]) -> dict[str, str]:
        study, names = self._study, [one.name for one in series]
        points = len(series) * max(one.length for one in series)
        keys = {"ingest": self._add("ingest", Job([self._raw(series)], points), study.seed)}
        for stage in SERIES_STAGES:
            if not any(study.runs(stage, name) for name in names):
                continue
            inputs = [(need, keys[need]) for need in STAGES[stage].inputs if need in keys]
            settings: Any = _settings_in_use(stage, names, study)
            if named := {other for name in names for other in study.regressors_of(stage, name)}:
                used = (one for one in regressors if one.name in named)
                inputs.append(self._raw(sorted(used, key=lambda one: one.name)))
                models = (study.settings_for("model", name) for name in names)
                settings = settings, [(one.regressors, one.regressor_lags) for one in models]
            keys[stage] = self._add(stage, Job(inputs, points), settings, self._plan.compact)
        if study.samples:
            named = {other for name in names for other in study.regressors_of("memory", name)}
            causes = sorted(
                (one for one in regressors if one.name in named), key=lambda one: one.name
            )
            inputs = [("ingest", keys["ingest"]), *([self._raw(causes)] if causes else [])]
            settings = [_settings_in_use(stage, names, study) for stage in SERIES_STAGES]
            self._add("samples", Job(inputs, points), settings, list(study.samples.items()))
        return keys

    def _add_joint(
        self, rule: str, members: Any, shards: Collection[tuple[dict[str, str], int]]
    ) -> None:
        needs = STAGES[rule].inputs
        inputs = {(stage, keys[stage]) for keys, _ in shards for stage in needs if stage in keys}
        job = Job(sorted(inputs), sum(length for _, length in shards), members)
        self._add(rule, job, self._study.cointegration.model_dump(mode="json"), members)

    def _raw(self, entries: Sequence[Shelved]) -> tuple[str, str]:
        series = self._shelf.take(entries)
        key = digest(raw_digest(series), code_digest())
        self._keep("raw", key, lambda path: write_raw(series, path))
        return "raw", key

    def _arrangement(self, selection: RunSelection) -> list[tuple[str, str]]:
        """Kept out of the plan, which every job reads."""
        order = {"series": selection.names, "pairs": selection.pairs}
        inputs = [("order", digest(order))]
        self._keep(*inputs[0], lambda path: write_json(order, path))
        if (grid := selection.grid()) is not None:
            inputs.append(("grid", digest(hashlib.sha256(maps_as_bytes(grid)).hexdigest())))
            self._keep(*inputs[1], lambda path: write_maps(grid, path))
        return inputs

    def _add(self, rule: str, job: Job, *settings: Any) -> str:
        key = digest(rule, job.inputs, settings)
        self._plan.jobs[rule][key] = job
        return key


def _settings_in_use(stage: str, names: list[str], study: Study) -> Any:
    shared = getattr(study, stage).model_dump(mode="json")
    own = {
        name: study.settings_for(stage, name).model_dump(mode="json")
        for name in names
        if name in study.series
    }
    return shared, {name: settings for name, settings in own.items() if settings != shared}
