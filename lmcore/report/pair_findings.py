"""The sentence that a reader could quote, for a pair and a group."""

import math
import re
from collections.abc import Sequence

from lmcore.accounts.finding import SIGNIFICANT
from lmcore.flags import PAIR_VERDICTS
from lmcore.flags.pairs import FORMER_VERDICTS
from lmcore.flags.summary import NOT_AFTER_ADJUSTMENT
from lmcore.report import text
from lmcore.report.blocks import Answer
from lmcore.report.findings import NO_RESULT, cautions
from lmcore.report.records import Row
from lmcore.timegrid import describe_period

_MOST_NAMED = 3


def tally(pairs: Sequence[Row]) -> list[str]:
    """A sentence on all the pairs, if there are several."""
    tested = [row for row in pairs if row.ok]
    if len(tested) < 2:
        return []
    found = sum(bool(row["cointegrated"]) for row in tested)
    share = f"{found:,} {'is' if found == 1 else 'are'}" if found else "none is shown to be"
    named = [
        pair_name(row) + ", with doubts" * bool(doubts_of(row))
        for row in tested
        if row["cointegrated"]
    ]
    which = f": {'; '.join(named)}" if 0 < found <= _MOST_NAMED else ""
    return [f"Of the {len(tested):,} pairs tested, {share} cointegrated{which}."]


def pair_name(row: Row) -> str:
    return f"{row['y']} and {row['x']}"


def of_pair(row: Row, brief: bool = False) -> Answer:
    """A ``brief`` answer leaves out how fast and through which series the two adjust."""
    if not row.ok:
        reason = text.sentence(f"They were not analysed: {row['status']}")
        return Answer(pair_name(row), NO_RESULT, reason, "absent")
    test = text.p_equals(row["pvalue"])
    if row["verdict"] == NOT_AFTER_ADJUSTMENT:
        test += f" alone, and {text.pvalue(row['pvalue_adjusted'])} among all the pairs"
    label = FORMER_VERDICTS.get(row["verdict"], row["verdict"])
    meaning = PAIR_VERDICTS.get(label, "")
    words = [meaning, f"The test of no cointegration gives {test}."]
    doubts = [one.meaning for one in cautions(doubts_of(row))]
    if row["cointegrated"] and row.has("beta"):
        words[1:] = [
            _relation(row, test, brief),
            *_half_life(row),
            *_who_adjusts(row) * (not brief),
        ]
    elif row.has("beta"):
        words += _conditional_beta(row, "beta")
    elif row["verdict"] == "unequal memories" and row.has("d_y"):
        more, less = ("y", "x") if row["d_y"] > row["d_x"] else ("x", "y")
        gap = text.fixed(abs(row["d_y"] - row["d_x"]), 1)
        words[1] = (
            f"On their common dates the d of {row[more]} is about {gap} above that of {row[less]}."
        )
        if {"member_unreliable", "estimates_unsteady"} & set(row.flags):
            doubts = ["The difference in d could come from short-run dynamics or level shifts."]
        words += _conditional_beta(row, "beta_conditional")
    elif row.has("detectable_gap"):
        words += [_detectable(row), *_conditional_beta(row, "beta_conditional")]
    elif "short_overlap" in row.flags:
        words.append(f"With only {row['n']} values in common, a weak tie would be missed.")
    if _is_stationary(row) and not row["cointegrated"]:
        label, words = _correlated(row), correlation(row)
    else:
        words += correlation(row)
    tone = "doubtful" if doubts else "firm"
    verdict = f"{label}, with doubts" if doubts else label
    return Answer(
        pair_name(row), verdict, " ".join([*words, *doubts, *[leadership(row)] * (not brief)]), tone
    )


def _is_stationary(row: Row) -> bool:
    return row.has("r") and max(row.number("d_y"), row.number("d_x")) < 0.5


def _correlated(row: Row) -> str:
    # Two tests are made, so each gets half of the level.
    if row["pvalue_r"] < SIGNIFICANT / 2:
        return "correlated"
    shocks = row["pvalue_r_shocks"] < SIGNIFICANT / 2
    return "their shocks are correlated" if shocks else "no correlation shown"


def correlation(row: Row) -> list[str]:
    """Whether the correlation is real, and that of the shocks."""
    if not row.has("r"):
        return []
    r, p = str(text.fixed(row["r"])), row["pvalue_r"]
    test = text.p_equals(p)
    if row["r_detrended"] != row["r"]:
        r += f", or {text.fixed(row['r_detrended'])} about their trends"
    judged = "more than chance would give" if p < SIGNIFICANT else "within what chance could give"
    words = [f"Their correlation, {r}, is {judged} such series ({test})."]
    if row["pvalue_r_shocks"] < SIGNIFICANT:
        test = text.p_equals(row["pvalue_r_shocks"])
        words.append(f"Their shocks are correlated: {text.fixed(row['r_shocks'])} ({test}).")
    if (lag := int(row["r_lag"])) and row["pvalue_r_peak"] < SIGNIFICANT:
        later = row["y" if lag > 0 else "x"]
        words.append(
            f"Shocks agree most ({text.fixed(row['r_peak'])}) when those of {later} come "
            f"{describe_period(abs(lag), row['frequency'])} later."
        )
    return words


def _memory(row: Row, name: str) -> str:
    return text.quoted(text.memory_cells(*row.interval(name)), "")


def doubts_of(row: Row) -> list[str]:
    """The flags under which a finding of cointegration, or its β, may be an artefact."""
    spurious = ("member_unreliable", "cycle_in_band", "estimates_unsteady", "weak_evidence")
    found = row.get("cointegrated") or row.get("rank", 0) > 0
    return [flag for flag in row.flags if flag in spurious and found]


def _relation(row: Row, test: str, brief: bool) -> str:
    beta = text.quoted(text.quantity_cells(*row.interval("beta")))
    error = f"d = {_memory(row, 'd_error')}"
    if reverts_slowly(row):
        error = f"short memory, or at most d = {text.fixed(row['d_error_high'])}"
    have = "may well have" if reverts_slowly(row) else "have"
    aside = ", trends aside," if row["trend_degree"] > 0 else ""
    if brief:
        return (
            f"In the long run{aside} {row['y_measure']} moves by {beta} for each unit of "
            f"{row['x_measure']}."
        )
    return (
        f"In the long run{aside} {row['y_measure']} moves by β = {beta} for each unit of "
        f"{row['x_measure']}. Departures from that {have} {error}, so they fade faster than "
        f"shocks to {row['x']}. The test of no cointegration gives {test}."
    )


def reverts_slowly(row: Row) -> bool:
    """Whether an autoregression accounts for what looks like long memory in the error."""
    lowered = not row.number("d_error_whittle") <= row.number("d_error")
    return lowered and row.has("p_error_short_memory") and row.number("d_error_low") <= 0


def _steps(row: Row, count: float) -> str:
    return f"{text.figures(count, 2)} {text.step_name(row['frequency'])}"


def _half_life(row: Row) -> list[str]:
    steps, low, high = row.interval("half_life")
    if math.isnan(steps):
        return []
    if math.isinf(steps):
        return ["A departure is not shown to halve within the length of the record."]
    span = f"{text.figures(low, 2)} " + (
        "or more" if math.isinf(high) else f"to {text.figures(high, 2)}"
    )
    when = "by the next observation" if high <= 1 else f"in {_steps(row, steps)} ({span})"
    rest = ", and the rest fades slowly" * bool(row.number("d_error_low") > 0)
    return [f"Half of a departure is gone {when}{rest}."]


def _who_adjusts(row: Row) -> list[str]:
    if not (side := row.get("adjusts")):
        return []
    return ["Both adjust to close it." if side == "both" else f"It is {row[side]} that adjusts."]


def _conditional_beta(row: Row, name: str) -> list[str]:
    beta = text.quoted(text.quantity_cells(*row.interval(name)))
    return [f"If they are cointegrated, β is {beta}."] if row.has(name) else []


def _detectable(row: Row) -> str:
    link = f"a gap in memory of {text.fixed(row['detectable_gap'])}"
    if row.has("detectable_half_life"):
        link += f", or departures that halve in {_steps(row, row['detectable_half_life'])},"
    return (
        f"With {row['n']:,} values, {link} would be found about half the time, and a weaker tie "
        "would usually be missed."
    )


def reversion(row: Row) -> list[str]:
    """How much of a departure each series closes in one step."""
    if not row.has("adjustment_y"):
        return []
    shares = (text.quantity_cells(*row.interval(f"adjustment_{side}")) for side in "yx")
    y, x = (f"{row[k]} closes {text.quoted(share)}" for k, share in zip("yx", shares, strict=True))
    return [
        f"Of each unit of departure from the relation, in the next step {y} and {x}. A negative "
        "share widens it."
    ]


def classical_tests(row: Row) -> list[str]:
    if not row.has("pvalue_engle_granger"):
        return []
    engle, johansen = (text.p_equals(row[f"pvalue_{key}"]) for key in ("engle_granger", "johansen"))
    words = (
        f"If both have a unit root, the classical tests of no cointegration apply: Engle–Granger "
        f"gives {engle} and Johansen {johansen}, with a {row['classical_terms']} in the relation."
    )
    if lower := [row[side] for side in "yx" if row[f"d_{side}_high"] < 1]:
        words += (
            f" If d is below 1, as may be so for {text.listed(lower)}, these tests find ties "
            "between unrelated series."
        )
    return [words]


def leadership(row: Row) -> str:
    if row["leader"]:
        reason = re.sub(r" steps$", f" {text.step_name(row['frequency'])}", row["leader_reason"])
        return text.sentence(f"The leader is {row['leader']}: {reason}")
    return text.capitalised(text.sentence(row["leader_reason"]))


def of_group(row: Row) -> Answer:
    if not row.ok:
        reason = text.sentence(f"It was not analysed: {row['status']}")
        return Answer(row["group"], NO_RESULT, reason, "absent")
    names, rank = [name for name in row["name"] if name], int(row["rank"])
    members = text.listed(names, 12)
    words = (
        f"No long-run relation was shown among {members} ({text.p_equals(row['pvalue'])}). That is "
        "not evidence that there is none."
    )
    if rank:
        words = (
            f"The series {members} are tied by {text.counted(rank, 'long-run relation')}, which "
            f"leaves {text.counted(len(names) - rank, 'common source')} of persistence. The test "
            f"of no relation at all gives {text.p_equals(row['pvalue'])}."
        )
    if "ranks_differ" in row.flags:
        words += f" A fractionally cointegrated VAR, which assumes more, finds {row['fcvar_rank']}."
    doubts = [one.meaning for one in cautions(doubts_of(row))]
    tone = "doubtful" if doubts else "firm"
    return Answer(row["group"], f"cointegration rank {rank}", " ".join([words, *doubts]), tone)
