"""A rolling-origin check of the model's forecasts against the mean, the random walk and an AR."""

from dataclasses import replace

import numpy as np
import scipy.linalg

from lmcore.arfima.results import fitted_model
from lmcore.arfima.search.accounts import Models, Scenario, usable_shifts
from lmcore.arfima.search.problem import Problem
from lmcore.arfima.search.select import Search
from lmcore.labelled import normal_quantile
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.types import FloatArray

FORECASTERS = ("model", "mean", "random_walk", "ar")


def rolling_origin(
    problem: Problem, steps: int, origins: int, account: Scenario | None = None
) -> tuple[FloatArray, FloatArray]:
    """Root mean squared errors (forecaster, step), and the share inside the 95% interval by step.

    The origins are spread evenly over the last third of the series. The model is chosen, within
    any ``account``, and fitted on the values before the first origin, and so is the AR. At each
    origin it is then given the values so far. It knows of no later step, and of no bend.
    """
    values = problem.values
    first = values.size - values.size // 3
    early = replace(problem, values=values[:first], memory=None)
    shifts = usable_shifts(problem.regression.shifts, early)
    early = replace(early, regression=replace(problem.regression, shifts=shifts, bend=None))
    if account is None:
        fitted = fitted_model(early, Search(early).winner())
    else:
        fitted = fitted_model(*Models(early).of(replace(account, bend=None)))
    intercept, ar = _autoregression(fill_with_lines(values[:first]))

    future = np.pad(values, (0, steps), constant_values=np.nan)
    last = max(first, values.size - steps)
    errors, covered = [], []
    for origin in np.unique(np.linspace(first, last, origins).round().astype(int)):
        past, truth = values[:origin], future[origin : origin + steps]
        ours, se = (one[-steps:] for one in fitted.predict(past, steps, True))
        path = list(fill_with_lines(past)[-ar.size :])
        forecasts: list[FloatArray | float] = [
            ours,
            float(np.nanmean(past)),
            path[-1],
        ]
        for _ in range(steps):
            path.append(intercept + ar @ path[-ar.size :])
        errors.append([truth - forecast for forecast in (*forecasts, np.array(path[ar.size :]))])
        covered.append(np.abs(errors[-1][0]) <= normal_quantile(0.95) * se)
    counts = np.isfinite(errors).sum(axis=0)
    counts = np.where(counts > 0, counts, np.nan)
    return np.sqrt(np.nansum(np.square(errors), axis=0) / counts), np.sum(covered, 0) / counts[0]


def _autoregression(values: FloatArray) -> tuple[float, FloatArray]:
    """The intercept and coefficients, oldest lag first, by least squares with the order by AIC."""
    largest = max(1, min(int(10 * np.log10(values.size)), values.size // 5))
    centre, scale = values.mean(), values.std()
    lagged = np.lib.stride_tricks.sliding_window_view((values - centre) / scale, largest + 1)
    # Columns 1, lag 1, lag 2, …, then the series: one triangle holds every nested fit.
    design = np.column_stack([np.ones(len(lagged)), lagged[:, -2::-1], lagged[:, -1]])
    triangle = np.linalg.qr(design).R
    left_over = np.cumsum(triangle[::-1, -1] ** 2)[::-1][2:]
    order = 1 + int(np.argmin(len(lagged) * np.log(left_over) + 2 * np.arange(1, largest + 1)))
    fit = scipy.linalg.solve_triangular(
        triangle[: order + 1, : order + 1], triangle[: order + 1, -1]
    )
    return fit[0] * scale + centre * (1 - fit[1:].sum()), fit[:0:-1]
