"""The jobs of a small study, done in the launcher as Snakemake asks for each.

A new interpreter for each job would cost many times its statistics. So each rule's command only
writes its key to one named pipe, and reads its exit status from another.
"""

import contextlib
import os
import select
import traceback
from collections.abc import Callable, Iterator

from lmcore.io.atomic import remove
from lmcore.pipeline import job
from lmcore.pipeline.planning.jobs import Plan

_FOLDER = "worker"
# Snakemake runs in the plan's private folder.
COMMAND = (
    f"echo {{wildcards.key}} > {_FOLDER}/requests; "
    f"read status < {_FOLDER}/{{wildcards.key}}; exit $status"
)
_MOST_POINTS, _MOST_SHARDS = 60_000, 3


def is_small(plan: Plan) -> bool:
    """Whether its shards are so few and light that they gain little from running side by side."""
    points = sum(one.points for rule in ("ingest", "pairs") for one in plan.jobs[rule].values())
    shards = len(plan.jobs["ingest"])
    # Whoever sets the size of shards wants them to be jobs of their own.
    unsplit = plan.provenance["config"]["shard_size"] is None
    return unsplit and shards <= _MOST_SHARDS and points <= _MOST_POINTS


@contextlib.contextmanager
def serving(plan: Plan) -> Iterator[Callable[[float], None] | None]:
    """Yield a function that waits so many seconds for jobs, and does them.

    It is None on a file system that has no named pipes.
    """
    folder = plan.private / _FOLDER
    rules = {key: rule for rule, keys in plan.jobs.items() for key in keys}
    with contextlib.ExitStack() as stack:
        remove(folder)
        folder.mkdir()
        stack.callback(remove, folder)
        pipes: dict[str, int] = {}
        with contextlib.suppress(OSError):
            for name in (*rules, "requests"):
                os.mkfifo(folder / name, 0o600)
                # Open at both ends, so that neither side waits for the other to open it.
                pipes[name] = os.open(folder / name, os.O_RDWR)
                stack.callback(os.close, pipes[name])

        def serve(seconds: float) -> None:
            if select.select([pipes["requests"]], [], [], seconds)[0]:
                for key in os.read(pipes["requests"], 1 << 16).decode().split():
                    os.write(pipes[key], b"%d\n" % _status(plan, rules[key], key))

        yield serve if "requests" in pipes else None


def _status(plan: Plan, rule: str, key: str) -> int:
    with plan.log(rule, key).open("w") as log, contextlib.redirect_stderr(log):
        try:
            return job.main(str(plan.out), rule, key)
        except Exception:
            traceback.print_exc()
            return 1
