"""The Newton step of Robinson (2005, eq. 2.2), with the level and trend estimated alongside."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.fft

from lmcore.adaptive.score import Basis, DegenerateShocks, Score, fit_score
from lmcore.adaptive.whitener import Whitener
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

# A step of under a thirtieth of a standard error changes nothing that matters.
_SETTLED = 1e-3
_NEARLY_SETTLED = 0.04
_HALVINGS, _HALVINGS_OF_A_GUESS = 12, 2
_REMEMBERED = 5
_LEAST_CURVATURE = 0.05
_SMALL_PART = 1 / 8
_EXACT_FIT = 1e-13
_LEAST_INFORMATION = float(np.finfo(float).tiny)


@dataclass(frozen=True)
class WeightedSample:
    """A series without gaps, its regressors, and the weight of each residual (0 drops it)."""

    values: FloatArray
    regressors: FloatArray
    weights: FloatArray

    @cached_property
    def kept(self) -> slice | IntArray:
        return slice(None) if self.weights.all() else np.flatnonzero(self.weights)

    def keep(self, rows: FloatArray) -> FloatArray:
        return (rows * self.weights)[..., self.kept]


class Point:
    """The residuals e_t(θ) of eq. 1.13 at one value of the parameters.

    ``beta`` holds the regression coefficients; by default those of least squares.
    """

    def __init__(self, sample: WeightedSample, whitener: Whitener, beta: FloatArray | None = None):
        self.sample, self.whitener = sample, whitener
        filtered = whitener.apply(np.vstack([sample.values, sample.regressors]))
        self.all_regressors = filtered[1:]
        self.regressors = sample.keep(filtered[1:])
        if beta is None:
            gram = self.regressors @ self.regressors.T
            beta = inverse(gram) @ (self.regressors @ sample.keep(filtered[0]))
        self.beta: FloatArray = beta
        self.all_residuals = filtered[0] - beta @ filtered[1:]
        self.residuals = sample.keep(self.all_residuals)
        centred = self.residuals - self.residuals.mean()
        self.sigma = float(np.sqrt(centred @ centred / (centred.size - beta.size)))
        if not self.sigma > _EXACT_FIT:
            raise DegenerateShocks
        self.shocks = centred / self.sigma

    @property
    def free(self) -> BoolArray:
        return self.whitener.free(self.beta.size)

    def jacobian(self, gamma: FloatArray) -> FloatArray:
        """e′_t/σ, with a row for each of θ and then of β (eq. 2.1)."""
        by_theta = self.sample.keep(causal_convolve(gamma, self.all_residuals))
        return np.vstack([by_theta, -self.regressors]) / self.sigma

    def log_volume(self, information: float) -> float:
        """Half the log determinant of β's information: what a restricted likelihood adds."""
        of_deviations, of_means = self._grams
        return float(np.linalg.slogdet(information * of_deviations + of_means)[1]) / 2

    @cached_property
    def _grams(self) -> tuple[FloatArray, FloatArray]:
        means = self.regressors.mean(axis=1, keepdims=True)
        deviations = self.regressors - means
        return deviations @ deviations.T, self.residuals.size * means * means.T

    def gaussian_deviance(self) -> float:
        """Minus twice the restricted conditional log-likelihood, up to a constant."""
        squares = float(self.residuals @ self.residuals)
        return self.residuals.size * np.log(squares) + 2 * self.log_volume(1.0)


def inverse(information: FloatArray) -> FloatArray:
    """The inverse of an information matrix whose parameters have very different units."""
    if information.size == 1 and information.item() > _LEAST_INFORMATION:
        return 1 / information
    scale = np.sqrt(np.abs(np.diag(information))).clip(_LEAST_INFORMATION**0.5)
    units = np.outer(scale, scale)
    eigenvalues, vectors = np.linalg.eigh(information / units)
    # A direction with no information gets a huge variance, never a small one.
    return (vectors / eigenvalues.clip(1e-12)) @ vectors.T / units


def times_precision(rows: FloatArray, information: float | FloatArray) -> FloatArray:
    """Each row's mean, plus J times its deviations from the mean.

    The paper keeps only the deviations, because a score of unknown shape says nothing about the
    shocks' mean. But that mean is known to be zero, which is worth as much as it is to least
    squares, and is most of what the data say about a trend.
    """
    mean = rows.mean(axis=-1, keepdims=True)
    return information * (rows - mean) + mean


def _volume_gradient(point: Point, gamma: FloatArray, information: float) -> FloatArray:
    """The slope of ``log_volume`` in θ. Without it, fitting the level biases d down."""
    sample, n = point.sample, gamma.shape[1]
    weighted = times_precision(point.regressors, information)
    dual = np.zeros_like(point.all_regressors)
    dual[:, sample.kept] = inverse(weighted @ point.regressors.T) @ weighted
    size = scipy.fft.next_fast_len(2 * n, real=True)
    cross = scipy.fft.rfft(dual * sample.weights, size)
    cross *= scipy.fft.rfft(point.all_regressors, size).conj()
    return gamma @ scipy.fft.irfft(cross.sum(axis=0), size)[:n]


def _slopes(point: Point, score: Score) -> tuple[FloatArray, FloatArray]:
    """The objective's gradient in (θ, β), and its expected curvature."""
    gamma = point.whitener.log_derivatives(point.all_residuals.size)
    jacobian = point.jacobian(gamma)
    gradient = jacobian @ (score.values + point.residuals.mean() / point.sigma)
    gradient[: len(gamma)] += _volume_gradient(point, gamma, score.information)
    return gradient, times_precision(jacobian, score.information) @ jacobian.T


def _solve(
    gradient: FloatArray, curvature: FloatArray, free: BoolArray
) -> tuple[FloatArray, float]:
    step = np.zeros(gradient.size)
    step[free] = -inverse(curvature[free][:, free]) @ gradient[free]
    return step, float(-step @ gradient)


def direction(point: Point, score: Score) -> tuple[FloatArray, float]:
    """The step in (θ, β), and its squared length in standard errors."""
    return _solve(*_slopes(point, score), point.free)


def _corrected(information: FloatArray, visited: list[tuple[FloatArray, FloatArray]]) -> FloatArray:
    """The expected curvature, bent by BFGS updates to agree with the last few gradients.

    The two differ when the shocks are not independent, and plain steps then crawl or zigzag.
    """
    curvature = information
    for (start, before), (end, after) in pairwise(visited[-_REMEMBERED - 1 :]):
        step, change = end - start, after - before
        expected = curvature @ step
        if (seen := change @ step) > _LEAST_CURVATURE * (step @ information @ step):
            curvature = curvature + np.outer(change, change / seen)
            curvature -= np.outer(expected, expected / (expected @ step))
    return curvature


def _against_bounds(whitener: Whitener, step: FloatArray) -> BoolArray:
    """The parameters of each group that even a small part of this step would take out of bounds."""
    blocked, theta = np.zeros(step.size, bool), whitener.theta
    if whitener.at(theta + _SMALL_PART * step[: theta.size]).room() < 0:
        for group in whitener.slices.values():
            trial = theta.copy()
            trial[group] += _SMALL_PART * step[group]
            blocked[group] = whitener.at(trial).room() < 0
    return blocked


def objective_change(old: Point, new: Point, score: Score) -> float:
    """The change in Σρ(E_t/σ) of eq. 1.14, where ρ′ = ψ, with the mean's and β's terms added.

    Simpson's rule over each residual's move spares every basis its own integral.
    """
    before, after = old.shocks, new.shocks * (new.sigma / old.sigma)
    slope = (score.values + 4 * score((before + after) / 2) + score(after)) / 6
    means = (new.residuals.mean() ** 2 - old.residuals.mean() ** 2) / old.sigma**2
    volume = new.log_volume(score.information) - old.log_volume(score.information)
    return float(slope @ (after - before) + before.size * means / 2 + volume)


def _move(
    point: Point, step: FloatArray, score: Score, decrement: float, halvings: int
) -> Point | None:
    """The step, halved until it stays in bounds and lowers the objective."""
    theta = point.whitener.theta
    for halving in range(halvings):
        share = 0.5**halving
        whitener = point.whitener.at(theta + share * step[: theta.size])
        if whitener.room() >= 0:
            trial = Point(point.sample, whitener, point.beta + share * step[theta.size :])
            if objective_change(point, trial, score) < -0.1 * share * decrement:
                return trial
    return None


def iterate(
    point: Point,
    basis: Basis,
    steps: int,
    *,
    plain: bool = False,
    hold_d: bool = False,
    tolerance: float = _SETTLED,
) -> tuple[Point, bool]:
    """Take up to ``steps`` steps, fitting the score afresh each time; say whether they settled.

    The first step is the paper's, and with ``plain`` so is every other.
    """
    decrement, estimated, visited = np.inf, point.free, []
    estimated[0] &= not hold_d
    for _ in range(steps):
        score, free = fit_score(point.shocks, basis), estimated
        gradient, information = _slopes(point, score)
        step, decrement = _solve(gradient, information, free)
        # A profile needs the best point within the bounds. An estimate on one is rejected anyway.
        if hold_d and (blocked := _against_bounds(point.whitener, step)).any():
            free = estimated & ~blocked
            step, decrement = _solve(gradient, information, free)
        if decrement < tolerance:
            return point, True
        visited.append((np.append(point.whitener.theta, point.beta), gradient))
        moved = None
        if len(visited) > 1 and not plain:
            bent, promised = _solve(gradient, _corrected(information, visited), free)
            moved = _move(point, bent, score, promised, _HALVINGS_OF_A_GUESS)
        if not (moved := moved or _move(point, step, score, decrement, _HALVINGS)):
            break
        point = moved
    return point, decrement < _NEARLY_SETTLED
