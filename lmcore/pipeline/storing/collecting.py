"""The summary job: from shards to one file for each stage, and the tables."""

from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from lmcore.config.stages import SHARDED
from lmcore.config.study import Study
from lmcore.io import csv_tables
from lmcore.io.atomic import remove, write_json
from lmcore.io.results import Results
from lmcore.io.store import merge_shards, read_dataset, write_dataset
from lmcore.labelled import concatenate
from lmcore.pipeline.planning.jobs import Plan
from lmcore.pipeline.storing import snapshots
from lmcore.stages import changes
from lmcore.stages.chain import switched_off
from lmcore.stages.joint.running import control_false_discoveries, run_pairs
from lmcore.stages.summary import summary
from lmcore.tables import tidy_stages


def collect(plan: Plan, key: str, study: Study, folder: Path) -> None:
    names = plan.jobs["summary"][key].members["series"]
    write_json(plan.provenance, folder / "provenance.json")
    for stage in SHARDED:
        _merge_stage(plan, key, stage, names, folder)
    results = Results(folder)

    summaries = []
    for some in results.parts():
        nodes = {stage: results.rows(stage, some, positions=0) for stage in SHARDED}
        summaries.append(summary(nodes))
        csv_tables.append_csv(csv_tables.summary_table(summaries[-1]), folder / "summary.csv")
        csv_tables.append_csv(tidy_stages(nodes), folder / "estimates.csv")
        forecasts = csv_tables.forecasts_table(nodes["model"], nodes["ingest"])
        csv_tables.append_csv(forecasts, folder / "forecasts.csv")
    write_dataset(concatenate(summaries), folder / "summary.nc")

    joint = {"pairs": _merge_pairs(plan, key, study, summaries[0])}
    write_dataset(joint["pairs"], folder / "pairs.nc")
    csv_tables.append_csv(csv_tables.pairs_table(joint["pairs"]), folder / "pairs.csv")
    for path in plan.inputs("summary", key, "groups"):
        joint["groups"] = read_dataset(path)
        write_dataset(joint["groups"], folder / "groups.nc")
    csv_tables.append_csv(tidy_stages(joint), folder / "estimates.csv")

    if plan.last_snapshot and (last := plan.out / snapshots.FOLDER / plan.last_snapshot).exists():
        before = Results(last)
        found = changes.as_dataset(list(_changes(before, results)), before.provenance["created"])
        write_dataset(found, folder / "changes.nc")
        csv_tables.append_csv(found.to_dataframe(), folder / "changes.csv")


def _merge_stage(plan: Plan, key: str, stage: str, names: list[str], folder: Path) -> None:
    shards = plan.inputs("summary", key, stage)
    stand_in = folder / ".switched-off.nc"
    if len(shards) < len(plan.jobs["ingest"]):
        # Goes first, so that the shards that did run write over it.
        write_dataset(switched_off(names), stand_in)
        shards.insert(0, stand_in)
    merge_shards(shards, names, folder / f"{stage}.nc")
    remove(stand_in)


def _merge_pairs(plan: Plan, key: str, study: Study, any_stage: xr.Dataset) -> xr.Dataset:
    parts = [read_dataset(path) for path in plan.inputs("summary", key, "pairs")]
    if not parts:
        return run_pairs(any_stage, any_stage, [], study.cointegration)
    pairs = concatenate(parts, "pair")
    row_of = {
        pair: row for row, pair in enumerate(zip(pairs["y"].values, pairs["x"].values, strict=True))
    }
    order = [row_of[y, x] for y, x in plan.jobs["summary"][key].members["pairs"]]
    return control_false_discoveries(pairs.isel(pair=order), study.cointegration)


def _changes(before: Results, after: Results) -> Iterator[changes.Change]:
    yield from changes.membership_changes(list(before.row_of), list(after.row_of))
    shared = [name for name in after.row_of if name in before.row_of]
    yield from changes.estimate_changes(
        before.rows("summary", shared), after.rows("summary", shared)
    )
    yield from changes.pair_changes(before.whole("pairs"), after.whole("pairs"))
    longest = max(
        run.rows("ingest", shared, 0)["n"].values.max(initial=1) for run in (before, after)
    )
    for some in after.parts(shared, longest):
        yield from changes.data_changes(before.rows("ingest", some), after.rows("ingest", some))
