"""Reading a finished run."""

from __future__ import annotations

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
from lmcore.labelled import answer_first

_FINDING = ("d", "account", "account_probability", "reliable")
_ANSWERS = {
    "summary": _FINDING,
    "memory": _FINDING,
    "poles": ("period", "d"),
    "model": ("d", "model"),
    "refine": ("d",),
    "pairs": ("beta", "d_error"),
    "groups": ("rank", "beta"),
}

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

    def columns(
        self, stage: str, variables: Collection[str], names: Sequence[str] | None = None
    ) -> xr.Dataset:
        """Those of these per-series variables that the stage stored, for these series or all."""
        rows = None if names is None else [self.row_of[name] for name in names]
        return read_dataset(self._path(stage), rows, variables=variables)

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

    def joint(
        self, stage: str, rows: Sequence[int] | None = None, positions: int | None = None
    ) -> xr.Dataset:
        """All the pairs or groups, or those in these rows; ``positions`` is as for ``rows``."""
        return read_dataset(self._path(stage), rows, positions)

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
    """Open the results of a finished run.

    Parameters
    ----------
    folder : str or Path, default "results"
        The folder that ``lmcore run --out`` wrote, or one of its snapshots. Runs of every earlier
        release can be opened.
    series : str or list of str, optional
        Read only these series, as for a panel that is too large for memory. Pairs, groups and
        maps are always read whole.

    Returns
    -------
    xarray.DataTree
        The tree that `analyse` gives, with a node for each stage. The root's ``provenance``
        attribute holds the inputs' checksums, the config and the versions, as JSON.

    Raises
    ------
    InputError
        If the folder holds no finished run, or has no series of a name that is asked for.

    See Also
    --------
    analyse : Run a study in this process.

    Examples
    --------
    After ``lmcore run`` has left the example study in ``results``:

    >>> import lmcore as lm
    >>> tree = lm.load("results", series="nile")  # doctest: +SKIP
    >>> tree["summary"].to_dataset().to_pandas()[["d", "d_low", "d_high"]]  # doctest: +SKIP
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
    nodes = nodes | {
        name: answer_first(nodes[name], *answers)
        for name, answers in _ANSWERS.items()
        if name in nodes
    }
    tree = xr.DataTree.from_dict(
        {name: node.assign_attrs(format_version=version) for name, node in nodes.items()}
    )
    tree.attrs = {"format_version": version, "provenance": json.dumps(provenance)}
    return tree
