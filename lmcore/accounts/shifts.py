"""Steps in the level: they are searched for, and then weighed against their rivals."""

from dataclasses import replace

import numpy as np

from lmcore.accounts import catalogue, cosines, shocks, tuning
from lmcore.accounts.catalogue import STEPS, STEPS_IN_MEMORY, ModelKind
from lmcore.accounts.fitting import fit_table
from lmcore.accounts.likelihood import fit
from lmcore.accounts.posterior import Block
from lmcore.accounts.residuals import regress, swings
from lmcore.accounts.setting import Setting
from lmcore.accounts.steps import Steps, find_steps
from lmcore.numerics.types import FloatArray

# Steps this far behind their best rival, in log evidence, get no more work: after the first
# search, and after the second.
_UNLIKELY = (6.0, 4.5)
# Some memory is assumed in the first search, lest too flat a spectrum make steps of plain swings.
_SOME_MEMORY = (0.15, 0.25, 0.35, 0.45)
_POSSIBLE_LINE = 0.1
_WORSE = 0.5
# Steps beside lasting shocks are sought from this d on. Taking them out can only lower it.
_LASTING = 0.45


def weigh_steps(
    levels: FloatArray,
    data: FloatArray,
    setting: Setting,
    first: Block,
    rival: Block,
    level: float,
    careful: bool,
) -> list[Block]:
    """A block of steps between which shocks fade, and one of steps beside lasting shocks.

    The first search assumes the short memory that the faster swings show. If steps are then at all
    likely, a second assumes the spectrum that is left once they are taken out. Steps beside lasting
    shocks are sought under the spectrum of the best ``rival``, which has no steps.
    """
    tables = catalogue.tables(setting.n, setting.noise_expected)

    def search(under: Block, line: bool, coverage: float | None) -> Steps | None:
        fixed, spectrum = setting.fixed_columns(line), under.changes_spectrum
        return find_steps(first.frame, spectrum, data, fixed, list(setting.known_steps), coverage)

    def block(kind: ModelKind, steps: Steps, under: Block, line: bool) -> Block:
        stepped = replace(under, frame=first.frame, steps=steps)
        regression = regress(data, stepped, setting, int(line))
        columns = cosines.step_columns(setting.n, steps.positions)
        regressors = replace(setting.regressors, steps=columns, variances=steps.variances)
        start = replace(first, steps=steps, log_weight=first.log_weight + steps.log_prior)
        count = tuning.CELLS_BESIDE
        return fit_table(tables[kind], count, start, setting, data, regression, regressors, careful)

    def shifts(under: Block, line: bool, coverage: float | None) -> Block | None:
        steps = search(under, line, coverage)
        return block(STEPS, steps, under, line) if steps else None

    # Steps in one direction look like a line, and a line like many steps, so both may be tried.
    lines = sorted({setting.line == 1, rival.line_share > _POSSIBLE_LINE})
    faster = _fit_to_faster_swings(data, setting, first)
    tried = [(found, line) for line in lines if (found := shifts(faster, line, None))]
    if not tried:
        return []
    best, line = max(tried, key=lambda one: one[0].log_evidence)
    if best.log_evidence > rival.log_evidence - _UNLIKELY[0]:
        # A step that is still missing leaves some memory behind, which would hide it again.
        short = replace(best, prior=best.prior * (best.cells.d < _SOME_MEMORY[0] - 0.02))
        again = shifts(short, line, level)
        if not again or again.log_evidence < best.log_evidence - _WORSE:
            again = shifts(best, line, level)
        best = again or best
    blocks = [best]
    steps = search(rival, lines[-1], level) if rival.best_d > _LASTING else None
    if steps and steps.log_factor > -1:
        # The same steps may leave less memory than that, and then they are level shifts.
        fading, lasting = (
            block(kind, steps, rival, lines[-1]) for kind in (STEPS, STEPS_IN_MEMORY)
        )
        blocks = [max(best, fading, key=lambda one: one.log_evidence), lasting]
    return [_allowing_heavy_tails(levels, setting, one, rival) for one in blocks]


def _allowing_heavy_tails(
    levels: FloatArray, setting: Setting, block: Block, rival: Block
) -> Block:
    """A large shock to a wandering series passes for a step unless shocks may have heavy tails."""
    if block.log_evidence < rival.log_evidence - _UNLIKELY[1]:
        return block
    without, stepped = (
        shocks.heavy_tail_gain(
            shocks.innovations(swings(levels, one, setting), one.log_spectrum)[2:]
        )
        for one in (rival, block)
    )
    lost = max(0.0, without - stepped) * block.frame.weights.mean()
    return replace(block, log_weight=block.log_weight - lost)


def _fit_to_faster_swings(data: FloatArray, setting: Setting, first: Block) -> Block:
    cells = catalogue.first_order(setting.n, *_SOME_MEMORY)
    slowest = min(np.sqrt(setting.n), np.count_nonzero(setting.weights) / 4)
    faster = replace(first.frame, weights=first.frame.weights * (np.arange(1, setting.n) > slowest))
    found = fit(cells, faster, data, setting.regressors)
    return Block(cells, cells.prior, first.factor, faster, found, setting.line, 0)
