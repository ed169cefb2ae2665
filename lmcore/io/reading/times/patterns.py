"""The ways that dates are written, as patterns that both Python and Arrow can match."""

import re
from enum import IntEnum

from lmcore.io.reading.times.eastern import respelt
from lmcore.io.reading.vocabulary import month_number


class Unit(IntEnum):
    """The period that a label names, finest first."""

    DAY = 0
    WEEK = 1
    MONTH = 2
    QUARTER = 3
    HALF = 4
    YEAR = 5


CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:\.\d+)?))?)?"
    r" ?(?P<noon>[ap]\.?m\.?)? ?(?:z|uhr|utc|gmt)?"
    r"(?P<zone>[-+]\d\d?(?::?\d\d)?|[a-z]{1,3}[sd]?t)?"
)
_THEN_CLOCK = rf"(?:(?:,? +|[t_:]){CLOCK})?"
_NAME = r"(?P<name>[a-zà-ÿа-я]{3,10})\.?"
_WEEKDAY = r"(?:[a-zà-ÿ]{2,10}\.?,? )?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er|\.)?"
_YEAR, _ANY_YEAR = r"(?P<year>\d{4})", r"'?(?P<year>\d{4}|\d\d)"
_QUARTER = r"(?P<quarter>[1-4]|iv|i{1,3})"
_QUARTER_WORD = r"(?:[qtk]|qtr|quarter|quartal|trim|trimestre|kw|kv)\.?"

# ``first`` and ``middle`` are day and month in an order that the whole column must settle.
_PATTERNS = (
    (Unit.DAY, r"(?P<year>\d{3,4})[-/. m年] ?(?P<month>\d\d?)[-/. d月] ?(?P<day>\d\d?)[.日]?"),
    (Unit.DAY, _WEEKDAY + r"(?P<first>\d\d?)[-/.] ?(?P<middle>\d\d?)[-/.] ?" + _ANY_YEAR),
    (Unit.DAY, _WEEKDAY + _DAY + r"[-/ ]?(?:de )?" + _NAME + r"[-/, ]*(?:de )?" + _ANY_YEAR),
    (Unit.DAY, _WEEKDAY + _NAME + r"[-/ ]+" + _DAY + r"[-/, ]+" + _ANY_YEAR),
    (Unit.DAY, _YEAR + r"[-/ ]?" + _NAME + r"[-/ ]?" + _DAY),
    (Unit.DAY, r"x?" + _YEAR + r"\.?(?P<month>[01]\d)\.?(?P<day>[0-3]\d)"),
    (Unit.MONTH, r"x?" + _YEAR + r"[-/:._年 ]?(?P<month>\d\d)月?"),
    (Unit.MONTH, r"x?" + _YEAR + r"[-:_ ]?mm?(?P<month>0\d|1[0-2])"),
    (Unit.MONTH, _YEAR + r"(?:[-/:._年]|[-: ]?m| )(?P<month>\d)月?"),
    (Unit.MONTH, r"m?(?P<month>\d\d?)[-/. ]" + _YEAR),
    (Unit.MONTH, _NAME + r"[-/, ]*(?:de )?" + _ANY_YEAR),
    (Unit.MONTH, r"(?P<year>\d{4}|\d\d?)[-/ ]*" + _NAME),
    (Unit.QUARTER, r"x?" + _ANY_YEAR + r"[-/:._ ]*" + _QUARTER_WORD + r" ?0?" + _QUARTER),
    (Unit.QUARTER, _QUARTER_WORD + r" ?" + _QUARTER + r"[-/,. ]*" + _ANY_YEAR),
    (
        Unit.QUARTER,
        _QUARTER + r"(?:st|nd|rd|th|e|er|\.)? ?" + _QUARTER_WORD + r"[-/ ]*" + _ANY_YEAR,
    ),
    (Unit.QUARTER, _YEAR + r"[-/ ]" + _QUARTER + r"(?:st|nd|rd|th|e|\.)? ?" + _QUARTER_WORD),
    (Unit.QUARTER, _YEAR + r"[-/:. ]+(?P<quarter>iv|i{1,3})"),
    (Unit.WEEK, _YEAR + r"[- ]?w(?P<week>\d\d?)"),
    (Unit.HALF, _YEAR + r"[-:_ ]?(?:[sh]|hj)0?(?P<half>[12])"),
    (Unit.HALF, r"[sh](?P<half>[12])[-/ ]+" + _YEAR),
    # Agencies put the year's own figure after its months, quarters or halves.
    (Unit.YEAR, _YEAR + r"(?:[-:_ ]?(?:m13|q05|s03|a01)|-a1|'?s)"),
    (Unit.YEAR, r"(?:x|y|yr|[cf]y ?)?" + _YEAR + r"(?:年|jj00| ?\[yr\d{4}\]|[-/–]\d{4})?"),
)
_FOOTNOTE = r"(?: ?\*+| ?[(\[][a-z]{1,4}[)\]]| ?[pre])?"
PATTERNS = tuple(
    (unit, f"^{pattern}{_THEN_CLOCK if unit is Unit.DAY else ''}{_FOOTNOTE}$")
    for unit, pattern in _PATTERNS
)
_COMPILED = tuple(re.compile(pattern, re.ASCII) for _, pattern in PATTERNS)


def matching_pattern(cell: str) -> int | None:
    """The number of the first pattern that a cell fits."""
    text = respelt(" ".join(cell.lower().split()))
    for number, pattern in enumerate(_COMPILED):
        found = pattern.match(text)
        if found and ("name" not in pattern.groupindex or month_number(found["name"])):
            return number
    return None


def looks_like_date(cell: str) -> bool:
    return len(cell) < 60 and matching_pattern(cell) is not None
