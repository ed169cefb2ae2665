"""Parquet files. A large one is read some columns at a time, or some series at a time if long."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading import pieces
from lmcore.io.reading.formats.damage import damage
from lmcore.io.reading.formats.frames import FrameTable, check_size
from lmcore.io.reading.layouts.body import read_body
from lmcore.io.reading.layouts.detect import panels_of
from lmcore.io.reading.layouts.panel import WideValues
from lmcore.io.reading.pieces import Pieces
from lmcore.io.reading.scratch import reopened, scratch_space
from lmcore.io.reading.tables.period_headers import period_columns
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.columns import find_time
from lmcore.io.reading.vocabulary import is_id_name, time_role

Panels = Callable[[], Iterator[list[WideValues]]]

# A table of more columns is wide; a grid of days by months has just under this many.
_WIDE = 40
_BATCH = 200_000


def read_parquet(stream: IO[bytes], source: str, settings: ReadSettings) -> SourceTable | Pieces:
    # The defaults refuse the description of a table with 100,000 columns.
    file = pq.ParquetFile(
        reopened(stream),
        thrift_string_size_limit=2**30,
        thrift_container_size_limit=2**30,
        pre_buffer=False,
        # As nanoseconds, Spark's times before 1677 or after 2262 would wrap round.
        coerce_int96_timestamp_unit="us",
    )
    parquet = _Parquet(file, stream, source, settings)
    size = file.metadata.num_rows * file.metadata.num_columns
    if size > pieces.PIECE and (panels := parquet.in_pieces()):
        return Pieces(source, panels, size)
    check_size(source, size, settings)
    return parquet.table(file.read(use_threads=False))


class _Parquet:
    def __init__(
        self, file: pq.ParquetFile, stream: IO[bytes], source: str, settings: ReadSettings
    ) -> None:
        # An unpacked file lasts as long as its stream.
        self.file, self.stream, self.source, self.settings = file, stream, source, settings
        self.schema = file.schema_arrow
        self.names: list[str] = self.schema.names

    def table(self, cells: pa.Table, **hints: object) -> FrameTable:
        with damage(self.source, "Parquet file"):
            frame = cells.to_pandas(date_as_object=False, use_threads=False)
        return FrameTable(self.source, frame, self.settings.model_copy(update=hints))

    def in_pieces(self) -> Panels | None:
        """None for a layout whose parts cannot be understood apart."""
        described = self.schema.pandas_metadata or {}
        counts = [index for index in described.get("index_columns", ()) if isinstance(index, dict)]
        timed_by_range = any(index["name"] or index["start"] for index in counts)
        nested = len(described.get("column_indexes", ())) > 1
        repeated = len(set(self.names)) < len(self.names)
        if self.settings.names or repeated or nested or timed_by_range:
            return None
        if period_columns(self.names, self.settings.layout == "periods"):
            return self._by_rows if self._has_unique_first_column() else None
        stored = [index for index in described.get("index_columns", ()) if isinstance(index, str)]
        if len(self.names) > _WIDE:
            return self._wide(stored)
        start = pa.Table.from_batches([next(self.file.iter_batches(_BATCH, use_threads=False))])
        return self._long(self.table(start))

    def _has_unique_first_column(self) -> bool:
        first = self.file.read(self.names[:1], use_threads=False).column(0)
        return first.type in (pa.string(), pa.large_string()) and len(first.unique()) == len(first)

    def _by_rows(self) -> Iterator[list[WideValues]]:
        rows = max(1, pieces.PIECE // len(self.names))
        for batch in self._batches(rows):
            yield panels_of(self.table(batch, layout="periods", id=self.settings.id or ("1",)))

    def _batches(self, rows: int, columns: list[str] | None = None) -> Iterator[pa.Table]:
        with damage(self.source, "Parquet file"):
            for batch in self.file.iter_batches(rows, columns=columns, use_threads=False):
                yield pa.Table.from_batches([batch])

    def _columns(self, names: list[str], **hints: object) -> FrameTable:
        with damage(self.source, "Parquet file"):
            cells = self.file.read(names, use_threads=False)
        return self.table(cells, **hints)

    def _wide(self, stored: list[str]) -> Panels | None:
        """The columns at either end show where the time is; every piece then takes those."""
        ends = [*self.names[:30], *self.names[-3:], *stored, *(self.settings.time or ())]
        ends += [name for name in self.names[:300] if time_role(name) not in ("", "counter")]
        probe = self._columns([name for name in self.names if name in set(ends)], columns=None)
        body = read_body(probe)
        stacked = body.times is not None and len(body.times.distinct) < len(body.rows)
        numbered = any(name.isdecimal() for name in self.settings.time or ())
        if stacked or numbered or self.settings.id or (body.words and body.times is None):
            return None
        series = {probe.names[j] for j in body.columns}
        shared = [name for name in dict.fromkeys(ends) if name in self.names and name not in series]
        time = tuple(probe.names[j] for j in body.time_columns) or None
        return partial(self._by_columns, shared, time if body.times else ("none",))

    def _by_columns(
        self, shared: list[str], time: tuple[str, ...] | None
    ) -> Iterator[list[WideValues]]:
        own = [name for name in self.names if name not in shared]
        width = max(2, pieces.PIECE // self.file.metadata.num_rows)
        for part in np.array_split(np.arange(len(own)), -(-len(own) // width)):
            names = shared + [own[j] for j in part]
            yield panels_of(self._columns(names, time=time, layout="wide"))

    def _long(self, start: FrameTable) -> Panels | None:
        """The start of a long table shows which columns are the time and which name the series."""
        try:
            if self.settings.layout == "wide" or not (axis := find_time(start)):
                return None
            panels_of(start)
        except InputError:
            return None
        # One series may fill the start, so a column also counts if its name says so.
        keys = [start.names[j] for j in start.id_columns]
        keys = keys or [name for name in start.names if is_id_name(name)][:1]
        if not keys or not set(keys) <= set(self.names):
            return None
        return partial(self._by_series, keys, tuple(start.names[j] for j in axis.columns) or None)

    def _by_series(
        self, keys: list[str], time: tuple[str, ...] | None
    ) -> Iterator[list[WideValues]]:
        """Rows are dealt to a temporary file, so that each piece has whole series."""
        known, counts = None, np.zeros(0, np.int64)
        for batch in self._batches(_BATCH, keys):
            ids = _ids(batch, keys)
            known = ids.unique() if known is None else known.append(ids.unique()).unique()
            counts = np.pad(counts, (0, len(known) - len(counts)))
            counts += np.bincount(known.get_indexer(ids), minlength=len(known))
        assert known is not None
        piece_of = (np.cumsum(counts) - counts) * len(self.names) // pieces.PIECE
        with scratch_space(self.source), tempfile.TemporaryFile() as file:
            stored: dict[int, list[tuple[int, int]]] = {}
            for batch in self._batches(_BATCH):
                owners = piece_of[known.get_indexer(_ids(batch, keys))]
                for piece in np.unique(owners).tolist():
                    packed = _packed(batch.filter(owners == piece))
                    stored.setdefault(piece, []).append((file.tell(), len(packed)))
                    file.write(packed)
            for piece in sorted(stored):
                parts = []
                for offset, length in stored[piece]:
                    file.seek(offset)
                    parts.append(pa.ipc.open_stream(file.read(length)).read_all())
                yield panels_of(self.table(pa.concat_tables(parts), id=tuple(keys), time=time))


def _ids(batch: pa.Table, keys: list[str]) -> pd.Index:
    texts = [batch[key].cast(pa.string()).fill_null("") for key in keys]
    return pd.Index(pc.binary_join_element_wise(*texts, "\0").to_pandas())


def _packed(cells: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, cells.schema) as writer:
        writer.write_table(cells)
    return sink.getvalue()
