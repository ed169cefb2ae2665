"""The local Whittle objective as a chain of regressions, and Newton's method on it.

det Ω̂ in Robinson's (2008) R(θ) is the variance of ψ^δ₂ w_x times the residual variance of
ψ^δ₁ w_y regressed on ψ^δ₁ w_x and ψ^δ₂ e^{−iγ} w_x. Given the memories this is linear least
squares, so β and γ have a closed form and need no box, and only the memories are searched for.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lmcore.numerics.newton import bounded_step
from lmcore.numerics.types import BoolArray, ComplexArray, FloatArray

_ITERATIONS = 60
_LONGEST_STEP = 0.3
# Newton's method doubles the digits at each step, so one more step is taken below this gain.
_NEGLIGIBLE_GAIN = 1e-8
_RIDGE = 1e-13


@dataclass(frozen=True)
class Equation:
    """Row 0 regressed on the other rows, with real coefficients.

    At memories δ, row i is ``rows[i] * exp(δ @ exponents[:, i])``. The series in row 0 has
    memory δ[own]. log|ψ| is centred in the exponents, which cancels the second term of R(θ).
    """

    rows: ComplexArray
    exponents: ComplexArray | FloatArray
    own: int

    def at(self, memories: FloatArray) -> ComplexArray:
        powers = memories @ self.exponents.reshape(len(self.exponents), -1)
        return self.rows * np.exp(powers.reshape(*memories.shape[:-1], *self.rows.shape))

    def log_variance(self, memories: FloatArray) -> FloatArray:
        """This equation's share of R at each of a batch of memories."""
        rows = self.at(memories).view(float)[..., ::-1, :]
        triangle = np.asarray(np.linalg.qr(rows.swapaxes(-1, -2), mode="r"))
        return np.log(triangle[..., -1, -1] ** 2 / self.rows.shape[1] + np.finfo(float).tiny)


@dataclass(frozen=True)
class Expansion:
    """An equation's share of R, with derivatives in the memories and then the coefficients."""

    value: float
    coefficients: FloatArray
    gradient: FloatArray
    hessian: FloatArray


def _least_squares(rows: ComplexArray) -> FloatArray:
    if len(rows) == 1:
        return np.empty(0)
    real = rows.view(float)
    return np.linalg.lstsq(real[1:].T, real[0], rcond=None)[0]


def expand(
    equation: Equation,
    memories: FloatArray,
    coefficients: FloatArray | None = None,
    *,
    expected: bool = False,
) -> Expansion:
    """Differentiate log Σ|e_j|² twice, at the least-squares coefficients unless some are given.

    ``expected`` replaces the Hessian by Fisher's information given the regressors.
    """
    rows, exponents, q = equation.at(memories), equation.exponents, len(memories)
    if coefficients is None:
        coefficients = _least_squares(rows)
    weights = np.concatenate([[1.0], -coefficients])
    residual = weights @ rows
    total = np.vdot(residual, residual).real + np.finfo(float).tiny
    moved = exponents * rows
    jacobian = np.concatenate([weights @ moved, -rows[1:]])
    gradient = 2 * (jacobian.view(float) @ residual.view(float)) / total
    if expected:
        log_psi = exponents[equation.own, 0]
        jacobian[equation.own] -= log_psi * residual
    hessian = 2 * (jacobian.view(float) @ jacobian.view(float).T) / total
    if expected:
        hessian[equation.own, equation.own] += 4 * log_psi.real.var()
    else:
        against = moved * (2 * residual.conj() / total)
        cross = -against[:, 1:].sum(axis=-1).real
        hessian[:q, q:] += cross
        hessian[q:, :q] += cross.T
        weighted = (against * weights[:, None]).reshape(q, -1)
        hessian[:q, :q] += (weighted @ exponents.reshape(q, -1).T).real
        hessian -= gradient[:, None] * gradient
    return Expansion(float(np.log(total / residual.size)), coefficients, gradient, hessian)


def concentrated_hessian(part: Expansion, q: int) -> FloatArray:
    """The Hessian in the q memories when the coefficients follow them."""
    hessian = part.hessian
    if len(hessian) == q:
        return hessian
    inner = hessian[q:, q:] * (1 + _RIDGE * np.eye(len(hessian) - q))
    return hessian[:q, :q] - hessian[:q, q:] @ np.linalg.solve(inner, hessian[q:, :q])


@dataclass(frozen=True)
class Space:
    """The memories ``origin + z @ directions`` for z between ``low`` and ``high``."""

    origin: FloatArray
    directions: FloatArray
    low: FloatArray
    high: FloatArray

    def memories(self, z: FloatArray) -> FloatArray:
        return self.origin + z @ self.directions


@dataclass(frozen=True)
class Minimum:
    value: float
    memories: FloatArray
    parts: Sequence[Expansion]
    at_bound: BoolArray
    converged: bool


def descend(equations: Sequence[Equation], space: Space, z: FloatArray) -> Minimum:
    """Damped Newton steps from z to the nearest minimum of R within the bounds."""

    def evaluate(point: FloatArray) -> tuple[float, list[Expansion]]:
        parts = [expand(equation, space.memories(point)) for equation in equations]
        return sum(part.value for part in parts), parts

    value, parts = evaluate(z)
    converged = False
    for _ in range(_ITERATIONS):
        step, gain = _newton_step(parts, space, z)
        converged = gain < _NEGLIGIBLE_GAIN
        for halvings in range(1 if converged else 30):
            trial = np.clip(z + step / 2**halvings, space.low, space.high)
            trial_value, trial_parts = evaluate(trial)
            if trial_value < value + 1e-13:
                z, value, parts = trial, trial_value, trial_parts
                break
        else:
            # No step helps: rounding in R has been reached if little was promised.
            converged = gain < 1e-5
            break
        if converged:
            break
    at_bound = (z <= space.low) | (z >= space.high)
    return Minimum(value, space.memories(z), parts, at_bound, converged)


def _newton_step(
    parts: Sequence[Expansion], space: Space, z: FloatArray
) -> tuple[FloatArray, float]:
    """A downhill step that holds any coordinate pressing on a bound, and the fall it promises."""
    q = len(space.origin)
    gradient = space.directions @ sum(part.gradient[:q] for part in parts)
    hessian = space.directions @ sum(concentrated_hessian(part, q) for part in parts)
    hessian = hessian @ space.directions.T
    bounds = z <= space.low, z >= space.high
    step, gain = bounded_step(gradient, hessian, *bounds, flattest=1e-3, longest=_LONGEST_STEP)
    return step, float(gain)


def minimise(equations: Sequence[Equation], space: Space, scan: FloatArray) -> Minimum:
    """The lowest of the minima reached from each dip of R along the points of ``scan``."""
    if len(scan) > 1:
        memories = space.memories(scan)
        values = np.sum([equation.log_variance(memories) for equation in equations], axis=0)
        padded = np.concatenate([[np.inf], values, [np.inf]])
        scan = scan[(values < padded[:-2]) & (values <= padded[2:])]
    return min((descend(equations, space, z) for z in scan), key=lambda found: found.value)
