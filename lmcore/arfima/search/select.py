"""From Whittle's modes to the exact maximum, and the choice of model by BIC."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lmcore.arfima.likelihood.whittle import fisher_information
from lmcore.arfima.model.parameters import D_BOUNDS, Structure
from lmcore.arfima.search.climb import FULL, Accuracy, Peak, climb
from lmcore.arfima.search.problem import MOST_DIFFERENCES, Problem
from lmcore.arfima.search.starts import SAME_MODE, Start, complete, mode_distance, screen, upper_d
from lmcore.errors import InputError
from lmcore.numerics.types import FloatArray

# In units of BIC: how far behind a start may be by Whittle's likelihood and still be evaluated
# exactly, and how far behind by the exact one and still be climbed from.
_SCREEN_MARGIN = 8.0
_CLIMB_MARGIN = 3.0
_MODE_MARGIN = 16.0
_RIVAL = 4.0
_SHORTLIST = 3
_MOST_CLIMBS = 8
_CONTENDER = Accuracy(0.05, rounds=12)
_PILOT = Accuracy(0.5, rounds=4, stride=0.2)
_MANY_GAPS = 0.02
# Within about this many times 1/n of one, a root cannot be told from a unit root.
_NEAR_UNIT_ROOT = 25.0


@dataclass(frozen=True)
class Candidate:
    """A mode of the exact likelihood. ``bic`` is on the footing common to all candidates."""

    structure: Structure
    peak: Peak
    bic: float
    final: bool = False

    @property
    def parameters(self) -> FloatArray:
        return self.structure.decode(self.peak.point[None])[0]

    @property
    def d(self) -> float:
        """The memory of the series as given."""
        return float(self.parameters[0]) + self.structure.differences

    def covariance(self) -> FloatArray:
        """The inverse observed information of the parameters; NaN if the peak is not one."""
        jacobian = self.structure.jacobian(self.peak.point)
        if not (np.linalg.eigvalsh(self.peak.curvature) > 0).all():
            return np.full((len(jacobian),) * 2, np.nan)
        return jacobian @ np.linalg.solve(self.peak.curvature, jacobian.T)

    def fisher_se(self, n: int) -> float:
        """The large-sample standard error of d, which a nearby bound does not shrink."""
        if not self.structure.fractional:
            return np.nan
        information = fisher_information(self.structure.process(self.peak.point), n)
        free = np.ix_(self.structure.free, self.structure.free)
        return math.sqrt(np.linalg.pinv(information[free], hermitian=True)[0, 0])

    def same_mode(self, other: "Candidate") -> bool:
        apart = self.structure.differences - other.structure.differences
        return (
            self.structure.same_model(other.structure)
            and mode_distance(self.parameters, other.parameters, apart) < SAME_MODE
        )

    def echoes(self, other: "Candidate", n: int) -> bool:
        """Whether this is the other over again, with one more difference that an MA root undoes."""
        if (
            self.structure.differences <= other.structure.differences
            or self.bic < other.bic - _RIVAL
        ):
            return False
        roots = np.roots(np.append(1.0, self.structure.process(self.peak.point).ma))
        undone = (np.abs(roots - 1) < min(_NEAR_UNIT_ROOT / n, 0.1)).any()
        return bool(undone) and self.structure.fractional and other.structure.fractional


class Search:
    """The modes found for one problem, best first in ``candidates``."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        problem.check()
        starts = self._screen()
        self.footing = max(start.structure.differences for start in starts)
        self.candidates: list[Candidate] = []
        self._waiting: list[Candidate] = []
        self._climb_from(starts)
        if not self.candidates:
            raise InputError("no stationary, invertible model has the parameters that are fixed")
        self._settle()

    @property
    def best(self) -> Candidate:
        return self.candidates[0]

    @property
    def best_fractional(self) -> Candidate | None:
        return self._best_of(fractional=True)

    def _best_of(self, fractional: bool) -> Candidate | None:
        return next((c for c in self.candidates if c.structure.fractional == fractional), None)

    def rivals(self, candidate: Candidate) -> list[Candidate]:
        """The other maxima with d estimated, of this order or another, best first."""
        return [
            other
            for other in self.candidates
            if other is not candidate and other.peak.converged and other.structure.fractional
        ]

    def restart(self, candidate: Candidate, point: FloatArray) -> None:
        """Climb from a point of the candidate's structure that was found to be higher."""
        start = replace(candidate.peak, point=point, converged=True)
        self._keep(self._climb(candidate.structure, start, FULL))
        self._settle()

    def _settle(self) -> None:
        """Bring the two models that are reported to full accuracy, which may change which lead."""
        while rough := [c for c in (self.best, self.best_fractional) if c and not c.final]:
            self.candidates = [one for one in self.candidates if one is not rough[0]]
            self._keep(self._climb(rough[0].structure, rough[0].peak, FULL))

    def _screen(self) -> list[Start]:
        problem = self.problem
        starts = screen(problem)
        if problem.n_observed >= (1 - _MANY_GAPS) * problem.values.size:
            return starts
        order = problem.order or (min(1, problem.max_order[0]), min(1, problem.max_order[1]))
        small = [s for s in starts if s.structure.p <= order[0] and s.structure.q <= order[1]]
        structure = small[0].structure
        objective = problem.objective(structure)
        pilot = climb(objective, *_coordinates(small[0]), _PILOT)
        if not np.isfinite(pilot.value):
            return starts
        process = structure.process(pilot.point)
        return screen(problem, complete(problem, process, structure.differences))

    def _bic(self, structure: Structure, loglik: float) -> float:
        return -2 * loglik + structure.free.sum() * math.log(self.problem.n_observed - self.footing)

    def _climb_from(self, starts: list[Start]) -> None:
        """Evaluate the likeliest starts exactly, and climb from those that might then win.

        Fractional and plain models compete apart, since the best of each is reported.
        """
        for start in self._shortlist(starts):
            point, metric = _coordinates(start)
            value = float(self.problem.objective(start.structure)(point[None])[0])
            if np.isfinite(value):
                self._waiting.append(self._scored(start.structure, Peak(point, value, metric)))
        climbs = 0
        self._waiting.sort(key=lambda one: one.bic)
        while self._waiting:
            trial = self._waiting.pop(0)
            structure, peak, needed = trial.structure, trial.peak, -np.inf
            if leader := self._best_of(structure.fractional):
                behind = trial.bic - leader.bic
                # A fractional model may lose and still widen the interval for d.
                slack = _RIVAL if structure.fractional else 0.0
                margin = _CLIMB_MARGIN if self.problem.order is None else _MODE_MARGIN
                if behind > margin + slack or climbs >= _MOST_CLIMBS:
                    continue
                needed = peak.value + (behind - slack) / 2
            climbs += 1
            self._keep(self._climb(structure, peak, _CONTENDER, needed))

    def _shortlist(self, starts: list[Start]) -> list[Start]:
        """The best few of each family, between which Whittle's BIC is only a rough guide."""
        if self.problem.order is not None:
            return starts
        families: dict[tuple[bool, int], list[Start]] = {}
        for start in starts:
            structure = start.structure
            family = families.setdefault((structure.fractional, structure.differences), [])
            behind = start.bic - family[0].bic if family else 0.0
            rival = any(structure.same_model(one[0].structure) for one in families.values() if one)
            if behind < _SCREEN_MARGIN and (rival or len(family) < _SHORTLIST):
                family.append(start)
        return [start for family in families.values() for start in family]

    def _climb(
        self, structure: Structure, start: Peak, accuracy: Accuracy, needed: float = -np.inf
    ) -> Candidate:
        """Climb; where d then lies against a bound, move it by a difference and climb again."""
        value = None if start.converged else start.value  # a last step's gain was only predicted
        objective = self.problem.objective(structure)
        peak = climb(objective, start.point, start.curvature, accuracy, value, needed)
        candidate = Candidate(structure, peak, np.nan)
        if move := self._change_of_differences(candidate):
            row = candidate.parameters
            row[0] = np.clip(row[0] - move, -0.9, 0.4)
            structure = replace(structure, differences=structure.differences + move)
            objective = self.problem.objective(structure)
            peak = climb(objective, structure.encode(row), start.curvature, accuracy)
            self._raise_footing(structure.differences)
        return replace(self._scored(structure, peak), final=accuracy is FULL or peak.polished)

    def _change_of_differences(self, candidate: Candidate) -> int:
        structure = candidate.structure
        if self.problem.differences is not None or not structure.fractional:
            return 0
        d = candidate.parameters[0]
        top = upper_d(d, candidate.fisher_se(self.problem.n_observed))
        if structure.differences < MOST_DIFFERENCES and (top > 0.5 or d > 0.49):
            return 1
        return -1 if structure.differences and (top < -0.55 or d < D_BOUNDS[0] + 0.01) else 0

    def _raise_footing(self, differences: int) -> None:
        if differences > self.footing:
            self.footing = differences
            for group in (self.candidates, self._waiting):
                group[:] = [
                    replace(one, bic=self._scored(one.structure, one.peak).bic) for one in group
                ]

    def _scored(self, structure: Structure, peak: Peak) -> Candidate:
        loglik = peak.value
        if structure.differences != self.footing:
            loglik = float(self.problem.objective(structure, self.footing)(peak.point[None])[0])
        return Candidate(structure, peak, self._bic(structure, loglik))

    def _keep(self, candidate: Candidate) -> None:
        kept: list[Candidate] = []
        # Of two climbs to one mode, keep the finished one, whose value is no mere prediction.
        for one in sorted([*self.candidates, candidate], key=lambda c: c.bic - 0.1 * c.final):
            if not any(one.same_mode(other) for other in kept):
                kept.append(one)
        n = self.problem.values.size
        kept = [one for one in kept if not any(one.echoes(other, n) for other in kept)]
        self.candidates = sorted(kept, key=lambda one: one.bic)


def _coordinates(start: Start) -> tuple[FloatArray, FloatArray]:
    """A start's coordinates, and Whittle's information in them."""
    # Whittle's likelihood lacks the determinant that holds the exact maximum off a unit root.
    inset = float(np.clip(4 / start.information[0, 0], 1e-3, 0.02))
    point = start.structure.encode(start.parameters, inset)
    jacobian = start.structure.jacobian(point)
    return point, jacobian.T @ start.information @ jacobian
