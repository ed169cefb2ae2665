"""Whittle's approximate likelihood for ARFIMA(p,d,q), on many periodograms or starts at once.

A row of parameters is (d, one d for each cycle, φ₁..φ_p, θ₁..θ_q). The sum of log spectra is kept
in the objective, which then does not change when a root is reflected in the unit circle. So the
search needs no constraint on φ or θ, and the roots are reflected back at the end.
"""

from dataclasses import dataclass

import numpy as np

from lmcore.arfima.model.process import Process
from lmcore.numerics.fourier import fourier_frequencies
from lmcore.numerics.types import BoolArray, FloatArray

CYCLE_BOUNDS = (-0.49, 0.49)
_TOLERANCE = 1e-9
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

    ``information`` is Fisher's for ``parameters``, with the shock variance concentrated out; its
    inverse over the free parameters is their covariance. ``shape`` is the fitted spectrum over
    σ²/2π, at the bands' frequencies.
    """

    parameters: FloatArray
    d: FloatArray
    ar: FloatArray
    ma: FloatArray
    sigma2: FloatArray
    loglik: FloatArray
    information: FloatArray
    shape: FloatArray
    converged: BoolArray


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


class _Objective:
    """Minus Whittle's log-likelihood, with its score and information."""

    def __init__(self, bands: Bands, p: int, q: int, cycles: FloatArray) -> None:
        frequencies = bands.frequencies
        self.counts, self.total, self.p, self.q = bands.counts, bands.counts.sum(), p, q
        self.poles = _pole_slopes(frequencies, cycles, bands.n)
        angles = np.outer(np.arange(1.0, max(p, q) + 1), frequencies)
        self.cos, self.sin = np.cos(angles), np.sin(angles)

    def _gain(self, coefficients: FloatArray) -> tuple[FloatArray, FloatArray]:
        """|1 + Σ c_j e^{ijλ}|², and the slope of its logarithm in each c_j."""
        cos, sin = self.cos[: coefficients.shape[1]], self.sin[: coefficients.shape[1]]
        real, imaginary = 1 + coefficients @ cos, coefficients @ sin
        gain = real * real + imaginary * imaginary + _TINY
        scale = 2 / gain
        return gain, (real * scale)[:, None] * cos + (imaginary * scale)[:, None] * sin

    def __call__(self, parameters: FloatArray, power: FloatArray) -> tuple[FloatArray, ...]:
        """The objective, score, information, spectral shape and mean of power over shape."""
        first = len(self.poles)
        ar_gain, ar_slopes = self._gain(-parameters[:, first : first + self.p])
        ma_gain, ma_slopes = self._gain(parameters[:, first + self.p :])
        log_shape = parameters[:, :first] @ self.poles + np.log(ma_gain / ar_gain)
        shape = np.exp(log_shape)
        ratio = power / shape
        scale = ratio @ self.counts / self.total
        value = self.total * (np.log(scale) + 1) + log_shape @ self.counts

        slopes = np.empty((*parameters.shape, self.counts.size))
        slopes[:, :first] = self.poles
        slopes[:, first : first + self.p] = ar_slopes
        slopes[:, first + self.p :] = ma_slopes
        slopes -= (slopes @ (self.counts / self.total))[..., None]
        weighted = slopes * self.counts
        score = (weighted @ ratio[..., None])[..., 0] / scale[:, None]
        return value, score, weighted @ slopes.transpose(0, 2, 1), shape, scale


def _pole_slopes(frequencies: FloatArray, cycles: FloatArray, n: int) -> FloatArray:
    """The slope of the log spectrum in d, and in each cycle's d."""
    # At a pole the periodogram's mean is finite, about the spectrum a quarter step away.
    nearest = 2 * np.sin(np.pi / (4 * n))

    def chord(angle: FloatArray) -> FloatArray:
        return -2 * np.log(np.maximum(np.abs(2 * np.sin(angle / 2)), nearest))

    rows = [chord(frequencies)]
    for cycle in cycles:
        mirror = 0.0 if cycle == np.pi else chord(frequencies + cycle)
        rows.append(chord(frequencies - cycle) + mirror)
    return np.array(rows)


def fit_whittle_from(
    bands: Bands,
    p: int,
    q: int,
    start: FloatArray,
    *,
    free: BoolArray | None = None,
    cycles: FloatArray | None = None,
    d_bounds: tuple[float, float] = (-0.99, 1.49),
    iterations: int = 50,
    tolerance: float = _TOLERANCE,
) -> WhittleFit:
    """Climb from each row of ``start`` by damped Fisher scoring; rows do not affect each other.

    ``bands.power`` has one row, or one for each start. Where ``free`` is false a parameter keeps
    its starting value, so that lower orders and fixed d can share a batch.
    """
    cycles = np.zeros(0) if cycles is None else cycles
    objective = _Objective(bands, p, q, cycles)
    parameters = np.array(start, dtype=float)
    rows, size = parameters.shape
    free = np.broadcast_to(True if free is None else free, parameters.shape)
    power = np.broadcast_to(bands.power, (rows, bands.counts.size))
    limits = [d_bounds, *[CYCLE_BOUNDS] * len(cycles), *[(-np.inf, np.inf)] * (p + q)]
    low, high = np.array(limits).T

    value, score, information, _, _ = objective(parameters, power)
    damping = np.full(rows, 1e-3)
    active = np.arange(rows)
    identity = np.eye(size)
    for _ in range(iterations):
        here, slope = parameters[active], score[active]
        moving = free[active] & ~((here <= low) & (slope < 0)) & ~((here >= high) & (slope > 0))
        slope = slope * moving
        metric = information[active] * (moving[:, :, None] & moving[:, None, :])
        metric += (objective.total * damping[active])[:, None, None] * identity
        step = np.linalg.solve(metric, slope[..., None])[..., 0]
        promised = (step * slope).sum(axis=1)
        unfinished = promised > tolerance
        active, here, step = active[unfinished], here[unfinished], step[unfinished]
        if not active.size:
            break
        step /= np.maximum(1.0, 2 * np.abs(step).max(axis=1, keepdims=True))
        trial = np.where(free[active], np.clip(here + step, low, high), here)
        new_value, new_score, new_information, _, _ = objective(trial, power[active])
        # Scoring can overshoot and still gain a little; damping that too stops a slow zigzag.
        gained = (value[active] - new_value) / promised[unfinished]
        better = active[gained > 0]
        parameters[better], value[better] = trial[gained > 0], new_value[gained > 0]
        score[better], information[better] = new_score[gained > 0], new_information[gained > 0]
        damping[active] = np.maximum(damping[active] * np.where(gained > 0.15, 0.25, 8.0), 1e-9)

    first = 1 + len(cycles)
    ar, ma = parameters[:, first : first + p], parameters[:, first + p :]
    ar[:], ma[:] = -reflect_roots(-ar), reflect_roots(ma)
    value, _, information, shape, scale = objective(parameters, power)
    loglik = -value - 2 * np.log(2 * np.pi) * objective.total
    converged = ~np.isin(np.arange(rows), active)
    return WhittleFit(
        parameters, parameters[:, 0], ar, ma, 2 * np.pi * scale, loglik, information, shape,
        converged,
    )  # fmt: skip


def fisher_information(process: Process, n: int) -> FloatArray:
    """The information on (d, cycles' d, φ, θ) in n values (Chan and Palma 1998, Theorem 3.2)."""
    # The limit as an integral, by the midpoint rule in a variable that crowds the pole at zero.
    nodes = (np.arange(_NODES) + 0.5) / _NODES
    counts = n / 2 * 4 * nodes**3 / _NODES
    bands = Bands(1 << 40, np.pi * nodes**4, np.ones((1, _NODES)), counts)
    objective = _Objective(bands, process.ar.size, process.ma.size, process.cycle_frequency)
    return objective(process.parameters[None], bands.power)[2][0]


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


def standard_starts(p: int, q: int, d: float) -> FloatArray:
    """Rows (d, φ, θ) near each kind of mode that a series with memory about ``d`` can have."""
    # In turn: no short memory; an AR or an MA root that stands in for part of d; roots that
    # nearly cancel, at either end of the spectrum.
    kinds = [(d, 0.0, 0.0)]
    kinds += [(d - 0.8, 0.9, 0.0)] * (p > 0) + [(d + 0.7, 0.0, -0.8)] * (q > 0)
    kinds += [(d, 0.85, -0.75), (d, -0.8, 0.7)] * (p > 0 and q > 0)
    starts = np.zeros((len(kinds), 1 + p + q))
    for start, (memory, ar, ma) in zip(starts, kinds, strict=True):
        start[0] = memory
        start[1 : 1 + p][:1], start[1 + p :][:1] = ar, ma
    return starts


def fit_whittle(
    bands: Bands, p: int, q: int, d_bounds: tuple[float, float] = (-0.99, 1.49)
) -> WhittleFit:
    """The best of several starts for each row of ``bands.power``."""
    rows = len(bands.power)
    plain = fit_whittle_from(bands, 0, 0, np.full((rows, 1), np.mean(d_bounds)), d_bounds=d_bounds)
    if p + q == 0:
        return plain
    offsets = standard_starts(p, q, 0.0)
    start = np.tile(offsets, (rows, 1))
    start[:, 0] = np.clip(start[:, 0] + plain.d.repeat(len(offsets)), *d_bounds)
    each = Bands(bands.n, bands.frequencies, bands.power.repeat(len(offsets), 0), bands.counts)
    fits = fit_whittle_from(each, p, q, start, d_bounds=d_bounds)
    # Rounding must not choose among starts that reach one mode.
    heights = fits.loglik.reshape(rows, -1)
    best = np.argmax(heights > heights.max(axis=1, keepdims=True) - 1e-6, axis=1)
    chosen = np.arange(rows) * len(offsets) + best
    return WhittleFit(**{name: field[chosen] for name, field in vars(fits).items()})
