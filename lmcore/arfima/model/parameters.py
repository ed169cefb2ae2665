"""Free coordinates for the optimiser, every point of which is a stationary, invertible process.

Each memory, and each partial autocorrelation of a polynomial, is the sine of a coordinate,
stretched to its range. A maximum on a bound is then an ordinary smooth one, and no step needs
clipping.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lmcore.arfima.model.layout import Layout
from lmcore.arfima.model.process import Process
from lmcore.errors import InputError
from lmcore.numerics.compiled import compiled
from lmcore.numerics.recursion import largest_inverse_root
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

D_BOUNDS = (-0.9999, 0.4999999)
CYCLE_BOUNDS = (-0.49, 0.499)
LARGEST_AR_ROOT = 0.9999
LARGEST_MA_ROOT = 0.999999

Fixed = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Structure:
    """Which model: its layout, its differences, and the values of its fixed parameters.

    ``fixed`` may name ``d`` (of the series as given) and lags such as ``ar1`` and ``ma2``.
    """

    layout: Layout
    differences: int = 0
    fixed: Fixed = ()

    @cached_property
    def fractional(self) -> bool:
        return "d" not in dict(self.fixed)

    @cached_property
    def name(self) -> str:
        """Such as ARFIMA(1,d,0), ARIMA(0,1,1)(0,1,1)[12] or ARMA(2,0) with 1 cycle."""
        p, q, season = self.layout.p, self.layout.q, self.layout.season
        d = "d" if self.fractional else f"{dict(self.fixed)['d']:g}"
        family = "ARIMA" if d == str(self.differences) and not season.fractional else "ARFIMA"
        name = f"{family}({p},{d},{q}){season.name}"
        if not season.period:
            name = name.replace(f"ARIMA({p},0,", f"ARMA({p},")
        count = len(self.layout.cycles)
        return f"{name} with {count} cycle{'s' * (count > 1)}" if count else name

    @cached_property
    def template(self) -> FloatArray:
        """The row of parameters, with NaN for each that is to be estimated."""
        row = np.full(self.layout.size, np.nan)
        for name, value in self.fixed:
            if name == "d":
                row[0] = value - self.differences
            else:
                row[self.layout.parts[name[:2]].start + int(name[2:]) - 1] = value
        return row

    @cached_property
    def free(self) -> BoolArray:
        return np.isnan(self.template)

    @cached_property
    def n_free(self) -> int:
        return int(self.free.sum())

    def with_differences(self, differences: int) -> "Structure":
        return structure(self.layout, differences, self.fixed)

    @cached_property
    def radii(self) -> FloatArray:
        """The largest inverse root allowed to each of the layout's polynomials."""
        return np.where(self.layout.polynomials[:, 3] < 0, LARGEST_AR_ROOT, LARGEST_MA_ROOT)

    @cached_property
    def _code(self) -> tuple[FloatArray, IntArray, FloatArray]:
        """By place: the fixed value, and the centre and half-width of the sine's range.

        Fixing a lag fixes no partial autocorrelation, so the other lags of its polynomial are
        searched as they are. Their half-width is zero.
        """
        low, high = np.where(
            self.layout.pole_memories.any(axis=0), np.c_[[*CYCLE_BOUNDS]], [[-1], [1]]
        )
        low[0], high[0] = D_BOUNDS
        table = np.array([self.template, (low + high) / 2, (high - low) / 2])
        for first, order, _, _ in self.layout.polynomials:
            table[2, first : first + order] *= self.free[first : first + order].all()
        return table, self.layout.polynomials, self.radii

    def decode(self, points: FloatArray) -> FloatArray:
        """Rows of parameters from rows of coordinates; NaN where fixed lags make a root explode."""
        return _decode(points, *self._code)

    def encode(self, row: FloatArray, inset: float = 1e-3) -> FloatArray:
        """Coordinates of a row of parameters, kept ``inset`` of each range from its bound."""
        row = np.where(self.free, row, self.template)
        table, polynomials, radii = self._code
        for (first, order, _, sign), radius in zip(polynomials.tolist(), radii, strict=True):
            part = slice(first, first + order)
            if not table[2, first] and largest_inverse_root(sign * row[part]) > radius:
                row[part] = sign * _tamed(sign * row[part], self.free[part])
        return _encode(row, table, polynomials, radii, 1 - inset)[self.free]

    def jacobian(self, point: FloatArray) -> FloatArray:
        """The derivative of the parameters (rows) in the coordinates (columns)."""
        rows = self.decode(point + self._nudges)
        slopes = (rows[: point.size] - rows[point.size :]).T / 2e-6
        return np.where(np.isnan(slopes), 0.0, slopes)

    @cached_property
    def _nudges(self) -> FloatArray:
        return 1e-6 * np.vstack([np.eye(self.n_free), -np.eye(self.n_free)])

    def process(self, point: FloatArray) -> Process:
        return Process.of(self.layout, self.decode(point[None])[0])


# The same few dozen structures serve series after series, and their tables are slow to make.
structure = lru_cache(maxsize=1024)(Structure)


@compiled
def _to_partials(part: FloatArray, sign: int, radius: float, limit: float) -> bool:
    """Turn a polynomial into partial autocorrelations within ±limit; whether all already were."""
    inside, scale = True, -1.0 * sign
    for k in range(part.size):
        scale /= radius
        part[k] *= scale
    for k in range(part.size - 1, -1, -1):
        inside = inside and abs(part[k]) <= limit
        last = part[k] = min(max(part[k], -limit), limit)
        for i in range((k + 1) // 2):
            low, high = part[i], part[k - 1 - i]
            part[i] = (low + last * high) / (1 - last * last)
            part[k - 1 - i] = (high + last * low) / (1 - last * last)
    return inside


@compiled
def within_radius(rows: FloatArray, polynomials: IntArray, radii: FloatArray) -> BoolArray:
    """For each row, whether all its polynomials' inverse roots lie within their radii."""
    inside = np.zeros(len(rows), np.bool_)
    for r in range(len(rows)):
        row, inside[r] = rows[r].copy(), True
        for k in range(len(polynomials)):
            part = row[polynomials[k, 0] : polynomials[k, 0] + polynomials[k, 1]]
            inside[r] &= _to_partials(part, polynomials[k, 3], radii[k], 1.0)
    return inside


@compiled
def _encode(
    row: FloatArray, table: FloatArray, polynomials: IntArray, radii: FloatArray, limit: float
) -> FloatArray:
    for k in range(len(polynomials)):
        first = polynomials[k, 0]
        if table[2, first]:
            _to_partials(row[first : first + polynomials[k, 1]], polynomials[k, 3], radii[k], limit)
    for i in range(row.size):
        if table[2, i]:
            row[i] = math.asin(min(max((row[i] - table[1, i]) / table[2, i], -limit), limit))
    return row


@compiled
def _decode(
    points: FloatArray, table: FloatArray, polynomials: IntArray, radii: FloatArray
) -> FloatArray:
    rows = np.zeros((len(points), table.shape[1]))
    for r in range(len(rows)):
        row, taken = rows[r], 0
        for i in range(row.size):
            row[i] = table[0, i]
            if math.isnan(row[i]):
                row[i], taken = points[r, taken], taken + 1
                if table[2, i]:
                    row[i] = table[1, i] + table[2, i] * math.sin(row[i])
        for k in range(len(polynomials)):
            first, scale = polynomials[k, 0], -1.0 * polynomials[k, 3]
            part = row[first : first + polynomials[k, 1]]
            if not table[2, first]:
                if not _to_partials(part.copy(), polynomials[k, 3], radii[k], 1.0):
                    part[0] = np.nan
                continue
            # The Durbin–Levinson recursion, then the inverse roots are scaled by the radius.
            for lag in range(1, part.size):
                for i in range((lag + 1) // 2):
                    low, high = part[i], part[lag - 1 - i]
                    part[i], part[lag - 1 - i] = low - part[lag] * high, high - part[lag] * low
            for lag in range(part.size):
                scale *= radii[k]
                part[lag] *= scale
    return rows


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
