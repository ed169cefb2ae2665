"""What a posterior says: the accounts' probabilities, d, the trend, and how a shock fades."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from lmcore.accounts import prior, response, tuning
from lmcore.accounts.account import ACCOUNTS
from lmcore.accounts.cells import spread_evenly
from lmcore.accounts.finding import SIGNIFICANT, Odds, Ranged, ranked
from lmcore.accounts.likelihood import fit
from lmcore.accounts.posterior import Block, scales
from lmcore.accounts.weighing import Weighed
from lmcore.numerics.types import FloatArray

_SLOPE_CELLS = 400
_RESPONSE_CELLS = 80
# Three shares between −0.6 and 0.6 for each of those cells, spread evenly and not at random.
_NUDGES = 1.2 * (np.outer(np.sqrt([2, 3, 5]), np.arange(1, _RESPONSE_CELLS + 1)) % 1 - 0.5)
_NEAR_ONE = -0.4
_FINE = np.linspace(prior.LOWEST_D - 0.3, prior.HIGHEST_D + 0.3, 411)


@dataclass(frozen=True)
class Reckoning:
    """Each estimate comes as (estimate, low, high) on its last axis; accounts are in their order.

    ``within_line`` is the probability of a linear trend within each account, and
    ``within_bend`` of one that bends. ``misfit`` is the probability that no listed spectrum fits.
    """

    probability: FloatArray
    within: FloatArray
    within_line: FloatArray
    within_bend: FloatArray
    misfit: float
    d: FloatArray
    trend_degree: int
    slope: FloatArray
    slope_pvalue: float
    half_life: FloatArray
    share_left: FloatArray

    @property
    def account(self) -> int:
        return int(self.probability.argmax())

    @property
    def odds(self) -> tuple[Odds, ...]:
        rows = zip(ACCOUNTS, self.probability, self.within, self.within_line, strict=True)
        return ranked(Odds(name, p, Ranged(*d), line) for name, p, d, line in rows)


def summarise(weighed: Weighed, horizons: FloatArray, level: float = 0.95) -> Reckoning:
    """The finding, with the share of a shock that is left after ``horizons`` observations."""
    blocks, grid = weighed.blocks, prior.memory_grid(weighed.setting.n)
    shares = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    joint = np.zeros((len(ACCOUNTS), grid.size))
    (lined, bent), misfit = np.zeros((2, len(ACCOUNTS))), 0.0
    for block, scale in zip(blocks, scales(blocks), strict=True):
        mass = block.prior * (scale * block.likelihoods.sum(axis=0))
        rows = grid.searchsorted(block.cells.d)
        joint += [np.bincount(rows, one, grid.size) for one in mass]
        lined += scale * block.prior @ block.likelihoods[1]
        bent += bool(block.bend) * mass.sum(axis=1)
        misfit += (mass * block.fit.misfit).sum()
    totals = joint.sum(axis=1) + 1e-300
    leading = int(totals.argmax())

    below = _blurred(weighed.setting.n, round(tuning.BLUR / np.sqrt(weighed.count), 3))
    within = np.array([_quantiles(mass @ below, shares) for mass in joint + 1e-300])
    for row, account in enumerate(ACCOUNTS.values()):
        if account.low == account.high:
            within[row] = account.low
    d = _quantiles(joint.sum(axis=0) @ below, shares)
    d[1], d[2] = min(d[1], within[leading, 0]), max(d[2], within[leading, 0])

    degree = weighed.setting.trend
    slope, pvalue = _slope(blocks, weighed.count, shares)
    has_line = lined[leading] > totals[leading] / 2 or pvalue < SIGNIFICANT
    return Reckoning(
        totals / totals.sum(),
        within,
        lined / totals,
        bent / totals,
        misfit / totals.sum(),
        d,
        int(has_line) if degree is None else degree,
        slope,
        pvalue,
        *_fading(blocks, weighed.setting.n, horizons, shares),
    )


def acceleration(weighed: Weighed, level: float) -> FloatArray:
    """The slope's change at each step, with its interval, if every model has a parabola."""
    setting = weighed.setting
    line, curve = setting.trend_columns
    given = np.vstack([setting.regressors.given[: -1 if setting.trend == 2 else None], line])
    columns = replace(setting.regressors, line=curve, given=given)
    block = max(
        (one for one in weighed.blocks if not (one.steps or one.bend)),
        key=lambda one: one.log_evidence,
    )
    block = replace(block, fit=fit(block.cells, block.frame, weighed.data, columns))
    shares = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    # The parabola's changes run from -1 to 1 over the record.
    return _slope([block], weighed.count, shares)[0] * 2 / (setting.n - 2)


@lru_cache(maxsize=32)
def _blurred(n: int, blur: float) -> FloatArray:
    """For each d of the grid, the share of its mass that lies below each of ``_FINE``."""
    grid = prior.memory_grid(n)
    return ndtr((_FINE - grid[:, None]) / np.maximum(blur, np.gradient(grid) / 2)[:, None])


def _quantiles(cumulated: FloatArray, shares: FloatArray) -> FloatArray:
    return np.interp(shares * cumulated[-1], cumulated, _FINE)


def _slope(blocks: list[Block], count: float, shares: FloatArray) -> tuple[FloatArray, float]:
    """The slope and its two-sided tail probability at zero, if a line is always in the model."""
    logs = np.concatenate([block.fit.with_line + block.log_weight for block in blocks])
    # A bend has its line for certain, and so its prior is a share of that of a line.
    priors = [one.prior.sum(axis=0) / (tuning.LINE if one.bend else 1) for one in blocks]
    mass = np.exp(np.maximum(logs - logs.max(), -200)) * np.concatenate(priors)
    cells = spread_evenly(mass, _SLOPE_CELLS)
    centres = np.concatenate([block.fit.slope for block in blocks])[cells]
    spreads = np.sqrt(np.concatenate([block.fit.slope_variance for block in blocks])[cells])
    spreads = spreads * np.sqrt(count / max(count - 6, 1)) + 1e-300

    # Newton's method on the mixture's distribution, from the quantiles of a rough sample of it.
    normal = ndtri((np.arange(centres.size) * (np.sqrt(5) - 1) / 2 + 0.5) % 1)
    slopes = np.quantile([centres + spreads * normal, centres - spreads * normal], shares)
    for _ in range(3):
        z = (slopes[:, None] - centres) / spreads
        density = (np.exp(-(z**2) / 2) / spreads).mean(axis=1) / np.sqrt(2 * np.pi)
        reach = np.ptp(slopes) / 8
        slopes += np.clip((shares - ndtr(z).mean(axis=1)) / (density + 1e-300), -reach, reach)
    tails = ndtr(np.outer([-1, 1], centres / spreads)).mean(axis=1)
    return slopes, float(2 * tails.min())


def _fading(
    blocks: list[Block], n: int, horizons: FloatArray, shares: FloatArray
) -> tuple[FloatArray, FloatArray]:
    masses = [scale * block.mass for block, scale in zip(blocks, scales(blocks), strict=True)]
    spacing = np.diff(prior.memory_grid(n)).min()
    chosen = spread_evenly(np.concatenate(masses), _RESPONSE_CELLS)
    d, log_shapes, done, start = [], [], 0, 0
    for block in blocks:
        own = chosen[(chosen >= start) & (chosen < start + block.mass.size)] - start
        start += block.mass.size
        factor = block.factor.log_gain(response.FREQUENCIES) if own.size else 0
        for spectra, _, cells in block.cells.table.split(block.cells.index[own]):
            # A cell stands for its surroundings, or a long series' interval would be a point.
            nudges, done = _NUDGES[:, done : done + cells.size], done + cells.size
            at = spectra.d[cells]
            d.append(at + (at != at.round()) * nudges[2] * spacing)
            log_shapes.append(np.log(spectra.signal(cells, response.FREQUENCIES, nudges)) + factor)
    memory = np.concatenate(d)
    weights = response.responses(memory, np.concatenate(log_shapes))
    # In the far future a d close to 0 or 1 stands for that value, as its account says.
    far = np.where(np.abs(memory - memory.round()) < 0.09, memory.round(), memory)
    # A unit root also stands for the roots that are too near one to be listed.
    near = (far == 1) & (_NUDGES[1] < _NEAR_ONE)
    rates = np.interp(_NUDGES[0, near], [-0.6, 0.6], [0.1, 0.8]) * tuning.RESOLVED / max(n, 300)
    weights[near] *= np.exp(-np.outer(rates, np.arange(weights.shape[1])))
    far[near] = 0
    half_life = np.quantile(response.half_lives(weights, far), shares, method="inverted_cdf")
    left = np.quantile(response.share_left(weights, far, horizons), shares, axis=0)
    return half_life, left.T
