"""A table's rows with their times, and its other columns parted into numbers and words."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmcore.errors import InputError
from lmcore.io.reading.layouts.second_look import counting_columns
from lmcore.io.reading.tables.cells import Kind, kind
from lmcore.io.reading.tables.numbers import spread
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.columns import TimeAxis, find_time, unreadable_time
from lmcore.io.reading.times.epochs import epoch_format, from_epoch
from lmcore.io.reading.times.stamps import Indices, Mask, Times
from lmcore.io.reading.vocabulary import (
    is_age_name,
    is_depth_name,
    is_id_name,
    is_summary_label,
    time_role,
)
from lmcore.io.reading.wording import NoNumbersError, listing, names_of, quoted
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import IN_ORDER_NOTE
from lmcore.timegrid.inference import DAY, counting

# More rows than this without a time, at either end, are data and not a footer.
_LONGEST_FOOTER = 15
_PARTS = {part: part for part in ("year", "quarter", "month", "day", "hour")} | {
    "doy": "day_of_year"
}


@dataclass(frozen=True)
class Body:
    """``values`` has a row for each of ``columns``, and a column for each of ``rows``."""

    table: SourceTable
    rows: Indices
    times: Times | None
    time_columns: list[int]
    columns: list[int]
    values: FloatArray
    words: list[int]

    def where(self, row: int) -> str:
        text = " ".join(self.table.cell(row, j) for j in self.time_columns)
        return f"{self.table.line(row)} ({quoted(text)})" if text else self.table.line(row)


def read_body(table: SourceTable) -> Body:
    axis = find_time(table)
    taken = {*axis.columns, *axis.spare} if axis else set()
    columns = [j for j in range(len(table.names)) if j not in taken]
    values = table.numbers(columns)
    rows = _rows_with_times(table, axis, values) if axis else _rows_in_order(table)
    times = axis.times if axis else None
    if len(rows) < table.height:
        values, times = values[:, rows], times and times.take(rows)
    numeric, words = _sort_columns(table, columns, values)
    if (
        axis is None
        and words
        and np.isfinite(values[numeric, :1000]).sum() < 3
        and table.height < 1000
    ):
        raise NoNumbersError(table.source)
    spare = [*axis.spare] if axis else []
    if times is not None:
        repeats = _repeat_the_time(table, columns, values, times) & numeric
        numeric &= ~repeats
        spare += [columns[i] for i in np.flatnonzero(repeats)]
        if axis and axis.columns and times.calendar and not table.headed and numeric.sum() > 1:
            # A constant in front of the date is the station's number.
            leading = [i for i, j in enumerate(columns) if j < min(axis.columns) and numeric[i]]
            for i in (i for i in leading if len(rows) > 2 and (values[i] == values[i, 0]).all()):
                numeric[i] = False
                words.append(columns[i])
    elif not (table.settings.time or table.settings.layout == "periods"):
        examined = np.flatnonzero(numeric)[:30]
        counts = examined[counting_columns(table, [columns[i] for i in examined], values[examined])]
        numeric[counts] = False
        spare += [columns[i] for i in counts]
    values = some_rows(values, np.flatnonzero(numeric).tolist())
    kept = [j for j, is_numeric in zip(columns, numeric, strict=True) if is_numeric]
    _note_time(table, axis, sorted(spare), len(kept))
    return Body(table, rows, times, axis.columns if axis else [], kept, values, words)


def some_rows(values: FloatArray, rows: list[int]) -> FloatArray:
    """Without a copy where they follow one another, since the array may take gigabytes."""
    running = bool(rows) and rows == list(range(rows[0], rows[-1] + 1))
    return values[rows[0] : rows[-1] + 1] if running else values[rows]


def _rows_with_times(table: SourceTable, axis: TimeAxis, values: FloatArray) -> Indices:
    """A row of numbers with no time is a total at either end, and a mistake in between."""
    known = axis.times.known
    if known.all():
        return counting(len(known))
    if not known.any():
        raise unreadable_time(table, 0, axis.columns)
    rows, untimed = np.flatnonzero(known), np.flatnonzero(~known)
    with_numbers = np.asarray(np.isfinite(values[:, untimed]).any(axis=0))
    passed, outside = [], 0
    for row, has_numbers in zip(untimed.tolist(), with_numbers, strict=True):
        cells = [table.cell(row, j) for j in axis.columns or range(1)]
        if has_numbers and not any(map(is_summary_label, cells)):
            inside = rows[0] < row < rows[-1]
            outside += 1
            if inside or outside > _LONGEST_FOOTER or _mistyped(cells):
                raise unreadable_time(table, row, axis.columns)
        if has_numbers or any(cells):
            passed.append(f"{table.line(row)} ({quoted(' '.join(cells))})")
    if passed:
        table.notes.append(f"Passed over, having no time: {listing(passed, limit=3)} (read.time).")
    return rows


def _mistyped(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[\d\W]*\d{4}[\d\W]*", c) or kind(c) is Kind.DATE for c in cells)


def _rows_in_order(table: SourceTable) -> Indices:
    count = table.height
    labels = range(min(3, len(table.names)))
    while count > max(1, table.height - _LONGEST_FOOTER) and any(
        is_summary_label(table.cell(count - 1, j))
        and table.cell(0, j) != table.cell(count - 1, j)
        and not is_summary_label(table.cell(max(0, count - 1 - _LONGEST_FOOTER), j))
        for j in labels
    ):
        count -= 1
    if count < table.height:
        table.notes.append(f"Passed over as totals: from {table.line(count)} on (read.time).")
    if blank := [str(line) for line in table.blank_lines[:4]]:
        lines = listing(blank, len(table.blank_lines), 4)
        table.notes.append(f"Blank lines are skipped, not gaps: {lines} (read.blank_rows).")
    return counting(count)


def _sort_columns(
    table: SourceTable, columns: list[int], values: FloatArray
) -> tuple[Mask, list[int]]:
    """Which columns are series, and which are words. An empty one with no name is neither."""
    numeric, words = np.ones(len(columns), dtype=bool), []
    asked = set(table.settings.columns or ())
    highest = np.fmax.reduce(values, axis=1, initial=-np.inf)
    coded = {
        i
        for i, j in enumerate(columns[:30])
        if _is_code(table, j, values[i]) or _names_rows(table, j, values[i])
    }
    for i in sorted({*np.flatnonzero(np.isinf(highest)).tolist(), *coded}):
        name = table.names[columns[i]]
        count, stray = map(np.count_nonzero, (np.isfinite(values[i]), np.isinf(values[i])))
        if (count < stray and count < max(10, 0.1 * stray)) or (i in coded and name not in asked):
            numeric[i] = False
            words.append(columns[i])
        elif not count:
            numeric[i] = bool(name) and not re.search(r"(?i)flags?$|_cd$|^(foot)?notes?$", name)
    return numeric, words


def _names_rows(table: SourceTable, column: int, values: FloatArray) -> bool:
    """An index, or different whole numbers in a first column that alone has no heading."""
    if column < table.index_columns:
        return True
    if column or table.names[0] or not any(table.names) or not np.isfinite(values).all():
        return False
    return not (values % 1).any() and len(np.unique(values)) == len(values)


def _is_code(table: SourceTable, column: int, values: FloatArray) -> bool:
    """A number that is the same on every row, and is named or zero-padded like an identifier."""
    if (
        not np.isfinite(values[0])
        or len(values) < 2
        or values[0] != values[-1]
        or (values != values[0]).any()
    ):
        return False
    name = table.names[column]
    if re.fullmatch(r"0\d{2,}", table.cell(0, column)) or re.search(r"(?i:[_ ]id|^stn)$|ID$", name):
        return True
    return is_id_name(name) and values[0] >= 100 and values[0] % 1 == 0


def _repeat_the_time(
    table: SourceTable, columns: list[int], values: FloatArray, times: Times
) -> Mask:
    """Columns that give the time over again: as an epoch, an age, a decimal year or a part."""
    repeats = np.zeros(len(columns), dtype=bool)
    if len(times.stamps) < 3:
        return repeats
    asked = set(table.settings.columns or ())
    for i, j in enumerate(columns[:30]):
        if table.names[j] not in asked and not table.bare:
            repeats[i] = _is_another_clock(table.names[j], values[i], times)
    if not times.calendar:
        return repeats
    ends = times.stamps[[0, -1]].astype("datetime64[D]").view(np.int64) / 365.2425 + 1970
    for i in np.flatnonzero((np.abs(values[:, [0, -1]] - ends) < 1.01).all(axis=1)).tolist():
        years = times.stamps.astype("datetime64[D]").view(np.int64) / 365.2425 + 1970
        repeats[i] |= np.ptp(years) > 0.5 and (np.abs(values[i] - years) < 1.01).all()
    for i, j in enumerate(columns[:30]):
        if part := _PARTS.get(time_role(table.names[j])):
            repeats[i] |= np.array_equal(values[i], getattr(pd.DatetimeIndex(times.stamps), part))
    return repeats


def _is_another_clock(name: str, values: FloatArray, times: Times) -> bool:
    rows = spread(range(len(values)), 500)
    rows = rows[np.isfinite(values[rows])]
    if len(rows) < 3:
        return False
    values, ticks = values[rows], times.stamps[rows].view(np.int64)
    if is_age_name(name) or is_depth_name(name):
        ageing = np.diff(values[np.argsort(ticks)])
        # Beside a calendar, an age that falls as time goes on is still data unless it keeps pace.
        paced = not times.calendar or np.ptp(values + ticks / (365.2425 * DAY)) < 1.01
        return bool((ageing <= 0).all() and ageing.any() and paced)
    if times.calendar and np.ptp(values) > 2:
        # Julian days, modified or not.
        start = np.array([[40_587], [2_440_587.5]])
        if (np.abs(values - ticks / DAY - start) <= 1).all(axis=1).any():
            return True
    if not times.calendar or not (epoch := epoch_format(values)):
        return False
    # The end of a bar is a step later, and another zone is up to a day away.
    apart = from_epoch(values, epoch).stamps.view(np.int64) / DAY - ticks / DAY
    step = np.median(np.diff(times.distinct[:1000].view(np.int64))) / DAY if np.ptp(ticks) else 0
    return bool(np.abs(apart).max() <= 1.1 * max(1, step))


def _note_time(table: SourceTable, axis: TimeAxis | None, spare: list[int], series: int) -> None:
    settings = table.settings
    if axis is None:
        if not settings.time:
            table.notes.append(IN_ORDER_NOTE)
        if spare:
            names = names_of([table.label(j) for j in spare])
            table.notes.append(f"Left out, as row numbers: {names} (read.columns).")
        return
    used = names_of([table.label(j) for j in axis.columns])
    hinted = settings.time or settings.columns or settings.layout or settings.id
    if not (table.headed or hinted) and len(axis.columns) > 1 and series > 1:
        example = min(set(range(len(table.names))) - {*axis.columns, *spare}) + 1
        raise InputError(
            f"{table.place(0)}: the table has no header. The time looks to be in {used}, but "
            f"nothing says which of the other {series} columns are series, and which are flags, "
            f"errors or counts. Choose by number, as with --set read.columns={example}, or name "
            "them all in read.names."
        )
    if axis.columns and not settings.time:
        table.notes.append(f"Times are taken from {used} (read.time).")
    if spare:
        names = names_of([table.label(j) for j in spare])
        table.notes.append(f"Left out, as row numbers or the time again: {names} (read.time).")
