"""The likelihood of y = β'x + u for every shape of u and of x at once.

Given the two shapes, whitened y is a regression on whitened x (for β), on the trend, and on x's
own shocks. All its coefficients integrate out, which leaves sums of squares and determinants.
Whittle's form of the likelihood is used, so that a cycle's frequencies can be left out.
"""

from dataclasses import dataclass

import numpy as np

from lmcore.cointegration.correction.shapes import WhiteningShapes, shapes_for
from lmcore.cointegration.whittle.band import JointBand
from lmcore.numerics.types import ComplexArray, FloatArray, IntArray

# The regressor's shapes that are crossed with the error's: at most so many, so near the best.
_MOST_SHAPES, _REACH = 28, 10.0
# Prior deviations of the error's response to x's shocks: in step, out of step, and with a lag.
_IN_STEP, _OUT_OF_STEP, _LAGGED = 1.0, 0.2, 0.5
_RIDGE = 1e-12


@dataclass(frozen=True)
class LikelihoodGrid:
    """Log-likelihoods ``(error's shape, kept shape of x)``, with β free and with β = 0.

    ``moments`` is (y and each x, y and each x, *the grid), with all else regressed out.
    """

    shapes: WhiteningShapes
    kept: IntArray
    free: FloatArray
    zero: FloatArray
    moments: FloatArray
    degrees: int


def _swept(moments: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Regress out the last variables; also the log-determinant of their own moments."""
    log_determinant = np.zeros(moments.shape[2:])
    for _ in range(count):
        pivot = np.maximum(moments[-1, -1], np.finfo(float).tiny)
        log_determinant += np.log(pivot)
        moments = moments[:-1, :-1] - moments[:-1, -1:] * (moments[-1:, :-1] / pivot)
    return moments, log_determinant


def _products(rows: FloatArray) -> FloatArray:
    """(shape, variable, point) to (variable, variable, shape)."""
    products = (rows @ rows.swapaxes(1, 2)).transpose(1, 2, 0)
    return products * (1 + _RIDGE * np.eye(len(products))[..., None])


def _shock_basis(
    rows: ComplexArray, regressors: int, band: JointBand
) -> tuple[FloatArray, FloatArray]:
    """For each shape of x, rows whose squares give what x's shocks explain, priors included."""
    shocks, trend = np.split(rows.view(float), [regressors], axis=1)
    if trend.size:
        basis = np.linalg.qr(trend.swapaxes(1, 2))[0]
        shocks = shocks - shocks @ basis @ basis.swapaxes(1, 2)
    shocks = np.linalg.qr(shocks.swapaxes(1, 2))[0].swapaxes(1, 2) * np.sqrt(2 * band.m)
    lagged, level = _LAGGED * band.ramp, np.ones(band.m)
    turns = np.array([_IN_STEP * level, 1j * _OUT_OF_STEP * level, lagged, 1j * lagged])
    terms = np.ascontiguousarray(shocks).view(complex)[:, :, None] * turns
    terms = terms.reshape(len(rows), -1, band.m).view(float)
    root = np.linalg.cholesky(terms @ terms.swapaxes(1, 2) + np.eye(terms.shape[1]))
    return np.linalg.inv(root) @ terms, 2 * np.log(np.diagonal(root, 0, 1, 2)).sum(axis=1)


def likelihoods(band: JointBand) -> LikelihoodGrid:
    """Row 0 of the band on the others, which share one shape."""
    shapes, s, terms = shapes_for(band), len(band.dft) - 1, len(band.trend)
    degrees = 2 * band.m - terms
    rows = shapes.filters[:, None] * np.array([*band.dft, *band.trend])
    products = _products(rows.view(float))

    detrended, of_trend = _swept(products, terms)
    of_x = -(degrees * _swept(detrended[1:, 1:], s)[1] + s * of_trend) / 2
    kept = np.argsort(-of_x)[:_MOST_SHAPES]
    kept = kept[of_x[kept] > of_x.max() - _REACH]

    basis, of_shocks = _shock_basis(rows[kept, 1:], s, band)
    explained = rows.view(float).reshape(-1, 2 * band.m) @ basis.reshape(-1, 2 * band.m).T
    explained = explained.reshape(*rows.shape[:2], *basis.shape[:2]).transpose(1, 3, 0, 2).copy()
    left = products[..., None] - np.einsum("ackl,bckl->abkl", explained, explained)
    moments, of_trend = _swept(left, terms)
    shared = of_x[kept] - (of_trend + of_shocks) / 2

    # Each β is normal, with the ratio of y's size to that x's as its deviation.
    variance = np.maximum(_swept(moments, s)[0][0, 0], _RIDGE * moments[0, 0]) / degrees
    own = np.arange(1, s + 1)
    penalty = variance * (detrended[own, own] / detrended[0, 0])[..., None]
    moments[own, own] += penalty
    rest, of_beta = _swept(moments, s)
    squares = np.maximum(rest[0, 0], degrees * variance)
    free = shared - (degrees * np.log(squares) + of_beta - np.log(penalty).sum(axis=0)) / 2
    moments[own, own] -= penalty * (1 - 1e-3)
    return LikelihoodGrid(
        shapes, kept, free, shared - degrees * np.log(moments[0, 0]) / 2, moments, degrees
    )
