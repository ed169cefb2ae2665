"""The sentence that a reader could quote, for a series."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from lmcore.flags import FLAGS, VERDICTS
from lmcore.report import text
from lmcore.report.blocks import Caution, Finding
from lmcore.report.records import TRANSFORMS, Row, Series

NOT_RELIABLE = "not reliable"
AT_LEAST_LONG = "long memory at least, but how much is uncertain"
NO_RESULT = "no result"
KIND_FLAGS = {"persistent_cycle": "persistent", "smooth_peak": "smooth", "fixed_cycle": "fixed"}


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


def verdict_shown(row: Mapping[str, Any]) -> str:
    """From a row of the summary. A verdict that cannot be trusted is never shown."""
    if row["status"] != "ok":
        return NO_RESULT
    return row["verdict"] if row["reliable"] else NOT_RELIABLE


def of_series(series: Series, with_reasons: bool = True) -> Finding:
    row = series.summary
    if not row.ok:
        reason = text.sentence(f"It was not analysed: {row['status']}")
        return Finding(series.name, NO_RESULT, reason, "absent")
    estimate = f"d = {text.quoted(text.memory_cells(*row.interval('d')))}"
    if series.transform in TRANSFORMS:
        estimate += f" for its {TRANSFORMS[series.transform]}"
    if around := removed(row.flags):
        estimate += f", around a {around}"
    rival, cycle = _rival(series.memory), _cycle(series.poles)
    if row["reliable"]:
        words = [f"{estimate}.", VERDICTS.get(row["verdict"], ""), *rival, *cycle]
        return Finding(series.name, row["verdict"], " ".join(words))
    # The sentence on the rival says what its flag says, with the number.
    flags = [flag for flag in row.flags if not (rival and flag == "rival_explanation")]
    reasons = [one.meaning for one in cautions(flags) if one.serious]
    if rival and not reasons and row["d_low"] > 0 and series.memory["d_rival"] > row["d"]:
        # Both readings rule out short memory, though the interval holds for only one.
        either = "Either way shocks fade slowly, if at all."
        words = [f"{estimate}, but that interval may stop too low.", *rival, either, *cycle]
        return Finding(series.name, AT_LEAST_LONG, " ".join(words), "doubtful")
    words = [f"{estimate}, but that interval should not be trusted.", *reasons * with_reasons]
    words += rival
    if rival and not reasons:
        words.append(f"If that can be ruled out, the verdict is “{row['verdict']}”.")
    words += cycle
    return Finding(series.name, NOT_RELIABLE, " ".join(words), "doubtful")


def removed(flags: Collection[str]) -> str:
    """What the precheck took out of a series, if anything."""
    parts = {"trend_removed": "trend", "season_removed": "seasonal pattern"}
    return text.listed([words for flag, words in parts.items() if flag in flags])


def _rival(memory: Row) -> list[str]:
    if not memory.has("d_rival"):
        return []
    rival = text.fixed(memory["d_rival"], 1)
    return [f"A d near {rival}, with other short-run dynamics, fits about as well."]


def _cycle(poles: Row) -> list[str]:
    if not (poles.ok and poles.has("period")):
        return []
    kinds = {"persistent": "a persistent", "smooth": "a fading", "fixed": "a fixed"}
    kind = kinds.get(poles["kind"][0], "a") if poles["kind_is_clear"][0] else "a"
    others = int(np.isfinite(poles["period"]).sum()) - 1
    more = f", and {text.counted(others, 'weaker one')}" if others else ""
    return [f"There is {kind} cycle of about {poles['period_text'][0]}{more}."]
