"""The sentences that a reader could quote, for a series."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from lmcore.accounts.account import ACCOUNTS, MAIN_ACCOUNTS
from lmcore.accounts.finding import Finding, Odds
from lmcore.accounts.tuning import MARGIN, RESOLVED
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
    finding = Finding.read(row)
    if finding.surely_lasting:
        return f"shocks last ({text.probability(finding.p_lasting)})"
    named = [
        f"{ACCOUNTS[one.account].name} ({text.probability(one.probability)})"
        for one in finding.contenders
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
    cycle = consequences.cycle(series)
    if not row["reliable"]:
        words = [f"{estimate}{_of_what(series)}, but that should not be trusted."]
        words += [one.meaning for one in cautions(row.flags) if one.serious and with_reasons]
        if [one.label for one in cautions(row.flags) if one.serious] == [label("short_series")]:
            words += consequences.trend(series) if series.finding.odds else []
        return Answer(series.name, NOT_RELIABLE, " ".join([*words, *cycle]), "doubtful")
    if not row.get("account"):
        words = [f"{estimate}{_of_what(series)}.", VERDICTS.get(row["verdict"], ""), *cycle]
        return Answer(series.name, row["verdict"], " ".join(words))

    found = series.finding.contenders
    if series.finding.surely_lasting:
        words = [
            f"{estimate}{_of_what(series)}.",
            "Part of each shock stays for good, under a unit root or a d above 1.",
        ]
    else:
        words = _sure(series, found[0].account) if len(found) == 1 else _undecided(series, found)
    words += [*consequences.fading(series), *consequences.trend(series), *cycle]
    words = [*_subject(series), *words, *consequences.reservations(series)]
    heading = answer(row).replace("(", "(probability ", 1)
    return Answer(series.name, heading, " ".join(words))


def _subject(series: Series) -> list[str]:
    """What the answer is about, if that is not simply the series."""
    finding, words = series.finding, []
    if finding.overlap > 1:
        span = consequences.duration(finding.overlap, series.frequency)
        words.append(f"Each value spans {span}, so this is about the single periods behind them.")
    if finding.regressors:
        names = text.listed(finding.regressors.split(";"))
        words.append(f"This is about what is left once {names} is allowed for.")
    return words


def _of_what(series: Series) -> str:
    words = f" for its {TRANSFORMS[series.transform]}" if series.transform in TRANSFORMS else ""
    trend, flags = series.finding.trend, set(series.summary.flags)
    if series.finding.odds and not (trend.significant or trend.bend_size):
        flags.discard("trend_removed")
    around = removed(flags)
    return f"{words}, around a {around}" if around else words


def _sure(series: Series, account: str) -> list[str]:
    d = text.quoted(text.memory_cells(*series.summary.interval("d")))
    if account == "level_shifts":
        left = "short memory" if series.finding.of(account).d.low <= 0 else "some long memory"
        words = [
            consequences.steps(series) or "Its level shifts too often for the shifts to be dated.",
            f"What is left has {left}: d = {d}{_of_what(series)}.",
        ]
    else:
        words = [f"d = {d}{_of_what(series)}.", ACCOUNTS[account].meaning]
        words += consequences.steps(series).splitlines()
    if account == "long_memory":
        span = consequences.roughly(series.summary["n"] / RESOLVED, series.frequency)
        words.append(
            f"This was seen over spans of up to about {span}; several slow causes, each of which "
            "fades, can look the same."
        )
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
    d = text.quoted(text.memory_cells(*row.interval("d")))
    words = [f"The {count}{of} cannot tell these apart: d = {d}."]
    if excluded := [ACCOUNTS[one].name for one in MAIN_ACCOUNTS if _is_ruled_out(row, one)]:
        words.append(f"They rule out {text.listed(excluded)}.")
    if "long_memory" in names:
        d = text.fixed(series.finding.of("long_memory").d.value, 1)
        words.append(f"If it is long memory, d is about {d}.")
    steps = consequences.steps(series)
    if names[0] == "level_shifts":
        steps = steps or "They are too many and too small to date."
        words.append(f"If there are level shifts, {steps[0].lower()}{steps[1:]}")
    elif steps:
        words.append(steps)
    return words


def _is_ruled_out(row: Row, name: str) -> bool:
    """It is improbable, and the interval for d leaves it out too."""
    _, _, _, low, high = ACCOUNTS[name]
    if low < high:
        low, high = low + MARGIN, high - MARGIN
    outside = name == "level_shifts" or row["d_high"] < low or row["d_low"] > high
    return outside and row[f"p_{name}"] < _RULED_OUT


def removed(flags: Collection[str]) -> str:
    """What was taken out of a series before its memory was described, if anything."""
    parts = {"trend_removed": "trend", "season_removed": "seasonal pattern"}
    return text.listed([words for flag, words in parts.items() if flag in flags])
