"""The best model within each account of a series' persistence."""

from dataclasses import dataclass, replace

import numpy as np

from lmcore.arfima.search.problem import Family, Problem
from lmcore.arfima.search.select import Candidate, Search
from lmcore.errors import InputError


@dataclass(frozen=True)
class Account:
    """A trend, steps and a kind of d. The first of ``families`` that holds a maximum is used."""

    name: str
    families: tuple[Family, ...]
    trend_degree: int
    shifts: tuple[int, ...]
    weight: float


class Searches:
    """Searches of one series. Accounts with the same trend and steps share one."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._made: dict[tuple[int, tuple[int, ...]], Search] = {}

    def within(self, account: Account, beside: tuple[Family, ...] = ()) -> tuple[Search, Family]:
        """The account's search, and the family that holds its model.

        The best models of the families ``beside`` it are sought too.
        """
        key = account.trend_degree, usable_shifts(account.shifts, self.problem)
        wanted = (*beside, account.families[0])
        if key not in self._made:
            regression = replace(self.problem.regression, trend_degree=key[0], shifts=key[1])
            problem = replace(self.problem, regression=regression, families=wanted)
            self._made[key] = Search(problem, may_be_empty=True)
        search = self._made[key]
        for family in account.families:
            search.extend([family])
            if search.best(family):
                return search, family
        raise InputError("its likelihood cannot be evaluated for any model")

    def model(self, account: Account) -> tuple[Problem, Candidate]:
        search, family = self.within(account)
        return search.problem, search.best(family) or search.winner()


def usable_shifts(shifts: tuple[int, ...], problem: Problem) -> tuple[int, ...]:
    """Those that have a value between them and the last, and one after them."""
    before = np.append(0, np.cumsum(~np.isnan(problem.values)))
    places = {int(before[at]): at for at in sorted(shifts) if 0 < at < problem.values.size}
    return tuple(at for count, at in places.items() if 0 < count < before[-1])
