"""Memory: the headline d, its verdict, and whether its interval can be trusted."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import xarray as xr

from lmcore.config.memory import MemorySettings
from lmcore.diagnostics.volatility import volatility_inflation
from lmcore.flags import FLAGS
from lmcore.flags.base import flags_variable
from lmcore.flags.memory import verdict
from lmcore.labelled import Variables, normal_quantile, parameter, status_variable, variable
from lmcore.memory import headline
from lmcore.memory.headline import Headline
from lmcore.memory.headline_prior import FAMILIES, FEW_SHIFTS, MANY_SHIFTS
from lmcore.numerics.band_likelihood import (
    MEMORY_REACH,
    difference_gain,
    differences_for,
    log_bin_edges,
    pilot_memory,
)
from lmcore.numerics.fourier import fourier_frequencies, periodogram
from lmcore.numerics.imputation import gap_inflation
from lmcore.numerics.types import BoolArray, FloatArray, IntArray
from lmcore.stages import memory_comparators as comparators
from lmcore.stages.batching import by_group
from lmcore.stages.memory_inputs import Batch, gather

_DEFAULT_METHOD = "averaged_whittle"
_Z = normal_quantile(0.95)
_VALUES_AT_ONCE = 500_000
_SHIFT_SHARE = 0.12
# Many shifts look just like a random walk under noise, so they have next to no weight in the
# interval; for the warning they count in full.
_MANY_SHIFTS_FACTOR = 10
_NO_FIT = 0.001
_WIDE = 0.5
_FEWEST_CYCLES = 10
_SEASONAL_PEAKS = 2
_NOTABLE_INFLATION = 1.5
_SPECTRUM_BINS = 150
_UNRELIABLE = {name for name, flag in FLAGS.items() if flag.unreliable}


def memory(checked: xr.Dataset, poles: xr.Dataset | None, settings: MemorySettings) -> xr.Dataset:
    """Estimate d for each series, clear of its cycles, with the other estimators beside it."""

    def estimate(rows: IntArray) -> xr.Dataset:
        found = None if poles is None else poles.isel(series=rows)
        return _estimate(gather(checked.isel(series=rows), found, settings), settings)

    lengths = checked["n"].values
    rank = np.argsort(np.argsort(lengths, kind="stable"))
    return by_group(zip(lengths, rank * lengths // _VALUES_AT_ONCE, strict=True), estimate)


def _estimate(batch: Batch, settings: MemorySettings) -> xr.Dataset:
    fit, base, volatility = _averaged_whittle(batch, settings.m)
    differences = np.where(batch["differences_set"], batch["differences"], differences_for(fit.d))
    result = by_group(
        differences, lambda rows: _beside(batch, rows, differences[rows[0]], settings)
    )

    d, low, high, m = fit.d, fit.low, fit.high, fit.m
    if settings.method != _DEFAULT_METHOD:
        d, se, m = (result[f"chosen_{name}"].values for name in ("d", "se", "m"))
        low, high = d - _Z * se, d + _Z * se
        result = result.drop_vars(["chosen_d", "chosen_se", "chosen_m"])
    flags = flags_variable(_flags(batch, fit, base, volatility, low, high))
    reliable = [not _UNRELIABLE & set(one.split(";")) for one in flags.values + ";" + batch.flags]
    se = (high - low) / (2 * _Z)
    name = settings.method
    verdicts = [verdict(*one) for one in zip(d, low, high, strict=True)]
    decisions = [_decisions(batch, fit, row, differences[row], settings) for row in range(len(d))]
    variables = {
        "status": status_variable(np.where(np.isfinite(d), "ok", f"{name} found no d").tolist()),
        **parameter(
            "d", "the headline memory, with differences added back", d, se,
            interval=(low, high), method=f"headline ({name})",
        ),
        "method": variable([name] * len(d), "how the headline d was estimated"),
        "m": variable(m, "Fourier frequencies in the headline's band"),
        "differences": variable(differences, "differences that make the series stationary"),
        "verdict": variable(verdicts, "what d and its interval mean"),
        "reliable": variable(reliable, "false if a flag means the interval is not to be trusted"),
        "explanation_share": variable(
            fit.share, "posterior weight of each account of the short memory",
            ("series", "explanation"),
        ),
        "d_rival": variable(fit.rival, "a quite different d that fits about as well, if any"),
        "cycle_onset": variable(
            [peaks.onset for peaks in batch.peaks], "frequency from which a cycle distorts, if any"
        ),
        "fit_pvalue": variable(fit.fit_pvalue, "p-value of the best spectrum's fit to the band"),
        "flags": flags,
        "decisions": variable(decisions, "choices made and why, one a line"),
        **_spectrum(batch, fit, base),
    }  # fmt: skip
    if settings.comparators:
        variables |= comparators.mean_interval(batch, d, se) | _without_shifts(batch, settings.m)
    if settings.rolling_window:
        variables |= comparators.rolling(batch, settings.rolling_window)
    labels = variable([one.name for one in FAMILIES], "account of the short memory", "explanation")
    return xr.Dataset(variables, coords={"explanation": labels}).merge(result)


def _averaged_whittle(batch: Batch, m: int | None) -> tuple[Headline, IntArray, FloatArray]:
    """The fit, the differences that it was made at, and the inflation due to volatility.

    The likelihood reaches 3/2 either side of those differences. The fewest that will do are
    taken, as each one gives up a power of the trend and with it part of the lowest frequency.
    One difference makes a removed parabola as harmless as a removed line.
    """
    count = len(batch.levels)
    least = (batch["trend_degree"] == 2).astype(np.int64)
    pilot = pilot_memory(batch.levels)
    base = np.clip(np.floor(pilot - 0.1).astype(np.int64), least, 2)
    fit, volatility = Headline.blank(count), np.ones(count)
    gaps = gap_inflation(batch["n_missing"] / batch.n, pilot, batch.n)

    def refit(pending: IntArray) -> None:
        groups: dict[Hashable, list[int]] = {}
        for row in pending:
            keep = batch.peaks[row].keep(batch.n - base[row])
            groups.setdefault((base[row], keep.tobytes(), batch.contexts[row]), []).append(row)
        for rows in map(np.array, groups.values()):
            first = rows[0]
            values = np.diff(batch.levels[rows], base[first])
            n = values.shape[1]
            volatility[rows] = volatility_inflation(values)
            part = headline.fit_headline(
                values,
                int(base[first]),
                [min(m, (n - 1) // 2)] if m else headline.bandwidth_ladder(n),
                inflation=volatility[rows] * gaps[rows],
                keep=batch.peaks[first].keep(n),
                context=batch.contexts[first],
            )
            fit.put(rows, part)

    refit(np.arange(count))
    centred = np.clip(base + (fit.high > base + 1.4) - (fit.d < base - 0.5), least, 2)
    moved, base = np.flatnonzero(centred != base), centred
    refit(moved)
    return fit, base, volatility


def _without_shifts(batch: Batch, m: int | None) -> Variables:
    """The headline again, for series in which precheck saw steps, with those steps taken out."""
    d, low, high = np.full((3, len(batch.levels)), np.nan)
    if (rows := np.flatnonzero((batch["shift_position"] >= 0).any(axis=1))).size:
        levels = batch.levels[rows]
        time = np.arange(batch.n)
        for series, row in zip(levels, rows, strict=True):
            steps = [time >= at for at in batch["shift_position"][row] if at >= 0]
            powers = [(time / batch.n) ** k for k in range(batch["trend_degree"][row] + 1)]
            columns = np.array([*steps, *powers], dtype=float)
            series -= np.linalg.lstsq(columns.T, series)[0] @ columns
        contexts = [replace(batch.contexts[row], shifts_expected=False) for row in rows]
        peaks = [batch.peaks[row] for row in rows]
        checked = batch.checked.isel(series=rows)
        part = Batch(checked, levels, batch.scale[rows], peaks, contexts, batch.flags[rows])
        fit = _averaged_whittle(part, m)[0]
        d[rows], low[rows], high[rows] = fit.d, fit.low, fit.high
    return parameter(
        "d_without_shifts",
        "d once the suspected level shifts are removed; too low if they are not real",
        d,
        (high - low) / (2 * _Z),
        interval=(low, high),
        method=f"{_DEFAULT_METHOD}, shifts removed",
        parameter="d",
    )


def _beside(batch: Batch, rows: IntArray, differences: int, settings: MemorySettings) -> xr.Dataset:
    sample = comparators.Sample.of(batch, rows, int(differences), settings)
    result = xr.Dataset(comparators.bandwidth_path(sample))
    if settings.comparators:
        table = comparators.estimator_table(sample)
        result = table.assign(
            {**result.variables, **comparators.hypothesis_tests(batch, rows, sample)}
        )
    if settings.method != _DEFAULT_METHOD:
        chosen = comparators.ESTIMATORS[settings.method](sample)
        result["chosen_d"], result["chosen_m"] = ("series", chosen.d), ("series", chosen.m)
        result["chosen_se"] = ("series", np.where(chosen.interior, chosen.se, np.nan))
    return result


def _flags(
    batch: Batch,
    fit: Headline,
    base: IntArray,
    volatility: FloatArray,
    low: FloatArray,
    high: FloatArray,
) -> dict[str, BoolArray]:
    slowest = np.array([peaks.cycles.min(initial=np.inf) for peaks in batch.peaks])
    cycles = np.array([peaks.cycles.size for peaks in batch.peaks])
    at_edge = np.maximum(fit.high - base, base - fit.low) > MEMORY_REACH - 0.02
    return {
        "wide_interval": high - low > _WIDE,
        "level_shifts": batch.raised("suspected_shift")
        | (
            fit.share[:, FEW_SHIFTS] + _MANY_SHIFTS_FACTOR * fit.share[:, MANY_SHIFTS]
            > _SHIFT_SHARE
        ),
        "rival_explanation": np.isfinite(fit.rival),
        "poor_fit": fit.fit_pvalue < _NO_FIT,
        "cycle_near_zero": slowest * batch.n / (2 * np.pi) < _FEWEST_CYCLES,
        "seasonal_unit_root": batch.raised("nonstationary_cycle") & (cycles >= _SEASONAL_PEAKS),
        "overdifferenced": fit.d < -0.5,
        "d_out_of_range": (at_edge & (np.abs(fit.d - base) > 1)) | np.isnan(low),
        "changing_volatility": volatility > _NOTABLE_INFLATION,
        "method_disagrees": (fit.d < low) | (fit.d > high),
    }


def _decisions(
    batch: Batch, fit: Headline, row: int, differences: int, settings: MemorySettings
) -> str:
    share = fit.share[row]
    leading = [f"{FAMILIES[k].name} {share[k]:.0%}" for k in np.argsort(-share) if share[k] >= 0.1]
    lines = [
        "The Whittle likelihood was averaged over short-memory spectra, noise and level shifts; "
        f"most weight went to: {', '.join(leading)}. d is the posterior median, and its interval "
        "a Bayesian one whose coverage was checked by simulation (memory.method)."
    ]
    if settings.method != _DEFAULT_METHOD:
        lines = [
            f"d is by {settings.method}, as set by memory.method; its interval ignores any bias "
            f"from short memory. The default gives {fit.d[row]:.2f} "
            f"({fit.low[row]:.2f} to {fit.high[row]:.2f})."
        ]
    elif settings.m:
        lines.append(f"Used the lowest {fit.m[row]} frequencies, as set by memory.m.")
    else:
        halved = fit.m[row] < 0.75 * headline.widest_bandwidth(batch.n)
        why = "because no spectrum fits a wider band" if halved else "the widest band tried"
        lines.append(f"Used the lowest {fit.m[row]} frequencies, {why} (memory.m).")
    if np.isfinite(rival := fit.rival[row]):
        cause = "a positive autoregressive" if rival < fit.d[row] else "a negative moving-average"
        lines.append(
            f"A d near {rival:.2f}, with {cause} term that is slow to fade or with level shifts, "
            "fits about as well. The interval leaves that rival out (memory.method)."
        )
    if cycles := batch.peaks[row].cycles.size:
        lines.append(
            f"Left out the frequencies around {cycles} cycle{'s' * (cycles > 1)} and allowed for "
            "the flanks; the other estimators stop below the slowest cycle (poles.enabled)."
        )
    if batch.contexts[row].noise_expected:
        lines.append("Added noise was expected, as in a measure of volatility (memory.noise).")
    if differences != batch["differences"][row]:
        lines.append(
            f"At d = {fit.d[row]:.2f} the differences needed are {differences}, not the "
            f"{batch['differences'][row]} first taken (precheck.differences)."
        )
    return "\n".join(lines)


def _spectrum(batch: Batch, fit: Headline, base: IntArray) -> Variables:
    """The periodogram of the levels in logarithmic bins, and the best spectrum over its band."""
    count = (batch.n - 2) // 2
    edges = log_bin_edges(count, 1 + np.log(count) / _SPECTRUM_BINS)
    starts, widths = edges[:-1], np.diff(edges)
    frequency, power, fitted = np.full((3, len(base), widths.size), np.nan)
    for row, differences in enumerate(base):
        n, m = batch.n - differences, fit.m[row]
        frequencies = fourier_frequencies(n, count)
        ordinates = periodogram(np.diff(batch.levels[row], differences), count)
        knots = np.linspace(0, np.log(m), headline.FIT_POINTS)
        curve = np.exp(np.interp(np.log(np.arange(1, count + 1)), knots, fit.log_fit[row]))
        curve *= (ordinates / curve)[:m][batch.peaks[row].keep(n)[: min(m, count)]].mean()
        curve[m:] = np.nan
        # Colouring the differences' periodogram back shows the levels' without its leakage.
        colour = difference_gain(frequencies) ** -float(differences)
        frequency[row] = np.exp(np.add.reduceat(np.log(frequencies), starts) / widths)
        power[row] = np.add.reduceat(ordinates * colour, starts) / widths
        fitted[row] = np.add.reduceat(curve * colour, starts) / widths
    dims = ("series", "bin")
    with np.errstate(over="ignore", under="ignore"):
        unit = batch.scale[:, None] ** 2
        power, fitted = power * unit, fitted * unit
    return {
        "spectrum_frequency": variable(frequency, "centre of each bin, in radians", dims),
        "spectrum_power": variable(power, "mean periodogram of the adjusted series", dims),
        "spectrum_fit": variable(fitted, "the spectrum that fits the headline's band best", dims),
    }
