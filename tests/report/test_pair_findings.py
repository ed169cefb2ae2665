import numpy as np
import pytest

import lmcore as lm
from lmcore.report import pair_findings
from lmcore.report.records import Row
from lmcore.report.sections.groups import group_section
from lmcore.report.study import ReportedStudy
from lmcore.simulate.pair import pair_rows


def row_of(memories, n, **design):
    fit = lm.joint_whittle(*pair_rows(n, memories, np.random.default_rng(0), **design))
    return Row(Row.each(fit)[0], frequency="monthly", y_measure="y", x_measure="x")


def test_no_evidence_is_not_put_as_a_finding():
    row = row_of((1, 1), 200, beta=2)
    finding = pair_findings.of_pair(row)
    assert finding.verdict == "not shown"
    assert f"halve in {row['detectable_half_life']:.1f} months" in finding.text
    assert f"If they are cointegrated, β is {row['beta_conditional']:.1f}" in finding.text
    former = pair_findings.of_pair(Row(row, verdict="correlated only"))
    assert former == finding


def test_an_error_that_reverts_slowly_is_not_said_to_have_long_memory():
    row = row_of((0, 1), 2000, beta=2, ar=(0.9, ()))
    words = pair_findings.of_pair(row).text
    assert "may well have short memory" in words
    assert f"gone in {row['half_life']:.1f} months" in words
    assert "It is y that adjusts" in words


def test_the_classical_tests_come_with_their_condition():
    (words,) = pair_findings.classical_tests(row_of((0.4, 0.4), 500))
    assert words.startswith("If both have a unit root")
    assert "If d is below 1, as may be so for y and x" in words


def test_a_pair_is_drawn_from_what_was_stored_of_it(tree, store):
    pairs = tree["pairs"].to_dataset()
    pair = ReportedStudy(store(tree, pairs=pairs.assign(y_value=pairs.y_value + 1))).pair(1)
    assert pair.values[0] == pytest.approx(pairs.y_value.values[1] + 1)
    assert (pair.times == pairs.time.values[1]).all()


def test_a_groups_section_shows_its_fcvar(results):
    (row,) = ReportedStudy(results).groups
    tables = {one.key: one for part in group_section(row).parts for one in part.exhibits}
    assert tables["fcvar"].rows[0][2].values == (row["fcvar_d"],)
    assert [cells[4].values[0] for cells in tables["rank-tests"].rows] == [
        *row["pvalue_fcvar_rank"][:3]
    ]
    assert tables["fcvar-forecasts"].rows[0][1] == "2020-01-17 16:00"
