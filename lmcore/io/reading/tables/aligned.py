"""Text whose columns are set apart by blanks, where only position shows that a cell is empty."""

import re

import numpy as np

from lmcore.errors import InputError
from lmcore.io.reading.tables.cells import Kind, kind
from lmcore.io.reading.tables.sheet import Sheet
from lmcore.io.reading.times.stamps import Indices

Span = tuple[int, int]


def raw_line(sheet: Sheet, row: int) -> str:
    assert sheet.aligned is not None
    return sheet.aligned[int(row)].as_py().expandtabs()


def spans(line: str) -> list[Span]:
    return [word.span() for word in re.finditer(r"\S+", line)]


def words_by_column(line: str, columns: list[Span]) -> list[list[str]]:
    """Each word of a line, under the column that it overlaps most or lies nearest to."""
    placed: list[list[str]] = [[] for _ in columns]
    for start, stop in spans(line):
        overlaps = [min(stop, right) - max(start, left) for left, right in columns]
        placed[int(np.argmax(overlaps))].append(line[start:stop])
    return placed


def realign(sheet: Sheet, rows: Indices) -> Sheet:
    """Put the cells of short rows under their own columns, or refuse where nothing shows which."""
    lengths = sheet.lengths[rows]
    if sheet.aligned is None or lengths.min() == lengths.max():
        return sheet
    counts = np.bincount(lengths)
    full = rows[lengths == lengths.max()]
    extra = [cell for row in full[:20] for cell in sheet.row(row)[counts.argmax() :]]
    if extra and not any(kind(cell) is Kind.NUMBER for cell in extra):
        # Flags or remarks after some rows make no column.
        full = rows[lengths == counts.argmax()]
    width = sheet.lengths[full[0]]
    changed = {}
    for row in rows[lengths < width]:
        nearest = full[min(int(np.searchsorted(full, row)), len(full) - 1)]
        line = raw_line(sheet, row)
        # A negative number that fills its field runs into the one before.
        cells = re.sub(r"(\.\d+|99|^ *\d{4})(?=-\d*\.\d|-99)", r"\1 ", line).split()
        if len(cells) == width:
            changed[int(row)] = cells
        elif placed := _by_position(line, spans(raw_line(sheet, nearest))):
            changed[int(row)] = placed
        elif row < full[-1] and len(cells) > 1:
            raise InputError(
                f"{sheet.source}, {sheet.line(row)}: there are {len(cells)} cells, where "
                f"{sheet.line(nearest)} has {width}, and blanks do not show which are missing. "
                "Write NA for a missing value, or set read.separator."
            )
    return sheet.with_rows(changed)


def _by_position(line: str, columns: list[Span]) -> list[str]:
    edges = {(side, column[side]) for column in columns for side in (0, 1)}
    lined_up = all((0, start) in edges or (1, stop) in edges for start, stop in spans(line))
    placed = words_by_column(line, columns)
    fits = lined_up and "  " in line and all(len(words) <= 1 for words in placed)
    return ["".join(words) for words in placed] if fits else []
