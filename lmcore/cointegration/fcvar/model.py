"""The model Δ^d W = αβ' Δ^(d−b) L_b W + Σ Γ_i Δ^d L_b^i W + ε, where L_b = 1 − Δ^b.

W is X − μ with a level parameter, X above a row of ones with a restricted constant, or X itself.
Values before the sample are zero.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import comb
from typing import Literal

import numpy as np

from lmcore.numerics.filters import causal_convolve, fractional_weights
from lmcore.numerics.types import FloatArray

Deterministic = Literal["level", "constant", "none"]
LOWEST, HIGHEST = 0.01, 2.0


@dataclass(frozen=True)
class Specification:
    """``d`` is None where it is estimated. The likelihood leaves out ``initial`` values."""

    lags: int
    d: float | None = None
    b: float | Literal["d", "free"] = "d"
    deterministic: Deterministic = "level"
    initial: int = 0

    @property
    def directions(self) -> FloatArray:
        """A row for each free memory parameter: how it moves (d, b)."""
        rows = [[1.0, self.b == "d"]] * (self.d is None) + [[0.0, 1.0]] * (self.b == "free")
        return np.array(rows).reshape(-1, 2)

    def allowed(self, d: float, b: float) -> FloatArray:
        """(d, b), with whatever is fixed or tied put in."""
        d = d if self.d is None else self.d
        return np.array([d, {"d": d, "free": b}[self.b] if isinstance(self.b, str) else self.b])


@dataclass(frozen=True)
class Parameters:
    """``beta`` is (relation, row of W), ``alpha`` (series, relation), ``gamma`` (lag, ·, ·)."""

    memories: FloatArray
    level: FloatArray
    alpha: FloatArray
    beta: FloatArray
    gamma: FloatArray

    @cached_property
    def matrices(self) -> FloatArray:
        """The C_j in ε = Σ C_j Z_j, for the terms Z_j that ``term_weights`` makes."""
        p = len(self.alpha)
        matrices = np.zeros((len(self.gamma) + 2, p, self.beta.shape[1]))
        matrices[0, :, :p] = np.eye(p)
        matrices[1] = -self.alpha @ self.beta
        matrices[2:, :, :p] = -self.gamma
        return matrices


@lru_cache
def mixing(lags: int) -> FloatArray:
    """Each term as a combination of Δ^(d+ib), for i = −1..lags."""
    rows = np.zeros((lags + 2, lags + 2))
    rows[0, 1], rows[1, :2] = 1, (1, -1)
    for lag in range(1, lags + 1):
        rows[lag + 1, 1 : lag + 2] = [(-1) ** i * comb(lag, i) for i in range(lag + 1)]
    return rows


def term_weights(memories: FloatArray, lags: int, n: int) -> FloatArray:
    """The filters Δ^d, Δ^(d−b) L_b and each Δ^d L_b^i, as rows of n weights."""
    d, b = memories
    return mixing(lags) @ fractional_weights(d + b * np.arange(-1, lags + 1), n)


def centred(values: FloatArray, level: FloatArray, deterministic: Deterministic) -> FloatArray:
    """The rows of W."""
    if deterministic == "constant":
        return np.vstack([values, np.ones(values.shape[1])])
    return values - level[:, None]


def terms(
    values: FloatArray, memories: FloatArray, level: FloatArray, model: Specification
) -> tuple[FloatArray, FloatArray]:
    """The terms ``(term, row of W, time)``, and their filters."""
    weights = term_weights(memories, model.lags, values.shape[1])
    return causal_convolve(weights[:, None], centred(values, level, model.deterministic)), weights
