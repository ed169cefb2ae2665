"""What the memory stage takes from the earlier ones, as arrays for a batch of one length."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from lmcore.accounts.setting import Setting
from lmcore.config.memory import MemorySettings
from lmcore.flags.poles import SEASON
from lmcore.numerics.types import BoolArray, FloatArray, IntArray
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


@dataclass(frozen=True)
class Batch:
    """``levels`` is each series less its fixed season, gaps filled, in units of ``scale``.

    ``flags`` are those of precheck and poles. Indexing gives one of precheck's variables.
    """

    checked: xr.Dataset
    levels: FloatArray
    scale: FloatArray
    peaks: list[Notches]
    settings: list[Setting]
    flags: np.ndarray

    def __getitem__(self, name: str) -> np.ndarray:
        return self.checked.variables[name].values

    @property
    def n(self) -> int:
        return self.levels.shape[1]

    def raised(self, flag: str) -> BoolArray:
        return np.array([flag in flags.split(";") for flags in self.flags])

    def with_trend(self, degree: IntArray, coefficients: FloatArray) -> "Batch":
        """With this trend, on t and t² about the middle, in place of precheck's first look."""
        width = self["trend"].shape[1]
        powers = (np.arange(width) - (self.n - 1) / 2) ** np.array([[1], [2]])
        trend = coefficients @ (powers - powers[:, : self.n].mean(axis=1, keepdims=True))
        grid = ("series", "position")
        checked = self.checked.assign(
            trend_degree=("series", degree),
            trend=(grid, trend),
            deterministic=(grid, trend + self["season"]),
        )
        return replace(self, checked=checked)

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
    columns = (checked[name].values for name in ("frequency", "transform", "known_shift_position"))
    described = [
        Setting(
            n,
            settings.m,
            found.notches(n),
            _seasons(frequency, found.cycles, n),
            bool(seasonal or found.lines.size),
            tuple(found.cycles),
            transform in _VOLATILITY_TRANSFORMS if settings.noise is None else settings.noise,
            degree,
            tuple(steps[steps >= 0]),
        )
        for found, seasonal, degree, frequency, transform, steps in zip(
            peaks, changing, degrees, *columns, strict=True
        )
    ]
    # Equal settings become one object, so that they share what it has computed.
    shared = {setting: setting for setting in described}
    flags = checked["flags"].values + ("" if poles is None else ";" + poles["flags"].values)
    settled = [shared[setting] for setting in described]
    return Batch(checked, levels / scale[:, None], scale, peaks, settled, flags)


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


def _seasons(frequency: str, cycles: FloatArray, n: int) -> tuple[float, ...]:
    """The calendar's periods, and the slowest cycle's if the others may be its harmonics."""
    periods = set(_SEASONS_WITHOUT_DATES if frequency == "index" else seasonal_periods(frequency))
    if frequency == "business-daily":
        periods.add(5.0)
    if cycles.size > 1:
        periods.add(float(np.round(2 * np.pi / cycles.min())))
    return tuple(sorted(p for p in periods if p <= min(_LONGEST_SEASON, n / 8)))
