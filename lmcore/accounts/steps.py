"""The search for steps in the level: how many, when, and how much their dates are in doubt."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.special import gammaln

from lmcore.accounts import tuning
from lmcore.accounts.cosines import Frame, sine_transform
from lmcore.numerics.types import FloatArray, IntArray

MOST_STEPS = 10
# A step of size s, in standard deviations of the shocks, has Johnson and Rossell's (2010) prior
# (s²/v) N(s; 0, v). It vanishes at zero, for a tiny step is no step. A large step sets its own v.
_VARIANCE = 2.0
_SEARCH_VARIANCE = 100.0
_GIVE_UP = 3.0


def shortest_regime(n: int) -> int:
    """A level must last this long, or it is a burst and not a level."""
    return max(5, round(0.02 * n))


@dataclass(frozen=True)
class Steps:
    """Steps in order of time. Each begins at its position, which has the interval given.

    ``log_prior`` turns the likelihood at these positions into its average over all numbers and
    positions of steps. ``log_factor`` is the log Bayes factor for steps under the search's
    spectrum.
    """

    positions: IntArray
    earliest: IntArray
    latest: IntArray
    sizes: FloatArray
    size_se: FloatArray
    variances: FloatArray
    log_prior: float
    log_factor: float


class _Search:
    """Least squares for steps at every position at once, under one spectrum of the changes.

    Steps at t and u have the product C(t − u) − C(t + u), where C is the cosine transform of the
    precision. So one transform serves every step.
    """

    def __init__(
        self, frame: Frame, spectrum: FloatArray, data: FloatArray, fixed: FloatArray
    ) -> None:
        n, root = frame.n, frame.scale / np.sqrt(spectrum)
        ends = frame.ends * np.sqrt(spectrum)
        basis = np.linalg.qr(np.vstack([ends, fixed * root]).T).Q
        residual = data * root - basis @ (data * root @ basis)
        transformed = sine_transform(np.vstack([residual, basis.T]) * root)
        self._score, self._basis = transformed[0], transformed[1:]
        kernel = scipy.fft.dct(np.pad(root**2, 1), type=1) / (2 * n)
        self._kernel = np.concatenate([kernel, kernel[-2::-1]])
        self._norms = kernel[0] - self._kernel[2 : 2 * n : 2] - (self._basis**2).sum(axis=0)
        self._rows: dict[int, FloatArray] = {}
        self.n, self.squares = n, float(residual @ residual) + 1e-300
        self.degrees = max(frame.weights.sum() - 2, 3)

    def _row(self, at: int) -> FloatArray:
        if at not in self._rows:
            before = self._kernel[at - 1 : 0 : -1] if at > 1 else self._kernel[:0]
            row = np.concatenate([before, self._kernel[: self.n - at]])
            row -= self._kernel[at + 1 : at + self.n] + self._basis[:, at - 1] @ self._basis
            self._rows[at] = row
        return self._rows[at]

    def solve(self, chosen: list[int]) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        """The steps' products with every step, their inverse, the sizes, and the squares left."""
        index = np.array(chosen, dtype=np.int64) - 1
        rows = np.array([self._row(at) for at in chosen]).reshape(len(chosen), self.n - 1)
        inverse = np.linalg.inv(rows[:, index] + np.eye(len(chosen)) / _SEARCH_VARIANCE)
        sizes = inverse @ self._score[index]
        left = max(self.squares - sizes @ self._score[index], 1e-13 * self.squares)
        return rows, inverse, sizes, left

    def profile(self, chosen: list[int], avoided: list[int]) -> FloatArray:
        """The log Bayes factor of one more step, at each position from 1 to n − 1."""
        rows, inverse, sizes, left = self.solve(chosen)
        score = self._score - sizes @ rows
        norms = np.maximum(self._norms - (rows * (inverse @ rows)).sum(axis=0), 0)
        explained = np.minimum(score**2 / (norms + 1 / _SEARCH_VARIANCE) / left, 1 - 1e-13)
        gain = -self.degrees * np.log1p(-explained) / 2 - np.log1p(_VARIANCE * norms) / 2
        gain += np.log(np.minimum((self.degrees * explained + 1) / (_VARIANCE * norms + 1), 2))
        margin = shortest_regime(self.n)
        for at in (0, self.n, *chosen, *avoided):
            gain[max(0, at - margin) : at + margin - 1] = -np.inf
        return gain


def _log_prior_of_count(count: int, n: int) -> float:
    """Of this many steps at given positions."""
    positions = n - 2 * shortest_regime(n) + 1
    number = np.log(1 - tuning.ONE_MORE_STEP) + (count - 1) * np.log(tuning.ONE_MORE_STEP)
    return float(number + gammaln(count + 1) - count * np.log(positions))


def _greedy(search: _Search, known: list[int]) -> tuple[list[int], list[float], list[float]]:
    """Steps added one at a time, the log Bayes factor of each number, and each date's doubt."""
    chosen: list[int] = []
    scores: list[float] = []
    doubts: list[float] = []
    total = 0.0
    while len(chosen) < MOST_STEPS:
        gain = search.profile(chosen, known)
        best = int(gain.argmax())
        if not np.isfinite(gain[best]):
            break
        start = max([0, *(at for at in chosen if at <= best)])
        stop = min([search.n, *(at for at in chosen if at > best)])
        chosen.append(best + 1)
        doubts.append(np.log(np.exp(gain[start : stop - 1] - gain[best]).sum()))
        total += gain[best] + doubts[-1]
        scores.append(total + _log_prior_of_count(len(chosen), search.n))
        if scores[-1] < max(scores) - _GIVE_UP:
            break
    return chosen, scores, doubts


def find_steps(
    frame: Frame,
    spectrum: FloatArray,
    data: FloatArray,
    fixed: FloatArray,
    known: list[int],
    level: float | None,
) -> Steps | None:
    """The most probable steps under this spectrum of the changes; None if none has room.

    ``fixed`` are the other regressors, among them the ``known`` steps. With no ``level`` the
    search is a quick one, and the dates get no intervals.
    """
    search = _Search(frame, spectrum, data, fixed)
    chosen, scores, doubts = _greedy(search, known)
    if not chosen:
        return None
    count = int(np.argmax(scores)) + 1
    chosen, doubt = sorted(chosen[:count]), sum(doubts[:count])
    spans = np.array([chosen, chosen])
    for _ in range(0 if level is None else min(count, 2)):
        spans, doubt = _settle(search, chosen, known, level or 0)
    _, inverse, sizes, left = search.solve(chosen)
    variance = left / search.degrees
    variances = np.maximum(_VARIANCE, sizes**2 / variance / 3)
    material = np.log((sizes**2 / variance + np.diag(inverse)) / variances).sum()
    other_counts = np.logaddexp.reduce(scores) - max(scores)
    return Steps(
        np.array(chosen),
        np.minimum(spans[0], chosen),
        np.maximum(spans[1], chosen),
        sizes,
        np.sqrt(variance * np.diag(inverse)),
        variances,
        float(_log_prior_of_count(count, search.n) + other_counts + doubt + material),
        float(max(scores) + other_counts),
    )


def _settle(
    search: _Search, chosen: list[int], known: list[int], level: float
) -> tuple[IntArray, float]:
    """Move each step to its best place between its neighbours, in place.

    Returns the dates' intervals, and the log of the number of datings that are as good.
    """
    spans, doubt = np.zeros((2, len(chosen)), dtype=np.int64), 0.0
    for k in range(len(chosen)):
        start, stop = [0, *chosen][k], [*chosen, search.n][k + 1]
        gain = search.profile(chosen[:k] + chosen[k + 1 :], known)[start : stop - 1]
        chosen[k] = start + 1 + int(gain.argmax())
        mass = np.exp(gain - gain.max()).cumsum()
        doubt += np.log(mass[-1])
        shares = np.array([1 - level, 1 + level]) / 2
        spans[:, k] = start + 1 + np.searchsorted(mass, shares * mass[-1])
    return spans, doubt
