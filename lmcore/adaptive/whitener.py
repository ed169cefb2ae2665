"""The filter α(B; θ) that turns a series into its shocks (Robinson 2005, eqs. 1.10–1.13, 2.1)."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.fft

from lmcore.arfima.model.information import log_filter_slopes
from lmcore.arfima.model.process import Process
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.recursion import largest_inverse_root
from lmcore.numerics.types import BoolArray, FloatArray

# The theory needs d > −1/2. It has no upper limit, but no real series comes near this one.
D_BOUNDS = (-0.5, 3.5)
LARGEST_ROOT = 0.999
_LARGEST_CYCLE_D = 1.0
_LARGEST_BLOOMFIELD_SUM = 15.0
_BLOOMFIELD_LAGS_PER_TERM = 128

GROUPS = ("ar", "ma", "bloomfield", "cycle_d", "seasonal_d", "seasonal_ar", "seasonal_ma")
_empty = partial(np.zeros, 0)


@dataclass(frozen=True)
class Whitener:
    """α(B) = (1 − B)^d · φ(B)/θ(B) · exp(−Σ ν_k B^k) · Π (1 − 2 cos ω B + B²)^δ.

    With a ``period`` s it has the further factor (1 − Bˢ)^D · Φ(Bˢ)/Θ(Bˢ). The parameters θ are d
    and then the ``GROUPS``, in order. The frequencies ω are not estimated, and nor is a parameter
    that ``held`` names, as "d" or "ar2".
    """

    d: float
    ar: FloatArray = field(default_factory=_empty)
    ma: FloatArray = field(default_factory=_empty)
    bloomfield: FloatArray = field(default_factory=_empty)
    cycle_d: FloatArray = field(default_factory=_empty)
    cycle_frequency: FloatArray = field(default_factory=_empty)
    seasonal_d: FloatArray = field(default_factory=_empty)
    seasonal_ar: FloatArray = field(default_factory=_empty)
    seasonal_ma: FloatArray = field(default_factory=_empty)
    period: int = 0
    held: frozenset[str] = frozenset()

    @property
    def theta(self) -> FloatArray:
        return np.concatenate([[self.d], *(getattr(self, group) for group in GROUPS)])

    @property
    def slices(self) -> dict[str, slice]:
        """Where each group lies in θ."""
        found, start = {}, 1
        for group in GROUPS:
            found[group] = slice(start, start := start + getattr(self, group).size)
        return found

    def free(self, coefficients: int = 0) -> BoolArray:
        """Which of θ, and of that many regression coefficients after it, are estimated."""
        names = (f"{group}{k + 1}" for group in GROUPS for k in range(getattr(self, group).size))
        return np.array([name not in self.held for name in ("d", *names)] + [True] * coefficients)

    def at(self, theta: FloatArray) -> "Whitener":
        groups: dict[str, Any] = {group: theta[where] for group, where in self.slices.items()}
        return replace(self, d=float(theta[0]), **groups)

    def with_extra_lag(self) -> "Whitener":
        return replace(self, ar=np.append(self.ar, 0.0))

    def room(self) -> float:
        """How far the nearest parameter is inside its bound; negative outside."""
        polynomials = -self.ar, self.ma, -self.seasonal_ar, self.seasonal_ma
        roots = [largest_inverse_root(c) for c in polynomials if c.size]
        return min(
            self.d - D_BOUNDS[0],
            D_BOUNDS[1] - self.d,
            LARGEST_ROOT - max(roots, default=0.0),
            _LARGEST_CYCLE_D - max(map(abs, (*self.cycle_d, *self.seasonal_d)), default=0.0),
            _LARGEST_BLOOMFIELD_SUM - np.abs(self.bloomfield).sum(),
        )

    def apply(self, values: FloatArray) -> FloatArray:
        """α(B) along the last axis, with zeros before the sample (eq. 1.13)."""
        # Whole differences are taken exactly: an FFT would drown them in a large level's rounding.
        whole = max(round(self.d), 0)
        for _ in range(whole):
            values = np.diff(values, prepend=0.0)
        return causal_convolve(replace(self, d=self.d - whole).weights(values.shape[-1]), values)

    def weights(self, n: int) -> FloatArray:
        """α_0, …, α_{n−1} (eq. 1.12)."""
        inverse = Process(
            -self.d,
            ar=-self.ma,
            ma=-self.ar,
            cycle_d=-self.cycle_d,
            cycle_frequency=self.cycle_frequency,
            seasonal_d=-self.seasonal_d,
            seasonal_ar=-self.seasonal_ma,
            seasonal_ma=-self.seasonal_ar,
            period=self.period,
        )
        weights = inverse.impulse_response(n)
        if self.bloomfield.size:
            weights = causal_convolve(_exponential_weights(-self.bloomfield), weights)
        return weights

    def log_derivatives(self, n: int) -> FloatArray:
        """The first n coefficients of γ(B) = ∂ log α(B)/∂θ, a row per parameter (eq. 2.1)."""
        arfima = log_filter_slopes(self.ar, self.ma, n)
        # At π a cycle's two roots coincide, and its factor is (1 + B)^δ.
        roots = np.where(self.cycle_frequency == np.pi, 1, 2)[:, None]
        cycles = roots * np.cos(np.outer(self.cycle_frequency, np.arange(n))) * arfima[0]
        rows = [arfima, -np.eye(self.bloomfield.size, n, k=1), cycles]
        if self.period:
            by_cycle = log_filter_slopes(self.seasonal_ar, self.seasonal_ma, -(-n // self.period))
            seasonal = np.zeros((len(by_cycle), n))
            seasonal[:, :: self.period] = by_cycle
            rows.append(seasonal[1 - self.seasonal_d.size :])
        return np.vstack(rows)


def _exponential_weights(coefficients: FloatArray) -> FloatArray:
    """The coefficients of exp(Σ c_k B^k), which fall faster than any geometric sequence."""
    size = _BLOOMFIELD_LAGS_PER_TERM * coefficients.size
    return scipy.fft.irfft(np.exp(scipy.fft.rfft(np.append(0.0, coefficients), size)), size)
