"""Persistence in a reader's own terms: steps, how a shock fades, the trend, and cycles."""

import math

import numpy as np

from lmcore.accounts.account import ABOVE_ONE, SHIFTS
from lmcore.accounts.finding import SIGNIFICANT, Ranged
from lmcore.report import text
from lmcore.report.records import Series
from lmcore.timegrid import describe_period, step_in_days, trend_span

_MOST_STEPS_NAMED = 3
_TELLING_HORIZON = 8
_NOTHING, _GROWN = 0.02, 1.2
_MISFIT = 0.5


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


def roughly(count: float, frequency: str) -> str:
    """A span of time to two figures at most."""
    number, unit = describe_period(count, frequency).split(" ", 1)
    value = float(number.replace(",", ""))
    return f"{round(value, -max(0, len(str(int(value))) - 2)):,.0f} {unit}"


def fading(series: Series) -> list[str]:
    """The half-life where it is of any length, and the share left at one telling horizon."""
    horizons = series.finding.horizons
    at = next((one for one in horizons if one.steps >= _TELLING_HORIZON), horizons[-1])
    shares = at.left
    left = text.quoted(text.percent_cells(*shares), "")
    if max(map(abs, shares)) < _NOTHING:
        left = "next to nothing"
    words = f"After {at.text}, {left} of a shock is left"
    if shares.value > _GROWN:
        size, low, high = (text.figures(one, 2) for one in shares)
        times = f"{size} ({low} to {high})"
        words = f"A shock builds up: after {at.text} it is {times} times its first size"
    half, _, longest = series.finding.half_life
    if half > 1 and longest < series.summary["n"]:
        words += f"; half is gone in {duration(half, series.frequency)}"
    return [f"{words}."]


def slope_cells(series: Series, slope: Ranged) -> tuple[tuple[text.Shown, text.Shown], str]:
    """A slope with its interval, and its unit."""
    factor, span = trend_span(series.summary["n"], series.frequency)
    unit = series.unit if series.transform == "none" else ""
    if series.transform == "log":
        factor, unit = 100 * factor, "%"
    ends = (factor * one for one in slope)
    return text.quantity_cells(*ends), f"{unit} per {span}".strip()


def _rate(series: Series, slope: float) -> str:
    (value, _), unit = slope_cells(series, Ranged(slope, slope / 2, slope * 1.5))
    return f"{value} {unit}".replace(" %", "%")


def trend(series: Series) -> list[str]:
    """Whether a trend is real, if either least squares or the accounts see one, and any bend."""
    found, account = series.finding.trend, series.finding.account
    (slope, span), unit = slope_cells(series, found.slope)
    _, low, high = found.least_squares
    words = []
    if found.significant:
        average = " on average" * bool(found.bend_size)
        words = [f"Its trend is real: {slope} {unit}{average} ({span}).".replace(" %", "%")]
    elif low * high > 0 and account != SHIFTS and not found.bend_size:
        rose = low > 0
        words = [
            f"It {'rose' if rose else 'fell'} over the record, but at a rate that itself wanders."
            if account == ABOVE_ONE
            else f"Its {'rise' if rose else 'fall'} over the record could be chance."
        ]
    return words + bend(series)


def bend(series: Series) -> list[str]:
    found = series.finding.trend
    if not (found.bend and found.bend_size):
        return []
    slopes, place = np.diff(found.values(series.summary["n"])), when(series, found.bend_place)
    last = _rate(series, slopes[-1])
    if found.bend.is_s:
        return [f"The trend is shaped like an S around {place}, and ends at {last}."]
    return [f"The trend bends around {place}, from {_rate(series, slopes[0])} to {last}."]


def cycle(series: Series) -> list[str]:
    """The strongest cycle that the calendar does not explain."""
    finding = series.finding
    if not finding.cycles:
        if math.isnan(finding.broad_cycle):
            return []
        period = roughly(finding.broad_cycle, series.frequency)
        return [f"It swings in a loose cycle of roughly {period}."]
    first, *others = finding.cycles
    kinds = {"persistent": "a persistent", "smooth": "a fading", "fixed": "a fixed"}
    kind = kinds.get(first.kind, "a") if first.kind_is_clear else "a"
    more = f", and {text.counted(len(others), 'weaker one')}" if others else ""
    return [f"There is {kind} cycle of about {first.period_text}{more}."]


def reservations(series: Series) -> list[str]:
    """What makes the one answer a blend or an approximation."""
    words, memory = [], series.memory
    if memory.number("change_pvalue") < SIGNIFICANT / 5 and memory.get("change_place"):
        at = when(series, memory["change_place"])
        before, after = (memory[f"d_{side}"] for side in ("before", "after"))
        words.append(
            f"Its persistence {'rose' if after > before else 'fell'} around {at}, so this answer "
            "blends two periods."
        )
    if series.finding.misfit > _MISFIT:
        words.append("None of the models fits it closely, and the probabilities allow for that.")
    return words


def position(series: Series, at: int) -> str:
    if series.frequency == "index":
        return f"observation {at + series.precheck.get('first_row', 0) + 1:,}"
    return text.date(series.along("time")[at], series.frequency)
