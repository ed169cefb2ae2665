"""NetCDF files: every numeric variable along time, with a series for each other coordinate."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.choice import unique_names
from lmcore.io.reading.fields.stretch import Stretch, survey
from lmcore.io.reading.fields.time_axis import read_clock
from lmcore.io.reading.fields.validity import valid_only
from lmcore.io.reading.formats.damage import damage
from lmcore.io.reading.formats.frames import check_size, name_text
from lmcore.io.reading.formats.stacked import stacked_table
from lmcore.io.reading.scratch import reopened
from lmcore.io.reading.tables.table import SourceTable, no_such_name

_RAGGED = {"sample_dimension", "instance_dimension"}


def read_netcdf(
    stream: IO[bytes], source: str, settings: ReadSettings
) -> list[Stretch | SourceTable]:
    """One entry for each group that holds series."""
    magic = stream.read(4)
    if magic == b"CDF\x05":
        raise InputError(
            f"{source}: this is NetCDF in the CDF-5 format, which cannot be read here. Convert it "
            "with `nccopy -k nc4 OLD NEW`, or open it with xarray and give lmcore.analyse that."
        )
    classic = magic.startswith(b"CDF")
    groups = [] if classic else _groups(stream, source)
    if groups and settings.member and (wanted := f"/{settings.member.strip('/')}") in groups:
        groups = [wanted]
    elif groups and settings.member and ", member " not in source:
        raise no_such_name(source, "member", settings.member, groups)
    found: list[Stretch | SourceTable] = []
    errors = []
    for group in groups or [""]:
        name = f"{source}, member {group}" if group and len(groups) > 1 else source
        opener = partial(_opened, stream, source, classic, group)
        try:
            with opener() as data:
                ragged = _ragged(data, name, settings)
            found.append(
                ragged or replace(survey(opener, name, settings), stored=settings.sentinels)
            )
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[-1]
    return found


def _groups(stream: IO[bytes], source: str) -> list[str]:
    """The root and every group below it; nothing if there is only the root."""
    import h5py

    names: list[str] = []
    with damage(source, "NetCDF file"), h5py.File(reopened(stream)) as file:
        file.visit(names.append)
        groups = [f"/{name}" for name in names if isinstance(file[name], h5py.Group)]
    return ["/", *groups] if groups else []


@contextmanager
def _opened(stream: IO[bytes], source: str, classic: bool, group: str) -> Iterator[xr.Dataset]:
    origin = reopened(stream)
    options: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    if classic:
        options |= {"engine": "scipy", "mmap": not isinstance(origin, io.BytesIO)}
    else:
        options |= {"engine": "h5netcdf"}
    with damage(source, "NetCDF file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if not group:
            with xr.open_dataset(origin, **options) as data:
                yield data
            return
        parts = xr.open_groups(origin, **options)
        try:
            # A group uses the coordinates of those above it.
            data = parts[group]
            for path in sorted(parts, key=len, reverse=True):
                if group.startswith(f"{path.rstrip('/')}/"):
                    lacking = set(data.dims) - set(data.coords)
                    data = data.assign_coords(
                        {dim: parts[path][dim] for dim in lacking if dim in parts[path].coords}
                    )
            yield data
        finally:
            for part in parts.values():
                part.close()


def _ragged(data: xr.Dataset, source: str, settings: ReadSettings) -> SourceTable | None:
    """Stations laid end to end, or mixed, along one dimension (CF conventions, section 9.3)."""
    keys = [name for name, var in data.variables.items() if _RAGGED & set(var.attrs)]
    if not keys:
        return None
    key = data[keys[0]]
    if "sample_dimension" in key.attrs:
        samples, stations = key.attrs["sample_dimension"], key.dims[0]
        counts = np.nan_to_num(key.values).astype(np.int64)
        check_size(source, int(counts.sum()), settings)
        owners = np.repeat(np.arange(key.size), counts)
    else:
        samples, stations = key.dims[0], key.attrs["instance_dimension"]
        owners = np.nan_to_num(key.values, nan=-1).astype(np.int64)
    along = [str(name) for name, var in data.variables.items() if var.dims == (samples,)]
    check_size(source, len(along) * data.sizes[samples], settings)
    clocks = {name: clock for name in along if (clock := read_clock(data, name, source))}
    if len(keys) > 1 or not clocks:
        raise InputError(
            f"{source}: this ragged array holds profiles or the like, and not a series in time "
            "for each station. Save the series that you want as a table."
        )
    ids = [var for var in data.variables.values() if "cf_role" in var.attrs]
    labels: Any = next((var.values for var in ids if var.dims == (stations,)), None)
    if labels is None:
        labels = [f"{stations}={k}" for k in range(owners.max(initial=0) + 1)]
    rows = np.flatnonzero(owners >= 0)
    columns = {
        name: valid_only(var.values, var.variable)[rows] if settings.sentinels else var.values[rows]
        for name in along
        if name in data.data_vars and name not in (*keys, *clocks)
        if (var := data[name]).dtype.kind in "fiu"
    }
    names = pd.Categorical.from_codes(owners[rows], list(unique_names(map(name_text, labels))))
    times = next(iter(clocks.values())).times().take(rows)
    return stacked_table(source, names, times, columns, settings)
