"""A variable with dimensions besides time, whose every cell is a series."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class TimedField:
    """``coords`` holds the coordinates that do not run along time, with their attributes.

    Cells are numbered in C order over ``shape``. ``attrs`` are the variable's own.
    """

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    coords: "xr.Dataset"
    attrs: dict[str, Any]
