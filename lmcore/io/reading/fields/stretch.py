"""What one NetCDF file or xarray object holds, and which of them continue one another in time."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from lmcore.config.read import ReadSettings
from lmcore.io.reading.fields.time_axis import Clock, read_clock, time_variable
from lmcore.io.reading.wording import NoNumbersError, quoted
from lmcore.timegrid import TimedField

Opener = Callable[[], AbstractContextManager[xr.Dataset]]

# Files that differ in these hold different things, whatever their variables are called.
_IDENTITY = (
    *("source_id", "model_id", "variant_label", "realization", "driving_model_id"),
    *("station", "station_id", "station_name", "site", "site_id", "platform", "platform_code"),
)


@dataclass(frozen=True)
class Stretch:
    """Some variables over a stretch of time, without their values.

    ``ticks`` are the axis' own numbers, if it has any, and ``clock`` its dates. Stretches of the
    same thing have the same ``signature``. Only one ``stored`` in a file is held to its valid
    range, since arithmetic in memory keeps the attribute and changes the values.
    """

    source: str
    opener: Opener
    axis: str
    dim: str
    length: int
    clock: Clock | None
    ticks: np.ndarray | None
    fields: list[TimedField]
    signature: str
    stored: bool = False

    @contextmanager
    def open(self) -> Iterator[xr.Dataset]:
        with self.opener() as data:
            yield _with_time_dimension(data, self.axis)


def survey(opener: Opener, source: str, settings: ReadSettings) -> Stretch:
    with opener() as opened:
        axis = time_variable(opened, source, settings)
        data = _with_time_dimension(opened, axis)
        dim = str(data[axis].dims[0])
        bounds = {str(var.attrs.get("bounds")) for var in data.variables.values()}
        variables = [
            var
            for name, var in data.data_vars.items()
            if dim in var.dims and var.dtype.kind in "fiu" and name != axis and var.size
            if name not in bounds and not str(name).endswith(("_bnds", "_bounds"))
        ]
        if not variables:
            raise NoNumbersError(source, f"no numeric variable runs along {quoted(dim)}")
        timed = settings.time != ("none",)
        clock = read_clock(data, axis, source) if timed else None
        ticks = data[axis].values if timed and axis in data.variables else None
        fields = [_field(data, var, dim) for var in _chosen(variables, settings)]
        signature = _signature(data, fields, clock)
        return Stretch(source, opener, axis, dim, data.sizes[dim], clock, ticks, fields, signature)


def _with_time_dimension(data: xr.Dataset, axis: str) -> xr.Dataset:
    return data if data[axis].ndim else data.set_coords(axis).expand_dims(axis)


def _chosen(variables: list[xr.DataArray], settings: ReadSettings) -> list[xr.DataArray]:
    """Where read.columns names whole variables, a large field beside them is never loaded."""
    wanted = set(settings.columns or ())
    named = [var for var in variables if var.name in wanted]
    return named if wanted and len(named) == len(wanted) else variables


def _field(data: xr.Dataset, variable: xr.DataArray, dim: str) -> TimedField:
    dims = tuple(str(other) for other in variable.dims if other != dim)
    names = [str(name) for name, coord in variable.coords.items() if dim not in coord.dims]
    names += [str(variable.attrs.get("grid_mapping"))]
    names += [str(data[name].attrs.get("bounds")) for name in names if name in data.variables]
    coords = {
        name: (data[name].dims, np.array(data[name].values), dict(data[name].attrs))
        for name in names
        if name in data.variables and dim not in data[name].dims
    }
    shape = tuple(variable.sizes[other] for other in dims)
    return TimedField(
        str(variable.name), dims, shape, xr.Dataset(coords=coords), dict(variable.attrs)
    )


def _signature(data: xr.Dataset, fields: list[TimedField], clock: Clock | None) -> str:
    parts: list[object] = [data.attrs.get(key) for key in _IDENTITY]
    parts.append(clock and (clock.calendar, clock.offset))
    # A station's position is often a variable of its own and not a coordinate.
    parts += [(name, str(var.values)) for name, var in data.data_vars.items() if not var.ndim]
    for field in fields:
        parts += [field.name, field.dims, field.shape, field.attrs.get("units")]
        parts += [(name, coord.values.tolist()) for name, coord in field.coords.coords.items()]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def follow_on(stretches: Sequence[Stretch]) -> list[Stretch] | None:
    """The stretches in order of time, if each starts after the one before has ended.

    A lone series has no coordinates to vouch for it, so its files must also leave no gap.
    """
    spans = [
        (int(one.clock.ticks.min()), int(one.clock.ticks.max()), place)
        for place, one in enumerate(stretches)
        if one.clock
    ]
    spans.sort()
    gaps = [after[0] - before[1] for before, after in pairwise(spans)]
    if len(spans) < len(stretches) or min(gaps) <= 0:
        return None
    steps = [(last - first) / max(stretches[i].length - 1, 1) for first, last, i in spans]
    placed = any(field.coords.coords for field in stretches[0].fields)
    if not placed and max(gaps) > 1.5 * (max(steps) or min(gaps)):
        return None
    return [stretches[place] for *_, place in spans]
