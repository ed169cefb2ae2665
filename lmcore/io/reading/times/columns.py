"""Which columns of a table give the time of each row."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from lmcore.errors import InputError
from lmcore.io.reading.tables.cells import Kind, kind
from lmcore.io.reading.tables.numbers import spread
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.julian import julian_format
from lmcore.io.reading.times.numeric import FORMATS, convert, format_note, guess_times
from lmcore.io.reading.times.parts import (
    combine_parts,
    find_parts,
    name_parts,
    part_values,
    parts_by_values,
)
from lmcore.io.reading.times.patterns import Unit
from lmcore.io.reading.times.stamps import Times, add_seconds
from lmcore.io.reading.times.unmarked import unmarked_time
from lmcore.io.reading.times.written import from_timestamps, parse_clock, parse_dates
from lmcore.io.reading.vocabulary import is_age_name, time_role
from lmcore.io.reading.wording import names_of, quoted

# In a wide table, columns past these are time only if their names say so.
_FIRST, _LAST = 30, 3
_SAMPLE = 40
_TIMELIKE = re.compile(r"(?<!\d)(1[89]|20)\d\d(?!\d)|^\d+([-/.])\d+\2\d+|\d年")


@dataclass(frozen=True)
class TimeAxis:
    """``columns`` gave the times; ``spare`` ones count the rows or repeat the times."""

    times: Times
    columns: list[int]
    spare: tuple[int, ...] = ()


def find_time(table: SourceTable) -> TimeAxis | None:
    settings = table.settings
    if table.times is not None:
        return TimeAxis(table.times, [])
    if (given := settings.time_format) and "%" not in given and given not in FORMATS:
        raise InputError(
            f"read.time_format={given} is unknown. Give a pattern such as %d/%m/%Y, or one of "
            f"{', '.join(FORMATS)}."
        )
    if settings.time and [name.lower() for name in settings.time] == ["none"]:
        return None
    if settings.time:
        return _given(table, [table.find(name, "time") for name in settings.time])
    width = len(table.names)
    roles = {j: time_role(name) for j, name in enumerate(table.names) if j < 300 or j >= width - 50}
    # Further in, "NO" or "T" is a series.
    roles |= {j: "" for j, role in roles.items() if role == "counter" and j > 1}
    roles |= {j: "" for j, role in roles.items() if role and is_age_name(table.names[j])}
    examined = [j for j in roles if roles[j] or j < _FIRST or j >= width - _LAST]
    if settings.time_format:
        named = [j for j in examined if roles[j] not in ("", "counter")]
        if settings.time_format == "age":
            named = [j for j in examined if is_age_name(table.names[j])] or named
        return _given(table, named[:1] or [0])
    axis = _discover(table, examined, roles)
    return axis if table.bare or width < 2 else _or_julian(table, examined[:_FIRST], axis)


def _or_julian(table: SourceTable, columns: list[int], axis: TimeAxis | None) -> TimeAxis | None:
    """Julian days, unless the table has real dates that are as fine."""
    serial = axis is not None and format_note("excel") in axis.times.notes
    dates = axis.times if axis and axis.times.calendar and not serial else None
    if dates and (dates.units[0] == Unit.DAY or len(dates.distinct) > table.height / 2):
        return axis
    for j in axis.columns if axis and serial else columns:
        cell = table.cell(table.height // 2, j)
        if re.fullmatch(r"(\d{5}|2\d{6})([.,]\d*)?", cell):
            values = table.numbers([j])[0]
            if found := julian_format(table, j, values, serial):
                spare = {*axis.columns, *axis.spare} - {j} if axis else set()
                times = convert(values, found).noting(format_note(found))
                return TimeAxis(times, [j], tuple(sorted(spare)))
    return axis


def _given(table: SourceTable, columns: list[int]) -> TimeAxis:
    first = columns[0]
    if len(columns) > 1 and not holds_dates(table, first):
        return TimeAxis(combine_parts(table, name_parts(table, columns)), columns)
    time_format = table.settings.time_format or ""
    if time_format in FORMATS:
        times = convert(table.numbers([first])[0], time_format)
    elif time_format or holds_dates(table, first):
        times = _dates(table, first)
    elif is_age_name(table.names[first]):
        times = convert(table.numbers([first])[0], "age").noting(format_note("age"))
    else:
        numbers = table.numbers([first])[0]
        role = "year" if time_role(table.names[first]) == "year" else "date"
        times = guess_times(numbers, role, leading=True) or convert(numbers, "index")
        serial = format_note("excel") in times.notes
        if julian := julian_format(table, first, numbers, serial):
            times = convert(numbers, julian).noting(format_note(julian))
    for column in columns[1:]:
        times = _with_clock(table, times, column, hinted=True) or times
    return TimeAxis(times, columns)


def _discover(table: SourceTable, examined: list[int], roles: dict[int, str]) -> TimeAxis | None:
    """Of all that could be time, calendar dates come first, and then whichever is finest."""
    found: list[TimeAxis] = []
    doubts: list[tuple[int, InputError]] = []
    numeric = [j for j in examined if not holds_dates(table, j)]
    for j in examined:
        try:
            if j not in numeric and (times := _dates(table, j)).known.any():
                found.append(_and_clock(table, times, j, numeric))
        except InputError as error:
            doubts.append((len(table.cells(j).unique()), error))
    last = len(table.names) - 1
    outer = {*numeric[:1], last} | {j for j in numeric[1:4] if _follows_labels(table, j)}
    tried = [j for j in numeric if roles[j] or j in outer] if last else []
    dated = any(len(axis.times.distinct) > 1 for axis in found)
    if found:
        # Beside dates, a column with a name of its own is data unless it leads.
        tried = [j for j in tried if roles[j] or j == 0 or not table.names[j]]
    tried = [j for j in tried if _kinds(table, j)[Kind.NUMBER] or roles[j] == "year"]
    tried = [j for j in tried if not is_age_name(table.names[j])]
    for j, numbers in zip(tried, table.numbers(tried), strict=True):
        role = roles[j] or ("" if table.names[j] else "unnamed")
        role = "counter" if role in ("hour", "minute", "second") else role
        # Beside dates, row numbers that happen to pass 1500 are not years.
        numbering = dated and role in ("counter", "unnamed")
        if counts := guess_times(
            numbers, "counter" if numbering else role, j in outer and not numbering
        ):
            found.append(TimeAxis(counts, [j]))
    years = [
        axis.columns[0] for axis in found if axis.columns[0] in numeric and axis.times.calendar
    ]
    # A year written as a date, such as 2020年, may still have its months beside it.
    written = [a.columns[0] for a in found if (a.times.units[:50] == Unit.YEAR).all()]
    written = [j for j in written if j not in numeric]
    parts = find_parts(table, numeric + written, years or written)
    sure = [a for a in found if a.times.calendar and format_note("excel") not in a.times.notes]
    if not (parts or table.bare or sure):
        parts = parts_by_values(table, numeric)
    if parts:
        found.insert(0, TimeAxis(combine_parts(table, parts), list(parts.values())))
    marked = any(a.times.calendar or roles[a.columns[0]] not in ("", "counter") for a in found)
    if not (marked or doubts or table.bare) and last:
        others = [j for j in numeric if _kinds(table, j)[Kind.NUMBER]]
        if guess := unmarked_time(table, others, counts=not found):
            counters = {a.columns[0] for a in found if len(a.times.distinct) == table.height}
            return TimeAxis(guess[1], [guess[0]], tuple(sorted(counters - {guess[0]})))
    sizes = [len(axis.times.distinct) for axis in found]
    ranks = [(a.times.calendar and n > 1, n) for a, n in zip(found, sizes, strict=True)]
    for size, doubt in doubts:
        if (True, size) > max(ranks, default=(False, 0)) and size > 1:
            raise doubt
    if not found:
        _refuse_unread_times(table, examined, roles)
        return None
    chosen = found[ranks.index(max(ranks))]
    if max(sizes) == 1 < table.height and not roles[chosen.columns[0]]:
        return None
    # A count that repeats, such as a firm's number, says more than which row this is.
    idle = [
        a
        for a, n in zip(found, sizes, strict=True)
        if a.times.calendar or n == np.count_nonzero(a.times.known)
    ]
    spare = {j for axis in idle for j in axis.columns if roles[j] or not table.names[j]}
    return replace(chosen, spare=tuple(sorted(spare - set(chosen.columns))))


def _sample(table: SourceTable, column: int) -> pa.Array:
    return table.cells(column, spread(range(table.height), _SAMPLE))


def _kinds(table: SourceTable, column: int) -> Counter[Kind]:
    cells = _sample(table, column)
    if pa.types.is_string(cells.type):
        return Counter(map(kind, cells.to_pylist()))
    return Counter({Kind.DATE if pa.types.is_temporal(cells.type) else Kind.NUMBER: len(cells)})


def holds_dates(table: SourceTable, column: int) -> bool:
    """Bare years may be stacked with months, so a minority of dates is enough."""
    kinds = _kinds(table, column)
    dates = kinds[Kind.DATE]
    return dates > kinds[Kind.TEXT] and (dates >= 4 or dates > kinds[Kind.NUMBER])


def _follows_labels(table: SourceTable, column: int) -> bool:
    return _kinds(table, column - 1)[Kind.NUMBER] == 0 or not table.names[column - 1]


def _dates(table: SourceTable, column: int) -> Times:
    cells = table.cells(column)
    if pa.types.is_temporal(cells.type):
        return from_timestamps(cells)
    return parse_dates(table.text(column), table.settings, table.place)


def _and_clock(table: SourceTable, times: Times, column: int, others: list[int]) -> TimeAxis:
    """A date, with the time of day from another column if there is one."""
    for j in others:
        role = time_role(table.names[j])
        possible = role in ("time", "hour") or abs(j - column) == 1
        if possible and (timed := _with_clock(table, times, j, hinted=False)):
            return TimeAxis(timed, [column, j])
    return TimeAxis(times, [column])


def _with_clock(table: SourceTable, times: Times, column: int, hinted: bool) -> Times | None:
    sample = _sample(table, column).cast(pa.string()).fill_null("").to_pylist()
    if sum(":" in cell[1:3] for cell in sample) > len(sample) / 2:
        seconds = parse_clock(table.text(column))
    elif hinted or time_role(table.names[column]) in ("hour", "time"):
        hours = part_values(table, column, "hour")
        if not hinted and len(times.distinct) > 0.75 * table.height:
            return None
        seconds = 3600 * hours
    else:
        return None
    if np.isfinite(seconds).mean() < 0.9 and not hinted:
        return None
    return replace(times, stamps=add_seconds(times.stamps, seconds))


def _refuse_unread_times(table: SourceTable, examined: list[int], roles: dict[int, str]) -> None:
    """A column that looks like dates, but is not read as one, may hide the order and the gaps."""
    for j in examined if len(table.names) > 1 else ():
        labels = {cell for cell in _sample(table, j).to_pylist() if isinstance(cell, str)}
        words = [cell for cell in labels if kind(cell) is Kind.TEXT]
        if roles[j] not in ("date", "time", "year", "period"):
            words = [
                cell for cell in words if _TIMELIKE.search(cell) and (j == 0 or len(cell) < 30)
            ]
        if len(words) > min(table.height, _SAMPLE) / 2:
            raise unreadable_time(table, 0, [j])


def unreadable_time(table: SourceTable, row: int, columns: list[int]) -> InputError:
    text = " ".join(table.cell(row, j) for j in columns).strip()
    where = f" in {names_of([table.label(j) for j in columns])}" if columns else ""
    cause = (
        f"{quoted(text)}{where} is not a date or time" if text else f"the time is missing{where}"
    )
    return InputError(
        f"{table.place(row)}: {cause}. Correct it, describe it with read.time_format, or take "
        "the rows in order with read.time=none."
    )
