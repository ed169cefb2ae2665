"""The files for a paper."""

import re
import shutil
import subprocess

import openpyxl
import pytest

from lmcore.report import write_exports, write_report
from lmcore.report.export import latex
from lmcore.report.export.folder import file_stem

NAMES = ["<script>alert(1)</script>", "=1+1", "../x", "a/b", "{wild}", "$x^$", "温度"]


@pytest.fixture(scope="module")
def paper(tree, store):
    """Of the whole study, by way of the setting."""
    results = store(tree, {"exports": True, "max_sections": 0, "max_pair_sections": 0})
    write_report(results, results.folder)
    return results.folder / "paper"


def test_they_are_written_only_on_request(page):
    assert not (page.path.parent / "paper").exists()


def test_a_named_series_gets_each_figure_in_both_forms(results, tmp_path):
    write_exports(results, tmp_path, ["{wild}"])
    pdfs, svgs = (sorted((tmp_path / "figures").glob(f"*.{kind}")) for kind in ("pdf", "svg"))
    assert [path.stem for path in pdfs] == [path.stem for path in svgs]
    assert {path.stem.partition("-")[2] for path in pdfs} >= {"data", "periodogram", "bandwidth"}
    assert all(path.read_bytes().startswith(b"%PDF") for path in pdfs)
    included = re.findall(r"\{(figures/.*?)\}", (tmp_path / "figures.tex").read_text())
    assert sorted(tmp_path / name for name in included) == pdfs
    assert len(list((tmp_path / "tables").glob("wild_*-cycles.tex"))) == 1


def test_the_workbook_holds_names_as_text_and_numbers_in_full(paper, tree):
    rows = list(openpyxl.load_workbook(paper / "tables.xlsx").worksheets[0].iter_rows(min_row=3))
    by_name = {row[0].value: row for row in rows}
    assert {by_name[name][0].data_type for name in NAMES} == {"s"}
    stored = tree["summary"].sel(series="=1+1")
    expected = [float(stored[name]) for name in ("d", "d_low", "d_high")]
    assert [cell.value for cell in by_name["=1+1"][3:6]] == pytest.approx(expected, rel=1e-12)


def test_the_bibliography_has_exactly_the_works_that_the_methods_cite(paper):
    cited = re.findall(r"\\citep\{(.*?)\}", (paper / "methods.tex").read_text())
    listed = re.findall(r"@article\{(\w+),", (paper / "references.bib").read_text())
    assert set(", ".join(cited).split(", ")) == set(listed) > {"robinson2008"}


def test_file_names_are_safe_and_distinct_even_where_case_is_ignored():
    taken = {"study"}
    for name in [*NAMES, "a_b", "a b", "A_B", "study", "", "湿度", "x" * 300]:
        stem = file_stem(name, taken)
        assert re.fullmatch(r"\w{1,80}", stem, re.ASCII)
        assert stem.lower() not in taken
        taken.add(stem.lower())
    assert file_stem("tbill_rate", taken) == "tbill_rate"


def test_latex_commands_in_a_name_stay_text():
    assert (
        latex.escaped(r"\input{x} 5% $^") == r"\textbackslash{}input\{x\} 5\% \$\textasciicircum{}"
    )
    assert latex.escaped("d = −0.4 × 10⁻³") == r"$d$ = $-$0.4 $\times$ 10$^{-3}$"


def test_the_latex_compiles(paper):
    if not shutil.which("pdflatex") or subprocess.call(["kpsewhich", "booktabs.sty"]):
        pytest.skip("no pdflatex with booktabs")
    main = (paper / "main.tex").read_text(encoding="utf-8")
    assert 2 <= main.count(r"\input{tables/") <= 8
    parts = ["figures.tex", *(f"tables/{p.name}" for p in paper.glob("tables/*"))]
    odd = latex.escaped("χ ρ Ж ħ þ é € ™ 😀 ¬ µ ß \u200b")
    everything = "".join(rf"\input{{{part}}}" for part in parts) + odd + r"\end{document}"
    (paper / "all.tex").write_text(main.replace(r"\end{document}", everything), encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=paper, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
