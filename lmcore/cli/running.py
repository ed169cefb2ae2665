"""``lmcore run``."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lmcore.cli.terminal import note, print_table, printable, progress
from lmcore.config.load import load_study
from lmcore.io.atomic import read_json, write_json
from lmcore.pipeline.bundled import EXAMPLE_CONFIG
from lmcore.pipeline.planning.jobs import PRIVATE
from lmcore.pipeline.running.launch import launch

# A paragraph, or a table's header and rows.
Block = str | tuple[Sequence[str], Sequence[Sequence[str]]]

_ROWS_SHOWN = 20
_ADVICE = {
    "like_a_price": "Like a price: {}. For a price's returns add --set precheck.transform="
    "log_return,\nand for its volatility --set precheck.transform=absolute_return.",
    "wants_logs": "Swings grow with the level: {}.\nAdd --set precheck.transform=auto to take "
    "logs where they suit.",
}


def run_study(
    targets: Sequence[str],
    out: Path | None,
    cores: int | None,
    series: Sequence[str],
    assignments: Sequence[str],
    profile: str,
) -> None:
    study = load_study(targets[0] if targets else EXAMPLE_CONFIG, assignments, *targets[1:])
    if series:
        study = study.model_copy(update={"select": tuple(series)})
    out = out or Path(study.out or "results")
    with progress() as on_progress:
        jobs = launch(study, out, cores, profile, on_progress)
    if not jobs:
        note("Nothing to do: the results are up to date.")
    for block in _remembered_findings(out):
        if isinstance(block, str):
            print(printable(block))
        else:
            print_table(*block)
    print(f"\nReport: {printable(str(out / 'report.html'))}")


def _remembered_findings(out: Path) -> list[Block]:
    """They are kept beside the work, since opening the results is most of a rerun's time."""
    path, stamp = out / PRIVATE / "findings.json", (out / "provenance.json").stat().st_mtime_ns
    kept = read_json(path)
    if not isinstance(kept, dict) or kept.get("stamp") != stamp:
        kept = {"stamp": stamp, "blocks": list(_findings(out))}
        with contextlib.suppress(OSError):
            write_json(kept, path)
    return kept["blocks"]


def _findings(out: Path) -> Iterator[Block]:
    from lmcore.io.results import Results
    from lmcore.report import findings
    from lmcore.report.records import Row
    from lmcore.report.sections import across, overview
    from lmcore.report.study import ReportedStudy
    from lmcore.report.text import listed, memory_cells

    results = Results(out)
    study = ReportedStudy(results)
    summary, analysed = study.summary, study.usable
    failed = summary[summary.status != "ok"]
    if warning := overview.rows_in_order(study):
        yield f"{warning}\n"
    if len(analysed) > _ROWS_SHOWN:
        tally = overview.tally(analysed)
        yield [column.lower() for column in tally.columns], [list(map(str, r)) for r in tally.rows]
    elif len(analysed):
        rows = (
            (row["series"], findings.answer_with_reasons(row), *memory_cells(*row.interval("d")))
            for row in map(Row, analysed.reset_index().to_dict("records"))
        )
        yield ("series", "finding (probability)", "d", "95% interval"), list(rows)
    if len(analysed) and (trends := across.trends_table(study, _ROWS_SHOWN)):
        yield ""
        yield (
            ("series", "trend", "95% interval", "unit", "p-value"),
            [[row[k] for k in (0, 2, 3, 1, 4)] for row in trends.rows],
        )
    for flag, advice in _ADVICE.items():
        if names := study.flagged.get(flag):
            yield f"\n{advice.format(listed(names, 4))}"
    if len(failed):
        yield f"\nNo result for {len(failed):,} of {len(summary):,} series:"
        yield from _some(
            [f"{row.Index}: {row.status}" for row in failed.itertuples()], "summary.csv"
        )

    if study.pairs:
        yield "\nPairs:"
        yield from _some(
            [f"{row['y']} on {row['x']}: {_outcome(row)}" for row in study.pairs], "pairs.csv"
        )


def _outcome(pair: Any) -> str:
    from lmcore.report import pair_findings, text

    if not pair.ok:
        return pair["status"]
    r, p = text.fixed(pair.number("r")), text.p_equals(pair.number("pvalue_r"))
    return pair_findings.of_pair(pair).verdict + f"; r = {r} ({p})" * pair.has("r")


def _some(lines: Sequence[str], table: str) -> Iterator[str]:
    for line in lines[:_ROWS_SHOWN]:
        yield f"  {line}"
    if len(lines) > _ROWS_SHOWN:
        yield f"  and {len(lines) - _ROWS_SHOWN:,} more in {table}"
