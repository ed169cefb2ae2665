"""How a shock fades: the share of it that is left at each horizon, and its half-life."""

import numpy as np
import scipy.fft

from lmcore.numerics.types import FloatArray

REACH = 128
_GRID = 2 * REACH
# Damping by this over the whole grid keeps the far future from wrapping round onto the near.
_DAMPING = 1e-6
FREQUENCIES = np.pi * (np.arange(_GRID) + 0.5) / _GRID


def responses(d: FloatArray, log_shape: FloatArray) -> FloatArray:
    """The Wold weights ψ₀ = 1, …, ψ_REACH of each row's spectrum, by Kolmogorov's formula.

    ``log_shape`` is the log spectrum at ``FREQUENCIES``, less its factor in d.
    """
    lags = np.arange(_GRID)
    cepstrum = scipy.fft.dct(log_shape) / (2 * _GRID) + d[:, None] / np.maximum(lags, 1)
    cepstrum[:, 0] = 0
    damping = _DAMPING ** (lags / _GRID)
    weights = scipy.fft.irfft(np.exp(scipy.fft.rfft(cepstrum * damping)), _GRID)
    return (weights / damping)[:, : REACH + 1]


def _decay(weights: FloatArray) -> FloatArray:
    """The geometric rate at which a response with no long memory ends."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = weights[:, -1] / weights[:, -2]
    return np.clip(np.nan_to_num(rate), 1e-9, 1 - 1e-9)


def share_left(weights: FloatArray, d: FloatArray, horizons: FloatArray) -> FloatArray:
    """By row and horizon. Past ``REACH`` it goes as h^(d − 1), or geometrically at d = 0."""
    beyond = np.maximum(horizons, REACH)
    power = (beyond / REACH) ** (d[:, None] - 1)
    fading = np.where(d[:, None] == 0, _decay(weights)[:, None] ** (beyond - REACH), power)
    return weights[:, np.minimum(horizons, REACH).astype(np.int64)] * fading


def half_lives(weights: FloatArray, d: FloatArray) -> FloatArray:
    """When each response first falls to a half, between observations; infinite if it never does."""
    below = weights <= 0.5
    rows, first = np.arange(len(weights)), np.maximum(below.argmax(axis=1), 1)
    before, after = weights[rows, first - 1], weights[rows, first]
    excess = np.log(np.maximum(2 * weights[:, -1], 1))
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        crossing = first - 1 + (before - 0.5) / (before - after)
        power = np.where(d < 1, REACH * np.exp(excess / (1 - d)), np.inf)
    late = np.where(d == 0, REACH - excess / np.log(_decay(weights)), power)
    return np.where(below.any(axis=1), crossing, late)
