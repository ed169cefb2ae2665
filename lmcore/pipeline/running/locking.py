"""Locks that the kernel drops when their holder dies, so none is ever cleared by hand."""

import errno
from pathlib import Path
from types import ModuleType
from typing import IO

from lmcore.errors import InputError, RunError
from lmcore.pipeline.planning.jobs import PRIVATE

_UNFIT = (errno.EEXIST, errno.ENOTDIR, errno.EACCES, errno.EPERM, errno.EROFS)


def lock_folder(out: Path) -> IO[bytes]:
    """Claim a results folder until the returned file is closed, or refuse at once."""
    fcntl, file = _fcntl(), _lock_file(out, "run.lock")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise RunError(
            f"Another run is using {out}. Wait for it to end, or choose another folder with --out."
        ) from None
    return file


def lock_publishing(out: Path) -> IO[bytes]:
    """Wait for a job that outlived its run and is still moving results into place."""
    fcntl, file = _fcntl(), _lock_file(out, "publish.lock")
    fcntl.flock(file, fcntl.LOCK_EX)
    return file


def _fcntl() -> ModuleType:
    try:
        import fcntl
    except ImportError:
        raise RunError(
            "This command needs Linux or macOS. On Windows, run it in WSL, or call "
            "lmcore.analyse from Python."
        ) from None
    return fcntl


def _lock_file(out: Path, name: str) -> IO[bytes]:
    try:
        (out / PRIVATE).mkdir(parents=True, exist_ok=True)
        return (out / PRIVATE / name).open("ab")
    except OSError as error:
        if error.errno not in _UNFIT:
            raise
        raise InputError(
            f"{out} cannot hold results ({error.strerror}). Choose another folder with --out."
        ) from None
