"""The manual's commands and examples run, its links lead somewhere, and its tables are current."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import lmcore as lm
from docs import generate
from lmcore.config.load import load_study

CHECKOUT = Path(__file__).parent.parent
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def pages_with(language, but=()):
    found = [page for page in PAGES if blocks(page, language) and page.name not in but]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


def run_shell(page):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-e", "-c", "\n".join(blocks(page, "sh"))]
    ended = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def run_python(page, **given):
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), given)
    plt.close("all")
    return given


@pytest.fixture(autouse=True)
def beside_the_examples_data(tmp_path, monkeypatch):
    shutil.copytree(CHECKOUT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


def test_the_tutorial_works_as_written(capsys):
    page = CHECKOUT / "docs/tutorial.md"
    assert "The numbers agree" in run_shell(page)
    assert Path("oil/paper/references.bib").exists()
    assert pd.read_csv("oil/results/pairs.csv").status.item() == "ok"
    run_python(page)
    assert "2020-02-01" in capsys.readouterr().out


@pytest.mark.xdist_group("example")
def test_the_examples_on_the_report_work(example_results):
    shutil.copytree(example_results, "results")
    page = CHECKOUT / "docs/report.md"
    run_shell(page)
    assert Path("nile.html").exists()
    assert len(run_python(page)["left"].lines) > 0


@pages_with("python", but=("tutorial.md", "report.md"))
def test_the_other_python_examples_work(page):
    x, z = lm.simulate_arfima(400, 0.3, size=2, seed=0).values.T
    table = pd.DataFrame({"x": x, "z": z})
    Path("stations").mkdir()
    shutil.copy("data/nile.csv", "stations")
    given = {"x": x, "y": 2 * x + z, "z": z, "table": table, "data": table, "lm": lm, "lmcore": lm}
    run_python(page, **given)


@pages_with("yaml")
def test_the_config_examples_are_valid(page):
    for block in blocks(page, "yaml"):
        Path("study.yaml").write_text(block, encoding="utf-8")
        study = load_study("study.yaml", [] if "data:" in block else ["data=any.csv"])
        assert study.model_fields_set - {"data"}


@pytest.mark.parametrize("page", generate.PAGES)
def test_the_reference_tables_are_those_that_make_docs_writes(page):
    assert (generate.DOCS / page).read_text(encoding="utf-8") == generate.current_text(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_scripts_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [page.parent / link for link in re.findall(r"\]\(([\w./-]+)[#)]", text)]
    scripts = [CHECKOUT / name for name in re.findall(r"\b(?:benchmarks|tests)/[\w/]+\.\w+", text)]
    assert [path for path in links + scripts if not path.exists()] == []
