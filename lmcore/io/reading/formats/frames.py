"""Tables whose columns have types: DataFrames, and the Parquet and Stata files that hold them."""

import re
import warnings
from collections.abc import Hashable, Sequence
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.tables.numbers import NumberReader
from lmcore.io.reading.tables.sheet import CellBlock, Sheet
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.stamps import Indices
from lmcore.io.reading.times.written import from_timestamps
from lmcore.io.reading.wording import NoNumbersError
from lmcore.numerics.types import FloatArray


class FrameTable(SourceTable):
    def __init__(self, source: str, frame: pd.DataFrame, settings: ReadSettings) -> None:
        if frame.empty:
            raise NoNumbersError(source, "the table is empty")
        index = frame.index
        dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and not settings.time
        counting = index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
        levels = [] if dated or (counting and index.name is None) else range(index.nlevels)
        self.levels = [index.get_level_values(level).to_series() for level in levels]
        self.frame = frame
        names = [index.names[level] or "index" for level in levels] + frame.columns.tolist()
        super().__init__(source, [name_text(name) for name in names], len(frame), settings)
        self.index_columns = len(self.levels)
        if dated:
            self.times = from_timestamps(_to_arrow(index.to_series()))

    def cells(self, column: int, rows: Indices | None = None) -> pa.Array:
        own = column - len(self.levels)
        series = self.levels[column] if own < 0 else self.frame.iloc[:, own]
        return _to_arrow(series if rows is None else series.iloc[rows])

    def numbers(self, columns: Sequence[int]) -> FloatArray:
        own = np.array(columns, dtype=np.int64) - len(self.levels)
        dtypes = self.frame.dtypes.to_numpy()
        numeric = np.array([j >= 0 and dtypes[j].kind in "fiub" for j in own], dtype=bool)
        block = self.frame.iloc[:, own[numeric]].to_numpy(dtype=float, na_value=np.nan).T
        if numeric.all():
            return np.ascontiguousarray(block)
        values = np.empty((len(own), self.height))
        values[numeric] = block
        for i in np.flatnonzero(~numeric).tolist():
            values[i] = parse_column(self, self.cells(columns[i]))
        return values


def parse_column(table: SourceTable, cells: pa.Array) -> FloatArray:
    """Numbers from a typed table's column, which may hold them as text."""
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
        return cells.to_numpy(zero_copy_only=False).astype(float)
    if pa.types.is_temporal(cells.type):
        return np.full(len(cells), np.inf)
    rows = np.arange(len(cells))
    block = CellBlock(cells, np.arange(len(cells) + 1), rows + 1)
    reader = NumberReader(Sheet(table.source, [block]), rows, 1, table.settings, table.remarks)
    values = reader.read(np.array([0]))[0]
    table.notes += [note for note in reader.note() if note not in table.notes]
    return values


def name_text(name: Hashable) -> str:
    if isinstance(name, tuple):
        return " ".join(filter(None, map(name_text, name)))
    if isinstance(name, bytes):
        return name.decode(errors="replace")
    return "" if name is None or re.fullmatch(r"Unnamed: \d+", str(name)) else str(name)


def _to_arrow(series: pd.Series) -> pa.Array:
    """Numbers, timestamps or text."""
    if isinstance(series.dtype, pd.PeriodDtype):
        # A fiscal year or quarter goes by its name, not by the month in which it starts.
        named = series.dtype.name.startswith(("period[Y", "period[Q"))
        series = series.astype(str) if named else series.dt.to_timestamp()
        if named:
            quarters = series.str.extract(r"(\d+)(?:Q(\d))?").astype(float).fillna({1: 1})
            months = 12 * (quarters[0] - 1970) + 3 * (quarters[1] - 1)
            starts = months.fillna(0).to_numpy(np.int64).view("datetime64[M]")
            return pa.array(starts.astype("datetime64[us]"), mask=months.isna().to_numpy())
    if series.dtype.kind == "m":
        series = series.dt.total_seconds()
    try:
        cells = pa.array(series, from_pandas=True)
        cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        cells = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
        kinds = (pa.types.is_floating, pa.types.is_integer, pa.types.is_timestamp, pa.types.is_date)
        if any(is_kind(cells.type) for is_kind in kinds):
            return cells
        return cells.cast(pa.string()).fill_null("")
    except (pa.ArrowException, OverflowError, TypeError):
        return pa.array(["" if cell is None else str(cell) for cell in series], pa.string())


def read_stata(stream: IO[bytes], source: str, settings: ReadSettings) -> SourceTable:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            frame = pd.read_stata(stream)
        except ValueError:
            # Value labels that repeat cannot be categories.
            stream.seek(0)
            frame = pd.read_stata(stream, convert_categoricals=False)
    return FrameTable(source, frame, settings)


def check_size(source: str, values: int, settings: ReadSettings) -> None:
    if values > settings.max_values:
        raise InputError(
            f"{source}: it comes to {values:,} values, over the limit of {settings.max_values:,}. "
            "Read a part of it, or raise read.max_values."
        )
