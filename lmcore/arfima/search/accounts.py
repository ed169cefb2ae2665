"""The best model within each account of a series' persistence."""

from dataclasses import dataclass, replace

import numpy as np

from lmcore.arfima.search.climb import ROUGH, climb
from lmcore.arfima.search.problem import FRACTIONAL, PLAIN, Family, Problem
from lmcore.arfima.search.select import Candidate, Search
from lmcore.errors import InputError
from lmcore.numerics.bends import Bend


@dataclass(frozen=True)
class Scenario:
    """A trend, steps and a kind of d. The first of ``families`` that holds a maximum is used."""

    name: str
    families: tuple[Family, ...]
    trend_degree: int
    shifts: tuple[int, ...]
    weight: float
    bend: Bend | None = None


def search_within(problem: Problem, account: Scenario) -> tuple[Search, Family]:
    """A full search with the account's trend and steps, and the family that holds its model.

    The best plain and fractional models are sought too, to compare it with.
    """
    search = Search(
        replace(_under(problem, account), families=(PLAIN, FRACTIONAL, account.families[0]))
    )
    return search, _family_with_a_model(search, account.families)


class Models:
    """Quick fits of one series under each account. A ``full`` search is used where it applies."""

    def __init__(self, problem: Problem, full: Search | None = None) -> None:
        self.problem, self._full = problem, full
        self._found: dict[str, Candidate] = {}

    def of(self, account: Scenario) -> tuple[Problem, Candidate]:
        problem, best = _under(self.problem, account), None
        if self._full and _terms(self._full.problem) == _terms(problem):
            problem = self._full.problem
            best = next(filter(None, map(self._full.leader, account.families)), None)
        if best is None and account.name in self._found:
            # With its trend or without, an account keeps one order.
            structure, peak = self._found[account.name].structure, self._found[account.name].peak
            peak = climb(problem.objective(structure), peak.point, peak.curvature, ROUGH)
            best = Candidate(structure, peak)
        if best is None:
            problem = replace(problem, families=account.families[:1])
            search = Search(problem, quick=True, may_be_empty=True)
            best = search.best(_family_with_a_model(search, account.families)) or search.winner()
        self._found.setdefault(account.name, best)
        return problem, best


def _terms(problem: Problem) -> tuple[int, tuple[int, ...], Bend | None]:
    return problem.regression.trend_degree, problem.regression.shifts, problem.regression.bend


def _under(problem: Problem, account: Scenario) -> Problem:
    shifts = usable_shifts(account.shifts, problem)
    regression = replace(
        problem.regression, trend_degree=account.trend_degree, shifts=shifts, bend=account.bend
    )
    return replace(problem, regression=regression)


def _family_with_a_model(search: Search, families: tuple[Family, ...]) -> Family:
    for family in families:
        if not search.leader(family):
            search.extend([family])
        if search.best(family):
            return family
    raise InputError("its likelihood cannot be evaluated for any model")


def usable_shifts(shifts: tuple[int, ...], problem: Problem) -> tuple[int, ...]:
    """Those that have a value between them and the last, and one after them."""
    before = np.append(0, np.cumsum(~np.isnan(problem.values)))
    places = {int(before[at]): at for at in sorted(shifts) if 0 < at < problem.values.size}
    return tuple(at for count, at in places.items() if 0 < count < before[-1])
