"""One run of a study through Snakemake, under the results folder's lock."""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from lmcore.config.study import Study
from lmcore.errors import InputError, RunError, unknown_name
from lmcore.io.atomic import remove
from lmcore.pipeline.bundled import PROFILES, SNAKEFILE
from lmcore.pipeline.job import REFUSAL
from lmcore.pipeline.planning.jobs import PRIVATE, Plan
from lmcore.pipeline.running import worker
from lmcore.pipeline.running.internals import lacks_executor
from lmcore.pipeline.running.locking import lock_folder
from lmcore.pipeline.running.rules import PREPARED, SERVED
from lmcore.pipeline.running.supervisor import run_snakemake

# For each rule with work to do, the jobs finished and the jobs in all.
OnProgress = Callable[[Mapping[str, tuple[int, int]]], None]

_NEARLY_FULL_BYTES = 5_000_000


def launch(
    study: Study, out: Path, cores: int | None, profile: str, on_progress: OnProgress
) -> int:
    """Bring ``out`` up to date. Returns the number of jobs that this took."""
    options = ["--profile", str(_profile_folder(profile))]
    if cores or profile == "local":
        options += ["--cores", str(cores or usable_cores())]
    if profile == "slurm" and not _slurm_keeps_accounts():
        options += ["--slurm-status-command", "squeue"]
    is_new = not out.exists()
    with lock_folder(out):
        from lmcore.pipeline.planning.prepare import prepare

        try:
            plan = prepare(study, out)
        except (InputError, MemoryError):
            if is_new:
                remove(out / PRIVATE)
                with contextlib.suppress(OSError):
                    out.rmdir()
            raise
        return (
            0 if plan.target.exists() else _execute(plan, options, profile == "local", on_progress)
        )


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _slurm_keeps_accounts() -> bool:
    """The executor asks sacct wherever it is installed. squeue can miss a job that has ended."""
    try:
        asked = subprocess.run(
            ["sacct", "--noheader", "--allocations"], capture_output=True, timeout=30
        )
    except (OSError, subprocess.TimeoutExpired):
        # Without sacct the executor turns to squeue by itself, and a slow sacct still works.
        return True
    return asked.returncode == 0


def _profile_folder(profile: str) -> Path:
    bundled = sorted(path.name for path in PROFILES.iterdir())
    if profile == "slurm" and " " in sys.executable:
        raise InputError(
            f"Snakemake cannot start cluster jobs from {sys.executable}, as the path has a space. "
            "Install lmcore in a folder with none; data and results may have any name."
        )
    if profile in bundled:
        return PROFILES / profile
    if Path(profile).is_dir():
        return Path(profile).resolve()
    raise InputError(
        f"--profile: {unknown_name('profile', profile, bundled)} "
        "A folder that holds a Snakemake profile will also do."
    )


def _execute(plan: Plan, options: list[str], local: bool, on_progress: OnProgress) -> int:
    pending = {rule: keys for rule in plan.jobs if (keys := _unfinished(plan, rule))}
    for rule, keys in pending.items():
        for key in keys:
            remove(plan.log(rule, key))

    def report_progress() -> None:
        left = {rule: len(_unfinished(plan, rule)) for rule in pending}
        on_progress({rule: (len(keys) - left[rule], len(keys)) for rule, keys in pending.items()})

    # Run from inside, so that no character of the user's path reaches Snakemake's patterns.
    arguments = [*options, "--snakefile", str(SNAKEFILE), "--config", f"{PREPARED}=.."]
    with (
        worker.serving(plan)
        if local and worker.is_small(plan)
        else contextlib.nullcontext() as serve
    ):

        def wait(seconds: float) -> None:
            (serve or time.sleep)(seconds)
            report_progress()

        arguments += [f"{SERVED}=1"] if serve else []
        succeeded, log = run_snakemake(arguments, plan.private, wait)
    if not succeeded:
        raise _failure(plan, log)
    return sum(map(len, pending.values()))


def _unfinished(plan: Plan, rule: str) -> list[str]:
    folder = plan.path(rule, "any").parent
    made = {name.partition(".")[0] for name in os.listdir(folder)} if folder.is_dir() else set()  # noqa: PTH208
    return [key for key in plan.jobs[rule] if key not in made]


def _failure(plan: Plan, snakemake_log: str) -> Exception:
    logs = [plan.log(rule, key) for rule in plan.jobs for key in _unfinished(plan, rule)]
    texts = {log: log.read_text(errors="replace").strip() for log in logs if log.exists()}
    for text in texts.values():
        if REFUSAL in text:
            return InputError(text.partition(REFUSAL)[2])
    kept = "The last complete results are untouched, and the same command resumes."
    everything = snakemake_log + "".join(texts.values())
    if (
        any(sign in everything for sign in ("No space left", "Disk quota exceeded"))
        or shutil.disk_usage(plan.out).free < _NEARLY_FULL_BYTES
    ):
        return RunError(f"The disk that holds {plan.out} is full. Free some room. {kept}")
    if lacks_executor(snakemake_log, "slurm"):
        return RunError("Snakemake's Slurm executor is missing. Install lmcore's `slurm` extra.")
    for log, text in texts.items():
        if "MemoryError" in text:
            return RunError(
                f"A {log.parent.name} job ran out of memory. Give fewer --cores, or a smaller "
                f"shard_size. {kept}"
            )
        if "Traceback" in text:
            last_line = text.splitlines()[-1]
            return RunError(f"A {log.parent.name} job failed: {last_line}\nSee {log}. {kept}")
    saved = plan.private / "snakemake.log"
    saved.write_text(snakemake_log)
    return RunError(f"The workflow stopped before it finished. See {saved}. {kept}")
