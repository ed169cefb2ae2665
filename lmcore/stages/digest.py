"""What changed and how the forecasts did, in a screenful of plain text."""

import textwrap
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from lmcore.stages.changes import KINDS, Change
from lmcore.wording import counted, listed

_MOST_LINES, _WIDTH, _NAME = 40, 100, 24
_ROUTINE = ("new data",)


def digest(
    title: str, count: int, since: str, changes: Sequence[Change], card: pd.DataFrame
) -> str:
    """``since`` is when the last run was made, or empty if this is the first."""
    head = [_line(title)]
    if not since:
        return "\n".join(
            [*head, f"The first run, of {count:,} series. Later runs will say what changed.\n"]
        )
    tally = Counter(kind for kind, _ in dict.fromkeys((one.kind, one.name) for one in changes))
    found = listed([f"{kind} ({tally[kind]:,})" for kind in KINDS if tally[kind]], len(KINDS))
    words = (
        f"Since the run of {since[:10]}, among {count:,} series: {found or 'nothing has changed'}."
    )
    head += ["", *textwrap.wrap(words, _WIDTH)]
    tail = ["", *_scores(card, since)]
    news = sorted(
        (one for one in changes if one.kind not in _ROUTINE), key=lambda one: KINDS.index(one.kind)
    )
    lines = [_line(f"- {_line(one.name, _NAME)}, {one.kind}: {one.detail}") for one in news]
    room = _MOST_LINES - len(head) - len(tail) - 1
    if len(lines) > room:
        lines[room - 1 :] = [f"- And {len(lines) - room + 1:,} more, in changes.csv."]
    return "\n".join([*head, *[""] * bool(lines), *lines, *tail]) + "\n"


def _line(text: str, most: int = _WIDTH + 20) -> str:
    plain = "".join(one if one.isprintable() else " " for one in text)
    return plain if len(plain) <= most else plain[: most - 1] + "…"


def _scores(card: pd.DataFrame, since: str) -> list[str]:
    if card.empty:
        return ["No forecast has an outcome yet."]
    groups = {
        "The last run's forecasts": card[card["made"] == since],
        "All forecasts of the next value": card[card["step"] == 1],
        "All forecasts of later values": card[card["step"] > 1],
    }
    return [
        f"{words}: {own['inside'].mean():.0%} of {counted(len(own), 'outcome')} fell inside the "
        f"95% band."
        for words, own in groups.items()
        if len(own)
    ] + ["Each is in scorecard.csv."]
