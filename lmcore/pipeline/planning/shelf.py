"""Series put aside in a file as they are read, so that planning holds only their names."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from lmcore.timegrid import TIME_DTYPE, GridSeries, TimedField

_NO_VALUES = np.empty(0)


@dataclass(frozen=True, slots=True)
class Shelved:
    """``labels`` has all but the name, cell, values and times, and is shared where it can be."""

    name: str
    length: int
    cell: int
    labels: GridSeries
    values_at: int
    times_at: int | None

    @property
    def field(self) -> TimedField | None:
        return self.labels.field

    @property
    def in_grid(self) -> bool:
        """Stations have one dimension besides time, and a grid has more."""
        return self.field is not None and sum(size > 1 for size in self.field.shape) > 1


class Shelf:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._times_at: dict[bytes, int] = {}
        self._labels: dict[tuple[Any, ...], GridSeries] = {}

    def put(self, series: Iterable[GridSeries]) -> list[Shelved]:
        return [self._put(one) for one in series]

    def take(self, entries: Sequence[Shelved]) -> list[GridSeries]:
        grids = {(one.times_at, one.length) for one in entries}
        times = {(at, n): None if at is None else self._read(at, n, TIME_DTYPE) for at, n in grids}
        return [
            replace(
                one.labels,
                name=one.name,
                cell=one.cell,
                values=self._read(one.values_at, one.length, np.dtype(float)),
                times=times[one.times_at, one.length],
            )
            for one in entries
        ]

    def _put(self, one: GridSeries) -> Shelved:
        shared = (one.frequency, one.source, one.notes, one.start, one.field, one.clock)
        if shared not in self._labels:
            self._labels[shared] = replace(one, values=_NO_VALUES, times=None)
        times_at = None
        if one.times is not None:
            times = np.asarray(one.times, TIME_DTYPE).tobytes()
            key = hashlib.sha256(times).digest()
            if key not in self._times_at:
                self._times_at[key] = self._write(times)
            times_at = self._times_at[key]
        values_at = self._write(np.asarray(one.values, float).tobytes())
        labels = self._labels[shared]
        return Shelved(one.name, len(one.values), one.cell, labels, values_at, times_at)

    def _write(self, content: bytes) -> int:
        at = self._file.tell()
        self._file.write(content)
        return at

    def _read(self, at: int, count: int, dtype: np.dtype[Any]) -> np.ndarray:
        end = self._file.tell()
        self._file.seek(at)
        content = self._file.read(count * dtype.itemsize)
        self._file.seek(end)
        return np.frombuffer(content, dtype)
