"""For a study with snapshots: what changed, how past forecasts did, and the digest of both."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from lmcore.io import csv_tables
from lmcore.io.results import Results
from lmcore.io.store import write_dataset
from lmcore.pipeline.planning.jobs import Plan
from lmcore.pipeline.storing import snapshots
from lmcore.stages import changes, scorecard
from lmcore.stages.digest import digest

_MOST_RUNS_SCORED = 60


def write_news(plan: Plan, after: Results, folder: Path) -> None:
    earlier = [
        Results(at) for at in snapshots.up_to(plan.out, plan.last_snapshot)[-_MOST_RUNS_SCORED:]
    ]
    card, found, since = _scorecard(earlier, after), list[changes.Change](), ""
    if earlier:
        before, since = earlier[-1], earlier[-1].provenance["created"]
        shared = [name for name in after.row_of if name in before.row_of]
        told = changes.Told.read(before.whole("changes") if before.has("changes") else None)
        found += changes.finding_changes(
            before.rows("summary", shared), after.rows("summary", shared), told
        )
        before_that = earlier[-2].provenance["created"] if earlier[1:] else ""
        found += scorecard.surprises(card, since, before_that)
        found += _other_changes(before, after, shared)
        stored = changes.as_dataset(found, since, told)
        write_dataset(stored, folder / "changes.nc")
        csv_tables.append_csv(stored[list(changes.COLUMNS)].to_dataframe(), folder / "changes.csv")
    csv_tables.append_csv(card, folder / "scorecard.csv")
    words = digest(
        plan.provenance["config"]["report"]["title"], len(after.row_of), since, found, card
    )
    (folder / "digest.txt").write_text(words, encoding="utf-8", errors="replace")


def _scorecard(earlier: Sequence[Results], after: Results) -> pd.DataFrame:
    """Of runs that forecast from the same last value, the latest counts."""
    tables = []
    longest = int(after.columns("ingest", ["n"])["n"].values.max(initial=1))
    for some in after.parts(length=longest) if earlier else ():
        now = after.rows("precheck", some, longest)
        for run in earlier if "value" in now else ():
            names = [name for name in some if name in run.row_of]
            then = run.columns("precheck", scorecard.FROM_PRECHECK, names)
            if len(then.data_vars) == len(scorecard.FROM_PRECHECK):
                model = run.columns("model", scorecard.FROM_MODEL, names)
                tables.append(
                    scorecard.scored(model, then, now.sel(series=names), run.provenance["created"])
                )
    if not (tables := [one for one in tables if len(one)]):
        return pd.DataFrame(columns=scorecard.COLUMNS).astype({"inside": bool})
    card = pd.concat(tables, ignore_index=True).drop_duplicates(
        ["series", "step", "time"], keep="last"
    )
    return card.iloc[card["series"].map(after.row_of).argsort(kind="stable")]


def _other_changes(before: Results, after: Results, shared: list[str]) -> Iterator[changes.Change]:
    yield from changes.membership_changes(list(before.row_of), list(after.row_of))
    yield from changes.pair_changes(*(run.joint("pairs", positions=0) for run in (before, after)))
    longest = max(
        run.rows("ingest", shared, 0)["n"].values.max(initial=1) for run in (before, after)
    )
    for some in after.parts(shared, longest):
        yield from changes.data_changes(before.rows("ingest", some), after.rows("ingest", some))
