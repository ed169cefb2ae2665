"""The finding for one series. The memory stage makes it, and all that comes later reads it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple, Self

import numpy as np

from lmcore.accounts.account import ACCOUNTS, LASTING, SURE
from lmcore.numerics.bends import Bend
from lmcore.numerics.types import FloatArray

Stored = Mapping[str, Any]
SIGNIFICANT = 0.05
# Other reasonable priors give any one account this many times more weight, or less.
OTHER_PRIORS = 3


class Ranged(NamedTuple):
    """An estimate and the ends of its interval."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan


class Odds(NamedTuple):
    """One account's probability, and within it d and the probabilities of a trend and a bend."""

    account: str
    probability: float
    d: Ranged
    p_trend: float
    p_bend: float = 0.0
    prior: float = np.nan


class LevelStep(NamedTuple):
    """The new level begins at ``position``, which is at the date ``place``."""

    position: int
    earliest: int
    latest: int
    place: str
    size: Ranged
    known: bool


@dataclass(frozen=True)
class Trend:
    """``slope`` allows for every account, and is per observation.

    The leading account has a polynomial of ``degree``, whose ``coefficients`` are on t and t²,
    with t counted from the middle. ``bend`` is the likeliest one, and ``bend_size`` is zero unless
    the leading account has it.
    """

    degree: int = 0
    coefficients: tuple[float, ...] = ()
    slope: Ranged = Ranged()  # noqa: RUF009
    pvalue: float = np.nan
    least_squares: Ranged = Ranged()  # noqa: RUF009
    bend: Bend | None = None
    bend_size: float = 0.0
    bend_place: str = ""

    @property
    def significant(self) -> bool:
        return self.pvalue < SIGNIFICANT

    def values(self, n: int) -> FloatArray:
        """At each position, with a mean of zero."""
        time = np.arange(n) - (n - 1) / 2
        path = np.polynomial.polynomial.polyval(time, [0, *self.coefficients])
        if self.bend and self.bend_size:
            path += self.bend_size * self.bend.path(n)
        return path - path.mean()

    @classmethod
    def read(cls, memory: Stored, checked: Stored) -> Self:
        """Where the accounts were not weighed, the pre-check's first look stands."""
        degrees = (int(row.get("trend_degree", -1)) for row in (memory, checked))
        form = np.asarray(memory.get("bend_form", np.nan), dtype=float)
        return cls(
            next((degree for degree in degrees if degree >= 0), 0),
            tuple(np.nan_to_num(memory.get("trend_coefficient", ())).tolist()),
            _ranged(memory, "trend"),
            _number(memory, "trend_pvalue"),
            _ranged(memory, "trend_least_squares"),
            Bend(*form.tolist()) if np.isfinite(form).all() else None,
            float(np.nan_to_num(_number(memory, "bend_size"))),
            str(memory.get("bend_time", "")),
        )


class Horizon(NamedTuple):
    """The share of a shock that is ``left`` after so many ``steps``, or ``text`` in words."""

    steps: int
    text: str
    left: Ranged


class SpectralPeak(NamedTuple):
    """A cycle, unless the calendar is its ``origin``. Frequencies are in radians."""

    frequency: float
    half_width: float
    kind: str
    kind_is_clear: bool
    origin: str
    period_text: str
    confirmed: bool = True


@dataclass(frozen=True)
class Finding:
    """What was found in a series, in its own units and at its own positions.

    ``odds`` has the likeliest account first, and is empty if the accounts were not weighed.
    ``steps`` are the user's and the leading account's, and ``candidate_steps`` those of the account
    of level shifts, whether or not it leads. ``season`` has the frequencies of the fixed pattern.
    ``misfit`` is the probability that no listed spectrum fits. ``regressors`` names those that
    were allowed for, and ``overlap`` is the number of periods that each value sums over.
    ``broad_cycle`` is the period of a cycle that the accounts themselves are sure of.
    """

    d: Ranged
    verdict: str
    reliable: bool
    differences: int
    odds: tuple[Odds, ...]
    trend: Trend
    steps: tuple[LevelStep, ...]
    candidate_steps: tuple[int, ...]
    outliers: tuple[int, ...]
    half_life: Ranged
    horizons: tuple[Horizon, ...]
    season: tuple[float, ...]
    peaks: tuple[SpectralPeak, ...]
    misfit: float = np.nan
    regressors: str = ""
    overlap: int = 1
    broad_cycle: float = np.nan

    @property
    def account(self) -> str:
        return self.odds[0].account if self.odds else ""

    @property
    def contenders(self) -> tuple[Odds, ...]:
        return contenders(self.odds)

    @property
    def p_lasting(self) -> float:
        return sum(one.probability for one in self.odds if one.account in LASTING)

    @property
    def surely_lasting(self) -> bool:
        """Whether shocks surely last, though no one account is sure."""
        return len(self.contenders) > 1 and self.p_lasting >= SURE

    def under_other_priors(self) -> tuple[float, bool]:
        """The least probability of the leading account, and whether it always leads."""
        first, second = (one.probability for one in self.odds[:2])
        return first / (first + OTHER_PRIORS * (1 - first)), first > OTHER_PRIORS * second

    @property
    def cycles(self) -> tuple[SpectralPeak, ...]:
        """The confirmed peaks that the calendar does not explain, strongest first."""
        return tuple(peak for peak in self.peaks if peak.confirmed and not peak.origin)

    @property
    def known_steps(self) -> tuple[int, ...]:
        return tuple(step.position for step in self.steps if step.known)

    def of(self, account: str) -> Odds:
        return next(one for one in self.odds if one.account == account)

    def level(self, n: int) -> FloatArray:
        """The leading account's trend and steps at each position, about no level at all."""
        level = self.trend.values(n)
        for step in self.steps:
            level[step.position :] += step.size.value
        return level

    @classmethod
    def read(
        cls, memory: Stored, checked: Stored | None = None, poles: Stored | None = None
    ) -> Self:
        """From one series' stored variables. What a row does not hold is left empty.

        So a row of the summary will do for ``memory``, and so will an earlier release's.
        """
        checked, poles = checked or {}, poles or {}
        return cls(
            _ranged(memory, "d"),
            str(memory.get("verdict", "")),
            bool(memory.get("reliable", True)),
            int(np.nan_to_num(memory.get("differences", 0))),
            _odds(memory),
            Trend.read(memory, checked),
            _steps(memory, checked),
            _positions(memory, "candidate_shift_position"),
            _positions(memory, "outlier_position"),
            _ranged(memory, "half_life"),
            tuple(
                Horizon(steps, memory["shock_horizon_text"][k], _ranged(memory, "shock_left", k))
                for k, steps in enumerate(_positions(memory, "shock_horizon"))
            ),
            tuple(float(at) for at in checked.get("season_frequency", ()) if np.isfinite(at)),
            _peaks(poles),
            _number(memory, "p_misfit"),
            str(memory.get("regressors", "")),
            max(1, int(checked.get("overlap", memory.get("overlap", 1)))),
            _number(memory, "broad_cycle_period"),
        )


def ranked(odds: Iterable[Odds]) -> tuple[Odds, ...]:
    return tuple(sorted(odds, key=lambda one: -one.probability))


def contenders(odds: tuple[Odds, ...]) -> tuple[Odds, ...]:
    """The leading account if it is sure, or else the fewest that together are."""
    return odds[: 1 + sum(total < SURE for total in accumulate(one.probability for one in odds))]


def _number(row: Stored, name: str, index: Any = ()) -> float:
    return float(np.asarray(row[name])[index]) if name in row else np.nan


def _ranged(row: Stored, name: str, index: Any = ()) -> Ranged:
    return Ranged(*(_number(row, name + end, index) for end in ("", "_low", "_high")))


def _positions(row: Stored, name: str) -> tuple[int, ...]:
    return tuple(int(at) for at in np.ravel(row.get(name, ())) if at >= 0)


def _odds(memory: Stored) -> tuple[Odds, ...]:
    if memory.get("account") not in ACCOUNTS:
        return ()
    odds = (
        Odds(
            name,
            float(memory[f"p_{name}"]),
            _ranged(memory, "within_d", k),
            _number(memory, "within_trend", k),
            float(np.nan_to_num(_number(memory, "within_bend", k))),
            _number(memory, "prior", k),
        )
        for k, name in enumerate(ACCOUNTS)
    )
    return ranked(odds)


def _steps(memory: Stored, checked: Stored) -> tuple[LevelStep, ...]:
    if not (positions := _positions(memory, "shift_position")):
        given = _positions(checked, "known_shift_position")
        return tuple(LevelStep(at, at, at, "", Ranged(), True) for at in given)
    earliest, latest = (memory.get(f"shift_position_{end}", positions) for end in ("low", "high"))
    places = dict(enumerate(memory.get("shift_times", "").split(";")))
    return tuple(
        LevelStep(
            at,
            int(earliest[k]),
            int(latest[k]),
            places.get(k, ""),
            _ranged(memory, "shift_size", k),
            _number(memory, "shift_known", k) == 1,
        )
        for k, at in enumerate(positions)
    )


def _peaks(poles: Stored) -> tuple[SpectralPeak, ...]:
    def text(name: str, k: int) -> str:
        return str(poles[name][k]) if name in poles else ""

    return tuple(
        SpectralPeak(
            float(frequency),
            float(np.nan_to_num(_number(poles, "half_width", k))),
            text("kind", k),
            _number(poles, "kind_is_clear", k) == 1,
            text("origin", k),
            text("period_text", k),
            _number(poles, "confirmed", k) != 0,
        )
        for k, frequency in enumerate(poles.get("frequency", ()))
        if frequency > 0
    )
