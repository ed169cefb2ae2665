"""When the memory of a series changed, and what it was on each side."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from lmcore.diagnostics.change import TRIM, MemoryChange
from lmcore.labelled import Variables, interval_ends, parameter, pvalue_variable, variable
from lmcore.memory.band import Estimate, default_bandwidth
from lmcore.memory.exact import fit_exact
from lmcore.memory.whitening import autoregressive_filter, differenced_about_line
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

# With both models known the drop would be 7.35 at 95% (Bai 1997). Fitting them flatters the date.
_DROP = 14.0
_ROUNDS = 3


class Dated(NamedTuple):
    """The first row of the second part, with a 95% interval; −1 where no date was sought."""

    position: IntArray
    earliest: IntArray
    latest: IntArray
    before: Estimate
    after: Estimate


def date_change(values: FloatArray, split: IntArray, rows: BoolArray) -> Dated:
    """Refine the rough ``split`` of these rows. Each d is as a rolling window would give it."""
    dates = np.full((3, len(values)), -1)
    sides = Estimate.blank(len(values)), Estimate.blank(len(values))
    for row in np.flatnonzero(rows):
        dates[:, row] = _date(values[row], int(split[row]))
        for side, part in zip(sides, np.split(values[row], [dates[0, row]]), strict=True):
            if np.ptp(part):
                side.put(np.array([row]), fit_exact(part[None], default_bandwidth(part.size)))
    return Dated(dates[0], dates[1], dates[2], *sides)


def _date(series: FloatArray, split: int) -> tuple[int, int, int]:
    """Least squares, with the first part's model run forwards and the second part's backwards.

    So neither has met the other's values before it reaches the change.
    """
    n = series.size
    at = np.arange(round(TRIM * n), round((1 - TRIM) * n) + 1)
    for _ in range(_ROUNDS):
        squares = np.stack([_errors(series, split), _errors(series[::-1], n - split)[::-1]]) ** 2
        # A change of volatility alone must not draw the date.
        variance = uniform_filter1d(squares, max(n // 10, 25), mode="reflect").min(axis=0)
        variance = np.maximum(variance, 1e-6 * np.median(variance) + 1e-300)
        cost = np.cumsum((squares[0] - squares[1]) / variance)[at - 1]
        earlier, split = split, int(at[cost.argmin()])
        if abs(split - earlier) < n / 50:
            break
    near = at[cost <= cost.min() + _DROP]
    return split, int(near[0]), int(near[-1])


def _errors(series: FloatArray, fitted_on: int) -> FloatArray:
    """The errors in predicting the whole series by a model of its first values."""
    part = series[None, :fitted_on]
    if not np.ptp(part):
        return series - series[0]
    d = np.nan_to_num(fit_exact(part, default_bandwidth(fitted_on, 0.8)).d)
    left = differenced_about_line(series[None], d, fitted_on)
    return causal_convolve(autoregressive_filter(left[:, :fitted_on], penalty=3), left)[0]


def describe_change(found: MemoryChange, dated: Dated, level: float, prefix: str = "") -> Variables:
    """The test's variables. A study puts a prefix on the statistic and its p-value."""
    statistic = f"{prefix}statistic"
    described = {
        statistic: variable(found.statistic, "largest likelihood ratio for a change in d"),
        f"{prefix}pvalue": pvalue_variable(
            found.pvalue, "the same memory throughout", "change in memory", statistic=statistic
        ),
        "change_position": variable(dated.position, "first row after the change; -1 if none"),
        **interval_ends("change_position", dated.earliest, dated.latest),
    }
    for name, side in (("before", dated.before), ("after", dated.after)):
        se = np.where(side.interior, side.se, np.nan)
        described |= parameter(
            f"d_{name}",
            f"d {name} the change",
            side.d,
            se,
            level=level,
            method="exact local Whittle",
        )
    return described
