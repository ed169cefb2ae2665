"""Numbers such as -999 that stand for a missing value."""

import re
from functools import lru_cache

import numpy as np

from lmcore.numerics.types import FloatArray
from lmcore.wording import counted

_CODE = re.compile(
    r"-?(9{2,}(\.9+)?|9\.99+|3276[78]|65535|214748\d|1e\+[23]\d|9\.96921e\+36|3\.402823e\+38)"
    r"|-(8{3,}|7{3,}|6{3,}|9+8)(\.[6-9]+)?|-1e\+(0[7-9]|1\d)|-9|-1"
)
_COMMONEST = (-99.9, -99.99, -999, -999.9, -9999)
_REMOVED = "{:.7g} ({}) is taken as a code for a missing value (read.sentinels)."
_KEPT = "{:.7g} ({}) is used as data, but may mean missing (read.missing)."
_MENTION = re.compile(r"missing|no data|nodata|fill.?value|fehl|manquant|not available", re.I)


def stated_codes(text: str) -> frozenset[float]:
    """The codes that a file's own notes mention beside words such as "missing"."""
    lines = (line for line in text.splitlines() if _MENTION.search(line))
    numbers = (n for line in lines for n in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", line))
    return frozenset(float(number) for number in numbers if is_code(float(number)))


@lru_cache(maxsize=1024)
def is_code(value: float) -> bool:
    # Seven figures, so that a code survives single precision.
    return bool(_CODE.fullmatch(f"{value:.7g}"))


def screen(
    values: FloatArray, stated: frozenset[float], remove: bool
) -> tuple[FloatArray, list[str]]:
    """Set aside codes that lie beyond all other values, and speak of those that only may."""
    notes = []
    for extreme in (np.fmin, np.fmax):
        while is_code(code := float(extreme.reduce(values))):
            hits = values == code
            count, others = int(hits.sum()), values[~hits & ~np.isnan(values)]
            # One code must not hide another by widening the range.
            for end in (others.min(), others.max()) if others.size else ():
                if abs(end) > 99 and is_code(float(end)) and (others != end).any():
                    others = others[others != end]
            likely = _likely(code, count, others, code in stated)
            if likely and remove:
                notes.append(_REMOVED.format(code, counted(count, "value")))
                values = np.where(hits, np.nan, values)
                continue
            if likely or _suspect(code, count, others):
                notes.append(_KEPT.format(code, counted(count, "value")))
            break
    if np.fmin.reduce(values) < -99:
        values = _screen_inside(values, stated if remove else frozenset(), notes)
    return values, notes


def _screen_inside(values: FloatArray, stated: frozenset[float], notes: list[str]) -> FloatArray:
    """Among values of its own size, a code shows only by being stated or by coming too often."""
    lowest = np.fmin.reduce(values)
    for code in sorted(code for code in {*stated, *_COMMONEST} if lowest < code <= -99):
        hits = values == code
        count = int(hits.sum())
        if count and code in stated:
            notes.append(_REMOVED.format(code, counted(count, "value")))
            values = np.where(hits, np.nan, values)
        elif count > 2 + 0.01 * len(values):
            notes.append(_KEPT.format(code, counted(count, "value")))
    return values


def _likely(code: float, count: int, others: FloatArray, stated: bool) -> bool:
    if not others.size:
        return code <= -99 or stated
    low, high = others.min(), others.max()
    distance = max(low - code, code - high)
    if code <= -99 and count > 1:
        return True
    if stated:
        return abs(code) > 9 or low >= 0
    if code == -1:
        zeros = int((others == 0).sum())
        return low >= 0 and count >= 5 + 3 * zeros and len(np.unique(others)) > 10
    if abs(code) <= 99 and len(np.unique(others)) < 5:
        return False
    if code < 0 <= low:
        return code <= -99 or count > 1 or distance > high - low
    return distance > (high - low) * (0.5 if code <= -99 else 2 if code <= 99 else 1)


def _suspect(code: float, count: int, others: FloatArray) -> bool:
    if not others.size:
        return False
    if code == -1:
        return count > 1 and others.min() >= 0 and others.max() > 5
    return code <= -99 or code > 999 or (count > 2 and abs(code) > 99)
