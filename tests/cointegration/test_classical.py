import numpy as np
import pytest
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import coint
from statsmodels.tsa.vector_ar.vecm import VECM

from lmcore.cointegration import classical
from lmcore.cointegration.critical import engle_granger_pvalue, trace_pvalue
from lmcore.simulate.pair import pair_rows

OF_STATSMODELS = {"constant": "c", "trend": "ct"}


@pytest.fixture(scope="module")
def values():
    y, x = pair_rows(400, (0, 1), np.random.default_rng(0), beta=1, ar=([1.2, -0.25], 0.4))
    return np.array([y, x, np.random.default_rng(1).standard_normal(400).cumsum()])


@pytest.mark.parametrize("terms", OF_STATSMODELS)
def test_engle_granger_equals_statsmodels(values, terms):
    ratio, pvalue = classical.engle_granger(values[:2], terms)
    expected = coint(*values[:2], trend=OF_STATSMODELS[terms])
    assert ratio == pytest.approx(expected[0])
    assert pvalue == pytest.approx(expected[1], abs=0.01)


@pytest.mark.parametrize("terms", OF_STATSMODELS)
@pytest.mark.parametrize("ratio", [-4.5, -3.9, -3.4, -3.0])
def test_its_pvalues_are_mackinnons(terms, ratio):
    expected = mackinnonp(ratio, OF_STATSMODELS[terms], N=2)
    assert engle_granger_pvalue(ratio, terms) == pytest.approx(expected, rel=0.1, abs=0.001)


@pytest.mark.parametrize(("terms", "deterministic"), [("constant", "ci"), ("trend", "coli")])
def test_johansens_trace_is_statsmodels_likelihood_ratio(values, terms, deterministic):
    fits = [
        VECM(values.T, None, None, k_ar_diff=2, coint_rank=rank, deterministic=deterministic)
        for rank in range(4)
    ]
    logliks = np.array([model.fit().llf for model in fits])
    statistics, _ = classical.johansen(values, terms, lags=2)
    assert statistics == pytest.approx(2 * (logliks[-1] - logliks[:-1]))


# The 5% points of MacKinnon, Haug and Michelis (1999), for one to four common trends.
@pytest.mark.parametrize(
    ("terms", "points"),
    [
        ("none", (4.13, 12.32, 24.28, 40.17)),
        ("constant", (9.16, 20.26, 35.19, 54.08)),
        ("trend", (12.52, 25.87, 42.92, 63.88)),
    ],
)
def test_the_simulated_trace_distribution_has_the_published_critical_values(terms, points):
    pvalues = [trace_pvalue(point, k + 1, 1.0, terms) for k, point in enumerate(points)]
    assert pvalues == pytest.approx([0.05] * 4, abs=0.005)


def test_the_trace_distribution_depends_on_b_as_published():
    # Jones, Nielsen and Popiel (2014), table 4.
    printed = [(25.454, 3, 0.643), (3.186, 2, 0.569), (0.120, 1, 0.576)]
    pvalues = [trace_pvalue(*row, "level") for row in printed]
    assert pvalues == pytest.approx([0.043, 0.820, 0.947], abs=0.005)


def test_a_trend_is_allowed_only_where_a_series_drifts(values):
    assert classical.terms_for(values) == "constant"
    assert classical.terms_for(values + np.arange(400)) == "trend"
