"""Refine: can the shape of the shocks' distribution sharpen the model's estimates?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from lmcore.adaptive.refinement import Design, Method, Refined, refine_series
from lmcore.adaptive.results import CONCERNS, concerns, describe, has_interval
from lmcore.adaptive.score import SERIES_BASES, DegenerateShocks
from lmcore.adaptive.whitener import GROUPS
from lmcore.config.refine import RefineSettings
from lmcore.errors import InputError
from lmcore.labelled import flags_variable, variable
from lmcore.numerics.types import FloatArray
from lmcore.stages import refine_start
from lmcore.stages.refine_start import Row
from lmcore.stages.usable import analysed

# An extra lag is adopted below the first p-value. Fractional noise has so short an interval that
# a mere hint of a lag, below the second, is reason to widen it.
_LAG_FOUND, _LAG_HINTED = 0.05, 0.3
_USUAL_POWERS = (1.0, 2.0)
_REJECTED = {
    "refine_unsettled": "the steps ended on a bound or did not settle",
    "refine_disagrees": "the steps moved d further than independent shocks allow",
}


def refine(checked: xr.Dataset, model: xr.Dataset, settings: RefineSettings) -> xr.Dataset:
    """Take Robinson's steps from each series' model, with d free unless the user fixed it."""
    columns = {str(k): v.values for k, v in model.data_vars.items() if v.dims[:1] == ("series",)}
    columns |= {name: checked[name].values for name in ("n", "n_missing")}
    columns["value"] = analysed(checked)
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    fits = [_refine_one(row, settings) for row in rows]
    shown = [_unless_rejected(fit) for fit in fits]

    others = sorted(set(settings.trend) - set(_USUAL_POWERS))
    groups = [group for group in GROUPS if group != "bloomfield" or settings.bloomfield]
    result = describe(shown, groups, (*_USUAL_POWERS, *others)).drop_vars("warning")
    same = [_starts_from_model(*pair, settings) for pair in zip(rows, shown, strict=True)]
    for end in ("_se", "_low", "_high"):
        result[f"d_initial{end}"].values[same] = model[f"d{end}"].values[same]
    result["pvalue_agreement"].values[:] = [getattr(f, "pvalue_agreement", np.nan) for f in fits]
    raised = [concerns(fit) for fit in fits]
    decisions = ["\n".join(_decisions(*pair, settings)) for pair in zip(rows, shown, strict=True)]
    return _with_other_powers_apart(result, others).assign(
        flags=flags_variable({name: np.array([name in up for up in raised]) for name in CONCERNS}),
        decisions=variable(decisions, "choices made and why, one a line"),
    )


def _unless_rejected(fit: Refined | str) -> Refined | str:
    if isinstance(fit, str) or has_interval(fit):
        return fit
    return next(_REJECTED[name] for name in concerns(fit) if CONCERNS[name].withholds)


def _with_other_powers_apart(result: xr.Dataset, others: Sequence[float]) -> xr.Dataset:
    """Each series may ask for its own powers, so those cannot share a labelled dimension."""
    if not others:
        return result
    dims, usual = ("series", "other_term"), len(_USUAL_POWERS)
    powers = np.tile(others, (result.sizes["series"], 1))
    apart = {"other_power": variable(powers, "the other powers of time in refine.trend", dims)}
    for name, found in result.data_vars.items():
        if "power" in found.dims:
            attrs = found.attrs | {"labels": "other_power"}
            attrs |= {"parameter": "trend"} if name == "trend" else {}
            key = str(name).replace("trend", "other_trend")
            apart[key] = xr.Variable(dims, found.values[:, usual:], attrs)
    return result.isel(power=slice(usual)).assign(apart)


def _is_the_models_start(row: Row, settings: RefineSettings) -> bool:
    """Not if the model has a whole d or one on a bound, or if the settings change the model."""
    changed = settings.bloomfield or settings.trend or settings.start != "model"
    return bool(row["d_se"] > 0) and not changed


def _starts_from_model(row: Row, fit: Refined | str, settings: RefineSettings) -> bool:
    same_order = isinstance(fit, Refined) and fit.whitener.ar.size == row["p"]
    return same_order and _is_the_models_start(row, settings)


def _refine_one(row: Row, settings: RefineSettings) -> Refined | str:
    terms = settings.terms if settings.score in SERIES_BASES else None
    usual = settings.start == "model" and settings.steps is None
    volatility = usual if settings.volatility == "auto" else settings.volatility
    method = Method(settings.score, terms, settings.steps, volatility=volatility)
    if settings.start == "whittle":
        method = replace(method, start="whittle")
    elif _is_the_models_start(row, settings):
        method = replace(method, start="exact")
    try:
        start, design = refine_start.whitener_of(row), refine_start.design_of(row, settings)
        if not start.free().any() and not design.powers.any():
            return "model.fixed leaves no memory, short-run term or trend to estimate"
        values = refine_start.values_of(row["value"][: row["n"]], row, start, design)
        starts = refine_start.starts_for(values, start, design, settings)
        rivals = [row["d_rival"]] if method.start == "exact" else []
        fit = refine_series(values, starts, design, method, rivals)
    except InputError as error:
        return str(error)
    except DegenerateShocks:
        return "nothing varies once the trend and season are removed"
    if _tries_extra_lag(row, fit, settings):
        return _with_extra_lag(values, design, fit, method)
    return fit


def _tries_extra_lag(row: Row, fit: Refined, settings: RefineSettings) -> bool:
    """Not where the user has fixed a parameter, or has chosen another model or start."""
    if fit.whitener.held or settings.bloomfield or settings.start != "model":
        return False
    level = _LAG_FOUND if row["p"] + row["q"] else _LAG_HINTED
    return settings.extra_lag and fit.interior and fit.pvalue_extra_lag < level


def _with_extra_lag(values: FloatArray, design: Design, fit: Refined, method: Method) -> Refined:
    """BIC drops a weak lag, whose effect d absorbs; a sharper interval then misses more often."""
    start = fit.whitener.with_extra_lag()
    try:
        larger = refine_series(values, [start], design, replace(method, start="css"))
    except InputError:
        return fit
    ends = (*fit.interval, *larger.interval)
    chosen = larger if fit.pvalue_extra_lag < _LAG_FOUND else fit
    return replace(chosen, interval=(min(ends), max(ends)))


def _decisions(row: Row, fit: Refined | str, settings: RefineSettings) -> list[str]:
    if isinstance(fit, str):
        return []
    lines = []
    if fixed := sorted(refine_start.fixed_names(row)):
        lines.append(f"Held {', '.join(fixed)} at the values given (model.fixed).")
    if settings.bloomfield:
        lines.append(
            f"Used Bloomfield's model of order {settings.bloomfield} in place of the AR and MA "
            "terms (refine.bloomfield)."
        )
    if settings.start == "whittle":
        lines.append("Started from the tapered Whittle estimate (refine.start).")
    elif not row["d_se"] > 0 and "d" not in fixed:
        lines.append(
            "The model gives d no interval, so d was set free and first estimated by least "
            "squares, with the model's other terms (model.fixed)."
        )
    if fit.whitener.ar.size > row["p"]:
        lines.append(
            "Added an AR lag that the refined test finds at 5% and BIC did not; the interval for "
            "d spans both models (refine.extra_lag)."
        )
    elif _tries_extra_lag(row, fit, settings):
        lines.append(
            "Widened the interval for d to span a model with one more AR lag, of which there is "
            f"a hint (p = {fit.pvalue_extra_lag:.2f}; refine.extra_lag)."
        )
    if fit.weighted:
        lines.append(
            "Gave less weight to the shocks of turbulent spells, since their size changes "
            "(refine.volatility)."
        )
    if settings.score not in SERIES_BASES:
        lines.append(f"Used the {settings.score} score, as set by refine.score.")
    elif fit.tied:
        lines.append("Kept the Gaussian score: many values or changes are equal (refine.terms).")
    elif settings.terms:
        lines.append(f"Estimated the score with L = {fit.terms}, as set by refine.terms.")
    elif fit.terms:
        lines.append(
            f"Estimated the score with L = {fit.terms}: that length did best on residuals left "
            "out of its fit (refine.terms)."
        )
    else:
        lines.append(
            "Kept the Gaussian score: no other did better on residuals left out of its fit, so "
            "their shape has nothing to add (refine.terms)."
        )
    outliers = len(refine_start.positions(row, "outlier_position"))
    counts = {"gaps": row["n_missing"], "model's outliers": outliers}
    if left_out := [f"the {what} ({count})" for what, count in counts.items() if count]:
        lines.append(
            f"Left out {', '.join(left_out)} and the residuals that depend on them "
            f"({row['n'] - sum(counts.values()) - fit.used}), which are not independent shocks."
        )
    return lines
