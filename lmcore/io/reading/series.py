"""From panels to finished series: in order, screened, and each on its own grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lmcore.errors import InputError
from lmcore.io.reading.formats.frames import check_size
from lmcore.io.reading.layouts.panel import Panel
from lmcore.io.reading.placement import Placement, Placer, in_order, refuse_stray_time
from lmcore.io.reading.sentinels import screen, stated_codes
from lmcore.io.reading.tables.cells import parse_number
from lmcore.io.reading.tables.table import Table
from lmcore.io.reading.times.patterns import Unit
from lmcore.io.reading.times.stamps import Indices, Times
from lmcore.io.reading.wording import listing
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import GridSeries
from lmcore.timegrid.inference import counting
from lmcore.wording import counted

_UNIT_OF = {"annual": Unit.YEAR, "quarterly": Unit.QUARTER, "monthly": Unit.MONTH}
# A series that fills this share of the table's grid has no coarser grid of its own.
_DENSE = 0.9


@dataclass(frozen=True)
class Layer:
    """The positions of one frequency in order of time, and their grid if they have one."""

    order: Indices
    placement: Placement | None
    notes: tuple[str, ...]


class Builder:
    """Makes the series of one table."""

    def __init__(self, table: Table, source: str) -> None:
        self.table, self.settings, self.source = table, table.settings, source
        self.notes = tuple(dict.fromkeys(table.all_notes()))
        self.stated = stated_codes(table.remarks)
        codes = (
            parse_number(text, table.settings.decimal == ",")[0] for text in self.settings.missing
        )
        self.missing = [code for code in codes if np.isfinite(code)]
        self.placer = Placer()
        self.size = 0

    def build(self, panel: Panel, members: Sequence[int]) -> Iterator[GridSeries]:
        layers = [] if panel.times is None else self._layers(panel, panel.times)
        for i in members:
            values, notes = self._screen(panel, i)
            one = self._on_grid(panel, values, layers) if layers else _undated(values)
            self.size += len(one.values)
            check_size(self.table.source, self.size, self.settings)
            all_notes = self.notes + one.notes + notes
            yield replace(one, name=panel.names[i], source=self.source, notes=all_notes)

    def _screen(self, panel: Panel, i: int) -> tuple[FloatArray, tuple[str, ...]]:
        values, notes = panel.values[i], []
        if (stray := np.isinf(values)).any():
            at = np.flatnonzero(stray)
            cells = listing([panel.describe_cell(i, k) for k in at[:3]], len(at))
            notes.append(f"Not finite numbers, so taken as missing: {cells} (read.missing).")
            values = np.where(stray, np.nan, values)
        for code in self.missing:
            values = np.where((values == code) | (values == np.float32(code)), np.nan, values)
        values, more = screen(values, self.stated, self.settings.sentinels)
        return values, (*notes, *more)

    def _layers(self, panel: Panel, times: Times) -> list[Layer]:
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
        layers = []
        for unit in [wanted] if wanted in units else units:
            kinds = listing([f"{Unit(other).name.lower()}s" for other in units])
            read = Unit(unit).name.lower()
            note = f"Of the {kinds} in the table, {read}s are read (read.frequency)."
            layers.append(self._layer(panel, order[times.units[order] == unit], (*notes, note)))
        return layers

    def _layer(self, panel: Panel, order: Indices, notes: tuple[str, ...]) -> Layer:
        refuse_stray_time(panel, order)
        try:
            return Layer(order, self.placer.place(panel, order, panel.frequency), notes)
        except InputError:
            # Series of different frequencies may each be regular, though the table is not.
            if len(panel.names) == 1 and not np.isnan(panel.values[0, order]).any():
                raise
            return Layer(order, None, notes)

    def _on_grid(self, panel: Panel, values: FloatArray, layers: list[Layer]) -> GridSeries:
        for layer in layers:
            whole = layer.placement
            ordered = in_order(values, layer.order)
            valid = ~np.isnan(ordered)
            if count := int(np.count_nonzero(valid)):
                break
        else:
            frequency = whole.grid.frequency if whole else "index"
            times = None if whole is None or whole.times is None else whole.times[:0]
            return GridSeries("", values[:0], times, frequency, notes=layer.notes)
        first, last = int(valid.argmax()), len(valid) - 1 - int(valid[::-1].argmax())
        if whole is None or (count < len(valid) and not _shares_grid(whole, first, last, count)):
            fallback = whole.grid.frequency if whole else panel.frequency
            whole = self.placer.place(panel, layer.order[valid], fallback)
            ordered = ordered[valid]
            first, last = 0, count - 1
        span = slice(whole.grid.positions[first], whole.grid.positions[last] + 1)
        placed = whole.spread(ordered, self.settings.aggregate)[span]
        notes = layer.notes + whole.grid.notes
        if whole.repeats:
            notes += (f"Rows in one period are combined by their {self.settings.aggregate}.",)
        if count < len(placed) / 2:
            gaps = counted(len(placed) - count, "step")
            notes += (f"Most of the grid is empty: {gaps} have no value (read.frequency).",)
        if whole.times is None:
            return GridSeries("", placed, notes=notes, start=int(span.start))
        return GridSeries("", placed, whole.times[span], whole.grid.frequency, notes=notes)


def _shares_grid(whole: Placement, first: int, last: int, count: int) -> bool:
    grid = whole.grid
    if whole.repeats:
        return False
    if grid.frequency == "index":
        return True
    steps = grid.positions[last] - grid.positions[first] + 1
    return count == last - first + 1 if grid.days is not None else count >= _DENSE * steps


def _stacked_units(times: Times) -> list[int]:
    """The frequencies in a time column. First days among months are the same thing retyped."""
    if times.units.min() == times.units.max():
        return [int(times.units[0])]
    units = np.unique(times.units).tolist()
    rare = np.count_nonzero(times.units == units[0]) < 3
    starts = (times.stamps.astype("datetime64[M]") == times.stamps).all()
    retyped = len(units) == 2 and starts and (rare or units == [Unit.DAY, Unit.MONTH])
    return units[:1] if retyped else units


def _undated(values: FloatArray) -> GridSeries:
    valid = ~np.isnan(values)
    if not valid.any():
        return GridSeries("", values[:0])
    start = int(valid.argmax())
    return GridSeries("", values[start : len(valid) - valid[::-1].argmax()], start=start)
