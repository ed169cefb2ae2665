"""The account of level shifts: steps are searched for, and then weighed against their rivals."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lmcore.accounts import cosines, shocks
from lmcore.accounts.catalogue import PLAIN, STEPS, table
from lmcore.accounts.likelihood import fit
from lmcore.accounts.posterior import Block
from lmcore.accounts.residuals import NO_STEPS, swings
from lmcore.accounts.setting import Setting
from lmcore.accounts.steps import Steps, find_steps
from lmcore.numerics.types import FloatArray, IntArray

# Steps this far behind their best rival, in log evidence, get no more work: after the first
# search, and after the second.
_UNLIKELY = (6.0, 4.5)
# Some memory is assumed in the first search, lest too flat a spectrum make steps of plain swings.
_LEAST_MEMORY = 0.13
_POSSIBLE_LINE = 0.1
_WORSE = 0.5


class _Candidate(NamedTuple):
    steps: Steps
    block: Block
    line: bool


def weigh_steps(
    levels: FloatArray,
    data: FloatArray,
    setting: Setting,
    firsts: list[Block],
    rivals: list[Block],
    level: float,
) -> tuple[Steps | None, list[Block]]:
    """The likeliest steps, and their block; nothing if no step has room.

    The first search assumes the short memory that the faster swings show. If steps are then at all
    likely, a second assumes the spectrum that is left once they are taken out.
    """
    first, known = firsts[0], list(setting.known_steps)
    rival = max((one for one in rivals if not one.kind.shifting), key=lambda b: b.log_evidence)

    def search(under: Block, line: bool, coverage: float | None) -> _Candidate | None:
        fixed, spectrum = setting.fixed_columns(line), under.changes_spectrum
        steps = find_steps(first.frame, spectrum, data, fixed, known, coverage)
        if steps is None:
            return None
        return _Candidate(steps, _with_steps(data, setting, firsts, steps), line)

    # Steps in one direction look like a line, and a line like many steps, so both may be tried.
    lines = {setting.line == 1, rival.line_share > _POSSIBLE_LINE}
    faster = _fit_to_faster_swings(data, setting, first)
    tried = [found for line in sorted(lines) if (found := search(faster, line, None))]
    if not tried:
        return None, []
    best = max(tried, key=lambda one: one.block.log_evidence)
    if best.block.log_evidence > rival.log_evidence - _UNLIKELY[0]:
        # A step that is still missing leaves some memory behind, which would hide it again.
        short = replace(best.block, prior=best.block.prior * (best.block.spectra.d < _LEAST_MEMORY))
        again = search(short, best.line, level)
        if not again or again.block.log_evidence < best.block.log_evidence - _WORSE:
            again = search(best.block, best.line, level)
        best = again or best
    steps, block, _ = best
    if block.log_evidence < rival.log_evidence - _UNLIKELY[1]:
        return steps, [block]

    def heavy_tail_gain(one: Block, at: IntArray) -> float:
        errors = shocks.innovations(swings(levels, one, setting, at), one.log_spectrum)
        return shocks.heavy_tail_gain(errors[2:])

    # A large shock to a wandering series passes for a step unless shocks may have heavy tails.
    lost = heavy_tail_gain(rival, NO_STEPS) - heavy_tail_gain(block, steps.positions)
    log_weight = block.log_weight - max(0.0, lost) * first.frame.weights.mean()
    return steps, [replace(block, log_weight=log_weight)]


def _fit_to_faster_swings(data: FloatArray, setting: Setting, first: Block) -> Block:
    tame = table(STEPS, setting.n)[0]
    short = tame.part(tame.d > _LEAST_MEMORY, tame.shapes.first_order)
    slowest = min(np.sqrt(setting.n), np.count_nonzero(setting.weights) / 4)
    faster = replace(first.frame, weights=first.frame.weights * (np.arange(1, setting.n) > slowest))
    found, flat = fit(short, faster, data, setting.regressors), np.ones(short.d.size)
    return Block(PLAIN, short, first.factor, faster, found, flat[None], flat, setting.line, 0)


def _with_steps(data: FloatArray, setting: Setting, firsts: list[Block], steps: Steps) -> Block:
    (tame, own, even), first = table(STEPS, setting.n), firsts[0]
    columns = cosines.step_columns(setting.n, steps.positions)
    regressors = replace(setting.regressors, steps=columns, variances=steps.variances)
    # It stands in for the same block under the other factors.
    evidence = np.array([block.log_evidence for block in firsts])
    log_weight = first.log_weight + np.logaddexp.reduce(evidence) - evidence[0]
    log_weight += steps.log_prior + np.log(STEPS.weight)
    found = fit(tame, first.frame, data, regressors)
    return Block(STEPS, tame, first.factor, first.frame, found, own, even, setting.line, log_weight)
