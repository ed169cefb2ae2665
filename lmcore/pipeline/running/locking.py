"""Locks that the kernel drops when their holder dies, so none is ever cleared by hand."""

import fcntl
from pathlib import Path
from typing import IO

from lmcore.errors import InputError, RunError
from lmcore.pipeline.planning.jobs import PRIVATE


def lock_folder(out: Path) -> IO[bytes]:
    """Claim a results folder until the returned file is closed, or refuse at once."""
    file = _lock_file(out, "run.lock")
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
    file = _lock_file(out, "publish.lock")
    fcntl.flock(file, fcntl.LOCK_EX)
    return file


def _lock_file(out: Path, name: str) -> IO[bytes]:
    try:
        (out / PRIVATE).mkdir(parents=True, exist_ok=True)
        return (out / PRIVATE / name).open("ab")
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"{out} cannot hold results ({error.strerror}). Choose another folder with --out."
        ) from None
