"""Add significant cycles one at a time, until none is left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lmcore.errors import InputError
from lmcore.numerics.fourier import centred_dft
from lmcore.numerics.types import ComplexArray, FloatArray
from lmcore.poles.describe import NARROWEST_SMOOTH, describe
from lmcore.poles.lines import fit_line
from lmcore.poles.model import Cycle, PoleModel, scaled_power
from lmcore.poles.shapes import POLE_WIDTH, background
from lmcore.poles.significance import (
    Best,
    best_candidate,
    fixed_frequency_pvalue,
    residual_checks,
    search_pvalue,
)
from lmcore.poles.whittle import Spectrum, background_edges

SHORTEST = 30
MOST_POLES = 50
_VALUES_AT_ONCE = 32_000
_SERIES_AT_ONCE = 32
_VALUES_PER_CYCLE = 8


@dataclass(frozen=True)
class SearchRules:
    """``periods``, if given, are fitted in place of a search.

    ``hidalgo_k`` and ``hidalgo_m`` are the bandwidths of the check on each cycle found.
    """

    significance: float = 0.05
    max_poles: int = 12
    periods: Sequence[float] | None = None
    hidalgo_k: int | None = None
    hidalgo_m: int | None = None


class Outcome(NamedTuple):
    """``pvalue`` and ``candidate`` (a position) are those of the first round of the search.

    ``model`` is None where there is no cycle. ``unfinished`` says that ``max_poles`` cut it off.
    """

    pvalue: float
    candidate: float
    model: PoleModel | None = None
    gains: Sequence[float] = ()
    inflation: float = 1.0
    unfinished: bool = False


def first_round(
    values: FloatArray, removed: FloatArray | None = None
) -> Iterator[tuple[PoleModel, Best]]:
    """Each row's background and best candidate. Most series go no further, so this is batched.

    ``removed`` ``(series, harmonic)`` holds the frequencies of sinusoids already taken out.
    """
    n = values.shape[-1]
    terms, edges = background(n), background_edges(n // 2)
    step = int(np.clip(_VALUES_AT_ONCE // n, 1, _SERIES_AT_ONCE))
    for first in range(0, len(values), step):
        rows = slice(first, first + step)
        dft = _scaled_dft(values[rows])
        used = np.zeros(dft.shape)
        if removed is not None:
            for row, harmonic in np.argwhere(np.isfinite(removed[rows])):
                centre = _position(n, 2 * np.pi / removed[rows][row, harmonic])
                wave, leverage = fit_line(n, dft[row], np.ones(n // 2), centre)
                dft[row] -= wave
                used[row] += leverage
        start = np.zeros((len(dft), terms.mean.size))
        spectrum = Spectrum(n, *scaled_power(n, dft, used), terms, edges, start).refitted(2)
        best = best_candidate(spectrum, dft)
        for row in range(len(dft)):
            one = slice(row, row + 1)
            yield (
                PoleModel(dft[row], used[row], spectrum.rows(one)),
                Best._make(x[one] for x in best),
            )


def _scaled_dft(values: FloatArray) -> ComplexArray:
    dft = centred_dft(values, unit=True)
    return dft / np.abs(dft).max(axis=-1, keepdims=True).clip(1e-300)


def _position(n: int, period: float) -> float:
    return n / 2 if period < 2 + 1e-9 else n / period


def search(
    values: FloatArray, rules: SearchRules, removed: FloatArray | None = None
) -> Iterator[Outcome]:
    """The cycles of each row, which should be about stationary."""
    n = values.shape[-1]
    for model, best in first_round(values, removed):
        pvalue, unfinished = search_pvalue(n, best.score).item(), False
        if rules.periods is not None:
            model = replace(model, cycles=_known_cycles(n, rules.periods))
        elif pvalue <= rules.significance:
            model, unfinished = _add_cycles(model, best, rules)
        model, gains, inflation = _settle(model, rules)
        if gains and not model.cycles:
            pvalue = max(pvalue, fixed_frequency_pvalue(gains[0]))
        kept = model if model.cycles else None
        candidate = best.centre if best.peak_score >= best.season_score else n / best.season
        yield Outcome(pvalue, candidate.item(), kept, gains, inflation, unfinished)


def _known_cycles(n: int, periods: Sequence[float]) -> tuple[Cycle, ...]:
    if periods and max(periods) > n / 2:
        raise InputError(
            f"A cycle of {max(periods):g} observations does not repeat twice in {n}. "
            "Leave it out of periods."
        )
    centres = sorted({_position(n, period) for period in periods})
    for slower, faster in pairwise(centres):
        if faster - slower < 1:
            raise InputError(
                f"Cycles of {n / slower:g} and {n / faster:g} observations cannot be told apart "
                f"in {n}. Leave one out of periods."
            )
    return tuple(Cycle(n, centre, POLE_WIDTH, pinned=True) for centre in centres)


def _add_cycles(model: PoleModel, best: Best, rules: SearchRules) -> tuple[PoleModel, bool]:
    """The model with every significant cycle, and whether ``max_poles`` cut the search short."""
    spectrum, last_season = model.background, 0
    while True:
        scores = np.r_[best.peak_score, best.season_score]
        peak_pvalue, season_pvalue = search_pvalue(model.n, scores).tolist()
        if min(peak_pvalue, season_pvalue) > rules.significance:
            return model, False
        if len(model.cycles) >= min(rules.max_poles, model.n // _VALUES_PER_CYCLE):
            return model, True
        season = best.season.item() if scores[1] > scores[0] else 0
        grown = None
        # One strong cycle looks like a season too. A true one outlasts the removal of a peak.
        if season and (season == last_season or peak_pvalue > rules.significance):
            grown = _add_season(model, season, best.season_width.item(), season_pvalue, rules)
        if grown is None:
            if peak_pvalue > rules.significance:
                return model, False
            start = Cycle(model.n, best.centre.item(), best.width.item(), 0.3, pvalue=peak_pvalue)
            grown = describe(model, spectrum, start)
        model, last_season = grown.tuned(), season
        spectrum = model.held()
        best = best_candidate(spectrum, _whitened(model, spectrum))


def _whitened(model: PoleModel, held: Spectrum) -> ComplexArray:
    """The transform that goes with a spectrum whose peaks are divided out."""
    return model.residual * np.sqrt(held.power / model.joint.power)


def _add_season(
    model: PoleModel, period: int, width: float, pvalue: float, rules: SearchRules
) -> PoleModel | None:
    """A peak at each harmonic at once, since singly each hides behind the rest.

    None if that adds nothing.
    """
    n = model.n
    centres = [_position(n, period / k) for k in range(1, period // 2 + 1)]
    others = [old for old in model.cycles if old.width == 0 or _apart(old, centres, n / period)]
    new = [c for c in centres if all(abs(c - old.centre) > 2 + old.width for old in others)]
    combs = [
        replace(model, cycles=(*others, *(Cycle(n, c, w, 0.3, pvalue=pvalue) for c in new)))
        for w in (POLE_WIDTH, max(width, NARROWEST_SMOOTH))
    ]
    grown, _, _ = _settle(max(combs, key=lambda comb: comb.log_likelihood), rules)
    return grown if len(grown.cycles) > len(model.cycles) else None


def _apart(peak: Cycle, harmonics: list[float], spacing: float) -> bool:
    """A peak found earlier at a harmonic was fitted blind to the rest, and starts afresh."""
    return min(abs(peak.centre - centre) for centre in harmonics) > spacing / 6


def _settle(model: PoleModel, rules: SearchRules) -> tuple[PoleModel, list[float], float]:
    """Describe each cycle again beside all the others, and drop any that they make needless.

    Returns the model, the log-likelihood that it would lose without each cycle (or did lose
    with the last, if none is left), and the inflation of variances by changing volatility.
    """
    if not model.cycles:
        return model, [], 1.0
    for cycle in model.cycles:
        if len(model.cycles) > 1 or cycle.pinned:
            rest = model.without(cycle)
            model = describe(rest, model.held(cycle) if cycle.width else rest.held(), cycle)
    model = model.tuned()
    spectrum = model.held()
    inflation = residual_checks(spectrum, _whitened(model, spectrum))[1].item()
    gains = {cycle: _gain(model, cycle, inflation) for cycle in model.cycles}
    whole = model
    for cycle in sorted(gains, key=gains.__getitem__):
        if model is not whole:
            gains[cycle] = _gain(model, cycle, inflation)
        if not cycle.pinned and fixed_frequency_pvalue(gains[cycle]) > rules.significance:
            model = model.without(cycle)
    return model, [gains[cycle] for cycle in model.cycles] or [max(gains.values())], inflation


def _gain(model: PoleModel, cycle: Cycle, inflation: float) -> float:
    gain = model.log_likelihood - model.without(cycle).log_likelihood
    if cycle.width == 0:
        return gain
    return gain / inflation if model.exponents[cycle] > 0 else 0.0
