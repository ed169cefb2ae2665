"""What is to be fitted to one series, and the exact likelihood of any structure for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from lmcore.arfima.likelihood.exact import Regression, Sample
from lmcore.arfima.model.parameters import Structure, check_fixed
from lmcore.arfima.search.climb import Objective
from lmcore.errors import InputError
from lmcore.numerics.types import FloatArray

MOST_DIFFERENCES = 2
_ALL = 1 << 30
_SMALLEST_SCALE = 1e-140


@dataclass(frozen=True)
class Problem:
    """One series and the models to try. None means "choose".

    Every model has a factor for each of ``cycles``; ``possible_cycles`` get theirs if BIC
    improves. ``memory`` is a guess at d, from which to start.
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
    memory: float | None = None
    _samples: dict[tuple[int, int], Sample] = field(default_factory=dict, init=False, repr=False)

    @property
    def n_observed(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    def fixing(self, fixed: Mapping[str, float]) -> "Problem":
        """The problem with these parameters fixed, and the differences that they imply."""
        check_fixed(fixed, self.order)
        differences, regression = self.differences, self.regression
        if "mean" in fixed:
            if differences or fixed.get("d", 0) >= 0.5 or regression.trend_degree:
                raise InputError(
                    "a series with a trend, differences or d of 0.5 or more has no mean to fix"
                )
            differences, regression = 0, replace(regression, mean=float(fixed["mean"]))
        if "d" in fixed:
            if differences is None:
                differences = int(np.clip(np.floor(fixed["d"] + 0.5), 0, MOST_DIFFERENCES))
            if not -1 < fixed["d"] - differences < 0.5:
                raise InputError(
                    f"d is fixed at {fixed['d']:g}, but with differences={differences} it must "
                    f"lie between {differences - 1} and {differences + 0.5}"
                )
        others = {name: float(value) for name, value in fixed.items() if name != "mean"}
        return replace(self, regression=regression, differences=differences, fixed=others)

    def check(self) -> None:
        """Refuse a series for which the model cannot be fitted."""
        sample = self.sample(self.differences or 0)
        if not _SMALLEST_SCALE < sample.scale < 1 / _SMALLEST_SCALE:
            raise InputError("its variance is out of the range of floating point; rescale it")
        unknowns = len(sample.columns) + sum(self.order or ()) + len(self.cycles) + 1
        if self.n_observed < 2 * unknowns + MOST_DIFFERENCES:
            raise InputError(f"{self.n_observed} values are too few for {unknowns} parameters")
        places = np.sort([0.0, *self.cycles, *self.possible_cycles])
        places = np.append(places, [] if places[-1] == np.pi else 2 * np.pi - places[-1])
        if np.diff(places).min() < np.pi / self.values.size:
            raise InputError(
                "it is too short to tell its cycles from each other, from a trend or from period 2"
            )

    def unrestricted_sample(self, differences: int) -> Sample:
        """The series for the full likelihood, whichever likelihood is maximised."""
        return (replace(self, restricted=False) if self.restricted else self).sample(differences)

    def sample(self, differences: int, footing: int = 0) -> Sample:
        """The series for a model with ``differences``, as if differenced ``footing`` times.

        Likelihoods on one footing are densities of the same numbers, so they can be compared.
        """
        footing = max(footing, differences)
        if (differences, footing) not in self._samples:
            degree = max(self.regression.trend_degree, footing - 1)
            sample = Sample(
                self.values,
                replace(self.regression, trend_degree=degree),
                differences,
                _ALL if self.restricted else footing - differences,
            )
            if not sample.scale:
                raise InputError("a line, its season or its regressors fit it exactly")
            self._samples[differences, footing] = sample
        return self._samples[differences, footing]

    def objective(self, structure: Structure, footing: int = 0) -> Objective:
        """The log-likelihood as a function of rows of the structure's coordinates."""
        sample = self.sample(structure.differences, footing)
        return lambda points: sample.logliks(structure.decode(points), structure.template)
