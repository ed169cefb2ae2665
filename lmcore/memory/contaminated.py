"""Local Whittle with a second term in the spectrum: G(λ^−2d + θ λ^−2c), θ ≥ 0.

With c = 0 the term is added noise (Hurvich, Moulines and Soulier 2005); with c = 1 it is level
shifts or a trend (Hou and Perron 2014). Frequencies are measured as x = −2 log(λ_j/λ_m), so that
the log spectrum is log(e^{dx} + e^{t + cx}) with t the log of the terms' ratio at λ_m.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from lmcore.memory.band import Bandwidth, Estimate, ordinates, shared_bands
from lmcore.memory.whittle import fit_local_whittle
from lmcore.numerics.newton import Derivatives, descend
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

FEWEST_FREQUENCIES = 8


class Contamination(NamedTuple):
    """The memory c that the second term mimics, and the range searched for d."""

    memory: float
    d_bounds: tuple[float, float]


NOISE = Contamination(0.0, (0.01, 1.25))
SHIFTS = Contamination(1.0, (-1.0, 0.99))


def fit_with_noise(
    power: FloatArray, m: Bandwidth, keep: BoolArray | None = None
) -> tuple[Estimate, FloatArray]:
    """The d of a signal under added white noise, and the p-value of "no noise"."""
    return fit_contaminated(power, m, NOISE, keep)


def fit_with_shifts(
    power: FloatArray, m: Bandwidth, keep: BoolArray | None = None
) -> tuple[Estimate, FloatArray]:
    """The d of a series under level shifts or a trend, and the p-value of "neither"."""
    return fit_contaminated(power, m, SHIFTS, keep)


def fit_contaminated(
    power: FloatArray, m: Bandwidth, kind: Contamination, keep: BoolArray | None = None
) -> tuple[Estimate, FloatArray]:
    """The estimate, and the likelihood-ratio p-value of θ = 0, which is on the boundary.

    The standard error allows for θ being estimated, even where its estimate is zero. It grows
    without limit as d nears c, where the two terms cannot be told apart.
    """
    plain = fit_local_whittle(power, m, 0, keep)
    estimate, pvalue = Estimate.blank(len(power)), np.full(len(power), np.nan)
    for rows, j in shared_bands(len(power), m, keep):
        rows = rows[np.isfinite(plain.d[rows])]
        if j.size < FEWEST_FREQUENCIES or not rows.size:
            continue
        band, x = ordinates(power, rows, j), -2 * np.log(j / j[-1])
        band = band / band.mean(axis=-1, keepdims=True)
        fitted, value, converged = _descend(band, x, kind, _best_on_grid(band, x, kind))
        single = np.column_stack([np.clip(plain.d[rows], *kind.d_bounds), _ratio_floor(rows.size)])
        no_better = _objective(band, x, kind, single)[0] <= value + 1e-10
        fitted[no_better], converged[no_better] = single[no_better], True
        d = fitted[:, 0]
        interior = converged & (d > kind.d_bounds[0]) & (d < kind.d_bounds[1])
        estimate.put(rows, Estimate(d, _se(x, kind, fitted), plain.m[rows], interior))

        single[:, 0] = plain.d[rows]
        ratio = 2 * j.size * (_objective(band, x, kind, single)[0] - value)
        pvalue[rows] = np.where(no_better | (ratio <= 0), 1.0, ndtr(-np.sqrt(np.abs(ratio))))
    return estimate, pvalue


def _ratio_floor(rows: int) -> FloatArray:
    """A t so low that it stands for θ = 0."""
    return np.full(rows, -200.0)


def _objective(
    power: FloatArray, x: FloatArray, kind: Contamination, parameters: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """log mean(I/g) + mean log g; the second term's share of g; and I/g, scaled to sum to one."""
    second = np.exp(parameters[:, 1:] + kind.memory * x)
    spectrum = np.exp(parameters[:, :1] * x) + second
    ratio = power / spectrum
    total = ratio.sum(axis=-1, keepdims=True)
    return np.log(total[:, 0]) + np.log(spectrum).mean(axis=-1), second / spectrum, ratio / total


def _ratio_bounds(x: FloatArray, kind: Contamination) -> tuple[float, float]:
    """The range of t beyond which one term is negligible at every frequency, for any d."""
    return (-6.0, 6 + 1.25 * x[0]) if kind.memory == 0 else (-6 - 2 * x[0], 6.0)


def _best_on_grid(power: FloatArray, x: FloatArray, kind: Contamination) -> FloatArray:
    """The objective has several minima. Pooled ordinates make a search of the whole box cheap."""
    first = np.flatnonzero(np.diff(np.floor(x / 0.1), prepend=np.inf))
    counts = np.diff(first, append=x.size)
    centres = np.add.reduceat(x, first) / counts
    axes = np.linspace(*kind.d_bounds, 31), np.linspace(*_ratio_bounds(x, kind), 41)
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    spectrum = np.exp(grid[:, :1] * centres) + np.exp(grid[:, 1:] + kind.memory * centres)
    weights = np.exp(np.log(spectrum) @ counts / x.size)[:, None] / spectrum
    return grid[np.argmin(np.add.reduceat(power, first, axis=-1) @ weights.T, axis=-1)]


def _derivatives(
    x: FloatArray, share: FloatArray, ratio: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The objective's gradient and Hessian in (d, t)."""
    slopes = np.stack([(1 - share) * x, share], axis=1)
    surprise = 1 / x.size - ratio
    centred = slopes - slopes @ ratio[..., None]
    contrast = np.stack([x, np.full_like(x, -1)])
    bend = (surprise * share * (1 - share))[:, None] * contrast @ contrast.T
    return (slopes @ surprise[..., None])[..., 0], (centred * ratio[:, None]) @ centred.mT + bend


def _descend(
    power: FloatArray, x: FloatArray, kind: Contamination, parameters: FloatArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    def objective(rows: IntArray, points: FloatArray) -> tuple[FloatArray, Derivatives]:
        value, share, ratio = _objective(power[rows], x, kind, points)
        return value, lambda kept: _derivatives(x, share[kept], ratio[kept])

    return descend(objective, parameters, *np.array([kind.d_bounds, _ratio_bounds(x, kind)]).T)


def _se(x: FloatArray, kind: Contamination, parameters: FloatArray) -> FloatArray:
    """From Fisher's information: the part of d's score that those of G and θ do not explain."""
    share = 1 / (1 + np.exp((parameters[:, :1] - kind.memory) * x - parameters[:, 1:]))
    own, other = (1 - share) * x, share / share.max(axis=-1, keepdims=True)
    own, other = own - own.mean(axis=-1, keepdims=True), other - other.mean(axis=-1, keepdims=True)
    unexplained = own - other * (np.vecdot(own, other) / np.vecdot(other, other))[:, None]
    return 1 / np.linalg.norm(unexplained, axis=-1)
