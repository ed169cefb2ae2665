"""A stage's Dataset as NetCDF. Rows can be read without holding a panel in memory."""

import io
from collections.abc import Collection
from pathlib import Path

import h5py
import numpy as np
import xarray as xr

from lmcore.errors import InputError
from lmcore.io.atomic import atomically
from lmcore.io.compact import FROM_INGEST, LEFT_OUT, unpack
from lmcore.io.layout import (
    Rows,
    StoredLayout,
    Writer,
    contents_of,
    encode,
    read_values,
)
from lmcore.io.version import FORMAT_VERSION


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Store a Dataset that fits in memory."""
    # HDF5 can crash on a full disk, where a plain write raises.
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", track_order=True) as file:
        writer = Writer(
            file, {str(dim): size for dim, size in dataset.sizes.items()}, dataset.attrs
        )
        for name, var in dataset.variables.items():
            layout = StoredLayout.of(var.dims, var.values, var.attrs)
            # Of a shard's variables, only times shrink enough to repay the time.
            stored = writer.define(str(name), layout, compress=layout.dtype.kind == "M")
            if var.size:
                stored[...] = encode(np.asarray(var.values, dtype=layout.dtype))
        writer.finish()
    with atomically(path) as temporary:
        temporary.write_bytes(buffer.getbuffer())


def read_dataset(
    path: Path,
    rows: Rows = None,
    positions: int | None = None,
    variables: Collection[str] | None = None,
) -> xr.Dataset:
    """Read a stored Dataset: all of it, or these rows, variables and first ``positions``."""
    attrs, layouts, _, small = contents_of(path)
    if attrs.get("format_version", 0) > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer lmcore. Upgrade lmcore to open it.")
    found = {}
    with h5py.File(path, "r") as file:
        for name, of in layouts.items():
            if variables is None or name in variables:
                values = read_values(
                    small[name] if name in small else file[name], of, rows, positions
                )
                found[name] = xr.Variable(of.dims, values, dict(of.attrs))
    return xr.Dataset(found, attrs=dict(attrs))


def read_stage(
    path: Path, ingest: Path, rows: Rows = None, positions: int | None = None
) -> xr.Dataset:
    """A stage's result, whole even if it is stored compactly. ``ingest`` has the same series."""
    # The last differences kept need the two values after them.
    reach = positions + 2 if positions else positions
    stored = read_dataset(path, rows, reach)
    if LEFT_OUT in stored.attrs:
        stored = unpack(stored, read_dataset(ingest, rows, reach, FROM_INGEST))
    return stored.isel(position=slice(positions), missing_dims="ignore") if positions else stored


def read_names(path: Path) -> list[str]:
    """The series in a stored Dataset, in order."""
    with h5py.File(path, "r") as file:
        return list(file["series"].asstr()[()])
