"""Whittle's fit of a spectrum whose logarithm is linear in its parameters."""

from functools import cache

import numpy as np

from lmcore.numerics.types import BoolArray, FloatArray, IntArray

# Newton's error is the square of its last step.
_LAST_STEP = 2e-5
_LONGEST_STEP = 3.0
_MAX_ITERATIONS = 100
_upper_triangle = cache(np.triu_indices)


def fit_log_spectrum(
    power: FloatArray, design: FloatArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """The β of the spectrum exp(−Xβ) for each row of a periodogram; X has the constant first.

    Returns β, its standard errors, which are the roots of the diagonal of (X'X)⁻¹, and whether
    each row converged. A row with no power has NaN.
    """
    m = len(design)
    orthonormal, triangle = np.linalg.qr(design)
    level = power.mean(axis=-1)
    usable = np.isfinite(level) & (level > 0)
    # The other columns are orthogonal to the constant, so the objective is just log Ĝ.
    slopes, log_mean, settled = _minimise_log_mean(
        power[usable] / level[usable, None], np.sqrt(m) * orthonormal[:, 1:]
    )
    inverse = np.linalg.inv(triangle)
    beta, converged = np.full((len(power), len(inverse)), np.nan), np.zeros(len(power), bool)
    beta[usable], converged[usable] = np.sqrt(m) * slopes @ inverse[:, 1:].T, settled
    beta[usable, 0] -= log_mean + np.log(level[usable])
    return beta, np.linalg.norm(inverse, axis=1), converged


def _minimise_log_mean(
    power: FloatArray, basis: FloatArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Damped Newton on log Σ_j I_j exp(X_j'β), for orthonormal X.

    It is convex (Andrews and Sun 2004, Lemma 3). The minimum is returned less log m.
    """
    m, k = basis.shape
    upper = _upper_triangle(k)
    products = np.column_stack([np.ones(m), basis, basis[:, upper[0]] * basis[:, upper[1]]])
    beta = -np.log(np.maximum(power, 1e-30)) @ basis / m
    step = np.zeros_like(beta)
    lowest = np.full(len(power), np.inf)
    active = np.arange(len(power))
    for _ in range(_MAX_ITERATIONS):
        if not active.size:
            break
        with np.errstate(over="ignore", invalid="ignore"):
            weights = np.exp((beta[active] + step[active]) @ basis.T)
            weights *= power if active.size == len(power) else power[active]
            moments = weights @ products
        better = moments[:, 0] < lowest[active] * (1 + 1e-12)
        step[active[~better]] /= 4
        moved = active[better]
        lowest[moved] = moments[better, 0]
        beta[moved] += step[moved]
        step[moved] = _newton_step(moments[better], upper)
        active = active[~better | (np.abs(step[active]).max(axis=-1) > _LAST_STEP)]
    converged = np.ones(len(power), bool)
    converged[active] = False
    return beta + step, np.log(lowest / m), converged


def _newton_step(moments: FloatArray, upper: tuple[IntArray, ...]) -> FloatArray:
    """−H⁻¹S from the sums of y_j, y_j X_j and y_j X_j X_j' (Andrews and Sun 2004, eq. 4.2)."""
    k = upper[0][-1] + 1
    means = moments[:, 1:] / moments[:, :1]
    score = means[:, :k]
    if k == 1:
        curvature = means[:, 1:] + (1e-9 - score**2)
        return np.clip(-score / curvature, -_LONGEST_STEP, _LONGEST_STEP)
    hessian = np.empty((len(moments), k, k))
    hessian[:, upper[0], upper[1]] = hessian[:, upper[1], upper[0]] = means[:, k:]
    # The ridge keeps H invertible when one ordinate carries all the weight.
    hessian += 1e-9 * np.eye(k) - score[:, :, None] * score[:, None, :]
    step = -np.linalg.solve(hessian, score[..., None])[..., 0]
    return step / np.maximum(1, np.abs(step).max(axis=-1, keepdims=True) / _LONGEST_STEP)
