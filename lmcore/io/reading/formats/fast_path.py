"""A quick way through large text files whose rows are all like their first.

The start of the file is read as any other, which settles its header and its columns' types. Arrow
then parses the whole, and at the first surprise the file goes the general way after all.
"""

import io
from collections.abc import Sequence
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.formats.frames import parse_column
from lmcore.io.reading.formats.text import read_text
from lmcore.io.reading.tables.cells import PLAIN_NUMBER
from lmcore.io.reading.tables.structure import find_tables
from lmcore.io.reading.tables.table import SourceTable, TextTable
from lmcore.io.reading.times.stamps import Indices
from lmcore.numerics.types import FloatArray

_SMALLEST = 4_000_000
_START = 150_000
# Arrow's cost for each column of each block outweighs its speed in wider tables.
_WIDEST = 300
_NULLS = ["", "NA", "N/A", "NaN", "nan", "null", "NULL", "#N/A", "."]
_WORDS = pa.dictionary(pa.int32(), pa.string())


class CleanTable(SourceTable):
    def __init__(self, start: TextTable, columns: pa.Table) -> None:
        super().__init__(start.source, start.names, len(columns), start.settings)
        self.columns, self.first_line = columns.columns, start.sheet.lines[start.rows[0]]
        self.notes, self.remarks, self.headed = start.all_notes(), start.remarks, start.headed

    def cells(self, column: int, rows: Indices | None = None) -> pa.Array:
        cells = self.columns[column]
        if rows is not None and len(rows) < 100:
            cells = pa.chunked_array([cells.slice(row, 1).chunk(0) for row in rows], cells.type)
        elif rows is not None and len(rows) < self.height:
            cells = cells.take(rows)
        return (cells.cast(pa.string()) if cells.type == _WORDS else cells).combine_chunks()

    def labels(self, column: int, rows: Indices) -> pa.DictionaryArray:
        if self.columns[column].type != _WORDS or len(rows) < self.height:
            return super().labels(column, rows)
        return self._words(column)

    def _words(self, column: int) -> pa.DictionaryArray:
        if self.columns[column].num_chunks > 1:
            self.columns[column] = pa.chunked_array([self.columns[column].combine_chunks()])
        return self.columns[column].chunk(0)

    def numbers(self, columns: Sequence[int]) -> FloatArray:
        values = np.empty((len(columns), self.height))
        for row, column in zip(values, columns, strict=True):
            cells = self.columns[column]
            if cells.type == pa.float64():
                np.concatenate(
                    [part.to_numpy(zero_copy_only=False) for part in cells.chunks], out=row
                )
            elif cells.type == _WORDS:
                words = self._words(column)
                parsed = parse_column(self, words.dictionary)
                row[:] = np.inf if np.isinf(parsed).all() else parsed[words.indices.to_numpy()]
            else:
                row[:] = parse_column(self, cells.combine_chunks())
        return values

    def line(self, row: int) -> str:
        return f"line {self.first_line + row}"


def read_clean(stream: IO[bytes], source: str, settings: ReadSettings) -> SourceTable | None:
    """The file's one table, or None if it needs the general reader."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    head = stream.read(_START)
    stream.seek(0)
    if size < _SMALLEST or settings.encoding or settings.time_format or b"\0" in head:
        return None
    try:
        sheet = read_text(io.BytesIO(head[: head.rfind(b"\n") + 1]), source, settings)
        start, *others = find_tables(sheet, settings)
    except InputError:
        return None
    if others or not isinstance(start, TextTable) or not _is_regular(start):
        return None
    columns = _parse(stream, start)
    return None if columns is None or _has_blank_rows(columns) else CleanTable(start, columns)


def _is_regular(start: TextTable) -> bool:
    sheet, rows, width = start.sheet, start.rows, len(start.names)
    if sheet.aligned is not None or sheet.notes or width > _WIDEST or len(rows) < 20:
        return False
    unbroken = sheet.lines[-1] - sheet.lines[rows[0]] == len(rows) - 1
    plain = not start.reader.comma.any() and not start.reader.doubts
    return bool(unbroken and plain and (sheet.lengths[rows] == width).all())


def _type_of(cells: pa.Array) -> pa.DataType:
    filled = cells.filter(pc.invert(pc.is_in(cells, pa.array(_NULLS))))
    padded = pc.any(pc.match_substring_regex(filled, r"^0\d|^\d{16}")).as_py()
    if pc.all(pc.match_substring_regex(filled, PLAIN_NUMBER), min_count=0).as_py() and not padded:
        return pa.float64()
    try:
        filled.cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return _WORDS if len(filled.unique()) < len(cells) / 2 else pa.string()
    return pa.timestamp("us")


def _parse(stream: IO[bytes], start: TextTable) -> pa.Table | None:
    from pyarrow import csv

    types = {str(j): _type_of(start.cells(j)) for j in range(len(start.names))}
    skipped = int(start.sheet.lines[start.rows[0]]) - 1
    content = pa.py_buffer(stream.getbuffer()) if isinstance(stream, io.BytesIO) else None
    try:
        with pa.OSFile(stream.name) if content is None else pa.BufferReader(content) as file:
            columns = csv.read_csv(
                file,
                csv.ReadOptions(column_names=list(types), skip_rows=skipped),
                csv.ParseOptions(delimiter=start.sheet.separator, ignore_empty_lines=False),
                csv.ConvertOptions(column_types=types, null_values=_NULLS),
            )
    except (pa.ArrowException, UnicodeError):
        return None
    # The general reader trims text, and knows comments.
    for cells in columns.columns:
        if cells.type in (_WORDS, pa.string()):
            for part in cells.chunks:
                words = part.dictionary if cells.type == _WORDS else part
                if pc.any(pc.match_substring_regex(words, r"^[\s#]|\s$")).as_py():
                    return None
    return columns


def _has_blank_rows(columns: pa.Table) -> bool:
    typed = [cells for cells in columns.columns if cells.type not in (_WORDS, pa.string())]
    if any(cells.null_count == 0 for cells in typed):
        return False
    return bool(np.all([cells.is_null().to_numpy() for cells in typed], axis=0).any())
