"""Refine: can the shape of the shocks' distribution sharpen the model's estimates?"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from lmcore.adaptive.refinement import Method, Refined, refine_series
from lmcore.adaptive.results import CONCERNS, concerns, describe
from lmcore.adaptive.score import SERIES_BASES
from lmcore.adaptive.start import inside
from lmcore.adaptive.whitener import D_BOUNDS, Whitener
from lmcore.config.refine import RefineSettings
from lmcore.errors import InputError
from lmcore.flags.base import flags_variable
from lmcore.labelled import variable
from lmcore.numerics.band_likelihood import differences_for
from lmcore.numerics.types import FloatArray

Row = Mapping[str, Any]

# An extra lag is adopted below the first p-value. Fractional noise has so short an interval that
# a mere hint of a lag, below the second, is reason to widen it.
_LAG_FOUND, _LAG_HINTED = 0.05, 0.3
_FROM_PRECHECK = ("n", "n_missing", "value", "season", "trend_degree")
_FROM_MODEL = ("p", "q", "d", "d_se", "d_rival", "ar", "ma", "cycle_frequency", "cycle_d")


def refine(checked: xr.Dataset, model: xr.Dataset, settings: RefineSettings) -> xr.Dataset:
    """Take Robinson's adaptive steps from each series' fitted model, with d free."""
    columns = {name: checked[name].values for name in _FROM_PRECHECK}
    columns |= {name: model[name].values for name in _FROM_MODEL}
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    fits = [_refine_one(row, settings) for row in rows]

    result = describe(fits, ("ar", "ma", "cycle_d"), powers=(1.0, 2.0)).drop_vars("warning")
    from_model = np.array([_starts_from_model(*pair) for pair in zip(rows, fits, strict=True)])
    for end in ("_se", "_low", "_high"):
        result[f"d_initial{end}"].values[from_model] = model[f"d{end}"].values[from_model]
    raised = [concerns(fit) for fit in fits]
    decisions = ["\n".join(_decisions(*pair, settings)) for pair in zip(rows, fits, strict=True)]
    return result.assign(
        flags=flags_variable({name: np.array([name in up for up in raised]) for name in CONCERNS}),
        decisions=variable(decisions, "choices made and why, one a line"),
    )


def _has_interval(row: Row) -> bool:
    """False if the model holds d fixed, or found it on a bound."""
    return bool(row["d_se"] > 0)


def _starts_from_model(row: Row, fit: Refined | str) -> bool:
    return _has_interval(row) and isinstance(fit, Refined) and fit.whitener.ar.size == row["p"]


def _refine_one(row: Row, settings: RefineSettings) -> Refined | str:
    if not D_BOUNDS[0] < row["d"] < D_BOUNDS[1]:
        return f"the model's d is {row['d']:.2f}, and the adaptive step needs d above -1/2"
    cycles = np.isfinite(row["cycle_frequency"]) & np.isfinite(row["cycle_d"])
    start = Whitener(
        float(row["d"]),
        ar=-inside(-row["ar"][: row["p"]]),
        ma=inside(row["ma"][: row["q"]]),
        cycle_d=row["cycle_d"][cycles],
        cycle_frequency=row["cycle_frequency"][cycles],
    )
    degree = max(int(row["trend_degree"]), int(differences_for(np.array(start.d))))
    terms = settings.terms if settings.score in SERIES_BASES else None
    method = Method(settings.score, terms, settings.steps, "exact" if _has_interval(row) else "css")
    values, powers = _deseasonalised(row), np.arange(degree + 1.0)
    try:
        fit = refine_series(values, [start], powers, method, [row["d_rival"]])
    except InputError as error:
        return str(error)
    if _tries_extra_lag(row, fit, settings):
        return _with_extra_lag(values, fit, method)
    return fit


def _tries_extra_lag(row: Row, fit: Refined, settings: RefineSettings) -> bool:
    level = _LAG_FOUND if row["p"] + row["q"] else _LAG_HINTED
    return settings.extra_lag and fit.interior and fit.pvalue_extra_lag < level


def _with_extra_lag(values: FloatArray, fit: Refined, method: Method) -> Refined:
    """BIC drops a weak lag, whose effect d absorbs; a sharper interval then misses more often."""
    start = fit.whitener.with_extra_lag()
    try:
        larger = refine_series(values, [start], fit.powers, replace(method, start="css"))
    except InputError:
        return fit
    ends = (*fit.interval, *larger.interval)
    chosen = larger if fit.pvalue_extra_lag < _LAG_FOUND else fit
    return replace(chosen, interval=(min(ends), max(ends)))


def _deseasonalised(row: Row) -> FloatArray:
    """The series less its fixed seasonal pattern. The trend stays, to be estimated again."""
    return (row["value"] - row["season"])[: row["n"]]


def _decisions(row: Row, fit: Refined | str, settings: RefineSettings) -> list[str]:
    if isinstance(fit, str):
        return []
    lines = []
    if not _has_interval(row):
        lines.append(
            "The model gives d no interval, so d was first estimated by least squares with the "
            "same short-run terms (model.order)."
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
            "there is nothing to gain (refine.terms)."
        )
    if row["n_missing"]:
        lines.append(
            f"Left out the gaps ({row['n_missing']}) and the residuals that depend on them "
            f"({row['n'] - row['n_missing'] - fit.used}), which are not independent shocks."
        )
    return lines
