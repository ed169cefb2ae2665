"""What a study says of the Hurst estimators, a change in memory, and a group's spurious memory."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import detrend

import lmcore as lm
from lmcore.report.records import Row, series_in
from lmcore.report.sections.scaling import change_paragraphs, scaling_part, spurious_paragraphs


@pytest.fixture(scope="module")
def tree():
    def draw(d, ar=(), n=800, seed=0):
        return lm.simulate_arfima(n, d, ar, seed=seed).values

    columns = {
        "plain": draw(0.3),
        "sticky": draw(0.0, [0.7], seed=1),
        "stepped": draw(0.0, seed=2) + np.repeat([0, 2, 0.5, 3], 200),
        "changed": np.r_[draw(0.0, n=400, seed=3), draw(0.7, n=400, seed=4)],
        "brief": np.r_[draw(0.2, n=50), np.full(750, np.nan)],
    }
    config = {
        "memory": {"rolling_window": 200},
        "model": {"enabled": False},
        "groups": {"g": ["plain", "stepped"]},
        "cointegration": {"fcvar": False},
    }
    return lm.analyse(pd.DataFrame(columns, pd.date_range("1950", periods=800, freq="MS")), config)


@pytest.fixture(scope="module")
def series(tree):
    nodes = {name: node.to_dataset() for name, node in tree.children.items()}
    return {
        one.name: one for one in series_in(nodes, json.loads(tree.attrs["provenance"])["config"])
    }


@pytest.mark.parametrize(
    ("name", "words"),
    [("plain", "No method is at odds"), ("sticky", "short-run"), ("stepped", "shift in level")],
)
def test_disagreement_is_explained(series, name, words):
    assert words in scaling_part(series[name]).paragraphs[0]


def test_the_study_agrees_with_the_library(series):
    found = series["plain"].memory["scaling_hurst"]
    own = [f(series["plain"].values).hurst for f in (lm.dfa, lm.wavelet_hurst, lm.rescaled_range)]
    np.testing.assert_allclose(found, own, rtol=1e-7)


def test_a_change_is_dated_and_drawn_but_a_step_is_none(tree, series):
    assert "changed around 198" in change_paragraphs(series["changed"])[0]
    assert "no change" in change_paragraphs(series["stepped"])[0]
    lines = {name: len(lm.plot.rolling(tree, name).lines) for name in ("changed", "plain")}
    assert lines["changed"] == lines["plain"] + 1
    assert lm.plot.fluctuation(tree, "plain").get_xscale() == "log"


def test_a_short_series_has_neither(series):
    assert not change_paragraphs(series["brief"]) + scaling_part(series["brief"]).paragraphs


def test_a_group_is_tested_about_its_trends(tree, series):
    (row,) = Row.each(tree["groups"].to_dataset(), "group")
    table = np.column_stack([detrend(series[name].values) for name in ("plain", "stepped")])
    assert row["pvalue_spurious"] == pytest.approx(float(lm.multivariate_qu_test(table).pvalue))
    assert {"spurious", "change"} <= set(lm.tidy(tree, tests=True)["test"])
    row |= {"pvalue_spurious": 0.01, "spurious_share": [0.2, 0.8]}
    assert "most of all in stepped" in spurious_paragraphs(row)[0]
