"""The first pre-checks: the date range and transform, and whether anything usable is left."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmcore.config.precheck import PrecheckSettings
from lmcore.diagnostics.degenerate import exact_pattern
from lmcore.diagnostics.volatility import grows_with_level
from lmcore.numerics.types import BoolArray, FloatArray, TimeArray
from lmcore.timegrid.local_clock import on_last_clock

_FULLER_OFFSET = 0.02


@dataclass(frozen=True)
class Selection:
    """One series as it will be analysed, from its first valid value to its last.

    ``dropped`` counts the positions that the range and the transform took from its front.
    ``shifts`` are the positions of the user's steps. ``wants_logs`` is true if logs would suit it.
    """

    values: FloatArray
    times: TimeArray
    status: str
    decisions: list[str]
    dropped: int = 0
    transform: str = "none"
    wants_logs: bool = False
    shifts: tuple[int, ...] = ()


def _log_square(returns: FloatArray) -> FloatArray:
    """log r², with Fuller's offset so that a return of zero has a finite value."""
    size = np.abs(returns[~np.isnan(returns)]).max(initial=0)
    if size == 0:
        return returns
    squares = (returns / size) ** 2
    offset = _FULLER_OFFSET * np.nanmean(squares)
    return np.log(squares + offset) - offset / (squares + offset) + 2 * np.log(size)


def _difference(values: FloatArray) -> FloatArray:
    return np.diff(values, prepend=np.nan)


_STEPS: dict[str, tuple[Callable[[FloatArray], FloatArray], ...]] = {
    "none": (),
    "log": (np.log,),
    "difference": (_difference,),
    "log_return": (np.log, _difference),
    "absolute_return": (np.log, _difference, np.abs),
    "log_squared_return": (np.log, _difference, _log_square),
    "absolute": (np.abs,),
    "log_square": (_log_square,),
    "sqrt": (np.sqrt,),
    "log1p": (np.log1p,),
}


def select(
    values: FloatArray, times: TimeArray, frequency: str, settings: PrecheckSettings
) -> Selection:
    """Cut and transform one series, and give the reason if it cannot be analysed."""
    decisions, dropped = [], 0
    if np.isnan(values).all():
        return Selection(values[:0], times[:0], "no data", [])
    if settings.start or settings.end:
        if frequency == "index" and "-" in f"{settings.start}{settings.end}":
            return Selection(values, times, "no dates for precheck.start or precheck.end", [])
        inside = _in_range(times, frequency, settings)
        values, times, dropped = values[inside], times[inside], int(inside.argmax())
        span = f"from {settings.start or 'the start'} to {settings.end or 'the end'}"
        decisions.append(f"Used the values {span}, as set by precheck.start and precheck.end.")
        if np.isnan(values).all():
            return Selection(values[:0], times[:0], f"no data {span}", decisions)
    if infinite := int(np.isinf(values).sum()):
        values = np.where(np.isinf(values), np.nan, values)
        decisions.append(f"Infinite values ({infinite}) were treated as gaps.")

    transform: str = settings.transform
    wants_logs = transform in ("none", "auto") and grows_with_level(values)
    if transform == "auto":
        transform, wants_logs = "log" if wants_logs else "none", False
        swings = (
            "Took logs: its swings" if transform == "log" else "Took no logs: its swings do not"
        )
        decisions.append(f"{swings} grow with its level (precheck.transform).")
    steps = _STEPS[transform]
    if np.log in steps and (count := int((values <= 0).sum())):
        status = f"cannot take logs of zero or negative values ({count}); see precheck.transform"
        return Selection(values, times, status, decisions)
    if transform in ("sqrt", "log1p") and (count := int((values < 0).sum())):
        status = f"cannot take {transform} of negative values ({count}); see precheck.transform"
        return Selection(values, times, status, decisions)
    for step in steps:
        values = step(values)
    if steps and settings.transform != "auto":
        decisions.append(f"Applied {settings.transform}, as set by precheck.transform.")

    known = np.flatnonzero(~np.isnan(values))
    kept = slice(known[0], known[-1] + 1) if known.size else slice(0)
    dropped += kept.start or 0
    values, times, status = values[kept], times[kept], _status(values[kept], settings)
    if frequency == "index" and "-" in "".join(settings.shifts):
        return Selection(values, times, "no dates for precheck.shifts", decisions)
    places = {
        place: int(place) - 1 - dropped
        if frequency == "index"
        else int(np.searchsorted(times, np.datetime64(place)))
        for place in settings.shifts
    }
    kept_steps = {place: at for place, at in places.items() if 0 < at < values.size}
    if kept_steps:
        decisions.append(
            f"Allowed for steps at {', '.join(kept_steps)}, as set by precheck.shifts."
        )
    if outside := [place for place in places if place not in kept_steps]:
        decisions.append(
            f"Ignored steps outside the series: {', '.join(outside)} (precheck.shifts)."
        )
    shifts = tuple(sorted(set(kept_steps.values())))
    return Selection(values, times, status, decisions, int(dropped), transform, wants_logs, shifts)


def by_local_clock(one: Selection, clock: str) -> Selection:
    """A pattern that jumps with daylight saving would leave false cycles beside its own lines."""
    moved = on_last_clock(one.values, one.times, clock) if clock and one.status == "ok" else None
    if moved is None:
        return one
    decision = (
        "The daily pattern follows the local clock, so it was moved to where the clock has it at "
        "the end. Forecasts keep to that clock (precheck.season)."
    )
    return replace(one, values=moved, decisions=[*one.decisions, decision])


def analysed(checked: Any) -> FloatArray:
    """The values that models describe, with their gaps: of overlapping sums, the single periods."""
    if not np.any(checked["overlap"] > 1):
        return np.asarray(checked["value"])
    return np.where(np.isnan(checked["value"]), np.nan, checked["filled"])


def _in_range(times: TimeArray, frequency: str, settings: PrecheckSettings) -> BoolArray:
    if frequency == "index":
        count = np.arange(1, times.size + 1)
        return (count >= int(settings.start or 1)) & (count <= int(settings.end or times.size))
    inside = np.ones(times.size, dtype=bool)
    if settings.start:
        inside &= times >= np.datetime64(settings.start)
    if settings.end:
        inside &= times < np.datetime64(settings.end) + 1
    return inside


def _status(values: FloatArray, settings: PrecheckSettings) -> str:
    count = int((~np.isnan(values)).sum())
    if count == 0:
        return "no data"
    if count < settings.min_length:
        return f"too short ({count} of the {settings.min_length} values needed)"
    if settings.overlap != "auto" and values.size < 3 * settings.overlap:
        return f"too short for precheck.overlap, which needs {3 * settings.overlap} values"
    if (share := 1 - count / values.size) > settings.max_missing:
        return f"too many gaps ({share:.0%}; precheck.max_missing is {settings.max_missing:g})"
    return exact_pattern(values) or "ok"
