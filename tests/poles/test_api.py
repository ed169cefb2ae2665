import numpy as np
import pytest
import statsmodels.datasets as datasets
import xarray as xr

from lmcore.errors import InputError
from lmcore.numerics.recursion import arma_filter
from lmcore.poles import find_poles
from lmcore.simulate import simulate_arfima
from lmcore.simulate.gegenbauer import simulate_gegenbauer

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def wave(n, period):
    return np.cos(2 * np.pi * np.arange(n) / period + 1)


def covers(found, name, truth):
    given = found[f"{name}_low"].notnull()
    inside = (found[f"{name}_low"] <= truth) & (truth <= found[f"{name}_high"])
    return inside.sum() / given.sum()


@pytest.fixture(scope="module")
def panel():
    return np.column_stack(
        [
            simulate_gegenbauer(600, 0.35, 7.7, seed=1).values + 1.5 * wave(600, 2.9),
            noise(600).cumsum(),
            arma_filter([1.2, -0.8], [], noise(600)),
        ]
    )


@pytest.mark.parametrize(
    "null",
    [
        {"d": 0},
        {"d": 0, "ar": [0.9]},
        {"d": 0.45},
        {"d": 1.3, "ma": [-0.5]},
        {"d": 0.2, "shocks": "garch"},
    ],
)
def test_false_alarms_are_near_their_level(null):
    found = find_poles(simulate_arfima(512, **null, size=200, seed=1))
    # Three binomial standard errors above 5%.
    assert (found.n_poles > 0).mean() < 0.097
    assert 0.3 < (found.candidate_pvalue < 0.5).mean() < 0.65


@pytest.mark.parametrize("period", [3, 20])
def test_a_gegenbauer_pole_is_found_located_and_measured(period):
    found = find_poles(simulate_gegenbauer(1024, 0.3, period, size=40, seed=2)).isel(pole=0)
    assert (found.n_poles > 0).mean() >= 0.9
    assert abs(1024 / found.period - 1024 / period).median() <= 2
    assert (found.kind == "persistent").mean() >= 0.8
    assert found.d.mean() == pytest.approx(0.3, abs=0.03)
    assert covers(found, "period", period) >= 0.85
    assert covers(found, "d", 0.3) >= 0.85


def test_a_smooth_peak_and_a_fixed_line_have_no_d(panel):
    smooth, mixed = find_poles(panel[:, 2]).isel(pole=0), find_poles(panel[:, 0])
    assert smooth.kind == "smooth"
    assert covers(smooth, "frequency", np.arccos(0.6 / 0.8**0.5))
    assert np.isnan(smooth.d)
    assert smooth.note == "a smooth peak has no d"
    assert mixed.kind.values.tolist() == ["fixed", "persistent"]
    assert mixed.period.values == pytest.approx([2.9, 7.7], rel=0.02)
    assert mixed.d.isnull().values.tolist() == [True, False]


def test_a_line_is_located_as_closely_as_its_error_says():
    found = find_poles(noise(400, 60) + wave(400, 9.4)[:, None]).isel(pole=0)
    assert ((found.period - 9.4) / found.period_se).std() == pytest.approx(1, abs=0.3)


def test_every_harmonic_of_a_stochastic_season_is_found():
    found = find_poles(arma_filter([0] * 11 + [0.8], [], noise(1500)))
    assert np.sort(12 / found.period.values[:6]) == pytest.approx(np.arange(1, 7), abs=0.05)
    assert found.frequency.max() == np.pi


def test_a_seasonal_unit_root_has_no_interval_for_d():
    found = find_poles(arma_filter([0, -1], [], noise(2000)), periods=4).isel(pole=0)
    assert found.d.item() == pytest.approx(1, abs=0.15)
    assert np.isnan(found.d_low)
    assert "nonstationary" in found.note.item()


def test_a_named_period_has_a_pvalue_that_holds_its_level():
    found = find_poles(noise(120, 150), periods=[12])
    assert (found.n_poles == 1).all()
    assert 0.005 < (found.pvalue < 0.1).mean() < 0.15


def test_sinusoids_without_noise_are_found_exactly_and_nothing_else():
    found = find_poles(wave(500, 8.16) + 0.01 * wave(500, 31.4) + np.arange(500) / 100)
    assert found.period.values == pytest.approx([8.16, 31.4], rel=1e-5)


def test_real_series_have_their_known_cycles():
    co2 = datasets.co2.load_pandas().data["co2"].interpolate()
    assert np.sort(find_poles(co2).period[:2]) == pytest.approx([26.09, 52.18], abs=0.1)
    el_nino = datasets.elnino.load_pandas().data.iloc[:, 1:].to_numpy().ravel()
    assert find_poles(el_nino).period[0] == pytest.approx(12, abs=0.02)
    assert find_poles(datasets.nile.load_pandas().data["volume"]).n_poles == 0


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (-1, 1e3)])
def test_units_do_not_matter(panel, scale, shift):
    xr.testing.assert_allclose(
        find_poles(scale * panel + shift), find_poles(panel), atol=1e-6, rtol=1e-6
    )


def test_a_batch_equals_one_by_one(panel):
    together = find_poles(panel)
    for i, column in enumerate(panel.T):
        alone = find_poles(column)
        part = together.isel(series=i, pole=slice(alone.sizes["pole"]), drop=True)
        xr.testing.assert_allclose(alone, part, atol=1e-7, rtol=1e-7)


def test_a_bad_series_does_not_stop_a_panel():
    found = find_poles(np.c_[np.ones(100), np.arange(100) / 10, noise(100) + 3 * wave(100, 6.3)])
    assert found.status.values.tolist() == ["constant", "an exact trend", "ok"]
    assert found.period[2, 0] == pytest.approx(6.3, abs=0.05)


@pytest.mark.parametrize("n", [32, 33, 47])
def test_short_degenerate_series_give_ordered_intervals(n):
    t = np.arange(n)
    found = find_poles(np.c_[t % 5, (-1) ** t, t == 9, t > 9, np.exp(t / 3), wave(n, 2.05)])
    assert found.period[1, 0] == 2
    assert not ((found.period_low > found.period) | (found.period_high < found.period)).any()


@pytest.mark.parametrize(
    "bad",
    [
        {"significance": 5},
        {"max_poles": 0},
        {"level": 95},
        {"periods": [1]},
        {"periods": "twelve"},
        {"periods": [90]},
        {"periods": [12, 12.1]},
    ],
)
def test_bad_arguments_are_refused(bad):
    with pytest.raises(InputError):
        find_poles(noise(100), **bad)
