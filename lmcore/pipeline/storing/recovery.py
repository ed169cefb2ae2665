"""Before the jobs start: discarding damaged work, and taking shards back out of joined results."""

import contextlib
import os
from pathlib import Path

from lmcore.config.stages import SHARDED, STAGES
from lmcore.io.atomic import read_json, remove, write_json
from lmcore.pipeline.planning.jobs import Plan
from lmcore.pipeline.storing import seals

# In a summary job's folder: the keys of the shards that it joined. Hidden, so it is not published.
_JOINED = ".shards.json"


def record_joined(plan: Plan, folder: Path) -> None:
    write_json({stage: list(plan.jobs[stage]) for stage in SHARDED}, folder / _JOINED)


def mend(plan: Plan, *, redo_closing: bool) -> None:
    """Leave only whole work, so that Snakemake makes the rest again."""
    summary, report = plan.jobs["publish"][plan.ticket].inputs
    if redo_closing or not seals.is_whole(plan.out, *summary):
        for stage in STAGES:
            for key in plan.jobs[stage]:
                if not seals.is_whole(plan.out, stage, key):
                    remove(plan.path(stage, key))
        for record in plan.path(*summary).parent.glob(f"[!.]*/{_JOINED}"):
            _restore(plan, record.parent, read_json(record) or {})
        _discard(plan.path(*report))
        _discard(plan.path(*summary))
    elif not seals.is_whole(plan.out, *report):
        _discard(plan.path(*report))


def _discard(folder: Path) -> None:
    """By way of another name, so that a crash cannot leave half a folder."""
    discarded = folder.with_name(f".{folder.name}.partial")
    remove(discarded)
    with contextlib.suppress(FileNotFoundError):
        folder.rename(discarded)


def _restore(plan: Plan, folder: Path, joined: dict[str, list[str]]) -> None:
    """A compact run keeps no shards, as its joined files hold all that they did."""
    from lmcore.io.raw import read_lengths
    from lmcore.io.store import read_dataset, read_names, write_dataset

    for stage in SHARDED:
        held = plan.jobs[stage].keys() & joined.get(stage, ())
        keys = [key for key in held if not plan.path(stage, key).exists()]
        if not keys or not seals.is_whole(plan.out, "summary", folder.name, f"{stage}.nc"):
            continue
        source = folder / f"{stage}.nc"
        row_of = {name: row for row, name in enumerate(read_names(source))}
        for key in keys:
            lengths = read_lengths(plan.inputs("ingest", plan.ingest_key(stage, key))[0])
            shard = read_dataset(
                source, [row_of[name] for name in lengths], max(1, *lengths.values())
            )
            with seals.sealing(plan.out, stage, key) as path:
                write_dataset(shard, path)
                # Older than all that was made from it, so that Snakemake reruns none of that.
                os.utime(path, (1, 1))
