"""What the Snakefile needs: each rule's paths, command and resources."""

import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from lmcore.config.stages import STAGES
from lmcore.errors import InputError, RunError
from lmcore.pipeline.planning.jobs import PLANNED, PRIVATE, Job, Plan, work_path
from lmcore.pipeline.running import worker
from lmcore.pipeline.running.internals import Host

# Set by `lmcore run`, which has made the plan and holds the lock.
PREPARED = "lmcore_prepared_in"
# Set if it also does the jobs itself.
SERVED = "lmcore_served"

# Requests are several times the measured use, and grow with each attempt.
_BASE_MEGABYTES, _BASE_MINUTES = 1000, 5
_MEGABYTES_PER_MILLION_POINTS = 1000
# The last jobs go through every shard, and hold every series' name.
_CLOSING_MINUTES_PER_MILLION_POINTS, _CLOSING_MEGABYTES_PER_MILLION_POINTS = 0.2, 5

Inputs = Callable[[Any], list[str]]


class Rules:
    """Made as the Snakefile is read. Bad input ends Snakemake with one message."""

    def __init__(self, config: Mapping[str, Any], workflow: Any) -> None:
        host, self._hosted = Host(workflow), None
        self._served = SERVED in config
        with _refusing():
            if PREPARED in config:
                self._out = Path(config[PREPARED])
            else:
                from lmcore.pipeline.running.hosted import HostedStudy

                study = HostedStudy(config, host)
                self._out, self._hosted = study.out, study if host.is_main_process else None
            if self._hosted:
                self._ticket = self._hosted.ticket
            else:
                # A job of the user's own may read this file before there is any plan.
                saved = Plan.load(self._out)
                self._ticket = saved.ticket if saved else "0"
        self.target = str(work_path(self._out, "publish", self._ticket))
        self.work, self.logs = (str(self._out / PRIVATE / at) for at in ("work", "logs"))

    @cached_property
    def _plan(self) -> Plan:
        with _refusing():
            if plan := self._hosted.plan if self._hosted else Plan.load(self._out):
                return plan
            raise RunError(
                f"{self._out} holds no plan. On a cluster it must be on a shared file system."
            )

    @cached_property
    def _jobs(self) -> dict[str, Job]:
        return {key: job for jobs in self._plan.jobs.values() for key, job in jobs.items()}

    def upstream(self, wildcards: Any) -> list[str]:
        """The data files that other rules of the workflow make."""
        return self._hosted.upstream if self._hosted else []

    def made_by(self, *rules: str) -> Inputs:
        """The outputs of these rules that a job reads: none of a stage that is switched off."""

        def paths(wildcards: Any) -> list[str]:
            needed = self._jobs[wildcards.key].inputs
            found = [(rule, self._plan.path(rule, key)) for rule, key in needed if rule in rules]
            return [str(path) for rule, path in found if rule not in PLANNED or stays(path)]

        def stays(planned: Path) -> bool:
            # No rule makes it, a dry run does not write it, and a compact run deletes it.
            return planned.exists() and not self._plan.compact

        return paths

    def after(self, checkpoint: Callable[[], Any], *rules: str) -> Inputs:
        """As ``made_by``, but the data are not read until the rules that make them have run."""

        def paths(wildcards: Any) -> list[str]:
            waits = self.upstream(wildcards)
            marks = list(checkpoint().get(key=self._ticket).output) if waits else []
            return [*self.made_by(*rules)(wildcards), *marks]

        return paths

    def command(self, rule: str) -> str:
        if self._served:
            return worker.COMMAND
        # The interpreter by its path, since cron and pipx activate no environment.
        words = [sys.executable, "-P", "-m", "lmcore.pipeline.job", str(self._out), rule]
        return literal(shlex.join(words)) + " {wildcards.key} 2> {log:q}"

    def resources(self, rule: str) -> dict[str, Callable[..., int]]:
        def millions(key: str) -> tuple[float, float]:
            """Of points in the job's own shard, and in all that it only passes through."""
            others = () if rule in STAGES else self._plan.jobs["ingest"].values()
            return self._jobs[key].points / 1e6, sum(job.points for job in others) / 1e6

        def megabytes(wildcards: Any, attempt: int) -> int:
            own, others = millions(wildcards.key)
            use = _MEGABYTES_PER_MILLION_POINTS * own
            use += _CLOSING_MEGABYTES_PER_MILLION_POINTS * others
            return attempt * round(_BASE_MEGABYTES + use)

        def minutes(wildcards: Any, attempt: int) -> int:
            own, others = millions(wildcards.key)
            use = STAGES[rule].minutes * own if rule in STAGES else 0
            use += _CLOSING_MINUTES_PER_MILLION_POINTS * others
            return attempt * round(_BASE_MINUTES + use)

        return {"mem_mb": megabytes, "runtime": minutes}


def literal(text: str) -> str:
    """Text that Snakemake will not read as a placeholder."""
    return text.replace("{", "{{").replace("}", "}}")


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None
