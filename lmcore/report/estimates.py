"""Estimates of d, lined up for a forest plot or a table."""

import math
from typing import NamedTuple

import pandas as pd

from lmcore.report.records import Series

ESTIMATOR_NAMES = {
    "averaged_whittle": "averaged Whittle",
    "local_whittle": "local Whittle",
    "local_polynomial_whittle": "local polynomial Whittle",
    "adaptive_local_whittle": "adaptive local Whittle",
    "exact_local_whittle": "exact local Whittle",
    "tapered_local_whittle": "tapered local Whittle",
    "log_periodogram": "log-periodogram regression",
    "local_whittle_with_noise": "local Whittle with noise",
    "local_whittle_with_shifts": "local Whittle with shifts",
}


class ShownEstimate(NamedTuple):
    """``tone`` is firm, doubtful (not reliable) or beside (shown for comparison)."""

    label: str
    d: float
    low: float
    high: float
    tone: str = "beside"
    m: float = math.nan


def estimator_name(key: str) -> str:
    return ESTIMATOR_NAMES.get(key, key.replace("_", " "))


def by_series(summary: pd.DataFrame) -> list[ShownEstimate]:
    """Those that have a d, from the highest down."""
    ranked = summary[summary["d"].notna()].sort_values("d", ascending=False, kind="stable")
    return [
        ShownEstimate(
            str(row.Index), row.d, row.d_low, row.d_high, tone(getattr(row, "reliable", True))
        )
        for row in ranked.itertuples()
    ]


def tone(reliable: bool) -> str:
    return "firm" if reliable else "doubtful"


def by_estimator(series: Series) -> list[ShownEstimate]:
    """The headline, and then every other d that was found for the series."""
    memory, model = series.memory, series.model
    found = [
        ShownEstimate("headline", *memory.interval("d"), tone(memory["reliable"]), memory["m"])
    ]
    # The table of accounts says this better, where there is one.
    if "account" not in memory:
        found.append(
            ShownEstimate("headline, shifts removed", *memory.interval("d_without_shifts"))
        )
        found.append(ShownEstimate("rival to the headline", *memory.interval("d_rival")))
    for place, key in enumerate(memory.get("estimator", ())):
        m = memory["estimator_m"][place]
        name = estimator_name(key)
        if key == "adaptive_local_whittle" and memory.get("adaptive_degree", -1) >= 0:
            name += f", degree {memory['adaptive_degree']}"
        found.append(ShownEstimate(name, *memory.interval("estimator_d", place), m=m))
    if model.ok:
        name = model["fractional_model"].split(" with")[0]
        found.append(ShownEstimate(f"{name} model", *model.interval("d_fractional")))
    if series.refine.has("d_low"):
        found.append(ShownEstimate("refined model", *series.refine.interval("d")))
    return [one for one in found if math.isfinite(one.d)]
