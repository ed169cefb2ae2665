"""Temporary files for what is too large to hold in memory."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from lmcore.errors import InputError

_IN_MEMORY = 32_000_000


@contextmanager
def scratch_space(source: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{source}: reading it needs a temporary file in {tempfile.gettempdir()}, which "
            f"failed ({error.strerror}). Set TMPDIR to a folder with room."
        ) from None


def spooled(stream: IO[bytes], source: str, megabytes: float, key: str) -> IO[bytes]:
    """A copy that can be read again: in memory while it is small, and otherwise on disk."""
    copy: IO[bytes] = io.BytesIO()
    while piece := stream.read(1 << 20):
        if copy.tell() + len(piece) > 1e6 * megabytes:
            copy.close()
            raise too_large(source, megabytes, key)
        with scratch_space(source):
            if isinstance(copy, io.BytesIO) and copy.tell() > _IN_MEMORY:
                # The caller keeps it open, and it is deleted with its last reference.
                piece, copy = copy.getvalue() + piece, tempfile.NamedTemporaryFile()  # noqa: SIM115
            copy.write(piece)
            copy.flush()
    copy.seek(0)
    return copy


def reopened(stream: IO[bytes]) -> io.BytesIO | str:
    """The same content, or its path, for a library that closes what it is given."""
    return io.BytesIO(stream.getvalue()) if isinstance(stream, io.BytesIO) else stream.name


def too_large(source: str, megabytes: float, key: str) -> InputError:
    return InputError(
        f"{source}: its content is over the limit of {megabytes:g} MB. Read a part of it, or "
        f"raise read.{key}."
    )
