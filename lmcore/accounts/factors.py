"""Sharp features that may multiply a spectrum: a changing season, and the flanks of cycles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.types import FloatArray

NONE, SEASONAL, CYCLIC = "", "a seasonal part", "a cycle"
# The prior weight of a seasonal part, when nothing has shown a season and when something has.
_UNSEEN_SEASON, _SEEN_SEASON = 0.05, 0.5
_CYCLE = 0.5


@dataclass(frozen=True)
class Factor:
    """``log_gain`` takes frequencies to the log of the factor."""

    kind: str
    weight: float
    log_gain: Callable[[FloatArray], FloatArray]


def _root(root: float, frequencies: FloatArray) -> FloatArray:
    """log |1 − root e^{iλ}|²."""
    return np.log((1 - root) ** 2 + root * difference_gain(frequencies))


def _seasonal_root(period: float, root: float, sign: float, frequencies: FloatArray) -> FloatArray:
    return sign * _root(root, period * frequencies)


def _wandering_season(
    period: float, n: int, power: float, undone: float, frequencies: FloatArray
) -> FloatArray:
    """Memory at the seasonal frequencies alone: what it would add at zero belongs to d."""

    def off_zero(root: float) -> FloatArray:
        return _root(root**period, period * frequencies) - _root(root, frequencies)

    return off_zero(undone ** (1 / period)) - power * off_zero(1 - np.pi / n)


def _peaks(
    cycles: tuple[float, ...], radius: float, power: float, frequencies: FloatArray
) -> FloatArray:
    each = [_root(radius, frequencies - at) + _root(radius, frequencies + at) for at in cycles]
    return -power * np.sum(each, axis=0)


def factors(
    n: int, seasons: tuple[float, ...], season_seen: bool, cycles: tuple[float, ...]
) -> list[Factor]:
    """No factor, then those of each seasonal period, then those of the cycles (strongest first)."""
    seasonal: list[Callable[[FloatArray], FloatArray]] = []
    for period in seasons:
        seasonal += [
            partial(_seasonal_root, period, root, -1)
            for root in (-0.4, -0.2, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9)
        ]
        # Seasonal adjustment leaves troughs.
        seasonal += [partial(_seasonal_root, period, root, 1) for root in (0.3, 0.5, 0.75)]
        seasonal += [
            partial(_wandering_season, period, n, power, undone)
            for power, undone in ((0.2, 0), (0.4, 0), (1, 0), (1, 0.4), (1, 0.65), (1, 0.85))
        ]
    cyclic: list[Callable[[FloatArray], FloatArray]] = []
    if cycles:
        radii = (0.7, 0.78, 0.84, 0.89, 0.93, 0.96, 0.99)
        cyclic += [partial(_peaks, cycles[:1], radius, 1) for radius in radii]
        for these in dict.fromkeys([cycles[:1], cycles]):
            powers = np.arange(0.05, 0.56, 0.05)
            cyclic += [partial(_peaks, these, 1 - np.pi / n, power) for power in powers]

    season = _SEEN_SEASON if season_seen else _UNSEEN_SEASON
    return [
        Factor(NONE, 0.5 if season_seen or cycles else 1.0, np.zeros_like),
        *(Factor(SEASONAL, season / len(seasonal), one) for one in seasonal),
        *(Factor(CYCLIC, _CYCLE / len(cyclic), one) for one in cyclic),
    ]
