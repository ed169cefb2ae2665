"""The prior over d, and over the shapes of short memory."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from lmcore.accounts.account import (
    ABOVE_ONE,
    ACCOUNTS,
    ANTIPERSISTENT,
    LONG,
    SHIFTS,
    SHORT,
    UNIT_ROOT,
)
from lmcore.accounts.shapes import Shapes
from lmcore.accounts.tuning import EXACT_SHARE, MARGIN, MEMORY_BESIDE_STEPS, RESOLVED_BESIDE_MEMORY
from lmcore.numerics.types import FloatArray

# Rows of the arrays that are by account.
ROW = {name: row for row, name in enumerate(ACCOUNTS)}
LOWEST_D, HIGHEST_D = -1.0, 2.5
DEFAULT = np.array([account.prior for account in ACCOUNTS.values()])


@lru_cache(maxsize=8)
def memory_grid(n: int) -> FloatArray:
    """Values of d that include 0 and 1, about as far apart as a series can tell them."""
    per_unit = 20 if n < 600 else 30
    core = np.arange(-per_unit // 2, 3 * per_unit // 2) / per_unit
    return np.concatenate([np.arange(-10, -5) / 10, core, np.arange(30, 51) / 20])


def shared_out(named: Mapping[Any, float]) -> tuple[float, ...]:
    """Every account's prior. Those not named share what is left as they do by default."""
    priors = np.array([named.get(name, np.nan) for name in ACCOUNTS])
    rest = np.isnan(priors)
    priors[rest] = max(1 - priors[~rest].sum(), 0) * DEFAULT[rest] / (DEFAULT[rest].sum() or 1)
    return tuple((priors / priors.sum()).tolist())


def cell_edges(d: FloatArray) -> FloatArray:
    middle = (d[1:] + d[:-1]) / 2
    return np.concatenate([[2 * d[0] - middle[0]], middle, [2 * d[-1] - middle[-1]]])


def _uniform(d: FloatArray, low: float, high: float) -> FloatArray:
    return np.diff(np.clip(cell_edges(d), low, high)) / (high - low)


def _near(d: FloatArray, centre: float) -> FloatArray:
    around = np.diff(ndtr((np.clip(cell_edges(d) - centre, -MARGIN, MARGIN)) / 0.07))
    return EXACT_SHARE * (d == centre) + (1 - EXACT_SHARE) * around / max(around.sum(), 1e-300)


def account_prior(d: FloatArray) -> FloatArray:
    """By account and d, the prior of d in a series with no unknown steps."""
    prior = np.zeros((len(ACCOUNTS), d.size))
    prior[ROW[SHORT]], prior[ROW[UNIT_ROOT]] = _near(d, 0), _near(d, 1)
    prior[ROW[LONG]] = _uniform(d, MARGIN, 1 - MARGIN) * np.where(d > 0.75, 0.7, 1.07)
    prior[ROW[ANTIPERSISTENT]] = 0.9 * _uniform(d, -0.5, -MARGIN) + 0.1 * _uniform(d, -1.05, -0.5)
    prior[ROW[ABOVE_ONE]] = 0.6 * _uniform(d, 1 + MARGIN, 1.55) + 0.2 * _uniform(d, 1.55, 2.1)
    prior[ROW[ABOVE_ONE]] += 0.15 * _near(d, 2) + 0.05 * _uniform(d, 2.1, 2.53)
    return prior


def shifts_prior(d: FloatArray) -> FloatArray:
    """The same for a series with steps, about which some long memory may be left."""
    prior = np.zeros((len(ACCOUNTS), d.size))
    prior[ROW[SHIFTS]] = (1 - MEMORY_BESIDE_STEPS) * _near(d, 0)
    prior[ROW[SHIFTS]] += MEMORY_BESIDE_STEPS * _uniform(d, MARGIN, 0.45)
    return prior


def even_prior(d: FloatArray) -> FloatArray:
    """By d, a prior for the first fit, which does not favour 0 and 1."""
    density = np.exp(-np.clip(10 * np.maximum(-0.25 - d, d - 2.1), 0, 3))
    return np.diff(cell_edges(d)) * density * np.where((d < -0.12) | (d > 1.12), 0.3, 1) / 1.3


def shape_prior(n: int, d: FloatArray, shapes: Shapes) -> FloatArray:
    """By d and shape, with rows that sum to one.

    An autoregressive root near one is common beside a whole d. Beside a fractional d it says the
    same thing twice, so it gets less weight unless the series is long enough to show both. Below
    d = 0 it is mostly a higher d in disguise.
    """
    room = 1 - shapes.slowest_root
    taper = np.minimum(1, room / min(0.5, RESOLVED_BESIDE_MEMORY / n)) ** 3
    weight = np.tile(shapes.weight, (d.size, 1))
    weight[np.abs(d - d.round()) > 0.06] *= taper
    weight[d < -0.06] *= np.minimum(1, room / 0.6) ** 3
    return weight / weight.sum(axis=1, keepdims=True)
