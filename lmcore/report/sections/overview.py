"""The findings of the study as a whole, and what needs attention."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lmcore.accounts.account import ACCOUNTS, SURE
from lmcore.report import findings, pair_findings, text
from lmcore.report.blocks import Caution, Figure, Table
from lmcore.report.estimates import by_series
from lmcore.report.figures import accounts, intervals
from lmcore.report.study import MOST_IN_WORDS, ReportedStudy
from lmcore.stages.changes import KINDS
from lmcore.timegrid import IN_ORDER_NOTE

_MOST_NAMED = 12
_MOST_REASONS = 8
_MOST_CHANGES = 40


def opening(study: ReportedStudy) -> str:
    """The study in a few sentences."""
    usable, total = study.usable, len(study.summary)
    if total == 1 or usable.empty:
        return "" if len(usable) else "No series could be analysed. The reasons are given below."
    named = total <= _MOST_NAMED

    def who(names: Collection[str]) -> str:
        return text.listed(list(names), _MOST_NAMED) if named else f"{len(names):,}"

    leading, sure = _leading(usable[usable["reliable"]])
    groups = dict(leading[sure].groupby(leading[sure], sort=False).groups)
    if not _weighed(usable):
        groups = {f"the verdict “{kind}”": names for kind, names in groups.items()}
    undecided = list(leading.index[~sure])
    clauses = [
        f"{who(names)} {'has' if len(names) == 1 else 'have'} {kind}"
        for kind, names in sorted(groups.items(), key=lambda item: -len(item[1]))
    ]
    words = [f"Of the {total:,} series, {'; '.join(clauses)}."] if clauses else []
    if undecided:
        words.append(
            f"For {who(undecided)}{' series' * (not named)}, the data leave more than one "
            "account open."
        )
    if (doubtful := usable.index[~usable["reliable"]]).size:
        words.append(
            f"The finding should not be trusted for {who(doubtful)}{' series' * (not named)}."
        )
    if (failed := study.summary.index.difference(usable.index, sort=False)).size:
        words.append(f"There is no result for {who(failed)}{' series' * (not named)}.")
    if cyclic := dict.fromkeys(
        name for flag in findings.KIND_FLAGS for name in study.flagged.get(flag, ())
    ):
        words.append(f"A cycle was found in {who(cyclic)}{' series' * (not named)}.")
    return " ".join(words + pair_findings.tally(study.pairs))


def _weighed(summary: pd.DataFrame) -> bool:
    return "account" in summary and bool((summary["account"] != "").any())


def _leading(summary: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each series' leading account in words, and whether it is sure; with none, its verdict."""
    blank = pd.Series(np.nan, summary.index)
    names = summary.get("account", blank).map({key: one.name for key, one in ACCOUNTS.items()})
    leading = names.astype(object).where(names.notna(), summary["verdict"])
    sure = ~(summary.get("account_probability", blank) < SURE)
    lasting = ~sure & (summary.get("p_lasting", blank) >= SURE)
    return leading.where(~lasting, "a unit root or d above 1"), sure | lasting


def accounts_figure(study: ReportedStudy) -> Figure | None:
    if not _weighed(study.usable):
        return None
    table = accounts.in_order(study.usable[study.usable["reliable"]])
    if table.empty:
        return None
    title, probabilities = "How probable each account is", table.to_numpy()
    left_out = " Series that are not reliable are left out." * (len(table) < len(study.usable))
    if len(table) > MOST_IN_WORDS:
        caption = "Each series is a thin column. Where one colour fills it, the account is sure."
        alt = f"The accounts' probabilities for {len(table):,} series, counted in the next table."
        draw = partial(accounts.bands, probabilities=probabilities)
        return Figure("accounts", title, caption + left_out, alt, draw, True, 2.8)
    rows = study.summary.loc[table.index].iterrows()
    alt = "; ".join(f"{name}: {findings.answer(row.to_dict())}" for name, row in rows)
    caption = f"An account is called sure from a probability of {SURE:g}.{left_out}"
    draw = partial(accounts.bars, names=list(table.index), probabilities=probabilities)
    height = intervals.height_for(len(table))
    return Figure("accounts", title, caption, f"Probabilities. {alt}.", draw, True, height)


def memory_figure(study: ReportedStudy) -> Figure | None:
    usable = study.usable
    if usable.empty:
        return None
    if len(usable) <= MOST_IN_WORDS:
        estimates = by_series(usable)
        quotes = [
            f"{one.label} {text.quoted(text.memory_cells(*one[1:4]), '')}" for one in estimates
        ]
        caption = (
            "Dots are estimates of d and lines are 95% intervals that allow for every account."
        )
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


def tally(summary: pd.DataFrame) -> Table:
    """The series counted by their leading account, or with no accounts by their verdict."""
    usable = summary["status"] == "ok"
    leading, sure = _leading(summary[usable & summary["reliable"]])
    counts = leading.value_counts().to_dict() | {
        findings.NOT_RELIABLE: (usable & ~summary["reliable"]).sum(),
        findings.NO_RESULT: (~usable).sum(),
    }
    rows = [
        [
            text.capitalised(kind),
            text.fixed(count, 0),
            text.fixed(100 * count / len(summary), 1),
            text.fixed(sure[these].sum() if (these := leading == kind).any() else np.nan, 0),
        ]
        for kind, count in counts.items()
        if count
    ]
    columns = ["Leading account", "Series", "Per cent", "Of which sure"]
    note = f"An account is sure if its probability is at least {SURE:g}."
    if not _weighed(summary):
        columns, rows = ["Verdict", *columns[1:3]], [row[:3] for row in rows]
        note = "No allowance is made for the number of series, so a few may be wrong by chance."
    return Table("verdicts", "The findings, counted", columns, rows, note)


def rows_in_order(study: ReportedStudy) -> str:
    """A warning for the series that had no time column."""
    if not (names := study.notes.get(IN_ORDER_NOTE)):
        return ""
    who = "The data have" if len(names) == len(study.summary) else f"{text.listed(names, 4)}:"
    return f"{who} no time column. The rows were taken in order, as equal steps of time."


def attention(study: ReportedStudy) -> list[Caution]:
    """What has no result, and then each flag with the series that carry it, serious ones first."""
    failed = study.summary["status"][study.summary["status"] != "ok"]
    unpaired = [(f"{row['y']} with {row['x']}", row["status"]) for row in study.pairs if not row.ok]
    ungrouped = [(row["group"], row["status"]) for row in study.groups if not row.ok]
    doubted = [
        replace(one, who=pair_findings.pair_name(row), serious=True)
        for row in study.pairs[:_MOST_NAMED]
        for one in findings.cautions(pair_findings.doubts_of(row))
    ]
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
        *sorted([*flagged, *doubted], key=lambda one: not one.serious),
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


def reader_guesses(study: ReportedStudy) -> list[Caution]:
    """Each guess made in reading the files, once, with the series that it touched."""
    ranked = sorted(study.notes.items(), key=lambda item: -len(item[1]))
    guesses = [
        Caution("", text.sentence(note), who=text.listed(names, 4))
        for note, names in ranked[:_MOST_CHANGES]
    ]
    if (more := len(ranked) - len(guesses)) > 0:
        guesses.append(Caution("", f"There are {more:,} more, under `notes` in ingest.nc."))
    return guesses


def digest(study: ReportedStudy) -> str:
    """The text of digest.txt, less its title."""
    path = study.results.folder / "digest.txt"
    wanted = path.exists() and not study.named
    return path.read_text(encoding="utf-8").partition("\n")[2].strip() if wanted else ""


def changes(study: ReportedStudy) -> tuple[str, Table | None] | None:
    """A sentence on what changed since the last run, and the changes, verdicts first."""
    if (found := study.changes) is None:
        return None
    since = text.moment(found.attrs["since"])
    rows = list(zip(*(found[name].values for name in ("series", "change", "detail")), strict=True))
    if not rows:
        return f"Nothing has changed since the run of {since}.", None
    rows.sort(key=lambda row: KINDS.index(row[1]))
    kinds = Counter(kind for _, kind in dict.fromkeys(row[:2] for row in rows))
    tally = text.listed([f"{kind} ({count:,})" for kind, count in kinds.items()])
    more = len(rows) - _MOST_CHANGES
    note = f"There are {more:,} more in changes.csv." if more > 0 else ""
    table = Table(
        "changes",
        "Each change",
        ["Series", "Change", "Detail"],
        rows[:_MOST_CHANGES],
        note,
        folded=bool(digest(study)),
    )
    return f"Changes since the run of {since}: {tally}.", table
