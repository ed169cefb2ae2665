"""The experiments by name. ``python -m lmcore.replication.studies NAME N FILE`` stores one."""

import importlib
import sys
from pathlib import Path
from types import ModuleType

import pandas as pd

from lmcore.errors import InputError, unknown_name
from lmcore.io.atomic import read_json, write_json
from lmcore.replication.table import ReplicatedTable

NAMES = (
    "andrews-sun",
    "hidalgo",
    "chan-palma",
    "robinson-2005",
    "robinson-2008",
    "calibration",
    "dependence",
)


def study(name: str) -> ModuleType:
    """A module with ``TITLE``, ``QUICK``, ``FULL`` and ``run(replications)``."""
    if name not in NAMES:
        raise InputError(f"replicate: {unknown_name('experiment', name, NAMES)}")
    return importlib.import_module(f"lmcore.replication.{name.replace('-', '_')}")


def store_tables(tables: list[ReplicatedTable], path: Path) -> None:
    write_json([[t.title, t.note, t.rows.to_dict("list"), t.reconstruction] for t in tables], path)


def stored_tables(path: Path) -> list[ReplicatedTable]:
    return [
        ReplicatedTable(title, note, pd.DataFrame(rows), rebuilt)
        for title, note, rows, rebuilt in read_json(path)
    ]


if __name__ == "__main__":
    store_tables(study(sys.argv[1]).run(int(sys.argv[2])), Path(sys.argv[3]))
