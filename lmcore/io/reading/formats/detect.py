"""From a file's bytes to its tables: what it is goes by its content, never by its name."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.formats.fast_path import read_clean
from lmcore.io.reading.formats.frames import read_parquet, read_stata
from lmcore.io.reading.formats.text import read_text
from lmcore.io.reading.tables.structure import find_tables
from lmcore.io.reading.tables.table import Table, no_such_name
from lmcore.io.reading.wording import NoNumbersError

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh9": "bz2", b"\xfd7zXZ\x00": "lzma"}
_DOCUMENTS = {".pdf", ".html", ".htm", ".doc", ".docx", ".xml", ".json", ".md", ".png", ".jpg"}
_DEEPEST = 3


def tables_in(path: Path, settings: ReadSettings) -> list[Table]:
    """Every table that the file could be meant for: one for each sheet, member and block."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file, or a pattern like *.csv.")
        if (size := path.stat().st_size / 1e6) > settings.max_file_mb:
            raise InputError(
                f"{path.name}: the file has {size:,.4g} MB, over the limit of "
                f"{settings.max_file_mb:g}. Read a part of it, or raise read.max_file_mb."
            )
        with path.open("rb") as file:
            if path.is_file():
                return _tables(file, path.name, settings, 0)
            limit = settings.max_file_mb
            return _tables(_load(file, path.name, limit, "max_file_mb"), path.name, settings, 0)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check access to it."
        ) from None


def _tables(stream: IO[bytes], source: str, settings: ReadSettings, depth: int) -> list[Table]:
    start = stream.read(16)
    stream.seek(0)
    if depth > _DEEPEST:
        raise InputError(f"{source}: there are archives within archives. Unpack it first.")
    for magic, module in _COMPRESSIONS.items():
        if start.startswith(magic):
            with _damage(source, "compressed file"), import_module(module).open(stream) as packed:
                unpacked = _load(packed, source, settings.max_unpacked_mb, "max_unpacked_mb")
            return _tables(unpacked, source, settings, depth + 1)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped(stream, source, settings, depth)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return _workbook(stream, source, settings)
    if start.startswith(b"PAR1\x15"):
        with _damage(source, "Parquet file"):
            return [read_parquet(stream, source, settings)]
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        from lmcore.io.reading.formats.netcdf import read_netcdf

        with _damage(source, "NetCDF file"):
            return [read_netcdf(stream, source, settings)]
    if start.startswith(b"<stata_dta>") or start[1:3] in (b"\x01\x01", b"\x02\x01"):
        with _damage(source, "Stata file"):
            return [read_stata(stream, source, settings)]
    if clean := read_clean(stream, source, settings):
        return [clean]
    return find_tables(read_text(stream, source, settings), settings)


@contextmanager
def _damage(source: str, what: str) -> Iterator[None]:
    """Each format's library has errors of its own for a file that is cut short or corrupt."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:150] or type(error).__name__
        raise InputError(
            f"{source}: this {what} cannot be read ({cause}). Download or save it again, without "
            "a password."
        ) from None


def _load(stream: IO[bytes], source: str, megabytes: float, key: str) -> IO[bytes]:
    content = io.BytesIO()
    while piece := stream.read(1 << 20):
        content.write(piece)
        if content.tell() > 1e6 * megabytes:
            raise _too_large(source, megabytes, key)
    content.seek(0)
    return content


def _too_large(source: str, megabytes: float, key: str) -> InputError:
    return InputError(
        f"{source}: its content is over the limit of {megabytes:g} MB. Read a part of it, or "
        f"raise read.{key}."
    )


def _zipped(stream: IO[bytes], source: str, settings: ReadSettings, depth: int) -> list[Table]:
    with _damage(source, "zip archive or workbook"):
        archive = zipfile.ZipFile(stream)
    names = archive.namelist()
    is_workbook = "[Content_Types].xml" in names or "META-INF/manifest.xml" in names
    entries = archive.infolist() if is_workbook else _members(archive, source, settings)
    if sum(entry.file_size for entry in entries) > 1e6 * settings.max_unpacked_mb:
        raise _too_large(source, settings.max_unpacked_mb, "max_unpacked_mb")
    if is_workbook:
        from lmcore.io.reading.formats.workbook import check_extent

        with _damage(source, "workbook"):
            check_extent(archive, source, settings)
        stream.seek(0)
        return _workbook(stream, source, settings)

    def member(entry: zipfile.ZipInfo) -> list[Table]:
        with _damage(source, "zip archive"):
            content = io.BytesIO(archive.read(entry))
        name = source if len(names) == 1 else f"{source}, member {entry.filename}"
        return _tables(content, name, settings, depth + 1)

    return _gather([(entry.file_size, partial(member, entry)) for entry in entries], source)


def _gather(parts: list[tuple[int, Callable[[], list[Table]]]], source: str) -> list[Table]:
    """The tables of an archive's members or a workbook's sheets, each given with its size.

    What comes beside the data, such as a read-me, need not be a table.
    """
    tables: list[Table] = []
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
        return [
            entry
            for entry, path in entries
            if path.suffix.lower() not in _DOCUMENTS and not path.name.startswith(".")
        ]
    named = [entry for entry, path in entries if settings.member in (str(path), path.name)]
    if not named:
        raise no_such_name(source, "member", settings.member, [str(path) for _, path in entries])
    return named[:1]


def _workbook(stream: IO[bytes], source: str, settings: ReadSettings) -> list[Table]:
    from lmcore.io.reading.formats.workbook import read_workbook

    with _damage(source, "workbook"):
        sheets = list(read_workbook(stream, source, settings))
    return _gather([(s.height, partial(find_tables, s, settings)) for s in sheets], source)
