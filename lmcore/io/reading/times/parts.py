"""Times spread over several columns: a year, a month, a day, an hour."""

import re

import numpy as np
import pandas as pd

from lmcore.io.reading.tables.numbers import spread
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.eastern import respelt
from lmcore.io.reading.times.frequency import regularity
from lmcore.io.reading.times.numeric import full_years
from lmcore.io.reading.times.patterns import Unit
from lmcore.io.reading.times.stamps import Times, add_seconds, compose, day_of_year, iso_week
from lmcore.io.reading.vocabulary import (
    month_number,
    plain,
    quarter_number,
    season_number,
    time_role,
)
from lmcore.numerics.types import FloatArray
from lmcore.timegrid.inference import counting

Parts = dict[str, int]

_RANGES = {
    "year": (0, 9999),
    "month": (1, 12),
    "quarter": (1, 4),
    "code": (0, 999),
    "week": (1, 53),
    "doy": (1, 366),
    "day": (1, 31),
    "dekad": (1, 36),
    "pentad": (1, 73),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
_FINER = {
    "year": ("month", "quarter", "week", "doy", "dekad", "pentad"),
    "month": ("day", "dekad", "pentad"),
    "day": ("hour",),
    "doy": ("hour",),
    "hour": ("minute",),
    "minute": ("second",),
}
_DAYS_IN = {"dekad": 10, "pentad": 5}
_YEAR = re.compile(r"(1[5-9]|2[0-2])\d\d(\.0+)?")
_UNITS = {"quarter": Unit.QUARTER, "month": Unit.MONTH, "week": Unit.WEEK}


def part_values(table: SourceTable, column: int, part: str) -> FloatArray:
    """The column as this part of a time, from numbers or names; NaN where it is not one."""
    low, high = _RANGES[part]
    values = table.numbers([column])[0] if part == "year" else np.zeros(0)
    if not np.isfinite(values).any():
        encoded = table.labels(column, counting(table.height))
        labels = [_label(text, part) for text in encoded.dictionary.to_pylist()]
        values = np.array(labels, dtype=float)[encoded.indices.to_numpy()]
    return np.where(
        (values >= low) & (values <= high) & (values == np.round(values)), values, np.nan
    )


def _label(text: str, part: str) -> float:
    if part == "code":
        return _period_code(text)
    if re.fullmatch(r"[0-9]{1,4}(\.0+)?", text):
        return float(text)
    if part == "year" and (year := re.fullmatch(r"(\d{4})年", respelt(text.lower()))):
        return float(year[1])
    if part == "month":
        return month_number(text) or season_number(text)
    return quarter_number(text) if part == "quarter" else np.nan


def _period_code(text: str) -> float:
    """100 times the unit, plus the first month, for M01, Q1, S02, March, or the year's M13."""
    word = plain(text)
    if re.fullmatch(r"m13|q0?5|[sh]0?3|a0?1?|an\w* av\w*|annual|year(ly)?", word):
        return 100 * Unit.YEAR + 1
    if half := re.fullmatch(r"(?:[sh]|half ?|sem ?)0?([12])|([12])(?:st|nd)? ?(?:h|half)", word):
        return 100 * Unit.HALF + 6 * int(half[1] or half[2]) - 5
    if month := month_number(text):
        return 100 * Unit.MONTH + month
    quarter = quarter_number(text)
    return 100 * Unit.QUARTER + 3 * quarter - 2 if quarter else np.nan


def _holds_codes(table: SourceTable, column: int) -> bool:
    """Whether a column has periods that are not simply all months or all quarters."""
    sample = table.text(column, spread(range(table.height), 50)).to_pylist()
    if np.isfinite([_period_code(text) for text in sample]).mean() < 0.9:
        return False
    codes = part_values(table, column, "code")
    units = set(np.unique(codes[np.isfinite(codes)] // 100))
    # A lone letter such as "A" or "I" is as likely a flag.
    return units not in ({Unit.MONTH}, {Unit.QUARTER}) and max(map(len, sample)) > 1


def name_parts(table: SourceTable, columns: list[int]) -> Parts:
    """The parts that given columns stand for: as they are named, or else from the year down."""
    roles = [time_role(table.names[j]) for j in columns]
    if len(columns) == 2 and _holds_codes(table, columns[1]):
        return {"year": columns[0], "code": columns[1]}
    if len(set(roles)) == len(roles) and set(roles) <= set(_RANGES) and "year" in roles:
        return dict(zip(roles, columns, strict=True))
    second = _best_part(table, columns[1], _FINER["year"]) or "month"
    order = ["year", second, *(["day"] if second == "month" else []), "hour", "minute", "second"]
    return dict(zip(order, columns, strict=False))


def find_parts(table: SourceTable, columns: list[int], years: list[int]) -> Parts:
    """A year column and those that subdivide it, by their names or by what they hold."""
    roles = {j: time_role(table.names[j]) for j in columns}
    years = [j for j in columns if roles[j] == "year"] or years
    beside = [j for j in columns if years and j != years[0] and (roles[j] or j == years[0] + 1)]
    if coded := [j for j in beside if _holds_codes(table, j)]:
        return {"year": years[0], "code": coded[0]}
    # Text and fractions cannot be parts, which spares a large panel the search.
    roles = {j: role for j, role in roles.items() if j in years or _could_be_part(table, j)}
    if not years or len(roles) < 2:
        return {}
    parts, finest = {"year": years[0]}, "year"
    if not _fits(table, years[0], "year", share=1 / 13):
        return {}
    while finest in _FINER and (found := _next_part(table, parts, finest, roles)):
        finest = found[0]
        parts[finest] = found[1]
    return parts if len(parts) > 1 else {}


def parts_by_values(table: SourceTable, columns: list[int]) -> Parts:
    """A date in neighbouring columns, wherever they stand and whatever they are called."""
    rows = spread(range(table.height), 50)
    for j in columns[:12] if table.height >= 8 else ():
        cells = table.text(j, rows).to_pylist()
        full = all(map(_YEAR.fullmatch, cells))
        if not (full or all(len(cell) == 2 and cell.isdecimal() for cell in cells)):
            continue
        if len(np.unique(part_values(table, j, "year"))) > table.height / 2:
            continue
        options = [
            parts
            for month, day in ((j + 1, j + 2), (j - 1, j - 2), (j - 2, j - 1))
            if {month, day} <= set(columns)
            if _fits(table, month, "month", 0.98) and _fits(table, day, "day", 0.98)
            if _are_days(combine_parts(table, parts := {"year": j, "month": month, "day": day}))
        ]
        if len(options) > 1:
            continue
        if not options:
            if full and (parts := find_parts(table, columns, [j])):
                return parts
            continue
        parts, roles = options[0], {k: "" for k in columns if _could_be_part(table, k)}
        while (finest := list(parts)[-1]) in _FINER and (
            found := _next_part(table, parts, finest, roles)
        ):
            parts[found[0]] = found[1]
        return parts
    return {}


def _are_days(times: Times) -> bool:
    """Small numbers beside a month also make dates, but not one day after another."""
    steps = np.diff(times.distinct)
    daily = len(steps) >= 7 and np.median(steps) <= np.timedelta64(16, "D")
    return bool(daily and times.known.mean() >= 0.98 and regularity(times) >= 0.6)


def _could_be_part(table: SourceTable, column: int) -> bool:
    sample = table.text(column, spread(range(table.height), 50)).to_pylist()
    parts = [
        re.fullmatch(r"\d{1,3}(\.0+)?", t) or _label(t, "month") or quarter_number(t)
        for t in sample
    ]
    return sum(map(bool, parts)) > 0.6 * len(sample)


def _next_part(
    table: SourceTable, parts: Parts, finest: str, roles: dict[int, str]
) -> tuple[str, int] | None:
    free = [j for j in roles if j not in parts.values()]
    # A part subdivides the rows: a column "mm" or "min" beside distinct dates is data.
    stamps = combine_parts(table, parts).stamps
    if (stamps[1:] != stamps[:-1]).all() and len(np.unique(stamps)) > 0.75 * len(stamps):
        return None
    months = [j for j in free if roles[j] == "month"]
    for part in ("doy", *_FINER[finest]) if finest == "year" and not months else _FINER[finest]:
        # Minutes are headed MM as often as months are.
        names = {part, "month"} if part == "minute" else {part}
        for j in free:
            if roles[j] in names and _fits(table, j, part):
                return part, j
    vague = [j for j in free if roles[j] in ("period", "day", "time")]
    last = max(parts.values())
    for j in dict.fromkeys([*vague, last + 1, min(parts.values()) - 1]):
        part = _best_part(table, j, _FINER[finest]) if j in free else ""
        if not part:
            continue
        values = part_values(table, j, part)
        # Under a time's name, the rows need not be in order.
        order = np.lexsort((values, stamps)) if j in vague else slice(None)
        if _cycles(values[order], stamps[order]):
            return part, j
    return None


def _fits(table: SourceTable, column: int, part: str, share: float = 0.75) -> bool:
    return bool(np.isfinite(part_values(table, column, part)).mean() >= share)


def _best_part(table: SourceTable, column: int, options: tuple[str, ...]) -> str:
    """The part whose range an unnamed column fills."""
    for part in sorted(options, key=lambda part: _RANGES[part][1]):
        if part in _DAYS_IN and time_role(table.names[column]) != part:
            continue
        values = part_values(table, column, part)
        if np.isfinite(values).mean() >= 0.9 and np.nanmax(values) > 0.75 * _RANGES[part][1]:
            return part
    return ""


def _cycles(values: FloatArray, stamps: np.ndarray) -> bool:
    """Whether a column counts on in even steps, and starts again as the coarser time moves."""
    steps = np.diff(values)[stamps[1:] == stamps[:-1]]
    steps = steps[np.isfinite(steps) & (steps != 0)]
    if not steps.size:
        return False
    return bool(np.unique(steps, return_counts=True)[1].max() >= 0.7 * len(steps))


def combine_parts(table: SourceTable, parts: Parts) -> Times:
    value = {part: part_values(table, j, part) for part, j in parts.items()}
    year = value["year"]
    if len(parts) == 1 or np.isnan(year).mean() > 0.5:
        # Merged cells give the year on its first row only.
        blank = np.isnan(table.numbers([parts["year"]])[0])
        year = np.where(blank, pd.Series(year).ffill(), year)
    year, notes = full_years(year, table.settings.last_year)
    if "code" in value:
        units, month = np.divmod(np.nan_to_num(value["code"]), 100)
        return Times(compose(year, month), units.astype(np.int8), notes=notes)
    for part in _DAYS_IN.keys() & value.keys():
        first = _DAYS_IN[part] * (value[part] - 1) + 1
        if "month" in value:
            value["day"] = first
        elif part == "pentad" and np.nanmax(value[part], initial=0) > 72:
            value["doy"] = first
        else:
            months, days = np.divmod(first - 1, 30)
            value |= {"month": months + 1, "day": days + 1}
    if "doy" in value:
        stamps = day_of_year(year, value["doy"])
    elif "week" in value:
        stamps = iso_week(year, value["week"])
    else:
        start = 3 * value["quarter"] - 2 if "quarter" in value else 1
        stamps = compose(year, value.get("month", start), value.get("day", 1))
    for part, seconds in (("hour", 3600), ("minute", 60), ("second", 1)):
        if part in value:
            stamps = add_seconds(stamps, seconds * value[part])
    return Times.of(stamps, _UNITS.get(list(parts)[-1], Unit.DAY), *notes)
