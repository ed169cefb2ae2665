"""Fixed seasonal patterns: spectral lines at the harmonics of known periods."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.fourier import periodogram
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

# Tried where there are no dates: quarters, working days, days, months, hours and weeks.
COMMON_PERIODS = (4.0, 5.0, 7.0, 12.0, 24.0, 52.0)
FEWEST_REPEATS = 3
_MOST_HARMONICS = 26
_HOURS_IN_A_WEEK, _ROOMY = 168, 100_000
_NEIGHBOURS = 12
_HARMONIC_LEVEL = 0.1
_LIKELY_LEVEL = 0.02
_DUMMY_PERIOD = 12
_SMALL_DESIGN = 200_000


def harmonics(periods: Sequence[float], n: int) -> tuple[FloatArray, FloatArray]:
    """The distinct harmonic frequencies of the periods, and the shortest period behind each."""
    frequencies: list[float] = []
    owners: list[float] = []
    for period in sorted(periods):
        # The regressors of a very long series must still fit in memory.
        most = _MOST_HARMONICS if n <= 400_000 or period <= 24 else 6
        # A week of hours needs them all, for its days differ in shape.
        most = _HOURS_IN_A_WEEK // 2 if period == _HOURS_IN_A_WEEK and n <= _ROOMY else most
        for k in range(1, min(int(period / 2), most) + 1):
            frequency = 2 * np.pi * k / period
            # Lines closer than half a Fourier step cannot be told apart, nor from their alias.
            aliased = 1e-9 < np.pi - frequency < np.pi / (2 * n)
            if not aliased and all(abs(frequency - other) > np.pi / n for other in frequencies):
                frequencies.append(frequency)
                owners.append(period)
    return np.array(frequencies), np.array(owners)


def sidebands(lines: FloatArray, year: float, n: int) -> FloatArray:
    """Where these lines show if their strength changes with the time of year."""
    beside = np.add.outer(lines, [-2 * np.pi / year, 2 * np.pi / year]).ravel()
    return beside[beside < np.pi * (1 - 1 / n)] if n <= _ROOMY else beside[:0]


def line_pvalues(values: FloatArray, frequencies: FloatArray) -> FloatArray:
    """For each row and frequency, an F test of a sinusoid against the ordinates next to it.

    Near neighbours are the yardstick, so neither long memory nor a broad peak passes for a line.
    """
    n = values.shape[-1]
    design = _remembered_design if n * frequencies.size < _SMALL_DESIGN else _design
    columns, inverse, neighbours = design(n, tuple(frequencies))
    coefficients = values @ columns.T @ inverse
    background = 2 * np.pi * periodogram(values - coefficients @ columns)
    scores = coefficients[:, 2:] ** 2 / np.diag(inverse)[2:]
    terms = np.where(np.isclose(frequencies, np.pi, rtol=0, atol=1e-9), 1, 2)
    power = np.add.reduceat(scores, np.cumsum(terms) - terms, axis=1) / 2

    totals = [background[:, near - 1].sum(axis=1) for near in neighbours]
    ratios = power / (np.transpose(totals) + np.finfo(float).tiny ** 0.5)
    return (1 + ratios) ** -np.array([float(near.size) for near in neighbours])


def _design(n: int, lines: tuple[float, ...]) -> tuple[FloatArray, FloatArray, list[IntArray]]:
    """The regressors, the inverse of their products, and the ordinates next to each line."""
    columns = deterministic_columns(n, 1, np.array(lines))
    steps, neighbours = np.array(lines) * n / (2 * np.pi), []
    for step in steps:
        # As many on the steep side as on the other, lest a slope pass for a line.
        reach = int(np.clip(step - 1, 2, _NEIGHBOURS // 2))
        near = np.arange(max(1, round(step) - reach), min(n // 2, round(step) + reach) + 1)
        neighbours.append(near[np.abs(near[:, None] - steps).min(axis=1) > 0.5])
    inverse: FloatArray = np.linalg.pinv(columns @ columns.T, hermitian=True).astype(float)
    return columns, inverse, neighbours


_remembered_design = lru_cache(maxsize=4)(_design)


def seasonal_lines(
    pvalues: FloatArray,
    frequencies: FloatArray,
    owners: FloatArray,
    level: float,
    likely: BoolArray,
) -> BoolArray:
    """Which harmonics to remove, of each period that is significant as a whole.

    A short period gives up all of them, as with seasonal dummies; a long one, the likely ones.
    A period is also taken if one of its harmonics that were ``likely`` beforehand stands out.
    """
    chosen = np.zeros(pvalues.shape, dtype=bool)
    for period in np.unique(owners):
        own = owners == period
        # Simes' test, for several modest harmonics are as telling as one strong one.
        ranked = np.sort(pvalues[:, own], axis=1) * own.sum() / np.arange(1, own.sum() + 1)
        present = ranked.min(axis=1, keepdims=True) < level
        present |= (pvalues[:, own & likely] < _LIKELY_LEVEL).any(axis=1, keepdims=True)
        if period <= _DUMMY_PERIOD:
            chosen |= present & np.isclose(np.cos(frequencies * period), 1)
        else:
            chosen |= present & own & (pvalues < _HARMONIC_LEVEL)
    return chosen


def fit_season(
    values: FloatArray, frequencies: FloatArray, differences: int, ahead: int = 0
) -> FloatArray:
    """The sinusoids in each row, fitted where the series is stationary: after its differences."""
    n = values.shape[-1]
    columns = deterministic_columns(n, 1 + differences, frequencies, ahead)[differences:]
    regressors = np.diff(columns[:, :n], differences)
    gram = regressors @ regressors.T
    # Differencing shrinks the slow columns by many orders of magnitude.
    units = np.sqrt(np.outer(np.diag(gram), np.diag(gram)))
    inverse = np.linalg.pinv(gram / units, hermitian=True) / units
    coefficients = np.diff(values, differences) @ regressors.T @ inverse
    return coefficients[:, 2:] @ columns[2:]
