"""Maps: each cell's findings, back on the grid that its series came from."""

import math
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lmcore.accounts.account import ACCOUNTS
from lmcore.numerics.types import FloatArray
from lmcore.stages.joint.running import benjamini_hochberg
from lmcore.timegrid import TimedField, trend_span

FALSE_DISCOVERY_RATE = 0.05
FROM_MEMORY = ("account", "trend", "trend_low", "trend_high", "trend_pvalue")
FROM_PRECHECK = ("n", "frequency", "transform")
ROW = "summary_row"

_COMPRESSED = {"zlib": True, "complevel": 1, "shuffle": True}


def grid_of(rows: Mapping[TimedField, Mapping[int, int]]) -> xr.Dataset:
    """The fields' coordinates, with the row of each cell's series, from each field's {cell: row}.

    With several fields, each one's variables start with its name. So do its coordinates, if they
    differ from an earlier field's of the same name.
    """
    grid = xr.Dataset(attrs={"Conventions": "CF-1.11", "title": "Memory of each cell, by lmcore"})
    for field, cells in rows.items():
        prefix = "" if len(rows) == 1 else _prefix(field.name, grid)
        places = np.full(math.prod(field.shape), -1, dtype=np.int32)
        places[list(cells)] = list(cells.values())
        attrs = {
            "long_name": "row of the cell's series in summary.csv, from 0; -1 if it is masked",
            "field": field.name,
            **{f"field_{key}": str(field.attrs[key]) for key in ("units",) if key in field.attrs},
        }
        own = field.coords.drop_encoding()
        own[prefix + ROW] = xr.Variable(field.dims, places.reshape(field.shape), attrs)
        renamed = _names_apart(own, prefix) if _clashes(own, grid) else {}
        own = own.rename(renamed)
        if (mapping := field.attrs.get("grid_mapping")) in field.coords.variables:
            own[prefix + ROW].attrs["grid_mapping"] = renamed.get(mapping, mapping)
        for var in own.variables.values():
            bounds = var.attrs.pop("bounds", None)
            if renamed.get(bounds, bounds) in own.variables:
                var.attrs["bounds"] = renamed.get(bounds, bounds)
        grid = grid.merge(own, compat="override", join="exact")
    return grid


def _prefix(name: str, grid: xr.Dataset) -> str:
    prefix = re.sub(r"\W+", "_", name).strip("_") or "field"
    taken = (f"{prefix}_{count}" if count > 1 else prefix for count in range(1, len(grid) + 2))
    return next(f"{each}_" for each in taken if f"{each}_{ROW}" not in grid)


def _clashes(own: xr.Dataset, grid: xr.Dataset) -> bool:
    shared = own.variables.keys() & grid.variables.keys()
    return any(grid.sizes.get(dim, size) != size for dim, size in own.sizes.items()) or not all(
        own.variables[name].equals(grid.variables[name]) for name in shared
    )


def _names_apart(own: xr.Dataset, prefix: str) -> dict[Any, str]:
    return {name: f"{prefix}{name}" for name in {*own.dims, *own.variables} - {prefix + ROW}}


def fields_in(maps: xr.Dataset) -> list[str]:
    """What each field's variables start with."""
    return [str(name).removesuffix(ROW) for name in maps.data_vars if str(name).endswith(ROW)]


def maps(
    grid: xr.Dataset, summary: xr.Dataset, memory: xr.Dataset, checked: xr.Dataset
) -> xr.Dataset:
    """The summary's numbers, the account and the trend, on the dimensions of ``grid``.

    Of ``memory`` it needs only the variables in ``FROM_MEMORY``, and of ``checked`` those in
    ``FROM_PRECHECK``.
    """
    result = grid.copy()
    columns = _columns(summary, memory)
    for prefix in fields_in(grid):
        rows = grid[prefix + ROW].variable
        mapped = {
            name: xr.Variable(
                rows.dims, np.where(rows.values < 0, np.nan, of.values[rows.values]), of.attrs
            )
            for name, of in columns.items()
        }
        if "trend_pvalue" in mapped:
            mapped |= _significance(mapped["trend_pvalue"])
            mapped |= _per_decade(mapped, rows, checked)
        for name, var in mapped.items():
            if "grid_mapping" in rows.attrs:
                var.attrs["grid_mapping"] = rows.attrs["grid_mapping"]
            codes = {"dtype": "int8", "_FillValue": -1} if "flag_values" in var.attrs else {}
            var.encoding = _COMPRESSED | codes
            clash = prefix + name in grid.variables or prefix + name in grid.dims
            result[prefix + name + "_" * clash] = var
    return result


def _columns(summary: xr.Dataset, memory: xr.Dataset) -> dict[str, xr.Variable]:
    """Each as floats, with NaN where a cell has no value."""
    ok = summary["status"].values == "ok"
    columns = {"analysed": _coded(ok, "whether the cell has a result", "no", "yes")}
    trends = {name: memory[name].variable for name in FROM_MEMORY[1:] if name in memory}
    for name, found in summary.assign(trends).data_vars.items():
        values, long_name = found.values, found.attrs["long_name"]
        if values.dtype.kind == "b":
            columns[str(name)] = _coded(np.where(ok, values, np.nan), long_name, "no", "yes")
        elif values.dtype.kind in "fi":
            absent = values < 0 if values.dtype.kind == "i" else False
            # A trend is in the units of the series as it was transformed, which CF cannot name.
            in_units = str(name).startswith("trend") and "pvalue" not in str(name)
            attrs = {"long_name": long_name} | ({} if in_units else {"units": "1"})
            columns[str(name)] = xr.Variable("series", np.where(absent, np.nan, values), attrs)
    if "account" in memory:
        code_of = {account: code for code, account in enumerate(ACCOUNTS)}
        codes = [code_of.get(account, np.nan) for account in memory["account"].values]
        columns["account"] = _coded(codes, "the most probable account of the series", *ACCOUNTS)
    return columns


def _coded(values: Any, long_name: str, *meanings: str, dims: Any = "series") -> xr.Variable:
    flags = {
        "flag_values": np.arange(len(meanings), dtype="i1"),
        "flag_meanings": " ".join(meanings),
    }
    return xr.Variable(dims, np.asarray(values, dtype=float), {"long_name": long_name, **flags})


def _per_decade(
    mapped: Mapping[str, xr.Variable], rows: xr.Variable, checked: xr.Dataset
) -> dict[str, xr.Variable]:
    """The trend of a field with dates, in units that CF can name."""
    own = rows.values[rows.values >= 0]
    frequency = checked["frequency"].values[own[0]] if own.size else "index"
    if frequency == "index":
        return {}
    units = (
        rows.attrs.get("field_units", "")
        if (checked["transform"].values[own] == "none").all()
        else ""
    )
    named = {"units": f"{units} / (10 year)"} if units else {}
    decade = trend_span(sys.maxsize, frequency)[0]
    return {
        f"trend_per_decade{end}": xr.Variable(
            rows.dims,
            mapped[f"trend{end}"].values * decade,
            {"long_name": f"{words} per decade", **named},
        )
        for end, words in (
            ("", "trend"),
            ("_low", "lower 95% limit of the trend"),
            ("_high", "upper 95% limit of the trend"),
        )
    }


def _significance(pvalue: xr.Variable) -> dict[str, xr.Variable]:
    """Benjamini and Hochberg's procedure over the cells of one field."""
    adjusted: FloatArray = benjamini_hochberg(pvalue.values.ravel()).reshape(pvalue.shape)
    significant = np.where(np.isnan(adjusted), np.nan, adjusted <= FALSE_DISCOVERY_RATE)
    rate = f"a false discovery rate of {FALSE_DISCOVERY_RATE:.0%}"
    described = "trend_pvalue adjusted for the number of cells tested (Benjamini–Hochberg)"
    return {
        "trend_pvalue_adjusted": xr.Variable(
            pvalue.dims, adjusted, {"long_name": described, "units": "1"}
        ),
        "trend_significant": _coded(
            significant,
            f"whether the trend is significant at {rate}",
            "no",
            "yes",
            dims=pvalue.dims,
        ),
    }
