"""Reading a finished run."""

import json
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from lmcore.config.stages import JOINT_STAGES, SERIES_RESULTS
from lmcore.errors import InputError, unknown_name
from lmcore.io.atomic import read_json
from lmcore.io.maps import open_maps, read_maps
from lmcore.io.store import read_dataset, read_names, read_stage

_SERIES_AT_ONCE = 2000
_POINTS_AT_ONCE = 4_000_000


class Results:
    """A run's folder, read a few series at a time so that a panel need not fit in memory."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        provenance = read_json(folder / "provenance.json")
        if not isinstance(provenance, dict) or "format_version" not in provenance:
            raise InputError(
                f"{folder} holds no finished run: it has no provenance.json from lmcore. "
                "Give the folder that `lmcore run --out` wrote."
            )
        self.provenance: dict[str, Any] = provenance

    @cached_property
    def row_of(self) -> dict[str, int]:
        """Each series' name and row, in the order of the input."""
        return {name: row for row, name in enumerate(read_names(self._path("ingest")))}

    def has(self, stage: str) -> bool:
        return (self.folder / f"{stage}.nc").exists()

    def expects(self, stage: str) -> bool:
        """Whether the run wrote this file: one by an earlier release may lack a stage."""
        return self.has(stage) or f"{stage}.nc" in self.provenance.get("outputs", ())

    def whole(self, stage: str) -> xr.Dataset:
        return read_stage(self._path(stage), self._path("ingest"))

    def columns(self, stage: str, variables: Collection[str]) -> xr.Dataset:
        """Those of these per-series variables that the stage stored, for every series."""
        return read_dataset(self._path(stage), variables=variables)

    def maps(self) -> xr.Dataset:
        return read_maps(self._path("maps"))

    def open_maps(self) -> xr.Dataset:
        return open_maps(self._path("maps"))

    def rows(self, stage: str, names: Sequence[str], positions: int | None = None) -> xr.Dataset:
        """These series; ``positions`` cuts the per-position variables, and 0 leaves them empty."""
        for name in names:
            if name not in self.row_of:
                raise InputError(f"{self.folder}: {unknown_name('series', name, self.row_of)}")
        rows = [self.row_of[name] for name in names]
        return read_stage(self._path(stage), self._path("ingest"), rows, positions)

    def parts(self, names: Sequence[str] | None = None, length: int = 1) -> Iterator[Sequence[str]]:
        """These names, or all, in lots that fit in memory at ``length`` values a series."""
        names = list(self.row_of) if names is None else names
        size = min(_SERIES_AT_ONCE, max(1, _POINTS_AT_ONCE // length))
        return (names[start : start + size] for start in range(0, len(names), size))

    def _path(self, stage: str) -> Path:
        if not self.has(stage):
            raise InputError(f"{self.folder} lacks {stage}.nc. Run the study again to restore it.")
        return self.folder / f"{stage}.nc"


def load(folder: str | Path = "results", series: Sequence[str] | str | None = None) -> xr.DataTree:
    """Open a finished run.

    Args:
        folder: what ``lmcore run --out`` wrote, or one of its snapshots.
        series: read only these, for a panel too large for memory.

    Returns:
        The tree that ``analyse`` gives: a node for each stage, with the provenance as JSON in
        the root's attributes.

    Example:
        >>> lmcore.load("results")["memory"].d.sel(series="nile")
    """
    results = Results(Path(folder))
    if series is None:
        nodes = {stage: results.whole(stage) for stage in SERIES_RESULTS if results.expects(stage)}
    else:
        names = [series] if isinstance(series, str) else list(series)
        longest = int(results.rows("ingest", names, 0)["n"].values.max(initial=1))
        nodes = {
            stage: results.rows(stage, names, longest)
            for stage in SERIES_RESULTS
            if results.expects(stage)
        }
    nodes |= {stage: results.whole(stage) for stage in JOINT_STAGES if results.has(stage)}
    if results.has("maps"):
        nodes["maps"] = results.maps()
    return as_tree(nodes, results.provenance)


def as_tree(nodes: dict[str, xr.Dataset], provenance: dict[str, Any]) -> xr.DataTree:
    version = provenance["format_version"]
    tree = xr.DataTree.from_dict(
        {name: node.assign_attrs(format_version=version) for name, node in nodes.items()}
    )
    tree.attrs = {"format_version": version, "provenance": json.dumps(provenance)}
    return tree
