"""Dated copies of a study's results. lmcore never deletes one."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from lmcore.io.atomic import atomically
from lmcore.pipeline.planning.jobs import PRIVATE

FOLDER = "snapshots"
_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d{6}Z-[0-9a-f]{6}")


def _names(out: Path) -> list[str]:
    found = (path.parent.name for path in (out / FOLDER).glob("*/provenance.json"))
    return sorted(filter(_NAME.fullmatch, found))


def last_snapshot(out: Path) -> str | None:
    return max(_names(out), default=None)


def up_to(out: Path, last: str | None) -> list[Path]:
    """The snapshots in order of time, as far as that one."""
    return [out / FOLDER / name for name in _names(out) if last and name <= last]


def take_snapshot(out: Path, names: Iterable[str], created: str, request: str) -> None:
    target = out / FOLDER / f"{created.replace(':', '')}-{request[:6]}"
    if target.exists():
        return
    with atomically(target, out / PRIVATE) as temporary:
        for name in names:
            (temporary / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(out / name, temporary / name)
