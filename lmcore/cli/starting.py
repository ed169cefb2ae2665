"""``lmcore init``."""

import json
import os
import shlex
import shutil
import textwrap
from collections.abc import Iterator
from pathlib import Path

from lmcore.cli.terminal import printable
from lmcore.config.load import CONFIG_IN_FOLDER, require_utf8
from lmcore.config.manual import sections
from lmcore.config.study import DataSource
from lmcore.errors import InputError
from lmcore.pipeline.bundled import EXAMPLE_CONFIG, EXAMPLE_DATA

_OPENING = """\
# An lmcore study. Only `data` is required, and paths are relative to this file.
# To change a setting, remove the # before it and before the name of its section.
# A default of null means that lmcore chooses.

data: {data}
"""


def start_study(folder: Path, data: str | None) -> None:
    config = folder / CONFIG_IN_FOLDER
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a new or existing folder.")
    for path in [config] if data else [config, folder / "data"]:
        if os.path.lexists(path):
            raise InputError(f"{path} already exists, and is left as it is. Choose another folder.")
    if data:
        text = _OPENING.format(data=_written_from(folder, data)) + "\n".join(_commented_keys())
    else:
        text = EXAMPLE_CONFIG.read_text(encoding="utf-8").replace("../data/", "data/")
        (folder / "data").mkdir(parents=True)
        for file in EXAMPLE_DATA.iterdir():
            shutil.copyfile(file, folder / "data" / file.name)
    folder.mkdir(parents=True, exist_ok=True)
    config.write_text(text, encoding="utf-8")
    print(printable(f"Wrote {config}. Next: lmcore run {shlex.quote(str(config))}"))


def _written_from(folder: Path, data: str) -> str:
    if not DataSource(path=require_utf8(data)).is_url:
        from lmcore.io.reading import expand

        if not all(path.is_file() for path in expand(Path(data))):
            raise InputError(f"{data}: there is no such file. Check the path given to --data.")
        data = os.path.relpath(Path(data).resolve(), folder.resolve())
    return json.dumps(data, ensure_ascii=False)


def _commented_keys() -> Iterator[str]:
    for section, keys in sections().items():
        indent = "  " * bool(section)
        yield f"\n#{section}:" if section else ""
        for key in keys:
            if section or key.name != "data":
                yield from textwrap.wrap(
                    key.meaning,
                    100,
                    initial_indent=f"{indent}## ",
                    subsequent_indent=f"{indent}## ",
                )
                yield f"{indent}#{key.name}: {key.default}"
    yield ""
