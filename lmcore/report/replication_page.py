"""The papers' tables beside ours, on one page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from lmcore import __version__
from lmcore.report import text
from lmcore.report.blocks import Table
from lmcore.report.html import render

Tables = Sequence[tuple[str, str, pd.DataFrame]]

_HEADINGS = {"paper": "Paper", "ours": "lmcore", "mc_error": "Monte Carlo error"}
_FOLDED_ABOVE = 24


def write_replication_page(
    studies: Sequence[tuple[str, int, Tables, Mapping[str, str]]], path: Path
) -> None:
    """Each study's title, replications, (title, note, rows) and counts of cells that differ."""
    shown = [
        {
            "title": title,
            "replications": count,
            "tables": [_table(*table) for table in tables],
            "tally": tally,
        }
        for title, count, tables, tally in studies
    ]
    render("replication.html", path, studies=shown, version=__version__)


def _table(title: str, note: str, rows: pd.DataFrame) -> Table:
    if "differs" in rows:
        count = f"{rows['differs'].sum():,} of {text.counted(len(rows), 'cell')} differ"
        if "reading_differs" in rows:
            count += f"; {rows['reading_differs'].sum():,} under the matching reading"
        title += f" ({count})"
    columns = [_HEADINGS.get(name, str(name).replace("_", " ")) for name in rows.columns]
    cells = list(zip(*(_cells(rows[name]) for name in rows.columns), strict=True))
    marked = frozenset(np.flatnonzero(rows["differs"]).tolist() if "differs" in rows else ())
    return Table("", title, columns, cells, note, len(rows) > _FOLDED_ABOVE, marked)


def _cells(column: pd.Series) -> list[str]:
    if column.dtype == bool:
        no = "" if str(column.name).endswith("differs") else "no"
        return ["yes" if value else no for value in column]
    if column.dtype.kind not in "fi":
        return [text.ABSENT if pd.isna(value) else str(value) for value in column]
    # The fewest decimals that show the whole column, and no more than three.
    known = column.dropna()
    digits = next((k for k in range(3) if np.allclose(known, known.round(k), 0, 1e-9)), 3)
    return [text.fixed(value, digits) for value in column]
