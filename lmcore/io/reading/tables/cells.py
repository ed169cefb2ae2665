"""What a single cell of text holds: nothing, a missing value, a number, a date or words."""

import math
import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache

from lmcore.io.reading.times.patterns import looks_like_date
from lmcore.io.reading.vocabulary import MISSING


class Kind(Enum):
    EMPTY = auto()
    MISSING = auto()
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


PLAIN_NUMBER = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
_PLAIN = re.compile(PLAIN_NUMBER)
_MISSING = re.compile(r"[-.*/…·]+|:( ?[a-z]{1,3})?|\.[a-z]")
_INFINITE = re.compile(r"[-+]?(inf|infinity|∞)", re.IGNORECASE)
_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?(?P<currency>[A-Z]{0,2}[$€£¥₹₩])? ?(?P<inner>[-(])?"
    r"(?P<digits>[0-9](?:[0-9.,' ]*[0-9])?[.]?|[.,][0-9]+)(?:[eEdD](?P<exponent>[-+]?[0-9]+))?"
    r"(?P<scale>[KMB])? ?(?P<unit>[%‰$€£¥])?(?P<close>\))?(?P<trailing>-)?"
    # Letters that could mean thousands or millions are not flags.
    r"(?P<flag> (?!(?i:k|m|mn|bn|mln|mio|mrd)$|B$)[A-Za-z]{1,3}|[eprEPR]|"
    r" ?[(\[][A-Za-z]{1,3}[)\]]| ?[*†#]+)?"
)
_SCALES = {"K": 3, "M": 6, "B": 9}
# Superscripts are footnote marks, which normalising would turn into digits.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑", "-") | {"’": "'"} | dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "*")
)
_STYLES = {
    "currency": "currency signs are dropped",
    "unit": "percent and currency signs are dropped, so 5% is 5",
    "close": "numbers in brackets are negative",
    "trailing": "a minus sign after a number makes it negative",
    "scale": "K, M and B after a number mean thousands, millions and billions",
    "flag": "letters and marks after a number are taken as flags and dropped",
}


def _grouped(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{2,3}})*[{group}' ][0-9]{{3}}|[0-9]*"
    return re.compile(rf"({whole})(?:[{decimal}]([0-9]*))?")


_BY_COMMA = {False: _grouped(".", ","), True: _grouped(",", ".")}


def _normalise(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_TYPOGRAPHY)).replace("\u200b", "")
    # Spreadsheets protect text as '12 or ="12".
    return cell.strip().lstrip("'=").strip('"')


def is_missing(cell: str) -> bool:
    text = _normalise(cell).lower()
    return not text or text in MISSING or bool(_MISSING.fullmatch(text))


def parse_number(cell: str, comma: bool = False) -> tuple[float, list[str]]:
    """A cell's value, and what was assumed. Missing is NaN, and anything else is infinite.

    ``comma`` settles only what the cell itself leaves open, as in 1,234 and 1.234.
    """
    if is_missing(cell):
        return math.nan, []
    found = _DRESSED.fullmatch(_normalise(cell))
    if not found or bool(found["close"]) != (found["open"] == "(" or found["inner"] == "("):
        return math.inf, []
    for mark in (comma, not comma):
        if digits := _BY_COMMA[mark].fullmatch(found["digits"]):
            break
    else:
        return math.inf, []
    styles = [style for group, style in _STYLES.items() if found[group]]
    whole = re.sub(r"\D", "", digits[1])
    if whole != digits[1]:
        styles.append("thousands separators are dropped")
    if mark and digits[2]:
        styles.append("the decimal mark is a comma")
    exponent = int((found["exponent"] or "0")[:6]) + _SCALES.get(found["scale"], 0)
    negative = found["close"] or "-" in (found["sign"], found["inner"], found["trailing"])
    return float(f"{'-' if negative else ''}0{whole}.{digits[2] or 0}e{exponent}"), styles


@lru_cache(maxsize=16384)
def kind(cell: str) -> Kind:
    if not cell:
        return Kind.EMPTY
    if _PLAIN.match(cell) or _INFINITE.fullmatch(cell):
        return Kind.NUMBER
    if is_missing(cell):
        return Kind.MISSING
    if looks_like_date(cell):
        return Kind.DATE
    return Kind.NUMBER if math.isfinite(parse_number(cell)[0]) else Kind.TEXT


def is_value(cell: str) -> bool:
    return kind(cell) in (Kind.NUMBER, Kind.DATE)
