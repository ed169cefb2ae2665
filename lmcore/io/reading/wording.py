"""Small pieces of the reader's notes and messages."""

from collections.abc import Sequence

from lmcore.errors import InputError


class NoNumbersError(InputError):
    """A file, sheet or table holds no data; another one beside it may."""

    def __init__(self, source: str, cause: str = "no column holds numbers") -> None:
        super().__init__(
            f"{source}: {cause}. Give a table with a row for each time and a column of numbers "
            "for each series; if this is one, set read.separator or read.header."
        )


def quoted(text: str) -> str:
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= 50 else f'"{text[:47]}..."'


def listing(items: Sequence[str], total: int | None = None, limit: int = 5) -> str:
    """ "a, b and c", or the first few and a count of the rest."""
    shown = list(items[:limit])
    if rest := (len(items) if total is None else total) - len(shown):
        shown.append(f"{rest:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def names_of(names: Sequence[str], limit: int = 5) -> str:
    return listing([quoted(name) for name in names[:limit]], len(names), limit)
