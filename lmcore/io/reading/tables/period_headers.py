"""Tables with a column for each period and a row for each series."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa

from lmcore.config.read import ReadSettings
from lmcore.io.reading.tables.cells import Kind, is_value, kind
from lmcore.io.reading.tables.header import is_comment
from lmcore.io.reading.tables.sheet import Sheet
from lmcore.io.reading.tables.table import SourceTable, TextTable
from lmcore.io.reading.times.numeric import FORMATS, convert, guess_times
from lmcore.io.reading.times.stamps import Times
from lmcore.io.reading.times.written import parse_dates
from lmcore.io.reading.vocabulary import time_role
from lmcore.numerics.types import FloatArray

_HEADER_WITHIN = 200
_MOST_LABELS = 25


def period_columns(names: list[str], hinted: bool) -> list[int]:
    """The columns whose names are periods, if there are enough of them in one run."""
    if not any(map(is_value, names[:_MOST_LABELS])):
        return []
    dated = [j for j, name in enumerate(names) if kind(name) is Kind.DATE]
    numbers = [j for j, name in enumerate(names) if re.fullmatch(r"\d+(\.\d+)?", name)]
    columns = sorted(dated + numbers)
    if not columns or (hinted and dated):
        return columns
    if hinted:
        moves = np.sign(np.diff([float(names[j]) for j in numbers]))
        return columns if len(set(moves)) < 2 else []
    named = sum(map(bool, names[columns[0] :]))
    if len(columns) < 3 or len(columns) < 0.6 * named:
        return []
    if len(dated) >= len(columns) / 2:
        return columns if len({names[j] for j in dated}) > len(dated) / 2 else []
    years = np.array([float(names[j]) for j in numbers])
    steps = np.diff(years)
    steady = Counter(np.round(steps, 2).tolist()).most_common(1)[0]
    monotone = (steps > 0).all() or (steps < 0).all()
    if not monotone or steady[1] < len(steps) / 2:
        return []
    if years.min() >= 1500 and years.max() <= 2300:
        return columns if abs(steady[0]) <= 10 else []
    compact = guess_times(years, "", leading=True) if years.min() > 2300 else None
    return columns if compact else []


def is_across(table: SourceTable, columns: list[int]) -> bool:
    """Series may be named after years; their table then has times down a column, or is long."""
    rows = np.arange(min(table.height, 10))
    if table.settings.layout is not None:
        return table.settings.layout == "periods"
    if table.times is not None or table.settings.time:
        return False
    labels = [table.text(j, rows).to_pylist() for j in range(columns[0])]
    kinds = [Counter(map(kind, cells)).most_common(1)[0][0] for cells in labels]
    if Kind.TEXT in kinds and kinds[0] is not Kind.DATE:
        return True
    timed = any(time_role(name) not in ("", "counter") for name in table.names[: columns[0]])
    return not timed and Kind.DATE not in kinds and len(columns) >= min(table.height, 30)


def period_times(table: SourceTable, columns: list[int]) -> Times:
    names = [table.names[j] for j in columns]
    settings = table.settings
    if all(kind(name) is Kind.NUMBER for name in names) or settings.time_format in FORMATS:
        numbers: FloatArray = np.array([_float(name) for name in names])
        if settings.time_format in FORMATS:
            return convert(numbers, settings.time_format)
        return guess_times(numbers, "time", leading=True) or convert(numbers, "index")
    return parse_dates(
        pa.array(names), settings, lambda k: f"{table.source}, column {columns[k] + 1}"
    )


def _float(name: str) -> float:
    return float(name) if kind(name) is Kind.NUMBER else np.nan


def find_period_table(sheet: Sheet, settings: ReadSettings) -> TextTable | None:
    """The table under the first row of periods, unless rows of values come before that."""
    if settings.layout not in (None, "periods") or settings.header == 0:
        return None
    hinted = settings.layout == "periods"
    rows = np.flatnonzero(~sheet.blank & (sheet.lines >= (settings.header or 0)))
    passed = 0
    for at, row in enumerate(rows[: 1 if settings.header else _HEADER_WITHIN]):
        names = sheet.row(row)
        values = sum(map(is_value, names[:_MOST_LABELS]))
        if (
            hinted
            and not values
            and sum(bool(re.fullmatch(r"\D+\d+", name)) for name in names) >= 10
        ):
            return None  # Steps that are only numbered, as V1, V2.
        if values < 3 - 2 * bool(settings.header) or (sheet.aligned and is_comment(names)):
            continue
        columns = period_columns(names, hinted)
        below = sheet.row(rows[at + 1]) if at + 1 < len(rows) else []
        if columns and below and not period_columns(below, False):
            table = _table(sheet, rows[at + 1 :], names, columns, settings)
            if table and is_across(table, columns):
                if at:
                    table.notes.append(
                        f"The periods are taken from {sheet.line(row)} (read.header)."
                    )
                table.remarks = "\n".join(" ".join(sheet.row(r, 30)) for r in rows[:at])
                return table
        if (passed := passed + 1) > 1:
            break
    return None


def _table(
    sheet: Sheet, rows: np.ndarray, names: list[str], columns: list[int], settings: ReadSettings
) -> TextTable | None:
    """Rows down to the last that has numbers, short of any second table."""
    probes = sorted({columns[0], columns[len(columns) // 2], columns[-1]})
    cells = sheet.cells(rows, np.array(probes)).to_numpy(zero_copy_only=False)
    repeats = (cells.reshape(-1, len(probes)) == [names[j] for j in probes]).all(axis=1)
    parts = [p[1:] if i else p for i, p in enumerate(np.split(rows, np.flatnonzero(repeats)))]
    number = settings.table or 1
    rows = parts[number - 1] if number <= len(parts) else rows[:0]
    rows = rows[sheet.lengths[rows] > columns[0]]
    # Below the data, and between them and the periods, come rows with a label and nothing else.
    for end in (-1, 0):
        while rows.size and not _is_series(sheet.row(rows[end]), columns[0]):
            rows = rows[:-1] if end else rows[1:]
    if not rows.size:
        return None
    if columns[0] == 0 and (sheet.lengths[rows] == len(names) + 1).all():
        return None
    table = TextTable(sheet, rows, [name.strip() for name in names], settings)
    if len(parts) > 1:
        table.notes.append(f"Of {len(parts)} tables, number {number} is read (read.table).")
    return table


def _is_series(cells: list[str], first: int) -> bool:
    kinds = set(map(kind, cells[first:]))
    has_values = Kind.NUMBER in kinds or (Kind.MISSING in kinds and any(cells[:first]))
    return has_values or (
        first > 1 and all(cells[:first]) and not any(map(time_role, cells[:first]))
    )
