"""Two-step exact local Whittle estimation with an unknown mean (Shimotsu 2010)."""

import numpy as np
import scipy.fft

from lmcore.memory.band import Bandwidth, Estimate, rows_per_chunk, shared_bands, slope_se
from lmcore.memory.taper import fit_tapered
from lmcore.memory.whittle import fewest_frequencies
from lmcore.numerics.filters import causal_convolve, fractional_weights
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

BOUNDS = (-1.0, 2.5)
_TOLERANCE = 1e-6
_LONGEST_STEP = 0.1
_MAX_ITERATIONS = 80


def fit_exact(values: FloatArray, m: Bandwidth, keep: BoolArray | None = None) -> Estimate:
    """Descend from the tapered estimate to the nearest minimum of the exact objective R_F."""
    start = fit_tapered(values, m, keep).d
    estimate = Estimate.blank(len(values))
    chunk = rows_per_chunk(values.shape[-1])
    for members, j in shared_bands(len(values), m, keep):
        if j.size < fewest_frequencies(0):
            continue
        members = members[np.isfinite(start[members])]
        estimate.m[members], estimate.se[members] = j.size, slope_se(2 * np.log(j))
        for first in range(0, members.size, chunk):
            rows = members[first : first + chunk]
            centred = values[rows] - values[rows].mean(axis=-1, keepdims=True)
            estimate.d[rows], estimate.interior[rows] = _descend(centred, j, start[rows])
    return estimate


def wide_band_bias(n: int, m: int) -> float:
    """R_F has log λ where the filter's gain is log(2 sin(λ/2)), which biases d up on wide bands."""
    return float(-np.log(np.sinc(np.arange(1, m + 1) / n)).mean() / 2)


def weight_on_mean(d: FloatArray) -> tuple[FloatArray, FloatArray]:
    """w(d) and its derivative: the level is the mean up to d = 1/2 and x₁ from d = 3/4."""
    angle = 4 * np.pi * (np.clip(d, 0.5, 0.75) - 0.5)
    return (1 + np.cos(angle)) / 2, -2 * np.pi * np.sin(angle)


def exact_score(centred: FloatArray, j: IntArray, d: FloatArray) -> FloatArray:
    """The derivative of R_F(d) = log mean I_u(λ_j) − 2d mean log λ_j, u = (1 − B)^d (x − μ̃(d))."""
    n = centred.shape[-1]
    first = centred[:, :1]
    weight, weight_slope = weight_on_mean(d[:, None])
    filter_weights = fractional_weights(d, n)
    shocks = causal_convolve(filter_weights, centred - (1 - weight) * first)
    log_difference = np.concatenate([[0.0], -1 / np.arange(1.0, n)])
    slope = causal_convolve(log_difference, shocks)
    slope += weight_slope * first * filter_weights.cumsum(axis=-1)
    dft, dft_slope = scipy.fft.rfft(shocks)[:, j], scipy.fft.rfft(slope)[:, j]
    change = (dft_slope * dft.conj()).real.sum(axis=-1) / (np.abs(dft) ** 2).sum(axis=-1)
    return 2 * (change - np.log(2 * np.pi * j / n).mean())


def _descend(centred: FloatArray, j: IntArray, start: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Secant steps on the score, with bisection once a step would leave the bracket."""
    d = np.clip(start, *BOUNDS)
    low, high = np.full_like(d, -np.inf), np.full_like(d, np.inf)
    last_d, last_score = np.full_like(d, np.nan), np.full_like(d, np.nan)
    active = np.arange(d.size)
    for iteration in range(_MAX_ITERATIONS):
        if not active.size:
            break
        here = d[active]
        score = exact_score(centred[active], j, here)
        low[active] = np.where(score <= 0, here, low[active])
        high[active] = np.where(score >= 0, here, high[active])
        # R_F'' tends to 4.
        curvature = (score - last_score[active]) / (here - last_d[active]) if iteration else 4.0
        step = np.clip(-score / np.maximum(curvature, 1e-3), -_LONGEST_STEP, _LONGEST_STEP)
        there = here + step
        outside = (there < low[active]) | (there > high[active])
        there[outside] = (low[active][outside] + high[active][outside]) / 2
        # A secant's error is about the product of its last two steps.
        earlier = np.where(outside, 1, np.fmin(10 * np.abs(here - last_d[active]), 1))
        last_d[active], last_score[active] = here, score
        d[active] = np.clip(there, *BOUNDS)
        active = active[np.abs(d[active] - here) * np.maximum(earlier, 0.01) > _TOLERANCE]
    interior = (d > BOUNDS[0]) & (d < BOUNDS[1])
    interior[active] = False
    return d, interior
