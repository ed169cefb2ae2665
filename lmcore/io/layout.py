"""How one variable is laid out in a stored NetCDF file."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from lmcore.io.version import FORMAT_VERSION
from lmcore.labelled import padding_for
from lmcore.numerics.types import IntArray
from lmcore.timegrid import TIME_DTYPE

_EPOCH = "1970-01-01"
# Plain xarray.open_dataset decodes dates to nanoseconds, which span these years only.
_DECODABLE = (np.datetime64("1678-01-01"), np.datetime64("2262-01-01"))
_ENCODING_ATTRS = {"CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "dtype", "epoch"}
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."
_TEXT = h5py.string_dtype()
_TEXT_IN_FILE, _SCALAR = h5py.h5t.py_create(_TEXT, logical=True), h5py.h5s.create(h5py.h5s.SCALAR)
_CHUNK_CELLS = 16_384
_TEXTS_AT_ONCE = 5000
_SMALL_FILE_BYTES, _SMALL_CELLS = 2_000_000, 20_000
# Below this, the index of chunks outweighs what compression saves.
_WORTH_COMPRESSING_CELLS = 1000

Rows = Sequence[int] | IntArray | None


@dataclass(frozen=True)
class StoredLayout:
    dims: tuple[str, ...]
    dtype: np.dtype[Any]
    attrs: dict[str, Any]
    decodable: bool = True

    @classmethod
    def of(cls, dims: Sequence[Any], values: np.ndarray, attrs: dict[str, Any]) -> "StoredLayout":
        by_kind: dict[str, Any] = {"M": TIME_DTYPE, "U": object, "T": object, "i": np.int64}
        dtype = np.dtype(by_kind.get(values.dtype.kind, values.dtype))
        beyond = dtype.kind == "M" and np.any((values < _DECODABLE[0]) | (values > _DECODABLE[1]))
        return cls(tuple(map(str, dims)), dtype, attrs, not beyond)


class Writer:
    """A new NetCDF-4 file, in the HDF5 layout that the NetCDF User's Guide specifies.

    h5netcdf takes several times as long for each variable, and a result has hundreds.
    """

    def __init__(self, file: h5py.File, sizes: Mapping[str, int], attrs: Mapping[Any, Any]) -> None:
        self._file, self._sizes = file, dict(sizes)
        self._attrs = {**attrs, "format_version": FORMAT_VERSION}
        self._variables: dict[str, tuple[h5py.Dataset, tuple[str, ...]]] = {}

    def define(self, name: str, layout: StoredLayout, *, compress: bool) -> h5py.Dataset:
        attrs, options = dict(layout.attrs), dict[str, Any]()
        kind, shape = layout.dtype.kind, tuple(self._sizes[dim] for dim in layout.dims)
        if compress and kind != "O" and math.prod(shape) >= _WORTH_COMPRESSING_CELLS:
            # Chunks that are never written take no room, so short series do not pay for long ones.
            across = [min(size, _CHUNK_CELLS) for size in shape[1:]]
            options["chunks"] = (min(shape[0], max(1, _CHUNK_CELLS // math.prod(across))), *across)
            options |= {"compression": "gzip", "compression_opts": 1, "shuffle": True}
        if kind in "fM":
            fill = encode(np.array([padding_for(layout.dtype)], layout.dtype))
            attrs, options["fillvalue"] = {"_FillValue": fill, **attrs}, fill[0]
        if kind == "M":
            attrs["epoch"] = _EPOCH
            attrs["units"] = f"microseconds since {_EPOCH}" if layout.decodable else "us"
        if kind == "b":
            attrs["dtype"] = "bool"
        stored = _TEXT if kind == "O" else encode(np.empty(0, layout.dtype)).dtype
        variable = self._created(name, shape, stored, options)
        _describe(variable, attrs)
        self._variables[name] = variable, layout.dims
        return variable

    def _created(
        self, name: str, shape: tuple[int, ...], dtype: Any, options: dict[str, Any]
    ) -> h5py.Dataset:
        # NetCDF knows a dimension of length zero only as an unlimited one.
        if 0 in shape:
            options = options | {"maxshape": tuple(size or None for size in shape)}
        return self._file.create_dataset(name, shape, dtype, track_order=True, **options)

    def finish(self) -> None:
        """Tie each variable to its dimensions."""
        scales = {}
        for number, (dim, size) in enumerate(self._sizes.items()):
            labelled = dim in self._variables
            scale = self._variables[dim][0] if labelled else self._created(dim, (size,), ">f4", {})
            scale.make_scale(dim if labelled else f"{_BARE_DIMENSION}{size:10d}")
            _describe(scale, {"_Netcdf4Dimid": np.int32(number)})
            scales[dim] = scale.id
        for name, (variable, dims) in self._variables.items():
            for axis, dim in enumerate(() if name in scales else dims):
                h5py.h5ds.attach_scale(variable.id, scales[dim], axis)
        _describe(self._file, self._attrs)


def _describe(owner: h5py.HLObject, attrs: Mapping[str, Any]) -> None:
    for key, value in attrs.items():
        if type(value) is str:
            stored = h5py.h5a.create(owner.id, key.encode(), _TEXT_IN_FILE, _SCALAR)
            stored.write(np.array(value, _TEXT))
        else:
            owner.attrs[key] = np.atleast_1d(value)


def encode(values: np.ndarray) -> np.ndarray:
    stored = {"M": np.int64, "b": np.int8}.get(values.dtype.kind)
    return values if stored is None else values.view(stored)


def _own(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: value.item()
        if isinstance(value, np.ndarray | np.generic) and value.size == 1
        else value
        for key in attrs
        if key[0] != "_" and key not in _ENCODING_ATTRS
        for value in [attrs[key]]
    }


def _layouts_in(file: h5py.File) -> Iterator[tuple[str, StoredLayout, h5py.Dataset]]:
    stored = dict(file.items())
    scales = {name: data for name, data in stored.items() if data.is_scale}
    dim_names = {data.id: name for name, data in scales.items()}
    for name, data in stored.items():
        if name in scales and data.attrs["NAME"].startswith(_BARE_DIMENSION.encode()):
            continue
        found: list[h5py.h5d.DatasetID] = []
        for axis in range(0 if name in scales else data.ndim):
            h5py.h5ds.iterate(data.id, axis, found.append)
        dims = (name,) if name in scales else tuple(dim_names[scale] for scale in found)
        described = data.attrs
        attrs = _own(described)
        if "epoch" in described:
            yield name, StoredLayout(dims, TIME_DTYPE, attrs, attrs.pop("units") != "us"), data
        else:
            dtype = bool if "dtype" in described else object if data.dtype == "O" else data.dtype
            yield name, StoredLayout(dims, np.dtype(dtype), attrs), data


class Contents(NamedTuple):
    """What a stored file holds. ``values`` has the small variables, as they are stored."""

    attrs: dict[str, Any]
    layouts: dict[str, StoredLayout]
    shapes: dict[str, tuple[int, ...]]
    values: dict[str, np.ndarray]


def contents_of(path: Path) -> Contents:
    """The last few files are remembered, as a job opens each several times. Change nothing."""
    status = path.stat()
    return _contents(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=16)
def _contents(path: Path, *stamp: int) -> Contents:
    with h5py.File(path, "r") as file:
        found = Contents(_own(file.attrs), {}, {}, {})
        for name, layout, data in _layouts_in(file):
            found.layouts[name], found.shapes[name] = layout, data.shape
            if stamp[1] < _SMALL_FILE_BYTES and math.prod(data.shape) < _SMALL_CELLS:
                found.values[name] = np.asarray(_read(data, ()), data.dtype.str)
    return found


def read_values(
    data: h5py.Dataset | np.ndarray,
    layout: StoredLayout,
    rows: Rows = None,
    positions: int | None = None,
) -> np.ndarray:
    extent = [slice(positions if dim == "position" else None) for dim in layout.dims]
    if rows is None or not layout.dims or layout.dims[0] not in ("series", "pair", "group"):
        values = _read(data, tuple(extent))
    else:
        wanted, order = np.unique(np.asarray(rows, dtype=np.int64), return_inverse=True)
        first = int(wanted[0]) if wanted.size else 0
        adjacent = not wanted.size or wanted[-1] - first + 1 == wanted.size
        chosen = slice(first, first + wanted.size) if adjacent else wanted
        if positions == 0 and "position" in layout.dims:
            chosen = slice(wanted.size)
        values = _read(data, (chosen, *extent[1:]))[order]
    return (
        np.asarray(values, layout.dtype) if layout.dtype.kind == "O" else values.view(layout.dtype)
    )


def _read(data: h5py.Dataset | np.ndarray, index: tuple[Any, ...]) -> np.ndarray:
    """Texts are read a block at a time, and equal ones share their memory, as most are equal."""
    if isinstance(data, np.ndarray):
        return np.array(data[index], data.dtype)
    if data.dtype != "O":
        return data[index]
    if not index or not isinstance(index[0], slice) or len(data) <= _TEXTS_AT_ONCE:
        return data.asstr()[index]
    start, stop, _ = index[0].indices(len(data))
    shared = np.frompyfunc(sys.intern, 1, 1)
    blocks = (
        shared(data.asstr()[(slice(first, min(stop, first + _TEXTS_AT_ONCE)), *index[1:])])
        for first in range(start, max(stop, start + 1), _TEXTS_AT_ONCE)
    )
    return np.concatenate(list(blocks))
