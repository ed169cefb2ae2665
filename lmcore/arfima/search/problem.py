"""What is to be fitted to one series, and the exact likelihood of any structure for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lmcore.arfima.likelihood.exact import ExactSample
from lmcore.arfima.model.layout import NO_SEASON, Layout, Season
from lmcore.arfima.model.parameters import Structure, check_fixed
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.search.climb import Objective
from lmcore.errors import InputError
from lmcore.numerics.types import FloatArray

MOST_DIFFERENCES = 2
_ALL = 1 << 30
_SMALLEST_SCALE = 1e-140


class Family(NamedTuple):
    """Models that compete with each other: d is estimated or is not, and lies in a range."""

    fractional: bool
    low: float = -np.inf
    high: float = np.inf

    @classmethod
    def holding(cls, d: float) -> "Family":
        return cls(False, d, d)

    def admits(self, structure: Structure, d: float, margin: float = 1e-9) -> bool:
        if structure.fractional != self.fractional:
            return False
        if self == PLAIN:
            return d == structure.differences
        margin = margin if self.fractional else 1e-9
        return self.low - margin <= d <= self.high + margin


PLAIN, FRACTIONAL = Family(False), Family(True)


def differences_holding(d: float) -> int:
    """The differences that leave a given d stationary."""
    return min(max(int(np.floor(d + 0.5)), 0), MOST_DIFFERENCES)


@dataclass(frozen=True, eq=False)
class Problem:
    """One series and the models to try. None means "choose".

    Every model has a factor for each of ``cycles``; ``possible_cycles`` get theirs if BIC
    improves. The best model of each of ``families`` is sought. ``memory`` is a guess at d, from
    which to start, and ``seed`` draws the gaps for the first screening.
    """

    values: FloatArray
    regression: Regression = field(default_factory=Regression)
    order: tuple[int, int] | None = None
    max_order: tuple[int, int] = (2, 2)
    differences: int | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    restricted: bool = False
    cycles: tuple[float, ...] = ()
    possible_cycles: tuple[float, ...] = ()
    season: Season = NO_SEASON
    families: tuple[Family, ...] = (PLAIN, FRACTIONAL)
    memory: float | None = None
    seed: int = 0
    _samples: dict[tuple[int, ...], ExactSample] = field(
        default_factory=dict, init=False, repr=False
    )

    @cached_property
    def n_observed(self) -> int:
        """The number of values, less those that seasonal differences use up."""
        return int(np.count_nonzero(~np.isnan(self.values))) - sum(self.season.lags)

    def fixing(self, fixed: Mapping[str, float]) -> "Problem":
        """The problem with these parameters fixed. A given order or d leaves one family."""
        check_fixed(fixed, self.order)
        differences, regression = self.differences, self.regression
        families = self.families if self.order is None else (FRACTIONAL,)
        if "mean" in fixed:
            differenced = differences or self.season.lags or fixed.get("d", 0) >= 0.5
            if differenced or regression.trend_degree:
                raise InputError(
                    "a series with a trend, differences or d of 0.5 or more has no mean to fix"
                )
            differences, regression = 0, replace(regression, mean=float(fixed["mean"]))
        if "d" in fixed:
            families = (Family.holding(float(fixed["d"])),)
            if differences is None:
                differences = differences_holding(fixed["d"])
            if not -1 < fixed["d"] - differences < 0.5:
                raise InputError(
                    f"d is fixed at {fixed['d']:g}, but with differences={differences} it must "
                    f"lie between {differences - 1} and {differences + 0.5}"
                )
        lags = {name: float(value) for name, value in fixed.items() if name not in ("d", "mean")}
        return replace(
            self, regression=regression, differences=differences, fixed=lags, families=families
        )

    def check(self) -> None:
        """Refuse a series for which the model cannot be fitted."""
        season = self.season
        if season.period and self.values.size < (season.p + len(season.lags) + 2) * season.period:
            raise InputError(f"it is too short for the seasonal terms {season.name}")
        sample = self.sample(self.differences or 0)
        if not _SMALLEST_SCALE < sample.scale < 1 / _SMALLEST_SCALE:
            raise InputError("its variance is out of the range of floating point; rescale it")
        layout = Layout(*(self.order or (0, 0)), self.cycles, season)
        unknowns = len(sample.columns) + layout.size
        if self.n_observed < 2 * unknowns + MOST_DIFFERENCES:
            raise InputError(f"{self.n_observed} values are too few for {unknowns} parameters")
        places = np.sort([*layout.poles, *self.possible_cycles])
        places = np.append(places, [] if places[-1] == np.pi else 2 * np.pi - places[-1])
        if np.diff(places).min() < np.pi / self.values.size:
            raise InputError(
                "it is too short to tell its cycles from each other, from a trend, from its "
                "season or from period 2"
            )

    def sample(
        self, differences: int, footing: int = 0, restricted: bool | None = None
    ) -> ExactSample:
        """The series for a model with ``differences``, as if differenced ``footing`` times.

        Likelihoods on one footing are densities of the same numbers, so they can be compared.
        """
        footing, regression = max(footing, differences), self.regression
        degree = regression.trend_degree
        if footing > differences:
            degree = max(degree, footing + len(self.season.lags) - 1)
        restricted = self.restricted if restricted is None else restricted
        key = differences, degree, _ALL if restricted else footing - differences
        if key not in self._samples:
            regression = replace(regression, trend_degree=degree)
            sample = ExactSample(self.values, regression, differences, key[2], self.season.lags)
            if not sample.scale:
                raise InputError("a line, its season or its regressors fit it exactly")
            self._samples[key] = sample
        return self._samples[key]

    def objective(self, structure: Structure, footing: int = 0) -> Objective:
        """The log-likelihood as a function of rows of the structure's coordinates."""
        likelihood = self.sample(structure.differences, footing).likelihood(structure.layout)
        return lambda points: likelihood(structure.decode(points))
