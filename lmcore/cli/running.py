"""``lmcore run``."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lmcore.cli.terminal import note, print_table, printable, progress
from lmcore.config.load import load_study
from lmcore.pipeline.bundled import EXAMPLE_CONFIG
from lmcore.pipeline.running.launch import launch

_ROWS_SHOWN = 20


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
    _print_findings(out)
    print(f"\nReport: {printable(str(out / 'report.html'))}")


def _print_findings(out: Path) -> None:
    from lmcore.io.results import Results
    from lmcore.report.text import memory_cells

    results = Results(out)
    summary = results.whole("summary").to_dataframe()
    analysed, failed = summary[summary.status == "ok"], summary[summary.status != "ok"]
    if len(analysed) > _ROWS_SHOWN:
        counts, trusted = Counter(analysed.verdict), Counter(analysed.verdict[analysed.reliable])
        tally = [(verdict, n, trusted[verdict]) for verdict, n in counts.most_common()]
        print_table(("verdict", "series", "reliable"), tally)
    elif len(analysed):
        rows = (
            (row.Index, *memory_cells(row.d, row.d_low, row.d_high), row.verdict, _trust(row))
            for row in analysed.itertuples()
        )
        print_table(("series", "d", "95% interval", "verdict", "reliable"), rows)
    if len(failed):
        print(f"\nNo result for {len(failed):,} of {len(summary):,} series:")
        _print_some([f"{row.Index}: {row.status}" for row in failed.itertuples()], "summary.csv")

    pairs = results.whole("pairs")
    if pairs.sizes["pair"]:
        outcomes = pairs["status"].where(pairs["status"] != "ok", pairs.get("verdict", ""))
        print("\nPairs:")
        lines = zip(pairs["y"].values, pairs["x"].values, outcomes.values, strict=True)
        _print_some([f"{y} on {x}: {outcome}" for y, x, outcome in lines], "pairs.csv")


def _trust(row: Any) -> str:
    from lmcore.flags import FLAGS

    doubts = [name for name in row.flags.split(";") if name and FLAGS[name].unreliable]
    return "yes" if row.reliable else f"no: {', '.join(doubts)}".replace("_", " ")


def _print_some(lines: Sequence[str], table: str) -> None:
    for line in lines[:_ROWS_SHOWN]:
        print(f"  {printable(line)}")
    if len(lines) > _ROWS_SHOWN:
        print(f"  and {len(lines) - _ROWS_SHOWN:,} more in {table}")
