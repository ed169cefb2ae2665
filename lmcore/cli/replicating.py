"""``lmcore replicate``."""

import textwrap
import time
from pathlib import Path

import pandas as pd

from lmcore.cli.terminal import note, print_table, printable, progress
from lmcore.errors import RunError
from lmcore.io.overwriting import own_page, refuse_foreign_page
from lmcore.pipeline.bundled import REPLICATION_SNAKEFILE
from lmcore.pipeline.planning.digests import digest, source_digest, versions
from lmcore.pipeline.planning.jobs import PRIVATE
from lmcore.pipeline.running.launch import usable_cores
from lmcore.pipeline.running.locking import lock_folder
from lmcore.pipeline.running.supervisor import run_snakemake
from lmcore.replication.studies import NAMES, stored_tables, study
from lmcore.replication.table import ReplicatedTable, tally


def replicate_studies(
    name: str | None, full: bool, replications: int | None, out: Path | None, cores: int | None
) -> None:
    counts = {
        each: replications or (study(each).FULL if full else study(each).QUICK)
        for each in ([name] if name else NAMES)
    }
    if name and not out:
        experiment = study(name)
        note(f"Running {counts[name]:,} replications of each cell.")
        _print_tables(experiment.TITLE, experiment.run(counts[name]))
        return

    from lmcore.report import write_replication_page

    out = out or Path("replication")
    refuse_foreign_page(out / "replication.html")
    titles = {each: study(each).TITLE for each in counts}
    tables = _run_as_jobs(counts, out, cores or usable_cores())
    if name:
        _print_tables(titles[name], tables[name])
    else:
        rows = ((each, f"{counts[each]:,}", *tally(tables[each]).values()) for each in counts)
        print("Cells that differ from the paper's:")
        print_table(("experiment", "replications", *tally([])), rows)
    studies = [
        (
            titles[each],
            counts[each],
            [(t.title, t.note, t.rows) for t in tables[each]],
            tally(tables[each]),
        )
        for each in counts
    ]
    with own_page(out / "replication.html") as temporary:
        write_replication_page(studies, temporary)
    print(f"\nPage: {printable(str(out / 'replication.html'))}")


def _run_as_jobs(counts: dict[str, int], out: Path, cores: int) -> dict[str, list[ReplicatedTable]]:
    code = digest(source_digest(presentation=True), versions())
    targets = {name: f"replication/{code}/{name}.{count}.json" for name, count in counts.items()}
    private = out / PRIVATE
    arguments = [
        *targets.values(),
        "--snakefile",
        str(REPLICATION_SNAKEFILE),
        "--cores",
        str(cores),
    ]
    with lock_folder(out), progress() as on_progress:

        def wait(seconds: float) -> None:
            time.sleep(seconds)
            on_progress({n: (int((private / t).exists()), 1) for n, t in targets.items()})

        succeeded, log = run_snakemake(arguments, private, wait)
    if not succeeded:
        raise RunError(f"An experiment failed. The end of its log:\n{log[-3000:]}")
    return {name: stored_tables(private / target) for name, target in targets.items()}


def _print_tables(title: str, tables: list[ReplicatedTable]) -> None:
    print(title)
    for table in tables:
        print(f"\n{table.title}\n{textwrap.fill(table.note, 100)}\n")
        columns = list(table.rows.columns)
        rows = table.rows.itertuples(index=False)
        print_table(columns, (list(map(_cell, columns, row)) for row in rows))
    if counts := [f"{heading}, {cells}" for heading, cells in tally(tables).items() if cells]:
        print("\nCells marked * differ by more than three Monte Carlo errors:")
        print(f"{'; '.join(counts)}.")


def _cell(column: str, value: object) -> str:
    if column.endswith("differs"):
        return "*" if value else ""
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{round(value, 3) + 0.0:g}"
    return str(value)
