"""What each Snakemake rule runs: ``python -m lmcore.pipeline.job OUT RULE KEY``.

Imports are made inside the functions, because a job should load only what its own rule needs.
"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from lmcore.errors import InputError
from lmcore.io.atomic import atomically
from lmcore.pipeline.planning.jobs import Plan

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
        with atomically(plan.path(rule, key)) as folder:
            folder.mkdir()
            _fill_folder(plan, rule, key, folder)
    else:
        from lmcore.io.store import write_dataset

        write_dataset(_compute(plan, rule, key), plan.path(rule, key))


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
    study = _study(plan)
    if rule == "ingest":
        from lmcore.io.raw import read_raw
        from lmcore.stages.ingest import ingest

        return ingest(read_raw(plan.inputs(rule, key)[0]), study.seed)
    if rule in ("pairs", "groups"):
        return _compute_jointly(plan, rule, key, study)

    from lmcore.io.store import read_dataset
    from lmcore.stages.chain import run_stage

    needs = plan.jobs[rule][key].inputs
    return run_stage(
        rule, {stage: read_dataset(plan.path(stage, of)) for stage, of in needs}, study
    )


def _compute_jointly(plan: Plan, rule: str, key: str, study: "Study") -> "xr.Dataset":
    from lmcore.io.store import read_dataset, read_names
    from lmcore.labelled import concatenate
    from lmcore.stages.joint.running import run_groups, run_pairs

    members = plan.jobs[rule][key].members
    sets = members if rule == "pairs" else dict(members).values()
    wanted = {name for names in sets for name in names}

    def gather(stage: str) -> "xr.Dataset":
        parts = [
            read_dataset(path, [row for row, name in enumerate(read_names(path)) if name in wanted])
            for path in plan.inputs(rule, key, stage)
        ]
        return concatenate(parts).sel(series=sorted(wanted))

    checked, memory = gather("precheck"), gather("memory")
    if rule == "pairs":
        return run_pairs(checked, memory, [(y, x) for y, x in members], study.cointegration)
    return run_groups(checked, memory, dict(members), study.cointegration)


def main(out: str, rule: str, key: str) -> int:
    plan = Plan.load(Path(out))
    if plan is None or key not in plan.jobs[rule]:
        print("A later run has replaced the plan that this job belonged to.", file=sys.stderr)
        return 1
    try:
        run_job(plan, rule, key)
    except InputError as error:
        print(f"{REFUSAL}{error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
