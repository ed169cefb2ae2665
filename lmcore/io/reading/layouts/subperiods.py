"""Grids with a row for each year and a column for each month or quarter, and their like."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lmcore.errors import InputError
from lmcore.io.reading.layouts.body import Body
from lmcore.io.reading.times.patterns import Unit
from lmcore.io.reading.times.stamps import Indices, Times, add_seconds, compose
from lmcore.io.reading.vocabulary import month_number, plain, quarter_number, season_number


@dataclass(frozen=True)
class Subperiods:
    """Each column's distance, in months and days, from the start of its row's period."""

    columns: list[int]
    months: Indices
    days: Indices
    unit: Unit
    rows_are_days: bool = False

    def expand(self, times: Times) -> Times:
        """A time for each cell, row by row; NaT for days such as 30 February."""
        start = times.stamps.astype("datetime64[M]").view(np.int64)[:, None]
        year, month = np.divmod((start + self.months).ravel(), 12)
        days = np.tile(self.days, len(start))
        if self.rows_are_days:
            own = times.stamps.astype("datetime64[D]") - times.stamps.astype("datetime64[M]")
            days = np.repeat(own.view(np.int64), len(self.months))
        return Times.of(compose(year + 1970, month + 1, days + 1), self.unit, *times.notes)


def months_of(names: list[str], numbered: bool) -> tuple[list[int], Indices, Unit] | None:
    """Which names make up a year, and the months by which each is past January."""
    schemes: list[tuple[Callable[[str], int], int]] = [(month_number, 12), (season_number, 12)]
    schemes += [(quarter_number, 4), *([(_number, 12), (_number, 4)] if numbered else [])]
    if (initials := "".join(n.lower() if len(n) == 1 else "." for n in names)).count(
        "jfmamjjasond"
    ):
        first = initials.index("jfmamjjasond")
        return list(range(first, first + 12)), np.arange(12), Unit.MONTH
    for scheme, count in schemes:
        if found := _complete(names, scheme, count):
            months = (np.array(list(found)) - 1) * (12 // count)
            if (np.diff(months) % 12 == 12 // count).all():
                # A water year runs from October, and is named after the year in which it ends.
                months -= 12 * (months > months[-1])
            return list(found.values()), months, Unit.MONTH if count == 12 else Unit.QUARTER
    return None


def _number(name: str) -> int:
    digits = re.fullmatch(r"(?:d|day ?)?(\d\d?)", plain(name))
    return int(digits[1]) if digits else 0


def _complete(names: list[str], scheme: Callable[[str], int], count: int) -> dict[int, int]:
    found: dict[int, int] = {}
    for position, number in enumerate(map(scheme, names)):
        if number:
            found.setdefault(number, position)
    return found if set(found) == set(range(1, count + 1)) else {}


def find_subperiods(body: Body) -> Subperiods | None:
    table, layout = body.table, body.table.settings.layout
    grid = _grid(body) if layout in (None, "grid") and len(body.columns) < 100 else None
    if grid is None and layout == "grid":
        raise InputError(
            f"{table.source}: read.layout is grid, which needs a column of years and one for each "
            "month or quarter. Name the columns in read.names, or leave read.layout out."
        )
    if grid:
        span = " to ".join(table.label(j) for j in (grid.columns[0], grid.columns[-1]))
        early = ", those before January in the year before" if grid.months.min() < 0 else ""
        table.notes.append(f"The columns {span} are read as one series{early} (read.layout).")
    return grid


def days_by_months(body: Body) -> tuple[Body, Subperiods] | None:
    """A row for each year and day, and a column for each month. Rows get January's dates."""
    table, times = body.table, body.times
    if table.settings.layout not in (None, "grid") or not 13 <= len(body.columns) <= 15:
        return None
    days = body.values[0]
    if times is not None and not times.calendar and ((days >= 1500) & (days <= 2300)).all():
        # In a short record, the days pass for the time.
        times, days = Times.of(compose(days), Unit.YEAR), times.stamps.view(np.int64).astype(float)
    if times is None or not times.calendar or (times.units != Unit.YEAR).any():
        return None
    if not set(range(1, 29)) <= set(days.tolist()) <= set(range(1, 32)):
        return None
    names = [table.names[j] for j in body.columns[1:]]
    # With no names, it shows in the days that February lacks.
    february = body.values[2, days > 29]
    lacking = (~np.isfinite(february) | (february <= -99) | (february == february[:1])).all()
    if not any(names) and len(names) == 12 and lacking:
        names = [str(month) for month in range(1, 13)]
    found = months_of(names, numbered=bool(lacking))
    if not found or found[2] != Unit.MONTH:
        return None
    positions, months, _ = found
    columns = [body.columns[1 + i] for i in positions]
    table.notes.append("Rows are days and columns are months, read as one series (read.layout).")
    table.notes[:] = [note for note in table.notes if not note.startswith("Times are taken")]
    body = replace(
        body,
        times=Times.of(add_seconds(times.stamps, 86_400 * (days - 1)), Unit.DAY, *times.notes),
        time_columns=[*body.time_columns, body.columns[0]],
        columns=body.columns[1:],
        values=body.values[1:],
    )
    return body, Subperiods(columns, months, 0 * months, Unit.DAY, rows_are_days=True)


def _grid(body: Body) -> Subperiods | None:
    if body.times is None or not body.times.calendar:
        return None
    table, stamps = body.table, body.times.stamps
    names = [table.names[j] for j in body.columns]
    hinted = table.settings.layout == "grid"
    if all((some.astype("datetime64[Y]") == some).all() for some in (stamps[:9], stamps)):
        if _by_decades(body, names):
            return Subperiods(body.columns, 12 * np.arange(10), np.zeros(10, int), Unit.YEAR)
        if not any(names) and (len(names) in (12, 13) or (hinted and len(names) >= 4)):
            count = 12 if len(names) >= 12 else 4
            if hinted or _run_on(body.values[:12], body.values[12:]):
                names = [str(number) for number in range(1, count + 1)]
                hinted = True
        if found := months_of(names, numbered=hinted or _run_on(body.values[:12], body.values[:0])):
            positions, months, unit = found
            return Subperiods([body.columns[i] for i in positions], months, 0 * months, unit)
    by_month = len(body.time_columns) == 2 and (body.times.units == Unit.MONTH).all()
    if by_month and len(names) == 31 and all(names):
        # Whatever the columns are called, they are days if those that a month lacks are empty.
        months = stamps.astype("datetime64[M]")
        lengths = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).view(int)
        lacking = body.values[np.arange(31)[:, None] >= lengths]
        if lacking.size >= 7 and not (np.isfinite(lacking) & (lacking > -99)).any():
            names = [re.sub(r"^\D+", "", name) for name in names]
    if by_month and (days := _complete(names, _number, 31)):
        offsets = np.array(list(days)) - 1
        return Subperiods([body.columns[i] for i in days.values()], 0 * offsets, offsets, Unit.DAY)
    return None


def _by_decades(body: Body, names: list[str]) -> bool:
    """Ten columns, unnamed or numbered from 0, beside years that are ten apart."""
    assert body.times is not None
    digits = [re.sub(r"^\D*", "", name) for name in names]
    if len(names) != 10 or (any(names) and digits != list("0123456789")):
        return False
    years = body.times.distinct.astype("datetime64[Y]").view(np.int64)
    return len(years) > 2 and not (years % 10).any() and np.diff(years).min() == 10


def _run_on(months: np.ndarray, rest: np.ndarray) -> bool:
    """Whether twelve columns are alike enough in scale to be one series; a 13th must sum it up."""
    usable = np.isfinite(months).all(axis=0) & (months > -99).all(axis=0)
    if len(months) < 12 or usable.sum() < 3:
        return False
    months = months[:, usable]
    spreads = months.std(axis=1)
    if len(rest):
        summaries = (months.mean(axis=0), months.sum(axis=0))
        return any(np.median(np.abs(s - rest[0, usable])) < 0.1 * s.std() for s in summaries)
    return bool(spreads.max() < 20 * spreads.min())
