"""Persistence in a reader's own terms: steps, how a shock fades, the trend, and cycles."""

import math

import numpy as np

from lmcore.accounts.account import SHIFTS
from lmcore.accounts.finding import Finding, Ranged
from lmcore.report import text
from lmcore.report.records import Series
from lmcore.timegrid import describe_period, step_in_days

_MOST_STEPS_NAMED = 3
_TELLING_HORIZON = 8
_NOTHING = 0.02
_YEAR = 365.2425


def when(series: Series, place: str) -> str:
    """One entry of ``shift_times``, as the grid warrants."""
    if series.frequency == "index":
        return f"observation {int(place):,}"
    return text.date(np.datetime64(place), series.frequency)


def steps(series: Series) -> str:
    """The steps that were found, largest first if they are many; "" if none was dated."""
    found = [step for step in series.finding.steps if not step.known]
    named = sorted(sorted(found, key=lambda step: -abs(step.size.value))[:_MOST_STEPS_NAMED])
    at = (
        "at"
        if series.frequency == "index"
        else "in"
        if step_in_days(series.frequency) > 7
        else "on"
    )
    clauses = [
        f"{'up' if step.size.value > 0 else 'down'} {at} {when(series, step.place)}"
        for step in named
    ]
    if more := len(found) - len(named):
        clauses.append(f"by less {text.counted(more, 'more time')}")
    return f"It stepped {text.listed(clauses)}." if clauses else ""


def _step(frequency: str) -> str:
    return text.step_name(frequency).replace("steps of", "step of").removesuffix("s")


def duration(count: float, frequency: str) -> str:
    if count < 1:
        return f"under one {_step(frequency)}"
    return "never" if math.isinf(count) else describe_period(count, frequency)


def fading(series: Series) -> list[str]:
    """The half-life where it is of any length, and the share left at one telling horizon."""
    horizons = series.finding.horizons
    at = next((one for one in horizons if one.steps >= _TELLING_HORIZON), horizons[-1])
    shares = at.left
    left = text.quoted(text.percent_cells(*shares), "")
    if max(map(abs, shares)) < _NOTHING:
        left = "next to nothing"
    words = f"After {at.text}, {left} of a shock is left"
    half, _, longest = series.finding.half_life
    if half > 1 and longest < series.summary["n"]:
        words += f"; half is gone in {duration(half, series.frequency)}"
    return [f"{words}."]


def slope_cells(series: Series, slope: Ranged) -> tuple[tuple[text.Shown, text.Shown], str]:
    """A slope with its interval, and its unit: a year's where the record is of several."""
    days = step_in_days(series.frequency)
    yearly = series.summary["n"] * days > 2 * _YEAR
    factor, span = (_YEAR / days, "year") if yearly else (1.0, _step(series.frequency))
    unit = series.unit if series.transform == "none" else ""
    if series.transform == "log":
        factor, unit = 100 * factor, "%"
    ends = (factor * one for one in slope)
    return text.quantity_cells(*ends), f"{unit} per {span}".strip()


def trend(series: Series) -> list[str]:
    """Whether a trend is real, if either least squares or the accounts see one."""
    found = series.finding.trend
    (slope, span), unit = slope_cells(series, found.slope)
    if found.significant:
        return [f"Its trend is real: {slope} {unit} ({span}).".replace(" %", "%")]
    _, low, high = found.least_squares
    if low * high > 0 and series.finding.account != SHIFTS:
        return ["A trend is not established."]
    return []


def cycle(finding: Finding) -> list[str]:
    """The strongest cycle that the calendar does not explain."""
    if not finding.cycles:
        return []
    first, *others = finding.cycles
    kinds = {"persistent": "a persistent", "smooth": "a fading", "fixed": "a fixed"}
    kind = kinds.get(first.kind, "a") if first.kind_is_clear else "a"
    more = f", and {text.counted(len(others), 'weaker one')}" if others else ""
    return [f"There is {kind} cycle of about {first.period_text}{more}."]
