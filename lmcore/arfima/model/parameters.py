"""Free coordinates for the optimiser, every point of which is a stationary, invertible process.

Each d, and each partial autocorrelation of φ and θ, is the sine of a coordinate, stretched to its
range. A maximum on a bound is then an ordinary smooth one, and no step needs clipping.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lmcore.arfima.model.process import Process
from lmcore.errors import InputError
from lmcore.numerics.recursion import largest_inverse_root
from lmcore.numerics.types import BoolArray, FloatArray

D_BOUNDS = (-0.9999, 0.4999999)
CYCLE_BOUNDS = (-0.49, 0.499)
LARGEST_AR_ROOT = 0.9999
# With cycles, the cost of the autocovariances grows with the time that an AR root takes to die out.
LARGEST_AR_ROOT_WITH_CYCLES = 0.998
LARGEST_MA_ROOT = 0.999999


@dataclass(frozen=True)
class Structure:
    """Which model: its orders, differences and cycles, and the values of its fixed parameters.

    ``fixed`` may name ``d`` (of the series as given) and lags such as ``ar1`` and ``ma2``.
    """

    p: int
    q: int
    differences: int
    cycles: tuple[float, ...] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)

    @property
    def fractional(self) -> bool:
        return "d" not in self.fixed

    @property
    def name(self) -> str:
        """Such as ARFIMA(1,d,0), ARIMA(0,1,1) or ARMA(2,0) with 1 cycle."""
        d = "d" if self.fractional else f"{self.fixed['d']:g}"
        family = "ARIMA" if d == str(self.differences) else "ARFIMA"
        name = f"{family}({self.p},{d},{self.q})".replace(f"ARIMA({self.p},0,", f"ARMA({self.p},")
        count = len(self.cycles)
        return f"{name} with {count} cycle{'s' * (count > 1)}" if count else name

    @cached_property
    def template(self) -> Process:
        """The process with NaN for each parameter that is to be estimated."""
        ar, ma = (
            np.array([self.fixed.get(f"{part}{lag + 1}", np.nan) for lag in range(order)])
            for part, order in (("ar", self.p), ("ma", self.q))
        )
        d = self.fixed.get("d", np.nan) - self.differences
        return Process(d, ar, ma, np.full(len(self.cycles), np.nan), np.array(self.cycles))

    @cached_property
    def free(self) -> BoolArray:
        return np.isnan(self.template.parameters)

    def same_model(self, other: "Structure") -> bool:
        """Whether the two differ at most in how a fractional d is split into differences."""
        return self == (replace(other, differences=self.differences) if self.fractional else other)

    @cached_property
    def _ranges(self) -> tuple[FloatArray, FloatArray]:
        """The centre and half-width of each d's range."""
        low, high = np.array([D_BOUNDS, *[CYCLE_BOUNDS] * len(self.cycles)]).T
        return (low + high) / 2, (high - low) / 2

    @cached_property
    def polynomials(self) -> list[tuple[slice, float, float]]:
        """Where φ and θ lie in a row, their sign as AR coefficients, and their largest root."""
        first = 1 + len(self.cycles)
        ar, ma = slice(first, first + self.p), slice(first + self.p, None)
        radius = LARGEST_AR_ROOT_WITH_CYCLES if self.cycles else LARGEST_AR_ROOT
        both = [(ar, 1.0, radius), (ma, -1.0, LARGEST_MA_ROOT)]
        return [one for one in both if self.free[one[0]].size]

    def decode(self, points: FloatArray) -> FloatArray:
        """Rows of parameters from rows of coordinates; NaN where fixed lags make a root explode."""
        rows = np.zeros((len(points), self.free.size))
        rows[:, self.free] = points
        centre, half = self._ranges
        rows[:, : centre.size] = centre + half * np.sin(rows[:, : centre.size])
        rows[:, ~self.free] = self.template.parameters[~self.free]
        for part, sign, radius in self.polynomials:
            if self.free[part].all():
                rows[:, part] = sign * _from_partials(np.sin(rows[:, part]), radius)
            else:
                # Fixing a lag fixes no partial autocorrelation, so these are searched as they are.
                roots = np.array([largest_inverse_root(-sign * row) for row in rows[:, part]])
                rows[roots > radius, part] = np.nan
        return rows

    def encode(self, row: FloatArray, inset: float = 1e-3) -> FloatArray:
        """Coordinates of a row of parameters, kept ``inset`` of each range from its bound."""
        point = np.where(self.free, row, self.template.parameters)
        centre, half = self._ranges
        limit = 1 - inset
        point[: centre.size] = np.arcsin(
            ((point[: centre.size] - centre) / half).clip(-limit, limit)
        )
        for part, sign, radius in self.polynomials:
            if self.free[part].all():
                point[part] = np.arcsin(_to_partials(sign * point[part], radius, limit))
            elif largest_inverse_root(-sign * point[part]) > radius:
                point[part] = -sign * _tamed(-sign * point[part], self.free[part])
        return point[self.free]

    def jacobian(self, point: FloatArray) -> FloatArray:
        """The derivative of the parameters (rows) in the coordinates (columns)."""
        step = 1e-6 * np.eye(point.size)
        ahead, behind = np.split(self.decode(np.vstack([point + step, point - step])), 2)
        return np.nan_to_num(ahead - behind).T / 2e-6

    def process(self, point: FloatArray) -> Process:
        return self.template.with_parameters(self.decode(point[None])[0])


def _from_partials(partials: FloatArray, radius: float) -> FloatArray:
    """AR coefficients by the Durbin–Levinson recursion, with the inverse roots scaled by radius."""
    ar = partials.copy()
    for k in range(1, ar.shape[1]):
        ar[:, :k] -= partials[:, k, None] * ar[:, k - 1 :: -1]
    return ar * radius ** np.arange(1, ar.shape[1] + 1)


def _to_partials(ar: FloatArray, radius: float, limit: float) -> FloatArray:
    """The inverse of ``_from_partials``, with each result kept within ±limit."""
    partials = ar / radius ** np.arange(1, ar.size + 1)
    for k in range(ar.size - 1, -1, -1):
        last = partials[k] = np.clip(partials[k], -limit, limit)
        partials[:k] = (partials[:k] + last * partials[:k][::-1]) / (1 - last**2)
    return partials


def _tamed(coefficients: FloatArray, free: BoolArray) -> FloatArray:
    """The polynomial whose free coefficients give it the smallest inverse roots."""
    from scipy.optimize import minimize  # slow to import, and seldom needed

    def filled(values: FloatArray) -> FloatArray:
        result = coefficients.copy()
        result[free] = values
        return result

    if not free.any():
        return coefficients
    start = np.full(free.sum(), 0.1)
    return filled(minimize(lambda v: largest_inverse_root(filled(v)), start, method="Powell").x)


def check_fixed(fixed: Mapping[str, float], order: tuple[int, int] | None) -> None:
    """Refuse a fixed parameter that the model does not have."""
    for name, value in fixed.items():
        lag = re.fullmatch(r"(ar|ma)([1-9]\d*)", str(name))
        if name not in ("d", "mean") and not lag:
            raise InputError(f"fixed names {name!r}. It can name d, mean, ar1, ar2, …, ma1, ….")
        if not (isinstance(value, int | float | np.number) and np.isfinite(value)):
            raise InputError(f"fixed gives {name} as {value!r}. Give a finite number.")
        if lag and (order is None or int(lag[2]) > order[lag[1] == "ma"]):
            raise InputError(f"fixed names {name}, so give an order (p, q) that includes that lag.")
