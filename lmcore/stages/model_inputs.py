"""What the earlier stages found about one series, as models to search for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmcore.accounts.account import ACCOUNTS, SHIFTS
from lmcore.accounts.finding import Finding
from lmcore.arfima.model.layout import NO_SEASON, Layout, Season
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.search.accounts import Scenario
from lmcore.arfima.search.problem import Family, Problem
from lmcore.arfima.search.seasonal import choose_season
from lmcore.config.model import ModelSettings
from lmcore.diagnostics.season import fit_season
from lmcore.numerics.types import BoolArray, FloatArray
from lmcore.timegrid import seasonal_periods

Row = Mapping[str, Any]

_MOST_CYCLES = 3
_MANY_SINUSOIDS, _LONG = 20, 5000
# Seasonal terms are always tried up to the first period, and up to the second if a season changes.
_ALWAYS_TRIED, _LONGEST_SEASON = 12, 53
_BUSINESS_WEEK = 5
_MEMORY_BESIDE_STEPS = 0.1
_LEAST_WEIGHT = 0.06


@dataclass(frozen=True)
class Peaks:
    """The frequencies that the poles stage found, by what the model does with each.

    The series is ``seasonal`` if it has a fixed or a changing pattern of this ``period``.
    """

    persistent: tuple[float, ...]
    smooth: tuple[float, ...]
    sinusoids: FloatArray
    period: int
    seasonal: bool


def sort_peaks(checked: Row, finding: Finding, settings: ModelSettings) -> Peaks:
    frequency, kind, origin = (
        np.array([getattr(peak, name) for peak in finding.peaks])
        for name in ("frequency", "kind", "origin")
    )
    moving = np.isin(kind, ["persistent", "smooth"])
    seasonal = moving & np.isin(origin, ["season"])
    period = _period(checked, frequency[seasonal], settings)
    seasonal &= _at_harmonic(frequency, period)
    if seasonal.any():
        # A season that changes raises its high harmonics too, and disturbs the search between them.
        seasonal |= moving & _at_harmonic(frequency, period, 0.1)
        kind = np.where(moving, "smooth", kind)
    # A sinusoid off the calendar is one more fixed pattern, and so is the count of weekdays.
    fixed = np.isin(kind, ["fixed"]) | np.isin(origin, ["trading day"])
    strongest = np.flatnonzero(moving & ~seasonal & ~fixed)[:_MOST_CYCLES]
    persistent = tuple(frequency[i] for i in strongest if kind[i] == "persistent")
    smooth = tuple(frequency[i] for i in strongest if kind[i] == "smooth")
    if settings.cycles is not None:
        persistent, smooth = tuple(2 * np.pi / period for period in settings.cycles), ()
    sinusoids = np.append(finding.season, frequency[fixed])
    removed = np.isclose(sinusoids[:, None], Layout(season=Season(period=period)).harmonics).any()
    return Peaks(persistent, smooth, sinusoids, period, bool(seasonal.any() or removed))


def _at_harmonic(frequencies: FloatArray, period: int, within: float = 0.25) -> BoolArray:
    turns = frequencies * period / (2 * np.pi)
    return (turns > 0.5) & (np.abs(turns - turns.round()) < within)


def _period(checked: Row, changing: FloatArray, settings: ModelSettings) -> int:
    """The period that seasonal terms would have, or 0 if none are to be tried."""
    if settings.seasonal_order is not None:
        return settings.seasonal_order[-1] if settings.seasonal_order else 0
    if settings.likelihood == "truncated":
        return 0
    grid, removed = checked["frequency"], checked["season_frequency"]
    calendar = [round(period) for period in seasonal_periods(grid) if period <= _LONGEST_SEASON]
    for period in calendar + [_BUSINESS_WEEK] * (grid == "business-daily"):
        if _at_harmonic(changing, period).any():
            return period
    if settings.order is not None:
        return 0
    if grid == "index" and (removed := removed[~np.isnan(removed)]).size:
        # With no dates, only the fixed pattern tells the period.
        return next(
            (
                period
                for period in range(2, _ALWAYS_TRIED + 1)
                if np.allclose(np.sin(removed * period / 2), 0)
            ),
            0,
        )
    return next((period for period in calendar if period <= _ALWAYS_TRIED), 0)


def base_problem(
    values: FloatArray, checked: Row, finding: Finding, peaks: Peaks, settings: ModelSettings
) -> Problem:
    """The series with the headline's trend, steps and fixed season, before any seasonal terms."""
    shifts = tuple(step.position for step in finding.steps)
    bend = finding.trend.bend if finding.trend.bend_size else None
    pattern = None
    if peaks.sinusoids.size > _MANY_SINUSOIDS and values.size > _LONG and not settings.logs:
        # Each regressor costs as much as the series in every evaluation of the likelihood.
        whole, ahead = checked["filled"][None, : values.size], 2 * settings.steps
        pattern = fit_season(whole, peaks.sinusoids, finding.differences, ahead)[0]
    return Problem(
        values,
        Regression(
            finding.trend.degree, peaks.sinusoids, shifts=shifts, bend=bend, pattern=pattern
        ),
        settings.order,
        settings.max_order,
        settings.differences,
        restricted=settings.restricted,
        cycles=peaks.persistent,
        possible_cycles=peaks.smooth,
        memory=finding.d.value if np.isfinite(finding.d.value) else None,
        seed=int(checked["seed"]),
    )


def with_season(problem: Problem, peaks: Peaks, d: float, settings: ModelSettings) -> Problem:
    """The problem with the seasonal terms that were set, or that BIC prefers at this d."""
    if settings.seasonal_order is not None:
        p, differences, q, period = settings.seasonal_order or (0, 0, 0, 0)
        season = (
            NO_SEASON if (p, differences, q) == (0, 0, 0) else Season(p, differences, q, period)
        )
    elif peaks.period:
        season = choose_season(problem, peaks.period, d, peaks.seasonal)
    else:
        return problem
    return problem if season == NO_SEASON else replace(problem, season=season)


def accounts_of(finding: Finding, regression: Regression) -> list[Scenario]:
    """The leading account as the headline has it, then each one that the forecast should weigh.

    An account enters the forecast once for each shape that its trend may have. A significant trend
    is in every one.
    """
    if not finding.odds:
        return []
    known = finding.known_steps
    found = tuple(sorted({*known, *finding.candidate_steps}))
    leading, others = [], []
    weights = _tempered([finding.of(name).probability for name in ACCOUNTS])
    for place, (name, account) in enumerate(ACCOUNTS.items()):
        low, high = float(account.low), float(account.high)
        d, line = finding.of(name).d.value, finding.of(name).p_trend
        if not weights[place] > 0:
            continue
        if name == SHIFTS and not d > _MEMORY_BESIDE_STEPS:
            low = high = 0.0
        families: tuple[Family, ...] = (Family.holding(low),)
        if low < high:
            d = round(float(np.clip(d, low + 0.05, high - 0.1)), 2)
            inside = max(low, finding.d.low), min(high, finding.d.high)
            leads = name == finding.account and inside[0] < inside[1]
            free = (Family(True, *inside), Family(True, low, high)) if leads else ()
            families = (*free, Family.holding(d))
        shifts = found if name == SHIFTS else known
        if name == finding.account:
            shifts = regression.shifts
            leading.append(
                Scenario(name, families, regression.trend_degree, shifts, 0.0, regression.bend)
            )
            # A parabola is never carried forward: a line stands in for it.
            line = 1.0 if regression.trend_degree > 1 else line
        elif name == SHIFTS and found == known:
            continue
        line, bent = 1.0 if finding.trend.significant else line, finding.of(name).p_bend
        trends = (0, None), (1, None), (1, finding.trend.bend)
        for (degree, bend), share in zip(
            trends, _tempered([1 - line, line - bent, bent]), strict=True
        ):
            steps = known if bend else shifts
            others.append(Scenario(name, families, degree, steps, share * weights[place], bend))
    others.sort(key=lambda account: -account.weight)
    return leading + others[:1] + [one for one in others[1:] if one.weight >= _LEAST_WEIGHT]


def _tempered(probabilities: list[float]) -> FloatArray:
    """Square roots, which give rivals more say: the future need not keep to the past's account."""
    roots = np.sqrt(np.clip(probabilities, 0, 1))
    return roots / roots.sum()
