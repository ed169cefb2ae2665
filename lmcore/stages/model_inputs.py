"""What the earlier stages found about one series, as models to search for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmcore.arfima.model.layout import NO_SEASON, Layout, Season
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.search.accounts import Account
from lmcore.arfima.search.problem import Family, Problem
from lmcore.arfima.search.seasonal import choose_season
from lmcore.config.model import ModelSettings
from lmcore.numerics.types import BoolArray, FloatArray
from lmcore.timegrid import seasonal_periods

Row = Mapping[str, Any]

_MOST_CYCLES = 3
# Seasonal terms are always tried up to the first period, and up to the second if a season changes.
_ALWAYS_TRIED, _LONGEST_SEASON = 12, 53
_BUSINESS_WEEK = 5
# The range of d in each account, in the order of the memory stage.
_RANGES = {
    "short_memory": (0.0, 0.0),
    "long_memory": (0.0, 1.0),
    "unit_root": (1.0, 1.0),
    "level_shifts": (0.0, 1.0),
    "antipersistent": (-1.0, 0.0),
    "above_one": (1.0, 2.5),
}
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


def sort_peaks(checked: Row, poles: Row, settings: ModelSettings) -> Peaks:
    frequency, kind = (np.asarray(poles.get(name, ())) for name in ("frequency", "kind"))
    origin = np.asarray(poles.get("origin", np.full(kind.size, "")))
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
    sinusoids = np.append(checked["season_frequency"], frequency[fixed])
    removed = np.isclose(sinusoids[:, None], Layout(season=Season(period=period)).harmonics).any()
    return Peaks(
        persistent, smooth, sinusoids[~np.isnan(sinusoids)], period, bool(seasonal.any() or removed)
    )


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


def _positions(row: Row, name: str) -> tuple[int, ...]:
    return tuple(int(at) for at in np.ravel(row.get(name, ())) if at >= 0)


def outliers_of(memory: Row) -> tuple[int, ...]:
    return _positions(memory, "outlier_position")


def base_problem(
    values: FloatArray, checked: Row, memory: Row, peaks: Peaks, settings: ModelSettings
) -> Problem:
    """The series with the headline's trend, steps and fixed season, before any seasonal terms."""
    degree = int(memory.get("trend_degree", -1))
    degree = int(checked["trend_degree"]) if degree < 0 else degree
    shifts = _positions(memory, "shift_position") or _positions(checked, "known_shift_position")
    return Problem(
        values,
        Regression(degree, peaks.sinusoids, shifts=shifts),
        settings.order,
        settings.max_order,
        settings.differences,
        restricted=settings.restricted,
        cycles=peaks.persistent,
        possible_cycles=peaks.smooth,
        memory=float(memory["d"]) if np.isfinite(memory["d"]) else None,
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


def accounts_of(checked: Row, memory: Row, regression: Regression) -> list[Account]:
    """The leading account as the headline has it, then each one that the forecast should weigh.

    An account enters the forecast twice if it is in doubt whether the series has a trend.
    """
    if not memory.get("account"):
        return []
    known = _positions(checked, "known_shift_position")
    found = tuple(sorted({*known, *_positions(memory, "candidate_shift_position")}))
    leading, others = [], []
    weights = _tempered([memory[f"p_{name}"] for name in _RANGES])
    for place, (name, (low, high)) in enumerate(_RANGES.items()):
        d, line = float(memory["within_d"][place]), float(memory["within_trend"][place])
        if not weights[place] > 0:
            continue
        if name == "level_shifts" and not d > _MEMORY_BESIDE_STEPS:
            low = high = 0.0
        families: tuple[Family, ...] = (Family.holding(low),)
        if low < high:
            d = round(float(np.clip(d, low + 0.05, high - 0.1)), 2)
            inside = max(low, memory["d_low"]), min(high, memory["d_high"])
            leads = name == memory["account"] and inside[0] < inside[1]
            free = (Family(True, *inside), Family(True, low, high)) if leads else ()
            families = (*free, Family.holding(d))
        shifts = found if name == "level_shifts" else known
        if name == memory["account"]:
            shifts = regression.shifts
            leading.append(Account(name, families, regression.trend_degree, shifts, 0.0))
            # A parabola is never carried forward: a line stands in for it.
            line = 1.0 if regression.trend_degree > 1 else line
        elif name == "level_shifts" and found == known:
            continue
        for degree, share in enumerate(_tempered([1 - line, line])):
            others.append(Account(name, families, degree, shifts, share * weights[place]))
    others.sort(key=lambda account: -account.weight)
    return leading + others[:1] + [one for one in others[1:] if one.weight >= _LEAST_WEIGHT]


def _tempered(probabilities: list[float]) -> FloatArray:
    """Square roots, which give rivals more say: the future need not keep to the past's account."""
    roots = np.sqrt(np.clip(probabilities, 0, 1))
    return roots / roots.sum()
