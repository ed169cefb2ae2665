"""The estimators and tests that a referee would ask for, shown beside the headline d."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from lmcore.config.memory import MemorySettings
from lmcore.diagnostics.qu import qu_statistic
from lmcore.diagnostics.unit_root import adf, kpss
from lmcore.labelled import Variables, normal_quantile, parameter, pvalue_variable, variable
from lmcore.memory.band import Estimate, default_bandwidth
from lmcore.memory.contaminated import fit_with_noise, fit_with_shifts
from lmcore.memory.exact import fit_exact
from lmcore.memory.lepskii import fit_adaptive, rule_named
from lmcore.memory.mean import se_and_reach
from lmcore.memory.regression import fit_log_periodogram
from lmcore.memory.taper import fit_tapered
from lmcore.memory.whittle import fit_local_whittle
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.fourier import fourier_frequencies, periodogram
from lmcore.numerics.types import BoolArray, FloatArray, IntArray
from lmcore.stages.memory_inputs import Batch
from lmcore.stages.usable import analysed

_FEWEST = 8
_PATH_POINTS = 24
_MOST_WINDOWS = 100
_CLASSICAL_EXPONENTS = (0.5, 0.6, 0.7, 0.8)
_TESTS = {
    "qu": ("Qu", "no level shifts behind the memory"),
    "adf": ("ADF", "a unit root"),
    "kpss": ("KPSS", "short memory"),
}


@dataclass(frozen=True)
class Sample:
    """Series of one length that take the same number of differences."""

    levels: FloatArray
    differences: int
    power: FloatArray
    keep: BoolArray
    ceiling: IntArray
    settings: MemorySettings

    @classmethod
    def of(
        cls, batch: Batch, rows: IntArray, differences: int, settings: MemorySettings
    ) -> "Sample":
        n = batch.n - differences
        keep = np.array([batch.peaks[row].keep(n) for row in rows])
        ceiling = np.array([max(_FEWEST, batch.peaks[row].ceiling(n)) for row in rows])
        power = periodogram(np.diff(batch.levels[rows], differences))
        return cls(batch.levels[rows], differences, power, keep, ceiling, settings)

    @property
    def n(self) -> int:
        return self.levels.shape[1] - self.differences

    def m(self, exponent: float = 0.65) -> IntArray:
        if self.settings.m:
            return np.full(len(self.levels), min(self.settings.m, (self.n - 1) // 2))
        return np.minimum(default_bandwidth(self.n, exponent), self.ceiling)

    @cached_property
    def adaptive(self) -> tuple[Estimate, IntArray]:
        """The adaptive estimate, and the degree that it chose."""
        rule = rule_named(self.settings.variant, self.n, self.settings.undersmooth)
        return fit_adaptive(self.power, self.n, rule, self.m(1.0), self.keep)

    def added_back(self, estimate: Estimate) -> Estimate:
        return estimate._replace(d=estimate.d + self.differences)


def _tapered(s: Sample) -> Estimate:
    # It takes one difference of its own, and holds up to d = 3/2.
    taken = max(0, s.differences - 1)
    estimate = fit_tapered(np.diff(s.levels, taken), s.m(), s.keep)
    return estimate._replace(d=estimate.d + taken)


def _with_noise(s: Sample) -> Estimate:
    """The noise is added to the levels, so the differences' periodogram is coloured back."""
    return fit_with_noise(_levels_power(s), s.m(0.8), s.keep)[0]


def _with_shifts(s: Sample) -> Estimate:
    """Shifts in level are what made the series look nonstationary, so no difference is taken."""
    if s.differences == 2:
        return Estimate.blank(len(s.levels))
    return fit_with_shifts(periodogram(s.levels), s.m(0.8), s.keep)[0]


def _levels_power(s: Sample) -> FloatArray:
    return s.power / difference_gain(fourier_frequencies(s.n)) ** s.differences


ESTIMATORS: dict[str, Callable[[Sample], Estimate]] = {
    "local_whittle": lambda s: s.added_back(fit_local_whittle(s.power, s.m(), 0, s.keep)),
    "local_polynomial_whittle": lambda s: s.added_back(
        fit_local_whittle(s.power, s.m(0.8), s.settings.degree, s.keep)
    ),
    "adaptive_local_whittle": lambda s: s.added_back(s.adaptive[0]),
    "exact_local_whittle": lambda s: fit_exact(s.levels, s.m(), s.keep),
    "tapered_local_whittle": _tapered,
    "log_periodogram": lambda s: s.added_back(fit_log_periodogram(s.power, s.n, s.m(), s.keep)),
    "local_whittle_with_noise": _with_noise,
    "local_whittle_with_shifts": _with_shifts,
}


def estimator_table(sample: Sample) -> xr.Dataset:
    """Every estimator of d, blank where one ends on a bound or does not converge."""
    estimates = [estimator(sample) for estimator in ESTIMATORS.values()]
    d, se, m, interior = (np.stack(column, axis=1) for column in zip(*estimates, strict=True))
    d, se, dims = (
        np.where(interior, d, np.nan),
        np.where(interior, se, np.nan),
        ("series", "estimator"),
    )
    described = parameter(
        "estimator_d", "d by each estimator", d, se, dims=dims,
        parameter="d",
    )  # fmt: skip
    described |= {
        "estimator_m": variable(m, "Fourier frequencies that each one used", dims),
        "adaptive_degree": variable(sample.adaptive[1], "degree that adaptive local Whittle chose"),
    }
    names = variable(list(ESTIMATORS), "name of the estimator", "estimator")
    return classical_table(sample).assign(described).assign_coords(estimator=names)


def classical_table(sample: Sample) -> xr.Dataset:
    """The estimators that papers tabulate, at the bandwidths that they use, skipping nothing."""
    bandwidths = [default_bandwidth(sample.levels.shape[1], one) for one in _CLASSICAL_EXPONENTS]
    fits = {
        "log_periodogram": lambda m: sample.added_back(
            fit_log_periodogram(sample.power, sample.n, m)
        ),
        "local_whittle": lambda m: sample.added_back(fit_local_whittle(sample.power, m)),
        "exact_local_whittle": lambda m: fit_exact(sample.levels, m),
    }
    cells = np.array([[fit(m) for m in bandwidths] for fit in fits.values()], dtype=float)
    d, se, _, interior = cells.transpose(2, 3, 0, 1)
    dims = ("series", "classical", "exponent")
    return xr.Dataset(
        {
            **parameter(
                "classical_d",
                "d by each classical estimator at m = n^exponent",
                np.where(interior, d, np.nan),
                np.where(interior, se, np.nan),
                dims=dims,
                parameter="d_at_exponent",
            ),
            "classical_m": variable(np.tile(bandwidths, (len(d), 1)), "that m", dims[::2]),
        },
        coords={
            "classical": variable(list(fits), "name of the classical estimator", "classical"),
            "exponent": variable(_CLASSICAL_EXPONENTS, "m is n to this power", "exponent"),
        },
    )


def bandwidth_path(sample: Sample) -> Variables:
    """Local Whittle against m. Drift along this path is the mark of short memory."""
    widest = (sample.n - 1) // 2
    grid = np.unique(
        np.geomspace(_FEWEST, min(widest, 2 * sample.n**0.8), _PATH_POINTS).astype(int)
    )
    fits = [fit_local_whittle(sample.power, int(m), 0, sample.keep) for m in grid]
    d = np.stack([np.where(fit.interior, fit.d, np.nan) for fit in fits], 1) + sample.differences
    reach = normal_quantile(0.95) * np.stack([fit.se for fit in fits], axis=1)
    dims = ("series", "bandwidth")
    return {
        "path_m": variable(np.tile(grid, (len(d), 1)), "bandwidths tried", dims),
        "path_d": variable(d, "local Whittle's d at each bandwidth", dims),
        "path_d_low": variable(d - reach, "lower end of its pointwise 95% band", dims),
        "path_d_high": variable(d + reach, "upper end of its pointwise 95% band", dims),
    }


def hypothesis_tests(batch: Batch, rows: IntArray, sample: Sample) -> Variables:
    """Qu's test on the stationary series; ADF and KPSS on the levels, with any trend left in."""
    results = {"qu": np.array(qu_statistic(sample.power, sample.m(), sample.keep))}
    degree = batch["trend_degree"][rows]
    levels = sample.levels.copy()
    # The tests remove a line themselves, but have no critical values for a removed parabola.
    for i in np.flatnonzero(degree == 2):
        levels[i] += batch["trend"][rows[i], : batch.n] / batch.scale[rows[i]]
    for name, test in (("adf", adf), ("kpss", kpss)):
        results[name] = np.empty((2, len(rows)))
        for trend in np.unique(degree > 0):
            same = (degree > 0) == trend
            results[name][:, same] = test(levels[same], bool(trend))[:2]
    described = {}
    for name, (statistic, pvalue) in results.items():
        label, null = _TESTS[name]
        key = f"{name}_statistic"
        described[key] = variable(statistic, f"statistic of the {label} test")
        described[f"{name}_pvalue"] = pvalue_variable(pvalue, null, label, statistic=key)
    return described


def mean_interval(batch: Batch, d: FloatArray, se: FloatArray) -> Variables:
    """The mean of each series that has one: no trend, and d between −1/2 and 1/2."""
    mean, error, reach = np.full((3, len(d)), np.nan)
    # Few frequencies, because the level of the spectrum at zero is what counts.
    power = periodogram(batch.levels, max(_FEWEST, int(batch.n**0.4)))
    adjusted = (analysed(batch) - batch["deterministic"])[:, : batch.n]
    for row in np.flatnonzero((np.abs(d) < 0.5) & (batch["trend_degree"] == 0) & (se > 0)):
        found = Estimate(d[row], se[row], np.array(power.shape[1]), np.array(True))
        mean[row] = np.nanmean(adjusted[row])
        error[row], reach[row] = batch.scale[row] * se_and_reach(power[row], batch.n, found, 0.95)
    return parameter(
        "mean",
        "mean of a stationary series with no trend, allowing for memory and the error in d",
        mean,
        error,
        interval=(mean - reach, mean + reach),
        method="sample mean",
    )


def rolling(batch: Batch, window: int) -> Variables:
    """Exact local Whittle in moving windows, each placed at its last observation."""
    count = min(_MOST_WINDOWS, max(0, batch.n - window + 1))
    ends = np.linspace(window - 1, batch.n - 1, count).round().astype(np.int64)
    d, se = np.full((2, len(batch.levels), count), np.nan)
    for row, peaks in enumerate(batch.peaks if count else ()):
        windows = np.lib.stride_tricks.sliding_window_view(batch.levels[row], window)
        m = max(_FEWEST, min(default_bandwidth(window), peaks.ceiling(window)))
        for part in np.array_split(np.arange(count), min(count, 1 + count * window // 1_000_000)):
            part = part[np.ptp(windows[ends[part] - window + 1], axis=1) > 0]
            fit = fit_exact(windows[ends[part] - window + 1], m, peaks.keep(window))
            d[row, part], se[row, part] = np.where(fit.interior, fit.d, np.nan), fit.se
    dims, reach = ("series", "window"), normal_quantile(0.95) * se
    return {
        "rolling_position": variable(np.tile(ends, (len(d), 1)), "end of each window", dims),
        "rolling_time": variable(batch["time"][:, ends], "last time in each window", dims),
        "rolling_d": variable(d, "exact local Whittle's d in each window", dims),
        "rolling_d_low": variable(d - reach, "lower end of its pointwise 95% band", dims),
        "rolling_d_high": variable(d + reach, "upper end of its pointwise 95% band", dims),
    }
