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
    return _lock(out, "run.lock", wait=False)


def lock_publishing(out: Path) -> IO[bytes]:
    """Wait for a job that outlived its run and is still moving results into place."""
    return _lock(out, "publish.lock", wait=True)


def _lock(out: Path, name: str, wait: bool) -> IO[bytes]:
    fcntl, file = _fcntl(), _lock_file(out, name)
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        file.close()
        raise RunError(
            f"Another run is using {out}. Wait for it to end, or choose another folder with --out."
        ) from None
    except OSError as error:
        file.close()
        raise RunError(
            f"The file system that holds {out} cannot lock files ({error.strerror}), so two runs "
            "could overwrite each other. Choose a folder on another disk with --out, or have it "
            "mounted with locks (on Lustre, the option flock)."
        ) from None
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
