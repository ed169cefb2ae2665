"""``lmcore inspect``."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

from lmcore.cli.terminal import print_table, printable
from lmcore.config.load import load_study
from lmcore.io.reading import describe
from lmcore.pipeline.planning.sources import gather, read_sources

_COLUMNS = {
    "name": "series",
    "frequency": "frequency",
    "first_time": "from",
    "last_time": "to",
    "n_valid": "values",
    "n_missing": "gaps",
    "first_value": "first",
    "last_value": "last",
}


def inspect_file(file: str, as_json: bool, assignments: Sequence[str]) -> None:
    study = load_study(file, assignments)
    with tempfile.TemporaryDirectory() as downloads:
        entries = [describe(one) for one in read_sources(gather(study, Path(downloads)))]
    if as_json:
        print(json.dumps({"series": entries}, indent=2))
        return
    print_table(
        list(_COLUMNS.values()), ([_cell(entry[key]) for key in _COLUMNS] for entry in entries)
    )

    for source in dict.fromkeys(one["source"] for one in entries):
        members = [one for one in entries if one["source"] == source]
        names_by_note: dict[str, list[str]] = {}
        for one in members:
            for guess in one["notes"]:
                names_by_note.setdefault(guess, []).append(one["name"])
        if names_by_note:
            print(f"\nHow {printable(source)} was read:")
        for guess, names in names_by_note.items():
            who = ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
            print(printable(f"  {guess}" if len(names) == len(members) else f"  {who}: {guess}"))


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
