"""Snakemake as a child that never outlives its launcher."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from lmcore.pipeline.process import prepare_process
from lmcore.pipeline.running.internals import forget_earlier_runs, run_in_this_process

_POLL_SECONDS = 0.1
# Time for Snakemake to cancel its jobs on a cluster.
_GRACE_SECONDS = 15


def run_snakemake(
    arguments: Sequence[str], folder: Path, wait: Callable[[float], None]
) -> tuple[bool, str]:
    """Run in ``folder``, whose lock the caller holds. Returns success, and the end of the log.

    ``wait`` is to pass at most so many seconds, and is called until the run has ended.
    """
    # Outputs are atomic and named by content, so Snakemake's own records add nothing,
    # and after a crash they would block the next run.
    forget_earlier_runs(folder)
    command = [sys.executable, "-P", "-m", __spec__.name, *arguments]
    command += ["--nolock", "--rerun-triggers", "mtime", "--scheduler", "greedy"]
    log: deque[str] = deque(maxlen=200)
    with subprocess.Popen(
        command,
        cwd=folder,
        env=_environment(folder),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as process:
        reader = threading.Thread(target=log.extend, args=[process.stdout], daemon=True)
        reader.start()
        try:
            while process.poll() is None:
                wait(_POLL_SECONDS)
        finally:
            _stop(process)
        reader.join()
    wait(0)
    return process.returncode == 0, "".join(log)


def _environment(folder: Path) -> dict[str, str]:
    environment = dict(os.environ)
    cache = Path(environment.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    if not os.access(cache if cache.exists() else cache.parent, os.W_OK):
        # A service account may have no home to write to.
        environment["XDG_CACHE_HOME"] = str(folder.resolve() / "cache")
    return environment


def _stop(process: "subprocess.Popen[str]") -> None:
    try:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGINT)
            process.wait(_GRACE_SECONDS)
    except (ProcessLookupError, subprocess.TimeoutExpired):
        pass
    finally:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)


def _die_with_launcher(lifeline: int) -> None:
    """The launcher holds the other end of the pipe, so it closes however the launcher ends."""
    os.read(lifeline, 1)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    prepare_process()
    threading.Thread(target=_die_with_launcher, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    run_in_this_process(sys.argv[1:])
