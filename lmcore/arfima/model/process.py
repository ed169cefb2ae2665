"""The parameters of a stationary process: ARFIMA, with a Gegenbauer factor for each cycle."""

from dataclasses import dataclass, field

import numpy as np

from lmcore.arfima.model.autocovariance import arfima_autocovariance, burn_in
from lmcore.arfima.model.gegenbauer import pole_autocovariance
from lmcore.numerics.filters import causal_convolve, fractional_weights
from lmcore.numerics.recursion import arma_filter
from lmcore.numerics.types import FloatArray


def _empty() -> FloatArray:
    return np.zeros(0)


@dataclass(frozen=True)
class Process:
    """φ(B) (1 − B)^d ∏(1 − 2 cos λ_k B + B²)^{d_k} x = θ(B) ε, with Var ε = 1.

    At λ = π the factor is (1 + B)^{d_k}, so the spectrum goes as |λ − λ_k|^{−2d_k} at every pole.
    """

    d: float
    ar: FloatArray = field(default_factory=_empty)
    ma: FloatArray = field(default_factory=_empty)
    cycle_d: FloatArray = field(default_factory=_empty)
    cycle_frequency: FloatArray = field(default_factory=_empty)

    @property
    def parameters(self) -> FloatArray:
        """The row (d, each cycle's d, φ, θ)."""
        return np.concatenate([[self.d], self.cycle_d, self.ar, self.ma])

    def with_parameters(self, row: FloatArray) -> "Process":
        """The process of the same orders and frequencies that has this row of parameters."""
        first = 1 + self.cycle_d.size
        last = first + self.ar.size
        return Process(row[0], row[first:last], row[last:], row[1:first], self.cycle_frequency)

    def autocovariance(self, n: int) -> FloatArray:
        """γ(0), …, γ(n − 1)."""
        if not self.cycle_d.size:
            return arfima_autocovariance(n, self.d, self.ar, self.ma)
        margin = burn_in(self.ar, self.ma)
        noise = pole_autocovariance(n + margin, self.d, self.cycle_frequency, self.cycle_d)
        two_sided = np.concatenate([noise[margin:0:-1], noise])
        cross = arma_filter(self.ar, self.ma, two_sided[::-1])[::-1]
        return arma_filter(self.ar, self.ma, cross[: margin + n])[margin:]

    def impulse_response(self, n: int, differences: int = 0) -> FloatArray:
        """The effect of a unit shock, 0 to n − 1 steps later, on the series before differencing."""
        response = fractional_weights(-(self.d + differences), n)
        for frequency, memory in zip(self.cycle_frequency, self.cycle_d, strict=True):
            # (1 − e^{iλ}B)^−d has these parts; times its conjugate it is the Gegenbauer factor.
            weights, angles = fractional_weights(-memory, n), frequency * np.arange(n)
            real, imaginary = weights * np.cos(angles), weights * np.sin(angles)
            if frequency != np.pi:
                real = causal_convolve(real, real) + causal_convolve(imaginary, imaginary)
            response = causal_convolve(real, response)
        return arma_filter(self.ar, self.ma, response)
