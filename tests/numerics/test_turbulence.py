import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from lmcore.numerics.turbulence import coming_variances
from lmcore.simulate.shocks import draw_shocks


def shocks(law, count=300, n=1000):
    return draw_shocks(law, (count, n), np.random.default_rng(0))


def test_intervals_cover_in_calm_and_in_turbulent_times():
    rows = shocks("garch")
    true = lfilter([1], [1, -0.85], 0.05 + 0.1 * rows**2)[:, -1]
    average = (rows**2).mean(axis=1)
    made = average * [coming_variances(row, 1)[0] for row in rows]

    def by_fifths(variance):
        covered = 2 * norm.cdf(1.96 * np.sqrt(variance / true)) - 1
        return covered[np.argsort(true)].reshape(5, -1).mean(axis=1)

    assert by_fifths(made) == pytest.approx(0.95, abs=0.015)
    assert by_fifths(average)[-1] < 0.9


@pytest.mark.parametrize("law", ["normal", "t", "contaminated"])
def test_independent_shocks_are_seldom_called_turbulent(law):
    assert np.mean([coming_variances(row, 1)[0] != 1 for row in shocks(law, n=300)]) < 0.05


def test_turbulence_fades_and_does_not_depend_on_units_signs_or_gaps():
    row = shocks("garch", 1)[0] * np.repeat([1, 3], [980, 20])
    made = coming_variances(row, 500)
    assert made[0] > 3
    assert (np.diff(made) <= 0).all()
    assert made[-1] < 1.5
    assert coming_variances(np.insert(-1e200 * row, 50, np.nan), 500) == pytest.approx(made)


@pytest.mark.parametrize("row", [np.zeros(100), np.eye(1, 100, 99)[0], np.arange(20.0)])
def test_too_little_to_go_by_is_steady(row):
    assert (coming_variances(row, 3) == 1).all()
