"""What a posterior says: the accounts' probabilities, d, the trend, and how a shock fades."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from lmcore.accounts import prior, response
from lmcore.accounts.account import ACCOUNTS
from lmcore.accounts.catalogue import CURVE
from lmcore.accounts.finding import Odds, Ranged, ranked
from lmcore.accounts.posterior import Block, scales, spread_evenly
from lmcore.accounts.shapes import FAMILIES
from lmcore.accounts.spectra import SummedSpectra
from lmcore.accounts.weighing import Weighed
from lmcore.numerics.types import FloatArray

_SLOPE_CELLS = 400
_RESPONSE_CELLS = 80
# Three shares between −0.6 and 0.6 for each of those cells, spread evenly and not at random.
_NUDGES = 1.2 * (np.outer(np.sqrt([2, 3, 5]), np.arange(1, _RESPONSE_CELLS + 1)) % 1 - 0.5)
# By family, a standard deviation, over √n, that is added to d for shapes not in the list.
_DISCREPANCY = np.array([0.2, 0.6, 0.6, 1.2, 1.2])
# The interval for d gives each family of shapes and kind of block this much more weight.
_WARINESS = np.array([1, 0.7, 0.7, 2, 0.7])
_WARINESS_OF_CANCELLING = 4
_FINE = np.linspace(prior.LOWEST_D - 0.3, prior.HIGHEST_D + 0.3, 411)


@dataclass(frozen=True)
class Reckoning:
    """Each estimate comes as (estimate, low, high) on its last axis; accounts are in their order.

    ``within_line`` is the probability of a linear trend within each account.
    """

    probability: FloatArray
    within: FloatArray
    within_line: FloatArray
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
    joint, lined = np.zeros((2, len(ACCOUNTS), grid.size))
    even, curved = np.zeros((grid.size, len(FAMILIES))), np.zeros(len(ACCOUNTS))
    for block, scale in zip(blocks, scales(blocks), strict=True):
        rows, mass = grid.searchsorted(block.spectra.d), scale * block.mass.sum(axis=1)
        joint[:, rows] += block.prior * mass
        lined[:, rows] += block.prior * (scale * block.masses[1].sum(axis=1))
        shapes = block.spectra.shapes
        families = np.eye(len(FAMILIES))[shapes.family]
        families[shapes.cancelling] *= _WARINESS_OF_CANCELLING
        by_family = scale * block.mass @ families
        wariness = _WARINESS * block.kind.wariness
        even[rows] += block.even[:, None] * by_family * wariness
        curved += (block.kind == CURVE) * (block.prior @ mass)
    totals = joint.sum(axis=1) + 1e-300
    leading = int(totals.argmax())

    blur = even.sum(axis=0) @ _DISCREPANCY / even.sum() / np.sqrt(weighed.count)
    below = _blurred(weighed.setting.n, round(blur, 3))
    within = np.array([_quantiles(mass @ below, shares) for mass in joint + 1e-300])
    for row, account in enumerate(ACCOUNTS.values()):
        if account.low == account.high:
            within[row] = account.low
    d = _quantiles(even.sum(axis=1) @ below, shares)
    d[0] = _quantiles(joint.sum(axis=0) @ below, shares)[0]
    d[1], d[2] = min(d[1], d[0], within[leading, 0]), max(d[2], d[0], within[leading, 0])

    within_line = lined.sum(axis=1) / totals
    degree = 2 if curved[leading] > totals[leading] / 2 else int(within_line[leading] > 0.5)
    if weighed.setting.trend is not None:
        degree = weighed.setting.trend
    slope, pvalue = _slope(blocks, weighed.count, shares)
    half_life, left = _fading(blocks, float(np.diff(grid).min()), horizons, shares)
    return Reckoning(
        totals / totals.sum(), within, within_line, d, degree, slope, pvalue, half_life, left
    )


@lru_cache(maxsize=32)
def _blurred(n: int, blur: float) -> FloatArray:
    """For each d of the grid, the share of its mass that lies below each of ``_FINE``."""
    grid = prior.memory_grid(n)
    return ndtr((_FINE - grid[:, None]) / np.maximum(blur, np.gradient(grid) / 2)[:, None])


def _quantiles(cumulated: FloatArray, shares: FloatArray) -> FloatArray:
    return np.interp(shares * cumulated[-1], cumulated, _FINE)


def _slope(blocks: list[Block], count: float, shares: FloatArray) -> tuple[FloatArray, float]:
    """The slope and its two-sided tail probability at zero, if a line is always in the model."""
    tops = np.array([block.fit.with_line.max() + block.log_weight for block in blocks])
    masses = [
        np.exp(np.maximum(block.fit.with_line + (block.log_weight - tops.max()), -200))
        * (block.prior.sum(axis=0)[:, None] * block.spectra.weight)
        for block in blocks
    ]
    cells = list(zip(blocks, spread_evenly(masses, _SLOPE_CELLS), strict=True))
    centres = np.concatenate([block.fit.slope[at] for block, at in cells])
    spreads = np.sqrt(np.concatenate([block.fit.slope_variance[at] for block, at in cells]))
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
    blocks: list[Block], spacing: float, horizons: FloatArray, shares: FloatArray
) -> tuple[FloatArray, FloatArray]:
    masses = [
        scale * block.mass * block.prior.sum(axis=0)[:, None]
        for block, scale in zip(blocks, scales(blocks), strict=True)
    ]
    d, log_shapes, done = [], [], 0
    for block, (rows, columns) in zip(blocks, spread_evenly(masses, _RESPONSE_CELLS), strict=True):
        if not rows.size:
            continue
        # A cell stands for its surroundings, or a long series' interval would shrink to a point.
        nudges, done = _NUDGES[:, done : done + rows.size], done + rows.size
        spectra = block.spectra
        own, shapes = spectra.d[rows], spectra.shapes[columns]
        d.append(own + (own != own.round()) * nudges[2] * spacing)
        if isinstance(spectra, SummedSpectra):
            shape = spectra.log_shape(rows, columns, response.FREQUENCIES)
        else:
            shape = np.log(shapes.nudged(nudges).gain(response.FREQUENCIES))
        log_shapes.append(shape + block.factor.log_gain(response.FREQUENCIES))
    memory = np.concatenate(d)
    weights = response.responses(memory, np.concatenate(log_shapes))
    # In the far future a d close to 0 or 1 stands for that value, as its account says.
    far = np.where(np.abs(memory - memory.round()) < 0.09, memory.round(), memory)
    half_life = np.quantile(response.half_lives(weights, far), shares, method="inverted_cdf")
    left = np.quantile(response.share_left(weights, far, horizons), shares, axis=0)
    return half_life, left.T
