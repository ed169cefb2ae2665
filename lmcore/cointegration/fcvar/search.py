"""The maximum over d, b and μ, for each number of lags and each rank."""

from dataclasses import replace
from itertools import product

import numpy as np
import scipy.optimize

from lmcore.cointegration.fcvar.likelihood import LikelihoodPoint, profile
from lmcore.cointegration.fcvar.model import HIGHEST, LOWEST, Specification
from lmcore.cointegration.fcvar.restrictions import Restrictions
from lmcore.numerics.types import FloatArray

_SCAN = np.arange(0.15, 1.9, 0.15)
# A peak with a smaller b must beat one with a larger b by this much in log-likelihood.
_SMALLER_B_MARGIN = 3.0
_STEEPEST_AT_A_PEAK = 1e-2
_FAR_WORSE = 1e3


def climb(
    values: FloatArray,
    model: Specification,
    rank: int,
    start: LikelihoodPoint,
    restrictions: Restrictions | None = None,
) -> LikelihoodPoint:
    """The nearest peak of the profile likelihood, whose gradient is that of the whole."""
    directions, levelled = model.directions, model.deterministic == "level"
    count, level = len(directions), start.parameters.level
    origin = model.allowed(*start.parameters.memories)
    # In these units the likelihood curves about equally in every direction.
    unit = 1 / np.sqrt(values.size)
    axes = np.empty((len(values), 0))
    if levelled:
        roots, vectors = np.linalg.eigh(start.level_information())
        axes = vectors / np.sqrt(np.maximum(roots, 1e-3))

    def at(z: FloatArray) -> LikelihoodPoint:
        memories = origin + unit * z[:count] @ directions
        return profile(values, model, rank, memories, level + axes @ z[count:], restrictions)

    def objective(z: FloatArray) -> tuple[float, FloatArray]:
        try:
            point = at(z)
        except np.linalg.LinAlgError:
            # As b falls to zero the lagged terms become one, so the search is turned back.
            return _FAR_WORSE, np.zeros_like(z)
        gradient = [unit * directions @ point.memory_gradient(), point.level_gradient() @ axes]
        return start.loglik - point.loglik, -np.concatenate(gradient)

    z = np.zeros(count + axes.shape[1])
    if z.size:
        own = origin[directions.argmax(axis=1)]
        bounds = [((LOWEST - one) / unit, (HIGHEST - one) / unit) for one in own]
        bounds += [(-np.inf, np.inf)] * axes.shape[1]
        options = {"ftol": 1e-13, "gtol": 1e-5, "maxiter": 200}
        z = scipy.optimize.minimize(
            objective, z, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x
    peak = at(z)
    d, b = peak.parameters.memories
    if model.b == "free" and b > d:
        # Beyond b = d a lag can stand in for a relation (Johansen and Nielsen 2012 keep b ≤ d).
        return climb(values, replace(model, b="d"), rank, start, restrictions)
    return peak


def on_bound(point: LikelihoodPoint) -> bool:
    free = point.parameters.memories[point.model.directions.any(axis=0)]
    return bool(((free < LOWEST + 1e-6) | (free > HIGHEST - 1e-6)).any())


def converged(point: LikelihoodPoint) -> bool:
    slope = point.model.directions @ point.memory_gradient() / np.sqrt(point.residuals.size)
    return on_bound(point) or bool((np.abs(slope) < _STEEPEST_AT_A_PEAK).all())


def _inside(points: list[LikelihoodPoint]) -> list[LikelihoodPoint]:
    """The true peaks, if there are any. Short records overfit as b falls to its bound."""
    return [point for point in points if converged(point) and not on_bound(point)] or points


def _scanned(values: FloatArray, model: Specification, memories: FloatArray) -> LikelihoodPoint:
    """The full-rank fit at these d and b, with μ one step of least squares from the first value."""
    p, level = len(values), values[:, 0] * (model.deterministic == "level")
    point = profile(values, model, p, memories, level)
    if model.deterministic != "level":
        return point
    step = np.linalg.lstsq(point.level_information(), point.level_gradient())[0]
    return profile(values, model, p, memories, level + step)


def full_rank(values: FloatArray, model: Specification) -> LikelihoodPoint:
    """The peak with the largest d and b among those that fit about as well as the best.

    A spare lag lets the model copy itself at a smaller d or b, so the likelihood has false peaks
    of nearly equal height there (Carlini and Santucci de Magistris 2019).
    """
    ds = _SCAN if model.d is None else [model.d]
    bs = _SCAN[1:8:2] if model.b == "free" else [1.0]
    points = [_scanned(values, model, model.allowed(d, b)) for d, b in product(ds, bs)]
    heights = np.array([point.loglik for point in points]).reshape(len(ds), len(bs))
    padded = np.pad(heights, 1, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))
    tops = np.flatnonzero((heights >= around) & (heights > heights.max() - 5 * _SMALLER_B_MARGIN))
    peaks = _inside([climb(values, model, len(values), points[top]) for top in tops])
    enough = max(peak.loglik for peak in peaks) - _SMALLER_B_MARGIN
    good = [peak for peak in peaks if peak.loglik >= enough]
    return max(good, key=lambda peak: peak.parameters.memories.sum())


def with_best_lags(fits: list[LikelihoodPoint]) -> LikelihoodPoint:
    """Of full-rank fits, that whose lags minimise the criterion of Hannan and Quinn."""
    p, n = fits[0].residuals.shape
    cost = p**2 * np.log(np.log(n))
    return max(_inside(fits), key=lambda fit: fit.loglik - cost * fit.model.lags)


def every_rank(
    values: FloatArray, model: Specification, full: LikelihoodPoint
) -> list[LikelihoodPoint]:
    """The fits of rank 0 to p, each climbed from the next, so that all are on one hill."""
    fits = [full]
    for rank in reversed(range(len(values))):
        fits.insert(0, climb(values, model, rank, fits[0]))
    for rank in range(1, len(fits)):
        if fits[rank].loglik < fits[rank - 1].loglik:
            fits[rank] = climb(values, model, rank, fits[rank - 1])
    return fits
