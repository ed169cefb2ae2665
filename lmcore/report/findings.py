"""The sentences that a reader could quote, for a series."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from lmcore.accounts.account import ACCOUNTS, MAIN_ACCOUNTS
from lmcore.accounts.finding import Finding, Odds
from lmcore.flags import FLAGS, VERDICTS
from lmcore.report import consequences, text
from lmcore.report.blocks import Answer, Caution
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


def answer(row: Mapping[str, Any]) -> str:
    """What was found, in a few words. An answer that cannot be trusted is never shown."""
    if row["status"] != "ok":
        return NO_RESULT
    if not row["reliable"]:
        return NOT_RELIABLE
    named = [
        f"{ACCOUNTS[one.account].name} ({text.probability(one.probability)})"
        for one in Finding.read(row).contenders
    ]
    return text.listed(named, joint="or") or row["verdict"]


def answer_with_reasons(row: Row) -> str:
    if not row.ok:
        return f"{NO_RESULT}: {row['status']}"
    reasons = ", ".join(one.label for one in cautions(row.flags) if one.serious)
    return answer(row) if row["reliable"] else f"{NOT_RELIABLE}: {reasons}"


def of_series(series: Series, with_reasons: bool = True) -> Answer:
    row = series.summary
    if not row.ok:
        reason = text.sentence(f"It was not analysed: {row['status']}")
        return Answer(series.name, NO_RESULT, reason, "absent")
    estimate = f"d = {text.quoted(text.memory_cells(*row.interval('d')))}"
    cycle = consequences.cycle(series.finding)
    if not row["reliable"]:
        words = [f"{estimate}{_of_what(series)}, but that should not be trusted."]
        words += [one.meaning for one in cautions(row.flags) if one.serious and with_reasons]
        return Answer(series.name, NOT_RELIABLE, " ".join([*words, *cycle]), "doubtful")
    if not row.get("account"):
        words = [f"{estimate}{_of_what(series)}.", VERDICTS.get(row["verdict"], ""), *cycle]
        return Answer(series.name, row["verdict"], " ".join(words))

    found = series.finding.contenders
    words = _sure(series, found[0].account) if len(found) == 1 else _undecided(series, found)
    words += [*consequences.fading(series), *consequences.trend(series), *cycle]
    heading = answer(row).replace("(", "(probability ", 1)
    return Answer(series.name, heading, " ".join(words))


def _of_what(series: Series) -> str:
    words = f" for its {TRANSFORMS[series.transform]}" if series.transform in TRANSFORMS else ""
    around = removed(series.summary.flags)
    return f"{words}, around a {around}" if around else words


def _within(series: Series, account: str) -> str:
    """d within an account, with its interval unless the account fixes it."""
    d, low, high = series.finding.of(account).d
    return f"d = {d:g}" if low == high else f"d = {text.quoted(text.memory_cells(d, low, high))}"


def _sure(series: Series, account: str) -> list[str]:
    if account == "level_shifts":
        left = "short memory" if series.finding.of(account).d.low <= 0 else "some long memory"
        words = [
            consequences.steps(series) or "Its level shifts too often for the shifts to be dated.",
            f"What is left has {left}: {_within(series, account)}{_of_what(series)}.",
        ]
    else:
        words = [f"{_within(series, account)}{_of_what(series)}.", ACCOUNTS[account].meaning]
    second, probability, *_ = series.finding.odds[1]
    if probability >= _ALTERNATIVE:
        words.append(
            f"The main alternative is {ACCOUNTS[second].name} ({text.probability(probability)})."
        )
    return words


def _undecided(series: Series, found: tuple[Odds, ...]) -> list[str]:
    row, names = series.summary, [one.account for one in found]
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
