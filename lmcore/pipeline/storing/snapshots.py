"""Dated copies of a study's results. lmcore never deletes one."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from lmcore.io.atomic import atomically
from lmcore.pipeline.planning.jobs import PRIVATE

FOLDER = "snapshots"
_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d{6}Z-[0-9a-f]{6}")


def last_snapshot(out: Path) -> str | None:
    found = (path.parent.name for path in (out / FOLDER).glob("*/provenance.json"))
    return max(filter(_NAME.fullmatch, found), default=None)


def take_snapshot(out: Path, names: Iterable[str], created: str, request: str) -> None:
    target = out / FOLDER / f"{created.replace(':', '')}-{request[:6]}"
    if target.exists():
        return
    with atomically(target, out / PRIVATE) as temporary:
        for name in names:
            (temporary / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(out / name, temporary / name)
