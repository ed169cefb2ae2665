"""Results on the way out: described variables, parameters with intervals, and stacking."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.errors import InputError
from lmcore.numerics.types import BoolArray

Variables = dict[str, xr.Variable]


def variable(
    values: ArrayLike, long_name: str, dims: str | Sequence[str] = "series", **attrs: Any
) -> xr.Variable:
    """An output variable with its description. Text is held as Python strings."""
    array = np.asarray(values)
    # Text and numbers need none of xarray's conversions, which take a millisecond for text.
    plain = array.dtype.kind in "UOfib"
    array = array.astype(object) if array.dtype.kind == "U" else array
    return xr.Variable(dims, array, {"long_name": long_name, **attrs}, fastpath=plain)


def dataset(
    variables: Mapping[Any, xr.Variable],
    coords: Mapping[Any, xr.Variable] | None = None,
    attrs: Mapping[Any, Any] | None = None,
) -> xr.Dataset:
    """A Dataset that holds these very variables.

    xarray's constructor copies and aligns each one, which costs more than many an estimate.
    """
    if any(name in one.dims for name, one in variables.items()):
        return xr.Dataset(variables, coords, attrs)
    labels = xr.Coordinates(coords) if coords else None
    return xr.Dataset._construct_direct(
        {**variables, **(labels.variables if labels else {})},
        set(coords or ()),
        attrs=dict(attrs or {}),
        indexes=dict(labels.xindexes) if labels else {},
    )


def merged(*parts: xr.Dataset | Variables) -> xr.Dataset:
    """Results for the same rows as one. Of two variables with one name, the later counts."""
    variables: dict[Any, xr.Variable] = {}
    coords: dict[Any, xr.Variable] = {}
    for part in parts:
        labels = part.coords if isinstance(part, xr.Dataset) else ()
        for name, one in (part.variables if isinstance(part, xr.Dataset) else part).items():
            (coords if name in labels else variables)[name] = one
    return dataset(variables, coords)


def only_row(result: xr.Dataset, dim: str = "series") -> xr.Dataset:
    """``result.isel({dim: 0}, drop=True)``, with less work for each variable."""
    if any(dim in result.variables[name].dims for name in result.coords):
        return result.isel({dim: 0}, drop=True)

    def first(one: xr.Variable) -> xr.Variable:
        if one.dims[:1] != (dim,):
            return one.isel({dim: 0})
        return xr.Variable(one.dims[1:], one.data[0, ...], one.attrs, fastpath=True)

    own = {
        name: one if dim not in one.dims else first(one) for name, one in result.variables.items()
    }
    return result._replace(
        own, dims={name: size for name, size in result.sizes.items() if name != dim}
    )


def status_variable(statuses: Sequence[str], dim: str = "series") -> xr.Variable:
    return variable(np.array(statuses, dtype=object), "ok, or the reason there is no result", dim)


def normal_quantile(level: float) -> float:
    """The multiple of a standard error that gives a two-sided interval at this level."""
    if not (isinstance(level, Real) and 0 < level < 1):
        raise InputError(f"level={level!r} is not between 0 and 1. For a 95% interval, give 0.95.")
    return NormalDist().inv_cdf((1 + level) / 2)


def parameter(
    name: str,
    long_name: str,
    estimate: ArrayLike,
    se: ArrayLike,
    *,
    level: float = 0.95,
    interval: tuple[ArrayLike, ArrayLike] | None = None,
    dims: str | Sequence[str] = "series",
    **attrs: str,
) -> Variables:
    """``name`` with its ``_se``, ``_low`` and ``_high``; a normal interval unless one is given.

    The attributes ``method`` and ``parameter``, if given, label its row in a tidy table.
    """
    centre = np.asarray(estimate, dtype=float)
    spread = np.array(np.broadcast_to(se, centre.shape), dtype=float)
    reach = normal_quantile(level) * spread
    low, high = (centre - reach, centre + reach) if interval is None else interval
    return {
        name: variable(centre, long_name, dims, **attrs),
        f"{name}_se": variable(spread, f"standard error of {name}", dims),
        **interval_ends(name, low, high, level, dims),
    }


def interval_ends(
    name: str,
    low: ArrayLike,
    high: ArrayLike,
    level: float = 0.95,
    dims: str | Sequence[str] = "series",
) -> Variables:
    """``name_low`` and ``name_high``, with their coverage in the attribute ``level``."""
    interval = f"end of the {100 * level:g}% interval for {name}"
    return {
        f"{name}_low": variable(low, f"lower {interval}", dims, level=level),
        f"{name}_high": variable(high, f"upper {interval}", dims, level=level),
    }


def pvalue_variable(
    values: ArrayLike,
    null: str,
    test: str,
    dims: str | Sequence[str] = "series",
    *,
    statistic: str = "",
) -> xr.Variable:
    """A p-value with the attributes that give it a row in a table of tests.

    ``null`` is the hypothesis ("a unit root"), ``test`` the test's name ("ADF"), and
    ``statistic`` the name of the variable that holds the statistic, if one does.
    """
    attrs = {"null": null, "test": test} | ({"statistic": statistic} if statistic else {})
    return variable(values, f"p-value for {null} ({test})", dims, **attrs)


def flags_variable(raised: Mapping[str, BoolArray], dim: str = "series") -> xr.Variable:
    """For each row, the names of the flags that are true there, joined with ``;``."""
    joined = np.full(len(next(iter(raised.values()), ())), "", dtype=object)
    for name, rows in raised.items():
        up = np.asarray(rows, dtype=bool)
        joined[up] = np.where(joined[up] == "", name, joined[up] + f";{name}")
    return variable(joined, "warnings, joined with ;", dim)


def answer_first(result: xr.Dataset, *answers: str, last: Sequence[str] = ()) -> xr.Dataset:
    """Order the variables for printing, which shows only the first six and the last six.

    Each of the ``answers`` leads, with its interval. ``last`` and the warnings close.
    """
    held = dict.fromkeys(result.data_vars)
    head = [name + end for name in answers for end in ("", "_low", "_high") if name + end in held]
    tail = [name for name in (*last, "warning", "flags", "status") if name in held]
    names = [*head, *(name for name in held if name not in head and name not in tail), *tail]
    return result._replace({name: result.variables[name] for name in (*names, *result.coords)})


def padding_for(dtype: np.dtype[Any]) -> Any:
    """What stands in a cell that has no value."""
    by_kind: Mapping[str, Any] = {"O": "", "U": "", "b": False, "i": -1, "M": np.datetime64("NaT")}
    return by_kind.get(dtype.kind, np.nan)


def concatenate(parts: Sequence[xr.Dataset], dim: str = "series") -> xr.Dataset:
    """Stack results along ``dim``, padding shorter dimensions and absent variables.

    Unlike ``xarray.concat`` it pads dimensions that have no labels, and keeps each dtype.
    """
    if len(parts) == 1:
        return parts[0]
    sizes: dict[Hashable, int] = {}
    widest: dict[Hashable, xr.Variable] = {}
    for part in parts:
        for name, size in part.sizes.items():
            sizes[name] = max(size, sizes.get(name, 0))
        for name, var in part.variables.items():
            if name not in widest or (dim not in var.dims and var.size > widest[name].size):
                widest[name] = var
    edges = np.cumsum([0, *(part.sizes[dim] for part in parts)])
    sizes[dim] = int(edges[-1])

    stacked = {}
    for name, template in widest.items():
        if dim not in template.dims:
            stacked[name] = template
            continue
        dims = template.transpose(dim, ...).dims
        blocks = [
            (start, (own if own.dims == dims else own.transpose(*dims)).values)
            for part, start in zip(parts, edges, strict=False)
            if (own := part.variables.get(name)) is not None
        ]
        dtype = np.result_type(*{block.dtype for _, block in blocks})
        values = np.full([sizes[d] for d in dims], padding_for(dtype), dtype=dtype)
        for start, block in blocks:
            values[(slice(start, start + len(block)), *map(slice, block.shape[1:]))] = block
        stacked[name] = xr.Variable(dims, values, template.attrs)
    coords = {name for part in parts for name in part.coords}
    attrs = {key: value for part in reversed(parts) for key, value in part.attrs.items()}
    return xr.Dataset(stacked, attrs=attrs).set_coords(coords)
