"""Exact quadratic forms and determinants of an ARFIMA covariance, in O(n log n).

Write x = θ(B)v and φ(B)v = w, with w fractional noise. Filtering x by φ/θ from a start of zeros
gives e = w − Mz, where z holds the r = max(p, q) terms that reach back before the sample. One
convolution whitens w exactly. After it, the covariance of e is the identity plus a matrix of
rank 2r, which costs little to remove. Each function takes one process a row.
"""

import numpy as np
import scipy.fft
import scipy.special

from lmcore.numerics.filters import fractional_weights
from lmcore.numerics.recursion import inverse_lag_polynomial, lag_polynomial
from lmcore.numerics.types import FloatArray

# The most numbers to transform at once: more would only spill out of the processor's cache.
_CHUNK = 1 << 16
# Nodes of the trapezoid rule in log s; its error is about exp(−π²/step).
_STEP = 0.28
_NODES = 45.0 * np.exp(-_STEP * np.arange(180))
# Keeps a dying impulse response clear of subnormal numbers, which are slow.
_FLOOR = 1e-120


def arfima_gram(
    columns: FloatArray, d: FloatArray, ar: FloatArray, ma: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """X Γ⁻¹ X' for the rows X of ``columns``, and log det Γ, for each of several processes."""
    count, n = columns.shape
    order = max(ar.shape[1], ma.shape[1])
    batch = max(1, _CHUNK // ((count + 2 * order) * n))
    parts = [
        _gram(columns, d[i : i + batch], ar[i : i + batch], ma[i : i + batch])
        for i in range(0, len(d), batch)
    ]
    return np.concatenate([gram for gram, _ in parts]), np.concatenate([det for _, det in parts])


def _gram(
    columns: FloatArray, d: FloatArray, ar: FloatArray, ma: FloatArray
) -> tuple[FloatArray, FloatArray]:
    count, n = columns.shape
    order = max(ar.shape[1], ma.shape[1])
    work = np.zeros((len(d), count + 2 * order, n))
    work[:, :count] = columns
    if order:
        work[:, count] = _FLOOR
        work[:, count, 0] = 1.0
        for row, phi, theta in zip(work, ar, ma, strict=True):
            row[:count] = lag_polynomial(-phi, columns)
            row[: count + 1] = inverse_lag_polynomial(theta, row[: count + 1] + _FLOOR)
        for lag in range(1, order):
            work[:, count + lag, lag:] = work[:, count, :-lag]
        variance, work[:, count + order :] = _presample_moments(d, ar, ma, n)
    logdet = whiten_in_place(work, d) if d.any() else np.zeros(len(d))
    if not order:
        return work @ work.transpose(0, 2, 1), logdet

    # Cov(whitened e) = I + U K U', with U = (M, Cov(w, z)) whitened. Splitting the data along U
    # and across it subtracts nothing large, as the plain Woodbury formula would.
    basis, triangle = np.linalg.qr(work[:, count:].transpose(0, 2, 1))
    middle = np.zeros((len(d), 2 * order, 2 * order))
    middle[:, :order, :order] = variance
    middle[:, :order, order:] = middle[:, order:, :order] = -np.eye(order)
    covariance = np.eye(basis.shape[2]) + triangle @ middle @ triangle.transpose(0, 2, 1)
    sign, correction = np.linalg.slogdet(covariance)
    covariance[sign <= 0] = np.eye(basis.shape[2])
    across = work[:, :count]
    along = across @ basis
    across -= along @ basis.transpose(0, 2, 1)
    gram = across @ across.transpose(0, 2, 1)
    gram += along @ np.linalg.solve(covariance, along.transpose(0, 2, 1))
    return gram, np.where(sign > 0, logdet + correction, np.nan)


def whiten_in_place(work: FloatArray, d: FloatArray) -> FloatArray:
    """Replace (process, column, time) by its standardised errors as fractional noise.

    Hosking's (1981) prediction coefficients factor, so the one-step errors are
    e_t = Σ_j π_j b_{t−j} w_{t−j} / b_t, with b_k = ∏_{i≤k} (i − d)/i. Returns log det Γ.
    """
    n = work.shape[-1]
    size = scipy.fft.next_fast_len(2 * n - 1, real=True)
    taper = fractional_weights(d - 1, n)
    lags, memory = np.arange(1.0, n), d[:, None]
    variances = np.empty_like(taper)
    variances[:, :1] = _noise_variance(memory)
    variances[:, 1:] = 1 - (memory / (lags - memory)) ** 2
    np.cumprod(variances, axis=1, out=variances)
    scale = (1 / (taper * np.sqrt(variances)))[:, None]
    transfer = scipy.fft.rfft(fractional_weights(d, n), size)[:, None]
    batch = max(1, _CHUNK // (len(d) * n))
    for first in range(0, work.shape[1], batch):
        part = work[:, first : first + batch]
        spectrum = scipy.fft.rfft(part * taper[:, None], size)
        spectrum *= transfer
        np.multiply(scipy.fft.irfft(spectrum, size, overwrite_x=True)[..., :n], scale, out=part)
    return np.log(variances).sum(axis=1)


def _noise_variance(d: FloatArray) -> FloatArray:
    return np.exp(scipy.special.gammaln(1 - 2 * d) - 2 * scipy.special.gammaln(1 - d))


def _presample_moments(
    d: FloatArray, ar: FloatArray, ma: FloatArray, n: int
) -> tuple[FloatArray, FloatArray]:
    """Var z as (process, r, r), and Cov(z, w_t) as (process, r, time)."""
    order = max(ar.shape[1], ma.shape[1])
    phi, theta = np.zeros((2, len(d), order + 1))
    phi[:, 0] = theta[:, 0] = 1.0
    phi[:, 1 : 1 + ar.shape[1]], theta[:, 1 : 1 + ma.shape[1]] = -ar, ma
    # z = bezout @ (v_−1, …, v_−r).
    bezout = np.zeros((len(d), order, order))
    for t in range(order):
        for j in range(t + 1):
            later = phi[:, t + 1 :] * theta[:, j, None] - theta[:, t + 1 :] * phi[:, j, None]
            bezout[:, t, j : j + order - t] += later
    cross = _cross_covariance(d, ar, n + order)
    # Yule–Walker: Σ_i φ_i γ_v(h − i) = Cov(w_h, v_0), for h = 0..r.
    lags = np.arange(order + 1)
    distance = np.abs(lags[:, None] - lags)
    equations = np.einsum("bi,hik->bhk", phi, distance[..., None] == lags)
    gamma = np.linalg.solve(equations, cross[:, : order + 1, None])[..., 0]
    variance = bezout @ gamma[:, distance[:order, :order]] @ bezout.transpose(0, 2, 1)
    shifted = np.stack([cross[:, lag : lag + n] for lag in range(1, order + 1)], axis=1)
    return variance, bezout @ shifted if order > 1 else bezout * shifted


def _cross_covariance(d: FloatArray, ar: FloatArray, n: int) -> FloatArray:
    """c(h) = Cov(w_h, v_0) for h < n, by the recursion c(h) = γ_w(h) + Σ φ_i c(h + i)."""
    lags, memory = np.arange(1.0, n), d[:, None]
    cross = np.empty((len(d), n))
    cross[:, :1] = _noise_variance(memory)
    cross[:, 1:] = (lags - 1 + memory) / (lags - memory)
    np.cumprod(cross, axis=1, out=cross)
    p = ar.shape[1]
    if p and d.any():
        tail = _cross_covariance_tail(d, ar, n)
        for lag in range(1, p + 1):
            cross[:, n - lag :] += ar[:, lag - 1, None] * tail[:, :lag]
        for row, phi in zip(cross, ar, strict=True):
            row[::-1] = inverse_lag_polynomial(-phi, row[::-1])
    return cross


def _cross_covariance_tail(d: FloatArray, ar: FloatArray, n: int) -> FloatArray:
    """c(n), …, c(n + p − 1), at a cost that does not grow as an AR root nears one.

    γ_w(h) is a beta integral, so
    c(h) = (sin πd / π) ∫ e^{−s(h+d)} (1 − e^{−s})^{−2d} / φ(e^{−s}) ds.
    """
    s, memory = _NODES / (n - 1), d[:, None]
    lags = np.arange(ar.shape[1])[:, None]
    weights = s * np.exp(-s * (n + memory) - 2 * memory * np.log(-np.expm1(-s)))
    weights /= 1 - ar @ np.exp(-s * (lags + 1))
    # Below the last node the terms fall geometrically.
    weights[:, -1] /= -np.expm1(-_STEP * (1 - 2 * d))
    return _STEP * np.sin(np.pi * memory) / np.pi * (weights @ np.exp(-s * lags).T)
