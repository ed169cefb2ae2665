"""Which rows of a sheet are data, among titles, headers, notes and further tables."""

from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
import pyarrow.compute as pc

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.tables.aligned import realign
from lmcore.io.reading.tables.cells import Kind, is_value, kind, parse_number
from lmcore.io.reading.tables.header import is_comment, name_columns
from lmcore.io.reading.tables.interleaved import coverage_rows, table_starts
from lmcore.io.reading.tables.period_headers import find_period_table
from lmcore.io.reading.tables.sheet import Sheet
from lmcore.io.reading.tables.table import SourceTable, TextTable
from lmcore.io.reading.times.stamps import Indices
from lmcore.io.reading.vocabulary import time_role
from lmcore.io.reading.wording import NoNumbersError, listing, quoted
from lmcore.wording import counted

# The first cells of a row are enough to tell what kind of row it is.
_ENOUGH = 100
_VALUES = (Kind.NUMBER, Kind.DATE)


class Role(IntEnum):
    BLANK = 0
    COMMENT = 1
    MARKERS = 2
    WORDS = 3
    HEADING = 4
    VALUES = 5


@dataclass(frozen=True)
class Profile:
    """What the rows of one table look like. ``key`` is the first column of dates or numbers."""

    values: list[int]
    words: list[int]
    key: int
    timed: bool
    width: int

    @classmethod
    def of(cls, rows: list[list[str]]) -> "Profile":
        width = Counter(map(len, rows)).most_common(1)[0][0]
        columns = [[row[j] for row in rows if j < len(row)] for j in range(max(map(len, rows)))]
        counts = [Counter(map(kind, column)) for column in columns]
        words = [j for j, n in enumerate(counts) if n[Kind.TEXT] > n[Kind.NUMBER] + n[Kind.DATE]]
        values = [j for j, n in enumerate(counts) if j not in words and any(n[k] for k in _VALUES)]
        dated = [j for j in values if counts[j][Kind.DATE] > len(rows) / 2]
        if dated or not values:
            return cls(values, words, dated[0] if dated else 0, bool(dated), width)
        numbers = [parse_number(cell)[0] for cell in columns[values[0]] if is_value(cell)]
        with np.errstate(invalid="ignore"):
            steps = np.sign(np.diff(numbers))
            ordered = abs(steps.sum()) == np.abs(steps).sum() and len(numbers) > 2
        return cls(values, words, values[0], len(values) > 1 and bool(ordered), width)

    def fits(self, row: list[str], headed: bool) -> bool:
        """Whether a row near the top is data, not metadata such as ``Decimals,4``."""
        if len(row) <= 2 < self.width - 2 and not any(kind(cell) is Kind.DATE for cell in row):
            return False
        kinds = [kind(row[j]) if j < len(row) else Kind.EMPTY for j in (self.key, *self.values)]
        if self.timed:
            return kinds[0] in _VALUES and kinds.count(Kind.TEXT) <= 3 + len(kinds) / 2
        texts = kinds[1:].count(Kind.TEXT)
        return not texts or (headed and 2 * texts <= len(self.values) and row[0][-1:] != ":")


@dataclass
class Extent:
    """A table's rows of values, in runs that repeated headers may part, and the rows above it."""

    above: Indices
    profile: Profile
    runs: list[Indices] = field(default_factory=list)

    @property
    def rows(self) -> Indices:
        return np.concatenate(self.runs)


def find_tables(sheet: Sheet, settings: ReadSettings) -> list[SourceTable]:
    if settings.header and settings.header not in sheet.lines:
        raise InputError(f"{sheet.source}: read.header={settings.header} is past the last line.")
    if periods := find_period_table(sheet, settings):
        return [periods]
    roles = _roles(sheet)
    candidates = np.flatnonzero((roles == Role.VALUES) & (sheet.lines > (settings.header or 0)))
    if not candidates.size:
        last = sheet.line(np.flatnonzero(roles)[-1])
        raise NoNumbersError(sheet.source, f"there are no numbers up to its end, at {last}")
    extents = _extents(sheet, roles, candidates, settings)
    if settings.table is not None:
        if settings.table > len(extents):
            raise InputError(
                f"{sheet.source}: read.table={settings.table}, but it has "
                f"{counted(len(extents), 'table')}. Choose one of those."
            )
        return [_table(sheet, roles, extents[settings.table - 1], settings, len(extents))]
    longest = max(len(extent.rows) for extent in extents)
    tables: list[SourceTable] = []
    for number, extent in enumerate(extents, 1):
        try:
            tables.append(_table(sheet, roles, extent, settings, len(extents)))
        except InputError:
            if len(extent.rows) == longest:
                raise
            continue
        if len(extents) > 1:
            tables[-1].source += f", table {number}"
    return tables


def _roles(sheet: Sheet) -> np.ndarray:
    """Most rows are settled from the ends of a few cells; the others are looked at one by one."""
    roles = np.where(sheet.blank, Role.BLANK, Role.VALUES).astype(np.int8)
    rows = np.flatnonzero(~sheet.blank)
    first, numeric = sheet.probe(0, rows)
    for row in rows[np.isin(first, list(b"#%!/`"))]:
        if is_comment(sheet.row(row, 3)):
            roles[row] = Role.COMMENT
    rows = rows[~numeric & (roles[rows] != Role.COMMENT)]
    for column in range(1, min(_ENOUGH, sheet.lengths.max())):
        if len(rows) > 50:
            rows = rows[~sheet.probe(column, rows)[1]]
    for row in rows:
        texts = 0
        for found in map(kind, sheet.row(row)):
            texts += found is Kind.TEXT
            if found in _VALUES or texts > _ENOUGH:
                break
        if found not in _VALUES:
            roles[row] = Role.MARKERS + min(texts, 2)
    return roles


def _extents(
    sheet: Sheet, roles: np.ndarray, candidates: Indices, settings: ReadSettings
) -> list[Extent]:
    headings = np.cumsum(roles == Role.HEADING)[candidates]
    runs = np.split(candidates, np.flatnonzero(np.diff(headings)) + 1)
    longest = max(map(len, runs))
    extents: list[Extent] = []
    top = 0
    for run in runs:
        if extents and _continues(sheet, roles, extents[-1], run):
            extents[-1].runs.append(run)
        else:
            middle = len(run) // 2
            sample = run[max(0, middle - 15) : middle + 15]
            profile = Profile.of([sheet.row(row, _ENOUGH) for row in sample])
            if len(run) < min(longest, 3 if profile.timed else 10):
                continue
            if settings.header != 0 or extents:
                run = _from_first_data_row(sheet, roles, run, profile, settings)
            above = top + np.flatnonzero(roles[top : run[0]])
            extents.append(Extent(above, profile, [run]))
        top = run[-1] + 1
    return [part for extent in extents for part in _parted(sheet, roles, extent)]


def _parted(sheet: Sheet, roles: np.ndarray, extent: Extent) -> list[Extent]:
    """The tables among rows that only comments or blank lines set apart."""
    rows, key = extent.rows, extent.profile.key
    first = rows[: 1 + np.argmax(np.diff(rows, append=0) != 1)]
    # A sample from the middle may straddle two tables, and so not look ordered.
    timed = extent.profile.timed or Profile.of([sheet.row(r, _ENOUGH) for r in first[:30]]).timed
    if not timed or not (starts := table_starts(sheet, rows, key, extent.above)):
        return [extent]
    parts: list[Extent] = []
    for own in np.split(rows, starts):
        top = parts[-1].rows[-1] + 1 if parts else 0
        above = top + np.flatnonzero(roles[top : own[0]]) if parts else extent.above
        profile = Profile.of([sheet.row(row, _ENOUGH) for row in own[:30]])
        parts.append(Extent(above, profile, [own]))
    return parts


def _from_first_data_row(
    sheet: Sheet, roles: np.ndarray, run: Indices, profile: Profile, settings: ReadSettings
) -> Indices:
    headed = bool(settings.header or (roles[: run[0]] >= Role.WORDS).any())
    for skipped, row in enumerate(run[:200]):
        cells = sheet.row(row, _ENOUGH)
        if profile.fits(cells, headed) and (headed or not _is_numeric_header(cells, sheet, run)):
            return run[skipped:]
        headed = True
    return run


def _is_numeric_header(cells: list[str], sheet: Sheet, run: Indices) -> bool:
    """Whether a first row such as 0, 1, 2 or 2019, 2020 names columns of fractions."""
    labels = [cell for cell in cells if cell]
    if len(run) < 10 or len(set(labels)) < len(labels) or not all(map(str.isdecimal, labels)):
        return False
    below = np.array([parse_number(c)[0] for row in run[1:30] for c in sheet.row(row, _ENOUGH)])
    below = below[np.isfinite(below)]
    if len(labels) > 2 and labels == [str(i) for i in range(len(labels))]:
        return bool((below % 1).any())
    if not below.size or (below % 1 != 0).mean() < 0.8:
        return False
    return len(cells) > 1 or bool(abs(float(labels[0]) - below.mean()) > 10 * np.ptp(below))


def _continues(sheet: Sheet, roles: np.ndarray, extent: Extent, run: Indices) -> bool:
    """Whether rows go on with a table, after a note or a repeat of its header."""
    profile, last = extent.profile, extent.runs[-1][-1]
    before, after = sheet.row(last, _ENOUGH), sheet.row(run[0], _ENOUGH)
    if min(len(before), len(after)) <= profile.key or not profile.fits(after, True):
        return False
    between = last + 1 + np.flatnonzero(roles[last + 1 : run[0]] == Role.HEADING)
    heading = sheet.row(between[-1], _ENOUGH)
    repeated = any(heading == sheet.row(row, _ENOUGH) for row in extent.above[-20:])
    if repeated and any(before[j : j + 1] != after[j : j + 1] for j in profile.words[:2]):
        return True
    if not profile.timed:
        return run[0] - last == 2 and len(after) == profile.width
    label = heading[profile.key] if profile.key < len(heading) else ""
    if not repeated and len(heading) >= len(after) and (not label or time_role(label)):
        return False
    key = after[profile.key]
    if abs(len(key) - len(before[profile.key])) > (2 if kind(key) is Kind.DATE else 0):
        return False
    earlier = sheet.column(profile.key, np.concatenate([extent.runs[0], extent.runs[-1]]))
    return key == before[profile.key] or not pc.any(pc.equal(earlier, key)).as_py()


def _table(
    sheet: Sheet, roles: np.ndarray, extent: Extent, settings: ReadSettings, count: int
) -> TextTable:
    values = extent.rows
    while extent.profile.width > 4 and len(values) > 1 and sheet.lengths[values[-1]] == 1:
        values = values[:-1]
    coverage = coverage_rows(sheet, values, extent.profile.key)
    values = np.setdiff1d(values, coverage, assume_unique=True) if coverage.size else values
    sheet = realign(sheet, values)
    inside = np.arange(values[0], values[-1] + 1)
    kept = (roles[inside] == Role.MARKERS) | (roles[inside] == Role.WORDS)
    kept[values - values[0]] = True
    if settings.blank_rows == "gap":
        kept |= roles[inside] == Role.BLANK
    rows = inside[kept]
    header = name_columns(sheet, extent.above, values, extent.profile.key, settings)
    table = TextTable(sheet, rows, header.names, settings)
    table.headed = header.row is not None or settings.names is not None
    table.blank_lines = sheet.lines[inside[~kept & (roles[inside] == Role.BLANK)]]
    below = values[-1] + 1 + np.flatnonzero(roles[values[-1] + 1 :] != Role.BLANK)
    if count > 1:
        below = below[:0]
    around = (*extent.above[-500:], *below[:50])
    table.remarks = "\n".join(" ".join(sheet.row(row, 30)) for row in around)
    table.notes += header.notes
    skipped = inside[~kept & (roles[inside] != Role.BLANK)]
    if coverage.size:
        table.notes.append("Each year's second row is left out, as coverage (read.table).")
        skipped, below = np.setdiff1d(skipped, coverage), np.setdiff1d(below, coverage)
    if (ignored := np.concatenate([skipped, below[roles[below] != Role.MARKERS]])).size:
        texts = [f"{sheet.line(row)} ({_start(sheet, row)})" for row in ignored[:3]]
        table.notes.append(f"Text is passed over in {listing(texts, len(ignored))} (read.table).")
    return table


def _start(sheet: Sheet, row: int) -> str:
    return quoted(" ".join(sheet.row(row, 12)))
