"""One sentence for a file that its format's library cannot open."""

from collections.abc import Iterator
from contextlib import contextmanager

from lmcore.errors import InputError


@contextmanager
def damage(source: str, what: str) -> Iterator[None]:
    """Each format's library has errors of its own for a file that is cut short or corrupt."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:150] or type(error).__name__
        raise InputError(
            f"{source}: this {what} cannot be read ({cause}). Download or save it again, without "
            "a password."
        ) from None
