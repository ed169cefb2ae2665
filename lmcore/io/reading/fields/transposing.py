"""A field is stored map by map and analysed cell by cell. This turns it round in bounded memory."""

import math
import tempfile
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from lmcore.io.reading import pieces
from lmcore.io.reading.fields.stretch import Stretch
from lmcore.io.reading.fields.validity import valid_only
from lmcore.io.reading.scratch import scratch_space
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import TimedField


def cells_of(field: TimedField, stretches: Sequence[Stretch]) -> Iterator[tuple[int, FloatArray]]:
    """Runs of cells as ``(cell, time)`` arrays, each with the number of its first cell.

    A large field goes through a temporary file, so that each compressed map is unpacked once.
    """
    cells, length = math.prod(field.shape), sum(one.length for one in stretches)
    if cells * length <= pieces.PIECE:
        values = np.empty((cells, length))
        for cell, time, block in _blocks(field, stretches):
            values[cell : cell + len(block), time : time + block.shape[1]] = block
        yield 0, values
        return
    with scratch_space(stretches[0].source), tempfile.TemporaryFile() as file:
        stored = []
        for cell, time, block in _blocks(field, stretches):
            stored.append((cell, time, block.shape, block.dtype, file.tell()))
            file.write(np.ascontiguousarray(block).data)
        run = max(1, pieces.PIECE // length)
        for first in range(0, cells, run):
            values = np.empty((min(run, cells - first), length))
            for cell, time, (count, steps), dtype, offset in stored:
                low, high = max(first, cell), min(first + run, cell + count)
                if low < high:
                    row = steps * dtype.itemsize
                    file.seek(offset + (low - cell) * row)
                    part = np.frombuffer(file.read((high - low) * row), dtype)
                    values[low - first : high - first, time : time + steps] = part.reshape(
                        -1, steps
                    )
            yield first, values


def _blocks(
    field: TimedField, stretches: Sequence[Stretch]
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Each block's first cell, first time step and ``(cell, time)`` values."""
    start, inner = 0, math.prod(field.shape[1:])
    for stretch in stretches:
        with stretch.open() as data:
            rows, steps = _block_shape(data[field.name], stretch.dim, field)
        for time in range(0, stretch.length, steps):
            for row in range(0, field.shape[0] if field.dims else 1, rows):
                where = {stretch.dim: slice(time, time + steps)}
                where |= {dim: slice(row, row + rows) for dim in field.dims[:1]}
                # Opened afresh, since a mapped file keeps every page that was touched.
                with stretch.open() as data:
                    part = data[field.name].variable.isel(where).compute()
                    block = part.transpose(*field.dims, stretch.dim).values
                    block = np.array(block, order="C").reshape(-1, block.shape[-1])
                    if stretch.stored:
                        block = valid_only(block, data[field.name].variable)
                yield row * inner, start + time, block
        start += stretch.length


def _block_shape(variable: xr.DataArray, dim: str, field: TimedField) -> tuple[int, int]:
    """Rows of the first dimension and time steps to read at once, in whole chunks if they fit."""
    length, inner = variable.sizes[dim], math.prod(field.shape[1:])
    chunks = variable.encoding.get("preferred_chunks") or {}
    steps = min(length, chunks.get(dim, 1 if variable.dims[0] == dim else length))
    steps = max(1, min(steps, pieces.PIECE // inner))
    if fitting := pieces.PIECE // (steps * math.prod(field.shape)):
        return (field.shape or (1,))[0], steps * fitting
    rows, chunk = max(1, pieces.PIECE // (steps * inner)), chunks.get(field.dims[0], 1)
    return rows - rows % chunk or rows, steps
