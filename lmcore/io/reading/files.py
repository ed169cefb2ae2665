"""One file or several, each to a list of series with names that are unique."""

import glob
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading import pieces
from lmcore.io.reading.choice import Choice, unique_names
from lmcore.io.reading.formats.frames import check_size
from lmcore.io.reading.joining import join_files
from lmcore.io.reading.pieces import Pieces
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.wording import NoNumbersError, listing
from lmcore.timegrid import Frequency, GridSeries, format_times, step_in_days

Sources = Sequence[tuple[Path, ReadSettings]]
Reader = Callable[[], Iterable[GridSeries]]


def read_file(path: Path, settings: ReadSettings) -> list[GridSeries]:
    """Every series in one file, each on its own regular grid."""
    return list(_read_together([(Path(path), settings)], held=True))


def read_files(sources: Sources) -> list[GridSeries]:
    """The series of several files or patterns. A name that files share becomes ``file:name``."""
    return list(_read_together(_expanded(sources), held=True))


def iter_files(sources: Sources) -> Iterator[GridSeries]:
    """The same series one by one, with only a piece of a NetCDF or Parquet file in memory."""
    return _read_together(_expanded(sources), held=False)


def _expanded(sources: Sources) -> Sources:
    return [(file, hints) for path, hints in sources for file in expand(path)]


def _read_together(sources: Sources, held: bool) -> Iterator[GridSeries]:
    """Files with the same settings need only hold the chosen columns between them."""
    choices: dict[str, tuple[Choice, list[str]]] = {}
    readers: list[tuple[Path, Reader]] = []
    for path, settings, contents in join_files(sources):
        choice, files = choices.setdefault(settings.model_dump_json(), (Choice(settings), []))
        files.append(path.name)
        readers.append((path, _reader(contents, choice, path.name, held)))
    yield from readers[0][1]() if len(readers) == 1 else _with_unique_names(readers)
    for choice, files in choices.values():
        choice.check(listing(files, limit=3))


def _reader(contents: list[SourceTable | Pieces], choice: Choice, file: str, held: bool) -> Reader:
    """What is small, or is to be held anyway, is read at once."""
    first = contents[0]
    if len(contents) == 1 and isinstance(first, Pieces):
        source = file if first.source.startswith(f"{file}, ") else first.source
        if not held and first.values > pieces.PIECE / 100:
            return partial(choice.series_of, first, source)
        if choice.settings.columns is None:
            check_size(first.source, first.values, choice.settings)
        return list(choice.series_of(first, source)).copy
    return _best_table(contents, choice, file).copy


def _with_unique_names(readers: list[tuple[Path, Reader]]) -> Iterator[GridSeries]:
    found = [(one.name, path) for path, read in readers for one in read()]
    prefixes = _prefixes([path for path, _ in readers])
    holders = Counter(name for name, _ in set(found))
    names = unique_names(
        name if holders[name] == 1 else f"{prefixes[path]}:{name}" for name, path in found
    )
    note = "Another series has the same name, so this one's is extended (read.rename)."
    for name, one in zip(names, (one for _, read in readers for one in read()), strict=True):
        yield one if name == one.name else replace(one, name=name, notes=(*one.notes, note))


def _best_table(
    tables: list[SourceTable | Pieces], choice: Choice, source: str
) -> list[GridSeries]:
    """Of a file's sheets, members and tables, the first with the finest frequency."""
    if len(tables) == 1:
        return list(choice.series_of(tables[0], source))
    sizes = [t.values if isinstance(t, Pieces) else t.height * len(t.names) for t in tables]
    check_size(source, max(sizes), choice.settings)
    read: list[tuple[SourceTable | Pieces, list[GridSeries]]] = []
    errors: list[InputError] = []
    for table, size in zip(tables, sizes, strict=True):
        try:
            if choice.settings.columns or size >= max(sizes) / 50:
                read.append((table, list(choice.series_of(table, source))))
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


def _part(table: SourceTable | Pieces, source: str) -> str:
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
        "frequency": Frequency.of(series.frequency).step,
        "first_time": ends[0],
        "last_time": ends[1],
        "n_valid": valid.size,
        "n_missing": series.values.size - valid.size,
        "first_value": float(valid[0]) if valid.size else None,
        "last_value": float(valid[-1]) if valid.size else None,
        "sum": total if math.isfinite(total) else None,
        "source": series.source,
        "notes": list(series.notes),
        "calendar": Frequency.of(series.frequency).calendar,
    }
