"""Series that share their times, as a layout finds them in a table."""

from collections.abc import Callable
from dataclasses import dataclass

from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.stamps import Times
from lmcore.io.reading.wording import quoted
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import TimedField


@dataclass
class WideValues:
    """``values`` is (series, time), in the table's order, with stray text as infinity.

    ``cell`` gives the table's row and column for a series and a position, and ``where`` describes
    a position. ``aliases`` are the other words by which ``read.columns`` can ask for a series.
    ``frequency`` is that of the whole table, for a series too sparse to show its own. The series of
    a ``field`` are its cells from ``first_cell`` on, and have no place in the table.
    """

    table: SourceTable
    names: list[str]
    values: FloatArray
    times: Times | None
    cell: Callable[[int, int], tuple[int, int]] | None
    where: Callable[[int], str]
    aliases: Callable[[int], tuple[str, ...]]
    frequency: str | None = None
    field: TimedField | None = None
    first_cell: int = 0

    def describe_cell(self, series: int, position: int) -> str:
        if self.cell is None:
            return self.where(position)
        row, column = self.cell(series, position)
        return f"{quoted(self.table.cell(row, column))} in {self.table.line(row)}"
