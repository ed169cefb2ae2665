"""One file or several, each to a list of series with names that are unique."""

import glob
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.choice import Choice, unique_names
from lmcore.io.reading.formats.detect import tables_in
from lmcore.io.reading.tables.table import Table
from lmcore.io.reading.wording import NoNumbersError, listing
from lmcore.timegrid import GridSeries, format_times, step_in_days


def read_file(path: Path, settings: ReadSettings) -> list[GridSeries]:
    """Every series in one file, each on its own regular grid."""
    return _read_together([(Path(path), settings)])


def read_files(sources: Sequence[tuple[Path, ReadSettings]]) -> list[GridSeries]:
    """The series of several files or patterns. A name that files share becomes ``file:name``."""
    return _read_together([(file, hints) for path, hints in sources for file in expand(path)])


def _read_together(sources: list[tuple[Path, ReadSettings]]) -> list[GridSeries]:
    """Files with the same settings need only hold the chosen columns between them."""
    choices: dict[str, tuple[Choice, list[str]]] = {}
    found: list[tuple[Path, GridSeries]] = []
    for path, settings in sources:
        choice, files = choices.setdefault(settings.model_dump_json(), (Choice(settings), []))
        files.append(path.name)
        found += [(path, one) for one in _best_table(tables_in(path, settings), choice, path.name)]
    for choice, files in choices.values():
        choice.check(listing(files, limit=3))
    counts = Counter(one.name for _, one in found)
    if len(counts) == len(found):
        return [one for _, one in found]
    prefixes = _prefixes([path for path, _ in sources])
    holders = Counter(name for name, _ in {(one.name, path) for path, one in found})
    names = unique_names(
        one.name if holders[one.name] == 1 else f"{prefixes[path]}:{one.name}"
        for path, one in found
    )
    note = "Another series has the same name, so this one's is extended (read.rename)."
    return [
        one if name == one.name else replace(one, name=name, notes=(*one.notes, note))
        for name, (_, one) in zip(names, found, strict=True)
    ]


def _best_table(tables: list[Table], choice: Choice, source: str) -> list[GridSeries]:
    """Of a file's sheets, members and tables, the first with the finest frequency."""
    if len(tables) == 1:
        return choice.series_of(tables[0], source)
    sizes = [table.height * len(table.names) for table in tables]
    read: list[tuple[Table, list[GridSeries]]] = []
    errors: list[InputError] = []
    for table, size in zip(tables, sizes, strict=True):
        try:
            if choice.settings.columns or size >= max(sizes) / 50:
                read.append((table, choice.series_of(table, source)))
        except InputError as error:
            if size == max(sizes) and not isinstance(error, NoNumbersError):
                raise
            errors.append(error)
    if not read:
        raise errors[0]
    best, series = max(read, key=lambda pair: _merit(pair[1], choice.settings))
    others = listing([_part(t, source) for t in tables if t is not best], limit=4)
    note = (
        f"Read from {_part(best, source)}, and not {others} (read.sheet, read.member, read.table)."
    )
    return [replace(one, notes=(note, *one.notes)) for one in series]


def _part(table: Table, source: str) -> str:
    return table.source.removeprefix(f"{source}, ")


def _merit(series: list[GridSeries], settings: ReadSettings) -> tuple[float, ...]:
    if not series:
        return ()
    longest = max(series, key=lambda one: len(one.values))
    dated = longest.times is not None
    fineness = -step_in_days(longest.frequency) if dated else len(longest.values)
    return len(series) if settings.columns else 0, len(longest.values) >= 8, dated, fineness


def expand(path: Path) -> list[Path]:
    """The path itself if it exists; otherwise the files that match it as a pattern, in order."""
    path = Path(path)
    if path.exists():
        return [path]
    # Path.glob cannot take an absolute pattern.
    matches = sorted(glob.glob(str(path.expanduser()), recursive=True))  # noqa: PTH207
    # Spreadsheets leave a lock file, ~$NAME, beside an open workbook.
    files = [p for p in map(Path, matches) if p.is_file() and not p.name.startswith("~$")]
    if files:
        return files
    if any(wildcard in str(path) for wildcard in "*?"):
        raise InputError(f"{path}: no file matches this pattern. Check the folder and the ending.")
    raise InputError(f"{path}: there is no such file. Check the path.")


def _prefixes(files: list[Path]) -> dict[Path, str]:
    """The shortest of stem, name and folder with stem that tells the files apart."""
    distinct = set(files)
    for label in (lambda p: p.stem, lambda p: p.name, lambda p: f"{p.parent.name}/{p.stem}"):
        prefixes = {file: label(file) for file in distinct}
        if len(set(prefixes.values())) == len(distinct):
            break
    return prefixes


def describe(series: GridSeries) -> dict[str, Any]:
    """One entry of ``lmcore inspect --json``."""
    valid = series.values[~np.isnan(series.values)]
    ends: Sequence[str | None] = (None, None)
    if series.times is not None and valid.size:
        ends = format_times(series.times[[0, -1]], series.frequency)
    with np.errstate(over="ignore", invalid="ignore"):
        total = float(valid.sum())
    return {
        "name": series.name,
        "frequency": series.frequency,
        "first_time": ends[0],
        "last_time": ends[1],
        "n_valid": valid.size,
        "n_missing": series.values.size - valid.size,
        "first_value": float(valid[0]) if valid.size else None,
        "last_value": float(valid[-1]) if valid.size else None,
        "sum": total if math.isfinite(total) else None,
        "source": series.source,
        "notes": list(series.notes),
    }
