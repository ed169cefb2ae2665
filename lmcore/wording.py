"""Pieces of sentences that every layer needs."""

from collections.abc import Sequence


def counted(count: float, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listed(items: Sequence[str], most: int = 8, joint: str = "and") -> str:
    """As in a, b and c; or the first few and a count of the rest."""
    items = list(items)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} others"]
    return f" {joint} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
