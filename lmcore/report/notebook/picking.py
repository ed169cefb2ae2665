"""Finding what a figure needs in a notebook's result: a study's tree, or an estimator's Dataset."""

import json
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.accounts.account import ACCOUNTS
from lmcore.errors import InputError, unknown_name
from lmcore.labelled import as_series
from lmcore.report.records import STAGES, Pair, Row, Series, series_in

Result = xr.Dataset | xr.DataTree


def _unwrapped(result: Result) -> Result:
    """A single node of a tree is read as an estimator's result."""
    if not isinstance(result, xr.Dataset | xr.DataTree):
        raise InputError(
            f"This is a {type(result).__name__}, and a figure needs a result. Give what "
            "lmcore.analyse, lmcore.load or an estimator returned."
        )
    return result.to_dataset() if isinstance(result, xr.DataTree) and result.is_leaf else result


def _config(tree: xr.DataTree) -> dict[str, Any]:
    return json.loads(tree.attrs["provenance"])["config"]


def _place(kind: str, wanted: Hashable | None, known: Sequence[Hashable]) -> int:
    names = list(map(str, known))
    if not names:
        raise InputError(f"The result has no {kind}. Name one in the config.")
    if wanted is None and len(names) > 1:
        raise InputError(f"The result has {len(names)} of these. Give {kind}={known[0]!r}, say.")
    if wanted is not None and str(wanted) not in names:
        raise InputError(f"In this result {unknown_name(kind, str(wanted), names)}")
    return 0 if wanted is None else names.index(str(wanted))


def _require(row: Row, variable: str, source: str) -> None:
    if row.has(variable):
        return
    status = row.get("status", "ok")
    if isinstance(status, str) and status != "ok":
        raise InputError(f"There is nothing to draw: {status}.")
    raise InputError(f"There is nothing to draw: the result has no {variable}. It comes {source}.")


def one_series(
    result: Result, name: Hashable | None, stage: str, variable: str, source: str
) -> Series:
    """The series, if its ``stage`` has the ``variable``; ``source`` says where that comes from."""
    result = _unwrapped(result)
    if isinstance(result, xr.DataTree):
        place = _place("series", name, result["ingest"].to_dataset()["series"].values.tolist())
        nodes = {key: result[key].to_dataset().isel(series=[place]) for key in STAGES}
        found = next(series_in(nodes, _config(result)))
    elif stage == "precheck" or (stage == "memory" and variable not in ("rolling_d", "fitted")):
        raise InputError(f"This figure needs a whole study. It comes {source}.")
    else:
        if "series" in result.dims:
            result = result.isel(series=_place("series", name, result["series"].values.tolist()))
        row = _as_stage(Row.each(result)[0])
        found = Series(memory=row, model=row, refine=row)
    _require(getattr(found, stage), variable, source)
    return found


def _as_stage(row: Row) -> Row:
    """An estimator's row, with its times under the names that a stage gives them."""
    if "time" in row and np.ndim(row["time"]) == 1:
        times = pd.Index(row["time"])
        if isinstance(times, pd.PeriodIndex):
            times = times.to_timestamp()
        if isinstance(times, pd.DatetimeIndex):
            row["forecast_time"] = row["rolling_time"] = times.tz_localize(None).to_numpy()
        if np.ndim(row.get("d", 0)) == 1:
            row |= {f"rolling_d{end}": row[f"d{end}"] for end in ("", "_low", "_high")}
            row["rolling_position"] = (
                times.to_numpy() if times.dtype.kind == "i" else np.arange(times.size)
            )
    return row


def memories(result: Result) -> pd.DataFrame:
    """d and its interval for each series, and whether it is reliable."""
    result = _unwrapped(result)
    found = result["summary"].to_dataset() if isinstance(result, xr.DataTree) else result
    if "d_low" not in found or set(found["d"].dims) - {"series"} or found["d"].isnull().all():
        raise InputError("There is nothing to draw: the result has no single d for any series.")
    columns = {name: np.atleast_1d(found[name].values) for name in ("d", "d_low", "d_high")}
    reliable = found["reliable"].values if "reliable" in found else np.isfinite(columns["d_low"])
    names = np.atleast_1d(found["series"].values) if "series" in found.coords else [""]
    table = pd.DataFrame(columns | {"reliable": np.atleast_1d(reliable)}, index=names)
    return table[table["d"].notna()]


def probabilities(result: Result) -> pd.DataFrame:
    """The probability of each account, with a row for each series."""
    result = _unwrapped(result)
    found = result["summary"].to_dataset() if isinstance(result, xr.DataTree) else result
    columns = [f"p_{name}" for name in ACCOUNTS]
    if columns[0] not in found or found[columns[0]].isnull().all():
        raise InputError(
            "There is nothing to draw: the result has no accounts. They come from "
            "lmcore.persistence or lmcore.analyse."
        )
    found = as_series(found)
    names = np.atleast_1d(found["series"].values) if "series" in found.coords else [""]
    return pd.DataFrame({name: found[name].values.ravel() for name in columns}, index=names)


def pair_rows(result: Result) -> list[Row]:
    result = _unwrapped(result)
    found = result["pairs"].to_dataset() if isinstance(result, xr.DataTree) else result
    if "y" not in found or not found["y"].size:
        raise InputError("The result has no pairs. List some under `pairs` in the config.")
    return Row.each(found, "pair")


def one_pair(result: Result, pair: Sequence[str] | None, variable: str) -> Row:
    rows = pair_rows(result)
    wanted = None if pair is None else pair if isinstance(pair, str) else tuple(pair)
    row = rows[_place("pair", wanted, [(str(row["y"]), str(row["x"])) for row in rows])]
    if row.ok and variable.endswith("beta") and not row.has("beta"):
        raise InputError(f"There is nothing to draw, since β is {row['beta_reason']}.")
    _require(row, variable, "only from a regular joint fit")
    return row


def pair_with_data(result: Result, pair: Sequence[str] | None, variable: str) -> Pair:
    result = _unwrapped(result)
    if not isinstance(result, xr.DataTree):
        raise InputError("This figure needs the data too. Give the tree from lmcore.analyse.")
    row = one_pair(result, pair, variable)
    return Pair.of(row, result["precheck"].to_dataset(), _config(result))
