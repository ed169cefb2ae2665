"""No command replaces a file that is the user's, or that they have edited."""

from pathlib import Path

import pytest

STORED = Path(__file__).parent.parent / "stored/format-1"


@pytest.fixture(autouse=True)
def quick_writers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def exports(results, folder, series):
        for name in ("methods.tex", "references.bib", "figures/a.svg"):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(f"about {series}")

    def page(results, path, series):
        path.write_text(f"about {series}")

    monkeypatch.setattr("lmcore.cli.presenting.write_exports", exports)
    monkeypatch.setattr("lmcore.cli.presenting.write_page", page)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["methods.tex", "figures"])
def test_export_leaves_a_manuscript_as_it_is(lmcore_here, name):
    Path("paper").mkdir()
    Path("paper", name).write_text("my own words")
    before = contents()
    ended = lmcore_here("export", STORED)
    assert ended.returncode == 2
    assert f"paper/{name}" in ended.stderr
    assert contents() == before


@pytest.mark.parametrize(
    ("command", "written"), [("export", "paper/references.bib"), ("report", "series.html")]
)
def test_a_command_replaces_its_own_files_until_one_is_edited(lmcore_here, command, written):
    for name in ("x", "y"):
        assert lmcore_here(command, STORED, "--series", name).returncode == 0
        assert f"about ['{name}']" in Path(written).read_text()
    Path(written).write_text(Path(written).read_text().replace("about", "About"))
    before = contents()
    assert lmcore_here(command, STORED, "--series", "x").returncode == 2
    assert contents() == before


@pytest.mark.parametrize(
    "arguments",
    [
        ("report", STORED, "--series", "x", "--out", "replication.html"),
        ("replicate", "hidalgo", "--replications", 4, "--out", "."),
    ],
)
def test_a_page_of_the_users_is_not_replaced(lmcore_here, arguments):
    Path("replication.html").write_text("mine")
    assert lmcore_here(*arguments).returncode == 2
    assert contents() == {Path("replication.html"): b"mine"}
