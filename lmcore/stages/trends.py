"""The table of trends: each slope per decade, beside the figures that a referee expects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from lmcore.stages.joint.running import benjamini_hochberg
from lmcore.timegrid import step_in_days, trend_span

_SLOPES = {
    **{"slope": "trend", "low": "trend_low", "high": "trend_high"},
    **{f"least_squares{end}": f"trend_least_squares{end}" for end in ("", "_low", "_high")},
    "sen_slope": "trend_sen",
}
_ACCELERATIONS = {f"acceleration{end}": f"acceleration{end}" for end in ("", "_low", "_high")}
_AS_STORED = {
    **{"pvalue": "trend_pvalue", "shape": "trend_shape", "bend_time": "bend_time"},
    **{name: name for name in ("pvalue_mann_kendall", "pvalue_mann_kendall_corrected")},
}
FROM_MEMORY = ("series", "d", *_SLOPES.values(), *_ACCELERATIONS, *_AS_STORED.values())
FROM_PRECHECK = ("n", "frequency", "transform", "first_year")
COLUMNS = (
    *("series", "unit", "slope", "low", "high", "pvalue", "pvalue_adjusted", "shape", "bend_time"),
    *("least_squares", "least_squares_low", "least_squares_high", "sen_slope"),
    *("pvalue_mann_kendall", "pvalue_mann_kendall_corrected", *_ACCELERATIONS),
    *("detected_by", "n"),
)
_FURTHEST = 20


def trends(memory: xr.Dataset, checked: xr.Dataset, config: Mapping[str, Any]) -> pd.DataFrame:
    """The rows of ``trends.csv``, from the variables in ``FROM_MEMORY`` and ``FROM_PRECHECK``."""
    names = memory["series"].values

    def stored(stage: xr.Dataset, name: str) -> np.ndarray:
        return stage[name].values if name in stage else np.full(names.size, np.nan)

    n, frequency, transform = (checked[name].values for name in FROM_PRECHECK[:3])
    spans = [trend_span(*one) for one in zip(n, frequency, strict=True)]
    steps, logged = np.array([one[0] for one in spans]), transform == "log"
    own = [config.get("series", {}).get(name, {}).get("unit", "") for name in names]
    units = np.where(logged, "%", np.where(transform == "none", own, ""))
    factor = steps * np.where(logged, 100, 1)
    table = pd.DataFrame(
        {
            "series": names,
            "unit": [
                f"{unit} per {span}".strip() for unit, (_, span) in zip(units, spans, strict=True)
            ],
            **{column: stored(memory, name) * factor for column, name in _SLOPES.items()},
            **{column: stored(memory, column) * factor * steps for column in _ACCELERATIONS},
            **{column: stored(memory, name) for column, name in _AS_STORED.items()},
            "n": n,
        }
    )
    table["pvalue_adjusted"] = benjamini_hochberg(table["pvalue"].to_numpy(float))
    years = n * np.array([step_in_days(one) for one in frequency]) / 365.2425
    needed = _record_needed(table, stored(memory, "d"))
    detected = np.ceil(stored(checked, "first_year") + needed * years - 1)
    return table.assign(detected_by=pd.array(detected, dtype="Int64"))[list(COLUMNS)]


def _record_needed(table: pd.DataFrame, d: np.ndarray) -> np.ndarray:
    """In lengths of this record, when a trend of this size has an even chance of being significant.

    A slope's error falls as n^(d − 3/2) (Yajima 1988), as in Weatherhead et al. (1998) for d = 0.
    """
    z = -ndtri(table["pvalue"].to_numpy(float) / 2)
    width = (table["high"] - table["low"]).to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):
        # A p-value far in the tail says less of the error than the interval does.
        ratio = np.where(z < 1.96, 1.96 / z, np.minimum(1, width / 2 / table["slope"].abs()))
        needed = ratio ** (1 / (1.5 - np.clip(d, 0, 1)))
    return np.where(needed < _FURTHEST, needed, np.nan)
