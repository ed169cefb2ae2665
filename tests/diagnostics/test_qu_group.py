"""The multivariate Qu test, against the univariate one and known truth."""

import numpy as np
import pandas as pd
import pytest

import lmcore as lm
from lmcore.diagnostics.qu_group import group_qu


def test_copies_of_one_series_are_no_more_evidence_than_it_is():
    x = lm.simulate_arfima(1000, 0.3, seed=0).values
    test, alone = lm.multivariate_qu_test(np.c_[x, 5 - 1e9 * x, x], m=100), lm.qu_test(x, 100)
    assert float(test.statistic) == pytest.approx(float(alone.statistic))
    np.testing.assert_allclose(test.share, 1 / 3)


@pytest.mark.parametrize("tie", ["short memory", "cointegration", "lag"])
def test_size(tie):
    def draw(d, ar=(), seed=0):
        return lm.simulate_arfima(402, d, ar, size=250, seed=seed).values.T

    x = draw(1.0 if tie == "cointegration" else 0.3, [0.5] * (tie == "short memory"))
    y = x + draw(0.0, seed=1) / 2 if tie != "short memory" else x + draw(0.3, [0.5], 1)
    pairs = np.stack([x[:, 2:], y[:, :-2] if tie == "lag" else y[:, 2:]], axis=1)
    assert np.mean([group_qu(pair, 89).pvalue < 0.05 for pair in pairs]) <= 0.08


def test_it_finds_shared_shifts_and_names_a_series_that_has_its_own():
    noise = np.random.default_rng(0).normal(size=(20, 3, 1000))
    steps = np.repeat([0, 0.7, 0.2, 1], 250)
    assert np.mean([group_qu(one + steps, 177).pvalue < 0.05 for one in noise]) > 0.8
    tables = [pd.DataFrame(one.T + np.outer(steps, [0, 2, 0]), columns=[*"abc"]) for one in noise]
    found = [test for test in map(lm.multivariate_qu_test, tables) if test.pvalue < 0.05]
    assert len(found) > 10
    assert {test.share.idxmax().item() for test in found} == {"b"}
    assert "every series" in repr(lm.summary(found[0]))


@pytest.mark.parametrize(("other", "cause"), [({}, "two series"), ({"b": 1.0}, "'b' is constant")])
def test_refusals(other, cause):
    with pytest.raises(lm.InputError, match=cause):
        lm.multivariate_qu_test(pd.DataFrame({"a": np.sin(np.arange(200.0) ** 2), **other}))
