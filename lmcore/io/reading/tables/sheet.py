"""Rows of text cells, as a file or worksheet holds them, before any is known to be data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lmcore.io.reading.times.stamps import Indices, Mask

_SIGNS_AND_DIGITS = np.isin(np.arange(256), list(b"0123456789-+."))


@dataclass(frozen=True)
class CellBlock:
    """Some rows' cells end to end. Row i is ``cells[starts[i]:starts[i + 1]]``."""

    cells: pa.Array
    starts: Indices
    lines: Indices

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> "CellBlock":
        cells = pa.array([cell for row in rows for cell in row], pa.string())
        starts = np.cumsum([0, *map(len, rows)])
        return cls(pc.utf8_trim_whitespace(cells), starts, np.array(lines, dtype=np.int64))


def bytes_of(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of a string array, and the offset at which each cell starts."""
    _, offsets, data = cells.buffers()
    starts = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    return np.frombuffer(data or b"\0", np.uint8), starts


def ends_in_digit(cells: pa.Array) -> Mask:
    data, starts = bytes_of(cells)
    # Bytes wrap round, so those below "0" come out large.
    return (data.take(starts[1:] - 1, mode="clip") - ord("0") < 10) & (starts[1:] > starts[:-1])


@dataclass
class Sheet:
    """``aligned`` holds the lines of a file whose columns are set apart by blanks."""

    source: str
    blocks: list[CellBlock]
    separator: str = ""
    aligned: pa.ChunkedArray | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def edges(self) -> Indices:
        return np.cumsum([0, *(len(block.lines) for block in self.blocks)])

    @cached_property
    def lines(self) -> Indices:
        return np.concatenate([block.lines for block in self.blocks])

    @cached_property
    def lengths(self) -> Indices:
        return np.concatenate([np.diff(block.starts) for block in self.blocks])

    @cached_property
    def blank(self) -> Mask:
        return np.concatenate([np.diff(bytes_of(b.cells)[1][b.starts]) == 0 for b in self.blocks])

    @property
    def height(self) -> int:
        return int(self.edges[-1])

    def line(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self.lines[row]}"

    def row(self, row: int, limit: int | None = None) -> list[str]:
        number = int(np.searchsorted(self.edges, row, side="right")) - 1
        block, local = self.blocks[number], row - self.edges[number]
        return block.cells[block.starts[local] : block.starts[local + 1]][:limit].to_pylist()

    def pieces(self, rows: Indices, columns: Indices) -> Iterator[tuple[slice, pa.Array]]:
        """Some cells of ascending rows, row by row and a block at a time; "" past a row's end."""
        cuts = np.searchsorted(rows, self.edges)
        for block, edge, low, high in zip(self.blocks, self.edges, cuts, cuts[1:], strict=False):
            if low == high:
                continue
            local = rows[low:high] - edge
            index = block.starts[local, None] + columns
            if (index[:, columns.argmax()] < block.starts[local + 1]).all():
                yield slice(low, high), pc.take(block.cells, index.ravel(), boundscheck=False)
            else:
                beyond = index >= block.starts[local + 1, None]
                cells = block.cells.take(pa.array(index.ravel(), mask=beyond.ravel()))
                yield slice(low, high), cells.fill_null("")

    def cells(self, rows: Indices, columns: Indices) -> pa.Array:
        pieces = [cells for _, cells in self.pieces(rows, columns)]
        return pa.concat_arrays(pieces) if pieces else pa.array([], pa.string())

    def column(self, column: int, rows: Indices) -> pa.Array:
        return self.cells(rows, np.array([column]))

    def probe(self, column: int, rows: Indices) -> tuple[np.ndarray, Mask]:
        """The first byte of each cell, and whether it starts and ends as a number or date does."""
        first, numeric = np.zeros(len(rows), np.uint8), np.zeros(len(rows), bool)
        for span, cells in self.pieces(rows, np.array([column])):
            data, starts = bytes_of(cells)
            first[span] = data.take(starts[:-1], mode="clip") * (starts[1:] > starts[:-1])
            numeric[span] = _SIGNS_AND_DIGITS[first[span]] & ends_in_digit(cells)
        return first, numeric

    def with_rows(self, changed: dict[int, list[str]]) -> "Sheet":
        """A copy in which some rows are split differently."""
        blocks = list(self.blocks)
        for number in set(np.searchsorted(self.edges, list(changed), side="right") - 1):
            block, edge = blocks[number], int(self.edges[number])
            cells = block.cells.to_pylist()
            spans = enumerate(zip(block.starts, block.starts[1:], strict=False), edge)
            rows = [changed.get(row) or cells[start:stop] for row, (start, stop) in spans]
            blocks[number] = CellBlock.of(rows, block.lines.tolist())
        return Sheet(self.source, blocks, self.separator, self.aligned, self.notes)
