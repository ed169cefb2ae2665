"""Moving finished results into the results folder, all at one instant.

Renaming the files one by one would leave old and new mixed after a crash. So each visible file is
first turned into a link through one pointer, ``view``, that leads to the old results; the pointer
is switched; and the links are turned back into plain files. What a reader sees is whole throughout.
"""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from lmcore.config.stages import SERIES_RESULTS, SHARDED
from lmcore.errors import InputError
from lmcore.io.atomic import atomically, flush_to_disk, link_or_copy, read_json, remove, write_json
from lmcore.io.checksums import files_in
from lmcore.pipeline.planning.jobs import PLANNED, PRIVATE, Plan, work_path
from lmcore.pipeline.running.locking import lock_publishing
from lmcore.pipeline.storing.snapshots import take_snapshot

PROVENANCE = "provenance.json"
USUAL_FILES = (
    *("report.html", "summary.csv", "estimates.csv", "pairs.csv", "forecasts.csv", PROVENANCE),
    *("tests.csv", "trends.csv"),
    *(f"{stage}.nc" for stage in (*SERIES_RESULTS, "pairs")),
)


def publish(plan: Plan) -> None:
    out = plan.out
    recover(out)
    with lock_publishing(out):
        made = {name: out / path for name, path in plan.downloads.items()}
        for folder in plan.inputs("publish", plan.ticket):
            made |= {name: folder / name for name in files_in(folder) if name != PROVENANCE}
        new = sorted([*made, PROVENANCE])
        refuse_foreign_files(out, new)
        swap = out / PRIVATE / "swap"
        for name, path in made.items():
            link_or_copy(path, swap / "new" / name)
        write_json(plan.provenance | {"outputs": new}, swap / "new" / PROVENANCE)
        _switch(out, swap, owned_files(out), new)
        if plan.provenance["config"]["snapshots"]:
            take_snapshot(out, new, plan.provenance["created"], plan.request)
        write_json(_fingerprints(out, new), plan.target)
        _sweep(plan)


def _switch(out: Path, swap: Path, old: list[str], new: list[str]) -> None:
    for name in new:
        flush_to_disk(swap / "new" / name)
    for name in old:
        if (out / name).is_file():
            link_or_copy(out / name, swap / "old" / name)
    try:
        (swap / "view").symlink_to("old")
    except OSError:
        _switch_one_by_one(out, swap, old, new)
        return
    for name in {*old, *new}:
        link = out / name
        link.parent.mkdir(parents=True, exist_ok=True)
        with atomically(link, swap) as temporary:
            temporary.symlink_to(os.path.relpath((swap / "view" / name), link.parent))
    with atomically(swap / "view") as temporary:
        temporary.symlink_to("new")
    _settle(out, swap)


def _switch_one_by_one(out: Path, swap: Path, old: list[str], new: list[str]) -> None:
    """For a file system without symbolic links: each file is whole, but the set may be mixed."""
    for name in sorted(new, key=PROVENANCE.__ne__):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (swap / "new" / name).replace(out / name)
    for name in set(old) - set(new):
        _withdraw(out, name)
    remove(swap)


def _settle(out: Path, swap: Path) -> None:
    """Turn the links back into files, whichever results the pointer leads to."""
    for name in {*files_in(swap / "old"), *files_in(swap / "new")}:
        if (out / name).is_symlink() and (swap / "view").is_symlink():
            if (swap / "view" / name).exists():
                with atomically(out / name, swap) as temporary:
                    link_or_copy(swap / "view" / name, temporary)
            else:
                _withdraw(out, name)
    remove(swap)


def _withdraw(out: Path, name: str) -> None:
    (out / name).unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        for folder in Path(name).parents[:-1]:
            (out / folder).rmdir()


def recover(out: Path) -> None:
    """Finish or undo a switch that a crash cut short."""
    with lock_publishing(out):
        _settle(out, out / PRIVATE / "swap")


def owned_files(out: Path) -> list[str]:
    """What the last run wrote here, and so all that this one may replace or delete."""
    record = read_json(out / PROVENANCE)
    if not isinstance(record, dict) or "lmcore" not in record.get("versions", ()):
        # The provenance was deleted or spoiled; the last run's own record stands in.
        stamps = [read_json(path) for path in (out / PRIVATE / "work" / "publish").glob("*.json")]
        record = {"outputs": [name for stamp in stamps for name in stamp or ()]}
    names = record.get("outputs", [])
    return [n for n in names if not Path(n).is_absolute() and ".." not in Path(n).parts]


def refuse_foreign_files(out: Path, names: Iterable[str]) -> None:
    owned = set(owned_files(out))
    for name in names:
        if name not in owned and os.path.lexists(out / name):
            raise InputError(
                f"{out / name} was not written by lmcore, and a result would replace it. "
                "Move it, or choose another folder with --out."
            )


def is_published(plan: Plan) -> bool:
    """Whether this plan's results are in place, and none was edited, deleted or replaced."""
    recorded = read_json(plan.target)
    return isinstance(recorded, dict) and recorded == _fingerprints(plan.out, recorded)


def withdraw_stamps(out: Path) -> None:
    """Say that no plan is finished, but keep the record of which files are lmcore's."""
    previous = work_path(out, "publish", "previous")
    for stamp in list(previous.parent.glob("*.json")):
        stamp.replace(previous)


def _fingerprints(out: Path, names: Iterable[str]) -> dict[str, list[int]]:
    found = {name: (out / name).stat() for name in names if (out / name).exists()}
    return {name: [stat.st_size, stat.st_mtime_ns] for name, stat in found.items()}


def _sweep(plan: Plan) -> None:
    """Delete the work that this plan does not need. Of a compact run, that is all the shards."""
    jobs = [(rule, key) for rule, of in plan.jobs.items() for key in of]
    kept = [*jobs, *plan.planned(), ("data", plan.ticket)]
    if plan.compact:
        kept = [(rule, key) for rule, key in kept if rule not in (*SHARDED, *PLANNED)]
    needed = {plan.path(*each) for each in kept} | {plan.path("checksums", key) for _, key in kept}
    needed |= {plan.log(*job) for job in jobs}
    needed |= {plan.out / path for path in plan.downloads.values()}
    for area in ("work", "logs", "downloads"):
        for path in set((plan.private / area).glob("*/*")) - needed:
            remove(path)
    for path in plan.private.glob(".*.partial"):
        remove(path)
