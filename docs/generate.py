"""Rewrite the tables of the reference pages from the code: ``make docs``.

Whatever stands above the marker in a page is written by hand, and is kept.
"""

import inspect
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from typer.core import TyperArgument, TyperOption
from typer.main import get_command

import lmcore as lm
from lmcore.cli import app
from lmcore.config.manual import sections
from lmcore.flags import FLAGS

DOCS = Path(__file__).parent
MARKER = "<!-- The rest of this page is written by `make docs`. -->\n"
_ENDS = ("_se", "_low", "_high")
# The heading for the public functions of each package. Those of any other come last.
_TOPICS = {
    "A checked answer": ("pipeline",),
    "Single estimators of memory": ("memory", "hurst"),
    "Tests": ("diagnostics",),
    "Cycles": ("poles",),
    "Models and forecasts": ("arfima", "adaptive"),
    "Pairs and groups": ("cointegration",),
    "Simulation": ("simulate",),
}
_OTHER_TOPIC = "Reading and showing"


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(header), ["---" for _ in header], *map(list, rows)]
    return "".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |\n" for row in lines)


def config_keys() -> Iterator[str]:
    for section, keys in sections().items():
        yield f"## `{section}`\n" if section else "## Top level\n"
        rows = ((f"`{key.name}`", f"`{key.default}`", key.meaning) for key in keys)
        yield _table(("Key", "Default", "Meaning"), rows)


def flags() -> Iterator[str]:
    rows = (
        (f"`{name}`", "**no**" if flag.unreliable else "", flag.meaning, flag.advice)
        for name, flag in FLAGS.items()
    )
    yield _table(("Flag", "Reliable", "Meaning", "What to do"), rows)


def functions() -> Iterator[str]:
    topic_of = {package: topic for topic, packages in _TOPICS.items() for package in packages}
    rows: dict[str, list[tuple[str, str]]] = {topic: [] for topic in (*_TOPICS, _OTHER_TOPIC)}
    for name in sorted(lm.__all__, key=str.lower):
        if not name.isupper():
            public = getattr(lm, name)
            package = inspect.getmodule(public).__name__.split(".")[1]
            purpose = inspect.getdoc(public).partition("\n")[0].replace("``", "`")
            rows[topic_of.get(package, _OTHER_TOPIC)].append((f"`{name}`", purpose))
    for topic, listed in rows.items():
        yield f"## {topic}\n"
        yield _table(("Name", "Purpose"), listed)


def commands() -> Iterator[str]:
    for name, command in get_command(app).commands.items():
        rows = [(f"`{_as_typed(option)}`", option.help or "") for option in command.params]
        examples = textwrap.dedent(command.epilog.partition("Examples:\n")[2])
        yield f"## `lmcore {name}`\n"
        yield f"{inspect.cleandoc(command.help)}\n"
        yield _table(("Argument", "Meaning"), rows)
        yield f"```bash\n{examples}\n```\n"


def _as_typed(option: TyperArgument | TyperOption) -> str:
    flag = option.opts[0] if isinstance(option, TyperOption) else ""
    return f"{flag} {option.metavar or ''}".strip()


def stored_variables() -> Iterator[str]:
    for stage, node in _a_run_with_every_option().children.items():
        yield f"## `{stage}.nc`\n"
        yield _table(("Variable", "Also by", "Meaning"), _described(node.to_dataset()))


def _a_run_with_every_option() -> xr.DataTree:
    x = lm.simulate_arfima(240, 1.0, seed=0).values
    noise = lm.simulate_arfima(240, 0.1, seed=1).values
    cycle = np.cos(0.9 * np.arange(240)) + lm.simulate_arfima(240, 0.2, seed=2).values
    frame = pd.DataFrame({"x": x, "y": x + noise, "cycle": cycle})
    config = {
        "pairs": [["y", "x"]],
        "groups": {"both": ["y", "x"]},
        "memory": {"rolling_window": 120},
        "model": {"rolling_origins": 5},
    }
    return lm.analyse(frame, config)


def _described(stage: xr.Dataset) -> Iterator[tuple[str, str, str]]:
    names = sorted(map(str, stage.variables))
    companions = {name + end for name in names for end in _ENDS}
    for name in names:
        if name not in companions:
            ends = "".join(f", `{end}`" for end in _ENDS if name + end in names)
            dims = [str(dim) for dim in stage[name].dims[1:]]
            yield f"`{name}`{ends}", ", ".join(dims), stage[name].attrs["long_name"]


PAGES = {
    "api.md": functions,
    "commands.md": commands,
    "config.md": config_keys,
    "flags.md": flags,
    "outputs.md": stored_variables,
}


def current_text(page: str) -> str:
    by_hand = (DOCS / page).read_text(encoding="utf-8").partition(MARKER)[0]
    return "\n".join([by_hand + MARKER, *PAGES[page]()])


if __name__ == "__main__":
    for page in PAGES:
        (DOCS / page).write_text(current_text(page), encoding="utf-8")
