"""Regressors for a level, a polynomial trend and fixed seasonal patterns."""

import numpy as np

from lmcore.numerics.types import FloatArray


def deterministic_columns(
    n: int, trend_degree: int = 0, frequencies: FloatArray | None = None, ahead: int = 0
) -> FloatArray:
    """Rows 1, u, …, u^degree with u = t/n, then cos and sin at each frequency, for t < n + ahead.

    NaN frequencies are padding and are skipped. At π the sine is zero and is left out.
    """
    t = np.arange(float(n + ahead))
    rows = [(t / n) ** power for power in range(trend_degree + 1)]
    for frequency in () if frequencies is None else frequencies[np.isfinite(frequencies)]:
        rows.append(np.cos(frequency * t))
        if abs(frequency - np.pi) > 1e-9:
            rows.append(np.sin(frequency * t))
    return np.array(rows)
