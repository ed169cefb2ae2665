"""Data that are read a part at a time, so that memory does not grow with their size."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from lmcore.io.reading.layouts.panel import WideValues

# Values in one piece: 32 MB as floats.
PIECE = 4_000_000


@dataclass(frozen=True)
class Pieces:
    """``panels`` yields the panels of each piece in turn. No two pieces share a series' name."""

    source: str
    panels: Callable[[], Iterator[list[WideValues]]]
    values: int
