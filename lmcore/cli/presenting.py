"""``lmcore report`` and ``lmcore export``."""

from collections.abc import Sequence
from pathlib import Path

from lmcore.cli.terminal import printable
from lmcore.errors import InputError
from lmcore.io.overwriting import own_files, own_page
from lmcore.io.results import Results
from lmcore.report import write_exports, write_page


def page(folder: Path, series: Sequence[str], out: Path) -> None:
    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise InputError(f"--out {out}: the page needs a file name that ends in .html.")
    with own_page(out) as temporary:
        write_page(Results(folder), temporary, series)
    print(f"Page: {printable(str(out))}")


def exports(folder: Path, series: Sequence[str], out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file. Give a folder.")
    with own_files(out) as scratch:
        write_exports(Results(folder), scratch, series)
    print(f"Figures, tables and references: {printable(str(out))}")
