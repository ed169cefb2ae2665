"""From a fitted model to what a user is told about each cycle."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from lmcore.labelled import normal_quantile
from lmcore.numerics.types import FloatArray
from lmcore.poles.lines import best_position
from lmcore.poles.model import Cycle, PoleModel
from lmcore.poles.search import Outcome
from lmcore.poles.shapes import peak_shape
from lmcore.poles.significance import fixed_frequency_pvalue

# A peak distorts the spectrum where it raises it by this factor.
_DISTORTION = 1.25
# A kind that is less than e² times as likely as the next is not settled.
_CLEAR_MARGIN = 2.0
# The background hides the flanks of a cycle that repeats few times, so that it looks fixed.
_FEW_REPEATS, _SLOW_MARGIN = 16, 10.0
# Beyond this, leakage from a nonstationary pole makes the periodogram's estimate non-normal.
_LARGEST_D = 0.75
# From here on the tip of a pole leaks enough to bias d.
_LEAKING_D = 0.38
# Whittle's likelihood misses how a pole ties its nearest ordinates together, and so is too sharp.
_POLE_SLACK = 0.25
# Each peak is located with the others held still, which flatters those that overlap.
_CROWDED_STRETCH = 1.3
# The Cramér–Rao bound is not reached by a faint line over an estimated background.
_LINE_STRETCH = 1.15
_ORDINATES_AT_ONCE = 50_000
_NAN = float("nan")


class PoleEstimate(NamedTuple):
    value: float = _NAN
    se: float = _NAN
    low: float = _NAN
    high: float = _NAN


class Pole(NamedTuple):
    """``position`` and ``half_width`` are in Fourier steps. The defaults are padding."""

    kind: str = ""
    position: PoleEstimate = PoleEstimate()
    d: PoleEstimate = PoleEstimate()
    pvalue: float = _NAN
    gain: float = _NAN
    half_width: float = _NAN
    kind_is_clear: bool = False
    note: str = ""


def list_poles(outcome: Outcome, level: float) -> list[Pole]:
    """Strongest first. Terms that lie on top of each other are one cycle, and are listed once."""
    model, z = outcome.model, normal_quantile(level)
    if model is None:
        return []
    gains = dict(zip(model.cycles, outcome.gains, strict=True))
    ranked = sorted(model.cycles, key=lambda cycle: -gains[cycle])
    groups: list[list[Cycle]] = []
    for cycle in ranked:
        group = next((group for group in groups if _overlap(group[0], cycle)), None)
        if group is None:
            groups.append([cycle])
        else:
            group.append(cycle)
    tipless = _without_tips(model)
    errors = _exponent_errors(tipless) if model.peaks else {}
    for group in groups:
        # A nonstationary cycle holds a sinusoid anyway: its value when the sample began.
        group.sort(key=lambda cycle: tipless.exponents.get(cycle, 0) < 0.5)

    poles = []
    for cycle, *others in groups:
        gain = gains[cycle]
        if others:
            rest = reduce(PoleModel.without, (cycle, *others), model)
            gain = max(gain, (model.log_likelihood - rest.log_likelihood) / outcome.inflation)
        pvalue = max(0 if cycle.pinned else cycle.pvalue, fixed_frequency_pvalue(gain))
        se = errors.get(cycle, _NAN) * np.sqrt(outcome.inflation)
        d, notes = _memory(tipless.exponents.get(cycle, _NAN), se, z, cycle.kind)
        if cycle.pinned:
            notes.append("the period was given, not estimated")
        notes += sorted({f"it also has a {other.kind} part" for other in others})
        half_width = max(_half_width(model, member) for member in (cycle, *others))
        clear = cycle.margin >= (_CLEAR_MARGIN if cycle.centre >= _FEW_REPEATS else _SLOW_MARGIN)
        position = _position(model, cycle, outcome.inflation, level)
        if not (clear or cycle.pinned or cycle.kind == "smooth") and cycle.if_smooth is not None:
            rival = _position(model, cycle.if_smooth, outcome.inflation, level)
            low, high = min(position.low, rival.low), max(position.high, rival.high)
            position = PoleEstimate(position.value, (high - low) / (2 * z), low, high)
        if cycle.kind == "persistent" and not clear:
            notes.append("d holds only if the cycle is persistent, which is not settled")
        poles.append(
            Pole(cycle.kind, position, d, pvalue, gain, half_width, clear, "; ".join(notes))
        )
    return sorted(poles, key=lambda pole: -pole.gain)


def strongest(poles: list[Pole], count: int) -> list[Pole]:
    """The first ``count``. The slowest cycle limits the band for d, so it always has a place."""
    if len(poles) <= count or count == 1:
        return poles[:count]
    slowest = min(poles, key=lambda pole: pole.position.value)
    return poles[:count] if slowest in poles[:count] else [*poles[: count - 1], slowest]


def _overlap(a: Cycle, b: Cycle) -> bool:
    if a.pinned or (a.width == 0 and b.width == 0):
        return False
    reach = 3 + (a.width + b.width if a.width and b.width else 0)
    return abs(a.centre - b.centre) <= reach


def _without_tips(model: PoleModel) -> PoleModel:
    """Take out a sinusoid at each strong pole, unless one is out already.

    Left in, its leakage raises a d of 0.45 by 0.05.
    """
    weight, tipless = np.exp(-model.held().log_fit[0]), model
    for peak in model.peaks:
        strong = peak.kind == "persistent" and model.exponents[peak] > _LEAKING_D
        nearby = slice(max(round(peak.centre) - 3, 0), round(peak.centre) + 2)
        if strong and model.all_used[nearby].sum() < 0.25:
            centre = peak.centre
            if not peak.pinned:
                centre = best_position(model.n, tipless.residual, weight, centre, 0.5)
            tipless = tipless.plus(Cycle(model.n, centre, 0.0), weight)
    return tipless


def _exponent_errors(model: PoleModel) -> dict[Cycle, float]:
    """From Fisher's information on all the coefficients together."""
    terms, count = model.joint.terms, model.joint.count[0]
    information = np.diag(terms.precision)
    for first in range(0, count.size, _ORDINATES_AT_ONCE):
        rows = slice(first, first + _ORDINATES_AT_ONCE)
        columns = np.column_stack([terms.background[rows], *(peak[rows] for peak in terms.peaks)])
        information += columns.T * count[rows] @ columns
    errors = np.sqrt(np.diag(np.linalg.inv(information)))[-len(model.peaks) :]
    return dict(zip(model.peaks, errors.tolist(), strict=True))


def _memory(d: float, se: float, z: float, kind: str) -> tuple[PoleEstimate, list[str]]:
    if kind == "fixed":
        return PoleEstimate(), ["a fixed sinusoid has no d"]
    if kind == "smooth":
        return PoleEstimate(), ["a smooth peak has no d"]
    if d > _LARGEST_D:
        return PoleEstimate(d), ["the cycle is nonstationary, so d is rough and has no interval"]
    return PoleEstimate(d, se, d - z * se, d + z * se), []


def _position(model: PoleModel, cycle: Cycle, inflation: float, level: float) -> PoleEstimate:
    centre, last = cycle.centre, model.n / 2
    if cycle.pinned:
        return PoleEstimate(centre)
    if cycle.posterior is None:
        se = _LINE_STRETCH * model.line_se(cycle)
        if centre == last:
            # At π the first derivative vanishes, and the error is the root of the usual one.
            se = np.sqrt(se) / 2
        reach = normal_quantile(level) * se
        return PoleEstimate(centre, se, max(centre - reach, 1), min(centre + reach, last))
    edges, below = cycle.posterior
    tails = [1 - level, 1] if centre == last else [(1 - level) / 2, (1 + level) / 2]
    crowded = any(0 < abs(peak.centre - centre) < 12 * cycle.width for peak in model.peaks)
    stretch = np.sqrt(inflation) * (_CROWDED_STRETCH if crowded else 1)
    if centre < last:
        # Near 0 or π a peak's centre trades off against its width, which the profile holds still.
        stretch *= 1 + 2 * min(cycle.width / min(centre, last - centre), 0.5)
    low, high = centre + stretch * (np.interp(tails, below, edges) - centre)
    slack = _POLE_SLACK if cycle.kind == "persistent" else 0
    low, high = max(min(low, centre) - slack, 1), min(max(high, centre) + slack, last)
    return PoleEstimate(centre, (high - low) / (2 * normal_quantile(level)), low, high)


def _half_width(model: PoleModel, cycle: Cycle) -> float:
    """How far below its centre a cycle still distorts the spectrum, as seen from frequency 0."""
    centre = cycle.centre
    if cycle.width == 0:
        # At its worst: a later stage may difference the series, which moves the Fourier grid.
        leakage = model.line_height(cycle) / np.pi**2
        return min(centre, max(1.5, np.sqrt(leakage / (_DISTORTION - 1))))
    position: FloatArray = np.linspace(0, centre, 400)
    shape = model.exponents[cycle] * peak_shape(model.n, position, centre, cycle.width)
    raised = position[shape - shape[0] > np.log(_DISTORTION)]
    return min(centre, max(1.5, cycle.width, centre - raised.min(initial=centre)))
