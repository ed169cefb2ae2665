"""Regressions of changes on some fixed terms and on past changes, with the lags chosen by AIC."""

from dataclasses import dataclass

import numpy as np

from lmcore.numerics.types import FloatArray


@dataclass(frozen=True)
class Lagged:
    """Rows of ``changes``, and of ``design``: the fixed terms, then each lag of the changes."""

    changes: FloatArray
    design: FloatArray
    lags: int

    @classmethod
    def of(cls, levels: FloatArray, fixed: FloatArray, lags: int) -> "Lagged":
        """``fixed`` runs along the levels, and enters at the time before each change."""
        changes, n = np.diff(levels), levels.shape[1] - 1
        past = [changes[:, lags - lag : n - lag] for lag in range(1, lags + 1)]
        return cls(changes[:, lags:], np.vstack([fixed[:, lags:-1], *past]), lags)

    @classmethod
    def best(cls, levels: FloatArray, fixed: FloatArray, most: int) -> "Lagged":
        """Every choice is judged on one sample, and the best is fitted on all that it can use."""
        p, n = levels.shape
        most = int(np.clip((n // 4 - len(fixed)) // p, 0, most))
        widest = cls.of(levels, fixed, most)
        triangle = np.asarray(np.linalg.qr(np.vstack([widest.design, widest.changes]).T, mode="r"))
        left = [triangle[len(fixed) + p * lags :, -p:] for lags in range(most + 1)]
        fits = [np.linalg.slogdet(rest.T @ rest)[1] for rest in left]
        costs = 2 * p * p * np.arange(most + 1) / widest.changes.shape[1]
        return cls.of(levels, fixed, int(np.argmin(fits + costs)))

    def solve(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Slopes ``(equation, term)``, residuals, and the weights that give slopes from data."""
        sizes = np.linalg.norm(self.design, axis=1, keepdims=True) + np.finfo(float).tiny
        unit = self.design / sizes
        weights = np.linalg.pinv(unit @ unit.T, hermitian=True) @ unit / sizes
        slopes = self.changes @ weights.T
        return slopes, self.changes - slopes @ self.design, weights
