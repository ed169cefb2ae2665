"""The shapes that short memory can give a spectrum, with their prior weights."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np

from lmcore.accounts import tuning
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

FAMILIES = {
    "no short memory": 0.35,
    "an AR(1) part": 0.3,
    "an MA(1) part": 0.15,
    "an ARMA(1,1) part": 0.1,
    "an AR(2) part": 0.1,
}
_WHITE, _AR, _MA, MIXED, _SECOND = range(len(FAMILIES))


@dataclass(frozen=True)
class Shapes:
    """ARMA(2,1) filters (1 + ma B)/(1 − ar1 B − ar2 B²), each with its weight and family.

    ``step`` is the distance to a neighbouring shape, in the arcsine of a root.
    """

    ar1: FloatArray
    ar2: FloatArray
    ma: FloatArray
    weight: FloatArray
    family: IntArray
    step: FloatArray

    def __getitem__(self, which: IntArray | BoolArray | slice) -> "Shapes":
        return Shapes(*(getattr(self, field.name)[which] for field in fields(self)))

    def __len__(self) -> int:
        return self.weight.size

    @property
    def slowest_root(self) -> FloatArray:
        """How near one the autoregression's nearest root lies, as a positive real root would."""
        root = (self.ar1 + np.sqrt(self.ar1**2 + 4 * self.ar2 + 0j)) / 2
        return np.maximum(1 - np.abs(1 - root), 0)

    @property
    def first_order(self) -> BoolArray:
        return self.family < MIXED

    @property
    def cancelling(self) -> BoolArray:
        """Two positive roots make a step in the spectrum, which imitates a slope best."""
        return np.minimum(self.ar1, -self.ma) > 0.25

    def nudged(self, by: FloatArray) -> "Shapes":
        """Each moved towards its neighbours, by two rows of shares of a step: for AR and for MA."""

        def moved(roots: FloatArray, shares: FloatArray) -> FloatArray:
            room = np.sqrt(1 - roots**2)
            move = shares * self.step * room * np.minimum(1, 2.2 * room)
            return np.where(roots == 0, 0, np.clip(roots + move, -0.999, 0.999))

        first = moved(self.ar1 / (1 - self.ar2), by[0])
        return replace(self, ar1=first * (1 - self.ar2), ma=moved(self.ma, by[1]))

    def gain(self, frequencies: FloatArray) -> FloatArray:
        """The squared gain by shape and frequency, in a form that stays exact near zero."""
        ar1, ar2, ma = self.ar1[:, None], self.ar2[:, None], self.ma[:, None]
        once = difference_gain(frequencies)
        below = (1 - ar1 - ar2) ** 2 + once * (ar1 * (1 - ar2) + ar2 * (4 - once))
        return ((1 + ma) ** 2 - ma * once) / below


def _family(
    family: int,
    weight: FloatArray,
    step: float,
    ar1: FloatArray | float = 0.0,
    ar2: FloatArray | float = 0.0,
    ma: FloatArray | float = 0.0,
) -> Shapes:
    zero = np.zeros(weight.size)
    share = list(FAMILIES.values())[family] * weight / weight.sum()
    return Shapes(
        ar1 + zero, ar2 + zero, ma + zero, share, np.full(weight.size, family), step + zero
    )


def _joined(parts: list[Shapes]) -> Shapes:
    return Shapes(
        *(np.concatenate([getattr(one, field.name) for one in parts]) for field in fields(Shapes))
    )


def _roots(largest: float, step: float) -> tuple[FloatArray, FloatArray]:
    """Inverse roots evenly spaced in arcsin, and closer near one, with Jeffreys' weights.

    Large negative roots are rare in real series, and get less.
    """
    angles = list(np.arange(-step / 2, -1.35, -step)[::-1])
    while np.sin(following := angles[-1] + step * min(1, 2.2 * np.cos(angles[-1]))) < largest:
        angles.append(following)
    roots = np.sin(angles)
    return roots, np.gradient(angles) * np.where(roots < -0.6, 0.3, 1)


def _listed(largest: float, step: float, undoing: float = 0.2) -> Shapes:
    roots, weights = _roots(largest, step)
    parts = [
        _family(_WHITE, np.ones(1), 0),
        _family(_AR, weights, step, ar1=roots),
        # A moving-average root near one undoes a difference, which is rarely what happened.
        _family(_MA, weights * np.minimum(1, (1 - roots) / undoing) ** 2, step, ma=-roots),
    ]

    roots, weights = _roots(largest, 2.4 * step)
    ar, ma = np.nonzero(~np.eye(roots.size, dtype=bool))
    # Jeffreys' prior vanishes where the roots cancel, for there the shape is flat again.
    apart = np.abs(roots[ar] - roots[ma]) / (1 - roots[ar] * roots[ma])
    mixed = weights[ar] * weights[ma] * apart * np.minimum(1, (1 - roots[ma]) / undoing) ** 2
    parts.append(_family(MIXED, mixed, 2.4 * step, ar1=roots[ar], ma=-roots[ma]))

    # By its partial autocorrelations, of which the second is more often negative.
    roots, weights = _roots(largest, 1.6 * step)
    weights, roots = weights[roots > -0.75], roots[roots > -0.75]
    second = np.sin(np.arange(-1.25, 0.7, 1.6 * step))
    first, second = (axis.ravel() for axis in np.meshgrid(roots, second))
    weight = np.tile(weights, second.size // roots.size) * np.exp(-((second + 0.15) ** 2) / 0.4)
    ar1 = first * (1 - second)
    inside = np.abs(ar1 + np.sqrt(ar1**2 + 4 * second + 0j)) / 2 < max(largest, 0.98)
    inside &= (ar1**2 + 4 * second < 0) | (largest**2 - ar1 * largest - second > 0)
    parts.append(_family(_SECOND, weight[inside], 1.6 * step, ar1=ar1[inside], ar2=second[inside]))
    return _joined(parts)


@lru_cache(maxsize=8)
def all_shapes(n: int) -> Shapes:
    """The full list, as fine as a series of this length can resolve."""
    largest = float(np.clip(1 - tuning.RESOLVED / n, 0.96, 0.997))
    step = float(np.clip(1.4 / np.sqrt(n), 0.05, 0.1))
    return _listed(largest, step, undoing=float(np.clip(80 / n, 0.03, 0.2)))


@lru_cache(maxsize=1)
def tame_shapes() -> Shapes:
    """A short list with no root near one, for the swings around steps or a parabola."""
    return _listed(0.85, 0.14)


def autoregressions(roots: list[float], weights: list[float]) -> Shapes:
    """AR(1) shapes with the weights given."""
    zero = np.zeros(len(roots))
    family = np.where(np.array(roots) == 0, _WHITE, _AR)
    return Shapes(np.array(roots), zero, zero, np.array(weights), family, zero)


@lru_cache(maxsize=1)
def pilot_shapes() -> Shapes:
    """A very short list, for a first fit."""
    return _listed(0.95, 0.3)
