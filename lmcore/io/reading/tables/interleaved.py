"""Rows of a table that are not its data: a second table, or a coverage row under each year."""

from itertools import pairwise

import numpy as np

from lmcore.io.reading.tables.cells import Kind, is_value, kind, parse_number
from lmcore.io.reading.tables.sheet import Sheet
from lmcore.io.reading.times.stamps import Indices
from lmcore.io.reading.vocabulary import time_role

_MOST_TABLES = 200
# Breaks times rows, beyond which a file is taken as one table and its repeats are refused.
_MOST_WORK = 2_000_000
_FEWEST_ROWS = 3
_WIDTH = 30


def table_starts(sheet: Sheet, rows: Indices, key: int, above: Indices) -> list[int]:
    """The places among ``rows`` at which, after a comment or a blank line, a new table starts.

    Either its times go over the same ground and no column tells it apart, or it has a header of
    its own.
    """
    breaks = 1 + np.flatnonzero(np.diff(rows) > 1)
    if len(breaks) > _MOST_TABLES or len(breaks) * len(rows) > _MOST_WORK:
        return []
    headers = [sheet.row(row, _WIDTH) for row in above[-20:]]
    starts = [0]
    for start, stop in pairwise([*breaks.tolist(), len(rows)]):
        before, after = rows[starts[-1] : start], rows[start:stop]
        if min(len(before), len(after)) < _FEWEST_ROWS or _labels_differ(sheet, before, after, key):
            continue
        between = [sheet.row(row, _WIDTH) for row in range(before[-1] + 1, after[0])[-5:]]
        width = min(_WIDTH, sheet.lengths[after[0]])
        headed = any(_is_header(cells, width) and cells not in headers for cells in between)
        if headed or _goes_back(sheet, before, after, key):
            starts.append(start)
            headers = between
    return starts[1:]


def _is_header(cells: list[str], width: int) -> bool:
    names = [name for cell in cells if (name := cell.strip("#%!/, "))]
    timed = any(time_role(name) not in ("", "counter") for name in names[:2])
    return timed and len(names) == width and not any(map(is_value, names))


def _labels_differ(sheet: Sheet, before: Indices, after: Indices, key: int) -> bool:
    """Whether a column holds one thing above the break and another below, as an id does."""
    if sheet.lengths[before[-1]] != sheet.lengths[after[0]]:
        return False
    for column in range(min(4, sheet.lengths[after[0]])):
        old, new = (sheet.column(column, part).unique() for part in (before[-3:], after))
        if column != key and len(old) == len(new) == 1 and old != new and "." not in new[0].as_py():
            return True
    return False


def _goes_back(sheet: Sheet, before: Indices, after: Indices, key: int) -> bool:
    """Whether most rows have been seen before, by their words and the first cells that are time."""
    cells = sheet.row(before[0], _WIDTH)
    labels = [j for j, cell in enumerate(cells) if kind(cell) is Kind.TEXT]
    for last in range(key, min(key + 4, len(cells) - 1)):
        columns = np.array([*labels, *range(last + 1)])
        old, new = (_distinct(sheet, part, columns) for part in (before, after))
        if len(old) == len(before):
            return 2 * len(old & new) > min(len(old), len(new))
    return False


def _distinct(sheet: Sheet, rows: Indices, columns: Indices) -> set[tuple[str, ...]]:
    cells = sheet.cells(rows, columns).to_pylist()
    return set(zip(*[iter(cells)] * len(columns), strict=True))


def coverage_rows(sheet: Sheet, rows: Indices, key: int) -> Indices:
    """In a grid of years by months, each year's second row if that holds whole percentages."""
    if len(rows) % 2 or not 6 <= len(rows) < 5000 or not 13 <= sheet.lengths[rows[1]] <= 14:
        return rows[:0]
    first, second = rows[::2], rows[1::2]
    if sheet.column(key, first) != sheet.column(key, second):
        return rows[:0]
    months = key + np.arange(1, 13)
    values, shares = (
        np.array([parse_number(cell)[0] for cell in sheet.cells(part, months).to_pylist()])
        for part in (first, second)
    )
    shares, values = shares[~np.isnan(shares)], values[np.isfinite(values)]
    percentages = np.isin(shares, np.arange(101)).all()
    return second if percentages and (values % 1).any() else rows[:0]
