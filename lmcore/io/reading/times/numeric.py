"""Times written as numbers: years, 199001, decimal years, spreadsheet serials, plain counts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from lmcore.io.reading.times.epochs import epoch_format, from_epoch
from lmcore.io.reading.times.frequency import regularity
from lmcore.io.reading.times.patterns import Unit
from lmcore.io.reading.times.stamps import (
    NOT_A_TIME,
    Times,
    add_seconds,
    compose,
    day_of_year,
    with_century,
)
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import TIME_DTYPE

_LATEST_YEAR = 2300
# Share of the grid that times must fill for a reading of them to count as evidence.
_REGULAR = 0.6
_ENOUGH = 20_000


def _whole(values: FloatArray, tolerance: float = 1e-4) -> FloatArray:
    return np.where(np.abs(values - np.round(values)) <= tolerance, np.round(values), np.nan)


def _year_month(values: FloatArray) -> Times:
    """199001, among which a bare 1990 is a year."""
    annual = values < 10_000
    stamps = np.where(annual, compose(values), compose(values // 100, values % 100))
    return Times(stamps, np.where(annual, Unit.YEAR, Unit.MONTH).astype(np.int8))


def _year_quarter(values: FloatArray) -> Times:
    return Times.of(compose(values // 10, 3 * (values % 10) - 2), Unit.QUARTER)


def _compact(values: FloatArray) -> Times:
    """19900131, and the same followed by hours, minutes and seconds."""
    pairs = int(np.clip((np.log10(max(np.nanmedian(values), 1)) - 7) // 2, 0, 3))
    date, clock = np.divmod(values, 100**pairs)
    clock = clock * 100 ** (3 - pairs)
    seconds = 3600 * (clock // 10_000) + 60 * (clock // 100 % 100) + clock % 100
    stamps = compose(date // 10_000, date // 100 % 100, date % 100)
    return Times.of(add_seconds(stamps, np.where(seconds <= 86400, seconds, np.nan)))


def _decimal_year(values: FloatArray) -> Times:
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    per_year = 1 / np.median(steps) if steps.size else 1
    if per_year > 20:
        year = np.floor(values)
        length = (compose(year + 1) - compose(year)) / np.timedelta64(1, "D")
        position = (values - year) * length
        times = Times.of(add_seconds(compose(year), _slot(position) * 86400))
        # Satellite positioning counts years of 365.25 days from 2000.
        days = (values - 2000) * 365.25
        phase, own = (np.nanmean(np.exp(2j * np.pi * one)) for one in (days, position))
        days = np.round(days - (np.angle(phase) / (2 * np.pi) + 0.25) % 1 + 0.25)
        julian = Times.of(add_seconds(compose(2000), days * 86400))
        better = abs(phase) > max(abs(own), 0.9) and regularity(julian) >= regularity(times)
        return julian if better and (abs(own) < 0.9 or regularity(times) < 1) else times
    unit, count = (
        (Unit.YEAR, 1)
        if per_year < 1.5
        else (Unit.QUARTER, 4)
        if per_year < 5
        else (Unit.MONTH, 12)
    )
    year, part = np.divmod(_slot(values * count), count)
    return Times.of(compose(year, part * (12 // count) + 1), unit)


def _slot(position: FloatArray) -> FloatArray:
    """The period of each position, whether they mark starts (perhaps rounded down) or middles."""
    at_starts = np.nanmean(np.abs(position - np.round(position))) < 0.2
    return np.round(position) if at_starts else np.floor(position)


def _serial(epoch: str) -> Callable[[FloatArray], Times]:
    def convert(values: FloatArray) -> Times:
        # Fractions of a day are stored too roughly to mean less than a second.
        seconds = np.round(values * 86400)
        return Times.of(add_seconds(np.datetime64(epoch, "us"), seconds))

    return convert


def _excel(values: FloatArray) -> Times:
    # Excel counts a 29 February 1900 that never was.
    early = (values < 60) & (np.nanmin(values) >= 1)
    return _serial("1899-12-30")(values + early)


def _count(values: FloatArray) -> Times:
    """Numbers with no calendar. Fractions become whole steps where they are evenly spaced."""
    tick, fractions = 1.0, (np.abs(values - np.round(values)) > 0).any()
    if fractions and (seen := np.unique(values[np.isfinite(values)])).size > 1:
        gaps = np.diff(seen)
        step = (seen[-1] - seen[0]) / np.maximum(np.round(gaps / np.median(gaps)), 1).sum()
        steps, known = (values - seen[0]) / step, np.isfinite(values)
        even = np.isfinite(_whole(steps[known], 0.2)).all()
        # Uneven ones keep their spacing, for which they are then refused.
        values, tick = np.round(steps if even else 1e6 * steps), step if even else step / 1e6
    valid = np.abs(values) < 1e18
    ticks = np.where(valid, values, 0).astype(np.int64).view(TIME_DTYPE)
    return replace(Times.of(np.where(valid, ticks, NOT_A_TIME)), calendar=False, tick=tick)


FORMATS: dict[str, tuple[str, Callable[[FloatArray], Times]]] = {
    "year": ("years", lambda v: Times.of(compose(v), Unit.YEAR)),
    "year.month": ("year.month, so .1 is October", lambda v: _year_month(_whole(100 * v, 0.02))),
    "year.quarter": ("year.quarter", lambda v: _year_quarter(_whole(10 * v, 0.002))),
    "decimal-year": ("decimal years", _decimal_year),
    "yyyyq": ("year and quarter", _year_quarter),
    "yyyymm": ("year and month", _year_month),
    "yyyyddd": ("year and day", lambda v: Times.of(day_of_year(v // 1000, v % 1000))),
    "yyyymmdd": ("year, month and day", _compact),
    "excel": ("spreadsheet serial days", _excel),
    "excel-1904": ("spreadsheet serial days from 1904", _serial("1904-01-01")),
    "mjd": ("Modified Julian Dates", _serial("1858-11-17")),
    "julian-day": ("Julian days", lambda v: _serial("1858-11-17")(v - 2_400_000.5)),
    **{
        name: (f"{unit} since 1970", partial(from_epoch, time_format=name))
        for name, unit in {
            "unix": "seconds",
            "unix-ms": "milliseconds",
            "unix-us": "microseconds",
            "unix-ns": "nanoseconds",
            "unix-mixed": "seconds or their fractions, each by its size,",
        }.items()
    },
    "age": ("ages or depths, with the greatest first and no calendar", lambda v: _count(-v)),
    "index": ("a count of steps, with no calendar", _count),
}


def convert(values: FloatArray, time_format: str) -> Times:
    usable = np.abs(values) < 1e19
    if not usable.any():
        return Times.of(np.full(len(values), NOT_A_TIME))
    return FORMATS[time_format][1](values if usable.all() else np.where(usable, values, np.nan))


def format_note(time_format: str) -> str:
    return f"Times are read as {FORMATS[time_format][0]} (read.time_format)."


def full_years(values: FloatArray, last_year: int | None) -> tuple[FloatArray, tuple[str, ...]]:
    """Years as given, unless they have two digits and do not simply count from the start."""
    seen = values[np.isfinite(values)]
    counting = seen.size and seen[0] <= 1 and (np.diff(seen) >= 0).all() and not last_year
    if not seen.size or seen.min() < 0 or seen.max() > 99 or counting:
        return values, ()
    years, note = with_century(values, last_year)
    return years, (note,)


def guess_times(values: FloatArray, role: str, leading: bool) -> Times | None:
    """The times that a column of numbers stands for, or None if it looks like data.

    ``role`` is what the column's name says, "unnamed" if it has none. A name such as "date" is
    believed; otherwise the numbers must fill a regular grid. ``leading`` is for an outer column.
    """
    start = values[:_ENOUGH]
    time_format = _guess_format(start, role, leading)
    times = convert(values, time_format) if time_format else None
    if len(values) > _ENOUGH and (role or time_format or not _erratic(start[np.isfinite(start)])):
        # The start of a long column is enough only if the rest bears it out.
        varied = len(np.unique(start)) >= 50
        if not (times and varied and times.known.mean() >= 0.95):
            time_format = _guess_format(values, role, leading)
            times = convert(values, time_format) if time_format else None
    if not (times and time_format):
        return None
    return times if time_format == role else times.noting(format_note(time_format))


def _erratic(values: FloatArray) -> bool:
    moves = np.sign(np.diff(values))
    return bool(abs(moves.sum()) < 0.75 * np.abs(moves).sum())


def _guess_format(values: FloatArray, role: str, leading: bool) -> str | None:
    seen = values[np.isfinite(values)]
    named = role in ("date", "time", "year")
    if seen.size < (1 if named else 4) or seen.size < len(values) / 13:
        return None
    ordered = not _erratic(seen)
    whole = bool((seen == np.round(seen)).mean() >= 0.95)
    if whole:
        seen = seen[seen == np.round(seen)]
    if not (ordered or whole or (named and leading)):
        return None
    if not (ordered or named) and (not leading or len(np.unique(seen)) < max(len(seen), 20)):
        return None
    if not named and len(np.unique(seen)) < 4:
        return None
    plausible = []
    for time_format in _formats(seen, whole, role, leading):
        times = convert(values, time_format)
        if times.known.sum() >= 0.95 * len(seen):
            plausible.append(time_format)
            if _fills_grid(times, seen, strict=not named):
                return plausible[-1]
    if named and (ordered or (whole and role != "time")):
        return plausible[0] if plausible else "index"
    return None


def _fills_grid(times: Times, seen: FloatArray, strict: bool) -> bool:
    # Smooth data that pass for decimal years fall several to a period.
    if strict and len(times.distinct) < 0.98 * len(np.unique(seen)):
        return False
    finest = times.take(times.known & (times.units == times.units[times.known].min()))
    return regularity(finest) >= _REGULAR


def _formats(seen: FloatArray, whole: bool, role: str, leading: bool) -> Iterator[str]:
    """The formats that numbers of this size could be in, likeliest first."""
    # Quantiles, so that one mistyped year does not change the format.
    low, middle, high = np.quantile(seen, [0.02, 0.7, 0.98], method="nearest")
    hinted = role not in ("", "counter") and (role != "unnamed" or leading)
    earliest = 1 if role == "year" else 100 if hinted else 1500
    if earliest <= low and high <= _LATEST_YEAR and (hinted or leading):
        if whole:
            yield "year"
        else:
            yield from ("year.quarter", "year.month", "decimal-year")
    if whole and low >= 1000:
        digits = len(f"{middle:.0f}")
        if 1000 <= middle // 10 ** (digits - 4) <= _LATEST_YEAR:
            compact = {5: "yyyyq", 6: "yyyymm", 7: "yyyyddd"}.get(digits, "yyyymmdd")
            if 4 < digits <= 14 and (hinted or leading) and (digits < 8 or digits % 2 == 0):
                yield compact
    if not (hinted or role == "counter"):
        return
    if epoch := epoch_format(seen):
        yield epoch
    serial = role != "year" and high < 80_000 and low > -700_000
    if serial and hinted and (low > 10_000 or (role == "date" and abs(low) > 400)):
        yield "excel"
    if whole or role != "unnamed" or seen[0] == 0:
        yield "index"
    if serial and role == "date":
        yield "excel"
