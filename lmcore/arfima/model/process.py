"""The parameters of a stationary process: ARFIMA, with seasonal terms and Gegenbauer factors."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lmcore.arfima.model.layout import NO_SEASON, PARTS, Layout, Season
from lmcore.numerics.filters import causal_convolve, fractional_weights
from lmcore.numerics.recursion import arma_filter
from lmcore.numerics.types import FloatArray


def _empty() -> FloatArray:
    return np.zeros(0)


@dataclass(frozen=True)
class Process:
    """φ(B) Φ(Bˢ) (1 − B)^d (1 − Bˢ)^D ∏(1 − 2 cos λ_k B + B²)^{d_k} x = θ(B) Θ(Bˢ) ε, Var ε = 1.

    At λ = π the factor is (1 + B)^{d_k}, so the spectrum goes as |λ − λ_k|^{−2d_k} at every pole.
    ``seasonal_d`` holds a fractional D, or nothing.
    """

    d: float
    ar: FloatArray = field(default_factory=_empty)
    ma: FloatArray = field(default_factory=_empty)
    cycle_d: FloatArray = field(default_factory=_empty)
    cycle_frequency: FloatArray = field(default_factory=_empty)
    seasonal_d: FloatArray = field(default_factory=_empty)
    seasonal_ar: FloatArray = field(default_factory=_empty)
    seasonal_ma: FloatArray = field(default_factory=_empty)
    period: int = 0

    @classmethod
    def of(cls, layout: Layout, row: FloatArray) -> "Process":
        parts = {name: row[part] for name, part in layout.parts.items() if name != "d"}
        cycles = np.array(layout.cycles)
        return cls(float(row[0]), cycle_frequency=cycles, period=layout.season.period, **parts)

    @cached_property
    def layout(self) -> Layout:
        whole = None if self.seasonal_d.size else 0
        season = Season(self.seasonal_ar.size, whole, self.seasonal_ma.size, self.period)
        cycles = tuple(self.cycle_frequency.tolist())
        return Layout(self.ar.size, self.ma.size, cycles, season if self.period else NO_SEASON)

    @property
    def parameters(self) -> FloatArray:
        return np.concatenate([[self.d], *(getattr(self, name) for name in PARTS[1:])])

    def expanded(self) -> tuple[FloatArray, FloatArray]:
        """The AR and the MA coefficients, with the seasonal polynomials multiplied in."""
        if not self.period:
            return self.ar, self.ma

        def product(regular: FloatArray, seasonal: FloatArray) -> FloatArray:
            spaced = np.zeros(1 + self.period * seasonal.size)
            spaced[:: self.period] = np.append(1.0, seasonal)
            return np.convolve(np.append(1.0, regular), spaced)[1:]

        return -product(-self.ar, -self.seasonal_ar), product(self.ma, self.seasonal_ma)

    def impulse_response(
        self, n: int, differences: int = 0, seasonal_differences: int = 0
    ) -> FloatArray:
        """The effect of a unit shock, 0 to n − 1 steps later, on the series before differencing."""
        response = fractional_weights(-(self.d + differences), n)
        for frequency, memory in zip(self.cycle_frequency, self.cycle_d, strict=True):
            # (1 − e^{iλ}B)^−d has these parts; times its conjugate it is the Gegenbauer factor.
            weights, angles = fractional_weights(-memory, n), frequency * np.arange(n)
            real, imaginary = weights * np.cos(angles), weights * np.sin(angles)
            if frequency != np.pi:
                real = causal_convolve(real, real) + causal_convolve(imaginary, imaginary)
            response = causal_convolve(real, response)
        if memory := seasonal_differences + self.seasonal_d.sum():
            spaced = np.zeros(n)
            spaced[:: self.period] = fractional_weights(-memory, -(-n // self.period))
            response = causal_convolve(spaced, response)
        return arma_filter(*self.expanded(), response)
