"""The names of a table's columns, from among the rows above its data."""

import re
from dataclasses import dataclass

import numpy as np

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.tables.aligned import raw_line, spans, words_by_column
from lmcore.io.reading.tables.cells import Kind, is_missing, is_value, kind
from lmcore.io.reading.tables.numbers import spread
from lmcore.io.reading.tables.sheet import Sheet, ends_in_digit
from lmcore.io.reading.times.stamps import Indices
from lmcore.io.reading.vocabulary import is_id_name, is_metadata_label, time_role
from lmcore.io.reading.wording import quoted
from lmcore.wording import counted

_MARK = re.compile(r"\s*(#+|%+|!|//|```)")
_UNIT = re.compile(r"[(\[].*[)\]]|[-%°$€£].{0,2}|\w{1,3}/\w{1,3}|units?|mm|cm|km|kg|ppm|percent")
_NEAREST = 60


@dataclass(frozen=True)
class Header:
    names: list[str]
    row: int | None
    notes: list[str]


def is_comment(cells: list[str]) -> bool:
    """Spreadsheet errors such as #N/A start like comments, but are not."""
    error = re.fullmatch(r"#[A-Z/0]+[!?]|#+\d*", cells[0]) and len(cells) > 1 and cells[0] != "#"
    return bool(_MARK.match(cells[0])) and not (is_missing(cells[0]) or error)


def name_columns(
    sheet: Sheet, above: Indices, rows: Indices, key: int, settings: ReadSettings
) -> Header:
    """``rows`` are the data, and ``key`` is the column likeliest to hold their times."""
    width = int(sheet.lengths[rows].max())
    sample = sheet.cells(spread(rows, max(5, 3000 // width)), np.arange(width))
    numeric = np.flatnonzero(ends_in_digit(sample).reshape(-1, width).any(axis=0))
    wanted = [int(j) for j in numeric if j != key] or [key]
    if settings.header is None:
        lines = {int(row): _cells(sheet, row, rows, width) for row in above[-_NEAREST:]}
        row = _choose(sheet, lines, wanted, key, int(rows[0]))
    elif settings.header:
        row = int(np.searchsorted(sheet.lines, settings.header))
        lines = {row: _cells(sheet, row, rows, width) or sheet.row(row)}
    else:
        row = None
    if row is None:
        passed = f", and {counted(len(above), 'line')} above it passed over" if len(above) else ""
        note = f"The table has no header{passed}; it starts at {sheet.line(rows[0])} (read.header)."
        return Header([""] * width, None, [] if settings.names else [note])
    names = _pad(_line_up(sheet, row, lines[row], rows), width)
    names, joined = _complete(names, row, lines, wanted)
    notes = []
    if settings.header is None and (len(above) > 1 or all(map(is_value, lines[row][:9]))):
        others = " with the lines beside it" if joined else ""
        notes.append(
            f"The names are taken from {sheet.line(row)}{others}, and the data start at "
            f"{sheet.line(rows[0])} (read.header)."
        )
    return Header([_tidy(name) for name in names], row, notes)


def _tidy(name: str) -> str:
    return "" if re.fullmatch(r"Unnamed: \d+", name) else re.sub(r"\s*[\r\n]+\s*", " ", name)


def _pad(cells: list[str], width: int) -> list[str]:
    named = max((j + 1 for j, cell in enumerate(cells) if cell), default=0)
    return (cells + [""] * width)[: max(width, named)]


def _cells(sheet: Sheet, row: int, rows: Indices, width: int) -> list[str]:
    """A line's cells without any comment mark; nothing if it cannot be a header."""
    cells = sheet.row(row)
    comment = is_comment(cells)
    if cells[0].startswith("```"):
        return []
    # A lone "#" heads row numbers, and a single line that starts "% change" is no comment.
    named = cells[0] == "#" or (cells[0].startswith("%") and rows[0] == 1)
    if comment and sheet.separator and not (named and sheet.aligned is None):
        first = _MARK.sub("", cells[0], count=1).strip()
        cells = cells[1:] if sheet.separator == " " and not first else [first, *cells[1:]]
    if sheet.aligned is None:
        prose = comment and (len(cells) < width or (width == 1 and " " in cells[0]))
        return [] if prose else cells
    usual = int(np.median(sheet.lengths[rows[:200]]))
    if len(cells) in (width, usual):
        return [cell.rstrip(",") for cell in cells]
    line = raw_line(sheet, row)
    if comment:
        line = _MARK.sub(lambda mark: " " * len(mark[0]), line, count=1)
    if "  " in line.strip() and width <= 200:
        fullest = max((spans(raw_line(sheet, r)) for r in spread(rows, 30)), key=len)
        placed = words_by_column(line, fullest)
        names = [" ".join(words) for words in placed]
        # Prose runs across the columns with single spaces, where names stand apart.
        standing = len(re.split(" {2,}", line.strip())) > 0.6 * sum(map(bool, names))
        if standing and all(len(words) <= 3 for words in placed):
            return names
    return cells if len(cells) == width - 1 and not comment else []


def _choose(
    sheet: Sheet, lines: dict[int, list[str]], wanted: list[int], key: int, first: int
) -> int | None:
    """The line that names the most columns and reads least like a title, units or metadata."""
    worded = [row for row in lines if any(map(str.isalpha, "".join(sheet.row(row, 9))))]
    last_paragraph = [row for i, row in enumerate(worded[:-5:-1]) if row == worded[-1] - i]

    def merit(row: int) -> tuple[float, ...]:
        cells = lines[row]
        shift = sheet.separator != "" and len(cells) == sheet.lengths[first] - 1 > 0
        over = [cells[j - shift] for j in wanted if 0 <= j - shift < len(cells)]
        names = [cell for cell in over if cell]
        label = cells[key] if key < len(cells) and wanted != [key] else ""
        prose = len(label) > 45 or (len(cells) == 1 and bool(label) and " " in label)
        timed = any(time_role(cell) not in ("", "counter") for cell in cells[:12])
        comment = is_comment(sheet.row(row, 3))
        if prose or not names or (len(names) < len(wanted) / 2 and not timed):
            return ()
        if comment and row not in last_paragraph and not (timed and sheet.aligned is None):
            return ()
        if comment and (not any(map(str.isalpha, "".join(names[:50]))) or ":" in cells[0]):
            return ()
        odd = sum(bool(_UNIT.fullmatch(name)) or is_missing(name) for name in names[:50])
        if not timed and is_metadata_label(label) and all(map(is_value, names[:50])):
            return ()
        apart = bool(sheet.blank[row:first].any()) and (bool(label) or len(cells) == 1)
        return (
            len(names) >= 0.6 * len(wanted),
            not comment or timed,
            2 * odd <= len(names[:50]),
            timed and not is_metadata_label(label),
            is_id_name(label) or not all(map(is_value, names[:50])),
            not is_metadata_label(label),
            not apart,
            is_id_name(label) and len(set(names)) == len(names),
            len(set(names)),
            sum(map(bool, cells)) - bool(label),
            row if len(cells) == 1 else -row,
        )

    merits = {row: merit(row) for row in lines if lines[row]}
    return max((row for row in merits if merits[row]), key=merits.__getitem__, default=None)


def _line_up(sheet: Sheet, row: int, names: list[str], rows: Indices) -> list[str]:
    """Allow for row names, which have no heading; refuse other numbers that have none."""
    longer = rows[sheet.lengths[rows] > len(names)]
    if not longer.size:
        return names
    beyond = sheet.column(len(names), longer)
    numeric = ends_in_digit(beyond)
    always = len(longer) == len(rows) and sheet.lengths[rows].max() == len(names) + 1
    if always and any(beyond[:1000].to_pylist()) and _has_row_names(sheet, rows, names[0]):
        return ["", *names]
    if not numeric.any():
        return names
    at = longer[numeric.argmax()]
    raise InputError(
        f"{sheet.source}, {sheet.line(at)}: there are {sheet.lengths[at]} cells, but the header "
        f"on {sheet.line(row)} has {len(names)}: {quoted(sheet.separator.join(sheet.row(at, 8)))}. "
        "Put quotes round numbers that hold the separator, or set read.separator or read.header."
    )


def _has_row_names(sheet: Sheet, rows: Indices, heading: str) -> bool:
    """Whether the first cells are all different, and are not what the first name describes."""
    labels = sheet.column(0, rows[:200]).to_pylist()
    if len(set(labels)) < len(labels):
        return False
    if time_role(heading) not in ("", "counter"):
        return labels[0] in ("0", "1") or kind(sheet.row(rows[0], 2)[1]) is not Kind.NUMBER
    if all(label.isdecimal() for label in labels):
        return labels == sorted(labels, key=int)
    return kind(labels[0]) is not Kind.NUMBER


def _complete(
    names: list[str], row: int, lines: dict[int, list[str]], wanted: list[int]
) -> tuple[list[str], bool]:
    """Fill blank names from the lines beside the header, and tell repeated ones apart by them."""
    beside = [r for r in (row + 1, row - 1, row + 2, row - 2) if lines.get(r)]
    for other in beside:
        for j, cell in enumerate(lines[other][: len(names)]):
            if j not in wanted[:50] and time_role(cell) and not time_role(names[j]) and j < 3:
                names[j] = cell
    variety = len({names[j] for j in wanted})
    for other in beside:
        if variety == len(wanted):
            break
        # A group's name stands over its first column only.
        cells = _pad(lines[other], len(names))
        if other < row:
            for j in range(1, len(cells)):
                cells[j] = cells[j] or cells[j - 1]
        joined = list(names)
        for j in wanted:
            parts = (cells[j], names[j]) if other < row else (names[j], cells[j])
            joined[j] = " ".join(filter(None, parts))
        if len({joined[j] for j in wanted}) == len(wanted):
            return joined, True
    return names, False
