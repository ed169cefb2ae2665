"""A first fit on a coarse table: which seasonal or cyclic factors matter for this series?"""

import numpy as np

from lmcore.accounts import catalogue
from lmcore.accounts.likelihood import fit
from lmcore.accounts.posterior import Block
from lmcore.accounts.setting import Setting
from lmcore.numerics.types import FloatArray

_MOST_FACTORS = 4
_NEGLIGIBLE_FACTOR = 0.05
_HOPELESS = 4.0


def first_fit(data: FloatArray, setting: Setting) -> list[Block]:
    """A block for each of the few factors that matter, best first."""
    pilot = catalogue.pilot(setting.n)

    def coarse(index: int) -> Block:
        factor, frame = setting.frames[index]
        found = fit(pilot, frame, data, setting.regressors)
        weight = float(np.log(factor.weight))
        return Block(pilot, pilot.prior, factor, frame, found, setting.line, weight)

    blocks = [coarse(0)]
    blocks += [coarse(index) for index in _promising(data, setting, blocks[0])]
    evidence = np.array([block.log_evidence for block in blocks])
    order = np.argsort(-evidence, kind="stable")[:_MOST_FACTORS]
    return [blocks[k] for k in order if evidence[k] > evidence.max() + np.log(_NEGLIGIBLE_FACTOR)]


def _promising(data: FloatArray, setting: Setting, plain: Block) -> list[int]:
    """The factors worth a fit: all if there is a cycle, else those that match the local detail."""
    if setting.cycles or len(setting.frames) == 1:
        return list(range(1, len(setting.frames)))
    weights = setting.weights
    left = data - plain.fit.slope[plain.best_cell] * setting.regressors.line
    ratios = weights * left**2 / plain.changes_spectrum
    gains = np.array(
        [
            2 * np.log(factor.weight)
            - weights @ frame.log_factor
            - weights.sum() * np.log(ratios @ frame.inverse_factor + 1e-300)
            for factor, frame in setting.frames
        ]
    )
    order = 1 + np.argsort(-gains[1:], kind="stable")[: 2 * _MOST_FACTORS]
    return [int(k) for k in order if gains[k] > gains[0] - 2 * _HOPELESS]
