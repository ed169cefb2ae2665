"""The findings of the study as a whole, and what needs attention."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lmcore.flags import VERDICTS
from lmcore.report import findings, pair_findings, text
from lmcore.report.blocks import Caution, Figure, Finding, Table
from lmcore.report.estimates import by_series
from lmcore.report.figures import intervals
from lmcore.report.study import MOST_IN_WORDS, Study

_MOST_NAMED = 10
_MOST_REASONS = 8
_MOST_CHANGES = 40


def opening(study: Study, found: Sequence[Finding]) -> str:
    """The study in a few sentences. ``found`` is each series' finding, if they are few."""
    usable, total = study.usable, len(study.summary)
    if total == 1 or usable.empty:
        return "" if len(usable) else "No series could be analysed. The reasons are given below."
    firm = usable[usable["reliable"]]
    low, high = firm["d_low"], firm["d_high"]
    # Each kind of interval, with its verb for one series and for several, and the rest.
    kinds = [
        (high < 0, "is", "are", "antipersistent"),
        ((low <= 0) & (high >= 0), "cannot", "cannot", "be told from short memory"),
        ((low > 0) & (high < 0.5), "has", "have", "stationary long memory"),
        (
            (low > 0) & (low < 0.5) & (high >= 0.5),
            "has",
            "have",
            "long memory and may be nonstationary",
        ),
        (low >= 0.5, "is", "are", "nonstationary"),
    ]
    named = total <= _MOST_NAMED

    def who(names: pd.Index) -> str:
        return text.listed(list(names), _MOST_NAMED) if named else f"{len(names):,}"

    clauses = [
        f"{who(firm.index[these])} {one if these.sum() == 1 else many} {rest}"
        for these, one, many, rest in reversed(kinds)
        if these.any()
    ]
    at_least = pd.Index([one.name for one in found if one.verdict == findings.AT_LEAST_LONG])
    if at_least.size:
        verb = "has" if at_least.size == 1 else "have"
        clauses.insert(0, f"{who(at_least)} {verb} long memory at least, of uncertain strength")
    words = [f"Of the {total:,} series, {'; '.join(clauses)}."] if clauses else []
    if (doubtful := usable.index[~usable["reliable"]].difference(at_least, sort=False)).size:
        words.append(
            f"The estimate should not be trusted for {who(doubtful)}{' series' * (not named)}."
        )
    if (failed := study.summary.index.difference(usable.index, sort=False)).size:
        words.append(f"There is no result for {who(failed)}{' series' * (not named)}.")
    if (cyclic := usable.index[usable["cycle_period"] != ""]).size:
        level = max(study.values_of("poles", "significance"))
        chance = f" series (the search finds one by chance in up to {100 * level:g}%)"
        words.append(f"A cycle was found in {who(cyclic)}{chance * (not named)}.")
    return " ".join(words + pair_findings.tally(study.pairs))


def memory_figure(study: Study) -> Figure | None:
    usable = study.usable
    if usable.empty:
        return None
    if len(usable) <= MOST_IN_WORDS:
        estimates = by_series(usable)
        quotes = [
            f"{one.label} {text.quoted(text.memory_cells(*one[1:4]), '')}" for one in estimates
        ]
        caption = "Dots are estimates of d and lines are 95% intervals."
        if not usable["reliable"].all():
            caption += " An open dot on a dotted line should not be trusted."
        return Figure(
            "memory",
            "The memory of each series",
            caption,
            f"Forest plot of d: {'; '.join(quotes)}.",
            partial(intervals.forest, estimates=estimates),
            wide=True,
            height=intervals.height_for(len(estimates)),
        )
    d, reliable = usable["d"].to_numpy(), usable["reliable"].to_numpy()
    words = "None of the estimates is reliable."
    if reliable.any():
        low, middle, high = map(text.fixed, np.quantile(d[reliable], [0.25, 0.5, 0.75]))
        width = text.fixed((usable["d_high"] - usable["d_low"])[reliable].median())
        words = (
            f"The median reliable estimate is {middle}, and half lie between {low} and {high}. "
            f"Some of that spread is chance: the typical 95% interval is {width} wide."
        )
    draw = partial(intervals.distribution, d=d, reliable=reliable)
    alt = f"Histogram of d for {len(d):,} series. {words}"
    return Figure("memory", "The memory of all the series", words, alt, draw, True, 3.0)


def verdict_table(study: Study) -> Table:
    shown = Counter(map(findings.verdict_shown, study.summary_rows))
    rows = [
        [
            text.capitalised(verdict),
            text.fixed(count, 0),
            text.fixed(100 * count / shown.total(), 1),
        ]
        for verdict in dict.fromkeys([*VERDICTS, findings.NOT_RELIABLE, *shown])
        if (count := shown[verdict])
    ]
    note = (
        "Each verdict rests on a 95% interval, with no allowance for the number of series. So "
        "up to 1 in 40 of those with short memory would be said to have long memory by chance."
    )
    return Table("verdicts", "The verdicts", ["Verdict", "Series", "Per cent"], rows, note)


def attention(study: Study) -> list[Caution]:
    """What has no result, and then each flag with the series that carry it, serious ones first."""
    failed = study.summary["status"][study.summary["status"] != "ok"]
    unpaired = [(f"{row['y']} with {row['x']}", row["status"]) for row in study.pairs if not row.ok]
    ungrouped = [(row["group"], row["status"]) for row in study.groups if not row.ok]
    unclear = set(study.flagged.get("cycle_kind_unclear", ()))
    carriers = {
        flag: [name for name in names if not (flag in findings.KIND_FLAGS and name in unclear)]
        for flag, names in study.flagged.items()
    }
    flagged = [
        replace(one, who=text.listed(names, 6))
        for flag, names in sorted(carriers.items(), key=lambda item: -len(item[1]))
        if names
        for one in findings.cautions([flag])
    ]
    return [
        *_by_reason("Not analysed", list(failed.items())),
        *_by_reason("Pairs not analysed", unpaired),
        *_by_reason("Groups not analysed", ungrouped),
        *sorted(flagged, key=lambda one: not one.serious),
    ]


def _by_reason(label: str, failures: list[tuple[str, str]]) -> list[Caution]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in failures:
        by_reason.setdefault(reason, []).append(name)
    ranked = sorted(by_reason.items(), key=lambda item: -len(item[1]))
    if len(ranked) > _MOST_REASONS:
        rest = [name for _, names in ranked[_MOST_REASONS - 1 :] for name in names]
        ranked[_MOST_REASONS - 1 :] = [("one of several others, given in the table", rest)]
    return [
        Caution(label, text.sentence(f"The reason: {reason}"), "", True, text.listed(names, 6))
        for reason, names in ranked
    ]


def reader_guesses(study: Study) -> list[Caution]:
    """Each guess made in reading the files, once, with the series that it touched."""
    ranked = sorted(study.notes.items(), key=lambda item: -len(item[1]))
    guesses = [
        Caution("", text.sentence(note), who=text.listed(names, 4))
        for note, names in ranked[:_MOST_CHANGES]
    ]
    if (more := len(ranked) - len(guesses)) > 0:
        guesses.append(Caution("", f"There are {more:,} more, under `notes` in ingest.nc."))
    return guesses


def changes(study: Study) -> tuple[str, Table | None] | None:
    """A sentence on what changed since the last run, and the changes, verdicts first."""
    if (found := study.changes) is None:
        return None
    since = text.moment(found.attrs["since"])
    rows = list(zip(*(found[name].values for name in ("series", "change", "detail")), strict=True))
    if not rows:
        return f"Nothing has changed since the run of {since}.", None
    rows.sort(key=lambda row: (row[1] != "changed verdict", row[1] != "moved estimate"))
    kinds = Counter(kind for _, kind in dict.fromkeys(row[:2] for row in rows))
    tally = text.listed([f"{kind} ({count:,})" for kind, count in kinds.items()])
    more = len(rows) - _MOST_CHANGES
    note = f"There are {more:,} more in changes.nc." if more > 0 else ""
    table = Table("changes", "", ["Series", "Change", "Detail"], rows[:_MOST_CHANGES], note)
    return f"Changes since the run of {since}: {tally}.", table
