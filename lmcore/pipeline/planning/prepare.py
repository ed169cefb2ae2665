"""Reading the data, splitting it and naming every job, before Snakemake builds its graph.

Snakemake has no dependable way to stop at an output that came out unchanged, so the split into
shards cannot be a rule: every shard would be recomputed whenever the file changed.
"""

import itertools
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from lmcore.config.stages import SERIES_STAGES, STAGES
from lmcore.config.study import Study
from lmcore.errors import InputError
from lmcore.io.raw import raw_digest, write_raw
from lmcore.pipeline.planning.digests import code_digest, digest, source_digest
from lmcore.pipeline.planning.jobs import PRIVATE, Job, Plan
from lmcore.pipeline.planning.selection import Selection, select
from lmcore.pipeline.planning.sharding import shard_pairs, shard_series
from lmcore.pipeline.planning.sources import Source, gather, read_sources
from lmcore.pipeline.storing import publishing
from lmcore.pipeline.storing.provenance import provenance
from lmcore.pipeline.storing.snapshots import last_snapshot
from lmcore.timegrid import GridSeries


def prepare(study: Study, out: Path) -> Plan:
    """The plan for this study in this folder. The caller holds the folder's lock."""
    publishing.recover(out)
    sources = gather(study, out / PRIVATE / "downloads")
    _protect_inputs(sources, out)
    publishing.refuse_foreign_files(out, publishing.USUAL_FILES)
    record = provenance(study, sources, out.resolve())
    request = digest(record | {"created": None}, source_digest(presentation=True))

    plan = Plan.load(out, request)
    if plan is None or not all(path.exists() for path in plan.raw_files()):
        downloads = {s.kept_as: str(s.path.relative_to(out)) for s in sources if s.url}
        previous = last_snapshot(out) if study.snapshots else None
        plan = Plan(out, request, record, downloads=downloads, last_snapshot=previous)
        _add_jobs(plan, select(read_sources(sources), study), study)
        plan.save()
    publishing.forget_if_disturbed(plan)
    return plan


def _protect_inputs(sources: Sequence[Source], out: Path) -> None:
    ours = {(out / name).resolve() for name in publishing.owned_files(out)}
    for source in sources:
        if source.path.resolve() in ours:
            raise InputError(
                f"{source.path} is both an input and a result that this run would replace. "
                "Choose another folder with --out."
            )


def _add_jobs(plan: Plan, selection: Selection, study: Study) -> None:
    shards = [
        _add_shard(plan, shard, selection.regressors, study)
        for shard in shard_series(selection.series, study.shard_size)
    ]
    keys_of = {
        name: keys for keys in shards for name in plan.jobs["ingest"][keys["ingest"]].members
    }
    lengths = {one.name: len(one.values) for one in selection.series}

    def add_joint(rule: str, members: Any, names: Collection[str]) -> None:
        inputs = {
            (stage, keys_of[name][stage])
            for name in names
            for stage in STAGES[rule].inputs
            if stage in keys_of[name]
        }
        job = Job(sorted(inputs), sum(lengths[name] for name in names), members)
        _add(plan, rule, job, study.cointegration.model_dump(mode="json"), members)

    for pairs in shard_pairs(selection.pairs, study.shard_size):
        add_joint("pairs", pairs, list(itertools.chain(*pairs)))
    if selection.groups:
        groups = list(selection.groups.items())
        add_joint("groups", groups, list(itertools.chain(*selection.groups.values())))

    everything = [(rule, key) for rule, jobs in plan.jobs.items() for key in jobs]
    largest = max(job.points for job in plan.jobs["ingest"].values())
    order = {"series": selection.names, "pairs": selection.pairs}
    summary = (
        "summary",
        _add(plan, "summary", Job(everything, largest, order), plan.request, plan.last_snapshot),
    )
    report = ("report", _add(plan, "report", Job([summary], largest)))
    plan.jobs["publish"][plan.request] = Job([summary, report])


def _add_shard(
    plan: Plan, series: list[GridSeries], regressors: list[GridSeries], study: Study
) -> dict[str, str]:
    names = [one.name for one in series]
    points = len(series) * max(len(one.values) for one in series)
    keys = {"ingest": _add(plan, "ingest", Job([_raw(plan, series)], points, names), study.seed)}
    for stage in SERIES_STAGES:
        if any(study.runs(stage, name) for name in names):
            inputs = [(need, keys[need]) for need in STAGES[stage].inputs if need in keys]
            if named := {other for name in names for other in study.regressors_of(stage, name)}:
                used = sorted((one for one in regressors if one.name in named), key=_name)
                inputs.append(_raw(plan, used))
            settings = _settings_in_use(stage, names, study)
            keys[stage] = _add(plan, stage, Job(inputs, points), settings)
    return keys


def _name(one: GridSeries) -> str:
    return one.name


def _raw(plan: Plan, series: list[GridSeries]) -> tuple[str, str]:
    key = digest(raw_digest(series), code_digest())
    if not plan.path("raw", key).exists():
        write_raw(series, plan.path("raw", key))
    return "raw", key


def _settings_in_use(stage: str, names: list[str], study: Study) -> Any:
    shared = getattr(study, stage).model_dump(mode="json")
    own = {
        name: study.settings_for(stage, name).model_dump(mode="json")
        for name in names
        if name in study.series
    }
    return shared, {name: settings for name, settings in own.items() if settings != shared}


def _add(plan: Plan, rule: str, job: Job, *settings: Any) -> str:
    key = digest(rule, job.inputs, settings)
    plan.jobs[rule][key] = job
    return key
