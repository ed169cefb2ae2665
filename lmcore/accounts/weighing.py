"""From one series to its posterior: a first fit, wild values, the tables, bends and steps."""

from dataclasses import dataclass, replace

import numpy as np

from lmcore.accounts import catalogue, cosines, shocks, tuning
from lmcore.accounts.bending import weigh_bends
from lmcore.accounts.first_fit import first_fit
from lmcore.accounts.fitting import fit_table
from lmcore.accounts.posterior import Block
from lmcore.accounts.residuals import regress, swings
from lmcore.accounts.setting import Setting
from lmcore.accounts.shifts import weigh_steps
from lmcore.diagnostics.volatility import volatility_inflation
from lmcore.numerics.types import FloatArray, IntArray

_SMOOTH, _KINK = 1.25, 5
_POOR_FIT, _VERY_SMOOTH = 0.8, 1.75


@dataclass(frozen=True)
class Weighed:
    """A series' posterior. ``levels``, and their transform ``data``, are without the ``outliers``.

    ``volatility`` is by how much the shocks' changing size raises the variance of an estimate.
    """

    setting: Setting
    blocks: list[Block]
    levels: FloatArray
    data: FloatArray
    volatility: float
    outliers: IntArray

    @property
    def count(self) -> float:
        """The number of independent values that the series is worth."""
        return float(self.blocks[0].frame.weights.sum())


def weigh(
    levels: FloatArray,
    setting: Setting,
    inflation: float = 1.0,
    level: float = 0.95,
    tame: float = 0.0,
) -> Weighed:
    """The posterior for a complete series with no fixed season.

    ``inflation`` is by how much filled gaps raise the variance of an estimate, and ``level`` the
    coverage of the intervals for the dates of steps. No value within ``tame`` of the median is
    wild.
    """
    levels, may_be_wild = levels.copy(), np.abs(levels - np.median(levels)) >= tame

    def set_aside(found: IntArray, excess: FloatArray) -> IntArray:
        levels[found] -= excess * may_be_wild[found]
        return found[may_be_wild[found]]

    outliers = np.sort(set_aside(*shocks.wild_spells(levels)))
    for last in (False, False, True):
        data = cosines.sine_transform(np.diff(levels))
        firsts = first_fit(data, setting)
        residuals, log_spectrum = swings(levels, firsts[0], setting), firsts[0].log_spectrum
        errors = shocks.innovations(residuals, log_spectrum)
        # The mirror image of a very smooth series joins it at a kink.
        margin = _KINK if firsts[0].best_d > _SMOOTH else 1
        found, excess = shocks.wild_values(residuals, log_spectrum, errors, margin)
        if last or not may_be_wild[found].any():
            break
        outliers = np.union1d(outliers, set_aside(found, excess))
    volatility = min(
        float(volatility_inflation(errors[None, margin + 1 :])[0]), tuning.MOST_INFLATION
    )
    firsts = [one.tempered(volatility * inflation) for one in firsts]
    blocks = _blocks(levels, data, setting, firsts, level)
    return Weighed(setting, blocks, levels, data, volatility, outliers)


def _blocks(
    levels: FloatArray, data: FloatArray, setting: Setting, firsts: list[Block], level: float
) -> list[Block]:
    table = catalogue.tables(setting.n, setting.noise_expected)[None]

    def block(first: Block, careful: bool) -> Block:
        regression = regress(data, first, setting, 1 if setting.trend is None else setting.trend)
        return fit_table(
            table, tuning.CELLS, first, setting, data, regression, setting.regressors, careful
        )

    blocks = [] if firsts[0].best_d > _VERY_SMOOTH else [block(firsts[0], False)]
    if careful := not blocks or blocks[0].misfit_share > _POOR_FIT:
        blocks = []
    blocks += [block(first, careful) for first in firsts[len(blocks) :]]
    # Steps and bends are fitted under the best factor alone, which stands in for the others.
    evidence = np.array([one.log_evidence for one in blocks])
    best = int(evidence.argmax())
    others = np.logaddexp.reduce(evidence) - evidence[best]
    first = replace(firsts[best], log_weight=firsts[best].log_weight + others)
    rival = blocks[best]
    if setting.trend is None:
        blocks += weigh_bends(data, setting, first, careful)
    return blocks + weigh_steps(levels, data, setting, first, rival, level, careful)
