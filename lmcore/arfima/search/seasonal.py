"""Which seasonal terms does a series need? They are chosen first, beside a plain ARMA(1,1)."""

import math
from dataclasses import replace

import numpy as np

from lmcore.arfima.model.layout import NO_SEASON, Season
from lmcore.arfima.search.problem import Family, Problem
from lmcore.arfima.search.select import Candidate, Search, screen
from lmcore.errors import InputError

# In units of BIC: how far behind by Whittle's likelihood a choice may be and be fitted exactly.
_SCREEN_MARGIN = 3.0
_FEWEST_YEARS = 3
# A fractional D puts a pole at every harmonic, and each costs as much as the rest of the model.
_LONGEST_FRACTIONAL_PERIOD = 12


def choose_season(problem: Problem, period: int, d: float, seasonal: bool) -> Season:
    """The seasonal orders with the lowest BIC, when d is held at this value.

    A seasonal difference is tried if the series is known to be ``seasonal``, or shows itself so.
    """
    if problem.n_observed < _FEWEST_YEARS * period + 10:
        return NO_SEASON
    highest = 2.4 if problem.regression.mean is None else 0.4
    d = round(min(max(d, -0.9), highest), 1) if math.isfinite(d) else 0.0
    order = problem.order or (min(1, problem.max_order[0]), min(1, problem.max_order[1]))
    pilot = replace(
        problem, order=order, possible_cycles=(), differences=None, families=(Family.holding(d),)
    )
    seasons = [NO_SEASON, *(Season(p, 0, q, period) for p, q in ((1, 0), (0, 1), (1, 1)))]
    if seasonal and period <= _LONGEST_FRACTIONAL_PERIOD:
        seasons.append(Season(0, None, 0, period))
    whittle = screen(replace(pilot, season=Season(0, 0, 0, period)))
    starts = whittle.starts(whittle.structures(d, seasons))
    likely = [s.structure.layout.season for s in starts if s.bic < starts[0].bic + _SCREEN_MARGIN]
    if set(likely) == {NO_SEASON} and not seasonal:
        return NO_SEASON

    penalty = math.log(problem.n_observed)

    def best_of(choices: list[Season]) -> tuple[float, Candidate | None]:
        fits = [fit for season in dict.fromkeys(choices) if (fit := _fit(pilot, season))]
        scores = [(fit.structure.n_free * penalty - 2 * fit.peak.value, fit) for fit in fits]
        return min(scores, key=lambda pair: pair[0], default=(np.inf, None))

    _, steady = best_of([NO_SEASON, *likely])
    if steady is None:
        return NO_SEASON
    if (
        not (seasonal or steady.process.seasonal_ar.sum() > 0.3)
        or problem.regression.mean is not None
    ):
        return steady.structure.layout.season
    bic, moving = best_of([Season(0, 1, 1, period), Season(1, 1, 1, period)])
    if moving and bic < steady.structure.n_free * penalty - 2 * _differenced(pilot, steady, period):
        return moving.structure.layout.season
    return steady.structure.layout.season


def _fit(pilot: Problem, season: Season) -> Candidate | None:
    try:
        return Search(replace(pilot, season=season), quick=True).leader()
    except InputError:
        return None


def _differenced(pilot: Problem, fit: Candidate, period: int) -> float:
    """A model's log-likelihood of the seasonal differences, in which it has an MA unit root."""
    seasonal_ma = np.convolve(np.append(1.0, fit.process.seasonal_ma), [1.0, -1.0])[1:]
    process = replace(fit.process, seasonal_ma=seasonal_ma, period=period)
    sample = replace(pilot, season=Season(0, 1, 0, period)).sample(fit.structure.differences)
    return float(sample.likelihood(process.layout)(process.parameters[None])[0])
