"""Ingest: series on their own grids, side by side and indexed by position."""

import hashlib
from collections.abc import Sequence

import numpy as np
import xarray as xr

from lmcore.labelled import status_variable, variable
from lmcore.timegrid import TIME_DTYPE, GridSeries


def ingest(series: Sequence[GridSeries], seed: int = 0) -> xr.Dataset:
    """Each series starts at position 0, and is padded with NaN after its ``n`` values."""
    lengths = np.array([len(one.values) for one in series], dtype=np.int64)
    shape = (len(series), max(1, lengths.max(initial=0)))
    values, times = np.full(shape, np.nan), np.full(shape, "NaT", dtype=TIME_DTYPE)
    for row, one in enumerate(series):
        values[row, : lengths[row]] = one.values
        if one.times is not None:
            times[row, : lengths[row]] = one.times
    grid = ("series", "position")
    return xr.Dataset(
        {
            "status": status_variable(["ok"] * len(series)),
            "value": variable(values, "the series as read, with NaN in gaps", grid),
            "time": variable(times, "start of each period", grid),
            "n": variable(lengths, "steps from the first valid value to the last"),
            "n_missing": variable(lengths - (~np.isnan(values)).sum(axis=1), "gaps among those"),
            "first_row": variable(
                [one.start for one in series], "with no time column, rows before the first value"
            ),
            "frequency": variable([one.frequency for one in series], "frequency of the time grid"),
            "clock": variable([one.clock for one in series], "changes of the local clock"),
            "source": variable([one.source for one in series], "file that the series came from"),
            "notes": variable(
                ["\n".join(one.notes) for one in series], "guesses made in reading, one a line"
            ),
            "seed": variable(
                [_series_seed(seed, one.name) for one in series],
                "seed for this series, from the study's seed and the series' name",
            ),
        },
        coords={"series": variable([one.name for one in series], "name of the series")},
    )


def _series_seed(seed: int, name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"{seed}:{name}".encode()).digest()[:6])
