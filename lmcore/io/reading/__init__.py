"""Time series from files as providers publish them and people save them."""

from lmcore.io.reading.files import describe, expand, read_file, read_files
from lmcore.io.reading.in_memory import from_memory

__all__ = ["describe", "expand", "from_memory", "read_file", "read_files"]
