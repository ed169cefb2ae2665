"""Files and folders that appear whole or not at all."""

import json
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def atomically(target: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a temporary name, in ``scratch`` or beside ``target``, and rename it on success."""
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = (scratch or target.parent) / f".{uuid.uuid4().hex}.partial"
    try:
        yield temporary
        if temporary.is_file() and not temporary.is_symlink():
            flush_to_disk(temporary)
        temporary.replace(target)
    finally:
        remove(temporary)


def flush_to_disk(path: Path) -> None:
    """Do this before a name leads to a file, or a power cut may leave the name and no content."""
    # Windows flushes only a file that is open for writing; elsewhere it may be read-only.
    with path.open("r+b" if sys.platform == "win32" else "rb") as file:
        os.fsync(file.fileno())


def remove(path: Path) -> None:
    """Delete a file, link or folder if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def link_or_copy(source: Path, target: Path) -> None:
    """A second name for a file, or a copy where the file system has no hard links."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def write_json(content: Any, path: Path) -> None:
    with atomically(path) as temporary:
        temporary.write_text(json.dumps(content, indent=2, ensure_ascii=False), encoding="utf-8")


def read_json(path: Path) -> Any:
    """The file's content, or None if it is absent or is not JSON."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
