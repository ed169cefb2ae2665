"""A table with named columns, whether it came from text or from a format that has types."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pyarrow as pa

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.tables.numbers import NumberReader
from lmcore.io.reading.tables.sheet import Sheet
from lmcore.io.reading.times.stamps import Indices, Times
from lmcore.io.reading.wording import names_of, quoted
from lmcore.numerics.types import FloatArray
from lmcore.wording import counted


class SourceTable(ABC):
    """A column with no name has "" in ``names``. ``remarks`` is the text around the table."""

    def __init__(self, source: str, names: list[str], height: int, settings: ReadSettings) -> None:
        if settings.names is not None:
            if len(settings.names) != len(names):
                raise InputError(
                    f"{source}: the table has {counted(len(names), 'column')}, and read.names has "
                    f"{counted(len(settings.names), 'name')}. Give one for each column."
                )
            names = list(settings.names)
        self.source, self.names, self.height, self.settings = source, names, height, settings
        self.notes: list[str] = []
        self.remarks = ""
        self.headed = True
        # The first columns that label rows, and so are never series.
        self.index_columns = 0
        self.blank_lines = np.empty(0, dtype=np.int64)
        # Times that the format itself declares, such as a DataFrame's index.
        self.times: Times | None = None
        # The columns that were found to name the series of a stacked table.
        self.id_columns: list[int] = []
        # Whether a number such as 999 may mean missing; not if the format has marks of its own.
        self.has_codes = True
        # The columns of a bare array are all series, whatever they look like.
        self.bare = False

    @abstractmethod
    def cells(self, column: int, rows: Indices | None = None) -> pa.Array:
        """A column as it is held: text, numbers or timestamps."""

    @abstractmethod
    def numbers(self, columns: Sequence[int]) -> FloatArray:
        """A row for each column. Missing is NaN, and what is not a number is infinite."""

    @property
    def stem(self) -> str:
        """The name for a series that has none of its own."""
        file = re.split(r", (?:sheet|member|table) ", self.source)[0]
        return re.sub(r"(\.\w{1,7})?(\.(gz|bz2|xz|zip))?$", "", file, count=1) or file

    def line(self, row: int) -> str:
        return f"row {row + 1}"

    def place(self, row: int) -> str:
        return f"{self.source}, {self.line(row)}"

    def all_notes(self) -> list[str]:
        return self.notes

    def text(self, column: int, rows: Indices | None = None) -> pa.Array:
        return self.cells(column, rows).cast(pa.string()).fill_null("")

    def labels(self, column: int, rows: Indices) -> pa.DictionaryArray:
        """A column's different texts, and which of them each row has."""
        cells = self.cells(column, None if len(rows) == self.height else rows)
        encoded = cells.dictionary_encode(null_encoding="encode")
        texts = encoded.dictionary.cast(pa.string()).fill_null("")
        return pa.DictionaryArray.from_arrays(encoded.indices, texts, safe=False)

    def cell(self, row: int, column: int) -> str:
        return self.text(column, np.array([row]))[0].as_py()

    def label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def find(self, wanted: str, key: str) -> int:
        """The column that a setting gives by name or number."""
        labels = [self.label(j) for j in range(len(self.names))]
        for fold in (str, lambda name: name.strip().casefold()):
            if fold(wanted) in (folded := list(map(fold, labels))):
                return folded.index(fold(wanted))
        if (number := re.fullmatch(r"(?:column )?(\d+)", wanted)) and (
            1 <= int(number[1]) <= len(labels)
        ):
            return int(number[1]) - 1
        raise no_such_name(self.source, key, wanted, labels)


def no_such_name(source: str, key: str, wanted: str, names: Sequence[str]) -> InputError:
    close = get_close_matches(wanted, names[:5000], n=1)
    remedy = f"Did you mean {quoted(close[0])}?" if close else f"It has {names_of(names, 12)}."
    return InputError(f"{source}: read.{key} names {quoted(wanted)}, which is not there. {remedy}")


class TextTable(SourceTable):
    """Some rows of a sheet."""

    def __init__(self, sheet: Sheet, rows: Indices, names: list[str], settings: ReadSettings):
        super().__init__(sheet.source, names, len(rows), settings)
        self.sheet, self.rows = sheet, rows

    @cached_property
    def reader(self) -> NumberReader:
        return NumberReader(self.sheet, self.rows, len(self.names), self.settings, self.remarks)

    def cells(self, column: int, rows: Indices | None = None) -> pa.Array:
        return self.sheet.column(column, self.rows if rows is None else self.rows[rows])

    def numbers(self, columns: Sequence[int]) -> FloatArray:
        return self.reader.read(np.array(columns, dtype=np.int64))

    def line(self, row: int) -> str:
        return self.sheet.line(self.rows[row])

    def all_notes(self) -> list[str]:
        return self.sheet.notes + self.notes + self.reader.note()
