"""Calibration on data as people bring it: overlapping sums, and series that are mostly zero."""

import numpy as np
import pandas as pd

from lmcore.config.memory import MemorySettings
from lmcore.config.model import ModelSettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.replication.table import ReplicatedTable
from lmcore.simulate.arfima import arfima_rows
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.model import model
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries

_N, _D, _SPAN = 600, 0.4, 12
_DAYS, _WET, _MEAN_WHEN_WET = 2000, 0.2, 4.0
_MOST_FORECASTS = 40


def overlap_table(replications: int, seed: int) -> ReplicatedTable:
    single = arfima_rows(
        _N + _SPAN, _D, (), (), size=replications, rng=np.random.default_rng([seed, 1])
    )
    total = single.cumsum(axis=1)
    sums = total[:, _SPAN:] - total[:, :-_SPAN]
    rows = []
    for name, values in (("exact", sums), ("rounded to half a shock", np.round(2 * sums) / 2)):
        ingested = ingest([GridSeries(str(k), row) for k, row in enumerate(values)])
        checked = precheck(ingested, PrecheckSettings())
        peaks = poles(checked, PolesSettings())
        found = memory(checked, peaks, MemorySettings(comparators=False))
        shares = {
            "recognised": checked["overlap"] == _SPAN,
            "coverage": (found["d_low"] <= _D) & (found["d_high"] >= _D),
            "false_cycle": (peaks["confirmed"] & (peaks["origin"] == "")).any("pole"),
        }
        rows.append({"sums": name} | {key: float(share.mean()) for key, share in shares.items()})
    return ReplicatedTable(
        f"Overlapping sums: n = {_N}, {replications} replications",
        f"Sums over {_SPAN} periods of fractional noise with d = {_D}, given with no dates.",
        pd.DataFrame(rows),
    )


def mostly_zero_table(replications: int, seed: int) -> ReplicatedTable:
    rng, shape = np.random.default_rng([seed, 2]), (min(replications, _MOST_FORECASTS), _DAYS)
    values = (rng.random(shape) < _WET) * rng.gamma(0.8, _MEAN_WHEN_WET / 0.8, shape)
    ingested = ingest([GridSeries(str(k), row) for k, row in enumerate(values)])
    checked = precheck(ingested, PrecheckSettings())
    found = memory(checked, None, MemorySettings(comparators=False))
    fitted = model(checked, None, found, ModelSettings())
    ratios = fitted["forecast"].values.mean(axis=1) / values.mean(axis=1)
    row = {
        "least_ratio": ratios.min(),
        "mean_ratio": ratios.mean(),
        "greatest_ratio": ratios.max(),
        "lowest_limit": float(fitted["forecast_low"].min()),
    }
    return ReplicatedTable(
        f"A series that is mostly zero: n = {_DAYS:,}, {len(values)} replications",
        f"Gamma amounts on {_WET:.0%} of days. The ratios are of the forecasts to the series' "
        f"mean.",
        pd.DataFrame([row]),
    )
