"""From one series to its posterior: a first fit, wild values, every table, then the steps."""

from dataclasses import dataclass, replace

import numpy as np

from lmcore.accounts import cosines, prior, shocks
from lmcore.accounts.first_fit import first_fit
from lmcore.accounts.likelihood import fit, plausible_part
from lmcore.accounts.posterior import CURVE, DRIFTING_LEVEL, NOISE, PLAIN, Block
from lmcore.accounts.residuals import regress, swings
from lmcore.accounts.setting import Setting, tables
from lmcore.accounts.shifts import weigh_steps
from lmcore.accounts.spectra import Spectra
from lmcore.accounts.steps import Steps
from lmcore.diagnostics.volatility import volatility_inflation
from lmcore.numerics.types import FloatArray, IntArray

_MOST_INFLATION = 6.0
_SMOOTH, _KINK = 1.25, 5


@dataclass(frozen=True)
class Weighed:
    """A series' posterior. ``levels``, and their transform ``data``, are without the ``outliers``.

    ``volatility`` is by how much the shocks' changing size raises the variance of an estimate.
    """

    setting: Setting
    blocks: list[Block]
    steps: Steps | None
    levels: FloatArray
    data: FloatArray
    volatility: float
    outliers: IntArray

    @property
    def count(self) -> float:
        """The number of independent values that the series is worth."""
        return float(self.blocks[0].frame.weights.sum())


def weigh(
    levels: FloatArray, setting: Setting, inflation: float = 1.0, level: float = 0.95
) -> Weighed:
    """The posterior for a complete series with no fixed season.

    ``inflation`` is by how much filled gaps raise the variance of an estimate, and ``level`` the
    coverage of the intervals for the dates of steps.
    """
    levels, (outliers, excess) = levels.copy(), shocks.wild_spells(levels)
    levels[outliers] -= excess
    outliers = np.sort(outliers)
    for last in (False, False, True):
        data = cosines.sine_transform(np.diff(levels))
        firsts = first_fit(data, setting)
        residuals, log_spectrum = swings(levels, firsts[0], setting), firsts[0].log_spectrum
        errors = shocks.innovations(residuals, log_spectrum)
        # The mirror image of a very smooth series joins it at a kink.
        margin = _KINK if firsts[0].spectra.d[firsts[0].best_cell[0]] > _SMOOTH else 1
        found, excess = shocks.wild_values(residuals, log_spectrum, errors, margin)
        if last or not found.size:
            break
        levels[found] -= excess
        outliers = np.union1d(outliers, found)
    volatility = min(float(volatility_inflation(errors[None, margin + 1 :])[0]), _MOST_INFLATION)
    firsts = [one.tempered(volatility * inflation) for one in firsts]
    blocks = _without_steps(data, setting, firsts)
    steps, stepped = weigh_steps(levels, data, setting, firsts, blocks, level)
    return Weighed(setting, blocks + stepped, steps, levels, data, volatility, outliers)


def _without_steps(data: FloatArray, setting: Setting, firsts: list[Block]) -> list[Block]:
    table = tables(setting.n)
    grid, (accounts, even) = table.plain.d, table.prior

    def block(kind: int, spectra: Spectra, first: Block, weight: float) -> Block:
        regressors, line, rows = setting.regressors, setting.line, grid.searchsorted(spectra.d)
        priors = accounts[:, rows], even[rows]
        if kind == DRIFTING_LEVEL:
            priors = table.drifting_prior
        elif kind == CURVE:
            regressors, line = replace(regressors, curve=setting.trend_columns[1]), 1.0
        found = fit(spectra, first.frame, data, regressors)
        log_weight = first.log_weight + float(np.log(weight))
        return Block(kind, spectra, first.factor, first.frame, found, *priors, line, log_weight)

    noise = prior.EXPECTED_NOISE if setting.noise_expected else prior.NOISE
    blocks = []
    for first in firsts:
        left = regress(data, first, setting, 1 if setting.trend is None else setting.trend).left
        blocks += [
            block(PLAIN, plausible_part(table.plain, table.rough, first.frame, left), first, 1),
            block(NOISE, table.noise, first, noise),
            block(DRIFTING_LEVEL, table.drifting, first, prior.MANY_SHIFTS),
        ]
    if setting.trend is None:
        blocks.append(block(CURVE, table.tame, firsts[0], prior.PARABOLA))
    return blocks
