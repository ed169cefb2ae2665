"""Pieces of sentences that every layer needs."""


def counted(count: float, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
