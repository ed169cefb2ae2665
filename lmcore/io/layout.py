"""How one variable is laid out in a stored NetCDF file."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import h5netcdf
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
_CHUNK_CELLS = 16_384
_TEXTS_AT_ONCE = 5000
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


def begin(file: h5netcdf.File, sizes: Mapping[str, int], attrs: Mapping[Any, Any]) -> None:
    file.dimensions = dict(sizes)
    for key, value in {**attrs, "format_version": FORMAT_VERSION}.items():
        file.attrs[key] = value


def define(
    file: h5netcdf.File, name: str, layout: StoredLayout, shape: tuple[int, ...], *, compress: bool
) -> h5netcdf.Variable:
    attrs, options = dict(layout.attrs), dict[str, Any]()
    kind = layout.dtype.kind
    if compress and kind != "O" and math.prod(shape) >= _WORTH_COMPRESSING_CELLS:
        # Chunks that are never written take no room, so short series do not pay for long ones.
        across = [min(size, _CHUNK_CELLS) for size in shape[1:]]
        options["chunks"] = (min(shape[0], max(1, _CHUNK_CELLS // math.prod(across))), *across)
        options |= {"compression": "gzip", "compression_opts": 1, "shuffle": True}
    if kind in "fM":
        options["fillvalue"] = encode(np.array(padding_for(layout.dtype), layout.dtype))[()]
    if kind == "M":
        attrs["epoch"] = _EPOCH
        attrs["units"] = f"microseconds since {_EPOCH}" if layout.decodable else "us"
    if kind == "b":
        attrs["dtype"] = "bool"
    stored = h5py.string_dtype() if kind == "O" else encode(np.empty(0, layout.dtype)).dtype
    variable = file.create_variable(name, layout.dims, stored, **options)
    for key, value in attrs.items():
        variable.attrs[key] = value
    return variable


def encode(values: np.ndarray) -> np.ndarray:
    stored = {"M": np.int64, "b": np.int8}.get(values.dtype.kind)
    return values if stored is None else values.view(stored)


def user_attrs(attrs: h5py.AttributeManager) -> dict[str, Any]:
    own = {key: attrs[key] for key in attrs if key[0] != "_" and key not in _ENCODING_ATTRS}
    return {
        key: value.item()
        if isinstance(value, np.ndarray | np.generic) and value.size == 1
        else value
        for key, value in own.items()
    }


def layouts_in(file: h5py.File) -> dict[str, StoredLayout]:
    """Read with h5py, which is several times quicker than h5netcdf on many small variables."""
    stored = dict(file.items())
    scales = {name: data for name, data in stored.items() if data.is_scale}
    dim_names = {data.id: name for name, data in scales.items()}
    layouts = {}
    for name, data in stored.items():
        if name in scales and data.attrs["NAME"].startswith(b"This is a netCDF dimension"):
            continue
        dims = (name,) if name in scales else tuple(dim_names[dim[0].id] for dim in data.dims)
        attrs = user_attrs(data.attrs)
        if "epoch" in data.attrs:
            decodable = attrs.pop("units") != "us"
            layouts[name] = StoredLayout(dims, TIME_DTYPE, attrs, decodable)
        else:
            dtype = bool if "dtype" in data.attrs else object if data.dtype == "O" else data.dtype
            layouts[name] = StoredLayout(dims, np.dtype(dtype), attrs)
    return layouts


def read_values(
    data: h5py.Dataset, layout: StoredLayout, rows: Rows = None, positions: int | None = None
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


def _read(data: h5py.Dataset, index: tuple[Any, ...]) -> np.ndarray:
    """Texts are read a block at a time, and equal ones share their memory, as most are equal."""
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
