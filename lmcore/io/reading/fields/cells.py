"""The panels of some stretches: a table of the plain series, and each field a piece at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, islice, product

import numpy as np
import pandas as pd

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.choice import unique_names
from lmcore.io.reading.fields.stretch import Stretch
from lmcore.io.reading.fields.transposing import cells_of
from lmcore.io.reading.fields.validity import LIMITS
from lmcore.io.reading.formats.frames import FrameTable, name_text
from lmcore.io.reading.layouts.detect import panels_of
from lmcore.io.reading.layouts.panel import WideValues
from lmcore.io.reading.pieces import Pieces
from lmcore.io.reading.times.columns import find_time
from lmcore.io.reading.times.stamps import Times
from lmcore.io.reading.vocabulary import time_role
from lmcore.timegrid import IN_ORDER_NOTE, TimedField


def pieces_of(stretches: Sequence[Stretch], settings: ReadSettings) -> Pieces:
    """The series of one stretch, or of several that follow on."""
    source, cells = stretches[0].source, sum(math.prod(f.shape) for f in stretches[0].fields)
    if len(stretches) > 1:
        source += f" to {stretches[-1].source}"
    values = cells * sum(one.length for one in stretches)
    return Pieces(source, partial(_panels, stretches, source, settings), values)


def _panels(
    stretches: Sequence[Stretch], source: str, settings: ReadSettings
) -> Iterator[list[WideValues]]:
    fields, times = stretches[0].fields, _times(stretches)
    table_of = partial(_table, stretches, source, settings.model_copy(update={"time": None}), times)
    for plain, run in groupby(fields, lambda field: math.prod(field.shape) == 1):
        if plain:
            lone = {field.name: next(cells_of(field, stretches))[1][0] for field in run}
            yield panels_of(table_of(lone))
            continue
        for field in run:
            table = table_of({field.name: np.zeros(sum(one.length for one in stretches))})
            for panel in _field_panels(field, stretches, table, alone=len(fields) == 1):
                yield [panel]


def _times(stretches: Sequence[Stretch]) -> Times | None:
    clocks = [one.clock for one in stretches if one.clock]
    if not clocks:
        return None
    times = replace(clocks[0], ticks=np.concatenate([clock.ticks for clock in clocks])).times()
    joined = f"{len(clocks):,} files that follow on in time are read as one (read.join_files)."
    return times.noting(joined) if len(clocks) > 1 else times


def _table(
    stretches: Sequence[Stretch],
    source: str,
    settings: ReadSettings,
    times: Times | None,
    columns: dict[str, np.ndarray],
) -> FrameTable:
    frame, first = pd.DataFrame(columns), stretches[0]
    if times is None and first.ticks is not None:
        frame.index = pd.Index(first.ticks, name=first.axis if time_role(first.axis) else "time")
    table = FrameTable(source, frame, settings)
    table.times = times
    limited = (field for field in first.fields if set(LIMITS) & set(field.attrs))
    if first.stored and any(field.name in columns for field in limited):
        table.notes.append("Any values outside the file's valid range are gaps (read.sentinels).")
    return table


def _field_panels(
    field: TimedField, stretches: Sequence[Stretch], table: FrameTable, alone: bool
) -> Iterator[WideValues]:
    axis = find_time(table)
    steps = np.flatnonzero(axis.times.known) if axis else np.arange(table.height)
    if not steps.size:
        raise InputError(
            f"{table.source}: none of its times is a date. Correct them, or add --set "
            "read.time=none to take the values in order."
        )
    if axis is None:
        table.notes.append(IN_ORDER_NOTE)
    elif len(steps) < table.height:
        table.notes.append("Steps that have no time are passed over (read.time).")
    times = axis.times.take(steps) if axis else None
    names = _cell_names(field, alone)

    def where(k: int) -> str:
        dated = times is not None and times.calendar
        date = f" ({times.stamps[k].astype('datetime64[m]')})" if times and dated else ""
        return f"step {steps[k] + 1}{date}"

    for first, values in cells_of(field, stretches):
        yield WideValues(
            table,
            list(islice(names, len(values))),
            values if len(steps) == table.height else values[:, steps],
            times,
            None,
            where,
            lambda _: (field.name,),
            field=field,
            first_cell=first,
        )


def _cell_names(field: TimedField, alone: bool) -> Iterator[str]:
    labels = [] if alone else [[field.name]]
    for dim, size in zip(field.dims, field.shape, strict=True):
        if size > 1:
            ticks = field.coords[dim].values if dim in field.coords else np.arange(size)
            if ticks.dtype.kind in "fiu":
                texts = [f"{dim}={tick:.10g}" for tick in ticks.tolist()]
            else:
                texts = [name_text(tick) for tick in ticks]
            labels.append(list(unique_names(texts)))
    return map(" ".join, product(*labels))
