"""Excel and OpenDocument workbooks, as sheets of text like any other."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.tables.sheet import CellBlock, Sheet
from lmcore.io.reading.tables.table import no_such_name
from lmcore.io.reading.wording import quoted

_ROWS_IN_A_BLOCK = 5000
_DIMENSION = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"')


def read_workbook(stream: IO[bytes], source: str, settings: ReadSettings) -> Iterator[Sheet]:
    """The sheet that the settings name, or else every visible one that has cells."""
    book = CalamineWorkbook.from_filelike(stream)
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if settings.sheet is None:
        chosen = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or names
    else:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        known = numbered | {name.strip().casefold(): name for name in names}
        if (wanted := settings.sheet.strip().casefold()) not in known:
            raise no_such_name(source, "sheet", settings.sheet, names)
        chosen = [known[wanted]]
    for name in chosen:
        sheet = book.get_sheet_by_name(name)
        if not sheet.height:
            continue
        rows = sheet.to_python(skip_empty_area=True)
        top = 1 + (sheet.start or (0, 0))[0]
        blocks = []
        for start in range(0, len(rows), _ROWS_IN_A_BLOCK):
            part = [list(map(_text, row)) for row in rows[start : start + _ROWS_IN_A_BLOCK]]
            blocks.append(CellBlock.of(part, range(top + start, top + start + len(part))))
        yield Sheet(source if len(names) == 1 else f"{source}, sheet {quoted(name)}", blocks)


def check_extent(archive: zipfile.ZipFile, source: str, settings: ReadSettings) -> None:
    """Refuse a sheet with a stray cell so far out that its rectangle would not fit in memory."""
    for entry in archive.infolist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry.filename):
            continue
        height, letters = 0, b""
        with archive.open(entry) as stream:
            while piece := stream.read(1 << 22):
                if cells := _DIMENSION.findall(piece):
                    height = max(height, int(cells[-1][1]))
                    letters = max({letters, *(c[0] for c in cells)}, key=lambda c: (len(c), c))
        width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
        # The library keeps 32 bytes for every cell of the rectangle, filled or not.
        if 32 * height * width > 1e6 * settings.max_unpacked_mb:
            raise InputError(
                f"{source}: a sheet reaches to cell {letters.decode()}{height}, which is too large "
                "to unpack. Delete the stray cells, or raise read.max_unpacked_mb."
            )


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps a true number from being taken for thousands, as in 1.234.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.datetime):
        # Spreadsheets keep times as fractions of a day, a hair off the second.
        rounded = cell + datetime.timedelta(milliseconds=2)
        return (rounded.replace(microsecond=0) if rounded.microsecond < 4000 else cell).isoformat()
    return str(cell)
