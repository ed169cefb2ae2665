"""Newton's method for a likelihood that is dear to evaluate and has no formula for its slope.

Each round evaluates one stencil as a batch. The stencil lies along the axes of the last Hessian,
at first Whittle's, with arms a small part of a standard error. So differences stay accurate on a
narrow ridge, and a start near the top needs only a round or two.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from lmcore.numerics.types import FloatArray, IntArray

Objective = Callable[[FloatArray], FloatArray]

_ARM = 0.004  # in standard errors
_FLATTEST = 4.0  # curvature below which an arm grows no longer
_AGREEMENT = 0.15
_LONGEST_STEP = 0.6
_RETREATS = 8
_SHIFTS = np.geomspace(1e-8, 1e10, 160)


@dataclass(frozen=True)
class Accuracy:
    """Stop at a Newton step that gains under ``gain`` within ``stride``, or after ``rounds``.

    A ``rough`` climb skips the cross derivatives where the curvature along each axis is as
    expected, so that a round costs evaluations in proportion to the parameters, not their square.
    """

    gain: float
    rounds: int
    stride: float = 0.05
    rough: bool = True


FULL = Accuracy(2e-5, 30, rough=False)


@dataclass(frozen=True)
class Peak:
    """Where a climb ended, with minus the Hessian; ``polished`` if it is as accurate as FULL."""

    point: FloatArray
    value: float
    curvature: FloatArray
    converged: bool = False
    polished: bool = False


@cache
def _pairs(size: int) -> tuple[IntArray, ...]:
    return np.triu_indices(size, 1)


def _derivatives(
    objective: Objective, point: FloatArray, value: float, metric: FloatArray, rough: bool
) -> tuple[FloatArray, FloatArray, bool]:
    """The gradient, minus the Hessian, and whether all of the Hessian was measured."""
    curvatures, axes = np.linalg.eigh(metric)
    # An eigenvector's sign is arbitrary, and would otherwise let rounding move the stencil.
    axes = axes * np.where(np.sqrt(np.arange(2.0, point.size + 2)) @ axes < 0, -1.0, 1.0)
    lengths = _ARM / np.sqrt(np.maximum(np.abs(curvatures), _FLATTEST))
    arms, (first, second) = (axes * lengths).T, _pairs(point.size)

    def rises(steps: FloatArray) -> FloatArray:
        # Outside the likelihood's domain there is no derivative; NaN says so without a warning.
        values = objective(point + steps)
        return np.where(np.isfinite(values), values - value, np.nan)

    ahead, behind = rises(np.vstack([arms, -arms])).reshape(2, -1)
    hessian = np.diag(ahead + behind)
    surprise = np.abs(hessian.diagonal() / lengths**2 + curvatures)
    whole = not (rough and first.size > 1 and (surprise < _AGREEMENT * curvatures).all())
    if whole and first.size:
        corners = rises(arms[first] + arms[second])
        hessian[first, second] = hessian[second, first] = corners - ahead[first] - ahead[second]
    back = axes / lengths
    return back @ (ahead - behind) / 2, -back @ hessian @ back.T, whole


def climb(
    objective: Objective,
    start: FloatArray,
    metric: FloatArray,
    accuracy: Accuracy,
    value: float | None = None,
    needed: float = -np.inf,
) -> Peak:
    """Maximise from ``start``, where the objective is ``value`` and its curvature about ``metric``.

    The climb gives up once the top is in sight and plainly short of ``needed``.
    """
    point = start
    value = float(objective(point[None])[0]) if value is None else value
    if not np.isfinite(value):
        return Peak(point, value, metric)
    if not point.size:
        return Peak(point, value, metric, converged=True, polished=True)
    reach = _LONGEST_STEP
    for _ in range(accuracy.rounds):
        gradient, curvature, whole = _derivatives(objective, point, value, metric, accuracy.rough)
        if np.isnan(curvature).any():
            break
        metric = curvature
        curvatures, axes = np.linalg.eigh(metric)
        slopes = axes.T @ gradient
        if curvatures[0] > 0:
            newton = slopes / curvatures
            gain = float(slopes @ newton) / 2
            if gain < accuracy.gain and np.linalg.norm(newton) < accuracy.stride:
                polished = whole and gain < FULL.gain
                return Peak(point + axes @ newton, value + gain, metric, True, polished)
            if value + 4 * gain + 0.5 < needed:
                break
        for _ in range(_RETREATS):
            step = _step_within(slopes, curvatures, reach)
            promised = slopes @ step - 0.5 * curvatures @ step**2
            trial = point + axes @ step
            rise = float(objective(trial[None])[0]) - value
            length = float(np.linalg.norm(step))
            if rise < 0.25 * promised:
                reach = length / 3
            elif rise > 0.7 * promised:
                reach = min(max(reach, 2 * length), _LONGEST_STEP)
            if rise > 0:
                point, value = trial, value + rise
                break
        if rise < 1e-7:
            # No step gains: a top too flat, or too sharp, for its Hessian to show it.
            return Peak(point, value, metric, converged=bool(promised < accuracy.gain))
    return Peak(point, value, metric)


def _step_within(slopes: FloatArray, curvatures: FloatArray, reach: float) -> FloatArray:
    """The best step no longer than ``reach`` on the quadratic model (Moré and Sorensen 1983)."""
    if curvatures[0] > 0 and np.linalg.norm(slopes / curvatures) <= reach:
        return slopes / curvatures
    steps = slopes / (curvatures - min(curvatures[0], 0.0) + _SHIFTS[:, None])
    too_long = int(np.count_nonzero((steps**2).sum(axis=1) > reach**2))
    return steps[min(too_long, len(steps) - 1)]
