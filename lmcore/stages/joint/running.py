"""Running the stages that take several series at once, and judging many pairs together."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr

from lmcore.config.cointegration import CointegrationSettings
from lmcore.flags.summary import NOT_AFTER_ADJUSTMENT
from lmcore.labelled import concatenate, variable
from lmcore.numerics.types import FloatArray, IntArray
from lmcore.stages.chain import isolating_failures, without_result


def run_pairs(
    checked: xr.Dataset,
    memory: xr.Dataset,
    pairs: Sequence[tuple[str, str]],
    settings: CointegrationSettings,
    poles: xr.Dataset | None = None,
) -> xr.Dataset:
    def compute(rows: IntArray) -> xr.Dataset:
        from lmcore.stages.pairs import pairs as stage

        return stage(checked, memory, [pairs[row] for row in rows], settings, poles)

    sides = np.array(pairs, dtype=object).reshape(-1, 2)
    return _where_usable(compute, pairs, memory, "pair").assign(
        y=variable(sides[:, 0], "the series explained", "pair"),
        x=variable(sides[:, 1], "the regressor", "pair"),
    )


def run_groups(
    checked: xr.Dataset,
    memory: xr.Dataset,
    groups: Mapping[str, Sequence[str]],
    settings: CointegrationSettings,
    poles: xr.Dataset | None = None,
) -> xr.Dataset:
    from lmcore.stages.groups import groups as stage

    names = list(groups)

    def compute(rows: IntArray) -> xr.Dataset:
        chosen = {names[row]: groups[names[row]] for row in rows}
        return stage(checked, memory, chosen, settings, poles).drop_vars("group", errors="ignore")

    result = _where_usable(compute, list(groups.values()), memory, "group")
    return result.assign_coords(group=variable(names, "name of the group", "group"))


def _where_usable(
    compute: Callable[[IntArray], xr.Dataset],
    members: Sequence[Sequence[str]],
    memory: xr.Dataset,
    dim: str,
) -> xr.Dataset:
    status = dict(zip(memory["series"].values, memory["status"].values, strict=True))
    reasons = [
        next((f"{name}: {status[name]}" for name in names if status[name] != "ok"), "")
        for names in members
    ]
    usable = np.flatnonzero([not reason for reason in reasons])
    refused = np.flatnonzero([bool(reason) for reason in reasons])
    parts = [isolating_failures(compute, usable, f"{dim}s", dim)] if usable.size else []
    parts += [without_result(reasons[row], 1, dim) for row in refused]
    if not parts:
        return without_result("", 0, dim)
    return concatenate(parts, dim).isel({dim: np.argsort(np.concatenate([usable, refused]))})


def benjamini_hochberg(pvalues: FloatArray) -> FloatArray:
    """Adjusted p-values (Benjamini and Hochberg 1995); NaN is no test, and is not counted."""
    adjusted = np.full_like(pvalues, np.nan)
    order = np.argsort(pvalues)[: np.count_nonzero(~np.isnan(pvalues))]
    scaled = pvalues[order] * order.size / np.arange(1, order.size + 1)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted


def control_false_discoveries(pairs: xr.Dataset, settings: CointegrationSettings) -> xr.Dataset:
    """Add ``pvalue_adjusted``, and withdraw the verdicts that do not survive it."""
    if "pvalue" not in pairs:
        return pairs
    adjusted = benjamini_hochberg(pairs["pvalue"].values)
    result = pairs.copy(deep=True)
    result["pvalue_adjusted"] = variable(
        adjusted, "pvalue adjusted for the number of pairs tested (Benjamini–Hochberg)", "pair"
    )
    withdrawn = pairs["cointegrated"].values & (adjusted > settings.false_discovery_rate)
    result["cointegrated"].values[withdrawn] = False
    result["verdict"].values[withdrawn] = NOT_AFTER_ADJUSTMENT
    return result
