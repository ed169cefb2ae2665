import numpy as np
import pytest
import statsmodels.api as sm
import xarray as xr

import lmcore as lm
from lmcore.config.memory import MemorySettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.flags.memory import FLAGS, VERDICTS, verdict
from lmcore.simulate.arfima import arfima_rows
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries

TIME = np.arange(1000)


def simulate(d, ar=(), ma=(), n=1000, size=1, seed=0):
    return arfima_rows(n, d, ar, ma, size=size, rng=np.random.default_rng(seed))


def run(*rows, frequency="index", checks=None, cycles=False, **settings):
    series = [GridSeries(str(k), np.array(row), None, frequency) for k, row in enumerate(rows)]
    checked = precheck(ingest(series), PrecheckSettings(**(checks or {})))
    found = poles(checked, PolesSettings()) if cycles else None
    return memory(checked, found, MemorySettings(**settings))


def run_one(row, **options):
    return run(row, **options).isel(series=0)


def flags(found):
    raised = set(found["flags"].item().split(";")) - {""}
    assert raised <= set(FLAGS)
    return raised


def awkward_series():
    gappy = simulate(0.8, n=400)[0]
    gappy[50:70] = gappy[100::17] = np.nan
    seasonal = simulate(0.2, n=400)[0] + np.resize([2, -1, 0, -1], 400) + TIME[:400] / 100
    stepped = simulate(0, n=300)[0] + 2 * (TIME[:300] > 100)
    return [gappy, seasonal, stepped, simulate(1.9, n=400)[0], simulate(0, (1.2, -0.7), n=400)[0]]


@pytest.mark.parametrize("change", [lambda x: 1e-9 * x, lambda x: -1e9 * x, lambda x: x + 1e4])
def test_units_sign_and_level_change_nothing(change):
    rows = awkward_series()
    first, second = run(*rows, cycles=True), run(*map(change, rows), cycles=True)
    for name in ("d", "d_low", "d_high", "estimator_d", "qu_pvalue", "adf_statistic"):
        np.testing.assert_allclose(first[name], second[name], atol=1e-5, err_msg=name)
    assert first["flags"].equals(second["flags"])


def test_a_series_does_not_depend_on_its_batch():
    rows = awkward_series()
    together = run(*rows, cycles=True)
    for k, row in enumerate(rows):
        alone = run(row, cycles=True)
        part = together.isel(
            {dim: slice(size) for dim, size in alone.sizes.items()} | {"series": [k]}
        )
        xr.testing.assert_allclose(part, alone, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("d", "said", "differences"),
    [
        (-0.3, "antipersistent", 0),
        (0.0, "short memory", 0),
        (0.3, "long memory", 0),
        (0.75, "nonstationary, mean-reverting", 1),
        (1.0, "nonstationary", 1),
        (2.0, "nonstationary, with persistent changes", 2),
    ],
)
def test_a_known_d_is_recovered_by_every_estimator_and_put_in_words(d, said, differences):
    found = run(*simulate(d, n=2000, size=8))
    assert found["d"].median() == pytest.approx(d, abs=0.03)
    assert found["verdict"].to_series().mode()[0] == said
    missed = found.isel(series=found["differences"] != differences)
    if d == 2:
        # A unit root whose changes have an autoregressive root near one looks the same, and may
        # lead. That must be rare, and the interval must then still reach the truth.
        assert missed.sizes["series"] <= 1
        assert ((missed["differences"] == 1) & (missed["d_high"] > 2)).all()
    else:
        assert missed.sizes["series"] == 0
    assert found["reliable"].mean() >= 0.75
    plain = found["estimator_d"].isel(estimator=slice(6)).mean("series")
    assert plain.values == pytest.approx(d, abs=0.09)


@pytest.mark.filterwarnings("ignore:adfuller:FutureWarning")
def test_the_comparators_are_the_public_estimators_and_the_usual_tests():
    values = simulate(0.3)[0]
    found = run_one(values)
    for name in ("local_whittle", "exact_local_whittle", "log_periodogram"):
        public = getattr(lm, name)(values)["d"].item()
        assert found["estimator_d"].sel(estimator=name) == pytest.approx(public, abs=1e-6)
    assert found["adf_statistic"] == pytest.approx(sm.tsa.adfuller(values)[0])
    at = found.isel(bandwidth=10)
    assert at["path_d"] == pytest.approx(
        lm.local_whittle(values, int(at["path_m"]))["d"].item(), abs=1e-6
    )


def test_a_quick_screen_gives_the_same_headline():
    rows = awkward_series()
    full, quick = run(*rows), run(*rows, comparators=False)
    assert "estimator_d" not in quick
    xr.testing.assert_equal(full[["d", "d_low", "reliable"]], quick[["d", "d_low", "reliable"]])


def test_another_method_is_unreliable_where_short_memory_biases_it():
    values = simulate(0.0, (0.8,))[0]
    found = run_one(values, method="local_whittle", m=120, checks={"differences": 0})
    assert found["d"] == pytest.approx(lm.local_whittle(values, 120)["d"].item(), abs=1e-6)
    assert "method_disagrees" in flags(found)
    assert (found["m"], found["method"], found["reliable"]) == (120, "local_whittle", False)


def test_the_users_differences_and_bandwidth_are_kept():
    found = run_one(simulate(1.0)[0], m=100, checks={"differences": 0})
    assert (found["differences"], found["m"]) == (0, 100)
    assert found["d_low"] < 1 < found["d_high"]


def test_a_step_is_an_answer_with_its_date_its_size_and_the_memory_left():
    found = run_one(simulate(0)[0] + 1.5 * (TIME >= 400))
    assert (found["account"], found["reliable"]) == ("level_shifts", True)
    assert found["shift_position_low"] <= 400 <= found["shift_position_high"]
    assert found["shift_position_high"] - found["shift_position_low"] < 20
    assert found["shift_times"] == str(found["shift_position"].item() + 1)
    assert found["shift_size_low"] < 1.5 < found["shift_size_high"]
    design = np.column_stack(
        [np.ones(TIME.size), TIME >= 400, TIME][: 2 + found["trend_degree"].item()]
    )
    assert found["shift_size_se"] == pytest.approx(
        np.linalg.inv(design.T @ design)[1, 1] ** 0.5, rel=0.25
    )
    assert found["d_without_shifts"] == found["d_account"] == pytest.approx(0, abs=0.08)


def test_a_known_step_is_allowed_for_in_every_account():
    values = simulate(0.35)[0]
    found = run_one(values + 9 * (TIME >= 400), checks={"shifts": 401})
    assert (found["account"], found["shift_known"]) == ("long_memory", True)
    assert found["d"] == pytest.approx(run_one(values)["d"].item(), abs=0.02)
    assert found["shift_size_low"] < 9 < found["shift_size_high"]


def test_a_wild_value_is_set_aside_and_hides_no_memory():
    values = simulate(0.4)[0]
    found = run_one(values + 999 * (TIME == 300))
    assert found["outlier_position"].values.tolist() == [300]
    assert found["d"] == pytest.approx(run_one(values)["d"].item(), abs=0.02)
    assert found["reliable"]


def test_the_trend_is_in_the_datas_units_beside_the_least_squares_one():
    values = 7 * simulate(0)[0] + 0.03 * TIME
    found, ols = run_one(values), sm.OLS(values, sm.add_constant(TIME)).fit()
    assert found["trend_least_squares"] == pytest.approx(ols.params[1])
    assert found["trend_least_squares_se"] == pytest.approx(ols.bse[1])
    assert found["trend"] == pytest.approx(ols.params[1], abs=ols.bse[1] / 2)
    assert 0.9 < found["trend_se"] / ols.bse[1] < 1.6
    assert (found["trend_degree"], found["trend_pvalue"] < 0.001) == (1, True)


def test_a_parabola_the_user_asks_for_has_its_coefficients():
    middle = TIME - 499.5
    found = run_one(simulate(0)[0] + 0.01 * middle + 4e-5 * middle**2, checks={"trend": 2})
    assert found["trend_coefficient"].values == pytest.approx([0.01, 4e-5], rel=0.05)


def test_the_half_life_and_the_share_left_are_those_of_the_process():
    found = run(*simulate(0, (0.8,), n=3000, size=5)).median("series")
    assert found["half_life"] == pytest.approx(np.log(0.5) / np.log(0.8), rel=0.1)
    assert found["shock_left"].values == pytest.approx(0.8 ** found["shock_horizon"], abs=0.03)
    assert np.isinf(run_one(simulate(1.0)[0])["half_life"])


def test_a_screen_with_no_accounts_has_the_named_estimator():
    values = simulate(0.3)[0]
    found = run_one(values, accounts=False, method="local_whittle")
    assert "account" not in found
    assert found["hurst"] == pytest.approx(lm.local_whittle(values)["d"].item() + 0.5, abs=1e-6)
    with pytest.raises(ValueError, match="name an estimator"):
        MemorySettings(accounts=False)


def test_over_differencing_and_too_smooth_a_series_are_noticed():
    assert "overdifferenced" in flags(run_one(np.diff(simulate(0)[0])))
    smooth = simulate(0, n=200)[0].cumsum().cumsum().cumsum().cumsum()
    assert "d_out_of_range" in flags(run_one(smooth))


def test_an_unreliable_precheck_flag_makes_the_headline_unreliable():
    values = np.where(TIME % 5 % 2 == 1, np.nan, simulate(0.3)[0])
    assert not run_one(values)["reliable"]


def test_the_other_estimators_stop_below_a_cycle():
    values = simulate(0.2, (2 * 0.95 * np.cos(2 * np.pi / 15), -(0.95**2)))[0]
    found = run_one(values, cycles=True)
    assert (found["estimator_m"] < 1000 / 15).all()
    assert found["cycle_onset"] < 2 * np.pi / 15
    assert found["d_low"] < 0.2 < found["d_high"]


def test_a_noisy_signal_gets_its_own_d_once_noise_is_expected():
    rows = simulate(0.45, n=2000, size=8) + 3 * np.random.default_rng(1).normal(size=(8, 2000))
    plain, expected = (run(*rows, noise=flag, comparators=False) for flag in (False, True))
    error = abs(expected["within_d"].sel(accounts="long_memory").mean() - 0.45)
    assert error < 0.07
    assert error < abs(lm.local_whittle(rows.T)["d"].mean() - 0.45) - 0.05
    # A slow autoregression under the same noise fits too, so short memory is not ruled out.
    assert expected["p_long_memory"].mean() > plain["p_long_memory"].mean()
    assert ((expected["d_low"] < 0.45) & (expected["d_high"] > 0.45)).all()


def test_the_interval_for_the_mean_covers_and_is_absent_for_a_random_walk():
    found = run(*simulate(0.25, n=500, size=60) + 7)
    assert ((found["mean_low"] < 7) & (found["mean_high"] > 7)).mean() >= 0.85
    assert np.isnan(run_one(simulate(1.0)[0])["mean"])


def test_the_stored_spectrum_is_in_the_datas_units():
    found = run_one(3 * simulate(0, n=4000)[0])
    assert found.sizes["bin"] <= 300
    assert found["spectrum_power"][-40:].mean() == pytest.approx(9 / (2 * np.pi), rel=0.1)
    assert found["spectrum_fit"].median() == pytest.approx(9 / (2 * np.pi), rel=0.2)


def test_rolling_d_follows_a_change_in_memory():
    values = np.concatenate([simulate(0)[0], simulate(0.45, seed=1)[0]])
    found = run_one(values, rolling_window=800)
    assert found["rolling_position"].values[[0, -1]].tolist() == [799, 1999]
    assert found["rolling_d"].values[[0, -1]] == pytest.approx([0, 0.45], abs=0.15)
    assert run_one(values[:500], rolling_window=800)["rolling_d"].isnull().all()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_but_usable_series_get_a_finite_interval_and_no_warning():
    rng = np.random.default_rng(3)
    rows = [rng.normal(size=32), rng.normal(size=33).cumsum(), TIME == 500, TIME > 500]
    rows += [rng.random(300) < 0.05, np.exp(rng.normal(size=300).cumsum()), 1e150 * simulate(0)[0]]
    found = run(*(np.asarray(row, dtype=float) for row in rows), cycles=True, rolling_window=64)
    assert (found["d_low"] < found["d"]).all()
    assert (found["d"] < found["d_high"]).all()
    assert not found["reliable"][:4].any()


def test_real_series_get_the_verdicts_they_are_known_for():
    macro = sm.datasets.macrodata.load_pandas().data
    quarterly = run(macro["infl"][1:], np.log(macro["realgdp"]), frequency="quarterly", cycles=True)
    # Fifty years of GDP cannot quite rule out slow swings around a trend, so the interval may reach
    # just below a half, and the verdict then says "probably". "Possibly" would be too weak.
    gdp = quarterly.isel(series=1)
    assert gdp["verdict"].item() in ("nonstationary", "long memory, probably nonstationary")
    assert gdp["d"] == pytest.approx(1, abs=0.1)
    assert gdp["d_low"] > 0.4
    assert quarterly["account"].values.tolist() == ["long_memory", "unit_root"]
    co2 = run_one(sm.datasets.co2.load_pandas().data["co2"], frequency="weekly", cycles=True)
    assert co2["verdict"].item().startswith("nonstationary")


def test_every_verdict_is_reachable_and_has_its_sentence():
    ends = np.arange(-0.45, 1.5, 0.1)
    said = {verdict((low + high) / 2, low, high) for low in ends for high in ends if high > low}
    assert said == set(VERDICTS)
