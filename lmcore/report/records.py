"""Stored results taken apart, one series or one pair at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from lmcore.accounts.finding import Finding
from lmcore.config.stages import SERIES_RESULTS
from lmcore.numerics.types import FloatArray, TimeArray
from lmcore.timegrid import GridSeries

TRANSFORMS = {
    "log": "logarithm",
    "difference": "change",
    "log_return": "change in the logarithm",
    "absolute_return": "absolute return",
    "log_squared_return": "log squared return",
    "absolute": "absolute value",
    "log_square": "log square",
    "sqrt": "square root",
    "log1p": "logarithm of one more",
}


class Row(dict[str, Any]):
    """One row of a stage's Dataset, with the labels of its other dimensions."""

    @classmethod
    def each(cls, result: xr.Dataset, dim: str = "series") -> list["Row"]:
        """Every row; a result without that dimension is one row."""
        shared, own = {}, {}
        for name, found in result.variables.items():
            if dim in found.dims:
                own[str(name)] = found.transpose(dim, ...).values
            else:
                shared[str(name)] = found.values[()]
        return [
            cls(shared | {name: values[index] for name, values in own.items()})
            for index in range(result.sizes.get(dim, 1))
        ]

    @property
    def ok(self) -> bool:
        return self.get("status") == "ok"

    def has(self, name: str) -> bool:
        """Whether the variable is there, and more than padding."""
        return name in self and bool(np.isfinite(self[name]).any())

    def interval(self, name: str, index: Any = ()) -> tuple[float, float, float]:
        """An estimate and its two ends, NaN where there is none."""
        value, low, high = (self.number(name + end, index) for end in ("", "_low", "_high"))
        return value, low, high

    def number(self, name: str, index: Any = ()) -> float:
        return float(np.asarray(self[name])[index]) if name in self else float("nan")

    def lines(self, name: str) -> list[str]:
        return str(self.get(name, "")).splitlines()

    @property
    def flags(self) -> list[str]:
        return [name for name in self.get("flags", "").split(";") if name]


@dataclass(frozen=True)
class Series:
    """What each stage found for one series."""

    name: str = ""
    unit: str = ""
    ingest: Row = field(default_factory=Row)
    precheck: Row = field(default_factory=Row)
    poles: Row = field(default_factory=Row)
    memory: Row = field(default_factory=Row)
    model: Row = field(default_factory=Row)
    refine: Row = field(default_factory=Row)
    summary: Row = field(default_factory=Row)

    @cached_property
    def finding(self) -> Finding:
        return Finding.read(self.memory, self.precheck, self.poles)

    @property
    def frequency(self) -> str:
        return self.precheck.get("frequency") or self.ingest.get("frequency", "index")

    @property
    def transform(self) -> str:
        return self.precheck.get("transform") or "none"

    @property
    def values(self) -> FloatArray:
        """After the user's date range and transform."""
        return self.along("value") if "value" in self.precheck else np.empty(0)

    def along(self, name: str) -> np.ndarray:
        """A per-position variable of the precheck, without its padding."""
        return self.precheck[name][: max(0, self.precheck["n"])]

    @property
    def fitted(self) -> FloatArray:
        """The fixed season, and the leading account's trend and steps, about no level at all."""
        if not self.finding.odds:
            return self.along("deterministic")
        return self.along("season") + self.finding.level(self.precheck["n"])

    @property
    def axis_label(self) -> str:
        if self.transform == "none":
            return self.unit or self.name or "Value"
        done = TRANSFORMS.get(self.transform, self.transform).capitalize()
        return f"{done} ({self.unit})" if self.unit else done


# The stages that the report shows.
STAGES = tuple(stage for stage in SERIES_RESULTS if stage in Series.__annotations__)


def series_in(nodes: Mapping[str, xr.Dataset], config: Mapping[str, Any]) -> Iterator[Series]:
    """From each stage's Dataset for the same series in the same order."""
    rows = {stage: Row.each(nodes[stage]) for stage in STAGES if stage in nodes}
    for index, name in enumerate(nodes["ingest"]["series"].values):
        yield Series(name, unit_of(name, config), **{key: of[index] for key, of in rows.items()})


def measure(name: str, transform: str) -> str:
    """What was analysed of a series, as in "the logarithm of gdp"."""
    return f"the {TRANSFORMS[transform]} of {name}" if transform in TRANSFORMS else name


def unit_of(name: str, config: Mapping[str, Any]) -> str:
    return config.get("series", {}).get(name, {}).get("unit", "")


@dataclass(frozen=True)
class Pair:
    """A pair's row, with its two series as they were analysed. ``times`` is None if undated."""

    row: Row
    values: FloatArray
    times: TimeArray | None
    y_label: str

    @classmethod
    def of(cls, row: Row, checked: xr.Dataset, config: Mapping[str, Any]) -> "Pair":
        members = [
            Series(name, unit_of(name, config), precheck=Row.each(checked.sel(series=[name]))[0])
            for name in (row["y"], row["x"])
        ]
        if "y_value" not in row:
            return cls(row, *_lined_up_again(members, config), members[0].axis_label)
        values = np.array([row[f"{side}_value"][: row["n"]] for side in "yx"])
        times = None if row["frequency"] == "index" else row["time"][: row["n"]]
        return cls(row, values, times, members[0].axis_label)

    def explained(self) -> FloatArray:
        """a + bt + βx[t − delay] and any steps, with NaN where the delay leaves no x."""
        row, x = self.row, self.values[1]
        time = np.arange(x.size)
        source = time - row["delay"]
        moved = np.where((source >= 0) & (source < x.size), x[source % x.size], np.nan)
        shifts = zip(row.get("shift_position", ()), row.get("shift_size", ()), strict=True)
        steps = sum(size * (time >= at) for at, size in shifts if at >= 0)
        return row["intercept"] + row["error_trend"] * time + row["beta"] * moved + steps


def _lined_up_again(
    members: list[Series], config: Mapping[str, Any]
) -> tuple[FloatArray, TimeArray | None]:
    """For results that do not hold the pair itself: its series, with any season left in."""
    # Imported here so that other reports do not pay for scipy.
    from lmcore.cointegration.align import align

    series = [
        GridSeries(
            one.name,
            one.values,
            None if one.frequency == "index" else one.along("time"),
            one.frequency,
            start=int(one.precheck["first_row"]),
        )
        for one in members
    ]
    settings = config["cointegration"]
    together = align(series, settings["aggregate"], settings["max_missing"])
    return together.values, together.times
