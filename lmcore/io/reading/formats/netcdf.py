"""NetCDF files: every numeric variable along time, with a series for each other coordinate."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import xarray as xr

from lmcore.config.read import ReadSettings
from lmcore.io.reading.fields.stretch import Stretch, survey
from lmcore.io.reading.formats.damage import damage
from lmcore.io.reading.scratch import reopened


def read_netcdf(stream: IO[bytes], source: str, settings: ReadSettings) -> Stretch:
    engine = "scipy" if stream.read(3) == b"CDF" else "h5netcdf"

    @contextmanager
    def opener() -> Iterator[xr.Dataset]:
        origin = reopened(stream)
        with damage(source, "NetCDF file"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            options: dict[str, Any] = (
                {"mmap": not isinstance(origin, io.BytesIO)} if engine == "scipy" else {}
            )
            with xr.open_dataset(
                origin, engine=engine, decode_times=False, decode_timedelta=False, **options
            ) as data:
                yield data

    return survey(opener, source, settings)
