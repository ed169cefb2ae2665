"""Residuals, filled gaps and forecasts under a given process; a forecast is a gap at the end."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmcore.arfima.likelihood.blocks import block_model, smooth
from lmcore.arfima.likelihood.exact import ExactSample, has_few_gaps
from lmcore.arfima.model.process import Process
from lmcore.arfima.model.regression import Regression, first_levels
from lmcore.errors import InputError
from lmcore.numerics.types import FloatArray


@dataclass(frozen=True)
class Prediction:
    """``value`` is (series, n + ahead), with the data where there are any.

    ``spread`` is its standard error for unit shocks, and includes the error in the regression.
    ``residual`` is (series, n): one-step errors, each scaled to the variance of the shocks.
    """

    value: FloatArray
    spread: FloatArray
    residual: FloatArray


def predictor(
    values: FloatArray,
    differences: int,
    regression: Regression,
    ahead: int = 0,
    seasonal: tuple[int, ...] = (),
) -> Callable[[Process], tuple[FloatArray, FloatArray]]:
    """From a process to the value and spread of each gap and each step ahead."""
    unobserved = np.append(np.isnan(values), np.ones(ahead, dtype=bool))
    seen = np.flatnonzero(~unobserved)
    ordinary = seen.size > 2 * (differences + sum(seasonal)) + 10 and not np.isinf(values).any()
    if ordinary and has_few_gaps(unobserved.size - seen.size, unobserved.size):
        return ExactSample(values, regression, differences, 0, seasonal, ahead).unobserved

    def by_blocks(process: Process) -> tuple[FloatArray, FloatArray]:
        made = predict(values[None], process, differences, regression, ahead, seasonal)
        return made.value[0, unobserved], made.spread[unobserved]

    return by_blocks


def predict(
    series: FloatArray,
    process: Process,
    differences: int,
    regression: Regression,
    ahead: int = 0,
    seasonal: tuple[int, ...] = (),
) -> Prediction:
    """Best linear unbiased prediction (Goldberger 1962), for rows that share their gaps."""
    n = series.shape[1]
    value = np.pad(series, ((0, 0), (0, ahead)), constant_values=np.nan)
    observed = ~np.isnan(value[0])
    lags = (1,) * differences + seasonal
    rows = regression.rows(n, ahead)[regression.surviving(lags)]
    rows = np.vstack([first_levels(n + ahead, lags), rows])
    offset = value[:, observed][:, :1] if regression.mean is None else regression.mean
    count = len(rows)
    if observed.sum() < max(count, 1) or np.isinf(series).any():
        raise InputError("it has too few values for the model, or infinite ones")
    try:
        model = block_model(process, n + ahead, lags)
        smoothed = smooth(model, np.vstack([rows, value - offset]), observed)
    except np.linalg.LinAlgError:
        raise InputError("its model is too near nonstationary; take another difference") from None

    errors, fitted = smoothed.errors[count:], smoothed.mean[count:]
    variance = smoothed.variance
    if count:
        basis, triangle = np.linalg.qr(smoothed.errors[:count].T)
        if (abs(triangle.diagonal()) <= 1e-10 * abs(triangle).max(axis=0)).any():
            raise InputError("its values do not determine the trend, season and regression")
        along = errors @ basis
        leverage = np.linalg.solve(triangle.T, rows[:, ~observed] - smoothed.mean[:count])
        errors, fitted = errors - along @ basis.T, fitted + along @ leverage
        variance = variance + (leverage**2).sum(axis=0)
    value[:, ~observed] = fitted + offset
    spread, residual = np.zeros(n + ahead), np.full(series.shape, np.nan)
    spread[~observed] = np.sqrt(variance.clip(0))
    residual[:, np.flatnonzero(observed)[sum(lags) :]] = errors[:, sum(lags) :]
    return Prediction(value, spread, residual)
