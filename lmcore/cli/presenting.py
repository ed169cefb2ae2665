"""``lmcore report`` and ``lmcore export``."""

import errno
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from lmcore.cli.terminal import printable
from lmcore.errors import InputError
from lmcore.io.overwriting import own_files, own_page
from lmcore.io.results import Results
from lmcore.report import write_exports, write_page


@contextmanager
def _writing_to(out: Path) -> Iterator[None]:
    """Name the user's own path, and not the temporary file beside it."""
    try:
        yield
    except OSError as error:
        place = Path(error.filename or "/").absolute()
        unfit = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOTDIR, errno.EEXIST)
        ours = place.suffix == ".partial" or out.absolute().is_relative_to(place)
        if error.errno not in unfit or not (ours or place.is_relative_to(out.absolute())):
            raise
        raise InputError(
            f"{out} cannot be written ({error.strerror}). Choose another place with --out."
        ) from None


def page(folder: Path, series: Sequence[str], out: Path) -> None:
    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise InputError(f"--out {out}: the page needs a file name that ends in .html.")
    with _writing_to(out), own_page(out) as temporary:
        write_page(Results(folder), temporary, series)
    print(f"Page: {printable(str(out))}")


def exports(folder: Path, series: Sequence[str], out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file. Give a folder.")
    with _writing_to(out), own_files(out) as scratch:
        write_exports(Results(folder), scratch, series)
    print(f"Figures, tables and references: {printable(str(out))}")
