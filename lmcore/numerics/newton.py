"""Newton's method within a box, on many problems at once."""

from collections.abc import Callable

import numpy as np

from lmcore.numerics.types import BoolArray, FloatArray, IntArray

# At the points of some rows: the objective, and a function that gives its gradients and Hessians
# at those of the points that are kept, since the others need none.
Derivatives = Callable[[BoolArray], tuple[FloatArray, FloatArray]]
Objective = Callable[[IntArray, FloatArray], tuple[FloatArray, Derivatives]]

_MAX_ITERATIONS = 200
_TOLERANCE = 1e-7


def descend(
    objective: Objective, start: FloatArray, low: FloatArray, high: FloatArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """The nearest minimum to each row of ``start``, its value, and whether it was reached.

    Each step is halved until it lowers the objective.
    """
    points, step, value = start.copy(), np.zeros_like(start), np.full(len(start), np.inf)
    active = np.arange(len(start))
    for _ in range(_MAX_ITERATIONS):
        if not active.size:
            break
        trial = np.clip(points[active] + step[active], low, high)
        new_value, derivatives = objective(active, trial)
        better = new_value < value[active] + 1e-14
        step[active[~better]] /= 2
        moved, trial = active[better], trial[better]
        points[moved], value[moved] = trial, new_value[better]
        step[moved] = bounded_step(*derivatives(better), trial <= low, trial >= high)[0]
        active = active[np.abs(step[active]).max(axis=-1) > _TOLERANCE]
    return points, value, ~np.isin(np.arange(len(start)), active)


def bounded_step(
    gradient: FloatArray,
    hessian: FloatArray,
    at_low: BoolArray,
    at_high: BoolArray,
    *,
    flattest: float = 1e-9,
    longest: float = 1.0,
) -> tuple[FloatArray, FloatArray]:
    """A downhill step that holds any coordinate pressing on a bound, and the fall it promises.

    Curvatures are made positive, and at least ``flattest``. Leading axes are separate problems.
    """
    free = ~((at_low & (gradient > 0)) | (at_high & (gradient < 0)))
    while True:
        curvature, axes = np.linalg.eigh(hessian * (free[..., None] & free[..., None, :]))
        along = np.vecmat(gradient * free, axes) / np.maximum(np.abs(curvature), flattest)
        step = -np.matvec(axes, along) * free
        blocked = (at_low & (step < 0)) | (at_high & (step > 0))
        if not blocked.any():
            break
        free &= ~blocked
    length = np.abs(step).max(axis=-1, keepdims=True, initial=longest)
    return step * longest / length, -np.vecdot(gradient, step)
