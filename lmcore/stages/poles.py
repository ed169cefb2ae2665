"""Poles: the cycles that later stages keep clear of or filter out."""

import numpy as np
import xarray as xr

from lmcore.config.poles import PolesSettings
from lmcore.flags.base import flags_variable
from lmcore.flags.poles import SEASON, TRADING_DAY
from lmcore.labelled import merged, status_variable, variable
from lmcore.numerics.types import FloatArray, IntArray
from lmcore.poles.halves import weaker_half_pvalue
from lmcore.poles.results import poles_dataset
from lmcore.poles.search import SearchRules
from lmcore.stages.batching import by_group
from lmcore.timegrid import describe_period, seasonal_periods

_LEVEL = 0.95
# Where the weekday count of a month shows, in cycles a month (Cleveland and Devlin 1980).
_TRADING_DAY = {"monthly": (0.348, 0.432)}
_HARMONICS = 12
# A cycle is named only if a second sample would be likely to show it.
_TESTED, _STRICTER, _IN_EACH_HALF = ("frequency", "half_width", "pvalue"), 0.1, 0.15
_NEAR_STEPS = 1.5
_NEAR_SHARE = 0.06


def poles(checked: xr.Dataset, settings: PolesSettings) -> xr.Dataset:
    """Search each stationary series for cycles. A season that precheck removed is not listed."""
    rules = SearchRules(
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
    places = zip(found["frequency"].values, grids, lengths, checked["overlap"].values, strict=True)
    origin = np.array([_origins(*row) for row in places])
    confirmed = (kind != "") & ((origin != "") | (settings.periods is not None))
    for row, pole in np.argwhere((kind != "") & ~confirmed):
        at, width, pvalue = (found[name].values[row, pole] for name in _TESTED)
        halves = weaker_half_pvalue(stationary[row, : lengths[row]], at, np.nan_to_num(width))
        confirmed[row, pole] = pvalue < _STRICTER * settings.significance and halves < _IN_EACH_HALF
    confirmed &= (origin != SEASON) | (checked["overlap"].values[:, None] == 1)
    own = np.where((origin == "") & confirmed, kind, "")
    raised = {
        "persistent_cycle": (own == "persistent").any(axis=-1),
        "smooth_peak": (own == "smooth").any(axis=-1),
        "fixed_cycle": (own == "fixed").any(axis=-1),
        "unconfirmed_peak": ((kind != "") & (origin == "") & ~confirmed).any(axis=-1),
        "changing_season": (origin == SEASON).any(axis=-1),
        "trading_day": (origin == TRADING_DAY).any(axis=-1),
        "cycle_kind_unclear": (own[:, 0] != "") & ~found["kind_is_clear"].values[:, 0],
        "nonstationary_cycle": _nonstationary(found).any(axis=-1),
        "more_cycles": found["more_poles"].values,
    }
    rows = zip(
        period_text,
        kind,
        origin,
        found["pvalue"].values,
        found["candidate_pvalue"].values,
        strict=True,
    )
    added = {
        "period_text": variable(period_text, "period in calendar units", ("series", "pole")),
        "origin": variable(
            origin, "season or trading day, if the calendar explains the peak", ("series", "pole")
        ),
        "confirmed": variable(
            confirmed, "whether the peak is strong, and shows in both halves", ("series", "pole")
        ),
        "status": status_variable(["ok"] * len(lengths)),
        "flags": flags_variable(raised),
        "decisions": variable(
            [_decisions(*row, settings) for row in rows], "choices made, one a line"
        ),
    }
    return merged(found, added)


def _origins(frequencies: FloatArray, grid: str, n: int, overlap: int) -> list[str]:
    """For each peak, the calendar effect at whose frequency it lies, if any."""
    periods = (5.0,) if grid == "business-daily" else seasonal_periods(grid)
    # Rounding errors in overlapping sums come back as a changing season.
    periods += (float(overlap),) * bool(overlap > 1)
    steps = _NEAR_STEPS / n

    def origin(at: float) -> str:
        for period in periods:
            harmonic = np.clip(np.round(at * period), 1, min(period // 2, _HARMONICS))
            # A peak is placed less well the broader it is, but the harmonics must stay apart.
            if abs(at * period - harmonic) < min(max(steps * period, _NEAR_SHARE), 0.2):
                return SEASON
        trading = any(abs(at - one) < max(steps, 0.004) for one in _TRADING_DAY.get(grid, ()))
        return TRADING_DAY if trading else ""

    return [origin(frequency / (2 * np.pi)) for frequency in frequencies]


def _nonstationary(found: xr.Dataset) -> np.ndarray:
    """d is above 1/2 beyond doubt, or so far above that it has no interval."""
    d, low = found["d"].values, found["d_low"].values
    return np.where(np.isnan(low), d, low) > 0.5


def _decisions(
    periods: list[str],
    kinds: np.ndarray,
    origins: np.ndarray,
    pvalues: np.ndarray,
    best: float,
    settings: PolesSettings,
) -> str:
    if settings.periods is not None:
        return "Fitted the periods named in the config, with no search (poles.periods)."
    keys = "(poles.significance, poles.periods)"
    lines = [
        f"Listed a peak at {period}: {_p(pvalue)}, allowing for the search. "
        + (
            f"It lies at a {origin} frequency {keys}."
            if origin
            else f"A {kind} one fits it best {keys}."
        )
        for period, kind, origin, pvalue in zip(periods, kinds, origins, pvalues, strict=True)
        if kind
    ]
    return "\n".join(lines) or f"Listed no cycle: the best candidate has {_p(best)} {keys}."


def _p(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"
