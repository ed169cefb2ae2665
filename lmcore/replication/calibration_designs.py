"""The simulated series of the calibration study, each with a known d and account."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.types import FloatArray
from lmcore.simulate.arfima import arfima_rows
from lmcore.simulate.gegenbauer import gegenbauer_rows
from lmcore.simulate.shocks import ShockLaw

Alteration = Callable[[FloatArray, np.random.Generator], FloatArray]


@dataclass(frozen=True)
class CalibrationDesign:
    """ARFIMA with unit shocks, then ``alter``. The series have no dates to help the pre-checks.

    ``rise`` is that of a line added over the whole record.
    """

    group: str
    name: str
    d: float
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    shocks: str | ShockLaw = "normal"
    alter: Alteration | None = None
    rise: float = 0.0
    stepped: bool = False

    @property
    def account(self) -> str:
        if self.stepped:
            return "level_shifts"
        if self.d in (0, 1):
            return "unit_root" if self.d else "short_memory"
        return "antipersistent" if self.d < 0 else "long_memory" if self.d < 1 else "above_one"

    def simulate(self, n: int, size: int, rng: np.random.Generator) -> FloatArray:
        rows = arfima_rows(n, self.d, self.ar, self.ma, size=size, rng=rng, shocks=self.shocks)
        rows = rows + self.rise * np.linspace(0, 1, n)
        return rows if self.alter is None else self.alter(rows, rng)


def _student_3(rng: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
    return rng.standard_t(3, shape) / np.sqrt(3)


def _variance_break(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
    return rows * np.where(np.arange(rows.shape[1]) < rows.shape[1] / 4, 3, 1)


def _parabola(rise: float) -> Alteration:
    return lambda rows, rng: rows + rise * np.linspace(0, 1, rows.shape[1]) ** 2


def _season(size: float) -> Alteration:
    """Twelve monthly effects, drawn afresh for each series."""
    return lambda rows, rng: (
        rows + rng.normal(0, size, (len(rows), 12))[:, np.arange(rows.shape[1]) % 12]
    )


def _cycle(memory: float, period: float, d: float) -> Alteration:
    """In place of the series, (1 − B)^(−d) of a Gegenbauer process."""

    def alter(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
        size, n = rows.shape
        cycles = gegenbauer_rows(2 * n, memory, 2 * np.pi / period, size=size, rng=rng)
        return fractional_difference(cycles, -d)[:, n:]

    return alter


def _random_shifts(expected: float, size: float) -> Alteration:
    def alter(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
        jumps = rng.normal(0, size, rows.shape) * (
            rng.random(rows.shape) < expected / rows.shape[1]
        )
        return rows + jumps.cumsum(axis=1)

    return alter


def _one_break(size: float) -> Alteration:
    def alter(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
        when = rng.uniform(0.2, 0.8, (len(rows), 1)) * rows.shape[1]
        return rows + size * (np.arange(rows.shape[1]) >= when)

    return alter


def _two_breaks(size: float) -> Alteration:
    """One in each half, each up or down."""

    def alter(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
        when = rng.uniform((0.2, 0.6), (0.4, 0.8), (len(rows), 2))[..., None] * rows.shape[1]
        signs = rng.choice((-1, 1), when.shape)
        return rows + size * (signs * (np.arange(rows.shape[1]) >= when)).sum(axis=1)

    return alter


def _one_outlier(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
    n = rows.shape[1]
    return rows + 10 * (np.arange(n) == rng.integers(n // 10, n - n // 10, (len(rows), 1)))


def _drift(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
    return rows + 0.2 * np.arange(rows.shape[1])


def _changes_with_a_break(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
    return _variance_break(np.diff(rows, prepend=rows[:, :1]), rng).cumsum(axis=1)


def _noise(size: float) -> Alteration:
    return lambda rows, rng: rows + rng.normal(0, size, rows.shape)


def _gaps(share: float, blocks: int | None = None) -> Alteration:
    """Gaps at random, or in so many blocks; the first and last values are kept."""

    def alter(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
        size, n = rows.shape
        if blocks is None:
            missing = rng.random(rows.shape) < share
        else:
            phase = (np.arange(n) * blocks / n - rng.uniform(0.05, 0.95 - share, (size, 1))) % 1
            missing = phase < share
        missing[:, [0, -1]] = False
        return np.where(missing, np.nan, rows)

    return alter


def _seasonal_ar(weight: float, period: int) -> tuple[float, ...]:
    return (0.0,) * (period - 1) + (weight,)


def _arma(group: str, d: float, *pairs: tuple[float, float]) -> list[CalibrationDesign]:
    return [CalibrationDesign(group, f"AR {ar:g}, MA {ma:g}", d, (ar,), (ma,)) for ar, ma in pairs]


_ROOTS = (-0.9, -0.5, 0.3, 0.5, 0.7, 0.9)

ORDINARY, HARDER, BORDER = "ordinary", "harder", "border"

# For the accounts' probabilities.
ACCOUNT_DESIGNS = (
    CalibrationDesign(ORDINARY, "white noise", 0),
    CalibrationDesign(ORDINARY, "MA 0.5", 0, ma=(0.5,)),
    CalibrationDesign(ORDINARY, "AR 1, -0.5", 0, ar=(1.0, -0.5)),
    CalibrationDesign(ORDINARY, "AR 0.5", 0, ar=(0.5,)),
    CalibrationDesign(ORDINARY, "AR 0.8", 0, ar=(0.8,)),
    CalibrationDesign(ORDINARY, "AR 0.6, rising 5", 0, ar=(0.6,), rise=5),
    *(CalibrationDesign(ORDINARY, "fractional noise", d) for d in (0.27, 0.42, 0.65)),
    CalibrationDesign(ORDINARY, "AR 0.3", 0.35, ar=(0.3,)),
    CalibrationDesign(ORDINARY, "MA 0.4", 0.33, ma=(0.4,)),
    CalibrationDesign(ORDINARY, "random walk", 1),
    CalibrationDesign(ORDINARY, "drift of 0.2", 1, alter=_drift),
    CalibrationDesign(ORDINARY, "AR 0.4", 1, ar=(0.4,)),
    CalibrationDesign(ORDINARY, "MA -0.4", 1, ma=(-0.4,)),
    CalibrationDesign(ORDINARY, "a step of 1.4", 0, alter=_one_break(1.4), stepped=True),
    CalibrationDesign(
        ORDINARY, "two steps of 2, AR 0.4", 0, (0.4,), alter=_two_breaks(2), stepped=True
    ),
    CalibrationDesign(HARDER, "t with 3 df", 1, shocks=_student_3),
    CalibrationDesign(HARDER, "GARCH", 1, shocks="garch"),
    CalibrationDesign(HARDER, "sd falls to a third", 1, alter=_changes_with_a_break),
    CalibrationDesign(HARDER, "t with 3 df", 0.35, shocks=_student_3),
    CalibrationDesign(HARDER, "an outlier of 10", 0.35, alter=_one_outlier),
    CalibrationDesign(HARDER, "noise of sd 1", 0.4, alter=_noise(1)),
    CalibrationDesign(BORDER, "AR 0.95", 0, ar=(0.95,)),
    CalibrationDesign(BORDER, "fractional noise", 0.85),
    CalibrationDesign(BORDER, "AR 0.7", 0.15, ar=(0.7,)),
)

HALF_LIFE_DESIGNS = (
    *(
        CalibrationDesign("short", f"AR {root}", 0, ar=(root,))
        for root in (0.5, 0.8, 0.9, 0.95, 0.98)
    ),
    CalibrationDesign("short", "AR 1.2, -0.27", 0, ar=(1.2, -0.27)),
    CalibrationDesign("short", "AR 0.95 under noise of sd 3", 0, ar=(0.95,), alter=_noise(3)),
    *(CalibrationDesign("long", "fractional noise", d) for d in (0.3, 0.65, 0.8)),
    CalibrationDesign("long", "AR 0.7", 0.4, ar=(0.7,)),
    CalibrationDesign("long", "noise of sd 2", 0.7, alter=_noise(2)),
    CalibrationDesign("lasting", "random walk", 1),
)

# For the interval of the slope.
TREND_DESIGNS = tuple(
    CalibrationDesign("trend", f"{name}, rising {rise}", d, ar, rise=rise)
    for name, d, ar, rises in (
        ("fractional noise", 0.4, (), (0, 3)),
        ("AR 0.8", 0, (0.8,), (0, 5)),
        ("random walk", 1, (), (0, 60)),
    )
    for rise in rises
)

# For the interval of d.
DESIGNS = (
    *(CalibrationDesign("plain", "fractional noise", d) for d in (-0.3, 0, 0.1, 0.2, 0.3, 0.4)),
    *(CalibrationDesign("nonstationary", "fractional noise", d) for d in (0.5, 0.7, 1, 1.4, 2)),
    *(CalibrationDesign("one root", f"AR {root:g}", 0.3, ar=(root,)) for root in _ROOTS),
    *(CalibrationDesign("one root", f"MA {-root:g}", 0.3, ma=(-root,)) for root in _ROOTS),
    CalibrationDesign("one root", "AR 0.9", 0, ar=(0.9,)),
    CalibrationDesign("one root", "AR 0.95", 0, ar=(0.95,)),
    CalibrationDesign("one root", "AR 0.7", 1, ar=(0.7,)),
    CalibrationDesign("one root", "MA -0.7", 1, ma=(-0.7,)),
    *_arma("two roots", 0.2, (0.5, 0.5), (0.9, 0.9), (-0.5, -0.5), (-0.9, -0.9)),
    *_arma("two roots", 0.2, (0.9, -0.5), (0.5, -0.9), (0.7, -0.3), (-0.9, 0.5)),
    CalibrationDesign("two roots", "AR 0.5, 0.3", 0.2, ar=(0.5, 0.3)),
    CalibrationDesign("two roots", "AR 1.2, -0.6", 0.2, ar=(1.2, -0.6)),
    *_arma("nearly cancelling", 0.2, (0.8, -0.5), (0.5, -0.8), (0.9, -0.7), (0.7, -0.5)),
    CalibrationDesign("shocks", "t with 3 df", 0.3, shocks=_student_3),
    CalibrationDesign("shocks", "GARCH", 0.3, shocks="garch"),
    CalibrationDesign("shocks", "sd falls to a third", 0.3, alter=_variance_break),
    CalibrationDesign("trend", "linear, rising 5", 0, rise=5),
    CalibrationDesign("trend", "linear, rising 2", 0.3, rise=2),
    CalibrationDesign("trend", "quadratic, rising 5", 0.2, alter=_parabola(5)),
    CalibrationDesign("trend", "drift, rising 200", 1, rise=200),
    CalibrationDesign("season", "fixed, period 12", 0.3, alter=_season(1.5)),
    CalibrationDesign("season", "fixed, period 12", 0.9, alter=_season(1.5)),
    CalibrationDesign("season", "seasonal AR 0.8, period 12", 0.2, ar=_seasonal_ar(0.8, 12)),
    CalibrationDesign("season", "seasonal AR 0.5, period 4", 0.2, ar=_seasonal_ar(0.5, 4)),
    CalibrationDesign("season", "cycle with d 0.3, period 12", 0.2, alter=_cycle(0.3, 12, 0.2)),
    CalibrationDesign("level shifts", "about 5, of sd 1", 0, alter=_random_shifts(5, 1)),
    CalibrationDesign("level shifts", "about 10, of sd 0.5", 0, alter=_random_shifts(10, 0.5)),
    CalibrationDesign("level shifts", "about 5, of sd 1", 0.2, alter=_random_shifts(5, 1)),
    CalibrationDesign("level shifts", "one, of size 1", 0, alter=_one_break(1)),
    CalibrationDesign("added noise", "sd 1.5", 0.4, alter=_noise(1.5)),
    CalibrationDesign("added noise", "sd 3", 0.4, alter=_noise(3)),
    CalibrationDesign("added noise", "sd 2", 0.8, alter=_noise(2)),
    CalibrationDesign("gaps", "10% at random", 0.3, alter=_gaps(0.1)),
    CalibrationDesign("gaps", "10% at random", 1, alter=_gaps(0.1)),
    CalibrationDesign("gaps", "10% in 3 blocks", 0.3, alter=_gaps(0.1, 3)),
)
