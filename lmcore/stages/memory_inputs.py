"""What the memory stage takes from the earlier ones, as arrays for a batch of one length."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from lmcore.accounts.finding import Trend
from lmcore.accounts.prior import shared_out
from lmcore.accounts.setting import Setting
from lmcore.accounts.shocks import tame_reach
from lmcore.config.memory import MemorySettings
from lmcore.flags.poles import SEASON
from lmcore.labelled import merged
from lmcore.numerics.types import BoolArray, FloatArray, IntArray
from lmcore.stages.usable import analysed
from lmcore.timegrid import seasonal_periods

_VOLATILITY_TRANSFORMS = ("absolute_return", "log_squared_return", "absolute", "log_square")
_SEASONS_WITHOUT_DATES = (4.0, 12.0)
_LONGEST_SEASON = 60
# Leakage from a peak reaches this many Fourier steps, whatever its own width.
_NARROWEST_NOTCH = 1.5


@dataclass(frozen=True)
class Notches:
    """Where one series' spectrum says nothing of d: frequencies, and radians either side."""

    cycles: FloatArray
    cycle_reach: FloatArray
    lines: FloatArray
    line_reach: FloatArray

    def notches(self, n: int) -> tuple[tuple[float, float], ...]:
        """The frequency of each peak, and how far to either side a sample of n is disturbed."""
        step = 2 * np.pi / n
        # A broad peak's flanks are fitted, not dropped, or no low frequency would be left.
        reach = np.maximum(np.minimum(self.cycle_reach, self.cycles / 4), _NARROWEST_NOTCH * step)
        reaches = np.append(reach, np.maximum(self.line_reach, 0.7 * step))
        return tuple(zip(np.append(self.cycles, self.lines), reaches, strict=True))

    def keep(self, n: int) -> BoolArray:
        """Which of j = 1..n/2 are clear of every peak."""
        keep = np.ones(n // 2, dtype=bool)
        for centre, radius in np.reshape(self.notches(n), (-1, 2)) * n / (2 * np.pi):
            keep[max(0, int(np.ceil(centre - radius)) - 1) : int(centre + radius)] = False
        return keep if keep.mean() >= 0.4 else np.ones_like(keep)

    @property
    def onset(self) -> float:
        """The frequency from which a cycle distorts the spectrum, or half the cycle's own."""
        if not self.cycles.size:
            return np.nan
        return float(np.maximum(self.cycles - self.cycle_reach, self.cycles / 2).min())

    def ceiling(self, n: int) -> int:
        """The last Fourier index below every cycle, for estimators that know nothing of peaks."""
        clear = np.fmin(self.onset, np.pi)
        return min(int(clear * n / (2 * np.pi)), (n - 1) // 2)


class Causes(NamedTuple):
    """A series' regressors, with a row of values for each name."""

    names: Sequence[str]
    values: FloatArray


def _independent(rows: FloatArray) -> IntArray:
    """Those that are neither a line in time, which is the trend, nor made of earlier ones."""
    changes = np.diff(rows)
    own = np.abs(np.linalg.qr(np.vstack([np.ones(changes.shape[1]), changes]).T).R.diagonal())
    return np.flatnonzero(own[1:] > 1e-7 * np.linalg.norm(changes, axis=1)[: own.size - 1])


@dataclass(frozen=True)
class Batch:
    """``levels`` is each series less its fixed season, gaps filled, in units of ``scale``.

    ``flags`` are those of precheck and poles. Indexing gives one of precheck's variables.
    Levels within ``tame`` of their median are never set aside as wild.
    """

    checked: xr.Dataset
    levels: FloatArray
    scale: FloatArray
    peaks: list[Notches]
    settings: list[Setting]
    flags: np.ndarray
    tame: FloatArray
    regressors: list[str]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.checked.variables[name].values

    @property
    def n(self) -> int:
        return self.levels.shape[1]

    def raised(self, flag: str) -> BoolArray:
        return np.array([flag in flags.split(";") for flags in self.flags])

    def with_trends(self, trends: list[Trend]) -> "Batch":
        """With these in place of precheck's first look."""
        degree, trend = [one.degree for one in trends], np.full(self["trend"].shape, np.nan)
        trend[:, : self.n] = [one.values(self.n) for one in trends]
        grid = ("series", "position")
        checked = merged(
            self.checked,
            {
                "trend_degree": xr.Variable("series", degree),
                "trend": xr.Variable(grid, trend),
                "deterministic": xr.Variable(grid, trend + self["season"]),
            },
        )
        return replace(self, checked=checked)

    def beside(self, causes: list[Causes | None]) -> "Batch":
        """With each series' regressors, if it has any that tell something new.

        A first estimate of their effect is taken out, lest what they explain pass for wild values.
        """
        levels, settings, names = self.levels.copy(), list(self.settings), list(self.regressors)
        for row, given in enumerate(causes):
            if given and (kept := _independent(given.values)).size:
                rows = given.values[kept] - given.values[kept].mean(axis=1, keepdims=True)
                rows /= np.abs(rows).max(axis=1, keepdims=True)
                design = np.vstack([np.diff(rows), np.ones(self.n - 1)]).T
                levels[row] -= np.linalg.lstsq(design, np.diff(levels[row]))[0][:-1] @ rows
                settings[row] = replace(settings[row], causes=rows)
                names[row] = ";".join(given.names[k] for k in kept)
        return replace(self, levels=levels, settings=settings, regressors=names)

    def detrended(self) -> "Batch":
        return replace(self, levels=self.levels - self["trend"][:, : self.n] / self.scale[:, None])


def gather(checked: xr.Dataset, poles: xr.Dataset | None, settings: MemorySettings) -> Batch:
    """The batch for series that share their length."""
    n = int(checked["n"].values[0])
    levels = (checked["filled"].values - checked["season"].values)[:, :n]
    levels -= levels.mean(axis=1, keepdims=True)
    scale = np.abs(levels).max(axis=1)
    peaks = _peaks(checked["season_frequency"].values, poles)
    changing = np.zeros(len(peaks), dtype=bool)
    if poles is not None:
        changing = (poles["origin"].values == SEASON).any(axis=1)
    degrees = checked["trend_degree"].values.astype(object)
    degrees[~checked["trend_set"].values] = None
    names = ("frequency", "transform", "known_shift_position", "overlap")
    columns = (checked[name].values for name in names)
    described = [
        Setting(
            n,
            settings.m,
            found.notches(n),
            _seasons(frequency, found.cycles, n, overlap),
            bool(seasonal or found.lines.size),
            tuple(found.cycles),
            transform in _VOLATILITY_TRANSFORMS if settings.noise is None else settings.noise,
            degree,
            tuple(steps[steps >= 0]),
            shared_out(settings.priors),
        )
        for found, seasonal, degree, frequency, transform, steps, overlap in zip(
            peaks, changing, degrees, *columns, strict=True
        )
    ]
    # Equal settings become one object, so that they share what it has computed.
    shared = {setting: setting for setting in described}
    flags = checked["flags"].values + ("" if poles is None else ";" + poles["flags"].values)
    settled = [shared[setting] for setting in described]
    tame = np.array([tame_reach(row[:n]) for row in analysed(checked)]) / scale
    tame[checked["outliers_kept"].values] = np.inf
    return Batch(
        checked, levels / scale[:, None], scale, peaks, settled, flags, tame, [""] * len(tame)
    )


def _peaks(removed: FloatArray, poles: xr.Dataset | None) -> list[Notches]:
    if poles is None:
        kinds = np.full((len(removed), 1), "")
        frequencies = reaches = np.zeros(kinds.shape)
    else:
        kinds, frequencies = poles["kind"].values, poles["frequency"].values
        reaches = np.nan_to_num(poles["half_width"].values)
    peaks = []
    for harmonics, kind, frequency, reach in zip(removed, kinds, frequencies, reaches, strict=True):
        harmonics = harmonics[np.isfinite(harmonics)]
        line = kind == "fixed"
        cycle = (kind != "") & ~line & (frequency > 0)
        lines = np.append(harmonics, frequency[line])
        line_reach = np.append(np.zeros(harmonics.size), reach[line])
        peaks.append(Notches(frequency[cycle], reach[cycle], lines, line_reach))
    return peaks


def _seasons(frequency: str, cycles: FloatArray, n: int, overlap: int) -> tuple[float, ...]:
    """The calendar's periods, and the slowest cycle's if the others may be its harmonics."""
    periods = set(_SEASONS_WITHOUT_DATES if frequency == "index" else seasonal_periods(frequency))
    if frequency == "business-daily":
        periods.add(5.0)
    if overlap > 1:
        periods.add(float(overlap))
    if cycles.size > 1:
        periods.add(float(np.round(2 * np.pi / cycles.min())))
    return tuple(sorted(p for p in periods if p <= min(_LONGEST_SEASON, n / 8)))
