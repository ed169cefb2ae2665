"""The commands, as far as they go without Snakemake."""

import json
import re
import subprocess
import sys

import pytest

from lmcore.cli import app
from lmcore.config.load import load_study
from lmcore.pipeline.running.locking import lock_folder

COMMANDS = [command.callback.__name__ for command in app.registered_commands]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("missing.csv", None),
        ("missing.yaml", None),
        ("empty.csv", ""),
        ("words.csv", "name,colour\nant,red\nbee,yellow\n"),
        ("typo.yaml", "data: x.csv\nmemroy: {}\n"),
        ("broken.yaml", "data: [x.csv\n"),
    ],
)
def test_bad_input_ends_with_status_2_one_message_and_no_litter(
    lmcore_here, tmp_path, name, content
):
    if content is not None:
        (tmp_path / name).write_text(content)
    ended = lmcore_here("run", name)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert re.fullmatch(rf"error: \S*{name}.*", ended.stderr, re.DOTALL)
    assert ended.stderr.count("error:") == 1
    assert not (tmp_path / "results").exists()


def test_a_second_run_on_a_folder_is_refused(lmcore_here, tmp_path):
    with lock_folder(tmp_path / "results"):
        ended = lmcore_here("run")
    assert ended.returncode == 1
    assert "Another run is using results" in ended.stderr


def test_inspect_prints_the_promised_json(lmcore_here, tmp_path):
    (tmp_path / "x.csv").write_text("date,x\n2020-01,1\n2020-02,\n2020-03,2.5\n2020-04,3\n")
    (entry,) = json.loads(lmcore_here("inspect", "x.csv", "--json").stdout)["series"]
    expected = {"name": "x", "frequency": "monthly", "first_time": "2020-01-01"}
    expected |= {"last_time": "2020-04-01", "n_valid": 3, "n_missing": 1}
    expected |= {"first_value": 1, "last_value": 3, "sum": 6.5}
    assert {key: entry[key] for key in expected} == expected


def test_a_name_is_not_taken_for_terminal_markup(lmcore_here, tmp_path):
    (tmp_path / "x.csv").write_text("year,[bold]x[/red]\n2001,1.5\n2002,2.5\n2003,1\n")
    assert "[bold]x[/red]" in lmcore_here("inspect", "x.csv").stdout


def test_init_writes_a_config_whose_commented_keys_are_the_defaults(lmcore_here, tmp_path):
    (tmp_path / "my data.csv").write_text("x\n1\n")
    assert lmcore_here("init", "study", "--data", "my data.csv").returncode == 0
    config = tmp_path / "study/config.yaml"
    as_written = load_study(config)
    assert as_written.data[0].path == str(tmp_path / "my data.csv")

    config.write_text(re.sub(r"^( *)#(?=\w)", r"\1", config.read_text(), flags=re.MULTILINE))
    assert "transform" in load_study(config).precheck.model_fields_set
    assert load_study(config).resolved() == as_written.resolved()
    assert lmcore_here("init", "study", "--data", "my data.csv").returncode == 2


def test_init_with_no_data_copies_the_example(lmcore_here):
    lmcore_here("init", "study")
    assert "sunspots" in lmcore_here("inspect", "study/config.yaml").stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_has_an_example(lmcore_here, command):
    assert re.search(rf"Examples:\s+lmcore {command}", lmcore_here(command, "--help").stdout)


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import lmcore; lmcore.local_whittle, lmcore.analyse", {"snakemake", "matplotlib"}),
        ("import lmcore.cli", {"numpy", "pydantic", "snakemake"}),
    ],
)
def test_imports_load_nothing_heavy(statement, unwanted):
    code = f"{statement}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not unwanted & set(loaded)
