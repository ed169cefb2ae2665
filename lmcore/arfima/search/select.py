"""From Whittle's modes to the exact maximum, and the choice of model by BIC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from lmcore.arfima.likelihood.whittle import fisher_information
from lmcore.arfima.model.parameters import D_BOUNDS, Structure
from lmcore.arfima.model.process import Process
from lmcore.arfima.search.climb import FULL, ROUGH, Accuracy, Peak, climb
from lmcore.arfima.search.factoring import factored_starts
from lmcore.arfima.search.multistart import SAME_MODE
from lmcore.arfima.search.problem import FRACTIONAL, MOST_DIFFERENCES, PLAIN, Family, Problem
from lmcore.arfima.search.starts import Screen, Start, complete, standard_error_of_d, upper_d
from lmcore.errors import InputError
from lmcore.numerics.types import FloatArray

# In units of BIC: how far behind its family's best a start may be by Whittle's likelihood and
# still be evaluated exactly, and how far behind by the exact one and still be climbed from.
# Neither applies to a simple model or a given order.
_SCREEN_MARGIN = 8.0
_CLIMB_MARGIN = 3.0
_SHORTLIST, _QUICK_SHORTLIST = 4, 2
# A fractional model may lose by this much and still widen the interval for d.
_RIVAL = 4.0
_CONTENDER = Accuracy(0.03, rounds=25, stride=0.1)
_PILOT = Accuracy(0.5, rounds=4, stride=0.2)
_SCOUT, _LEEWAY = Accuracy(0.05, rounds=20, stride=0.2), 1.5
_NEARLY_A_HALF = 0.4995
_MANY_GAPS = 0.02
# Within about this many times 1/n of one, a root cannot be told from a unit root.
_NEAR_UNIT_ROOT = 25.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A mode of the exact likelihood; ``final`` once it has been climbed to full accuracy."""

    structure: Structure
    peak: Peak
    final: bool = False

    @cached_property
    def parameters(self) -> FloatArray:
        return self.structure.decode(self.peak.point[None])[0]

    @cached_property
    def process(self) -> Process:
        return Process.of(self.structure.layout, self.parameters)

    @cached_property
    def d(self) -> float:
        """The memory of the series as given."""
        return float(self.parameters[0]) + self.structure.differences

    @cached_property
    def covariance(self) -> FloatArray:
        """The inverse observed information of the parameters; NaN if the peak is not one."""
        jacobian = self.structure.jacobian(self.peak.point)
        curvatures, axes = np.linalg.eigh(self.peak.curvature)
        if not (curvatures > 0).all():
            return np.full((len(jacobian),) * 2, np.nan)
        root = jacobian @ axes / np.sqrt(curvatures)
        return root @ root.T

    @cached_property
    def _information(self) -> FloatArray:
        free = self.structure.free
        return fisher_information(self.process)[free][:, free]

    def fisher_se(self, n: int) -> float:
        """The large-sample standard error of d, which a nearby bound does not shrink."""
        return standard_error_of_d(n * self._information) if self.structure.fractional else np.nan

    @cached_property
    def model(self) -> Structure:
        """The structure, however a fractional d is split into differences."""
        return self.structure.with_differences(0) if self.structure.fractional else self.structure

    def same_mode(self, other: "Candidate") -> bool:
        return (
            abs(self.d - other.d) < SAME_MODE
            and self.model == other.model
            and abs(self.parameters[1:] - other.parameters[1:]).max(initial=0) < SAME_MODE
        )

    @cached_property
    def from_ma_unit_root(self) -> float:
        """How far the nearest MA root is from undoing a difference."""
        ma = self.process.ma
        roots = np.roots(np.append(1.0, ma)) if ma.size > 1 else -ma
        return float(np.abs(roots - 1).min(initial=np.inf))


def screen(problem: Problem) -> Screen:
    """The problem's screen. With many gaps, they are first drawn from a pilot fit."""
    first = Screen(problem)
    if np.isnan(problem.values).mean() <= _MANY_GAPS:
        return first
    order = problem.order or (min(1, problem.max_order[0]), min(1, problem.max_order[1]))
    d = None if any(one.fractional for one in problem.families) else problem.families[0].low
    small = [s for s in first.structures(d) if s.layout.p <= order[0] and s.layout.q <= order[1]]
    start = first.starts(small)[0]
    pilot = climb(problem.objective(start.structure), *start.coordinates(), _PILOT)
    if not math.isfinite(pilot.value):
        return first
    process = start.structure.process(pilot.point)
    try:
        return Screen(problem, complete(problem, process, start.structure.differences))
    except InputError:
        return first


class Search:
    """The modes found for one problem, best first in ``candidates``.

    A ``quick`` search climbs only from the likeliest starts, and not to full accuracy. It serves
    a model that is not reported.
    """

    def __init__(self, problem: Problem, quick: bool = False, may_be_empty: bool = False) -> None:
        self.problem, self.quick = problem, quick
        problem.check()
        self._screen = screen(problem)
        self.candidates: list[Candidate] = []
        self._on_footing: dict[tuple[Candidate, int], float] = {}
        self._offsets: dict[int, float] = {}
        self._sought: set[Family] = set()
        self.extend(problem.families)
        if not (self.candidates or may_be_empty):
            raise InputError("no stationary, invertible model has the parameters that are fixed")

    def extend(self, families: Sequence[Family]) -> None:
        """Seek the best model of each of these families too."""
        families = [one for one in families if one not in self._sought]
        if not families:
            return
        self._sought.update(families)
        problem, memories = self.problem, dict.fromkeys(self._memories(families))
        structures = [one for d in memories for one in self._screen.structures(d)]
        starts = self._screen.starts(structures, problem.order is not None and not self.quick)
        if PLAIN in families and problem.differences is None and None in memories:
            # An AR root near one may be standing in for a second difference.
            best = next(one for one in starts if one.structure.fractional)
            ar = best.parameters[best.structure.layout.parts["ar"]]
            if best.d + (1 - ar.sum() < 0.15) > 1.3:
                starts += self._screen.starts(self._screen.structures(2))
        self._climb_from(starts, families)
        if problem.order is not None and None in memories and not self.quick:
            self._climb_from_factors(self._screen.structures(None)[0])

    def _climb_from_factors(self, structure: Structure) -> None:
        """Climb from each until it is plainly short of the best mode so far."""
        for start in factored_starts(self._screen, structure):
            own, (point, metric) = start.structure, start.coordinates()
            needed = -np.inf
            if (leader := self.leader(FRACTIONAL)) and own.differences in self._offsets:
                needed = (self._bic(own, 0) + self._offsets[own.differences] - self.bic(leader)) / 2
            peak = climb(
                self.problem.objective(own), point, metric, _SCOUT, needed=needed - _LEEWAY
            )
            if peak.value > needed - _LEEWAY:
                self._keep(self._climb(own, peak, _CONTENDER))

    def _memories(self, families: Sequence[Family]) -> list[float | None]:
        """Each d to hold, and None if d is to be estimated."""
        given = self.problem.differences
        memories: list[float | None] = []
        for family in families:
            if family == PLAIN:
                memories += [0, 1] if given is None else [given]
            else:
                memories.append(None if family.fractional else family.low)
        return memories

    def best(self, family: Family | None = None) -> Candidate | None:
        """The best model, or a family's best, at full accuracy. Reaching that may change it."""
        while (leader := self.leader(family)) and not (leader.final or self.quick):
            self.candidates.remove(leader)
            self._keep(self._climb(leader.structure, leader.peak, FULL))
        return leader

    def leader(self, family: Family | None = None) -> Candidate | None:
        """The same, to the accuracy so far reached."""
        members = (c for c in self.candidates if not family or family.admits(c.structure, c.d))
        return next(members, None)

    def winner(self) -> Candidate:
        if (best := self.best()) is None:
            raise InputError("its likelihood cannot be evaluated for any model")
        return best

    def bic(self, candidate: Candidate) -> float:
        """BIC, up to a constant, on a scale that all candidates share.

        Models with the same differences are ranked by their own likelihoods. Each such group is
        placed by its best likelihood of the series differenced as often as in the next group.
        """
        structure = candidate.structure
        return self._bic(structure, candidate.peak.value) + self._offsets[structure.differences]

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

    def _bic(self, structure: Structure, loglik: float) -> float:
        return -2 * loglik + structure.n_free * math.log(self.problem.n_observed)

    def _climb_from(self, starts: list[Start], families: Sequence[Family]) -> None:
        """Climb from each start that might win in one of its families, the likeliest first."""
        problem, most = self.problem, _QUICK_SHORTLIST if self.quick else _SHORTLIST
        ranks: dict[Family, list[float]] = {family: [] for family in families}
        for start in starts:
            structure, layout = start.structure, start.structure.layout
            own = [one for one in families if one.admits(structure, start.d, margin=0.15)]
            if structure.fractional and not own:
                continue
            shortlisted = any(
                len(ranks[one]) < most and start.bic < min([np.inf, *ranks[one]]) + _SCREEN_MARGIN
                for one in own
            )
            for one in own:
                ranks[one].append(start.bic)
            simple = max(layout.p, layout.q) <= 1 and not (layout.cycles or layout.season.period)
            certain = (simple or problem.order is not None) and not self.quick
            if not (certain or shortlisted):
                continue
            point, metric = start.coordinates()
            value = float(problem.objective(structure)(point[None])[0])
            if not math.isfinite(value):
                continue
            behind = -np.inf
            leaders = [leader for one in own if (leader := self.leader(one))]
            if len(leaders) == len(own) and structure.differences in self._offsets:
                behind = self._bic(structure, value) + self._offsets[structure.differences]
                behind -= max(map(self.bic, leaders)) + _RIVAL * (
                    structure.fractional and not self.quick
                )
            if (certain and start.is_mode) or behind < _CLIMB_MARGIN * start.is_mode:
                peak = Peak(point, value, metric)
                accuracy = ROUGH if self.quick else _CONTENDER
                self._keep(self._climb(structure, peak, accuracy, value + behind / 2))

    def _climb(
        self, structure: Structure, start: Peak, accuracy: Accuracy, needed: float = -np.inf
    ) -> Candidate:
        """Climb; where d then lies against a bound, move it by a difference and climb again."""
        value = None if start.converged else start.value  # a last step's gain was only predicted
        objective = self.problem.objective(structure)
        peak = climb(objective, start.point, start.curvature, accuracy, value, needed)
        candidate = Candidate(structure, peak, accuracy is FULL or peak.polished)
        if peak.value > needed - 1 and (move := self._change_of_differences(candidate)):
            row = candidate.parameters.copy()
            row[0] = np.clip(row[0] - move, -0.9, 0.4)
            structure = structure.with_differences(structure.differences + move)
            information = self.problem.n_observed * fisher_information(candidate.process)
            point, metric = Start(structure, row, information, np.nan).coordinates()
            peak = climb(self.problem.objective(structure), point, metric, accuracy)
            candidate = Candidate(structure, peak, accuracy is FULL or peak.polished)
        sample = self.problem.sample(structure.differences)
        if candidate.parameters[0] > _NEARLY_A_HALF and structure.fractional and not sample.precise:
            sample.precise = True
            inside = structure.encode(np.append(_NEARLY_A_HALF, candidate.parameters[1:]), 1e-9)
            return self._climb(structure, replace(peak, point=inside, converged=True), accuracy)
        return candidate

    def _change_of_differences(self, candidate: Candidate) -> int:
        structure = candidate.structure
        d = float(structure.layout.pole_memories[0] @ candidate.parameters)
        if self.problem.differences is not None or not structure.fractional or -0.55 < d < 0.25:
            return 0
        top = upper_d(d, candidate.fisher_se(self.problem.n_observed))
        if structure.differences < MOST_DIFFERENCES and (top > 0.5 or d > 0.49):
            return 1
        on_bound = candidate.parameters[0] < D_BOUNDS[0] + 0.01
        return -1 if structure.differences and (top < -0.55 or on_bound) else 0

    def _keep(self, candidate: Candidate) -> None:
        """Add a mode, unless it is known already, and rank them all."""
        if not math.isfinite(candidate.peak.value):
            return
        kept = [*self.candidates, candidate]
        self._place(kept)
        twins = [one for one in kept if one is candidate or candidate.same_mode(one)]
        # Of two climbs to one mode, keep the finished one, whose value is no mere prediction.
        twins.remove(min(twins, key=lambda one: round(self.bic(one), 4) - 0.1 * one.final))
        kept = sorted((one for one in kept if one not in twins), key=self.bic)
        self.candidates = [one for one in kept if not self._echoes(one, kept)]

    def _place(self, candidates: list[Candidate]) -> None:
        """Find what puts each number of differences on the scale of the next."""
        counts = sorted({one.structure.differences for one in candidates}, reverse=True)
        self._offsets = {counts[0]: 0.0}
        for footing, differences in pairwise(counts):
            group = [one for one in candidates if one.structure.differences == differences]
            own = [self._bic(one.structure, one.peak.value) for one in group]
            least = min(own)
            near = [one for one, bic in zip(group, own, strict=True) if bic < least + 10]
            best = min(self._bic_on_footing(one, footing) for one in near)
            self._offsets[differences] = self._offsets[footing] + best - least

    def _bic_on_footing(self, candidate: Candidate, footing: int) -> float:
        if (candidate, footing) not in self._on_footing:
            problem, structure, loglik = self.problem, candidate.structure, candidate.peak.value
            differences = structure.differences
            if problem.sample(differences, footing) is not problem.sample(differences):
                loglik = problem.objective(structure, footing)(candidate.peak.point[None])[0]
            self._on_footing[candidate, footing] = self._bic(structure, float(loglik))
        return self._on_footing[candidate, footing]

    def _echoes(self, candidate: Candidate, others: list[Candidate]) -> bool:
        """Whether this is another over again, with one more difference that an MA root undoes."""
        structure = candidate.structure
        if not (structure.fractional and structure.differences and structure.layout.q):
            return False
        if self.problem.differences is not None:
            return False
        if candidate.from_ma_unit_root > min(_NEAR_UNIT_ROOT / self.problem.values.size, 0.1):
            return False
        # Where the order is chosen, the extra root has already been charged for.
        margin = _RIVAL if self.problem.order else _RIVAL / 2
        return any(
            FRACTIONAL.admits(other.structure, other.d)
            and other.d < candidate.d - 0.5
            and self.bic(other) < self.bic(candidate) + margin
            for other in others
        )
