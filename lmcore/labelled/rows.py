"""Results that are worked out one row at a time, as dictionaries, on their way to a Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from lmcore.labelled.results import (
    Variables,
    flags_variable,
    interval_ends,
    padding_for,
    parameter,
    pvalue_variable,
    status_variable,
    variable,
)

Record = dict[str, Any]


def with_interval(name: str, centre: Any, se: Any, multiple: Any) -> Record:
    """An estimate's four entries."""
    return {
        name: centre,
        f"{name}_se": se,
        f"{name}_low": centre - multiple * se,
        f"{name}_high": centre + multiple * se,
    }


class Rows:
    """Each method describes an entry, which becomes a variable; what a row lacks is padding.

    Every row has a ``status``, and may have ``flags``, which maps names to truth values.
    """

    def __init__(self, records: Sequence[Mapping[str, Any]], dim: str, level: float = 0.95) -> None:
        self._records, self._dim, self._level = records, dim, level
        self._variables: Variables = {}

    def _stacked(self, name: str, dims: Sequence[str], dtype: Any = float) -> np.ndarray:
        shapes = [np.shape(record[name]) for record in self._records if name in record]
        shape = [max(sizes) for sizes in zip([1] * len(dims), *shapes, strict=True)]
        values = np.full((len(self._records), *shape), padding_for(np.dtype(dtype)), dtype=dtype)
        for row, record in enumerate(self._records):
            if name in record:
                place: tuple[Any, ...] = (row, *map(slice, np.shape(record[name])))
                values[place] = record[name]
        return values

    def value(self, name: str, long_name: str, *dims: str, dtype: Any = float) -> None:
        values = self._stacked(name, dims, dtype)
        self._variables[name] = variable(values, long_name, (self._dim, *dims))

    def text(self, name: str, long_name: str, *dims: str) -> None:
        self.value(name, long_name, *dims, dtype=object)

    def count(self, name: str, long_name: str) -> None:
        self.value(name, long_name, dtype=np.int64)

    def ranged(self, name: str, long_name: str, *dims: str) -> None:
        """A value with an interval but no standard error."""
        self.value(name, long_name, *dims)
        low, high = (self._stacked(name + end, dims) for end in ("_low", "_high"))
        self._variables |= interval_ends(name, low, high, self._level, (self._dim, *dims))

    def parameter(self, name: str, long_name: str, *dims: str, **attrs: str) -> None:
        """With a normal interval, unless the rows give their own."""
        centre, se, low, high = (
            self._stacked(name + end, dims) for end in ("", "_se", "_low", "_high")
        )
        given = (low, high) if any(f"{name}_low" in row for row in self._records) else None
        options: dict[str, Any] = {"level": self._level, "interval": given, **attrs}
        self._variables |= parameter(
            name, long_name, centre, se, dims=(self._dim, *dims), **options
        )

    def test(self, name: str, null: str, test: str, *dims: str, statistic: bool = False) -> None:
        """The p-value ``name``, and ``statistic_X`` if asked for and ``name`` is ``pvalue_X``."""
        beside = name.replace("pvalue", "statistic") if statistic else ""
        if beside:
            self.value(beside, f"statistic for {null} ({test})", *dims)
        self._variables[name] = pvalue_variable(
            self._stacked(name, dims), null, test, (self._dim, *dims), statistic=beside
        )

    def status(self) -> None:
        statuses = self._stacked("status", (), object).tolist()
        self._variables["status"] = status_variable(statuses, self._dim)

    def flags(self) -> None:
        found = [record.get("flags", {}) for record in self._records]
        names = sorted({name for flags in found for name in flags}) or [""]
        raised = {name: np.array([flags.get(name, False) for flags in found]) for name in names}
        self._variables["flags"] = flags_variable(raised, self._dim)

    def dataset(self, **least_sizes: int) -> xr.Dataset:
        sizes: dict[Any, int] = dict(least_sizes)
        for one in self._variables.values():
            for dim, size in one.sizes.items():
                sizes[dim] = max(size, sizes.get(dim, 0))
        padded = {}
        for name, one in self._variables.items():
            padded[name], shape = one, tuple(sizes[dim] for dim in one.dims)
            if shape != one.shape:
                values = np.full(shape, padding_for(one.dtype), dtype=one.dtype)
                values[tuple(map(slice, one.shape))] = one.values
                padded[name] = xr.Variable(one.dims, values, one.attrs)
        return xr.Dataset(padded)
