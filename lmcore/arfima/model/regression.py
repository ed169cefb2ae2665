"""The part of a series that is not random, and the differences that are taken of it."""

from dataclasses import dataclass, field

import numpy as np

from lmcore.numerics.bends import Bend
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.types import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Regression:
    """A level (or a known ``mean``), a polynomial trend, fixed sinusoids, steps and other rows.

    Each of ``shifts`` is the first position of a new level. A ``pattern`` is the sum of the
    sinusoids as fitted beforehand, which then stands in for them as one regressor.
    """

    trend_degree: int = 0
    season_frequency: FloatArray = field(default_factory=lambda: np.zeros(0))
    regressors: FloatArray | None = None
    mean: float | None = None
    shifts: tuple[int, ...] = ()
    bend: Bend | None = None
    pattern: FloatArray | None = None

    def rows(self, n: int, ahead: int = 0) -> FloatArray:
        """The regressors with unknown coefficients: powers of time, sinusoids, a bend, effects."""
        if self.pattern is None:
            rows = deterministic_columns(n, self.trend_degree, self.season_frequency, ahead)
        else:
            powers = deterministic_columns(n, self.trend_degree, None, ahead)
            rows = np.vstack([powers, self.pattern[: n + ahead]])
        # A curve soon runs wild beyond the data, so the trend goes on along its last slope.
        last, beyond = (n - 1) / n, np.arange(1.0, ahead + 1) / n
        for power in range(2, self.trend_degree + 1):
            rows[power, n:] = last**power + power * last ** (power - 1) * beyond
        bends = [self.bend.path(n, ahead)] if self.bend else []
        rows = np.vstack([rows, *bends, self.effects(n + ahead)])
        return rows if self.mean is None else rows[1:]

    def effects(self, n: int) -> FloatArray:
        """A row for each step, then the user's."""
        steps = (np.arange(n) >= np.array(self.shifts, dtype=int)[:, None]).astype(float)
        return steps if self.regressors is None else np.vstack([steps, self.regressors[:, :n]])

    def surviving(self, lags: tuple[int, ...]) -> BoolArray:
        """Which of the rows are still there after a difference at each of ``lags``."""
        kept = [power >= len(lags) for power in range(self.trend_degree + 1)]
        for frequency in self.season_frequency:
            survives = all(abs(np.sin(frequency * lag / 2)) > 1e-9 for lag in lags)
            kept += [survives] * (1 if abs(frequency - np.pi) <= 1e-9 else 2)
        if self.pattern is not None:
            kept[self.trend_degree + 1 :] = [any(kept[self.trend_degree + 1 :])]
        kept += [True] * (bool(self.bend) + len(self.effects(1)))
        return np.array(kept[self.mean is not None :], dtype=bool)


def differenced(rows: FloatArray, lags: tuple[int, ...]) -> FloatArray:
    for lag in lags:
        rows = rows[..., lag:] - rows[..., :-lag]
    return rows


def summed(rows: FloatArray, lags: tuple[int, ...]) -> FloatArray:
    """Undo a difference at each of ``lags``, from levels of zero before the first value."""
    rows = np.array(rows, dtype=float)
    for lag in lags:
        for phase in range(lag):
            rows[..., phase::lag] = rows[..., phase::lag].cumsum(axis=-1)
    return rows


def first_levels(n: int, lags: tuple[int, ...]) -> FloatArray:
    """Rows that span what the differences remove, with a unit determinant in the first values."""
    return summed(np.eye(sum(lags), n), lags)
