"""What the page says, against the stored numbers."""

import base64
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import lmcore as lm
from lmcore.accounts.account import ACCOUNTS
from lmcore.flags import FLAGS, VERDICTS
from lmcore.report import findings, pair_findings, write_page, write_replication_page, write_report
from lmcore.report.records import Row
from lmcore.report.references import REFERENCES
from lmcore.report.sections.refinement import refinement_part
from lmcore.report.study import ReportedStudy
from lmcore.stages.changes import Change, as_dataset

NUMBER = r"(−?\d+\.\d+)"
NO_SECTIONS = {"max_sections": 0, "max_pair_sections": 0}


def numbers(match):
    return [float(group.replace("−", "-")) for group in match.groups()]


def test_each_finding_quotes_its_series_own_estimate(page, tree, results):
    for row in tree["summary"].to_dataset().to_dataframe().itertuples():
        if row.status != "ok":
            assert f"{row.Index} No result. It was not analysed: {row.status}." in page.text
            continue
        said = findings.of_series(next(ReportedStudy(results, [row.Index]).series()))
        assert f"{row.Index} {said.verdict.capitalize()}. {said.text}" in page.text
        assert said.verdict.startswith(ACCOUNTS[row.account].name)
        assert numbers(re.search(NUMBER, said.verdict)) == pytest.approx(
            [row.account_probability], abs=0.0101
        )
        if row.d_account_low < row.d_account_high:
            found = re.search(rf"d = {NUMBER} \(95% interval {NUMBER} to {NUMBER}\)", said.text)
            stored = [row.d, row.d_low, row.d_high]
            assert numbers(found) == pytest.approx(stored, abs=0.0051)


def test_steps_are_dated_and_undated_rows_are_pointed_out_first(page):
    assert "It stepped up in 722 and down in 922." in page.text
    assert page.text.index("{wild}: no time column") < page.text.index("Of the 7 series")


def test_an_unreliable_estimate_gets_its_reason_and_no_verdict(tree, store, read_page, tmp_path):
    summary = tree["summary"].to_dataset().copy(deep=True)
    for name, value in {"reliable": False, "flags": "poor_fit", "verdict": "long memory"}.items():
        summary[name].loc["a/b"] = value
    write_page(store(tree, summary=summary), tmp_path / "one.html", ["a/b"])
    text = read_page(tmp_path / "one.html").text
    assert "should not be trusted" in text
    assert FLAGS["poor_fit"].meaning in text
    assert not any(meaning in text for meaning in VERDICTS.values())
    assert "Level shifts (probability" not in text


def test_the_pair_with_a_known_relation_and_the_one_with_a_known_leader(page, results):
    found = re.search(
        rf"温度 moves by β = {NUMBER} \(95% interval {NUMBER} to {NUMBER}\)", page.text
    )
    assert numbers(found) == pytest.approx([2, 2, 2], abs=0.1)
    led = pair_findings.of_pair(ReportedStudy(results).pair(1).row)
    assert "The leader is <script>alert(1)</script>: " in led.text
    assert "The leader is $x^$" not in page.text + led.text
    brief = pair_findings.of_pair(ReportedStudy(results).pair(0).row, brief=True)
    assert "for each unit of <script>alert(1)</script>." in brief.text
    assert "tied by 1 long-run relation, which leaves 2 common sources" in page.text


def test_an_open_question_names_its_contenders_and_what_is_ruled_out(results):
    series = next(ReportedStudy(results, ["=1+1"]).series())
    split = dict.fromkeys(ACCOUNTS, 0.0) | {"short_memory": 0.55, "long_memory": 0.4}
    split |= {"level_shifts": 0.05}
    for row in (series.summary, series.memory):
        row.update(Row({f"p_{name}": p for name, p in split.items()}))
    said = findings.of_series(series)
    assert said.verdict == "short memory (probability 0.55) or long memory (0.40)"
    assert "They rule out a unit root. If it is long memory, d is about 0.3." in said.text


def test_no_gain_is_claimed_for_a_refinement_that_widened_the_interval(results):
    series = next(ReportedStudy(results, ["=1+1"]).series())
    assert "times the data" in refinement_part(series).paragraphs[0]
    series.refine["d_high"] += 1
    assert "times the data" not in refinement_part(series).paragraphs[0]


def test_every_guess_and_decision_is_shown(page, tree):
    plain = page.text.replace("−", "-")
    for stage in ("ingest", "precheck", "poles", "memory", "model", "refine"):
        lines = "\n".join(tree[stage]["notes" if stage == "ingest" else "decisions"].values)
        assert [k for k in lines.replace("−", "-").splitlines() if k not in plain] == []


def test_names_are_text_and_no_path_is_shown(page, results):
    assert [one for one in page.all("script") if not one] == [{}]
    assert "<b>Odd</b> names" in page.text
    assert "annual, 622 to 1021" in page.text
    for source in results.provenance["inputs"]:
        assert source["sha256"] in page.text
        assert source["path"] not in page.source
    assert not re.search(r"\b(nan|None|inf)\b", page.text)


def test_every_figure_is_drawn_with_alt_text_and_names_as_written(page, results):
    assert "could not be drawn" not in page.text
    images = page.all("img")
    assert len(images) > 30
    assert all(len(image["alt"]) > 20 for image in images)
    drawn = (ElementTree.fromstring(base64.b64decode(i["src"].partition(",")[2])) for i in images)
    labels = {text.strip() for svg in drawn for text in svg.itertext()}
    assert {*results.row_of, "$a^$ 摄氏"} <= labels


def test_methods_and_references_cover_only_what_was_run(page, store, read_page):
    config = {"memory": {"comparators": False}, "model": {"enabled": False}}
    screen = lm.analyse(
        lm.simulate_arfima(100, 0.2, seed=1), config | {"poles": {"enabled": False}}
    )
    results = store(screen, NO_SECTIONS)
    write_report(results, results.folder)
    text = read_page(results.folder / "report.html").text
    assert [key for key, work in REFERENCES.items() if work.plain_title in text] == ["robinson1995"]
    for words in ("ARFIMA(p,d,q)", "searched for peaks", "KPSS", "Newton", "false discovery"):
        assert words in page.text
        assert words not in text


def test_a_study_in_which_nothing_could_be_analysed_says_why(store, read_page):
    results = store(lm.analyse(pd.DataFrame({"flat": np.ones(50), "line": np.arange(50.0)})))
    write_report(results, results.folder)
    text = read_page(results.folder / "report.html").text
    assert "No series could be analysed" in text
    assert "Not analysed: flat. The reason: constant." in text
    assert "References" not in text


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (
            [Change("a/b", "moved estimate", "d went from 0.10 to 0.30.")],
            "d went from 0.10 to 0.30.",
        ),
        ([], "Nothing has changed since the run of 2026-01-02 03:04 UTC."),
    ],
)
def test_the_page_opens_with_what_changed(tree, store, read_page, changes, expected):
    stored = as_dataset(changes, "2026-01-02T03:04:05Z")
    results = store(tree, NO_SECTIONS, changes=stored, pairs=None)
    write_report(results, results.folder)
    page = read_page(results.folder / "report.html")
    assert page.all("section")[0]["id"] == "changes"
    assert expected in page.text


def test_a_large_panel_is_small_and_counts_every_series_once(panel):
    summary, page = panel
    assert page.path.stat().st_size < 2_000_000
    assert len(page.all("tr")) < 100
    assert "lmcore report . --series NAME" in page.text
    opening = re.search(r"Of the 10,000 series, (.*?There is no result for [\d,]+)", page.text)[1]
    assert sum(int(k.replace(",", "")) for k in re.findall(r"\d[\d,]*", opening)) == 10_000
    median = re.search(rf"median reliable estimate is {NUMBER}", page.text)
    assert numbers(median) == pytest.approx(
        [summary["d"][summary["reliable"]].median()], abs=0.0051
    )


def test_bounded_sections_span_the_range_of_d(tree, store):
    d = tree["summary"]["d"].to_pandas()
    featured = ReportedStudy(store(tree, {"max_sections": 3})).featured
    assert (len(featured), featured[0], featured[-1]) == (3, d.idxmin(), d.idxmax())


def test_an_unknown_series_is_refused_with_the_nearest_name(results, tmp_path):
    with pytest.raises(lm.InputError, match=r'Did you mean "\{wild\}"'):
        write_page(results, tmp_path / "page.html", ["wild"])


def test_the_replication_page_counts_and_marks_the_cells_that_differ(read_page, tmp_path):
    rows = pd.DataFrame(
        {"n": [64, 128], "paper": 0.5, "ours": [0.512, 0.9], "differs": [False, True]}
    )
    studies = [
        ("A paper", 200, [("Table 1", "A note.", rows)], {"as described": "1 of 2"}),
        ("Ours", 9, [("T", "", rows[["n"]])], {"as described": ""}),
    ]
    write_replication_page(studies, tmp_path / "page.html")
    page = read_page(tmp_path / "page.html")
    assert "Table 1 (1 of 2 cells differ)" in page.text
    assert re.findall(r'<tr class="marked">.*?(\d+)', page.source) == ["128"]
    assert "0.512" in page.text
