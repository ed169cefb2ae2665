"""How fast a departure from a relation fades, and which series closes it."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from lmcore.cointegration.classical import residual
from lmcore.cointegration.lagged import Lagged
from lmcore.cointegration.sample import Options
from lmcore.labelled import normal_quantile
from lmcore.labelled.rows import Record, with_interval
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.filters import causal_convolve, fractional_difference
from lmcore.numerics.recursion import arma_filter
from lmcore.numerics.types import FloatArray

_MOST_LAGS = 12
# Series with less memory than this revert by themselves, which is not adjusting to each other.
_UNIT_ROOT_FROM = 0.8


def departures(
    values: FloatArray, moved: FloatArray, steps: Sequence[int], record: Record, options: Options
) -> Record:
    """The error's line and steps, its half-life, and who closes it.

    ``moved`` is the pair with ``record["delay"]`` undone, and ``steps`` are positions in that.
    """
    beta, first = record["beta"], max(record["delay"], 0)
    error = moved[0] - beta * moved[1]
    size, n = np.abs(error).max(), error.size
    design = _line_and_steps(n, steps)
    level, slope, *shifts = fitted = np.linalg.lstsq(design.T, error / size)[0]
    left = error / size - fitted @ design
    found = {
        "intercept": (level - slope * first / n) * size,
        "error_trend": slope * size / n,
        "error_trends": (slope * design[1]).var() > 3 * left.var(),
        "shift_position": np.array(steps, np.int64) + first,
        "shift_size": np.array(shifts) * size,
    }
    if not beta:
        return found
    both = np.array([values[0], beta * values[1]]) / size
    design = _line_and_steps(values.shape[1], record["shift_position"])
    memory = max(record["d_y"], record["d_x"])
    adjusting = who_adjusts(residual(both, design), memory, options.significance, options.level)
    return found | half_life(left, options.level) | adjusting


def _line_and_steps(n: int, steps: Sequence[int]) -> FloatArray:
    return np.vstack([deterministic_columns(n, 1), *(np.arange(n) >= at for at in steps)])


def _response(slopes: FloatArray, steps: int) -> FloatArray:
    """To one shock, given the slopes of a change on the last level and on past changes."""
    ar = np.diff([-1 - slopes[0], *slopes[1:], 0])
    with np.errstate(over="ignore", invalid="ignore"):
        return arma_filter(ar, (), np.eye(1, steps))[0]


def _half_way(response: FloatArray) -> float:
    below = np.flatnonzero(response <= 0.5)
    if not below.size:
        return np.inf
    before, after = response[below[0] - 1 : below[0] + 1]
    return float(below[0] - (0.5 - after) / (before - after))


def half_life(error: FloatArray, level: float) -> Record:
    """From an autoregression. The interval moves its slopes the way that matters most."""
    n = error.size
    regression = Lagged.best(error[None], error[None], _MOST_LAGS)
    (slopes,), shocks, weights = regression.solve()
    covariance = (weights * shocks) @ (weights * shocks).T
    # Least squares on a series less its line makes it revert faster than it does.
    slopes[0] += (6 + 4 * slopes[0]) * (1 - slopes[1:].sum()) / n
    response = _response(slopes, n)
    steps = _half_way(response)

    direction = np.eye(slopes.size)[0]
    if np.isfinite(steps):
        early = response[: int(np.ceil(steps))]
        in_ar = np.pad(causal_convolve(early, early)[::-1], (0, slopes.size))[: slopes.size]
        direction = np.append(in_ar[0], -np.diff(in_ar))
    move = covariance @ direction / np.sqrt(direction @ covariance @ direction)
    low, high = (
        _half_way(_response(slopes + k * normal_quantile(level) * move, n)) for k in (-1, 1)
    )
    return {
        "half_life": steps,
        "half_life_low": min(low, steps),
        "half_life_high": max(high, steps),
    }


def who_adjusts(values: FloatArray, memory: float, significance: float, level: float) -> Record:
    """Each series' change on the last departure and on past changes, with White's errors.

    ``values`` are y and βx less their trends. Those with little memory are first summed to d = 1.
    """
    if memory < _UNIT_ROOT_FROM:
        values = fractional_difference(values, memory - 1)
    n, departure = values.shape[1], values[0] - values[1]
    regression = Lagged.best(
        values, np.vstack([departure, deterministic_columns(n, 1)]), _MOST_LAGS
    )
    slopes, shocks, weights = regression.solve()
    errors = np.linalg.norm(weights[0] * shocks, axis=1) * np.sqrt(n / (n - slopes.shape[1]))
    record: Record = {}
    closing = []
    for side, slope, se, sign in zip("yx", slopes[:, 0], errors, (-1, 1), strict=True):
        share = sign * slope
        record |= with_interval(f"adjustment_{side}", share, se, normal_quantile(level))
        record[f"pvalue_{side}_adjusts"] = pvalue = 2 * ndtr(-abs(share) / se) if se else np.nan
        closing += [side] * bool(share > 0 and pvalue < significance)
    return record | {"adjusts": "both" if len(closing) == 2 else "".join(closing)}
