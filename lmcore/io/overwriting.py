"""Writing for the user, but only over what lmcore wrote and they have not changed since."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lmcore.errors import InputError
from lmcore.io.atomic import atomically, read_json, write_json
from lmcore.io.checksums import file_checksum, files_in

# In a folder of exports: each file's name, with the checksums that lmcore gave it.
RECORD = ".lmcore-files.json"


@contextmanager
def own_page(path: Path) -> Iterator[Path]:
    """Yield a temporary name for an HTML page. Its last line will vouch for the rest."""
    refuse_foreign_page(path)
    with atomically(path) as temporary:
        yield temporary
        content = temporary.read_bytes()
        temporary.write_bytes(content + _signature(content))


def refuse_foreign_page(path: Path) -> None:
    if os.path.lexists(path):
        page, length = path.read_bytes() if path.is_file() else b"", len(_signature(b""))
        if page[-length:] != _signature(page[:-length]):
            raise _refusal(path, [])


def _signature(content: bytes) -> bytes:
    return f"\n<!-- lmcore {hashlib.sha256(content).hexdigest()} -->\n".encode()


@contextmanager
def own_files(folder: Path) -> Iterator[Path]:
    """Yield an empty folder. All that is written there moves into ``folder``, or none of it."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        yield scratch
        new = {name: [file_checksum(scratch / name)] for name in files_in(scratch)}
        old = _recorded(folder)
        either = old | {name: old.get(name, []) + new[name] for name in new}
        if foreign := [at for name in new if (at := _obstacle(folder, name, either[name]))]:
            raise _refusal(foreign[0], list(dict.fromkeys(foreign))[1:])
        # First, so that after a crash both the old files and the new are known as ours.
        write_json(either, folder / RECORD)
        for name in new:
            with atomically(folder / name) as temporary:
                temporary.write_bytes((scratch / name).read_bytes())
        write_json(old | new, folder / RECORD)


def _recorded(folder: Path) -> dict[str, list[str]]:
    record = read_json(folder / RECORD)
    entries = record.items() if isinstance(record, dict) else ()
    return {name: checksums for name, checksums in entries if isinstance(checksums, list)}


def _obstacle(folder: Path, name: str, ours: list[str]) -> Path | None:
    path = folder / name
    if os.path.lexists(path):
        is_ours = path.is_file() and not path.is_symlink() and file_checksum(path) in ours
        return None if is_ours else path
    above = (folder / parent for parent in Path(name).parents)
    return next((at for at in above if os.path.lexists(at) and not at.is_dir()), None)


def _refusal(path: Path, others: list[Path]) -> InputError:
    more = f" The same holds for {', '.join(p.name for p in others[:5])}." if others else ""
    return InputError(
        f"{path} is not as lmcore wrote it, or is not lmcore's, and would be replaced.{more} "
        "Nothing was written. Move it, or choose another place with --out."
    )
