"""Each value that the manual offers can be written in a config file, and after ``--set``.

The loader hands over text, so a setting that works from Python may work from neither. A key's
values are its default, the choices and limits of its type, the lists and mappings quoted in its
description, and those in ``EXAMPLES``.
"""

import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest
import yaml

from lmcore.config.load import anchor_paths, load_study, validate
from lmcore.config.manual import sections
from lmcore.config.stages import SERIES_STAGES
from lmcore.config.study import Study

ROOT = Path(__file__).parents[2]
SCHEMA = Study.model_json_schema()
KEYS = {
    f"{section}.{key.name}".lstrip("."): key for section, keys in sections().items() for key in keys
}

# What neither a key's type nor its description spells out, as YAML.
EXAMPLES = {
    "data": ["b.csv", "[a.csv, b.csv]", "[{path: b.csv, read: {header: 0}}]"],
    "out": ["elsewhere"],
    "select": ["a", "[a, b]"],
    "pairs": ["[[y, x]]"],
    "groups": ["{both: [y, x]}"],
    "series": ["{a: {unit: metres}}"],
    "seed": ["7"],
    "read.columns": ["a", "[a, 3]"],
    "read.rename": ["{old: new}"],
    "read.names": ["[date, a]"],
    "read.id": ["country", "[country, 2]"],
    "read.time": ["none", "1", "[year, month, day, hour]"],
    "read.time_format": ["'%d/%m/%Y'", "decimal-year"],
    "read.time_zone": ["Europe/Paris"],
    "read.frequency": ["business-daily", "15min"],
    "read.missing": ["-99.9", "[-99.9, n.a.]"],
    "read.decimal": ["point", "comma"],
    "read.separator": ["comma", "semicolon", "tab", "pipe", "space", "';'"],
    "read.encoding": ["cp1252"],
    "read.sheet": ["Prices", "2"],
    "read.member": ["inner/a.csv"],
    "download.secrets": ["signature", "[signature, sig]"],
    "precheck.start": ["1984", "1984-07", "1984-07-15"],
    "precheck.end": ["2019"],
    "precheck.season": ["12", "false"],
    "precheck.min_length": ["100"],
    "precheck.shifts": ["401", "[1984-07, 1990-01-15]"],
    "model.order": ["[1, 2]"],
    "model.seasonal_order": ["[1, 0, 0, 4]", "[0, null, 1, 12]", "false"],
    "model.max_order": ["[0, 12]"],
    "model.regressors": ["rain", "[rain, heat]"],
    "model.regressor_lags": ["1", "{rain: 1}"],
    "cointegration.fixed": [
        "{phase: one_sided}",
        "{phase: weak_causality}",
        "{phase: 0.5, d_error: 0, d_regressor: 1}",
    ],
    "cointegration.fcvar_restrict_values": ["[1]"],
    "report.title": ["Rivers of 1984"],
}
# Quoted in a description to show a value's shape.
PLACEHOLDERS = {"{path, read}", "[y, x]", "[p, q]", "[P, D, Q, s]"}
# Some values are allowed only beside another key of their section.
NEEDS = {
    "memory.accounts": {"method": "local_whittle"},
    "model.fixed": {"order": [2, 0]},
    **{
        f"cointegration.fcvar_restrict_{name}": {"fcvar_rank": 1}
        for name in ("alpha", "beta", "values")
    },
}


def offered_by(schema):
    """The choices and the limits of a type."""
    for member in schema.get("anyOf", ()):
        yield from offered_by(member)
    yield from schema.get("enum", ())
    yield from (schema[name] for name in ("const", "minimum", "maximum") if name in schema)
    if "exclusiveMinimum" in schema:
        yield schema["exclusiveMinimum"] + 0.01
    yield from {"boolean": [True, False], "null": [None]}.get(schema.get("type"), ())


def values_of(name):
    section, _, field = name.rpartition(".")
    owner = SCHEMA["$defs"][type(getattr(Study(), section)).__name__] if section else SCHEMA
    quoted = re.findall(r"\{.*?\}|\[.*?\]+", KEYS[name].meaning)
    texts = [text for text in quoted if text not in PLACEHOLDERS] + EXAMPLES.get(name, [])
    default = [] if name == "data" else [KEYS[name].default]
    return [*map(yaml.safe_load, default + texts), *offered_by(owner["properties"][field])]


def places_of(name):
    """A stage's key may also be given for one series."""
    return [name, *([f"series.a.{name}"] if name.split(".")[0] in SERIES_STAGES else [])]


def nested(values):
    config = {}
    for name, value in values.items():
        *above, last = name.split(".")
        node = config
        for part in above:
            node = node.setdefault(part, {})
        node[last] = value
    return config


def as_typed(value):
    if isinstance(value, str):
        return value
    return yaml.safe_dump(value, default_flow_style=True).removesuffix("...\n").strip()


@pytest.mark.parametrize("name", KEYS)
def test_a_key_takes_its_values_from_a_file_and_from_set(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for place in places_of(name):
        section = place.rpartition(".")[0]
        needed = {f"{section}.{key}": value for key, value in NEEDS.get(name, {}).items()}
        outcomes = set()
        for value in values_of(name):
            given = {"data": "a.csv", **needed, place: value}
            expected = validate(anchor_paths(nested(given), tmp_path), "Python")
            Path("study.yaml").write_text(yaml.safe_dump(nested(given)), encoding="utf-8")
            assignments = [f"{key}={as_typed(one)}" for key, one in given.items()]
            assert load_study("study.yaml") == expected, value
            assert load_study("a.csv", assignments) == expected, value
            assert validate(expected.resolved(), "provenance").resolved() == expected.resolved()
            outcomes.add(expected.model_dump_json())
        assert len(outcomes) > 1, f"Give {name} a value other than its default in EXAMPLES."


def test_the_examples_are_of_keys_that_exist():
    assert EXAMPLES.keys() | NEEDS.keys() <= KEYS.keys()


def choices_in(schema):
    if isinstance(schema, dict):
        yield from schema.get("enum", [schema["const"]] if "const" in schema else [])
        schema = list(schema.values())
    if isinstance(schema, list):
        for part in schema:
            yield from choices_in(part)


def test_every_choice_is_a_word():
    """Pydantic does not convert text to match ``Literal[0, 1]``. Use an int with limits."""
    assert {type(choice) for choice in choices_in(SCHEMA)} == {str}


def quoted_in_the_manual(pattern):
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    found = [
        (page.name, text)
        for page in pages
        for text in re.findall(pattern, page.read_text(encoding="utf-8"), flags=re.DOTALL)
    ]
    assert found
    return found


def test_every_config_in_the_manual_loads(tmp_path):
    for page, text in quoted_in_the_manual(r"```yaml\n(.*?)```"):
        config = tmp_path / f"{page}.yaml"
        config.write_text(text, encoding="utf-8")
        load_study(config, [] if "data" in yaml.safe_load(text) else ["data=a.csv"])


def test_every_set_in_the_manual_loads():
    assignment = r"""--set (?:["']?[a-z][\w.]*=)"""
    for _, line in quoted_in_the_manual(rf"({assignment}[^`\n]*)"):
        words = shlex.split(line.rstrip("\\"), comments=True)
        load_study("a.csv", [word for flag, word in pairwise(words) if flag == "--set"])
