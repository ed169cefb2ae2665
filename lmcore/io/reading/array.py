"""The series of some files as one labelled array, for ``lmcore.read``."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic import ValidationError

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.files import read_files
from lmcore.io.reading.formats.frames import check_size
from lmcore.io.reading.wording import quoted
from lmcore.labelled import variable
from lmcore.timegrid import Frequency, GridSeries


def read_array(
    paths: str | PathLike[str] | Sequence[str | PathLike[str]], hints: Mapping[str, Any]
) -> xr.DataArray:
    settings = _settings(hints)
    listed = [paths] if isinstance(paths, str | PathLike) else paths
    if not isinstance(listed, Sequence) or not listed:
        raise InputError("There is nothing to read. Give a path, a pattern or a list of these.")
    series = read_files([(Path(path), settings) for path in listed])
    times, rows = _common_axis(series)
    check_size("The files side by side", len(times) * len(series), settings)
    values = np.full((len(series), len(times)), np.nan)
    for one, line, own in zip(series, values, rows, strict=True):
        line[own] = one.values

    def each(items: list[Any], long_name: str) -> xr.Variable:
        return variable(np.array(items, dtype=object), long_name)

    coords = {
        "time": times,
        "series": each([one.name for one in series], "name of the series"),
        "frequency": each(
            [Frequency.of(one.frequency).step for one in series], "frequency of the time grid"
        ),
        "source": each([one.source for one in series], "file that the series came from"),
        "notes": each(["\n".join(one.notes) for one in series], "guesses made in reading"),
        "n_valid": variable((~np.isnan(values)).sum(axis=1), "values read"),
    }
    if any(calendars := [Frequency.of(one.frequency).calendar for one in series]):
        coords["calendar"] = each(calendars, "a model's year, or the steps of a trading day")
    if any(clocks := [one.clock for one in series]):
        coords["clock"] = each(clocks, "changes of the local clock")
    coords = _cell_coordinates(series) | coords
    notes = dict.fromkeys(note for one in series for note in one.notes)
    attrs = {"notes": "\n".join(notes), "longest_holiday": settings.longest_holiday}
    return xr.DataArray(values.T, coords, ("time", "series"), attrs=attrs)


def _cell_coordinates(series: list[GridSeries]) -> dict[str, Any]:
    """The place of each series, if all are cells of one field."""
    field = series[0].field
    if field is None or any(one.field is not field for one in series):
        return {}
    sizes, cells = dict(zip(field.dims, field.shape, strict=True)), [one.cell for one in series]
    return {
        str(name): ("series", coord.variable.set_dims(sizes).values.ravel()[cells], coord.attrs)
        for name, coord in field.coords.coords.items()
        if coord.dims and set(coord.dims) <= set(sizes)
    }


def _settings(hints: Mapping[str, Any]) -> ReadSettings:
    try:
        return ReadSettings(**hints)
    except ValidationError as error:
        problem = error.errors()[0]
        key = str(problem["loc"][0])
        if key in ReadSettings.model_fields:
            raise InputError(f"{key}={hints[key]!r} cannot be used: {problem['msg']}.") from None
        nearest = get_close_matches(key, ReadSettings.model_fields, n=1, cutoff=0)[0]
        raise InputError(f"There is no hint {key}. Did you mean {nearest}?") from None


def _common_axis(series: list[GridSeries]) -> tuple[np.ndarray, list[Any]]:
    """Every time that some series has, and the place of each series among them."""
    undated = [one for one in series if one.times is None and one.values.size]
    dated = [one.times for one in series if one.times is not None and one.values.size]
    if undated and dated:
        raise InputError(
            f"{undated[0].source}: {quoted(undated[0].name)} has no dates, and other series do, so "
            "they cannot share an array. Read them apart, or set frequency or columns."
        )
    if not dated:
        spans = [slice(one.start, one.start + len(one.values)) for one in series]
        return np.arange(max(span.stop for span in spans)), spans
    # Series that share a grid share its memory, so each grid is taken once.
    grids = {(times.ctypes.data, len(times)): times for times in dated}
    axis = np.unique(np.concatenate(list(grids.values())))
    places = {key: np.searchsorted(axis, times) for key, times in grids.items()}
    return axis, [
        slice(0)
        if one.times is None or not one.values.size
        else places[one.times.ctypes.data, len(one.times)]
        for one in series
    ]
