"""Series that are already in memory, put on their grids as a file's would be."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.choice import Choice
from lmcore.io.reading.fields.cells import pieces_of
from lmcore.io.reading.fields.stretch import survey
from lmcore.io.reading.formats.frames import FrameTable
from lmcore.io.reading.pieces import Pieces
from lmcore.io.reading.tables.table import SourceTable
from lmcore.labelled.frames import as_pandas
from lmcore.timegrid import Frequency, GridSeries

_SOURCE = "The data"
_KEPT = ("frequency", "source", "notes", "n_valid")
_OPTIONAL = ("calendar", "clock")


def from_memory(data: Any, settings: ReadSettings | None = None) -> list[GridSeries]:
    """The series of a list, ndarray ``(time, series)``, Series, DataFrame, DataArray or Dataset.

    A likely code such as -999 is pointed out but kept, since the caller may have meant it.
    """
    data, settings = as_pandas(data), settings or ReadSettings(sentinels=False)
    if "n_valid" in getattr(data, "coords", ()) and (found := _as_read(data, settings)):
        return found
    if isinstance(data, xr.DataArray | xr.Dataset) and _needs_cells(data):
        named = (
            data if isinstance(data, xr.Dataset) else data.to_dataset(name=data.name or "series")
        )
        return _chosen(
            pieces_of([survey(lambda: nullcontext(named), _SOURCE, settings)], settings), settings
        )
    table = FrameTable(_SOURCE, _as_frame(data), settings)
    table.bare = isinstance(table.frame.columns, pd.RangeIndex)
    return _chosen(table, settings)


def _needs_cells(data: xr.DataArray | xr.Dataset) -> bool:
    """Whether it has more dimensions than a table, or times in a model's calendar."""
    modelled = any(isinstance(index, xr.CFTimeIndex) for index in data.indexes.values())
    return modelled or len(data.dims) > 2


def _chosen(content: SourceTable | Pieces, settings: ReadSettings) -> list[GridSeries]:
    choice = Choice(settings)
    found = list(choice.series_of(content, ""))
    choice.check(_SOURCE)
    return found


def _as_frame(data: Any) -> pd.DataFrame:
    if hasattr(data, "data_vars"):
        return data.to_dataframe()[list(data.data_vars)]
    if hasattr(data, "dims") and hasattr(data, "to_pandas") and data.ndim in (1, 2):
        if data.ndim == 2 and (data.dims[0] == "series" or data.dims[1] == "time"):
            data = data.transpose()
        if data.ndim == 1 and "series" in data.coords and data["series"].ndim == 0:
            data = data.rename(data["series"].item())
        labelled = data.dims[0] in data.coords
        data = data.to_pandas() if labelled else data.to_pandas().reset_index(drop=True)
    if isinstance(data, pd.Series):
        return data.to_frame("series" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        return data
    try:
        if isinstance(data, dict):
            return pd.DataFrame(data)
        if np.asarray(data).dtype.kind in "mMc":
            raise TypeError("dates or complex numbers")
        values = np.ma.filled(np.asanyarray(data, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The data are not a table of real numbers ({error}). Give an array or a DataFrame, "
            "or read a file with lmcore.read."
        ) from None
    if values.ndim not in (1, 2) or values.size == 0:
        raise InputError(
            f"The data have shape {values.shape}. Give one series, or a (time, series) table."
        )
    return pd.DataFrame(values, columns=["series"] if values.ndim == 1 else None)


def _as_read(data: Any, settings: ReadSettings) -> list[GridSeries]:
    """An array from ``lmcore.read`` keeps its frequencies and notes, unless it has been changed."""
    if "series" not in data.dims:
        data = data.expand_dims("series")
        data = data.assign_coords(
            {c: ("series", [data[c].item()]) for c in (*_KEPT, *_OPTIONAL) if c in data.coords}
        )
    if set(data.dims) != {"time", "series"} or not all(name in data.coords for name in _KEPT):
        return []
    frame = _as_frame(data)
    if not np.array_equal(frame.count(), data["n_valid"]):
        return []
    found: dict[int, GridSeries] = {}
    frequencies, sources, notes = (data[name].values for name in _KEPT[:3])
    if "calendar" in data.coords:
        names = zip(frequencies, data["calendar"].values, strict=True)
        frequencies = np.array([", ".join(filter(None, parts)) for parts in names], dtype=object)
    for frequency in set(frequencies):
        members = np.flatnonzero(frequencies == frequency)
        hints = {"time": ("none",)} if frequency == "index" else {"frequency": frequency}
        hints = hints | {"layout": "wide", "longest_holiday": data.attrs.get("longest_holiday", 6)}
        hints |= {"sessions": bool(Frequency.of(frequency).session_steps)}
        part = frame.iloc[:, members]
        part = part.reset_index(drop=True) if frequency == "index" else part
        if Frequency.of(frequency).calendar and part.count().any():
            # Other series' times would fill this one's nights, or the days its year lacks.
            part = part.dropna(how="all")
        hinted = settings.model_copy(update=hints)
        series = _chosen(FrameTable(_SOURCE, part, hinted), hinted)
        if len(series) != len(members):
            return []
        for i, one in zip(members.tolist(), series, strict=True):
            clock = data["clock"].values[i] if "clock" in data.coords else ""
            told = tuple(notes[i].splitlines())
            found[i] = replace(one, source=sources[i], notes=told, clock=clock)
    return [found[i] for i in range(len(found))]
