"""From one series to its posterior: a first fit, wild values, every table, then the steps."""

from dataclasses import dataclass, replace

import numpy as np

from lmcore.accounts import cosines, shocks, tuning
from lmcore.accounts.catalogue import CURVE, KINDS, PLAIN, STEPS, ModelKind, rough, table
from lmcore.accounts.first_fit import first_fit
from lmcore.accounts.likelihood import fit, plausible_part
from lmcore.accounts.posterior import Block
from lmcore.accounts.residuals import regress, swings
from lmcore.accounts.setting import Setting
from lmcore.accounts.shifts import weigh_steps
from lmcore.accounts.steps import Steps
from lmcore.diagnostics.volatility import volatility_inflation
from lmcore.numerics.types import FloatArray, IntArray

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
    volatility = min(
        float(volatility_inflation(errors[None, margin + 1 :])[0]), tuning.MOST_INFLATION
    )
    firsts = [one.tempered(volatility * inflation) for one in firsts]
    blocks = _without_steps(data, setting, firsts)
    steps, stepped = weigh_steps(levels, data, setting, firsts, blocks, level)
    return Weighed(setting, blocks + stepped, steps, levels, data, volatility, outliers)


def _without_steps(data: FloatArray, setting: Setting, firsts: list[Block]) -> list[Block]:
    def block(kind: ModelKind, first: Block) -> Block:
        spectra, accounts, even = table(kind, setting.n)
        regressors, line = setting.regressors, setting.line
        if kind is PLAIN:
            left = regress(data, first, setting, 1 if setting.trend is None else setting.trend).left
            whole, spectra = spectra, plausible_part(spectra, rough(setting.n), first.frame, left)
            rows = whole.d.searchsorted(spectra.d)
            accounts, even = accounts[:, rows], even[rows]
        elif kind is CURVE:
            regressors, line = replace(regressors, curve=setting.trend_columns[1]), 1.0
        found = fit(spectra, first.frame, data, regressors)
        weight = (setting.noise_expected and kind.if_noisy) or kind.weight
        log_weight = first.log_weight + float(np.log(weight))
        return Block(
            kind, spectra, first.factor, first.frame, found, accounts, even, line, log_weight
        )

    blocks = [block(kind, one) for one in firsts for kind in KINDS if kind not in (STEPS, CURVE)]
    return blocks if setting.trend is not None else [*blocks, block(CURVE, firsts[0])]
