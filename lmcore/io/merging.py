"""Joining shards into one file, a variable and a run of rows at a time."""

import math
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from lmcore.io.atomic import atomically
from lmcore.io.layout import (
    StoredLayout,
    Writer,
    contents_of,
    encode,
    read_values,
)
from lmcore.io.store import read_names
from lmcore.labelled import padding_for
from lmcore.numerics.types import IntArray

_CELLS_AT_ONCE = 2_000_000
# The numbers that fit in the memory of one long text.
_CELLS_PER_TEXT = 100
_FEW_SHARDS, _NOT_WORTH_COMPRESSING_BYTES = 8, 500_000


@dataclass(frozen=True)
class _Shard:
    """``rows`` are its series' places in the joined file."""

    path: Path
    rows: IntArray
    shapes: dict[str, tuple[int, ...]]
    small: dict[str, np.ndarray]


def merge_shards(paths: Sequence[Path], row_of: Mapping[str, int], target: Path) -> None:
    """Write a file with each series in its row. Of two shards that hold one, the later counts."""
    shards, layouts, sizes, attrs = _survey(paths, row_of)
    with atomically(target) as temporary:
        in_order = len(paths) == 1 and np.array_equal(shards[0].rows, np.arange(len(row_of)))
        if in_order and paths[0].stat().st_size < _NOT_WORTH_COMPRESSING_BYTES:
            shutil.copyfile(paths[0], temporary)
            return
        with h5py.File(temporary, "w", track_order=True) as file:
            writer = Writer(file, sizes, attrs)
            for name, layout in layouts.items():
                if (stored := writer.define(name, layout, compress=True)).size:
                    _fill(stored, name, layout, [one for one in shards if name in one.shapes])
            writer.finish()


def _survey(
    paths: Sequence[Path], row_of: Mapping[str, int]
) -> tuple[list[_Shard], dict[str, StoredLayout], dict[str, int], dict[str, Any]]:
    shards = []
    layouts: dict[str, StoredLayout] = {}
    sizes: dict[str, int] = {}
    attrs: dict[str, Any] = {}
    for path in paths:
        own = contents_of(path)
        attrs = own.attrs | attrs
        for name, layout in own.layouts.items():
            known = layouts.get(name, layout)
            layouts[name] = replace(
                known,
                dtype=np.promote_types(known.dtype, layout.dtype),
                decodable=known.decodable and layout.decodable,
            )
            for dim, size in zip(layout.dims, own.shapes[name], strict=True):
                sizes[dim] = max(size, sizes.get(dim, 0))
        rows = np.array([row_of[name] for name in read_names(path)], dtype=np.int64)
        shards.append(
            _Shard(path, rows, own.shapes, own.values if len(paths) <= _FEW_SHARDS else {})
        )
    return shards, layouts, sizes | {"series": len(row_of)}, attrs


def _fill(target: h5py.Dataset, name: str, layout: StoredLayout, shards: list[_Shard]) -> None:
    if "series" not in layout.dims:
        widest = max(shards, key=lambda shard: math.prod(shard.shapes[name]))
        values = np.full(target.shape, padding_for(layout.dtype), layout.dtype)
        values[tuple(map(slice, widest.shapes[name]))] = _read(widest, name, layout, None)
        target[...] = encode(values)
        return
    # Only these have a fill value in the file. For other types the padding must be written.
    pads_itself = layout.dtype.kind in "fM"
    cells = np.full(len(target), 1 if pads_itself else math.prod(target.shape[1:]))
    for shard in shards if pads_itself else ():
        cells[shard.rows] = max(1, math.prod(shard.shapes[name][1:]))
    for start, stop in _runs(cells * (_CELLS_PER_TEXT if layout.dtype.kind == "O" else 1)):
        inside = ((shard, (shard.rows >= start) & (shard.rows < stop)) for shard in shards)
        parts = [(shard, np.flatnonzero(within)) for shard, within in inside if within.any()]
        if pads_itself and not parts:
            continue
        shapes = [shard.shapes[name] for shard, _ in parts] if pads_itself else [target.shape]
        across = np.max(shapes, axis=0)[1:]
        block = np.full((stop - start, *across), padding_for(layout.dtype), layout.dtype)
        for shard, own in parts:
            values = _read(shard, name, layout, own)
            corner = block[(slice(None), *map(slice, values.shape[1:]))]
            corner[shard.rows[own] - start] = values
        if block.size:
            target[(slice(start, stop), *map(slice, across))] = encode(block)


def _runs(cells: IntArray) -> Iterator[tuple[int, int]]:
    """Runs of rows that fit in memory when each is padded to the widest of its run."""
    start = 0
    while start < cells.size:
        count = max(1, _CELLS_AT_ONCE // int(cells[start]))
        while count > 1 and count * cells[start : start + count].max() > _CELLS_AT_ONCE:
            count //= 2
        yield start, min(start + count, cells.size)
        start += count


def _read(shard: _Shard, name: str, layout: StoredLayout, rows: IntArray | None) -> np.ndarray:
    with ExitStack() as stack:
        data = shard.small.get(name)
        if data is None:
            data = stack.enter_context(h5py.File(shard.path, "r"))[name]
        # One shard may hold whole numbers where another holds fractions.
        own = replace(layout, dtype=data.dtype) if layout.dtype.kind in "fi" else layout
        return read_values(data, own, rows)
