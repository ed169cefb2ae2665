"""lmcore under the user's own ``snakemake``: alone, and as a module of their workflow."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import lmcore as lm

# Too few values for any stage but ingest to have work, as these tests are about the jobs.
QUICK = {"poles": {"enabled": False}, "model": {"enabled": False}, "precheck": {"end": "2000-03"}}
MODULE = f"""
import lmcore
configfile: "config/config.yaml"

rule all:
    input: "table.csv"

module lm:
    snakefile: lmcore.SNAKEFILE
    config: {{"data": config["data"], "out": config["out"], **{QUICK}}}

use rule * from lm as lmcore_*

rule table:
    input: rules.lmcore_all.input
    output: "table.csv"
    shell: "cp memory/summary.csv {{output}}"
"""
CLEAN = """
rule clean:
    input: "raw.csv"
    output: "resources/one.csv"
    shell: "cp {input} {output}"
"""


def snakemake(*arguments, status=0):
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *map(str, arguments)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert ended.returncode == status, ended.stderr
    return ended.stdout + ended.stderr


@pytest.fixture(autouse=True)
def standard_layout(tmp_path, monkeypatch, small_panel):
    monkeypatch.chdir(tmp_path)
    for folder in ("config", "resources"):
        Path(folder).mkdir()
    Path("config/config.yaml").write_text("data: resources/one.csv\nout: memory\n")
    small_panel[["a"]].to_csv("resources/one.csv")


def test_alone_it_reads_paths_from_the_config_and_does_its_work_once(small_panel):
    study = Path("my study")
    study.mkdir()
    small_panel.rename(columns={"a": "NO"}).to_csv(study / "data.csv")
    (study / "config.yaml").write_text(
        "data: data.csv\nselect: [NO, b]\ncompact: true\n"
        + "".join(f"{key}: {value}\n" for key, value in QUICK.items())
    )
    arguments = ("--snakefile", lm.SNAKEFILE, "--configfile", study / "config.yaml")
    snakemake(*arguments)
    assert list(pd.read_csv("results/summary.csv").series) == ["NO", "b"]
    assert "Nothing to be done" in snakemake(*arguments)


def test_a_module_leaves_the_default_target_and_the_paths_alone_and_a_dry_run_writes_nothing():
    Path("Snakefile").write_text(MODULE)
    before = set(Path().rglob("*"))
    planned = re.findall(r"^(?:local)?rule (\w+):", snakemake("--dry-run"), re.MULTILINE)
    assert {"all", "table", "lmcore_ingest", "lmcore_memory", "lmcore_publish"} <= set(planned)
    assert {path for path in Path().rglob("*") if path.parts[0] != ".snakemake"} == before


def test_a_module_takes_data_that_a_rule_makes_in_the_same_run(small_panel):
    Path("Snakefile").write_text(MODULE + CLEAN)
    Path("config/config.yaml").write_text("data: ./resources/one.csv\nout: memory\n")
    Path("resources/one.csv").unlink()
    for rows in (120, 99):
        small_panel[["a"]][:rows].to_csv("raw.csv")
        snakemake("table.csv")
        assert pd.read_csv("table.csv").n.item() == rows
    assert "Nothing to be done" in snakemake("table.csv")

    Path("raw.csv").write_text("name,colour\nant,red\n")
    log = snakemake("table.csv", status=1)
    assert "error: one.csv" in log
    assert "Traceback" not in log


def test_a_module_sees_new_data_in_a_file_that_looks_old(small_panel):
    Path("Snakefile").write_text(MODULE)
    snakemake()
    small_panel[["a"]][:99].to_csv("resources/one.csv")
    os.utime("resources/one.csv", (0, 0))
    assert "rule table" in snakemake("--dry-run")
