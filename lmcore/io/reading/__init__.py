"""Time series from files as providers publish them and people save them."""

from lmcore.io.reading.files import describe, expand, iter_files, read_file, read_files
from lmcore.io.reading.formats.detect import is_read_in_pieces
from lmcore.io.reading.in_memory import from_memory

__all__ = [
    "describe",
    "expand",
    "from_memory",
    "is_read_in_pieces",
    "iter_files",
    "read_file",
    "read_files",
]
