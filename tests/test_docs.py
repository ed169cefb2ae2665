"""The manual's commands and examples run, its links lead somewhere, and its tables are current.

The worked pages are not run here, because ``make docs`` runs them.
"""

import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import lmcore as lm
from docs import execute, generate
from lmcore.config.load import load_study

CHECKOUT = execute.CHECKOUT
PAGES = [*sorted(CHECKOUT.glob("*.md")), *sorted((CHECKOUT / "docs").rglob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def pages_with(language, but=()):
    found = [page for page in PAGES if blocks(page, language) and page not in but]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


def run_python(page, **given):
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), given)
    plt.close("all")
    return given


@pytest.fixture(autouse=True)
def beside_the_examples_data(tmp_path, monkeypatch):
    shutil.copytree(CHECKOUT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


def test_a_worked_page_gets_its_output_numbers_and_figure(tmp_path):
    (tmp_path / "figures").mkdir()
    page = tmp_path / "page.md"
    text = (
        "```sh\necho 1.5 > x.txt; cat x.txt\n```\n\n```text\n{}```\n"
        "```python\nimport matplotlib.pyplot as plt\nx = -float(open('x.txt').read())\n"
        "plt.plot([x])\n```\n"
        "![A dot](figures/dot.png)\n"
        "It is <!--{{x:.2f}}-->{}, or <!--{{x:.0%}}-->{}.\n"
    )
    page.write_text(text.format("old\n", "1,000.5", "−3%"), encoding="utf-8")
    assert execute.executed(page) == text.format("1.5\n", "−1.50", "−150%")
    assert (tmp_path / "figures/dot.png").exists()


@pytest.mark.parametrize(
    ("text", "error"),
    [("<!--python\nassert 1 > 2\n-->\n", AssertionError), ("```sh\nfalse\n```\n", RuntimeError)],
)
def test_a_false_claim_or_a_failed_command_stops_the_build(tmp_path, text, error):
    (tmp_path / "page.md").write_text(text, encoding="utf-8")
    with pytest.raises(error):
        execute.executed(tmp_path / "page.md")


@pytest.mark.xdist_group("example")
def test_the_examples_on_the_report_work(example_results):
    shutil.copytree(example_results, "results")
    page = CHECKOUT / "docs/report.md"
    execute.run_shell("\n".join(blocks(page, "sh")))
    assert Path("nile.html").exists()
    assert len(run_python(page)["left"].lines) > 0


@pages_with("python", but=(*execute.PAGES, CHECKOUT / "docs/report.md"))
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
