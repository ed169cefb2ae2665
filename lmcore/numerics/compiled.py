"""Loops compiled by numba, once for each installation and not once for each job.

Importing this module loads numba, which takes a third of a second. Keep it out of whatever
``import lmcore`` and ``lmcore inspect`` load.
"""

import contextlib
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parents[1]
# Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_threads = threading.RLock()
_held: set[Path] = set()


def compiled(function: Function) -> Function:
    """Compile ``function`` when it is first called, and keep the machine code on disk.

    Division by zero gives infinity or NaN, as in NumPy. Plain loops compile several times faster
    than array expressions, and each new combination of argument types is compiled afresh.
    """
    folder = _cache_folder(function.__module__.split(".")[1])
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        dispatcher = numba.njit(
            function,
            cache=folder is not None,
            fastmath=_FAST_MATH,
            error_model="numpy",
            no_cfunc_wrapper=True,
        )
    finally:
        numba.config.CACHE_DIR = users_choice
    if folder is not None and not numba.config.DISABLE_JIT:
        dispatcher.compile = _one_job_at_a_time(folder)(dispatcher.compile)
    return cast(Function, dispatcher)


@cache
def _cache_folder(family: str) -> Path | None:
    """The first place that can be written to, or None if there is none.

    numba notices a change in a function's own file, but not in one that it calls. So the folder
    is named after all the compiled source of the family.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for name in sorted({family, "numerics"}):
        for path in sorted((_PACKAGE / name).rglob("*.py")):
            if b"@compiled" in (source := path.read_bytes()):
                digest.update(source)
    for root in _roots():
        folder = root / f"lmcore-{family}-{digest.hexdigest()[:16]}"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield _PACKAGE / "__pycache__"
    with contextlib.suppress(RuntimeError):  # a user with no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lmcore"
    with contextlib.suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir()) / f"lmcore-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        # What is cached gets run, so nobody else may be able to write there.
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private


@contextlib.contextmanager
def _one_job_at_a_time(folder: Path) -> Iterator[None]:
    """Of jobs that start together one compiles, and the others then load what it has saved."""
    with _threads, contextlib.ExitStack() as stack:
        if folder not in _held:
            _held.add(folder)
            stack.callback(_held.remove, folder)
            # Where files cannot be locked, each job compiles for itself.
            with contextlib.suppress(OSError, ImportError):
                import fcntl

                fcntl.flock(stack.enter_context((folder / "lock").open("a")), fcntl.LOCK_EX)
        yield
