"""Rewrite the tables of the reference pages from the code: ``make docs``.

Whatever stands above the marker in a page is written by hand, and is kept.
"""

import inspect
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from typer.core import TyperArgument, TyperOption
from typer.main import get_command

import lmcore as lm
from lmcore.cli import app
from lmcore.config.manual import Key, sections
from lmcore.flags import FLAGS, library, memory, model, pairs, poles, precheck, refine, summary

DOCS = Path(__file__).parent
MARKER = "<!-- The rest of this page is written by `make docs`. -->\n"
_ENDS, _VARIANTS = ("_se", "_low", "_high"), ("_se_asymptotic", "_lr", "_score")
_MARKS = {(): "", _ENDS: "±", _ENDS[1:]: "†", _ENDS[:1]: ", `_se`"}
_EVERYWHERE, _TEST = ("status", "flags", "decisions"), "p-value for "
# The files that copy others' variables under their own words, and where they copy from.
_COPIES, _COPIED = ("summary", "samples"), ("summary", "memory", "model", "precheck")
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
_UNRELIABLE = "The finding is not reliable"
_FLAG_TOPICS = {
    "The data": precheck,
    "Cycles": poles,
    "The finding": memory,
    "Models and forecasts": model,
    "The adaptive step": refine,
    "Pairs and groups": pairs,
    "A stage failed": summary,
    "Single estimators": library,
}


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(header), ["---" for _ in header], *map(list, rows)]
    return "".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |\n" for row in lines)


def config_keys() -> Iterator[str]:
    for section, keys in sections().items():
        yield f"## `{section}`\n" if section else "## Top level\n"
        rows = ((_with_default(key), key.meaning) for key in keys)
        yield _table(("Key and default", "Meaning"), rows)


def _with_default(key: Key) -> str:
    return f"`{key.name}`" if key.default == "null" else f"`{key.name}: {key.default}`"


def flags() -> Iterator[str]:
    topic_of = {name: topic for topic, module in _FLAG_TOPICS.items() for name in module.FLAGS}
    rows: dict[str, list[tuple[str, str]]] = {one: [] for one in (_UNRELIABLE, *_FLAG_TOPICS)}
    for name, flag in FLAGS.items():
        topic = _UNRELIABLE if flag.unreliable else topic_of[name]
        rows[topic].append((f"`{name}`", f"{flag.meaning} *{flag.advice}*"))
    for topic, listed in rows.items():
        yield f"## {topic}\n"
        yield _table(("Flag", "Meaning, and *what to do*"), listed)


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
    """Each variable is described once, in the first file that has it."""
    seen: dict[str, dict[str, str]] = {}
    for stage, node in _a_run_with_every_option().children.items():
        own, repeated = [], defaultdict(list)
        for one in _described(node.to_dataset()):
            earlier = seen.setdefault(one.name, {})
            homes = [home for home, meaning in earlier.items() if meaning == one.meaning]
            if stage in _COPIES and earlier:
                homes = [home for home in _COPIED if home in earlier]
            earlier[stage] = one.meaning
            (repeated[homes[0]] if homes else own).append(one)
        tests = [one for one in own if one.meaning.startswith(_TEST)]
        yield f"## `{stage}.nc`\n"
        for home, copies in repeated.items():
            shown = ", ".join(one.shown for one in copies)
            yield f"As in `{home}.nc`: {'all its variables' if stage == 'samples' else shown}.\n"
        yield _table(("Variable", "Meaning"), _folded([one for one in own if one not in tests]))
        if tests:
            rows = ((names, words.removeprefix(_TEST)) for names, words in _folded(tests))
            yield _table(("P-value", "What a small one rejects"), rows)


def _a_run_with_every_option() -> xr.DataTree:
    x = lm.simulate_arfima(240, 1.0, seed=0).values
    noise = lm.simulate_arfima(240, 0.1, seed=1).values
    cycle = np.cos(0.9 * np.arange(240)) + lm.simulate_arfima(240, 0.2, seed=2).values
    frame = pd.DataFrame({"x": x, "y": x + noise, "cycle": cycle})
    config = {
        "pairs": [["y", "x"]],
        "groups": {"both": ["y", "x"]},
        "memory": {"rolling_window": 120},
        "model": {"rolling_origins": 1},
        "samples": {"early": [None, 100]},
    }
    return lm.analyse(frame, config)


class Stored(NamedTuple):
    name: str
    shown: str
    meaning: str


def _described(stage: xr.Dataset) -> Iterator[Stored]:
    """Without the variables that the page's introduction explains, or that go with another."""
    names = sorted(map(str, stage.variables))
    companions = {name + end for name in names for end in (*_ENDS, *_VARIANTS)}
    companions |= {_statistic(name) for name in names if "pvalue" in name}
    for name in names:
        meaning, dims = stage[name].attrs["long_name"], ",".join(map(str, stage[name].dims[1:]))
        if name in companions or name in _EVERYWHERE or (name in stage.dims and "name" in meaning):
            continue
        ends = tuple(end for end in _ENDS if name + end in names)
        shown = f"`{name}{f'[{dims}]' * bool(dims)}`{_MARKS[ends]}"
        shown += "‡" * ("pvalue" in name and _statistic(name) in names)
        shown += "".join(f", `{end}`" for end in _VARIANTS if name + end in names)
        yield Stored(name, shown, meaning)


def _statistic(pvalue: str) -> str:
    return pvalue.replace("pvalue", "statistic")


def _folded(variables: list[Stored]) -> Iterator[tuple[str, str]]:
    """One row for those whose names and meanings differ by the same word, such as x and y."""
    families: dict[tuple[str, str], dict[str, Stored]] = defaultdict(dict)
    for one in variables:
        parts = one.name.split("_")
        for start, stop in combinations(range(len(parts) + 1), 2):
            word = "_".join(parts[start:stop])
            meaning, found = re.subn(rf"\b{word}\b", "…", one.meaning)
            if found and word != one.name:
                families["_".join([*parts[:start], "…", *parts[stop:]]), meaning][word] = one
    rows, left = [], set(variables)
    for (_, meaning), family in families.items():
        if len(family) > 1 and left >= set(family.values()):
            left -= set(family.values())
            words = meaning.replace("…", " or ".join(family)) if len(family) == 2 else meaning
            rows.append((", ".join(one.shown for one in family.values()), words))
    yield from sorted(rows + [(one.shown, one.meaning) for one in left])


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
