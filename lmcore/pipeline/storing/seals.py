"""A checksum for each piece of work, so that one that was damaged is not taken for finished."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lmcore.io.atomic import atomically, read_json, write_json
from lmcore.io.checksums import file_checksum, files_in
from lmcore.pipeline.planning.jobs import work_path


@contextmanager
def sealing(out: Path, rule: str, key: str) -> Iterator[Path]:
    """Yield a temporary name. What is written there is sealed before it takes its own."""
    with atomically(work_path(out, rule, key)) as temporary:
        yield temporary
        write_json(_checksums(temporary), work_path(out, "checksums", key))


def is_whole(out: Path, rule: str, key: str, only: str | None = None) -> bool:
    """Whether the work, or ``only`` one file in its folder, is there and as it was written."""
    recorded, path = read_json(work_path(out, "checksums", key)), work_path(out, rule, key)
    try:
        if only:
            return isinstance(recorded, dict) and recorded.get(only) == file_checksum(path / only)
        return recorded == _checksums(path)
    except OSError:
        return False


def _checksums(path: Path) -> dict[str, str]:
    names = files_in(path) if path.is_dir() else [""]
    return {name: file_checksum(path / name) for name in names}
