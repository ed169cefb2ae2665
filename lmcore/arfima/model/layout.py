"""Where each parameter lies in a row. Every likelihood, search and result goes by this."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from lmcore.numerics.types import FloatArray, IntArray

PARTS = ("d", "cycle_d", "ar", "ma", "seasonal_d", "seasonal_ar", "seasonal_ma")
# A fractional D puts a pole at every harmonic, and each costs as much as the rest of a model.
LONGEST_PERIOD, LONGEST_FRACTIONAL_PERIOD = 366, 52


@dataclass(frozen=True)
class Season:
    """The seasonal orders (P, D, Q, s). D is a count of differences, or None to be estimated."""

    p: int = 0
    differences: int | None = 0
    q: int = 0
    period: int = 0

    @property
    def fractional(self) -> bool:
        return self.differences is None

    @property
    def lags(self) -> tuple[int, ...]:
        """The lag of each seasonal difference."""
        return (self.period,) * (self.differences or 0)

    @property
    def name(self) -> str:
        """Such as (0,1,1)[12], or nothing if there is no seasonal part."""
        d = "D" if self.fractional else self.differences
        return f"({self.p},{d},{self.q})[{self.period}]" if self.period else ""


NO_SEASON = Season()


@dataclass(frozen=True)
class Layout:
    """The orders of a process and the frequencies of its cycles. A row holds ``PARTS`` in turn."""

    p: int = 0
    q: int = 0
    cycles: tuple[float, ...] = ()
    season: Season = NO_SEASON

    @cached_property
    def parts(self) -> dict[str, slice]:
        season = self.season
        sizes = (1, len(self.cycles), self.p, self.q, int(season.fractional), season.p, season.q)
        edges = pairwise(accumulate(sizes, initial=0))
        return {name: slice(*ends) for name, ends in zip(PARTS, edges, strict=True)}

    @property
    def size(self) -> int:
        return self.parts[PARTS[-1]].stop

    @cached_property
    def polynomials(self) -> IntArray:
        """A row for each lag polynomial: first place, order, spacing of lags and sign.

        The polynomial is 1 + sign × Σ c_j B^(j × spacing), so the sign is −1 for AR and 1 for MA.
        """
        period = self.season.period
        kinds = {
            "ar": (1, -1),
            "ma": (1, 1),
            "seasonal_ar": (period, -1),
            "seasonal_ma": (period, 1),
        }
        rows = [
            (part.start, part.stop - part.start, *kind)
            for name, kind in kinds.items()
            if (part := self.parts[name]).stop > part.start
        ]
        return np.array(rows, dtype=np.int64).reshape(-1, 4)

    @cached_property
    def reach(self) -> int:
        """The sum of the longest lags of all polynomials."""
        return int(self.polynomials[:, 1] @ self.polynomials[:, 2])

    @cached_property
    def harmonics(self) -> tuple[float, ...]:
        """The seasonal frequencies in (0, π]."""
        period = self.season.period
        return tuple(np.pi * (2 * j / period) for j in range(1, period // 2 + 1))

    @cached_property
    def poles(self) -> tuple[float, ...]:
        """The frequencies at which the spectrum may be infinite or zero; frequency zero first."""
        return (0.0, *self.cycles, *(self.harmonics if self.season.fractional else ()))

    @cached_property
    def pole_memories(self) -> FloatArray:
        """The matrix that takes a row to the memory at each pole. D adds to d at frequency zero."""
        own = 1 + len(self.cycles)
        matrix = np.zeros((len(self.poles), self.size))
        matrix[:own, :own] = np.eye(own)
        matrix[0, self.parts["seasonal_d"]] = matrix[own:, self.parts["seasonal_d"]] = 1.0
        return matrix

    def places_in(self, wider: "Layout") -> IntArray:
        """Where this layout's parameters lie in a row of one whose orders are at least as high."""
        places = [
            wider.parts[name].start + lag
            for name, part in self.parts.items()
            for lag in range(part.stop - part.start)
        ]
        return np.array(places)
