"""The summary job: from shards to one file for each stage, and the tables."""

from pathlib import Path

import xarray as xr

from lmcore.config.stages import SHARDED, STAGES
from lmcore.config.study import Study
from lmcore.io import csv_tables
from lmcore.io.atomic import read_json, remove, write_json
from lmcore.io.maps import read_maps, write_maps
from lmcore.io.merging import merge_shards
from lmcore.io.results import Results
from lmcore.io.store import read_dataset, write_dataset
from lmcore.labelled import concatenate
from lmcore.pipeline import sampling
from lmcore.pipeline.joint import run_joint
from lmcore.pipeline.planning.jobs import Plan
from lmcore.pipeline.storing.nightly import write_news
from lmcore.pipeline.storing.recovery import record_joined
from lmcore.stages import trends
from lmcore.stages.chain import switched_off
from lmcore.stages.joint.running import control_false_discoveries
from lmcore.stages.maps import FROM_MEMORY, FROM_PRECHECK, maps
from lmcore.stages.summary import summary
from lmcore.tables import tidy_stages


def collect(plan: Plan, key: str, study: Study, folder: Path) -> None:
    order = read_json(plan.inputs("summary", key, "order")[0])
    write_json(plan.provenance, folder / "provenance.json")
    _merge_stages(plan, key, order.pop("series"), folder)
    record_joined(plan, folder)
    results = Results(folder)
    _summarise(results)
    needed = (
        results.columns("memory", trends.FROM_MEMORY),
        results.columns("precheck", trends.FROM_PRECHECK),
    )
    csv_tables.append_csv(trends.trends(*needed, plan.provenance["config"]), folder / "trends.csv")
    for path in plan.inputs("summary", key, "grid"):
        numbers = results.columns("summary", _numbers_in(results, "summary"))
        mapped = maps(
            read_maps(path),
            numbers,
            results.columns("memory", FROM_MEMORY),
            results.columns("precheck", FROM_PRECHECK),
        )
        write_maps(mapped, folder / "maps.nc")

    joint = {"pairs": _merge_pairs(plan, key, study, results, order["pairs"])}
    write_dataset(joint["pairs"], folder / "pairs.nc")
    csv_tables.append_csv(csv_tables.pairs_table(joint["pairs"]), folder / "pairs.csv")
    for path in plan.inputs("summary", key, "groups"):
        joint["groups"] = read_dataset(path)
        write_dataset(joint["groups"], folder / "groups.nc")
    _append_tidy(joint, folder)

    if shards := plan.inputs("summary", key, "samples"):
        spans = concatenate([read_dataset(path) for path in shards], sampling.DIM)
        spans = sampling.in_order(spans, list(results.row_of))
        write_dataset(spans, folder / "samples.nc")
        csv_tables.append_csv(
            csv_tables.summary_table(spans).drop(columns=sampling.DIM), folder / "samples.csv"
        )
    if study.snapshots:
        write_news(plan, results, folder)


def _merge_stages(plan: Plan, key: str, names: list[str], folder: Path) -> None:
    row_of = {name: row for row, name in enumerate(names)}
    stand_in = folder / ".switched-off.nc"
    for stage in SHARDED:
        shards = plan.inputs("summary", key, stage)
        if len(shards) < len(plan.jobs["ingest"]):
            if not stand_in.exists():
                write_dataset(switched_off(names), stand_in)
            # Goes first, so that the shards that did run write over it.
            shards.insert(0, stand_in)
        merge_shards(shards, row_of, folder / f"{stage}.nc")
    remove(stand_in)


def _summarise(results: Results) -> None:
    """Write summary.nc, and the tables that have rows for each series."""
    folder, parts = results.folder, list[Path]()
    for some in results.parts():
        nodes = {stage: results.rows(stage, some, positions=0) for stage in SHARDED}
        found = summary(nodes)
        parts.append(folder / f".summary-{len(parts)}.nc")
        write_dataset(found, parts[-1])
        csv_tables.append_csv(csv_tables.summary_table(found), folder / "summary.csv")
        _append_tidy(nodes, folder)
        forecasts = csv_tables.forecasts_table(nodes["model"], nodes["ingest"])
        csv_tables.append_csv(forecasts, folder / "forecasts.csv")
    merge_shards(parts, results.row_of, folder / "summary.nc")
    for part in parts:
        remove(part)


def _append_tidy(nodes: dict[str, xr.Dataset], folder: Path) -> None:
    csv_tables.append_csv(tidy_stages(nodes), folder / "estimates.csv")
    csv_tables.append_csv(tidy_stages(nodes, tests=True), folder / "tests.csv")


def _numbers_in(results: Results, stage: str) -> list[str]:
    """With ``status``. The other texts are left out, as they take far more memory."""
    variables = results.rows(stage, []).data_vars
    return ["status", *(str(name) for name, var in variables.items() if var.dtype.kind != "O")]


def _merge_pairs(
    plan: Plan, key: str, study: Study, results: Results, order: list[tuple[str, str]]
) -> xr.Dataset:
    parts = [read_dataset(path) for path in plan.inputs("summary", key, "pairs")]
    if not parts:
        nobody = {stage: results.rows(stage, [], 0) for stage in STAGES["pairs"].inputs}
        return run_joint("pairs", nobody, [], study)
    pairs = concatenate(parts, "pair")
    row_of = {
        pair: row for row, pair in enumerate(zip(pairs["y"].values, pairs["x"].values, strict=True))
    }
    rows = [row_of[y, x] for y, x in order]
    return control_false_discoveries(pairs.isel(pair=rows), study.cointegration)
