"""From panels to finished series: in order, screened, and each on its own grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmcore.errors import InputError
from lmcore.io.reading.formats.frames import check_size
from lmcore.io.reading.layouts.panel import WideValues
from lmcore.io.reading.placement import (
    Placement,
    Placer,
    UnevenTimesError,
    in_order,
    refuse_stray_time,
)
from lmcore.io.reading.sentinels import screen, stated_codes
from lmcore.io.reading.tables.cells import parse_number
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.patterns import Unit
from lmcore.io.reading.times.stamps import Indices, Times
from lmcore.io.reading.wording import listing, names_of
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import GridSeries
from lmcore.timegrid.inference import counting
from lmcore.wording import counted

_UNIT_OF = {
    "annual": Unit.YEAR,
    "half-yearly": Unit.HALF,
    "quarterly": Unit.QUARTER,
    "monthly": Unit.MONTH,
}
# A series that fills this share of the table's grid has no coarser grid of its own.
_DENSE = 0.9
# Steps for each value, beyond which a large grid is refused.
_EMPTIEST = 100


@dataclass(frozen=True)
class Layer:
    """The positions of one frequency in order of time, and their grid if they have one."""

    order: Indices
    placement: Placement | None
    notes: tuple[str, ...]


class Draft(NamedTuple):
    """A series whose grid is known, before memory is taken for its gaps."""

    values: FloatArray
    notes: tuple[str, ...]
    placement: Placement | None = None
    span: slice = slice(0)

    @property
    def length(self) -> int:
        return int(self.span.stop - (self.span.start or 0))


def build_series(
    chosen: Sequence[tuple[WideValues, int]], source: str
) -> Iterator[GridSeries | None]:
    """These series of one table's panels, with None for one that is left out.

    Their size is checked before any is spread out.
    """
    if not chosen:
        return
    builders = {id(panel.table): panel.table for panel, _ in chosen}
    builder_of = {key: Builder(table) for key, table in builders.items()}
    table = chosen[0][0].table
    drafts = _drafts(chosen, builder_of)
    _check_room(table, [draft for draft in drafts if draft is not None])
    for (panel, i), draft in zip(chosen, drafts, strict=True):
        if draft is None:
            yield None
            continue
        values, times, frequency, start = draft.values[draft.span], None, "index", draft.span.start
        if whole := draft.placement:
            values = whole.spread(draft.values, table.settings.aggregate, draft.span)
            if whole.times is not None:
                times, frequency, start = whole.times[draft.span], whole.grid.frequency, 0
        cell = panel.first_cell + i if panel.field else -1
        name, first = panel.names[i], int(start or 0)
        clock = panel.times.clock if panel.times else ""
        yield GridSeries(
            name, values, times, frequency, source, draft.notes, first, panel.field, cell, clock
        )


def _drafts(
    chosen: Sequence[tuple[WideValues, int]], builder_of: "dict[int, Builder]"
) -> list[Draft | None]:
    """A few series with bad times are left out. If most have them, the table is misunderstood."""
    drafts: list[Draft | None] = []
    refused: list[tuple[str, InputError]] = []
    for panel, i in chosen:
        try:
            drafts.append(builder_of[id(panel.table)].draft(panel, i))
        except InputError as error:
            drafts.append(None)
            refused.append((panel.names[i], error))
            # A repeated or stray time is a slip that its owner would mend, unless in a large panel.
            share = (
                0.5 if isinstance(error, UnevenTimesError) else 0.05 * bool(panel.table.id_columns)
            )
            if panel.table.settings.columns or len(refused) > share * len(chosen):
                raise refused[0][1] from None
    if not refused:
        return drafts
    names = names_of([name for name, _ in refused])
    note = f"Left out, for times that fit no grid: {names} (read.columns). {refused[0][1]}"
    return [draft and draft._replace(notes=(*draft.notes, note)) for draft in drafts]


def _check_room(table: SourceTable, drafts: list[Draft]) -> None:
    steps, cells = sum(one.length for one in drafts), sum(one.values.size for one in drafts)
    check_size(table.source, steps, table.settings)
    if (longest := max(one.length for one in drafts)) > table.settings.max_grid_length:
        raise InputError(
            f"{table.source}: a series has {longest:,} steps, over the limit of "
            f"{table.settings.max_grid_length:,}. Read a part of it, or raise read.max_grid_length."
        )
    if steps > max(table.settings.max_values / 10, _EMPTIEST * cells):
        raise InputError(
            f"{table.source}: its {cells:,} values lie so far apart that their time grids have "
            f"{steps:,} steps, nearly all empty. Choose a coarser read.frequency (with "
            "read.aggregate), take the rows in order with read.time=none, or raise read.max_values."
        )


class Builder:
    """Finds the grids of the series of one table."""

    def __init__(self, table: SourceTable) -> None:
        self.table, self.settings = table, table.settings
        if self.settings.year_starts != 1 and self.settings.frequency != "annual":
            raise InputError(
                f"{table.source}: read.year_starts is for annual figures. Add --set "
                "read.frequency=annual and --set read.aggregate=mean (or sum, max or min)."
            )
        self.notes = tuple(dict.fromkeys(table.all_notes()))
        self.stated = stated_codes(table.remarks)
        codes = (
            parse_number(text, table.settings.decimal == ",")[0] for text in self.settings.missing
        )
        self.missing = [code for code in codes if np.isfinite(code)]
        self.placer = Placer()
        self.layers: dict[int, list[Layer]] = {}

    def draft(self, panel: WideValues, i: int) -> Draft:
        if panel.times is not None and id(panel) not in self.layers:
            self.layers[id(panel)] = self._layers(panel, panel.times)
        values, notes = self._screen(panel, i)
        layers = self.layers.get(id(panel))
        draft = self._on_grid(panel, values, layers) if layers else _undated(values)
        return draft._replace(notes=self.notes + draft.notes + notes)

    def _screen(self, panel: WideValues, i: int) -> tuple[FloatArray, tuple[str, ...]]:
        values, notes = panel.values[i], []
        if (stray := np.isinf(values)).any():
            at = np.flatnonzero(stray)
            cells = listing([panel.describe_cell(i, k) for k in at[:3]], len(at))
            notes.append(f"Not finite numbers, so taken as missing: {cells} (read.missing).")
            values = np.where(stray, np.nan, values)
        for code in self.missing:
            values = np.where((values == code) | (values == np.float32(code)), np.nan, values)
        if not self.table.has_codes:
            return values, tuple(notes)
        values, more = screen(values, self.stated, self.settings.sentinels)
        return values, (*notes, *more)

    def _layers(self, panel: WideValues, times: Times) -> list[Layer]:
        """One layer, or one for each stacked frequency, the one that is wanted first."""
        ticks = times.stamps.view(np.int64)
        notes = times.notes
        units = _stacked_units(times)
        if times.rising or (ticks[1:] >= ticks[:-1]).all():
            order = counting(len(ticks))
        elif (ticks[1:] <= ticks[:-1]).all():
            order = np.arange(len(ticks))[::-1]
            notes += ("The newest came first, so the order is reversed (read.time).",)
        else:
            order = np.argsort(ticks, kind="stable")
            if len(units) == 1:
                notes += ("The times were out of order, and are sorted (read.time).",)
        if len(units) == 1:
            return [self._layer(panel, order, notes)]
        wanted = _UNIT_OF.get(self.settings.frequency or "")
        layers: list[Layer] = []
        for unit in [wanted] if wanted in units else units:
            kinds = listing([_plural(other) for other in units])
            note = f"Of the {kinds} in the table, {_plural(unit)} are read (read.frequency)."
            own = order[times.units[order] == unit]
            # A coarser layer is placed only if a series turns out to need it.
            place = Layer(own, None, (*notes, note)) if layers and len(panel.names) == 1 else None
            layers.append(place or self._layer(panel, own, (*notes, note)))
        return layers

    def _layer(self, panel: WideValues, order: Indices, notes: tuple[str, ...]) -> Layer:
        refuse_stray_time(panel, order)
        try:
            return Layer(order, self.placer.place(panel, order, panel.frequency), notes)
        except InputError:
            # Series of different frequencies may each be regular, though the table is not.
            if len(panel.names) == 1 and not np.isnan(panel.values[0, order]).any():
                raise
            return Layer(order, None, notes)

    def _on_grid(self, panel: WideValues, values: FloatArray, layers: list[Layer]) -> Draft:
        for layer in layers:
            whole = layer.placement
            ordered = in_order(values, layer.order)
            valid = ~np.isnan(ordered)
            if count := int(np.count_nonzero(valid)):
                break
        else:
            return Draft(values[:0], layer.notes, whole)
        first, last = int(valid.argmax()), len(valid) - 1 - int(valid[::-1].argmax())
        # The cells of a map share its times, however few values one has.
        mapped = panel.field and len(panel.field.dims) > 1 and whole and not whole.repeats
        if whole is None or not (
            count == len(valid) or mapped or _shares_grid(whole, first, last, count)
        ):
            fallback = whole.grid.frequency if whole else panel.frequency
            whole = self.placer.place(panel, layer.order[valid], fallback)
            ordered = ordered[valid]
            first, last = 0, count - 1
        span = slice(int(whole.grid.positions[first]), int(whole.grid.positions[last]) + 1)
        notes = layer.notes + whole.grid.notes
        if whole.repeats:
            notes += (f"Rows in one period are combined by their {self.settings.aggregate}.",)
        if whole.incomplete is not None:
            kept = np.setdiff1d(whole.grid.positions, np.flatnonzero(whole.incomplete))
            if not kept.size:
                return Draft(values[:0], notes, whole)
            span = slice(int(kept[0]), int(kept[-1]) + 1)
        if count < (length := span.stop - span.start) / 2:
            gaps = counted(length - count, "step")
            notes += (f"Most of the grid is empty: {gaps} have no value (read.frequency).",)
        return Draft(ordered, notes, whole, span)


def _shares_grid(whole: Placement, first: int, last: int, count: int) -> bool:
    grid = whole.grid
    if whole.repeats:
        return False
    if grid.frequency == "index":
        return True
    steps = grid.positions[last] - grid.positions[first] + 1
    return (
        count == last - first + 1 if grid.frequency == "business-daily" else count >= _DENSE * steps
    )


def _plural(unit: int) -> str:
    return "half-years" if unit == Unit.HALF else f"{Unit(unit).name.lower()}s"


def _stacked_units(times: Times) -> list[int]:
    """The frequencies in a time column. First days among months are the same thing retyped."""
    if times.units.min() == times.units.max():
        return [int(times.units[0])]
    units = np.unique(times.units).tolist()
    rare = np.count_nonzero(times.units == units[0]) < 3
    starts = (times.stamps.astype("datetime64[M]") == times.stamps).all()
    rare &= len(times.distinct) == len(times.stamps)
    retyped = len(units) == 2 and starts and (rare or units == [Unit.DAY, Unit.MONTH])
    return units[:1] if retyped else units


def _undated(values: FloatArray) -> Draft:
    valid = ~np.isnan(values)
    if not valid.any():
        return Draft(values[:0], ())
    return Draft(
        values, (), span=slice(int(valid.argmax()), len(valid) - int(valid[::-1].argmax()))
    )
