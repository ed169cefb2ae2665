"""Loops compiled by numba, once for each installation and not once for each job.

Importing this module loads numba, which takes a third of a second. Keep it out of whatever
``import lmcore`` and ``lmcore inspect`` load.
"""

import contextlib
import hashlib
import os
import re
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
_IMPORT = re.compile(r"^ *(?:from|import) (lmcore[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)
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
        _forgive_damage(dispatcher._cache)
        dispatcher.compile = _one_job_at_a_time(folder)(dispatcher.compile)
    return cast(Function, dispatcher)


def _forgive_damage(store: Any) -> None:
    """A cache that is damaged, or whose disk is full, costs a compilation and nothing more."""
    load, save = store.load_overload, store.save_overload

    def load_if_sound(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                store.flush()
            return None

    def save_if_possible(*arguments: Any) -> None:
        try:
            save(*arguments)
        except Exception:
            # The index is written first, and may now lead to another signature's code.
            with contextlib.suppress(OSError):
                store.flush()

    store.load_overload, store.save_overload = load_if_sound, save_if_possible


def _compiled_in(family: str) -> dict[Path, bytes]:
    """The family's files that have kernels, and all of ours that those import, at any remove."""
    files = (path for name in {family, "numerics"} for path in (_PACKAGE / name).rglob("*.py"))
    waiting = [path for path in files if b"@compiled" in path.read_bytes()]
    sources: dict[Path, bytes] = {}
    while waiting:
        if (path := waiting.pop()) in sources or not path.is_file():
            continue
        sources[path] = path.read_bytes()
        for module, names in _IMPORT.findall(sources[path].decode()):
            home = _PACKAGE.joinpath(*module.split(".")[1:])
            for stem in (home, *(home / name for name in re.findall(r"\w+", names))):
                waiting += [stem.with_suffix(".py"), stem / "__init__.py"]
    return sources


@cache
def _cache_folder(family: str) -> Path | None:
    """The first place that can be written to, or None if there is none.

    numba notices a change in a function's own file, but not in one from which it takes a
    function or a constant. So the folder is named after all that the family compiles in.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for _, source in sorted(_compiled_in(family).items()):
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
