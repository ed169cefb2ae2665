"""Reading the data, splitting it and naming every job, before Snakemake builds its graph.

Snakemake has no dependable way to stop at an output that came out unchanged, so the split into
shards cannot be a rule: every shard would be recomputed whenever the file changed.
"""

import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lmcore.config.study import Study
from lmcore.errors import InputError
from lmcore.pipeline.planning.digests import digest, source_digest
from lmcore.pipeline.planning.jobs import PRIVATE, Plan, work_path
from lmcore.pipeline.planning.sources import Source, gather, read_sources
from lmcore.pipeline.storing import publishing, recovery, seals
from lmcore.pipeline.storing.provenance import provenance
from lmcore.pipeline.storing.snapshots import last_snapshot

_COMPACT_ABOVE_VALUES = 10_000_000


def prepare(study: Study, out: Path, ticket: str | None = None) -> Plan:
    """The plan for this study, with the folder ready for its jobs. The caller holds the lock."""
    publishing.recover(out)
    sources = gather(study, out / PRIVATE / "downloads")
    _protect_inputs(sources, out)
    publishing.refuse_foreign_files(out, publishing.USUAL_FILES)
    record, request = _request(study, sources, out)
    plan = Plan.load(out, request)
    if plan and publishing.is_published(plan) and ticket in (None, plan.ticket):
        return plan

    disturbed = bool(plan and plan.target.exists() and not publishing.is_published(plan))
    publishing.withdraw_stamps(out)
    if plan is None:
        previous = last_snapshot(out) if study.snapshots else None
        downloads = {s.kept_as: os.path.relpath(s.path, out) for s in sources if s.url}
        blank = Plan(out, request, record, downloads=downloads, last_snapshot=previous)
        plan = _planned(blank, study, sources, request, write=True)
    elif not all(seals.is_whole(out, *each) for each in plan.planned()):
        plan = _planned(plan, study, sources, plan.ticket, write=True)
    plan.jobs["publish"] = {ticket or plan.ticket: plan.jobs["publish"][plan.ticket]}
    recovery.mend(plan, redo_closing=disturbed)
    plan.save()
    return plan


def preview(study: Study, out: Path, ticket: str) -> Plan:
    """The plan that ``prepare`` would give, with nothing written in the results folder."""
    with tempfile.TemporaryDirectory() as downloads:
        sources = gather(study, Path(downloads))
        record, request = _request(study, sources, out)
        if plan := Plan.load(out, request):
            plan.jobs["publish"] = {ticket: plan.jobs["publish"][plan.ticket]}
            return plan
        return _planned(Plan(out, request, record), study, sources, ticket, write=False)


def next_ticket(study: Study, out: Path) -> str:
    """The last run's if its results are current; else one that names no file, so work is due."""
    saved = Plan.load(out)
    if saved and publishing.is_published(saved):
        with tempfile.TemporaryDirectory() as downloads:
            try:
                if _request(study, gather(study, Path(downloads)), out)[1] == saved.request:
                    return saved.ticket
            except InputError:
                # A rule may yet make the data. If none does, planning says what is wrong.
                pass
    ticket = digest(saved.ticket if saved else "")
    while any(work_path(out, rule, ticket).exists() for rule in ("data", "publish")):
        ticket = digest(ticket)
    return ticket


def _request(study: Study, sources: Sequence[Source], out: Path) -> tuple[dict[str, Any], str]:
    record = provenance(study, sources, out.resolve())
    return record, digest(record | {"created": None}, source_digest(presentation=True))


def _protect_inputs(sources: Sequence[Source], out: Path) -> None:
    ours = {(out / name).resolve() for name in publishing.owned_files(out)}
    for source in sources:
        if source.path.resolve() in ours:
            raise InputError(
                f"{source.path} is both an input and a result that this run would replace. "
                "Choose another folder with --out."
            )


def _planned(
    blank: Plan, study: Study, sources: Sequence[Source], ticket: str, *, write: bool
) -> Plan:
    # Imported here so that a rerun with nothing to do loads no pandas.
    from lmcore.pipeline.planning.graph import Graph
    from lmcore.pipeline.planning.selection import select
    from lmcore.pipeline.planning.shelf import Shelf

    def keep(kind: str, key: str, writer: Callable[[Path], None]) -> None:
        if write and not seals.is_whole(blank.out, kind, key):
            with seals.sealing(blank.out, kind, key) as path:
                writer(path)

    with tempfile.TemporaryFile(dir=blank.private if write else None) as file:
        shelf = Shelf(file)
        selection = select(shelf.put(read_sources(sources)), study)
        no_jobs: dict[str, dict[str, Any]] = {rule: {} for rule in blank.jobs}
        plan = replace(blank, jobs=no_jobs, compact=_is_compact(selection.series, study))
        Graph(plan, study, shelf, keep).add_jobs(selection, ticket)
    return plan


def _is_compact(series: Sequence[Any], study: Study) -> bool:
    if study.compact is not None:
        return study.compact
    large = sum(one.length for one in series) > _COMPACT_ABOVE_VALUES
    return large or any(one.in_grid for one in series)
