"""The sentences that a reader could quote, for a series."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from lmcore.flags import FLAGS, VERDICTS
from lmcore.flags.memory import ACCOUNTS, MAIN_ACCOUNTS, SURE
from lmcore.report import consequences, text
from lmcore.report.blocks import Caution, Finding
from lmcore.report.records import TRANSFORMS, Row, Series

NOT_RELIABLE = "not reliable"
NO_RESULT = "no result"
KIND_FLAGS = {"persistent_cycle": "persistent", "smooth_peak": "smooth", "fixed_cycle": "fixed"}
# An account is worth naming above the first probability, and ruled out below the second.
_ALTERNATIVE, _RULED_OUT = 0.1, 0.02


def cautions(flags: Iterable[str]) -> list[Caution]:
    """The serious ones first. A flag from another version of lmcore is shown by name alone."""
    found = [
        Caution(label(name), flag.meaning, flag.advice, flag.unreliable)
        if (flag := FLAGS.get(name))
        else Caution(label(name), "")
        for name in flags
    ]
    return sorted(found, key=lambda one: not one.serious)


def label(flag: str) -> str:
    return flag.replace("_", " ")


def ranked_accounts(row: Mapping[str, Any]) -> list[tuple[str, float]]:
    """From a row of the summary, the likeliest first; none if the accounts were not weighed."""
    if not row.get("account"):
        return []
    return sorted(((name, row[f"p_{name}"]) for name in ACCOUNTS), key=lambda one: -one[1])


def contenders(row: Mapping[str, Any]) -> list[tuple[str, float]]:
    """The leading account if it is sure, or else the fewest that together are."""
    ranked = ranked_accounts(row)
    totals = np.cumsum([probability for _, probability in ranked])
    return ranked[: int(np.searchsorted(totals, SURE)) + 1]


def answer(row: Mapping[str, Any]) -> str:
    """What was found, in a few words. An answer that cannot be trusted is never shown."""
    if row["status"] != "ok":
        return NO_RESULT
    if not row["reliable"]:
        return NOT_RELIABLE
    named = [f"{ACCOUNTS[name].name} ({text.probability(p)})" for name, p in contenders(row)]
    return text.listed(named, joint="or") or row["verdict"]


def answer_with_reasons(row: Row) -> str:
    if not row.ok:
        return f"{NO_RESULT}: {row['status']}"
    reasons = ", ".join(one.label for one in cautions(row.flags) if one.serious)
    return answer(row) if row["reliable"] else f"{NOT_RELIABLE}: {reasons}"


def of_series(series: Series, with_reasons: bool = True) -> Finding:
    row = series.summary
    if not row.ok:
        reason = text.sentence(f"It was not analysed: {row['status']}")
        return Finding(series.name, NO_RESULT, reason, "absent")
    estimate = f"d = {text.quoted(text.memory_cells(*row.interval('d')))}"
    cycle = consequences.cycle(series.poles)
    if not row["reliable"]:
        words = [f"{estimate}{_of_what(series)}, but that should not be trusted."]
        words += [one.meaning for one in cautions(row.flags) if one.serious and with_reasons]
        return Finding(series.name, NOT_RELIABLE, " ".join([*words, *cycle]), "doubtful")
    if not row.get("account"):
        words = [f"{estimate}{_of_what(series)}.", VERDICTS.get(row["verdict"], ""), *cycle]
        return Finding(series.name, row["verdict"], " ".join(words))

    found = contenders(row)
    words = _sure(series, found[0][0]) if len(found) == 1 else _undecided(series, found)
    words += [*consequences.fading(series), *consequences.trend(series), *cycle]
    heading = answer(row).replace("(", "(probability ", 1)
    return Finding(series.name, heading, " ".join(words))


def _of_what(series: Series) -> str:
    words = f" for its {TRANSFORMS[series.transform]}" if series.transform in TRANSFORMS else ""
    around = removed(series.summary.flags)
    return f"{words}, around a {around}" if around else words


def _within(series: Series, account: str) -> str:
    """d within an account, with its interval unless the account fixes it."""
    d, low, high = series.memory.interval("within_d", list(ACCOUNTS).index(account))
    return f"d = {d:g}" if low == high else f"d = {text.quoted(text.memory_cells(d, low, high))}"


def _sure(series: Series, account: str) -> list[str]:
    if account == "level_shifts":
        left = "short memory" if series.summary["d_account_low"] <= 0 else "some long memory"
        words = [
            consequences.steps(series) or "Its level shifts too often for the shifts to be dated.",
            f"What is left has {left}: {_within(series, account)}{_of_what(series)}.",
        ]
    else:
        words = [f"{_within(series, account)}{_of_what(series)}.", ACCOUNTS[account].meaning]
    second, probability = ranked_accounts(series.summary)[1]
    if probability >= _ALTERNATIVE:
        words.append(
            f"The main alternative is {ACCOUNTS[second].name} ({text.probability(probability)})."
        )
    return words


def _undecided(series: Series, found: list[tuple[str, float]]) -> list[str]:
    row, names = series.summary, [name for name, _ in found]
    count = text.counted(int(row["n"] - row["n_missing"]), "value")
    of = f" of its {TRANSFORMS[series.transform]}" if series.transform in TRANSFORMS else ""
    words = [f"The {count}{of} cannot tell these apart."]
    if excluded := [ACCOUNTS[one].name for one in MAIN_ACCOUNTS if row[f"p_{one}"] < _RULED_OUT]:
        words.append(f"They rule out {text.listed(excluded)}.")
    if "long_memory" in names:
        words.append(f"If it is long memory, {_within(series, 'long_memory')}.")
    if names[0] == "level_shifts" and (steps := consequences.steps(series)):
        words.append(f"If there are level shifts, {steps[0].lower()}{steps[1:]}")
    return words


def removed(flags: Collection[str]) -> str:
    """What was taken out of a series before its memory was described, if anything."""
    parts = {"trend_removed": "trend", "season_removed": "seasonal pattern"}
    return text.listed([words for flag, words in parts.items() if flag in flags])
