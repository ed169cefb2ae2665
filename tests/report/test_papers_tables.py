"""What the report shows of the five papers' own estimates and tests."""

import numpy as np

from lmcore.report.estimates import by_estimator
from lmcore.report.sections.classical import study_bandwidth_table
from lmcore.report.sections.refinement import refinement_part
from lmcore.report.sections.series import series_section
from lmcore.report.study import ReportedStudy


def series_named(results, name):
    return next(ReportedStudy(results, [name]).series())


def numbers(series, key):
    """A folded table's exact numbers, by the first cell of each row."""
    exhibits = (one for part in series_section(series).parts for one in part.exhibits)
    table = next(one for one in exhibits if one.key == key)
    assert table.folded
    return {row[0]: [v for c in row[1:] for v in getattr(c, "values", ())] for row in table.rows}


def test_the_wald_tests_and_the_refined_trend_are_shown(results):
    series = series_named(results, "=1+1")
    refined = series.refine
    expected = [refined["statistic_unit_root"], refined["pvalue_unit_root"]]
    assert numbers(series, "wald")["a unit root, d = 1"] == expected
    for end, value in {"": 0.02, "_se": 0.005, "_low": 0.01, "_high": 0.03}.items():
        refined[f"trend{end}"] = np.array([value, np.nan])
    assert numbers(series, "refined")["Trend in t"] == [0.02, 0.005, 0.01, 0.03]


def test_an_estimate_that_an_earlier_release_stored_without_an_interval_is_not_shown(results):
    series = series_named(results, "=1+1")
    series.refine.update(d_low=np.nan, d_high=np.nan, flags="refine_disagrees")
    part = refinement_part(series)
    assert (part.exhibits, len(part.cautions)) == ([], 1)
    assert "refined model" not in [one.label for one in by_estimator(series)]


def test_hidalgos_location_has_its_interval(results):
    series = series_named(results, "{wild}")
    (row,) = numbers(series, "hidalgo").values()
    assert row[1:4] == list(series.poles.interval("hidalgo_frequency", 0))
    assert row[2] < 0.9 < row[3]


def test_each_classical_estimate_stands_beside_its_error(results, tree):
    stored = tree["memory"].sel(series="=1+1", exponent=0.7)
    pairs = zip(stored["classical_d"].values, stored["classical_d_se"].values, strict=True)
    expected = [int(400**0.7), *(value for pair in pairs for value in pair)]
    assert numbers(series_named(results, "=1+1"), "bandwidths")["0.7"] == expected
    study = ReportedStudy(results)
    rows = study_bandwidth_table(study).rows
    assert len(rows) == 4 * len(study.usable)
    own = next(row for row in rows if row[:2] == ["=1+1", "0.7"])
    assert [cell.values[0] for cell in own[2:]] == expected
