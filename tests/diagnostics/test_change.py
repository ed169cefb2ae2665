"""The test of a change in memory, against known truth."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmcore as lm
from lmcore.diagnostics.change import find_change
from lmcore.numerics.filters import fractional_difference


def changing(n, before, after, at, rows=1, seed=0):
    """Each shock fades at the rate of its own time, so the level does not jump."""
    shocks, early = np.random.default_rng(seed).normal(size=(rows, n)), np.arange(n) < at
    return fractional_difference(shocks * early, -before) + fractional_difference(
        shocks * ~early, -after
    )


@pytest.mark.parametrize(("d", "ar"), [(0.3, ()), (0.0, [0.8]), (1.0, [0.4])])
def test_size(d, ar):
    x = lm.simulate_arfima(400, d, ar, size=500, seed=3).values.T
    assert 0.02 <= (find_change(x).pvalue < 0.05).mean() <= 0.08


def test_a_change_of_volatility_is_no_change_of_memory():
    shocks = np.random.default_rng(0).normal(size=(500, 400)) * np.repeat([1, 4], [300, 100])
    assert (find_change(fractional_difference(shocks, -0.3)).pvalue < 0.05).mean() <= 0.08


def test_power():
    assert (find_change(changing(1000, 0.1, 0.5, 500, rows=200)).pvalue < 0.05).mean() >= 0.8


def test_the_date_and_each_side_in_the_users_labels():
    months = pd.date_range("1900", periods=1100, freq="MS")
    x = np.r_[np.full(100, np.nan), changing(1000, 0.0, 0.8, 400)[0]]
    test = lm.memory_change_test(pd.DataFrame({"x": x, "flat": 1.0}, months)[::-1])
    own = test.sel(series="x")
    assert own.change_position_low <= 500 <= own.change_position_high < 600
    assert own.change_time.values == months[int(own.change_position)]
    assert_allclose([own.d_before, own.d_after], [0.0, 0.8], atol=0.2)
    assert np.isnat(test.change_time.values[1])
    alone = lm.memory_change_test(pd.Series(x, months))
    assert str(months[int(own.change_position)].date()) in repr(lm.summary(alone))


def test_units_a_trend_and_neighbours_change_nothing():
    x = changing(300, 0.1, 0.6, 150, rows=2).T
    whole, moved = lm.memory_change_test(x), lm.memory_change_test(1e150 * (5 - x[:, 1]))
    assert_allclose(moved.statistic, whole.statistic[1], rtol=1e-6)
    assert moved.change_position == whole.change_position[1]
    assert_allclose(find_change(x.T + np.arange(300) / 9).statistic, whole.statistic, rtol=1e-6)


def test_a_line_is_not_tested():
    assert "nothing random" in lm.memory_change_test(np.arange(200.0)).status.item()
