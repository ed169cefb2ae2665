"""Screening: one series' periodogram, and from it a start for each mode of each model."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lmcore.arfima.likelihood.whittle import fisher_information, into_bands
from lmcore.arfima.model.layout import Layout, Season
from lmcore.arfima.model.parameters import Structure, structure
from lmcore.arfima.model.process import Process
from lmcore.arfima.model.regression import differenced
from lmcore.arfima.predict import predict
from lmcore.arfima.search.multistart import Model, modes, ridge_points
from lmcore.arfima.search.problem import MOST_DIFFERENCES, Problem, differences_holding
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.fourier import fourier_frequencies, periodogram
from lmcore.numerics.types import FloatArray

_VALUES_PER_LAG = 10
_IMPUTATIONS = 4
# How far below the highest mode a point of the ridge may lie and still be tried.
_ON_THE_RIDGE = 5.0


class Start(NamedTuple):
    """A mode of Whittle's likelihood, or a point of its ridge, with its information and BIC."""

    structure: Structure
    parameters: FloatArray
    information: FloatArray
    bic: float
    is_mode: bool = True

    @property
    def d(self) -> float:
        return float(self.parameters[0]) + self.structure.differences

    def coordinates(self) -> tuple[FloatArray, FloatArray]:
        """The start in its structure's coordinates, and the information in them."""
        # Whittle's likelihood lacks the determinant that holds the exact maximum off a unit root.
        inset = min(max(2.5 / (1 + self.information.diagonal().max()), 1e-3), 0.02)
        row = self.parameters.copy()
        shared = row[self.structure.layout.parts["seasonal_d"]]
        if shared.size and self.structure.fractional:
            row[0] = min(row[0], 0.45 - shared[0])
        elif shared.size:
            shared[0] = min(shared[0], (0.5 - row[0]) * 0.9)
        point = self.structure.encode(row, inset)
        jacobian = self.structure.jacobian(point)
        return point, jacobian.T @ self.information @ jacobian


def upper_d(d: float, se: float) -> float:
    """Where this passes 1/2 the series is differenced, so that the interval is free to cross.

    The allowance is capped so that the lower bound, after differencing, is at least as far away.
    """
    return d + min(2 * se, 0.25)


def standard_error_of_d(information: FloatArray) -> float:
    """From the information on a row; the ridge serves where roots cancel or lags are fixed."""
    return math.sqrt(abs(np.linalg.inv(information + 1e-3 * np.eye(len(information)))[0, 0]))


@lru_cache(maxsize=1024)
def _model(one: Structure, differences: int) -> Model:
    """The structure as a model of the series after ``differences``."""
    row = one.template.copy()
    row[0] += one.differences - differences
    return Model(one.layout, tuple((int(i), float(row[i])) for i in np.flatnonzero(~one.free)))


class Screen:
    """Whittle's likelihood for one problem.

    With too few differences or too many, the two ends of the series leak into every ordinate and
    Whittle's fit is far off. Leakage adds power, so the version that has least is taken, and it
    serves every d. ``completed`` holds versions of the series without gaps, whose periodograms are
    averaged; by default gaps are bridged by straight lines.
    """

    def __init__(self, problem: Problem, completed: FloatArray | None = None) -> None:
        self.problem = problem
        fewest = problem.differences or 0
        versions = {fewest: self._errors(fewest, completed)}
        for k in range(fewest + 1, MOST_DIFFERENCES + 1):
            versions[k] = np.diff(versions[k - 1])
        n = versions[MOST_DIFFERENCES].shape[1]
        sums, times = versions[fewest][:, -n:].cumsum(axis=1), np.linspace(-1, 1, n)
        versions[fewest - 1] = sums - np.outer(sums @ times / (times @ times), times)

        frequencies = fourier_frequencies(n)
        # A fixed sinusoid that was removed leaves its ordinate at zero, where a root could sit and
        # let the likelihood rise without limit.
        apart = np.abs(frequencies[:, None] - problem.regression.season_frequency)
        keep = (apart > np.pi / n).all(axis=1) | (apart.shape[1] > n // 4)
        powers = periodogram(np.array([rows[:, -n:] for rows in versions.values()])).mean(axis=1)
        powers = np.maximum(powers, 1e-14 * powers.mean(axis=1, keepdims=True) + 1e-100)
        logs, log_gain = np.log(powers[:, keep]), np.log(difference_gain(frequencies[keep]))
        best = int(np.argmin(logs.sum(axis=1) - np.array([*versions]) * log_gain.sum()))
        self.differences = [*versions][best]

        lowest = log_gain[: max(3, int(n**0.6))]
        lowest = lowest - lowest.mean()
        self.memory = self.differences - lowest @ logs[best, : lowest.size] / (lowest @ lowest)
        peaks = problem.cycles + problem.possible_cycles + Layout(season=problem.season).harmonics
        self.frequencies, self.power = frequencies[keep], powers[best, keep]
        self.bands = into_bands(powers[best], n, np.array(peaks), keep)

    def _errors(self, differences: int, completed: FloatArray | None) -> FloatArray:
        """Versions of the differenced series, as rows, less their regression."""
        sample = self.problem.sample(differences)
        if completed is None:
            return sample.columns[-1:]
        errors, basis = differenced(completed, sample.lags) / sample.scale, sample.columns[:-1]
        return errors - errors @ basis.T @ basis / basis.shape[1]

    def structures(self, d: float | None, seasons: Sequence[Season] = ()) -> list[Structure]:
        """The problem's models with this d, or with d free."""
        problem = self.problem
        if problem.order is not None:
            orders = [problem.order]
        else:
            columns = len(problem.sample(problem.differences or 0).columns)
            room = max((problem.n_observed - columns) // _VALUES_PER_LAG, 0)
            every = itertools.product(*(range(largest + 1) for largest in problem.max_order))
            orders = [(p, q) for p, q in every if p + q <= room]
        differences, fixed = problem.differences, tuple(problem.fixed.items())
        if d is not None:
            differences = differences_holding(d) if differences is None else differences
            fixed += (("d", float(d)),)
        cycle_sets = dict.fromkeys([problem.cycles, problem.cycles + problem.possible_cycles])
        every_layout = itertools.product(orders, cycle_sets, seasons or [problem.season])
        return [
            structure(Layout(p, q, cycles, season), differences or 0, fixed)
            for (p, q), cycles, season in every_layout
        ]

    def starts(self, structures: Sequence[Structure], thorough: bool = False) -> list[Start]:
        """The distinct modes of these models, best first."""
        problem, base = self.problem, self.differences
        # Whittle's fit may pass 1/2, to show that the exact one will end on that bound.
        low, high = -0.98, MOST_DIFFERENCES + 0.49
        if problem.differences is not None:
            low, high = problem.differences - 0.98, problem.differences + 0.49
        guess = self.memory if problem.memory is None else problem.memory
        models, bounds = [_model(one, base) for one in structures], (low - base, high - base)
        found = modes(self.bands, models, guess - base, bounds, thorough, tolerance=2e-3)
        maxima = len(found)
        if thorough and models[0].layout.p and models[0].layout.q:
            points = ridge_points(self.bands, models[0], guess - base, bounds)
            found += [one for one in points if one.loglik > found[0].loglik - _ON_THE_RIDGE]
        share, penalty = np.mean(~np.isnan(problem.values)), math.log(problem.n_observed)
        starts = []
        for rank, (index, row, loglik, information) in enumerate(found):
            one, information = structures[index], share * information
            row[0] += base
            if one.fractional and problem.differences is None:
                one = one.with_differences(_differences_for(one.layout, row, information))
            row[0] -= one.differences
            if rank >= maxima:
                information = problem.n_observed * fisher_information(Process.of(one.layout, row))
            bic = one.n_free * penalty - 2 * share * loglik
            starts.append(Start(one, row, information, bic, rank < maxima))
        return sorted(starts, key=lambda start: (not start.is_mode, round(start.bic, 3)))


def _differences_for(layout: Layout, row: FloatArray, information: FloatArray) -> int:
    """The fewest differences that leave room for d's interval."""
    d = float(layout.pole_memories[0] @ row)
    if differences_holding(d) != differences_holding(upper_d(d, np.inf)):
        d = upper_d(d, standard_error_of_d(information))
    return differences_holding(d)


def complete(problem: Problem, process: Process, differences: int) -> FloatArray:
    """The series with its gaps drawn from their distribution under a pilot model.

    Straight lines across many gaps look like short memory that is not there. These do not: their
    mean periodogram is the expectation step of the EM algorithm, by simulation.
    """
    n, seasonal = problem.values.size, problem.season.lags
    shocks = np.random.default_rng(problem.seed).standard_normal((_IMPUTATIONS, n))
    draws = causal_convolve(process.impulse_response(n, differences, len(seasonal)), shocks)
    rows = np.vstack([problem.values, np.where(np.isnan(problem.values), np.nan, draws)])
    regression = replace(problem.regression, mean=None)
    filled = predict(rows, process, differences, regression, seasonal=seasonal).value
    solution = problem.sample(differences).solve(process)
    errors = (draws - filled[1:]) * np.sqrt(solution.sigma2)
    return np.vstack([filled[0] + errors, filled[0] - errors]) - np.nanmean(problem.values)
