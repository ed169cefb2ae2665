"""Newton's method for a likelihood that is dear to evaluate and has no formula for its slope.

Each round evaluates one stencil as a batch. The stencil lies along the axes of the curvature, at
first Whittle's, with arms a small part of a standard error, so differences stay accurate on a
narrow ridge. While that curvature predicts each step's gain, a round measures only the slope.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmcore.numerics.compiled import compiled
from lmcore.numerics.matrices import eigen
from lmcore.numerics.types import FloatArray

Objective = Callable[[FloatArray], FloatArray]

_ARM = 0.004  # in standard errors
_FLATTEST = 4.0  # curvature below which an arm grows no longer
_FLAT = 10.0  # curvature below which a top is not believed until it is measured
_LONGEST_STEP = 0.6
_RETREATS = 8


@dataclass(frozen=True)
class Accuracy:
    """Stop at a Newton step that gains under ``gain`` within ``stride``, or after ``rounds``.

    A climb that is not ``rough`` ends by measuring the whole Hessian.
    """

    gain: float
    rounds: int
    stride: float = 0.05
    rough: bool = True


FULL = Accuracy(2e-5, 60, rough=False)
ROUGH = Accuracy(0.1, rounds=10, stride=0.2)


@dataclass(frozen=True)
class Peak:
    """Where a climb ended, with minus the Hessian; ``polished`` if it is as accurate as FULL."""

    point: FloatArray
    value: float
    curvature: FloatArray
    converged: bool = False
    polished: bool = False


@compiled
def _stencil(point: FloatArray, metric: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The points (ahead on each axis, behind, then corners); the arms; each arm's expected fall."""
    size = point.size
    falls, arms = eigen(metric)
    points, corner = np.zeros((size * (size + 3) // 2, size)), 2 * size
    for i in range(size):
        length = _ARM / math.sqrt(max(abs(falls[i]), _FLATTEST))
        falls[i] *= length * length / 2
        for k in range(size):
            arms[i, k] *= length
            points[i, k], points[size + i, k] = point[k] + arms[i, k], point[k] - arms[i, k]
        for j in range(i):
            for k in range(size):
                points[corner, k] = points[i, k] + arms[j, k]
            corner += 1
    return points, arms, falls


@compiled
def _derivatives(
    rises: FloatArray, arms: FloatArray, falls: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The gradient; and minus the Hessian, if ``rises`` covers the whole stencil."""
    size, whole = len(arms), rises.size > len(arms)
    gradient, curvature, duals = np.zeros(size), np.zeros((size, size)), arms.copy()
    corner = 2 * size
    for i in range(size):
        square = 0.0
        for k in range(size):
            square += arms[i, k] ** 2
        slope = (rises[i] - rises[size + i]) / 2 if whole else rises[i] + falls[i]
        for k in range(size):
            duals[i, k] /= square
            gradient[k] += slope * duals[i, k]
        for j in range(i + 1 if whole else 0):
            if j < i:
                bend, corner = rises[corner] - rises[i] - rises[j], corner + 1
            else:
                bend = (rises[i] + rises[size + i]) / 2
            for k in range(size):
                for m in range(size):
                    curvature[k, m] -= bend * (
                        duals[i, k] * duals[j, m] + duals[j, k] * duals[i, m]
                    )
    return gradient, curvature


@compiled
def _updated(metric: FloatArray, step: FloatArray, fall: FloatArray) -> FloatArray:
    """The BFGS update, for a step over which the gradient fell by ``fall``."""
    size = step.size
    result, expected, was, now = metric.copy(), np.zeros(size), 0.0, 0.0
    for i in range(size):
        for j in range(size):
            expected[i] += metric[i, j] * step[j]
        was, now = was + expected[i] * step[i], now + fall[i] * step[i]
    if was > 0 and now > 0:
        for i in range(size):
            for j in range(size):
                result[i, j] += fall[i] * fall[j] / now - expected[i] * expected[j] / was
    return result


@compiled
def _best_step(
    gradient: FloatArray, metric: FloatArray, reach: float
) -> tuple[FloatArray, float, float, float, float]:
    """The best step no longer than ``reach`` on the quadratic model (Moré and Sorensen 1983).

    With it come its length, its gain, the gain of the unbounded step, and the least curvature.
    """
    size = gradient.size
    curvatures, axes = eigen(metric)
    slopes, step, least, gain = np.zeros(size), np.zeros(size), np.inf, 0.0
    for i in range(size):
        for k in range(size):
            slopes[i] += axes[i, k] * gradient[k]
        least = min(least, curvatures[i])
        gain += slopes[i] ** 2 / curvatures[i] / 2 if curvatures[i] > 0 else np.inf
    shift, square = 0.0 if least > 0 else 1e-8 - least * (1 + 1e-8), 0.0
    for _ in range(30):
        square = cube = 0.0
        for i in range(size):
            term = (slopes[i] / (curvatures[i] + shift)) ** 2
            square, cube = square + term, cube + term / (curvatures[i] + shift)
        if not square > (1.01 * reach) ** 2:
            break
        shift += square / cube * (math.sqrt(square) / reach - 1)
    promised = 0.0
    for i in range(size):
        along = slopes[i] / (curvatures[i] + shift)
        promised += along * (slopes[i] - curvatures[i] * along / 2)
        for k in range(size):
            step[k] += along * axes[i, k]
    return step, math.sqrt(square), promised, gain, least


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
    point, size, metric = start, start.size, np.ascontiguousarray(metric)
    value = float(objective(point[None])[0]) if value is None else value
    if not math.isfinite(value):
        return Peak(point, value, metric)
    if not size:
        return Peak(point, value, metric, converged=True, polished=True)
    reach, trusted, last = _LONGEST_STEP, True, None
    for _ in range(accuracy.rounds):
        points, arms, falls = _stencil(point, metric)
        rises = objective(points[:size]) - value
        gradient, _ = _derivatives(rises, arms, falls)
        if last is not None:
            metric = _updated(metric, last[0], last[1] - gradient)
        step, length, promised, gain, least = _best_step(gradient, metric, reach)
        if trusted and value + 4 * gain + 0.5 < needed:
            break
        measured = not trusted or not gain < np.inf
        flat = least < _FLAT and accuracy is not ROUGH
        measured |= gain < accuracy.gain and (flat or not accuracy.rough)
        if measured:
            rises = np.append(rises, objective(points[size:]) - value)
            if not np.isfinite(rises).all():
                break  # Outside the likelihood's domain there is no derivative.
            gradient, metric = _derivatives(rises, arms, falls)
            step, length, promised, gain, _ = _best_step(gradient, metric, reach)
        if gain < accuracy.gain and length < accuracy.stride:
            return Peak(point + step, value + promised, metric, True, measured and gain < FULL.gain)
        if value + 4 * gain + 0.5 < needed:
            break
        for retreat in range(_RETREATS):
            rise = float(objective((point + step)[None])[0]) - value
            trusted = not retreat and 0.5 * promised < rise < 1.6 * promised
            if rise < 0.25 * promised:
                reach = length / 3 if measured or promised > 1e-3 else reach
            elif rise > 0.7 * promised:
                reach = min(max(reach, 2 * length), _LONGEST_STEP)
            if rise > 0:
                point, value, last = point + step, value + rise, (step, gradient)
                break
            last = None
            if not measured:
                break
            step, length, promised, _, _ = _best_step(gradient, metric, reach)
        if measured and rise < 1e-7:
            # No step gains: a top too flat, or too sharp, for its Hessian to show it.
            return Peak(point, value, metric, converged=bool(promised < accuracy.gain))
    return Peak(point, value, metric)
