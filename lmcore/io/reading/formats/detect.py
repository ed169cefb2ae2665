"""From a file's bytes to its tables: what it is goes by its content, never by its name."""

import re
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.fields.stretch import Stretch
from lmcore.io.reading.formats.damage import damage
from lmcore.io.reading.formats.fast_path import read_clean
from lmcore.io.reading.formats.frames import read_stata
from lmcore.io.reading.formats.ghcn import read_ghcn
from lmcore.io.reading.formats.netcdf import read_netcdf
from lmcore.io.reading.formats.records import read_json
from lmcore.io.reading.formats.text import read_text
from lmcore.io.reading.formats.tsf import read_tsf
from lmcore.io.reading.formats.tucson import read_tucson
from lmcore.io.reading.pieces import Pieces
from lmcore.io.reading.scratch import spooled, too_large
from lmcore.io.reading.tables.structure import find_tables
from lmcore.io.reading.tables.table import SourceTable, no_such_name
from lmcore.io.reading.wording import NoNumbersError

Content = SourceTable | Pieces | Stretch

_COMPRESSIONS = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P)": "bz2",
    rb"\xfd7zXZ\x00": "lzma",
}
_PARQUET = b"PAR1\x15"
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_DOCUMENTS = {".pdf", ".html", ".htm", ".doc", ".docx", ".xml", ".json", ".md", ".png", ".jpg"}
_DEEPEST = 3


def is_read_in_pieces(path: Path) -> bool:
    """Whether a file is NetCDF or Parquet, which ``read.max_file_mb`` does not bind."""
    return _start_of(path).startswith((_PARQUET, *_NETCDF))


def is_netcdf(path: Path) -> bool:
    return _start_of(path).startswith(_NETCDF)


def _start_of(path: Path) -> bytes:
    """Nothing for a pipe, which can be read only once, or a file that cannot be opened."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(5)
    return b""


def contents_of(path: Path, settings: ReadSettings) -> list[Content]:
    """Everything that the file could be meant for: one for each sheet, member and block."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file, or a pattern like *.csv.")
        size = path.stat().st_size / 1e6
        if size > settings.max_file_mb and not is_read_in_pieces(path):
            raise InputError(
                f"{path.name}: the file has {size:,.4g} MB, over the limit of "
                f"{settings.max_file_mb:g}. Read a part of it, or raise read.max_file_mb."
            )
        with path.open("rb") as file:
            if path.is_file():
                return _contents(file, path.name, settings, 0)
            copy = spooled(file, path.name, settings.max_file_mb, "max_file_mb")
            return _contents(copy, path.name, settings, 0)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check access to it."
        ) from None


def _contents(stream: IO[bytes], source: str, settings: ReadSettings, depth: int) -> list[Content]:
    start = stream.read(16)
    stream.seek(0)
    if depth > _DEEPEST:
        raise InputError(f"{source}: there are archives within archives. Unpack it first.")
    for magic, module in _COMPRESSIONS.items():
        if re.match(magic, start):
            with damage(source, "compressed file"), import_module(module).open(stream) as packed:
                unpacked = spooled(packed, source, settings.max_unpacked_mb, "max_unpacked_mb")
            return _contents(unpacked, source, settings, depth + 1)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped(stream, source, settings, depth)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return _workbook(stream, source, settings)
    if start.startswith(_PARQUET):
        from lmcore.io.reading.formats.parquet import read_parquet

        with damage(source, "Parquet file"):
            return [read_parquet(stream, source, settings)]
    if start.startswith(_NETCDF):
        return [*read_netcdf(stream, source, settings)]
    if start.startswith(b"<stata_dta>") or start[1:3] in (b"\x01\x01", b"\x02\x01"):
        with damage(source, "Stata file"):
            return [read_stata(stream, source, settings)]
    for reader in (read_json, read_tsf, read_ghcn, read_tucson, read_clean):
        if table := reader(stream, source, settings):
            return [table]
    return [*find_tables(read_text(stream, source, settings), settings)]


def _zipped(stream: IO[bytes], source: str, settings: ReadSettings, depth: int) -> list[Content]:
    with damage(source, "zip archive or workbook"):
        archive = zipfile.ZipFile(stream)
    names = archive.namelist()
    is_workbook = "[Content_Types].xml" in names or "META-INF/manifest.xml" in names
    entries = archive.infolist() if is_workbook else _members(archive, source, settings)
    if sum(entry.file_size for entry in entries) > 1e6 * settings.max_unpacked_mb:
        raise too_large(source, settings.max_unpacked_mb, "max_unpacked_mb")
    if is_workbook:
        from lmcore.io.reading.formats.workbook import check_extent

        with damage(source, "workbook"):
            check_extent(archive, source, settings)
        stream.seek(0)
        return _workbook(stream, source, settings)

    def member(entry: zipfile.ZipInfo) -> list[Content]:
        with damage(source, "zip archive"), archive.open(entry) as packed:
            content = spooled(packed, source, settings.max_unpacked_mb, "max_unpacked_mb")
        name = source if len(names) == 1 else f"{source}, member {entry.filename}"
        return _contents(content, name, settings, depth + 1)

    return _gather([(entry.file_size, partial(member, entry)) for entry in entries], source)


def _gather(parts: list[tuple[int, Callable[[], Sequence[Content]]]], source: str) -> list[Content]:
    """The tables of an archive's members or a workbook's sheets, each given with its size.

    What comes beside the data, such as a read-me, need not be a table.
    """
    tables: list[Content] = []
    for size, read in parts:
        try:
            tables += read()
        except InputError as error:
            largest = size == max(other for other, _ in parts)
            if len(parts) == 1 or (largest and not isinstance(error, NoNumbersError)):
                raise
    if not tables:
        raise NoNumbersError(source, "nothing in it holds numbers" if parts else "it is empty")
    return tables


def _members(
    archive: zipfile.ZipFile, source: str, settings: ReadSettings
) -> list[zipfile.ZipInfo]:
    entries = [(e, PurePosixPath(e.filename)) for e in archive.infolist() if not e.is_dir()]
    if settings.member is None:
        shown = [(e, path.suffix.lower()) for e, path in entries if not path.name.startswith(".")]
        # Beside other data, JSON only describes them.
        tables = [entry for entry, suffix in shown if suffix not in _DOCUMENTS]
        return tables or [entry for entry, suffix in shown if suffix == ".json"]
    named = [entry for entry, path in entries if settings.member in (str(path), path.name)]
    if not named:
        raise no_such_name(source, "member", settings.member, [str(path) for _, path in entries])
    return named[:1]


def _workbook(stream: IO[bytes], source: str, settings: ReadSettings) -> list[Content]:
    from lmcore.io.reading.formats.workbook import read_workbook

    with damage(source, "workbook"):
        sheets = list(read_workbook(stream, source, settings))
    return _gather([(s.height, partial(find_tables, s, settings)) for s in sheets], source)
