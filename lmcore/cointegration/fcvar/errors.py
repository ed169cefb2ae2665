"""Standard errors from the observed Hessian, once α and β have been identified."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from lmcore.cointegration.fcvar.likelihood import LikelihoodPoint, evaluate
from lmcore.cointegration.fcvar.model import Parameters
from lmcore.cointegration.fcvar.restrictions import Restrictions
from lmcore.cointegration.fcvar.search import on_bound
from lmcore.cointegration.normalisation import solved_for
from lmcore.cointegration.whittle.fit import inverse_if_positive
from lmcore.numerics.types import FloatArray

_STEP = 1e-5


@dataclass(frozen=True)
class Normalised:
    """``dependents`` have a β of one, each in its own relation; none if restrictions forbid it."""

    point: LikelihoodPoint
    restrictions: Restrictions
    dependents: list[int]
    identified: bool


def normalised(point: LikelihoodPoint, given: Restrictions | None, sizes: FloatArray) -> Normalised:
    """Solve each relation for one series, unless that would undo a restriction."""
    at = point.parameters
    given = given or Restrictions.none(at.alpha, at.beta)
    rank, width = at.beta.shape
    if not rank:
        return Normalised(point, given, [], True)
    full = rank == sizes.size
    dependents = list(range(rank)) if full else solved_for(at.beta[:, : sizes.size] * sizes)
    block = at.beta[:, dependents]
    alpha, beta = at.alpha @ block, np.linalg.lstsq(block, at.beta)[0].astype(float)
    if given.values.any() or not given.hold(alpha, beta):
        return Normalised(point, given, [], given.count(at.alpha, at.beta)[1])
    beta[:, dependents] = np.eye(rank)
    rows = np.kron(np.eye(rank), np.eye(width)[dependents])
    values = np.append(given.values, np.eye(rank))
    every = Restrictions(np.vstack([given.on_beta, rows]), values, given.on_alpha)
    point = replace(point, parameters=replace(at, alpha=alpha, beta=beta))
    return Normalised(point, every, dependents, True)


def _flat(parts: Parameters) -> FloatArray:
    blocks = parts.memories, parts.level, parts.alpha.T, parts.gamma, parts.beta
    return np.concatenate([block.ravel() for block in blocks])


def _shaped(flat: FloatArray, like: Parameters) -> Parameters:
    ends = np.cumsum([2, like.level.size, like.alpha.size, like.gamma.size])
    memories, level, alpha, gamma, beta = np.split(flat, ends)
    alpha = alpha.reshape(like.alpha.T.shape).T
    return Parameters(
        memories, level, alpha, beta.reshape(like.beta.shape), gamma.reshape(like.gamma.shape)
    )


def _free_directions(found: Normalised) -> tuple[FloatArray, int]:
    """Columns for the free parameters in the order of ``_flat``, and how many are not β's."""
    model, at = found.point.model, found.point.parameters
    (rank, width), p = at.beta.shape, at.level.size
    of_alpha = of_beta = np.empty((0, 0))
    if rank:
        sizes = np.linalg.norm(at.beta, axis=1)
        own = found.restrictions.rescaled(sizes)
        of_alpha = own.alpha_directions / sizes.repeat(p)[:, None]
        of_beta = (own.beta_directions * sizes.repeat(width)[:, None])[
            :, : None if found.identified else 0
        ]
    memories = model.directions[: 0 if on_bound(found.point) else None]
    if not (rank or model.lags):
        memories = memories[memories[:, 0] > 0]
    level = np.eye(p)[:, : p * (model.deterministic == "level")]
    whole = scipy.linalg.block_diag(memories.T, level, of_alpha, np.eye(at.gamma.size), of_beta)
    return whole, whole.shape[1] - of_beta.shape[1]


def standard_errors(values: FloatArray, found: Normalised) -> Parameters:
    """Zero for what is fixed, and NaN for what is not identified or is on a bound.

    For b > 1/2, β converges faster than the rest and independently of it, so their errors hold β
    fixed (Johansen and Nielsen 2012, Theorem 10).
    """
    point, at = found.point, found.point.parameters
    directions, slow = _free_directions(found)

    def gradient(step: FloatArray) -> FloatArray:
        moved = _shaped(_flat(at) + step, at)
        refilter = step[: 2 + at.level.size].any()
        near = (
            evaluate(values, point.model, moved) if refilter else replace(point, parameters=moved)
        )
        alpha, beta, gamma = near.linear_gradients()
        return _flat(Parameters(near.memory_gradient(), near.level_gradient(), alpha, beta, gamma))

    variances = np.zeros(len(directions))
    if directions.size:
        changes = [gradient(-step) - gradient(step) for step in _STEP * directions.T]
        curvature = np.array(changes) @ directions / (2 * _STEP)
        curvature = (curvature + curvature.T) / 2
        covariance = inverse_if_positive(curvature)
        if at.memories[1] > 0.5 and slow:
            covariance[:slow, :slow] = inverse_if_positive(curvature[:slow, :slow])
        variances = (directions @ covariance * directions).sum(axis=1)
        variances[np.abs(directions).max(axis=1) < 1e-12 * np.abs(_flat(at))] = 0
    errors = _shaped(np.sqrt(np.abs(variances)), at)
    errors.memories[point.model.directions.any(axis=0) & (errors.memories == 0)] = np.nan
    if not found.identified:
        errors.alpha[:], errors.beta[:] = np.nan, np.nan
    return errors
