"""The simple forecasts that any model must beat, and the test of whether it does."""

import numpy as np
import scipy.linalg
from scipy.special import stdtr

from lmcore.numerics.types import FloatArray

NAMES = ("mean", "naive", "ar", "seasonal_naive", "har")
# Corsi's (2009) day, week and month. Any other grid has a step, a quarter and a year of months.
_DAILY_SPANS, _OTHER_SPANS = (1, 5, 22), (1, 3, 12)


def simple_forecasts(past: FloatArray, steps: int, period: int, daily: bool) -> FloatArray:
    """A row for each of ``NAMES``, from a series with no gaps. With no ``period``, one is NaN."""
    centre, scale = past.mean(), past.std() or 1.0
    unit = (past - centre) / scale
    seasonal = np.resize(unit[-period:], steps) if 1 < period <= past.size else np.nan
    har = _heterogeneous(unit, _DAILY_SPANS if daily else _OTHER_SPANS)
    rows = (
        0,
        unit[-1],
        _continued(unit, *_autoregression(unit), steps),
        seasonal,
        _continued(unit, *har, steps),
    )
    return centre + scale * np.array([np.broadcast_to(row, steps) for row in rows])


def _continued(past: FloatArray, intercept: float, ar: FloatArray, steps: int) -> FloatArray:
    path = np.append(past[-ar.size :], np.zeros(steps))
    for step in range(steps):
        path[ar.size + step] = intercept + ar @ path[step : step + ar.size]
    return path[ar.size :]


def _autoregression(values: FloatArray) -> tuple[float, FloatArray]:
    """The intercept and coefficients, oldest lag first, by least squares with the order by AIC."""
    largest = max(1, min(int(10 * np.log10(values.size)), values.size // 5))
    lagged = np.lib.stride_tricks.sliding_window_view(values, largest + 1)
    # Columns 1, lag 1, lag 2, …, then the series: one triangle holds every nested fit.
    design = np.column_stack([np.ones(len(lagged)), lagged[:, -2::-1], lagged[:, -1]])
    triangle = np.linalg.qr(design).R
    left_over = np.cumsum(triangle[::-1, -1] ** 2)[::-1][2:] + 1e-300
    order = 1 + int(np.argmin(len(lagged) * np.log(left_over) + 2 * np.arange(1, largest + 1)))
    fit = scipy.linalg.lstsq(triangle[: order + 1, : order + 1], triangle[: order + 1, -1])[0]
    return fit[0], fit[:0:-1]


def _heterogeneous(values: FloatArray, spans: tuple[int, ...]) -> tuple[float, FloatArray]:
    """The same for Corsi's (2009) regression on the means over the last few spans."""
    used = np.array([span for span in spans if 3 * span <= values.size])
    lagged = np.lib.stride_tricks.sliding_window_view(values, used[-1] + 1)
    means = (np.arange(used[-1], 0, -1) <= used[:, None]) / used[:, None]
    design = np.column_stack([np.ones(len(lagged)), lagged[:, :-1] @ means.T])
    fit = np.linalg.lstsq(design, lagged[:, -1])[0]
    return fit[0], fit[1:] @ means


def diebold_mariano(differences: FloatArray, overlap: int) -> float:
    """The two-sided p-value for equal losses, as Harvey, Leybourne and Newbold (1997) correct it.

    The errors of so many neighbouring forecasts ``overlap``; 1 is none. Where the sum of the
    autocovariances is negative they get Bartlett's weights.
    """
    differences = differences[~np.isnan(differences)]
    n, centred = differences.size, differences - differences.sum() / max(differences.size, 1)
    if n < max(4, 2 * overlap) or not centred.any():
        return np.nan
    covariances = np.array([centred[lag:] @ centred[: n - lag] for lag in range(overlap)]) / n
    variance = 2 * covariances.sum() - covariances[0]
    if not variance > 0:
        variance = 2 * covariances @ (1 - np.arange(overlap) / overlap) - covariances[0]
    correction = (n + 1 - 2 * overlap + overlap * (overlap - 1) / n) / n
    return float(2 * stdtr(n - 1, -abs(differences.mean()) * np.sqrt(correction * n / variance)))
