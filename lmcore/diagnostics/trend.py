"""A polynomial trend, tested and fitted with long memory allowed for."""

import numpy as np

from lmcore.numerics.band_likelihood import differences_for
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.filters import causal_convolve, fractional_weights
from lmcore.numerics.fourier import periodogram
from lmcore.numerics.types import FloatArray, IntArray

# Well above 2, because d is estimated and the t ratios have heavy tails.
LINEAR_THRESHOLD = 3.0


def whiten(values: FloatArray, d: FloatArray) -> FloatArray:
    """(1 − B)^d of ``(series, …, time)``, with zeros where whole differences have no value."""
    shape = (-1,) + (1,) * (values.ndim - 2)
    whole = differences_for(d)
    changes = values.copy()
    for k in (1, 2):
        changes[whole >= k, ..., k:] = np.diff(changes[whole >= k, ..., k - 1 :])
        changes[whole >= k, ..., :k] = 0
    weights = fractional_weights((d - whole).reshape(shape), values.shape[-1])
    return causal_convolve(weights, changes)


def low_frequency_variance(residuals: FloatArray) -> FloatArray:
    """2π times the spectrum near zero of whitened rows: with short memory, not their variance."""
    m = int(residuals.shape[-1] ** 0.65)
    return 2 * np.pi * periodogram(residuals, m).mean(axis=-1) + np.finfo(float).tiny ** 0.5


def fit_trend(
    values: FloatArray, d: FloatArray, degree: int | None = None
) -> tuple[FloatArray, IntArray, FloatArray]:
    """Each row's trend by generalised least squares, its degree, and the t ratio behind it.

    With ``degree=None`` a line is taken if it is significant. A parabola never is, for it would
    stand in for a d above 1. The trend has a mean of zero, and is all zero at degree 0.
    """
    count, n = values.shape
    columns = deterministic_columns(n, 2)
    stacked = np.concatenate([np.broadcast_to(columns, (count, 3, n)), values[:, None]], axis=1)
    white = whiten(stacked, d)
    regressors, target = white[:, :3], white[:, 3]
    gram = regressors @ regressors.transpose(0, 2, 1)
    moments = np.einsum("skt,st->sk", regressors, target)
    # Differences wipe out the lowest powers; a unit diagonal gives those a coefficient of zero.
    lost = np.arange(3) < differences_for(d)[:, None]
    gram = np.where(lost[:, :, None] | lost[:, None, :], np.eye(3), gram)
    moments[lost] = 0

    coefficients, ratios = np.zeros((3, count, 3)), np.zeros((3, count))
    for k in (1, 2):
        inverse = np.linalg.inv(gram[:, : k + 1, : k + 1])
        coefficients[k, :, : k + 1] = np.einsum("sij,sj->si", inverse, moments[:, : k + 1])
        residuals = target - np.einsum("sk,skt->st", coefficients[k], regressors)
        se = np.sqrt(low_frequency_variance(residuals) * inverse[:, k, k])
        ratios[k] = np.abs(coefficients[k, :, k]) / se

    significant = (ratios[1] > LINEAR_THRESHOLD).astype(np.int64)
    degrees = significant if degree is None else np.full(count, degree)
    rows = np.arange(count)
    trend = coefficients[degrees, rows] @ (columns - columns.mean(axis=1, keepdims=True))
    return trend, degrees, ratios[np.maximum(degrees, 1), rows]
