"""The sentence that a reader could quote, for a pair and a group."""

import re
from collections.abc import Sequence

from lmcore.flags import PAIR_VERDICTS
from lmcore.flags.pairs import FORMER_VERDICTS
from lmcore.flags.summary import NOT_AFTER_ADJUSTMENT
from lmcore.report import text
from lmcore.report.blocks import Finding
from lmcore.report.findings import NO_RESULT, cautions
from lmcore.report.records import Row


def tally(pairs: Sequence[Row]) -> list[str]:
    """A sentence on all the pairs, if there are several."""
    tested = [row for row in pairs if row.ok]
    if len(tested) < 2:
        return []
    found = sum(bool(row["cointegrated"]) for row in tested)
    share = f"{found:,} {'is' if found == 1 else 'are'}" if found else "none is shown to be"
    return [f"Of the {len(tested):,} pairs tested, {share} cointegrated."]


def pair_name(row: Row) -> str:
    return f"{row['y']} and {row['x']}"


def of_pair(row: Row) -> Finding:
    if not row.ok:
        reason = text.sentence(f"They were not analysed: {row['status']}")
        return Finding(pair_name(row), NO_RESULT, reason, "absent")
    test = text.p_equals(row["pvalue"])
    if row["verdict"] == NOT_AFTER_ADJUSTMENT:
        test += f" alone, and {text.pvalue(row['pvalue_adjusted'])} among all the pairs"
    label = FORMER_VERDICTS.get(row["verdict"], row["verdict"])
    meaning = PAIR_VERDICTS.get(label, "")
    words = [meaning, f"The test of no cointegration gives {test}."]
    doubts = [one.meaning for one in cautions(_doubts(row))]
    if row["cointegrated"] and row.has("beta"):
        words[1] = _relation(row, test)
    elif row.has("beta"):
        beta = text.figures(row["beta"], 2)
        words.append(f"If they are cointegrated, β is roughly {beta}.")
    elif row["verdict"] == "unequal memories" and row.has("d_y"):
        y, x = (f"{_memory(row, f'd_{side}')} for {row[side]}" for side in "yx")
        words[1] = f"On their common dates d is {y} and {x}."
        if {"member_unreliable", "estimates_unsteady"} & set(row.flags):
            doubts = ["That difference could come from short-run dynamics or level shifts."]
    elif "short_overlap" in row.flags:
        words.append(f"With only {row['n']} values in common, a weak tie would be missed.")
    tone = "doubtful" if doubts else "firm"
    verdict = f"{label}, with doubts" if doubts else label
    return Finding(pair_name(row), verdict, " ".join([*words, *doubts, leadership(row)]), tone)


def _memory(row: Row, name: str) -> str:
    return text.quoted(text.memory_cells(*row.interval(name)), "")


def _doubts(row: Row) -> list[str]:
    """The flags under which a finding of cointegration, or its β, may be an artefact."""
    spurious = ("member_unreliable", "cycle_in_band", "estimates_unsteady", "weak_evidence")
    found = row.get("cointegrated") or row.get("rank", 0) > 0
    return [flag for flag in row.flags if flag in spurious and found]


def _relation(row: Row, test: str) -> str:
    beta = text.quoted(text.quantity_cells(*row.interval("beta")))
    error, regressor = _memory(row, "d_error"), _memory(row, "d_regressor")
    aside = ", trends aside," if row["trend_degree"] > 0 else ""
    return (
        f"In the long run{aside} {row['y_measure']} moves by β = {beta} for each unit of "
        f"{row['x_measure']}. Departures from that have d = {error}, against {regressor} for "
        f"{row['x']}. The test of no cointegration gives {test}."
    )


def leadership(row: Row) -> str:
    if row["leader"]:
        reason = re.sub(r" steps$", f" {text.step_name(row['frequency'])}", row["leader_reason"])
        return text.sentence(f"The leader is {row['leader']}: {reason}")
    return text.capitalised(text.sentence(row["leader_reason"]))


def of_group(row: Row) -> Finding:
    if not row.ok:
        reason = text.sentence(f"It was not analysed: {row['status']}")
        return Finding(row["group"], NO_RESULT, reason, "absent")
    names, rank = [name for name in row["name"] if name], int(row["rank"])
    members = text.listed(names, 12)
    words = f"No long-run relation was shown among {members} ({text.p_equals(row['pvalue'])})."
    if rank:
        words = (
            f"The series {members} are tied by {text.counted(rank, 'long-run relation')}, which "
            f"leaves {text.counted(len(names) - rank, 'common source')} of persistence. The test "
            f"of no relation at all gives {text.p_equals(row['pvalue'])}."
        )
    doubts = [one.meaning for one in cautions(_doubts(row))]
    tone = "doubtful" if doubts else "firm"
    return Finding(row["group"], f"cointegration rank {rank}", " ".join([words, *doubts]), tone)
