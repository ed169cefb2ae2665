"""``maps.nc``: ordinary CF NetCDF, for any tool that draws maps."""

from pathlib import Path

import xarray as xr

from lmcore.io.atomic import atomically
from lmcore.io.version import FORMAT_VERSION


def maps_as_bytes(maps: xr.Dataset) -> memoryview:
    marked = maps.assign_attrs(format_version=FORMAT_VERSION)
    # CF allows no missing value in a coordinate.
    encoding = {name: {"_FillValue": None} for name in maps.dims if name in maps.coords}
    return marked.to_netcdf(engine="h5netcdf", encoding=encoding)


def write_maps(maps: xr.Dataset, path: Path) -> None:
    with atomically(path) as temporary:
        temporary.write_bytes(maps_as_bytes(maps))


def open_maps(path: Path) -> xr.Dataset:
    """A variable is read when it is first used. The caller closes the file."""
    return xr.open_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)


def read_maps(path: Path) -> xr.Dataset:
    with open_maps(path) as maps:
        return maps.load()
