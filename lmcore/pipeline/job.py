"""What each Snakemake rule runs: ``python -m lmcore.pipeline.job OUT RULE KEY``.

Imports are made inside the functions, because a job should load only what its own rule needs.
"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from lmcore.config.stages import STAGES
from lmcore.errors import InputError
from lmcore.pipeline.planning.jobs import Plan
from lmcore.pipeline.process import prepare_process
from lmcore.pipeline.storing.seals import sealing

if TYPE_CHECKING:
    import xarray as xr

    from lmcore.config.study import Study

# Starts the line with which a job tells the launcher of something that the user must mend.
REFUSAL = "lmcore refused: "


def run_job(plan: Plan, rule: str, key: str) -> None:
    if rule == "publish":
        from lmcore.pipeline.storing.publishing import publish

        publish(plan)
    elif rule in ("summary", "report"):
        with sealing(plan.out, rule, key) as folder:
            folder.mkdir()
            _fill_folder(plan, rule, key, folder)
    else:
        from lmcore.io.store import write_dataset

        with sealing(plan.out, rule, key) as path:
            write_dataset(_compute(plan, rule, key), path)


def _study(plan: Plan) -> "Study":
    from lmcore.config.study import Study

    return Study.model_validate(plan.provenance["config"])


def _fill_folder(plan: Plan, rule: str, key: str, folder: Path) -> None:
    if rule == "summary":
        from lmcore.pipeline.storing.collecting import collect

        collect(plan, key, _study(plan), folder)
    else:
        from lmcore.io.results import Results
        from lmcore.report import write_report

        write_report(Results(plan.inputs(rule, key)[0]), folder)


def _compute(plan: Plan, rule: str, key: str) -> "xr.Dataset":
    from lmcore.io.compact import pack
    from lmcore.io.raw import read_raw
    from lmcore.stages.chain import run_stage
    from lmcore.stages.ingest import ingest

    study = _study(plan)
    if rule in ("pairs", "groups"):
        return _compute_jointly(plan, rule, key, study)
    # The ingest job's own series, or a later job's regressors.
    ingested = [ingest(read_raw(path), study.seed) for path in plan.inputs(rule, key, "raw")]
    if rule == "ingest":
        return ingested[0]
    needs = plan.jobs[rule][key].inputs
    results = {stage: _read(plan, stage, of) for stage, of in needs if stage != "raw"}
    if rule == "samples":
        from lmcore.pipeline.sampling import analyse_samples

        return analyse_samples(results["ingest"], study, next(iter(ingested), None))
    result = run_stage(rule, results, study, *ingested)
    packs = plan.compact and rule == "precheck" and "position" in result.dims
    return pack(result, results["ingest"]) if packs else result


def _read(plan: Plan, stage: str, key: str, names: set[str] | None = None) -> "xr.Dataset":
    """A shard of a stage's result: all of it, or the series among ``names``."""
    from lmcore.io.store import read_names, read_stage

    path, rows = plan.path(stage, key), None
    if names is not None:
        rows = [row for row, name in enumerate(read_names(path)) if name in names]
    return read_stage(path, plan.path("ingest", plan.ingest_key(stage, key)), rows)


def _compute_jointly(plan: Plan, rule: str, key: str, study: "Study") -> "xr.Dataset":
    from lmcore.labelled import concatenate
    from lmcore.pipeline.joint import run_joint, series_among
    from lmcore.stages.chain import switched_off

    members = plan.jobs[rule][key].members
    wanted = set(series_among(rule, members))

    def gather(stage: str) -> "xr.Dataset":
        shards = plan.jobs[rule][key].inputs
        parts = [_read(plan, stage, of, wanted) for made_by, of in shards if made_by == stage]
        if absent := wanted.difference(*(part["series"].values for part in parts)):
            parts.append(switched_off(sorted(absent)))
        return concatenate(parts).sel(series=sorted(wanted))

    return run_joint(rule, {stage: gather(stage) for stage in STAGES[rule].inputs}, members, study)


def main(out: str, rule: str, key: str) -> int:
    plan = Plan.load(Path(out).resolve())
    if plan is None or key not in plan.jobs[rule]:
        print("A later run has replaced the plan that this job belonged to.", file=sys.stderr)
        return 1
    if plan.compact and not all(path.exists() for path in plan.inputs(rule, key)):
        print(
            f"A compact run keeps no shards. To force its work, delete {plan.private}.",
            file=sys.stderr,
        )
        return 1
    try:
        run_job(plan, rule, key)
    except InputError as error:
        print(f"{REFUSAL}{error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    prepare_process()
    sys.exit(main(*sys.argv[1:]))
