"""A shard of series as read, on its way to the ingest job."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lmcore.io.atomic import atomically
from lmcore.timegrid import TIME_DTYPE, GridSeries


def raw_digest(series: Sequence[GridSeries]) -> str:
    """Of the values and labels, and so the same however the file was laid out."""
    state = hashlib.sha256(json.dumps([_labels(one) for one in series]).encode())
    for one in series:
        state.update(one.values.tobytes())
        state.update(_time_bytes(one))
    return state.hexdigest()


def write_raw(series: Sequence[GridSeries], path: Path) -> None:
    grids: dict[bytes, int] = {}
    labels = [[*_labels(one), grids.setdefault(_time_bytes(one), len(grids))] for one in series]
    times = [np.frombuffer(grid, TIME_DTYPE) for grid in grids]
    values = np.concatenate([one.values for one in series])
    with atomically(path) as temporary, temporary.open("wb") as file:
        np.savez(
            file, *times, values=values, labels=np.frombuffer(json.dumps(labels).encode(), "B")
        )


def read_raw(path: Path) -> list[GridSeries]:
    with np.load(path) as file:
        arrays = dict(file)
    series, start = [], 0
    for name, frequency, source, notes, first_row, *clock, n, grid in json.loads(
        arrays["labels"].tobytes()
    ):
        values, times = arrays["values"][start : start + n], arrays[f"arr_{grid}"]
        series.append(
            GridSeries(
                name,
                values,
                times if times.size else None,
                frequency,
                source,
                tuple(notes),
                first_row,
                clock="".join(clock),
            )
        )
        start += n
    return series


def read_lengths(path: Path) -> dict[str, int]:
    """Each series' name and length, in order."""
    with np.load(path) as file:
        return {name: n for name, *_, n, _ in json.loads(file["labels"].tobytes())}


def _labels(one: GridSeries) -> list[object]:
    described = [one.name, one.frequency, one.source, one.notes, int(one.start)]
    return [*described, one.clock, len(one.values)]


def _time_bytes(one: GridSeries) -> bytes:
    return b"" if one.times is None else np.asarray(one.times, TIME_DTYPE).tobytes()
