"""Memory: which account of its persistence each series supports, its d, and the doubts on it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import xarray as xr

from lmcore.accounts.account import SHIFTS, UNIT_ROOT
from lmcore.accounts.finding import Trend, contenders
from lmcore.accounts.prior import ROW
from lmcore.config.memory import MemorySettings
from lmcore.config.model import ModelSettings
from lmcore.diagnostics import disturbances
from lmcore.diagnostics.monotone import sen_and_kendall
from lmcore.errors import InputError
from lmcore.flags import FLAGS
from lmcore.flags.memory import verdict
from lmcore.labelled import (
    Variables,
    flags_variable,
    merged,
    normal_quantile,
    pvalue_variable,
    status_variable,
    variable,
)
from lmcore.numerics.band_likelihood import differences_for, pilot_memory
from lmcore.numerics.types import BoolArray, FloatArray, IntArray
from lmcore.stages import memory_comparators as comparators
from lmcore.stages.batching import by_group, take
from lmcore.stages.memory_accounts import (
    METHOD,
    Found,
    accounts_dataset,
    estimate,
    place_names,
    weigh_batch,
)
from lmcore.stages.memory_inputs import Batch, gather
from lmcore.stages.memory_scaling import change_in_memory, hurst_table
from lmcore.timegrid import step_in_days
from lmcore.wording import listed

_VALUES_AT_ONCE = 500_000
_FEWEST_TO_COMPARE = 32
_WIDE = 0.5
_FEWEST_CYCLES = 10
_SEASONAL_PEAKS = 2
_NOTABLE_INFLATION = 1.5
_POSSIBLE = 0.2
_POOR_FIT = 0.9
_SMOOTH, _HIGHEST_D = 1.7, 2.4
_LONGEST_TRADING_STEP = 7
_PRICE = re.compile(r"price|close\b", re.IGNORECASE)
_UNRELIABLE = {name for name, flag in FLAGS.items() if flag.unreliable}


def memory(
    checked: xr.Dataset,
    poles: xr.Dataset | None,
    settings: MemorySettings,
    level: float = 0.95,
    regressors: xr.Dataset | None = None,
    model: ModelSettings | None = None,
    bare: bool = False,
) -> xr.Dataset:
    """Weigh the accounts of each series, clear of its cycles, with other estimators beside them.

    ``regressors`` are ingested series, which enter at the lags that ``model`` gives. A ``bare``
    result has the accounts alone.
    """

    def analyse(rows: IntArray) -> xr.Dataset:
        found, own = None if poles is None else take(poles, rows), take(checked, rows)
        batch = gather(own, found, settings)
        if regressors is not None and settings.accounts:
            # Imported here so that a job with no regressors does not pay for the model's code.
            from lmcore.stages.model_regressors import causes_of

            batch = batch.beside(causes_of(own, regressors, model or ModelSettings()))
        return _analyse(batch, settings, level, bare)

    lengths = checked["n"].values
    rank = np.argsort(np.argsort(lengths, kind="stable"))
    return by_group(zip(lengths, rank * lengths // _VALUES_AT_ONCE, strict=True), analyse)


def _analyse(batch: Batch, settings: MemorySettings, level: float, bare: bool) -> xr.Dataset:
    short = batch.n < _FEWEST_TO_COMPARE
    if short and settings.method != METHOD:
        raise InputError(
            f"too short ({batch.n} of the {_FEWEST_TO_COMPARE} values that memory.method needs)"
        )
    found = weigh_batch(batch, level, bare) if settings.accounts else []
    result = accounts_dataset(batch, found, level) if found else xr.Dataset()
    raised = _flags_of_accounts(batch, found) if found else {}
    differences, wild = batch["differences"], np.zeros_like(batch.levels)
    if found:
        needed = differences_for(result["d_account"].values)
        differences = np.where(batch["differences_set"], differences, needed)
    if found and not bare:
        batch = batch.with_trends(_trends(result))
        wild = batch.levels - [one.levels for one in found]
        batch = replace(batch, levels=batch.levels - [one.best.caused for one in found])
    degree = result["trend_degree"].values if found else batch["trend_degree"]
    batch = batch.detrended()
    beside = (
        xr.Dataset()
        if bare or short
        else by_group(
            differences, lambda rows: _beside(batch, rows, int(differences[rows[0]]), settings)
        )
    )

    d = own = np.array([one.finding.d for one in found])
    m = np.array([min(one.setting.m or batch.n, (batch.n - 1) // 2) for one in found])
    if settings.method != METHOD:
        chosen, se, m = (beside[f"chosen_{name}"].values for name in ("d", "se", "m"))
        d = chosen[:, None] + np.outer(se, [0, -1, 1]) * normal_quantile(level)
        beside = beside.drop_vars(["chosen_d", "chosen_se", "chosen_m"])
        if found:
            raised["method_disagrees"] = (own[:, 0] < d[:, 1]) | (own[:, 0] > d[:, 2])
    flags = flags_variable(_flags_of_d(batch, d, degree) | raised)
    reliable = [not _UNRELIABLE & set(one.split(";")) for one in flags.values + ";" + batch.flags]
    sure = found if settings.method == METHOD else []
    name = settings.method
    variables = {
        "status": status_variable(
            np.where(np.isfinite(d[:, 0]), "ok", f"{name} found no d").tolist()
        ),
        **estimate(
            "d", "the headline memory, with differences added back", d, level,
            method=f"headline ({name})",
        ),
        **estimate("hurst", "the Hurst exponent d + 1/2", d + 0.5, level, method="d + 1/2"),
        "method": variable([name] * len(d), "how the headline d was estimated"),
        "m": variable(m, "Fourier frequencies in the headline's band"),
        "differences": variable(differences, "differences that make the series stationary"),
        "verdict": variable(_verdicts(d, sure), "what the findings on d mean"),
        "reliable": variable(reliable, "false if a flag means the interval is not to be trusted"),
        "cycle_onset": variable(
            [peaks.onset for peaks in batch.peaks], "frequency from which a cycle distorts, if any"
        ),
        "flags": flags,
        "decisions": variable(
            [_decisions(batch, found, row, differences[row], settings) for row in range(len(d))],
            "choices made and why, one a line",
        ),
    }  # fmt: skip
    if settings.comparators and found:
        variables |= _monotone_trends(batch)
    if settings.comparators and not short:
        stepped = result["shift_position"].values[:, 0] >= 0 if found else False
        level_d = np.where(stepped | (np.array(batch.regressors) != ""), np.nan, d[:, 0])
        variables |= comparators.mean_interval(batch, level_d, variables["d_se"].values)
        variables |= change_in_memory(replace(batch, levels=batch.levels - wild), result, level)
    if "change_position" in variables:
        dated = enumerate(variables["change_position"].values[:, None])
        places = ["".join(place_names(batch, row, at)) for row, at in dated]
        variables["change_place"] = variable(places, "when the memory changed, if it did")
    if settings.rolling_window:
        variables |= comparators.rolling(batch, settings.rolling_window)
    return merged(variables, result, beside)


def _monotone_trends(batch: Batch) -> Variables:
    rows = (batch["value"] - batch["season"])[:, : batch.n]
    slope, plain, corrected = np.array([sen_and_kendall(row) for row in rows]).T
    null = "no monotone trend"
    return {
        "trend_sen": variable(slope, "Sen's slope per observation, once any season is removed"),
        "pvalue_mann_kendall": pvalue_variable(plain, null, "Mann–Kendall"),
        "pvalue_mann_kendall_corrected": pvalue_variable(corrected, null, "Hamed–Rao"),
    }


def _trends(result: xr.Dataset) -> list[Trend]:
    names = ("trend_degree", "trend_coefficient", "bend_form", "bend_size")
    rows = zip(*(result.variables[name].values for name in names), strict=True)
    return [Trend.read(dict(zip(names, row, strict=True)), {}) for row in rows]


def _beside(batch: Batch, rows: IntArray, differences: int, settings: MemorySettings) -> xr.Dataset:
    sample = comparators.Sample.of(batch, rows, differences, settings)
    result = xr.Dataset(comparators.bandwidth_path(sample))
    if settings.comparators:
        table = comparators.estimator_table(sample)
        result = table.assign(
            {**result.variables, **comparators.hypothesis_tests(batch, rows, sample)}
        ).merge(hurst_table(sample.levels, differences))
    if settings.method != METHOD:
        chosen = comparators.ESTIMATORS[settings.method](sample)
        result["chosen_d"], result["chosen_m"] = ("series", chosen.d), ("series", chosen.m)
        result["chosen_se"] = ("series", np.where(chosen.interior, chosen.se, np.nan))
    return result


def _verdicts(d: FloatArray, found: Sequence[Found]) -> list[str]:
    """From the span of d over the fewest accounts that together are sure, if they were weighed."""
    spans = d.copy()
    for span, finding in zip(spans, (one.finding for one in found), strict=False):
        within = [one.d for one in contenders(finding.odds)]
        low, high = min(one.low for one in within), max(one.high for one in within)
        span[:] = np.clip(span[0], low, high), low, high
    return [verdict(*span) for span in spans]


def _flags_of_d(batch: Batch, d: FloatArray, degree: IntArray) -> dict[str, BoolArray]:
    slowest = np.array([peaks.cycles.min(initial=np.inf) for peaks in batch.peaks])
    cycles = np.array([peaks.cycles.size for peaks in batch.peaks])
    # Beyond the accounts' reach d seems to stop near 2, so the changes are looked at afresh.
    if (too_smooth := d[:, 2] > _SMOOTH).any():
        too_smooth[too_smooth] = pilot_memory(np.diff(batch.levels[too_smooth])) + 1 > _HIGHEST_D
    return {
        "trend_removed": degree > 0,
        "wide_interval": d[:, 2] - d[:, 1] > _WIDE,
        "cycle_near_zero": slowest * batch.n / (2 * np.pi) < _FEWEST_CYCLES,
        "seasonal_unit_root": batch.raised("nonstationary_cycle") & (cycles >= _SEASONAL_PEAKS),
        "overdifferenced": d[:, 0] < -0.5,
        "d_out_of_range": too_smooth | np.isnan(d[:, 1]),
    }


def _flags_of_accounts(batch: Batch, found: Sequence[Found]) -> dict[str, BoolArray]:
    probability = np.array([one.finding.probability for one in found])
    leading = probability.argmax(axis=1)
    days = np.array([step_in_days(frequency) for frequency in batch["frequency"]])
    named = np.array([bool(_PRICE.search(name)) for name in batch["series"]])
    traded = named | ((days <= _LONGEST_TRADING_STEP) & ~batch.raised("season_removed"))
    traded &= np.nanmin(batch["value"], axis=1) > 0
    return {
        "level_shifts": leading == ROW[SHIFTS],
        "suspected_shift": (leading != ROW[SHIFTS]) & (probability[:, ROW[SHIFTS]] > _POSSIBLE),
        "outliers_set_aside": np.array([one.outliers.size > 0 for one in found]),
        "suspect_last_value": np.array([batch.n - 1 in one.outliers for one in found]),
        "dominant_outliers": _decided_by_outliers(batch, found),
        "poor_fit": np.array([one.finding.misfit > _POOR_FIT for one in found]),
        "changing_volatility": np.array([one.volatility > _NOTABLE_INFLATION for one in found]),
        "like_a_price": traded
        & np.isin(batch["transform"], ["none", "log"])
        & (leading == ROW[UNIT_ROOT]),
    }


def _decided_by_outliers(batch: Batch, found: Sequence[Found]) -> BoolArray:
    """Whether, with isolated ones set aside, extreme values still move d out of its interval."""
    decided = batch.raised("outliers") & (batch.tame == 0)
    if suspects := list(compress(found, decided)):
        rows = np.array([one.levels - one.best.level for one in suspects])
        reach = np.array([np.ptp(one.finding.d) / 2 for one in suspects])
        # The first estimate, at m = n^0.65, moves by 2.5 of its standard errors by chance.
        chance = 1.25 * batch.n**-0.325
        decided[decided] = disturbances.pull_of_outliers(rows) > np.maximum(reach, chance)
    return decided


def _decisions(
    batch: Batch, found: Sequence[Found], row: int, differences: int, settings: MemorySettings
) -> str:
    lines = _decisions_of_accounts(batch, row, found[row], settings) if found else []
    if settings.method != METHOD:
        lines.append(
            f"d is by {settings.method}, as set by memory.method; its interval ignores any bias "
            "from short memory."
        )
        if found:
            lines[-1] += " The default gives {:.2f} ({:.2f} to {:.2f}).".format(
                *found[row].finding.d
            )
    if cycles := batch.peaks[row].cycles.size:
        lines.append(
            f"Left out the frequencies around {cycles} peak{'s' * (cycles > 1)} and allowed for "
            "the flanks; the other estimators stop below the slowest (poles.enabled)."
        )
    if differences != batch["differences"][row]:
        lines.append(
            f"The leading account needs {('no', 'one', 'two')[differences]} "
            f"difference{'s' * int(differences != 1)} (precheck.differences)."
        )
    return "\n".join(lines)


def _decisions_of_accounts(
    batch: Batch, row: int, found: Found, settings: MemorySettings
) -> list[str]:
    finding, setting = found.finding, found.setting
    lines = [
        "Each account's likelihood was averaged over shapes of short memory, noise and trends. "
        "d is the posterior median, and its interval allows for every account (memory.accounts)."
    ]
    if setting.trend is None:
        trend = ("no", "a linear", "a quadratic")[finding.trend_degree]
        trend = "a bending" if found.best.bend else trend
        lines.append(
            f"The leading account has {trend} trend: within it, a trend has the probability "
            f"{finding.within_line[finding.account]:.2f} (precheck.trend)."
        )
    if setting.m:
        used = min(setting.m, (batch.n - 1) // 2)
        lines.append(f"Used the lowest {used} frequencies, as set by memory.m.")
    if names := batch.regressors[row]:
        lines.append(
            f"The finding is about what {listed(names.split(';'))} cannot explain "
            f"(model.regressors)."
        )
    if settings.priors:
        lines.append("The accounts have the prior probabilities set by memory.priors.")
    if 0 < batch.tame[row] < np.inf:
        lines.append(
            "Kept its extreme values, since it is skewed, a count or often zero "
            "(precheck.outliers)."
        )
    if found.outliers.size:
        places = ", ".join(place_names(batch, row, found.outliers[:5]))
        more = " and others" * (found.outliers.size > 5)
        lines.append(f"Set aside wild values, at {places}{more} (precheck.outliers).")
    if setting.noise_expected:
        lines.append("Added noise was expected, as in a measure of volatility (memory.noise).")
    return lines
