"""A DataArray's dimensions: which is time, and the others as one list of series and back."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.errors import InputError
from lmcore.labelled.timeline import as_dates, has_time_name

# The attribute in which a result names the dimensions of its field, joined with ";".
_FIELD = "field_dimensions"


def time_axis(x: xr.DataArray) -> tuple[Hashable, pd.Index | None]:
    """The dimension that holds dates, or else is named as a time, and its labels."""
    labels = {dim: x.indexes.get(dim) for dim in x.dims}
    for coord in x.coords.values():
        if coord.ndim == 1 and coord.dtype.kind == "M" and has_time_name(coord.name):
            own = labels[coord.dims[0]]
            if coord.dims[0] != "series" and (own is None or as_dates(own) is None):
                labels[coord.dims[0]] = pd.DatetimeIndex(coord.values, name=coord.name)
    dims = [dim for dim in x.dims if dim != "series"] or list(x.dims)
    dated = [dim for dim in dims if (own := labels[dim]) is not None and as_dates(own) is not None]
    likely = dated or [dim for dim in dims if has_time_name(dim)]
    if "time" in dims and ("time" in likely or x.sizes["time"] > 1):
        likely = ["time"]
    if len(likely) > 1 or (not likely and x.ndim > 2):
        raise InputError(
            f"It is not clear which of the dimensions {', '.join(map(str, likely or dims))} is "
            'time. Name it so, with .rename({...: "time"}).'
        )
    dim = (likely or dims)[0]
    return dim, labels[dim]


@dataclass(frozen=True)
class Field:
    """The dimensions beside time of an array that has several, such as latitude and longitude."""

    sizes: dict[Hashable, int]
    coords: xr.Coordinates

    @classmethod
    def of(cls, x: xr.DataArray, time: Hashable) -> "Field":
        timed = [name for name, coord in x.coords.items() if time in coord.dims or not coord.ndim]
        sizes = {dim: size for dim, size in x.sizes.items() if dim != time}
        return cls(sizes, x.drop_vars(timed).coords)

    def names(self) -> list[Hashable]:
        """A tuple of labels for each cell, with the last dimension running fastest."""
        return list(pd.MultiIndex.from_product([self.coords[dim].values for dim in self.sizes]))

    def spread(self, result: xr.Dataset) -> xr.Dataset:
        """The result with these dimensions in the place of ``series``."""
        result = result.drop_vars("series", errors="ignore")
        own = {*result.variables, *result.dims} - {"series"}
        if taken := own & {*self.sizes, *self.coords}:
            raise InputError(
                f"The result has a {taken.pop()!r} of its own. Rename that coordinate of the data."
            )
        variables = {}
        for name, var in result.variables.items():
            if "series" in var.dims:
                flat = var.transpose("series", ...)
                values = flat.values.reshape(*self.sizes.values(), *flat.shape[1:])
                variables[name] = xr.Variable((*self.sizes, *flat.dims[1:]), values, var.attrs)
        others = result.drop_vars(variables)
        spread = others.assign(variables).assign_coords(self.coords)[list(result.data_vars)]
        return spread.assign_attrs({_FIELD: ";".join(map(str, self.sizes))})


def as_series(result: xr.Dataset) -> xr.Dataset:
    """A field's result with its cells along ``series``; any other result as it is."""
    dims = [dim for dim in result.attrs.get(_FIELD, "").split(";") if dim in result.dims]
    if not dims:
        return result
    names = pd.MultiIndex.from_product([result[dim].values for dim in dims])
    labels = np.fromiter(names if len(dims) > 1 else names.levels[0][names.codes[0]], object)
    own = [name for name, coord in result.coords.items() if set(coord.dims) & set(dims)]
    flat = result.drop_vars(own).stack(_cell=dims, create_index=False).transpose("_cell", ...)
    flat = flat.rename(_cell="series").assign_coords(series=labels)
    del flat.attrs[_FIELD]
    return flat
