"""Poles: the cycles that later stages keep clear of or filter out."""

import numpy as np
import xarray as xr

from lmcore.config.poles import PolesSettings
from lmcore.flags.base import flags_variable
from lmcore.labelled import status_variable, variable
from lmcore.numerics.types import IntArray
from lmcore.poles.results import poles_dataset
from lmcore.poles.search import Rules
from lmcore.stages.batching import by_group
from lmcore.timegrid import describe_period

_LEVEL = 0.95


def poles(checked: xr.Dataset, settings: PolesSettings) -> xr.Dataset:
    """Search each stationary series for cycles. A season that precheck removed is not listed."""
    rules = Rules(
        settings.significance,
        settings.max_poles,
        settings.periods,
        settings.hidalgo_k,
        settings.hidalgo_m,
    )
    lengths = checked["n"].values - checked["differences"].values
    stationary, removed = checked["stationary"].values, checked["season_frequency"].values

    def search(rows: IntArray) -> xr.Dataset:
        return poles_dataset(stationary[rows, : lengths[rows[0]]], rules, _LEVEL, removed[rows])

    found = by_group(lengths.tolist(), search)
    grids, kind = checked["frequency"].values, found["kind"].values
    period_text = [
        ["" if np.isnan(period) else describe_period(period, grid) for period in periods]
        for periods, grid in zip(found["period"].values, grids, strict=True)
    ]
    raised = {
        "persistent_cycle": (kind == "persistent").any(axis=-1),
        "smooth_peak": (kind == "smooth").any(axis=-1),
        "fixed_cycle": (kind == "fixed").any(axis=-1),
        "cycle_kind_unclear": (kind[:, 0] != "") & ~found["kind_is_clear"].values[:, 0],
        "nonstationary_cycle": _nonstationary(found).any(axis=-1),
        "more_cycles": found["more_poles"].values,
    }
    rows = zip(
        period_text, kind, found["pvalue"].values, found["candidate_pvalue"].values, strict=True
    )
    return found.assign(
        period_text=variable(period_text, "period in calendar units", ("series", "pole")),
        status=status_variable(["ok"] * len(lengths)),
        flags=flags_variable(raised),
        decisions=variable(
            [_decisions(*row, settings) for row in rows], "choices made, one a line"
        ),
    )


def _nonstationary(found: xr.Dataset) -> np.ndarray:
    """d is above 1/2 beyond doubt, or so far above that it has no interval."""
    d, low = found["d"].values, found["d_low"].values
    return np.where(np.isnan(low), d, low) > 0.5


def _decisions(
    periods: list[str], kinds: np.ndarray, pvalues: np.ndarray, best: float, settings: PolesSettings
) -> str:
    if settings.periods is not None:
        return "Fitted the periods named in the config, with no search (poles.periods)."
    keys = "(poles.significance, poles.periods)"
    lines = [
        f"Listed a cycle of {period}: {_p(pvalue)}, allowing for the search. "
        f"A {kind} one fits it best {keys}."
        for period, kind, pvalue in zip(periods, kinds, pvalues, strict=True)
        if kind
    ]
    return "\n".join(lines) or f"Listed no cycle: the best candidate has {_p(best)} {keys}."


def _p(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"
