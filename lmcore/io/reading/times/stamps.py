"""The times of a table's rows, and the calendar arithmetic that builds them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from lmcore.io.reading.times.patterns import Unit
from lmcore.numerics.types import FloatArray, TimeArray
from lmcore.timegrid import TIME_DTYPE
from lmcore.timegrid.inference import DAY, SECOND
from lmcore.timegrid.local_clock import clock_changes

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

NOT_A_TIME = np.datetime64("NaT", "us")
# Fixed rather than taken from the clock, so that a study reads the same in any year.
_LAST_TWO_DIGIT_YEAR = 2035


@dataclass(frozen=True)
class Times:
    """A time for each row; NaT where the row has none.

    ``stamps`` are as written, and ``offsets`` (microseconds ahead of UTC) are there if zones were.
    A count of steps with no ``calendar`` is held as that many microseconds, each of
    which is ``tick`` of the column's own units. ``year_days`` is the
    length of the year, for days or hours in a climate model's calendar. ``heading`` names the
    column in errors, where its user may not think of it as time. Once times have gone to
    UTC, ``ahead`` keeps the offsets that they had.
    """

    stamps: TimeArray
    units: NDArray[np.int8]
    offsets: Indices | None = None
    calendar: bool = True
    notes: tuple[str, ...] = ()
    year_days: int = 0
    heading: str = ""
    ahead: Indices | None = None
    tick: float = 1

    @classmethod
    def of(cls, stamps: NDArray[Any], unit: Unit = Unit.DAY, *notes: str) -> "Times":
        units = np.full(len(stamps), unit, dtype=np.int8)
        return cls(stamps.astype(TIME_DTYPE, copy=False), units, notes=notes)

    def take(self, rows: Indices | Mask | slice) -> "Times":
        offsets, ahead = (None if one is None else one[rows] for one in (self.offsets, self.ahead))
        stamps, units = self.stamps[rows], self.units[rows]
        return replace(self, stamps=stamps, units=units, offsets=offsets, ahead=ahead)

    @cached_property
    def clock(self) -> str:
        return "" if self.ahead is None else clock_changes(self.stamps, self.ahead)

    def noting(self, *notes: str) -> "Times":
        return replace(self, notes=self.notes + notes)

    @cached_property
    def known(self) -> Mask:
        return self.stamps.view(np.int64) != NOT_A_TIME.view(np.int64)

    @cached_property
    def rising(self) -> bool:
        ticks = self.stamps.view(np.int64)
        return bool((ticks[1:] > ticks[:-1]).all())

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        return pa.array(self.stamps.view(np.int64)).dictionary_encode()

    @property
    def codes(self) -> Indices:
        """A number for each different time, counting from 0."""
        return self._encoded.indices.to_numpy()

    @cached_property
    def distinct(self) -> TimeArray:
        """The different times, in order."""
        ticks = self.stamps.view(np.int64)
        if not self.rising:
            falling = (ticks[1:] < ticks[:-1]).all()
            ticks = ticks[::-1] if falling else np.sort(self._encoded.dictionary.to_numpy())
        stamps = ticks.view(TIME_DTYPE)
        return stamps[1:] if stamps.size and np.isnat(stamps[0]) else stamps


def compose(year: ArrayLike, month: ArrayLike = 1, day: ArrayLike = 1) -> TimeArray:
    """Dates from their parts; NaT where a part is missing or there is no such date."""
    valid, whole = np.array(True), []
    for part, highest in ((year, 9999), (month, 12), (day, 31)):
        numbers = np.asarray(part, dtype=float)
        fits = (numbers >= 1) & (numbers <= highest) & (numbers == np.floor(numbers))
        whole.append(np.where(fits, numbers, 1).astype(np.int32))
        valid = valid & fits
    months = 12 * whole[0] + (whole[1] - 1)
    first = int(months.min(initial=12 * 9999))
    span = np.arange(first, months.max(initial=first) + 2) - 12 * 1970
    starts = span.view("datetime64[M]").astype("datetime64[D]").view(np.int64)
    days = starts[months - first] + (whole[2] - 1)
    valid &= days < starts[months - (first - 1)]
    return np.where(valid, (days * DAY).view(TIME_DTYPE), NOT_A_TIME)


def add_seconds(stamps: TimeArray | np.datetime64, seconds: FloatArray) -> TimeArray:
    """NaT where the seconds are missing, or beyond any calendar."""
    valid = np.abs(seconds) < 1e12
    ticks = np.round(np.where(valid, seconds, 0) * SECOND).astype("timedelta64[us]")
    return np.where(valid, stamps + ticks, NOT_A_TIME)


def day_of_year(year: FloatArray, day: FloatArray) -> TimeArray:
    return add_seconds(compose(year), np.where((day >= 1) & (day < 367), day - 1, np.nan) * 86400)


def iso_week(year: FloatArray, week: FloatArray) -> TimeArray:
    """The Monday of each week, the first being the one that holds 4 January."""
    fourth = compose(year, 1, 4)
    weekday = (fourth.astype("datetime64[D]").view(np.int64) % 7 + 3) % 7
    weeks = np.where((week >= 1) & (week <= 53), week - 1, np.nan)
    return add_seconds(fourth, (7 * weeks - weekday) * 86400)


def with_century(years: FloatArray, last_year: int | None) -> tuple[FloatArray, str]:
    """Two-digit years in full, keeping the series in one piece, and a note that says how."""
    known = np.isfinite(years)
    short = years[known]
    steps = (np.diff(short) + 50) % 100 - 50
    if (np.abs(steps) <= 2).all():
        running = short[0] + np.concatenate([[0], np.cumsum(steps)])
    else:
        seen = np.unique(short)
        end = seen[np.argmax(np.diff(seen, append=seen[0] + 100))]
        running = np.where(short > end, short - 100, short)
    running = running + 100 * (((last_year or _LAST_TWO_DIGIT_YEAR) - running.max()) // 100)
    full = years.copy()
    full[known] = running
    span = f"{running.min():.0f} to {running.max():.0f}"
    return full, f"Two-digit years are taken as {span} (read.last_year)."
