"""Precheck's result without the values that follow from others, for a large study.

Seven of its variables have a value at every position, though a few numbers for each series and the
ingested data give nearly all of them. Each is compared with its recipe, and only the places where
the two differ are stored, so a recipe that does not hold costs room and never a wrong value.
"""

import json
from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from lmcore.labelled import padding_for, variable
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

# The attribute that marks a packed result. It holds the attributes of what was left out.
LEFT_OUT = "left_out"
FROM_INGEST = ("value", "time")

_GRID = ("series", "position")
# Of the series' range.
_TOLERANCE = 1e-10
_CURVES = {"season": "season_term", "trend": "trend_term"}
_ENDINGS = ("_differs", "_stored", "_coefficient")
_EXACT = (*FROM_INGEST, "filled")

Arrays = dict[str, np.ndarray]


def pack(checked: xr.Dataset, ingested: xr.Dataset) -> xr.Dataset:
    """``ingested`` holds the same series in the same order."""
    packed = checked.drop_dims("position")
    for name, dim in _CURVES.items():
        coefficients = _fit(name, checked)
        packed[f"{name}_coefficient"] = variable(
            coefficients, f"coefficients that give {name}", ("series", dim)
        )
    values = checked["value"].values
    width = max(values.shape[1], ingested.sizes["position"])
    with np.errstate(invalid="ignore", over="ignore"):
        spread = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
    allowed = _TOLERANCE * np.nan_to_num(spread, posinf=0)[:, None]

    def keep_differences(name: str, expected: np.ndarray) -> np.ndarray:
        actual = _widened(checked[name].values, width)
        differs = _differs(actual, expected, 0 * allowed if name in _EXACT else allowed)
        if differs.any():
            own = np.where(differs, actual, padding_for(actual.dtype))
            packed[f"{name}_differs"] = variable(differs, f"where {name} is stored", _GRID)
            packed[f"{name}_stored"] = variable(own, f"{name}, in those places", _GRID)
        return np.where(differs, actual, expected)

    names = list(_rebuild(packed, ingested, width, keep_differences))
    for other, var in checked.data_vars.items():
        if "position" in var.dims and other not in names:
            packed[other] = (_GRID, _widened(var.values, width), var.attrs)
    described = json.dumps({name: checked[name].attrs for name in names})
    return packed.assign_attrs({LEFT_OUT: described})


def unpack(packed: xr.Dataset, ingested: xr.Dataset) -> xr.Dataset:
    """The result as precheck gave it, with as many positions as ``ingested`` has."""
    width = max(ingested.sizes["position"], packed.sizes.get("position", 0))

    def with_differences(name: str, expected: np.ndarray) -> np.ndarray:
        if f"{name}_differs" not in packed:
            return expected
        differs, own = (_widened(packed[name + end].values, width) for end in _ENDINGS[:2])
        return np.where(differs, own, expected)

    arrays = _rebuild(packed, ingested, width, with_differences)
    attrs = dict(packed.attrs)
    described = json.loads(attrs.pop(LEFT_OUT))
    rest = packed.drop_vars([name + end for name in arrays for end in _ENDINGS], errors="ignore")
    rest.attrs = attrs
    if "position" in rest.dims:
        rest = rest.pad(position=(0, width - rest.sizes["position"]))
    return rest.assign({name: (_GRID, arrays[name], described[name]) for name in arrays})


def _rebuild(
    packed: xr.Dataset,
    ingested: xr.Dataset,
    width: int,
    correct: Callable[[str, np.ndarray], np.ndarray],
) -> Arrays:
    """Each variable by its recipe, corrected before the later recipes use it."""
    found: Arrays = {}
    for name in FROM_INGEST:
        found[name] = correct(name, _widened(ingested[name].values, width))
    found["filled"] = correct("filled", found["value"].copy())
    for name in _CURVES:
        found[name] = correct(name, _curve(name, packed, width))
    found["deterministic"] = correct("deterministic", found["season"] + found["trend"])
    adjusted, differences = found["filled"] - found["deterministic"], packed["differences"].values
    stationary = np.full_like(adjusted, np.nan)
    for k in np.unique(differences[differences >= 0]):
        stationary[differences == k, : max(0, width - k)] = np.diff(adjusted[differences == k], k)
    found["stationary"] = correct("stationary", stationary)
    return found


def _fit(name: str, checked: xr.Dataset) -> FloatArray:
    values = checked[name].values
    terms = 3 if name == "trend" else 1 + 2 * checked["season_frequency"].shape[1]
    coefficients = np.full((len(values), terms), np.nan)
    for rows, basis in _bases(name, checked, values.shape[1]):
        coefficients[rows, : len(basis)] = values[rows, : basis.shape[1]] @ np.linalg.pinv(basis)
    return coefficients


def _curve(name: str, packed: xr.Dataset, width: int) -> FloatArray:
    coefficients = packed[f"{name}_coefficient"].values
    values = np.full((len(coefficients), width), np.nan)
    for rows, basis in _bases(name, packed, width) if width else ():
        values[rows, : basis.shape[1]] = coefficients[rows, : len(basis)] @ basis
    return values


def _bases(name: str, checked: xr.Dataset, width: int) -> Iterator[tuple[IntArray, FloatArray]]:
    """The usable rows that share a basis, and that basis as (term, position)."""
    lengths = checked["n"].values
    lines = checked["season_frequency"].values[:, : None if name == "season" else 0]
    sharing: dict[tuple[float, ...], list[int]] = {}
    for row in np.flatnonzero(checked["status"].values == "ok").tolist():
        sharing.setdefault((lengths[row], *lines[row][np.isfinite(lines[row])]), []).append(row)
    for (n, *frequencies), rows in sharing.items():
        time = np.arange(min(n, width))
        if name == "trend":
            terms = [(2 * time / n - 1) ** power for power in range(3)]
        else:
            waves = (wave(line * time) for line in frequencies for wave in (np.cos, np.sin))
            terms = [np.ones(time.size), *waves]
        yield np.array(rows), np.array(terms)


def _differs(actual: np.ndarray, expected: np.ndarray, allowed: FloatArray) -> BoolArray:
    if actual.dtype.kind == "M":
        return actual.view(np.int64) != expected.view(np.int64)
    with np.errstate(invalid="ignore"):
        return ~((np.abs(actual - expected) <= allowed) | (np.isnan(actual) & np.isnan(expected)))


def _widened(values: np.ndarray, width: int) -> np.ndarray:
    wide = np.full((len(values), width), padding_for(values.dtype), values.dtype)
    wide[:, : values.shape[1]] = values[:, :width]
    return wide
