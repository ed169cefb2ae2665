"""Checking a finished run against its provenance."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.config.load import validate
from lmcore.config.stages import JOINT_STAGES, SERIES_RESULTS
from lmcore.config.study import Study
from lmcore.errors import InputError
from lmcore.io.checksums import file_checksum
from lmcore.io.results import Results
from lmcore.pipeline.planning.digests import versions

# Processors add up in different orders, and a search for a maximum magnifies that to about 1e-6.
TOLERANCE = 1e-4
_TABLES = ("summary.csv", "estimates.csv", "pairs.csv", "forecasts.csv")
_ROWS_AT_ONCE = 100_000


def study_again(results: Results) -> tuple[Study, list[str]]:
    """The recorded study on the recorded inputs, and a sentence for each input that differs."""
    data, changed = [], []
    for record in results.provenance["inputs"]:
        places = [results.folder.resolve() / record["relative_path"], Path(record.get("path", ""))]
        found = [path.resolve() for path in places if path.is_file()]
        if not found:
            raise InputError(
                f"The input {record['name']} is no longer at {record.get('path', places[0])}. "
                "Put it back, and verify again."
            )
        same = next((path for path in found if file_checksum(path) == record["sha256"]), None)
        if same is None:
            changed.append(f"The input {found[0]} differs from the file that was analysed.")
        data.append({"path": str(same or found[0]), "read": record["read"]})
    config = results.provenance["config"] | {"data": data, "read": {}, "snapshots": False}
    return validate(config, str(results.folder / "provenance.json")), changed


def version_differences(results: Results) -> list[str]:
    now = versions()
    return [
        f"The version of {name} differs: {then} then, {now[name]} now."
        for name, then in results.provenance["versions"].items()
        if now.get(name, then) != then
    ]


def disagreements(stored: Results, rerun: Results) -> Iterator[str]:
    """A sentence for each stored variable or table column that the rerun does not match."""
    if stored.row_of.keys() != rerun.row_of.keys():
        odd = sorted(stored.row_of.keys() ^ rerun.row_of.keys())
        yield f"{len(odd):,} series are in one run only, such as {odd[0]}."
        return
    for stage in filter(stored.expects, SERIES_RESULTS):
        for some in stored.parts():
            yield from _compare(stage, *(run.rows(stage, some, 0) for run in (stored, rerun)))
    for stage in filter(stored.has, JOINT_STAGES):
        yield from _compare(stage, stored.whole(stage), rerun.whole(stage))
    # A run by an earlier release has no table of tests.
    later = [table for table in ("tests.csv",) if table in stored.provenance.get("outputs", ())]
    for table in (*_TABLES, *later):
        yield from _compare_table(stored.folder / table, rerun.folder / table)


def _compare(stage: str, stored: xr.Dataset, rerun: xr.Dataset) -> Iterator[str]:
    for name, old in stored.data_vars.items():
        if old.dtype.kind not in "fib" and name not in ("status", "verdict"):
            continue
        if name not in rerun or rerun[name].shape != old.shape:
            yield f"{stage}.nc: {name} has another shape, or is absent."
        elif (wrong := np.argwhere(~_agree(old.values, rerun[name].values))).size:
            first = tuple(wrong[0])
            where = stored[old.dims[0]].values[first[0]]
            yield (
                f"{stage}.nc: {name} of {old.dims[0]} {where} was {old.values[first]} and is now "
                f"{rerun[name].values[first]} ({len(wrong):,} in all)."
            )


def _compare_table(stored: Path, rerun: Path) -> Iterator[str]:
    if not stored.exists():
        yield f"{stored.name} is missing."
        return
    options: dict[str, Any] = {
        "chunksize": _ROWS_AT_ONCE,
        "keep_default_na": False,
        "na_values": [""],
    }
    with pd.read_csv(stored, **options) as olds, pd.read_csv(rerun, **options) as news:
        for old, new in itertools.zip_longest(olds, news):
            if old is None or new is None or len(old) != len(new):
                yield f"{stored.name} has another number of rows."
                return
            for column in old.columns.intersection(new.select_dtypes("number").columns):
                before = pd.to_numeric(old[column], errors="coerce").to_numpy(float)
                if (wrong := np.flatnonzero(~_agree(before, new[column].to_numpy(float)))).size:
                    yield f"{stored.name}: {column} differs from line {old.index[wrong[0]] + 2}."


def _agree(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    if old.dtype.kind != "f":
        return old == new
    return np.isclose(old, new, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
