"""Summary: a row for each series, from what the other stages found."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lmcore.accounts.account import ACCOUNTS
from lmcore.config.stages import SERIES_STAGES
from lmcore.labelled import padding_for, status_variable, variable
from lmcore.stages.chain import SWITCHED_OFF

_FLAG_IF_NO_RESULT = {"poles": "cycles_not_searched", "model": "no_model"}


def summary(results: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """The columns of ``summary.csv``, in order. It needs no per-position variable."""
    ingested, checked, memory = results["ingest"], results["precheck"], results["memory"]
    count = ingested.sizes["series"]

    def column(stage: str, name: str, long_name: str, kind: Any = float) -> xr.Variable:
        # A stage that had no result for any series stored nothing but its status.
        found = results[stage].get(name)
        absent = np.full(count, padding_for(np.dtype(kind)), dtype=kind)
        return variable(absent if found is None else found.values, long_name)

    def with_interval(name: str, long_name: str) -> dict[str, xr.Variable]:
        ends = {
            f"{name}_{end}": column("memory", f"{name}_{end}", f"{side} end of its 95% interval")
            for end, side in (("low", "lower"), ("high", "upper"))
        }
        return {name: column("memory", name, long_name), **ends}

    def size(name: str, long_name: str) -> xr.Variable:
        analysed = column("precheck", name, long_name, int).values
        usable = checked["status"].values == "ok"
        return variable(np.where(usable, analysed, ingested[name].values), long_name)

    return xr.Dataset(
        {
            "status": status_variable(memory["status"].values.tolist()),
            "n": size("n", "steps from the first valid value to the last, gaps included"),
            "n_missing": size("n_missing", "gaps among those steps"),
            "differences": column("memory", "differences", "differences to stationarity", int),
            "d": column("memory", "d", "the headline memory, with differences added back"),
            "d_se": column("memory", "d_se", "standard error of d"),
            "d_low": column("memory", "d_low", "lower end of the 95% interval for d"),
            "d_high": column("memory", "d_high", "upper end of the 95% interval for d"),
            "method": column("memory", "method", "how the headline d was estimated", object),
            "verdict": column("memory", "verdict", "what d and its interval mean", object),
            "reliable": column("memory", "reliable", "whether to trust the interval", bool),
            "flags": variable(_all_flags(results), "warnings of every stage, joined with ;"),
            "cycle_period": variable(
                _cycle_periods(results["poles"]),
                "periods of cycles in observations, strongest first, joined with ;",
            ),
            "model": column("model", "model", "the model chosen", object),
            "d_model": column("model", "d", "d of that model"),
            "d_model_se": column("model", "d_se", "its standard error; none if d is not estimated"),
            "d_refined": column("refine", "d", "d after the adaptive Newton step"),
            "d_refined_se": column("refine", "d_se", "standard error of d_refined"),
            "account": column("memory", "account", "the most probable account", object),
            "account_probability": column("memory", "account_probability", "its probability"),
            **{
                f"p_{name}": column("memory", f"p_{name}", f"probability of the account {name}")
                for name in ACCOUNTS
            },
            **with_interval("d_account", "d within the leading account"),
            "shift_times": column(
                "memory", "shift_times", "when each new level begins, joined with ;", object
            ),
            **with_interval("half_life", "observations until half of a shock is gone"),
            **with_interval("trend", "slope per observation, allowing for every account"),
            **with_interval("hurst", "the Hurst exponent d + 1/2"),
            "p_lasting": column("memory", "p_lasting", "probability that d is 1 or more"),
            "trend_pvalue": column("memory", "trend_pvalue", "p-value for a slope of zero"),
            "trend_shape": column("memory", "trend_shape", "none, line or bend", object),
            "bend_time": column("memory", "bend_time", "when the trend bends most", object),
            "overlap": column("precheck", "overlap", "periods that each value sums over", int),
        },
        coords={"series": ingested["series"].variable},
    )


def _all_flags(results: Mapping[str, xr.Dataset]) -> list[str]:
    usable = results["memory"]["status"].values == "ok"
    columns = [results[s]["flags"].values for s in SERIES_STAGES if "flags" in results[s]]
    for stage, flag in _FLAG_IF_NO_RESULT.items():
        failed = ~np.isin(results[stage]["status"].values, ["ok", SWITCHED_OFF])
        columns.append(np.where(usable & failed, flag, ""))
    return [
        ";".join(dict.fromkeys(filter(None, ";".join(row).split(";"))))
        for row in zip(*columns, strict=True)
    ]


def _cycle_periods(poles: xr.Dataset) -> list[str]:
    if "period" not in poles:
        return [""] * poles.sizes["series"]
    periods = np.where(poles.get("confirmed", True), poles["period"], np.nan)
    return [";".join(f"{p:.6g}" for p in row if np.isfinite(p)) for row in periods]
