"""Tables pasted next to one another, each with a date column of its own."""

from collections.abc import Sequence
from itertools import pairwise

import pyarrow as pa

from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.columns import holds_dates
from lmcore.io.reading.times.stamps import Indices
from lmcore.io.reading.vocabulary import plain, time_role
from lmcore.numerics.types import FloatArray

_WIDEST_PART = 30


class TablePart(SourceTable):
    """Some neighbouring columns of a table. Its notes are the table's."""

    def __init__(self, whole: SourceTable, start: int, stop: int) -> None:
        settings = whole.settings.model_copy(update={"names": None})
        super().__init__(whole.source, whole.names[start:stop], whole.height, settings)
        self.whole, self.start, self.notes = whole, start, whole.notes

    def cells(self, column: int, rows: Indices | None = None) -> pa.Array:
        return self.whole.cells(self.start + column, rows)

    def numbers(self, columns: Sequence[int]) -> FloatArray:
        return self.whole.numbers([self.start + j for j in columns])

    def line(self, row: int) -> str:
        return self.whole.line(row)

    def label(self, column: int) -> str:
        return self.whole.label(self.start + column)

    @property
    def stem(self) -> str:
        return self.label(len(self.names) - 1)


def split_side_by_side(table: SourceTable) -> list[SourceTable]:
    """The table's parts, if a heading such as "Date" comes again after some values."""
    if table.settings.time or table.times is not None or len(table.names) < 4:
        return [table]

    def heading(column: int) -> str:
        return plain(table.names[column]).rstrip(" 0123456789")

    def starts_part(column: int) -> bool:
        dated = time_role(heading(0)) in ("date", "year") or holds_dates(table, column)
        return heading(column) == heading(0) and dated

    starts = [0] if starts_part(0) else []
    for column in range(2, len(table.names) - 1):
        if not starts or column > starts[-1] + _WIDEST_PART:
            break
        if column > starts[-1] + 1 and starts_part(column):
            starts.append(column)
    if len(starts) < 2:
        return [table]
    table.notes.append(f"{len(starts)} tables stand side by side, each with its times (read.time).")
    return [TablePart(table, start, stop) for start, stop in pairwise([*starts, len(table.names)])]
