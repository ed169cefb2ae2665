"""A study's data as files on disk, each with its checksum.

The reader is imported only where it is needed, so that a rerun with nothing to do is quick.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lmcore.config.load import require_utf8
from lmcore.config.read import ReadSettings
from lmcore.config.study import Study, overlay
from lmcore.errors import InputError
from lmcore.io.checksums import file_checksum
from lmcore.io.download import download, without_secrets

if TYPE_CHECKING:
    from lmcore.timegrid import GridSeries


@dataclass(frozen=True)
class Source:
    """``url`` is without its secrets. ``doubts`` are sentences on a download."""

    path: Path
    hints: ReadSettings
    sha256: str
    url: str | None = None
    doubts: tuple[str, ...] = ()

    @property
    def kept_as(self) -> str:
        """Where a download is kept, below the results folder."""
        return f"inputs/{self.sha256[:12]}/{self.path.name}"

    def record(self, out: Path | None) -> dict[str, Any]:
        """Its entry in the provenance. The relative path finds it again after a move."""
        entry = {"name": self.path.name, "sha256": self.sha256, "bytes": self.path.stat().st_size}
        if self.url:
            entry |= {"url": self.url, "relative_path": self.kept_as}
        else:
            entry["path"] = str(self.path)
            if out:
                entry["relative_path"] = os.path.relpath(self.path, out)
        if self.doubts:
            entry["doubts"] = list(self.doubts)
        return entry | {"read": self.hints.model_dump(mode="json", exclude_unset=True)}


def gather(study: Study, downloads: Path) -> list[Source]:
    """Expand globs, fetch URLs into ``downloads``, and take checksums."""
    sources = []
    for entry in study.data:
        hints = overlay(study.read, entry.read)
        if entry.is_url:
            doubts: list[str] = []
            path = download(entry.path, downloads, study.download, doubts.append)
            url = without_secrets(entry.path, study.download)
            sources.append(Source(path, hints, _checksum(path, hints), url, tuple(doubts)))
        else:
            sources += [Source(at, hints, _checksum(at, hints)) for at in _files(Path(entry.path))]
    return sources


def _files(path: Path) -> list[Path]:
    if path.exists():
        return [path]
    from lmcore.io.reading import expand

    return expand(path)


def read_sources(sources: Sequence[Source]) -> Iterator["GridSeries"]:
    from lmcore.io.reading import iter_files

    doubts = {source.path.name: source.doubts for source in sources if source.doubts}
    for one in iter_files([(source.path, source.hints) for source in sources]):
        yield replace(one, notes=doubts[one.source] + one.notes) if one.source in doubts else one


def _checksum(path: Path, hints: ReadSettings) -> str:
    require_utf8(path)
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= hints.max_file_mb * 1e6:
            return file_checksum(path)
    from lmcore.io.reading import is_read_in_pieces, read_files

    with suppress(OSError):
        if is_read_in_pieces(path):
            return file_checksum(path)
    # The reader has the words for a file that is missing, unreadable or too large.
    read_files([(path, hints)])
    raise InputError(f"{path} is not a regular file. Save the data to a file, and give that.")
