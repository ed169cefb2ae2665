"""The CSV tables of a run."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.timegrid import format_times

PAIR_COLUMNS = (
    *("y", "x", "status", "cointegrated", "pvalue", "beta", "beta_se", "phase", "phase_se"),
    *("d_error", "d_regressor"),
)
FORECAST_COLUMNS = ("series", "step", "time", "forecast", "low", "high")
_PAIR_EXTRAS = ("beta_low", "beta_high", "method", "verdict", "leader", "flags")
_PAIR_LAST = (
    *("pvalue_band", "pvalue_correction", "pvalue_engle_granger", "pvalue_johansen"),
    *("beta_conditional", "beta_conditional_low", "beta_conditional_high"),
    *("half_life", "half_life_low", "half_life_high"),
    *("adjusts", "pvalue_y_adjusts", "pvalue_x_adjusts"),
    *("r", "pvalue_r", "r_low", "r_high"),
    *("r_shocks", "pvalue_r_shocks", "r_lag"),
    "pvalue_r_peak",
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def summary_table(summary: xr.Dataset) -> pd.DataFrame:
    table = summary.to_dataframe().reset_index()
    for name in {"differences", "overlap"} & set(table):
        table[name] = table[name].astype("Int64").mask(table[name] < 0)
    return table


def pairs_table(pairs: xr.Dataset) -> pd.DataFrame:
    tests = [name for name in pairs.data_vars if str(name).startswith("pvalue_")]
    columns = [*PAIR_COLUMNS, *(name for name in tests if name not in _PAIR_LAST)]
    columns += [*_PAIR_EXTRAS, *_PAIR_LAST]
    table = pd.DataFrame({name: pairs[name].values for name in columns if name in pairs})
    table = table.reindex(columns=columns)
    # A pair that could not be tested has no answer, which is not the same as "no".
    table["cointegrated"] = table["cointegrated"].astype("boolean").mask(table["status"] != "ok")
    return table


def forecasts_table(model: xr.Dataset, ingested: xr.Dataset) -> pd.DataFrame:
    if "forecast" not in model:
        return pd.DataFrame(columns=FORECAST_COLUMNS)
    rows, steps = np.nonzero(~np.isnan(model["forecast"].values))
    times = np.empty(rows.size, dtype=object)
    frequencies = ingested["frequency"].values[rows]
    for frequency in set(frequencies):
        same = frequencies == frequency
        times[same] = format_times(
            model["forecast_time"].values[rows[same], steps[same]], frequency
        )
    values = (model[f"forecast{end}"].values[rows, steps] for end in ("", "_low", "_high"))
    columns = (model["series"].values[rows], steps + 1, times, *values)
    return pd.DataFrame(dict(zip(FORECAST_COLUMNS, columns, strict=True)))


def append_csv(table: pd.DataFrame, path: Path) -> None:
    """Add rows to a table, with the header if the file is new."""
    cells = pd.DataFrame({name: _as_cells(column) for name, column in table.items()})
    cells.to_csv(path, mode="a", header=not path.exists(), index=False, lineterminator="\n")


def _as_cells(column: pd.Series) -> pd.Series:
    if pd.api.types.is_bool_dtype(column):
        return column.map({True: "true", False: "false"})
    if pd.api.types.is_numeric_dtype(column):
        return column
    text = column.astype("string")
    # A spreadsheet would run these as formulas.
    return text.mask(text.str.lstrip(" ").str.startswith(_FORMULA_STARTS, na=False), "'" + text)
