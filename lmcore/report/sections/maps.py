"""The maps with which the report of a gridded field opens."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from lmcore.accounts.account import ACCOUNTS
from lmcore.report import text
from lmcore.report.blocks import Figure, Part
from lmcore.report.figures import maps as drawing
from lmcore.report.figures.accounts import COLOURS
from lmcore.report.figures.maps import Places
from lmcore.report.study import ReportedStudy
from lmcore.stages.maps import FALSE_DISCOVERY_RATE, ROW, fields_in

_MOST_FIELDS = 6
_MAPPED = (
    "analysed",
    "reliable",
    "account",
    "d",
    "d_low",
    "d_high",
    "trend",
    "trend_significant",
    "trend_per_decade",
)
_SHORT_LABELS = {
    **{"antipersistent": "d < 0", "short_memory": "short", "level_shifts": "shifts"},
    **{"long_memory": "long", "unit_root": "unit root", "above_one": "d > 1"},
}
# How CF, or custom, marks the axis that runs across a map and the one that runs up it.
_ACROSS = {"x", "lon", "longitude", "rlon", "degrees_east", "projection_x_coordinate", "easting"}
_UP = {"y", "lat", "latitude", "rlat", "degrees_north", "projection_y_coordinate", "northing"}


def map_parts(study: ReportedStudy) -> list[Part]:
    """A part for each field that has places to draw. A page about named series has none."""
    if study.named or not study.results.has("maps"):
        return []
    with study.results.open_maps() as stored:
        return parts_of(stored)


def parts_of(maps: xr.Dataset) -> list[Part]:
    prefixes = fields_in(maps)
    parts = list(filter(None, (_part(maps, prefix) for prefix in prefixes[:_MOST_FIELDS])))
    if parts and (more := len(prefixes) - _MOST_FIELDS) > 0:
        parts[-1].paragraphs[0] += f" The file maps.nc has {text.counted(more, 'further field')}."
    return parts


def _part(stored: xr.Dataset, prefix: str) -> Part | None:
    names = {prefix + name: name for name in _MAPPED if prefix + name in stored.data_vars}
    whole = stored[list(names)].rename(names).load()
    if "d" not in whole or not whole["d"].notnull().any():
        return None
    layer, which = _one_layer(whole)
    if (arranged := _arranged(layer)) is None:
        return None
    layer, places = arranged
    about = stored[prefix + ROW].attrs
    figures = _figures(layer, places, about.get("field_units", ""))
    return Part(about["field"], [_coverage(layer, places) + which], list(figures))


def _marked_as(coordinate: xr.DataArray, marks: set[str]) -> bool:
    said = [coordinate.attrs.get(key) for key in ("axis", "standard_name", "units")]
    return any(str(word).lower() in marks for word in (coordinate.name, *said))


def _one_layer(whole: xr.Dataset) -> tuple[xr.Dataset, str]:
    """Of a field with heights or members, the layer with most results, and a sentence naming it."""
    whole = whole.squeeze()
    dims = list(whole["d"].dims)
    dims.sort(key=lambda dim: _marked_as(whole[dim], _ACROSS | _UP))
    if not dims[:-2]:
        return whole, ""
    counts = whole["d"].count(dims[-2:]).transpose(*dims[:-2])
    at = dict(zip(counts.dims, np.unravel_index(counts.values.argmax(), counts.shape), strict=True))
    where = text.listed([f"{dim} = {whole[dim].values[k]}" for dim, k in at.items()])
    return whole.isel(at), f" The maps show {where}; maps.nc has all {counts.size:,} layers."


def _arranged(layer: xr.Dataset) -> tuple[xr.Dataset, Places] | None:
    dims = list(layer["d"].dims)
    if len(dims) == 1:
        along = [c for c in layer["d"].coords.values() if c.ndim == 1 and c.dtype.kind in "fiu"]
        x, y = (next((c for c in along if _marked_as(c, m)), None) for m in (_ACROSS, _UP))
        if x is None or y is None or not (np.isfinite(x.values) & np.isfinite(y.values)).any():
            return None
        return layer, Places(x.values, y.values, _label(x), _label(y), is_grid=False)
    if _marked_as(layer[dims[0]], _ACROSS) or _marked_as(layer[dims[1]], _UP):
        dims.reverse()
    for dim in dims:
        values = layer[dim].values
        if values.dtype.kind not in "fiu" or not (np.diff(np.sort(values)) > 0).all():
            layer = layer.assign_coords({dim: np.arange(values.size)})
    layer = _across_the_seam(layer.sortby(dims), dims[1]).transpose(*dims, ...)
    y, x = (layer[dim] for dim in dims)
    return layer, Places(x.values, y.values, _label(x), _label(y), is_grid=True)


def _across_the_seam(layer: xr.Dataset, dim: object) -> xr.Dataset:
    """A region that straddles the place where longitudes start again is drawn in one piece."""
    x = layer[dim]
    steps = np.diff(x.values)
    if not _marked_as(x, {"lon", "longitude", "degrees_east"}) or steps.max() <= 180:
        return layer
    east = x.values > x.values[steps.argmax()]
    joined = x.values - 360 * east if x.values.max() > 180 else x.values + 360 * ~east
    return layer.assign_coords({dim: (dim, joined, x.attrs)}).sortby(x.name)


def _label(coordinate: xr.DataArray) -> str:
    units = str(coordinate.attrs.get("units", "")).replace("_", " ")
    return f"{coordinate.name} ({units})" if units else str(coordinate.name)


def _coverage(layer: xr.Dataset, places: Places) -> str:
    analysed, noun = layer["analysed"].values, "cells" if places.is_grid else "places"
    done, failed = int((analysed == 1).sum()), int((analysed == 0).sum())
    words = f"{done:,} of the {analysed.size:,} {noun} were analysed, each on its own."
    if masked := analysed.size - done - failed:
        words += f" The {masked:,} that are masked or were not selected are blank."
    if failed:
        words += f" The {failed:,} with no result are blank, and their reasons are given below."
    return words


def _figures(layer: xr.Dataset, places: Places, units: str) -> Iterator[Figure]:
    def figure(key: str, title: str, caption: str, draw: partial[None]) -> Figure:
        alt = f"Map. {caption}"
        return Figure(key, title, caption, alt, partial(draw, places=places), height=places.height)

    if "account" in layer and layer["account"].notnull().any():
        yield figure("account", "The most probable account", *_accounts(layer["account"]))
    d, width = layer["d"].values, (layer["d_high"] - layer["d_low"]).values
    low, middle, high = map(text.fixed, np.nanquantile(d, [0.25, 0.5, 0.75]))
    caption = f"The median is {middle}, and half of the estimates lie between {low} and {high}."
    draw = partial(drawing.amounts, values=d, colours="viridis")
    yield figure("d", "The memory, d", caption, draw)
    if np.isfinite(width).any():
        caption = (
            f"The typical interval is {text.fixed(np.nanmedian(width))} wide, so smaller "
            "differences between single places on the map of d may be chance."
        )
        if doubtful := int((layer["reliable"] == 0).sum()):
            caption += f" For {doubtful:,} the interval should not be trusted."
        draw = partial(drawing.amounts, values=width, colours="cividis")
        yield figure("width", "The width of the 95% interval for d", caption, draw)
    if "trend_significant" in layer and layer["trend"].notnull().any():
        significant = layer["trend_significant"].values == 1
        dated = "trend_per_decade" in layer
        slope, per = ("trend_per_decade", "per decade") if dated else ("trend", "per observation")
        caption = (
            f"The slope {per}{f', for data in {units}' * bool(units)}. "
            f"It is significant in {significant.sum():,} of {int(layer['trend'].count()):,} "
            "places, marked with a dot. The test allows for each one's memory, and holds the "
            f"expected share of false dots to {FALSE_DISCOVERY_RATE:.0%}."
        )
        draw = partial(drawing.signed, values=layer[slope].values, marked=significant)
        yield figure("trend", f"The trend ({f'{units} {per}'.strip()})", caption, draw)


def _accounts(account: xr.DataArray) -> tuple[str, partial[None]]:
    meanings = account.attrs["flag_meanings"].split()
    where = {name: account.values == meanings.index(name) for name in COLOURS}
    present = [name for name in COLOURS if where[name].any()]
    codes = np.select([where[name] for name in present], list(range(len(present))), np.nan)
    ranked = sorted(present, key=lambda name: -where[name].sum())
    tally = [f"{ACCOUNTS[name].name} in {where[name].sum():,}" for name in ranked]
    legend = [(_SHORT_LABELS[name], COLOURS[name][0]) for name in present]
    caption = f"It is {text.listed(tally, len(tally))}."
    return caption, partial(drawing.kinds, codes=codes, legend=legend)
