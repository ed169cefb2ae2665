"""Whittle's approximate likelihood, its maximum from many starts, and Fisher's information.

The sum of log spectra is kept in the objective, which then does not change when a root is
reflected in the unit circle. So the search needs no constraint on the polynomials, and their roots
are reflected back at the end.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lmcore.arfima.model.layout import Layout
from lmcore.arfima.model.parameters import CYCLE_BOUNDS, within_radius
from lmcore.arfima.model.process import Process
from lmcore.numerics.compiled import compiled
from lmcore.numerics.fourier import fourier_frequencies
from lmcore.numerics.matrices import cholesky_in_place
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

_TINY = 1e-30
_NODES = 512


@dataclass(frozen=True)
class Bands:
    """A periodogram averaged over bands of ``counts`` ordinates; ``power`` is (rows, band)."""

    n: int
    frequencies: FloatArray
    power: FloatArray
    counts: FloatArray


@dataclass(frozen=True)
class WhittleFit:
    """One fit for each row. ``loglik`` is on the scale of the Gaussian log-likelihood.

    ``information`` is Fisher's for the free ``parameters``, with the variance concentrated out.
    """

    parameters: FloatArray
    sigma2: FloatArray
    loglik: FloatArray
    information: FloatArray
    converged: BoolArray

    @property
    def d(self) -> FloatArray:
        return self.parameters[:, 0]


def into_bands(
    power: FloatArray, n: int, cycles: FloatArray | None = None, keep: BoolArray | None = None
) -> Bands:
    """Pool ``periodogram(values)`` into some 150 bands, which are single ordinates near a pole.

    A band's width is a small share of its distance from zero and from each of ``cycles``, and
    shrinks with n so that pooling moves an estimate by far less than its standard error.
    Ordinates where ``keep`` is false are left out.
    """
    frequencies = fourier_frequencies(n, power.shape[-1])
    distance = np.minimum(frequencies, 0.5)
    for cycle in () if cycles is None else cycles:
        distance = np.minimum(distance, np.abs(frequencies - cycle))
    step = 2 * np.pi / n
    width = np.maximum(1.0, 0.06 * (2000 / n) ** 0.25 * distance / step)
    band = np.floor(np.cumsum(1 / width) - 1e-9)
    if keep is not None:
        power, frequencies, band = power[..., keep], frequencies[keep], band[keep]
    first = np.flatnonzero(np.diff(band, prepend=-1))
    counts = np.diff(first, append=band.size).astype(float)
    centres = np.add.reduceat(frequencies, first) / counts
    return Bands(n, centres, np.add.reduceat(np.atleast_2d(power), first, axis=-1) / counts, counts)


def _tables(layout: Layout, frequencies: FloatArray, n: int) -> FloatArray:
    """By parameter and band: the log spectrum's slope in a memory; cos and sin of a lag's angle."""
    # At a pole the periodogram's mean is finite, about the spectrum a quarter step away.
    nearest = 2 * math.sin(np.pi / (4 * n))

    def chord(angle: FloatArray) -> FloatArray:
        return -2 * np.log(np.maximum(np.abs(2 * np.sin(angle / 2)), nearest))

    slopes = [
        chord(frequencies - pole) + (chord(frequencies + pole) if 0 < pole < np.pi else 0.0)
        for pole in layout.poles
    ]
    tables = np.zeros((3, layout.size, frequencies.size))
    tables[0] = layout.pole_memories.T @ slopes
    for first, order, spacing, _ in layout.polynomials.tolist():
        angles = np.outer(spacing * np.arange(1, order + 1), frequencies)
        tables[1:, first : first + order] = np.cos(angles), np.sin(angles)
    return tables


@compiled
def _objective(
    row: FloatArray,
    places: IntArray,
    polynomials: IntArray,
    tables: FloatArray,
    power: FloatArray,
    counts: FloatArray,
    work: FloatArray,
    derivatives: FloatArray,
) -> tuple[float, float]:
    """Minus the log-likelihood, and the mean of power over the spectrum's shape.

    ``derivatives`` receives the information on the parameters at ``places``, with the score as
    its last row. ``work`` has five rows more than there are parameters.
    """
    bands, size = counts.size, row.size
    logs, gains, real, imaginary, ratio = work[-1], work[-2], work[-3], work[-4], work[-5]
    for b in range(bands):
        logs[b], gains[b] = 0.0, 1.0
    for i in range(size):
        value = row[i]
        for b in range(bands):
            work[i, b] = tables[0, i, b]
            logs[b] += value * tables[0, i, b]
    for k in range(len(polynomials)):
        first, last, sign = (
            polynomials[k, 0],
            polynomials[k, 0] + polynomials[k, 1],
            polynomials[k, 3],
        )
        for b in range(bands):
            real[b], imaginary[b] = 1.0, 0.0
        for i in range(first, last):
            value = sign * row[i]
            for b in range(bands):
                real[b] += value * tables[1, i, b]
                imaginary[b] += value * tables[2, i, b]
        for b in range(bands):
            gain = real[b] * real[b] + imaginary[b] * imaginary[b] + _TINY
            inverse = 1 / gain
            gains[b] *= gain if sign > 0 else inverse
            real[b] *= 2 * inverse
            imaginary[b] *= 2 * inverse
        for i in range(first, last):
            for b in range(bands):
                work[i, b] = real[b] * tables[1, i, b] + imaginary[b] * tables[2, i, b]

    total = scale = value = 0.0
    product = 1.0
    for b in range(bands):
        ratio[b] = counts[b] * power[b] / gains[b]
        if logs[b] != 0:
            ratio[b] *= math.exp(-logs[b])
        total, scale, value = total + counts[b], scale + ratio[b], value + counts[b] * logs[b]
        # Neighbouring bands of one width share a logarithm.
        product *= gains[b]
        if b + 1 == bands or counts[b + 1] != counts[b] or not 1e-100 < product < 1e100:
            value, product = value + counts[b] * math.log(product), 1.0
    scale /= total
    for a in range(places.size):
        slopes, mean, score = work[places[a]], 0.0, 0.0
        for b in range(bands):
            mean += counts[b] * slopes[b]
        mean /= total
        for b in range(bands):
            slopes[b] -= mean
            real[b] = counts[b] * slopes[b]
            score += slopes[b] * ratio[b]
        derivatives[-1, a] = score / scale
        for c in range(a + 1):
            other, product = work[places[c]], 0.0
            for b in range(bands):
                product += real[b] * other[b]
            derivatives[a, c] = derivatives[c, a] = product
    return value + total * (math.log(scale) + 1), scale


@compiled
def _maximise(
    rows: FloatArray,
    free: BoolArray,
    bounds: FloatArray,
    polynomials: IntArray,
    tables: FloatArray,
    power: FloatArray,
    counts: FloatArray,
    iterations: int,
    tolerance: float,
) -> tuple[FloatArray, FloatArray]:
    """Damped Fisher scoring, in place. Each row's objective, scale and success; its information."""
    count, size = rows.shape
    results, informations = np.zeros((3, count)), np.zeros((count, size, size))
    work, trial, total = np.zeros((size + 5, counts.size)), np.zeros(size), 0.0
    for b in range(counts.size):
        total += counts[b]
    for r in range(count):
        row, own, every, k = rows[r], power[r % len(power)], np.zeros(size, np.int64), 0
        for i in range(size):
            if free[r, i]:
                every[k], k = i, k + 1
        places, step = every[:k], np.zeros(k)
        here, there, metric = np.zeros((k + 1, k)), np.zeros((k + 1, k)), np.zeros((k, k))
        value, scale = _objective(row, places, polynomials, tables, own, counts, work, here)
        damping = 1e-3
        for _ in range(iterations):
            for a in range(k):
                i, step[a] = places[a], here[k, a]
                for c in range(k):
                    metric[a, c] = here[a, c]
                held = row[i] <= bounds[0, i] if step[a] < 0 else row[i] >= bounds[1, i]
                metric[a, a] += 1e100 if held else total * damping
            if not cholesky_in_place(metric):
                damping *= 8
                continue
            promised, longest = 0.0, 0.5
            for a in range(k):
                for c in range(a):
                    step[a] -= metric[a, c] * step[c]
                step[a] /= metric[a, a]
                promised += step[a] ** 2
            if not promised > tolerance:
                results[2, r] = 1.0
                break
            for a in range(k - 1, -1, -1):
                for c in range(a + 1, k):
                    step[a] -= metric[c, a] * step[c]
                step[a] /= metric[a, a]
                longest = max(longest, abs(step[a]))
            for i in range(size):
                trial[i] = row[i]
            for a in range(k):
                i = places[a]
                trial[i] = min(max(row[i] + step[a] / (2 * longest), bounds[0, i]), bounds[1, i])
            new, its_scale = _objective(
                trial, places, polynomials, tables, own, counts, work, there
            )
            # Scoring can overshoot and still gain a little; damping that too stops a slow zigzag.
            gained = (value - new) / promised
            damping = max(damping * (0.25 if gained > 0.15 else 8.0), 1e-9)
            if gained > 0:
                value, scale, here, there = new, its_scale, there, here
                for i in range(size):
                    row[i] = trial[i]
        results[0, r], results[1, r] = value, scale
        for a in range(k):
            for c in range(k):
                informations[r, places[a], places[c]] = here[a, c]
    return results, informations


def fit_whittle_from(
    bands: Bands,
    layout: Layout,
    start: FloatArray,
    *,
    free: BoolArray | None = None,
    d_bounds: tuple[float, float] = (-0.99, 1.49),
    iterations: int = 50,
    tolerance: float = 1e-9,
) -> WhittleFit:
    """Climb from each row of ``start``; rows do not affect each other.

    ``bands.power`` has one row, or one for each start. Where ``free`` is false a parameter keeps
    its starting value, so that lower orders and fixed d can share a batch.
    """
    rows = np.array(start, dtype=float, order="C")
    free = np.ones(rows.shape, bool) if free is None else free
    bounds = np.where(
        layout.pole_memories.any(axis=0), np.c_[[*CYCLE_BOUNDS]], [[-np.inf], [np.inf]]
    )
    bounds[:, 0] = d_bounds
    polynomials, power = layout.polynomials, np.ascontiguousarray(bands.power)
    tables = _tables(layout, bands.frequencies, bands.n)

    def maximise(which: slice | IntArray, rounds: int) -> tuple[FloatArray, FloatArray]:
        own = power if len(power) == 1 else power[which]
        return _maximise(
            rows[which],
            free[which],
            bounds,
            polynomials,
            tables,
            own,
            bands.counts,
            rounds,
            tolerance,
        )

    (value, scale, converged), information = maximise(slice(None), iterations)
    outside = np.flatnonzero(~within_radius(rows, polynomials, np.ones(len(polynomials))))
    if outside.size:
        for first, order, _, sign in polynomials.tolist():
            part = outside, slice(first, first + order)
            rows[part] = sign * reflect_roots(sign * rows[part])
        (_, scale[outside], _), information[outside] = maximise(outside, 0)
    loglik = -value - 2 * np.log(2 * np.pi) * bands.counts.sum()
    return WhittleFit(rows, 2 * np.pi * scale, loglik, information, converged > 0)


@lru_cache(maxsize=64)
def _limit(layout: Layout) -> tuple[FloatArray, FloatArray]:
    """Tables and weights of the midpoint rule, in a variable that crowds the pole at zero."""
    count = _NODES * (1 + layout.season.period // 2)
    nodes = (np.arange(count) + 0.5) / count
    return _tables(layout, np.pi * nodes**4, 1 << 40), 2 * nodes**3 / count


def fisher_information(process: Process) -> FloatArray:
    """The information in one value, in the limit (Chan and Palma 1998, Theorem 3.2)."""
    layout = process.layout
    tables, weights = _limit(layout)
    work, result = (
        np.zeros((layout.size + 5, weights.size)),
        np.zeros((layout.size + 1, layout.size)),
    )
    places = np.arange(layout.size)
    _objective(
        process.parameters, places, layout.polynomials, tables, weights, weights, work, result
    )
    return result[:-1]


def reflect_roots(coefficients: FloatArray) -> FloatArray:
    """Rows c of 1 + Σ c_j z^j, with any root inside the unit circle moved to its mirror image."""
    rows, order = coefficients.shape
    if order == 0:
        return coefficients
    companion = np.tile(np.eye(order, k=-1), (rows, 1, 1))
    companion[:, 0] = -coefficients
    inverse_roots = np.linalg.eigvals(companion).astype(complex)
    size = np.abs(inverse_roots)
    inverse_roots /= np.maximum(size, 1.0) ** 2
    product = np.eye(1, order + 1, dtype=complex).repeat(rows, axis=0)
    for root in inverse_roots.T:
        product[:, 1:] -= root[:, None] * product[:, :-1]
    return np.where((size > 1).any(axis=1, keepdims=True), product.real[:, 1:], coefficients)
