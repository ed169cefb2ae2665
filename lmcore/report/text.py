"""Numbers, dates and lists as a reader should see them."""

import math
import re
from typing import Any, Self

import numpy as np

from lmcore.timegrid import Frequency, format_times
from lmcore.wording import counted as counted
from lmcore.wording import listed as listed

ABSENT = "–"
# Verdicts turn on these values of d, so an interval's end is never rounded onto one.
_LANDMARKS = (0.0, 0.5, 1.0)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_STEPS = {
    "annual": "years",
    "half-yearly": "half-years",
    "quarterly": "quarters",
    "monthly": "months",
    "weekly": "weeks",
    "business-daily": "business days",
    "daily": "days",
    "h": "hours",
    "min": "minutes",
    "s": "seconds",
    "index": "observations",
}


class Shown(str):
    """Rounded text that keeps its exact numbers, for a spreadsheet."""

    values: tuple[float, ...]

    def __new__(cls, text: str, *values: float) -> Self:
        shown = super().__new__(cls, text.replace("-", "−"))
        shown.values = tuple(map(float, values))
        return shown


def fixed(value: float, digits: int = 2) -> Shown:
    return Shown(f"{value:z,.{digits}f}" if math.isfinite(value) else ABSENT, value)


class WithError(Shown):
    """An estimate and its standard error, as in 0.41 (0.05)."""


def with_error(value: float, se: float) -> WithError:
    shown = f"{fixed(value)} ({fixed(se)})" if math.isfinite(se) else fixed(value)
    return WithError(shown, value, se)


def starred(shown: Shown, pvalue: float) -> Shown:
    return Shown(shown + "*" * bool(pvalue < 0.05), *shown.values)


def figures(value: float, count: int = 3) -> Shown:
    """To ``count`` significant figures, for a quantity in the user's own units."""
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    mantissa, exponent = f"{value:.{count - 1}e}".split("e")
    if -5 < int(exponent) < 9:
        return fixed(value, max(0, count - 1 - int(exponent)))
    return Shown(f"{mantissa} × {power_of_ten(int(exponent))}", value)


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def pvalue(value: float) -> Shown:
    if value < 0.001:
        return Shown("< 0.001", value)
    return fixed(value, 4 if 0.0495 <= value < 0.0505 else 3 if value < 0.1 else 2)


def probability(value: float) -> Shown:
    """Never rounded to a certainty."""
    if 0.005 <= value < 0.995:
        return fixed(value)
    return Shown("above 0.99" if value > 0.5 else "under 0.01", value)


def percent_cells(share: float, low: float, high: float) -> tuple[Shown, Shown]:
    value, start, end = (fixed(100 * one, 0) for one in (share, low, high))
    return Shown(f"{value}%", share), Shown(f"{start} to {end}%", low, high)


def p_equals(value: float) -> str:
    return f"p {'' if value < 0.001 else '= '}{pvalue(value)}"


def memory_cells(d: float, low: float, high: float) -> tuple[Shown, Shown]:
    """A d and its interval, to two decimals, or three if the interval is narrow."""
    digits = 3 if high - low < 0.04 else 2
    return fixed(d, digits), _span(_interval_end(low, digits), _interval_end(high, digits))


def _interval_end(end: float, digits: int) -> Shown:
    """With more digits, if those show which side of a landmark it lies on."""
    clear = (more for more in range(digits, 5) if round(end, more) not in _LANDMARKS)
    return fixed(end, next(clear, digits))


def quantity_cells(value: float, low: float, high: float) -> tuple[Shown, Shown]:
    """An estimate on any scale, with the figures that its interval's width can support."""
    width = high - low
    if not (math.isfinite(width) and width > 0):
        return figures(value), _span(figures(low), figures(high))
    digits = 1 - math.floor(math.log10(width)) + (10 <= width < 50)
    if -8 < digits < 7:
        shown = [fixed(one, max(0, digits)) for one in (value, low, high)]
    else:
        count = int(np.clip(digits + math.log10(max(abs(low), abs(high))) + 1, 3, 12))
        shown = [figures(one, count) for one in (value, low, high)]
    return shown[0], _span(shown[1], shown[2])


def _span(low: Shown, high: Shown) -> Shown:
    ends = (*low.values, *high.values)
    if math.isinf(ends[1]) and math.isfinite(ends[0]):
        return Shown(f"{low} or more", *ends)
    return Shown(ABSENT if ABSENT in (low, high) else f"{low} to {high}", *ends)


def quoted(cells: tuple[Shown, Shown], label: str = "95% interval ") -> str:
    """As in 0.41 (95% interval 0.29 to 0.53)."""
    estimate, span = cells
    return f"{estimate} ({'no interval' if span == ABSENT else label + span})"


def sentence(clause: str) -> str:
    """With a full stop. The first letter is left alone, since it may begin a series' name."""
    return clause if clause.endswith((".", "?", "!")) else clause + "."


def capitalised(words: str) -> str:
    """Symbols such as d and β keep their case."""
    return words if re.match(r"[dβ]\b|\w+_", words) else words[:1].upper() + words[1:]


def date(time: np.datetime64, frequency: str) -> str:
    """As precisely as the grid warrants: 1871, 1959 Q2, 1950-01, 1958-03-29."""
    iso = format_times(np.array([time]), frequency)[0]
    if not iso or frequency not in ("annual", "quarterly", "monthly"):
        return re.sub(r"T(\d\d:\d\d)(:00$)?", r" \1", iso)
    year, month, _ = iso.rsplit("-", 2)
    by_frequency = {"quarterly": f" Q{(int(month) + 2) // 3}", "monthly": f"-{month}"}
    return f"{int(year)}{by_frequency.get(frequency, '')}"


def printable(text: Any) -> str:
    """A user's text, less the control characters that XML, LaTeX or the eye cannot take."""
    return _CONTROL.sub(" ", str(text))


def step_name(frequency: str) -> str:
    """What a grid counts in, as a plural."""
    step = Frequency.of(frequency).step
    return _STEPS.get(step, f"steps of {step}")


def grid_name(frequency: str) -> str:
    """An adjective for a grid; the reader names the short steps as pandas does."""
    if (parts := Frequency.of(frequency)).calendar:
        return f"{grid_name(parts.step)} ({parts.calendar})"
    if frequency == "h":
        return "hourly"
    named = frequency in _STEPS and frequency not in ("min", "s")
    return (
        frequency if named else f"every {frequency if frequency[0].isdigit() else '1' + frequency}"
    )


def moment(stamp: str) -> str:
    """An ISO time stamp as "2026-03-01 09:30 UTC"."""
    return re.sub(r"T(\d\d:\d\d):\d\dZ$", r" \1 UTC", stamp)
