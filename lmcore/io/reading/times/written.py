"""A column of dates written as text, to times."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.times.eastern import EASTERN, respelt
from lmcore.io.reading.times.frequency import regularity
from lmcore.io.reading.times.patterns import CLOCK, PATTERNS, Unit, matching_pattern
from lmcore.io.reading.times.stamps import Times, add_seconds, compose, iso_week, with_century
from lmcore.io.reading.vocabulary import month_number, quarter_number
from lmcore.io.reading.wording import quoted
from lmcore.numerics.types import FloatArray, TimeArray
from lmcore.timegrid.inference import SECOND

Fields = dict[str, FloatArray]

_ZONE_HOURS = {
    "gmt": 0, "bst": 1, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
    "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
    "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip


def parse_dates(cells: pa.Array, settings: ReadSettings, place: Callable[[int], str]) -> Times:
    """Times for the cells that are dates, and NaT for the rest. ``place`` names a cell's line."""
    if settings.time_format and "%" in settings.time_format:
        return _by_format(cells, settings.time_format)
    if len(cells) and len(cells[0].as_py()) >= 10:
        try:
            return Times.of(cells.cast(pa.timestamp("us")).to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid:
            pass
    encoded = cells.dictionary_encode()
    labels, codes = encoded.dictionary, encoded.indices.to_numpy()
    fields, units = _fields(labels)
    # Taken back to the rows, whose order is evidence for the century.
    fields = {name: values[codes] for name, values in fields.items()}
    readings = _readings(fields, units[codes], settings)
    return _settle(readings, cells, place)


def from_timestamps(cells: pa.Array) -> Times:
    """A column that is already dates or times, with or without a zone."""
    instants = cells.cast(pa.timestamp("us", getattr(cells.type, "tz", None)), safe=False)
    utc = instants.to_numpy(zero_copy_only=False)
    if instants.type.tz is None:
        return Times.of(utc)
    local = instants.to_pandas().dt.tz_localize(None).to_numpy()
    return replace(
        Times.of(local), offsets=np.where(np.isnat(utc), 0, (local - utc).view(np.int64))
    )


def parse_clock(cells: pa.Array) -> FloatArray:
    """Seconds since midnight for cells such as 13:30 or 1:30 PM; NaN for the rest."""
    encoded = cells.dictionary_encode()
    _, fields = _extract(pc.utf8_lower(encoded.dictionary), f"^{CLOCK}$")
    return np.where(np.isnan(fields["hour"]), np.nan, _seconds(fields))[encoded.indices.to_numpy()]


def _by_format(cells: pa.Array, pattern: str) -> Times:
    try:
        parsed = pd.to_datetime(cells.to_pandas(), format=pattern, errors="coerce", utc=True)
    except ValueError as error:
        raise InputError(f"read.time_format={pattern} is not a pattern: {error}.") from None
    times = Times.of(parsed.dt.tz_localize(None).to_numpy())
    if "%z" in pattern:
        # The clock as written, beside the instant, gives each row's offset.
        bare = pc.replace_substring_regex(cells, r"(Z|[-+]\d\d:?\d\d)$", "")
        local = _by_format(bare, pattern.replace("%z", "")).stamps
        return replace(times, stamps=local, offsets=(local - times.stamps).view(np.int64))
    return times


def _fields(labels: pa.Array) -> tuple[Fields, np.ndarray]:
    """Year, month and so on for each label, from whichever pattern it fits."""
    text = pc.replace_substring_regex(pc.utf8_lower(labels), "[ \xa0\u202f]{2,}|[\xa0\u202f]", " ")
    if pc.any(pc.match_substring_regex(text, EASTERN)).as_py():
        text = pa.array(map(respelt, text.to_pylist()), pa.string())
    fields: Fields = {"year": np.full(len(text), np.nan)}
    units = np.zeros(len(text), dtype=np.int8)
    left = np.arange(len(text))
    likeliest = matching_pattern(labels[len(labels) // 2].as_py()) or 0
    for unit, pattern in (PATTERNS[likeliest], *PATTERNS):
        if not left.size:
            break
        matched, found = _extract(text.take(left), pattern)
        if "name" in found:
            found["month"] = found.pop("name")
            matched &= found["month"] > 0
        if matched.any():
            for name, values in found.items():
                fields.setdefault(name, np.full(len(text), np.nan))[left[matched]] = values[matched]
            units[left[matched]] = unit
            left = left[~matched]
    return fields, units


def _extract(text: pa.Array, pattern: str) -> tuple[np.ndarray, Fields]:
    groups = pc.extract_regex(text, pattern)
    found = {}
    for field, cells in zip(groups.type, groups.flatten(), strict=True):
        encoded = cells.fill_null("").dictionary_encode()
        words = encoded.dictionary.to_pylist()
        numbers = np.array([_field(field.name, word) if word else np.nan for word in words], float)
        found[field.name] = numbers[encoded.indices.to_numpy()]
        if field.name == "year":
            found["short"] = np.array([len(word) < 3 for word in words], float)[encoded.indices]
    return groups.is_valid().to_numpy(zero_copy_only=False), found


def _field(name: str, word: str) -> float:
    if name == "name":
        return month_number(word)
    if name == "noon":
        return 12 * word.startswith("p")
    if name == "zone":
        if word[0] not in "+-":
            return 3600 * _ZONE_HOURS.get(word, 0)
        digits = word[1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
        return float(f"{word[0]}1") * (3600 * int(hours) + 60 * int(minutes))
    return quarter_number(word) if word[0] == "i" else float(word)


def _seconds(fields: Fields) -> FloatArray:
    hour, minute, second = (np.nan_to_num(fields[name]) for name in ("hour", "minute", "second"))
    hour = np.where(np.isnan(fields["noon"]), hour, hour % 12 + fields["noon"])
    valid = (hour <= 24) & (minute < 60) & (second < 61)
    return np.where(valid, 3600 * hour + 60 * minute + second, np.nan)


def _readings(fields: Fields, units: np.ndarray, settings: ReadSettings) -> dict[str, Times]:
    """The times under each order of day, month and year that the settings leave open."""
    if "first" not in fields:
        return {"": _assemble(fields, units, settings)}
    open_rows = ~np.isnan(fields["first"])
    orders = {"day first": ("first", "middle", "year"), "month first": ("middle", "first", "year")}
    if settings.day_first is not None:
        del orders["month first" if settings.day_first else "day first"]
    elif fields["short"][open_rows].all():
        orders["year first"] = ("year", "middle", "first")
    readings = {}
    for order, sources in orders.items():
        placed = {
            part: np.where(open_rows, fields[source], fields.get(part, np.nan))
            for part, source in zip(("day", "month", "year"), sources, strict=True)
        }
        readings[order] = _assemble(fields | placed, units, settings)
    return readings


def _assemble(fields: Fields, units: np.ndarray, settings: ReadSettings) -> Times:
    year, notes = fields["year"].copy(), []
    if "short" in fields and (short := fields["short"] == 1).any():
        year[short], note = with_century(year[short], settings.last_year)
        notes.append(note)
    month = np.where(units <= Unit.MONTH, fields.get("month", np.nan), 1)
    month, units = _reinterpret_months(year, month, units, notes)
    for name, length in (("quarter", 3), ("half", 6)):
        if name in fields:
            month = np.where(np.isnan(fields[name]), month, length * (fields[name] - 1) + 1)
    stamps = compose(year, month, np.where(units == Unit.DAY, fields.get("day", np.nan), 1))
    if "week" in fields:
        stamps = np.where(units == Unit.WEEK, iso_week(year, fields["week"]), stamps)
    offsets = None
    if "hour" in fields:
        stamps = add_seconds(stamps, _seconds(fields))
        if not np.isnan(fields["zone"]).all():
            offsets = (np.nan_to_num(fields["zone"]) * SECOND).astype(np.int64)
    return Times(stamps, units, offsets, notes=tuple(notes))


def _reinterpret_months(
    year: FloatArray, month: FloatArray, units: np.ndarray, notes: list[str]
) -> tuple[FloatArray, np.ndarray]:
    """1990-91 is a split year, and 1990:1 to 1990:4 are quarters, if the whole column agrees."""
    rows = units == Unit.MONTH
    if not rows.any() or year[rows].min() == year[rows].max():
        return month, units
    if ((year[rows] + 1) % 100 == month[rows]).all():
        notes.append("A year such as 1990/91 is dated by its first part (read.time_format).")
        return np.where(rows, 1, month), np.where(rows, np.int8(Unit.YEAR), units)
    if set(np.unique(month[rows])) == {1, 2, 3, 4}:
        notes.append("The periods of each year run from 1 to 4: quarters (read.time_format).")
        return np.where(rows, 3 * month - 2, month), np.where(rows, np.int8(Unit.QUARTER), units)
    return month, units


def _settle(readings: dict[str, Times], cells: pa.Array, place: Callable[[int], str]) -> Times:
    """The reading under which most dates exist; failing that, the one with a regular grid."""
    if len(readings) == 1:
        return next(iter(readings.values()))
    most = max(times.known.sum() for times in readings.values())
    readings = {order: times for order, times in readings.items() if times.known.sum() == most}
    reason = "no other order gives valid dates" if most == len(cells) else "most dates need that"
    if len(readings) > 1:
        scores = {order: regularity(times) for order, times in readings.items()}
        best = max(scores.values())
        readings = {order: readings[order] for order in scores if scores[order] >= 0.8 * best}
        reason = "only that gives a regular grid"
    (order, times), *rivals = readings.items()
    for _, rival in rivals:
        differs = np.flatnonzero(times.stamps.view(np.int64) != rival.stamps.view(np.int64))
        if differs.size:
            row = int(differs[0])
            one, other = (_in_words(t.stamps, row) for t in (times, rival))
            raise InputError(
                f"{place(row)}: {quoted(cells[row].as_py())} could be {one} or {other}, and no "
                "other row settles it. Add --set read.day_first=true (or false)."
            )
    if rivals:
        return times
    key = "read.time_format" if order == "year first" else "read.day_first"
    return times.noting(f"Dates are read {order}, because {reason} ({key}).")


def _in_words(stamps: TimeArray, row: int) -> str:
    if np.isnat(stamps[row]):
        return "no date"
    date = stamps[row].item()
    return f"{date.day} {date:%B} {date.year}"
