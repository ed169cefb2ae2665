"""Lepskii's choice of bandwidth and degree (Andrews and Sun 2004, section 7)."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lmcore.memory.asymptotics import asymptotic_se
from lmcore.memory.band import Bandwidth, Estimate, ordinates, shared_bands
from lmcore.memory.whittle import fewest_frequencies, fit_log_linear, regressors
from lmcore.numerics.types import BoolArray, FloatArray, IntArray


class Rule(NamedTuple):
    """ψ₁ and ψ₂, the end of the smoothness grid, a cap on the degree, and eq. 7.3 or 7.1.

    The grid runs from ``roughest`` in steps of 1/log n, with logarithms to ``log_base``.
    """

    bandwidth_scale: float = 0.3
    tolerance: float = 0.2
    smoothest: float = 10.0
    max_degree: int | None = None
    undersmooth: bool = False
    roughest: float = 1.0
    log_base: float = math.e


ALPW1 = Rule()


def alpw2(n: int) -> Rule:
    """The paper caps the degree at 2 for n = 512 and 4 for n = 4096; we interpolate in log n."""
    cap = round(2 + 2 * math.log(n / 512, 8))
    return Rule(tolerance=0.5, smoothest=30.0, max_degree=min(max(cap, 1), 4))


def rule_named(variant: str, n: int, undersmooth: bool = False) -> Rule:
    return (ALPW1 if variant == "ALPW1" else alpw2(n))._replace(undersmooth=undersmooth)


def fit_adaptive(
    power: FloatArray,
    n: int,
    rule: Rule = ALPW1,
    max_m: Bandwidth | None = None,
    keep: BoolArray | None = None,
) -> tuple[Estimate, IntArray]:
    """The adaptive estimate and its degree, from the periodogram of series of length n.

    The search ends at the first bandwidth that reaches ``max_m``.
    """
    grid = candidates(n, rule)
    widest = min(max((m for m, _ in grid), default=0), power.shape[-1])
    ceiling = np.minimum(widest, widest if max_m is None else max_m)
    estimate, degree = Estimate.blank(len(power)), np.zeros(len(power), np.int64)
    for rows, j in shared_bands(len(power), ceiling, keep):
        found, degree[rows] = _search(ordinates(power, rows, j), j, grid, threshold(n, rule))
        estimate.put(rows, found)
    return estimate, degree


def candidates(n: int, rule: Rule) -> list[tuple[int, int]]:
    """Each distinct (m(s), r(s)) on the net of smoothnesses s (eq. 7.1 or 7.3)."""
    grid = []
    for s in np.arange(rule.roughest, rule.smoothest, 1 / math.log(n, rule.log_base)):
        degree = math.ceil(s / 2) - 1
        order = 2 * degree if rule.undersmooth else s
        if order > 0:
            m = int(rule.bandwidth_scale * n ** (2 * order / (2 * order + 1)))
            grid.append((m, degree if rule.max_degree is None else min(degree, rule.max_degree)))
    return list(dict.fromkeys(grid))


def threshold(n: int, rule: Rule) -> float:
    """ψ₂ ζ(n): by how many standard errors two estimates may differ (eq. 7.2)."""
    return rule.tolerance * math.log(n) * math.sqrt(math.log(math.log(n)))


def last_in_agreement(
    rows: int, fit: Callable[[int, IntArray], Estimate], bounds: Sequence[float]
) -> tuple[Estimate, IntArray]:
    """Step through estimators, noisiest first, until one strays beyond an earlier one's bound.

    ``fit(k, active)`` is the k-th estimator on those rows. Returns the last that agreed, and its k.
    """
    chosen, index = Estimate.blank(rows), np.zeros(rows, np.int64)
    low, high = np.full(rows, -np.inf), np.full(rows, np.inf)
    active = np.arange(rows)
    for k, bound in enumerate(bounds):
        found = fit(k, active)
        agrees = (low[active] <= found.d) & (found.d <= high[active])
        active = active[agrees]
        if not active.size:
            break
        chosen.put(active, Estimate._make(field[agrees] for field in found))
        index[active] = k
        low[active] = np.maximum(low[active], chosen.d[active] - bound)
        high[active] = np.minimum(high[active], chosen.d[active] + bound)
    return chosen, index


def _search(
    power: FloatArray, j: IntArray, grid: list[tuple[int, int]], multiple: float
) -> tuple[Estimate, IntArray]:
    steps = []
    for m, degree in grid:
        count = int(np.searchsorted(j, m, side="right"))
        if count >= fewest_frequencies(degree):
            steps.append((count, degree))
        if count == j.size:
            break

    def fit(k: int, active: IntArray) -> Estimate:
        count, degree = steps[k]
        return fit_log_linear(power[active, :count], regressors(j[:count], degree))

    bounds = [multiple * float(asymptotic_se(*step)) for step in steps]
    estimate, index = last_in_agreement(len(power), fit, bounds)
    return estimate, np.array([degree for _, degree in steps] or [0])[index]
