import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pydantic import ValidationError
from statsmodels.datasets import co2, nile, sunspots

from lmcore import fit_arfima, fit_truncated_arfima, simulate_arfima
from lmcore.config.memory import MemorySettings
from lmcore.config.model import ModelSettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.flags.model import FLAGS
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.model import model
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.timegrid import TIME_DTYPE, GridSeries

NOISE = simulate_arfima(800, 0.3, seed=1).values
WALK = simulate_arfima(500, 1.0, seed=1).values


def earlier_stages(*series, transform="none", **checks):
    named = [
        s if isinstance(s, GridSeries) else GridSeries(str(i), s) for i, s in enumerate(series)
    ]
    checked = precheck(ingest(named), PrecheckSettings(transform=transform, **checks))
    found = poles(checked, PolesSettings())
    return checked, found, memory(checked, found, MemorySettings())


def run(series, transform="none", **settings):
    result = model(*earlier_stages(series, transform=transform), ModelSettings(**settings))
    assert set(result["flags"].item().split(";")) <= {"", *FLAGS}
    return result.isel(series=0)


def test_a_batch_equals_one_by_one_and_keeps_the_contract():
    gappy = GridSeries("gappy", np.where(np.arange(800) % 50 == 7, np.nan, NOISE))
    together = model(*earlier_stages(WALK, gappy), ModelSettings())
    for name, variable in together.data_vars.items():
        assert variable.dims[0] == "series", name
        assert variable.attrs["long_name"], name
        assert variable.dtype in (np.float64, np.int64, bool, object, TIME_DTYPE), name
    for row, series in enumerate((WALK, gappy)):
        alone = run(series)
        xr.testing.assert_equal(together.isel(series=row).head(dict(alone.sizes)), alone)


def test_it_is_the_librarys_restricted_fit_with_or_without_poles():
    checked, _, headline = earlier_stages(NOISE)
    result = model(checked, None, headline, ModelSettings()).isel(series=0)
    assert result.d == pytest.approx(fit_arfima(NOISE, restricted=True).d.item(), abs=1e-4)
    assert result.fractional_evidence > 6
    assert "strong evidence" in result.decisions.item()


def test_a_plain_model_says_that_d_is_fixed_and_keeps_the_fractional_one():
    result = run(WALK)
    assert (result.model, result.d) == ("ARIMA(0,1,0)", 1)
    assert np.isnan([result.d_se, result.d_low, result.d_high]).all()
    assert result.d_fractional_low < 1 < result.d_fractional_high
    assert result.account == "unit_root"
    assert "no interval" in result.decisions.item()
    assert result.response.values == pytest.approx(np.ones(61))


def test_too_few_differences_are_flagged():
    result = run(WALK, order=(0, 0), differences=0)
    assert "model_on_bound" in result["flags"].item()
    assert np.isnan(result.d_se)


@pytest.mark.parametrize("kind", ["persistent", "smooth"])
def test_the_sunspot_forecast_keeps_its_cycle(kind):
    checked, found, headline = earlier_stages(sunspots.load().data["SUNACTIVITY"].to_numpy())
    found["kind"][0, 0] = kind
    path = model(checked, found, headline, ModelSettings(steps=33)).forecast.values[0]
    crests = np.flatnonzero((path[1:-1] > path[:-2]) & (path[1:-1] > path[2:]))
    assert len(crests) == 3
    assert set(np.diff(crests)) <= {10, 11, 12}
    assert np.ptp(path[-11:]) > 30


def test_co2_is_forecast_with_its_trend_season_and_dates():
    data = co2.load().data["co2"]
    past, future = data[:900], data[900:952]
    series = GridSeries("co2", past.to_numpy(), past.index.to_numpy(TIME_DTYPE), "weekly")
    result = run(series, steps=52, cycles=())
    assert (pd.DatetimeIndex(result.forecast_time.values) == future.index).all()
    assert (
        np.nanmax(np.abs(result.forecast.values - future))
        < 1.5
        < np.ptp(result.forecast.values) / 3
    )
    assert result.gap_position.values.tolist() == np.flatnonzero(past.isna()).tolist()
    assert np.abs(result.filled.values - past.interpolate()[past.isna()]).max() < 3


def test_a_sinusoid_off_the_calendar_is_carried_forward():
    wave = 5 * np.sin(0.37 * np.arange(824))
    assert run(wave[:800] + 0.3 * NOISE).forecast.values == pytest.approx(wave[800:], abs=0.7)


def test_a_log_is_undone():
    logged, plain = run(np.exp(NOISE), "log"), run(NOISE)
    for name in ("forecast", "forecast_low", "forecast_high"):
        assert logged[name].values == pytest.approx(np.exp(plain[name].values), rel=1e-6)


def test_a_series_that_cannot_be_fitted_does_not_stop_the_others():
    result = model(*earlier_stages(NOISE[:32], NOISE), ModelSettings(order=(0, 0), cycles=100))
    assert "too short" in result.status.values[0]
    assert result.status.values[1] == "ok"


@pytest.mark.parametrize("fixed", [{"ar2": 0}, {"phi": 1}])
def test_settings_refuse_a_parameter_that_the_model_lacks(fixed):
    with pytest.raises(ValidationError):
        ModelSettings(order=(1, 0), fixed=fixed)


def monthly(values):
    times = pd.date_range("1990-01-01", periods=len(values), freq="MS").to_numpy(TIME_DTYPE)
    return GridSeries("x", np.asarray(values), times, "monthly")


def test_the_model_follows_the_leading_account_unless_an_order_is_given():
    checked, found, headline = earlier_stages(NOISE)
    told = headline.assign(p_unit_root=headline.p_long_memory, p_long_memory=headline.p_unit_root)
    assert model(checked, found, told, ModelSettings()).d == 1
    given = model(checked, found, told, ModelSettings(order=(1, 0))).isel(series=0)
    assert (given.model, given.account) == ("ARFIMA(1,d,0)", "")
    assert given.forecast_model.values.tolist() == ["ARFIMA(1,d,0)"]


def test_without_accounts_bic_alone_chooses():
    checked, found, headline = earlier_stages(WALK)
    result = model(checked, found, headline[["d", "d_low", "d_high"]], ModelSettings())
    assert (result.model, result.account) == ("ARIMA(0,1,0)", "")
    assert "plain_model" in result["flags"].item()


def test_the_niles_step_is_in_the_model_and_the_forecast():
    flow = nile.load().data["volume"].to_numpy(float)
    result = run(flow)
    assert (result.account, result.d, result.shift_position.item()) == ("level_shifts", 0, 28)
    assert result.shift_size.item() == pytest.approx(flow[28:].mean() - flow[:28].mean(), rel=0.02)
    assert result.forecast.values[-1] == pytest.approx(flow[28:].mean(), abs=25)


def test_a_known_step_near_the_end_carries_into_the_forecast():
    x = monthly(simulate_arfima(240, 0.0, seed=2).values + 6 * (np.arange(240) >= 232))
    result = model(*earlier_stages(x, shifts=["2009-05"]), ModelSettings()).isel(series=0)
    assert result.shift_position.item() == 232
    assert result.forecast.values == pytest.approx(x.values[232:].mean(), abs=0.4)


def test_an_outlier_is_treated_as_missing_but_not_filled():
    spiked, gappy = (np.where(np.arange(800) == 400, value, NOISE) for value in (40.0, np.nan))
    result = run(spiked)
    assert (result.outlier_position.item(), result.gap_position.item()) == (400, -1)
    assert result.d == pytest.approx(fit_arfima(gappy, restricted=True).d.item(), abs=1e-4)


def test_a_changing_season_is_a_seasonal_model_and_not_cycles():
    shocks = np.random.default_rng(3).normal(size=(30, 12))
    x = (shocks + 0.5 * shocks.cumsum(axis=0)).ravel()
    result = run(monthly(x))
    assert result.seasonal_period == 12
    assert np.isnan(result.cycle_frequency).all()
    assert np.corrcoef(result.forecast[:12], 0.5 * shocks.sum(axis=0))[0, 1] > 0.9
    assert run(monthly(x), fixed={"mean": 0}).mean_fixed
    assert run(monthly(x), seasonal_order=()).seasonal_period == 0
    assert run(monthly(x), seasonal_order=(1, 0, 0, 12)).model.item().endswith("(1,0,0)[12]")


def test_a_removed_season_leaves_no_singular_fit():
    x = (
        10 * np.sin(2 * np.pi * np.arange(121) / 12)
        + np.random.default_rng(6).normal(size=121).cumsum()
    )
    result = run(monthly(x))
    assert np.ptp(result.forecast.values[:12]) == pytest.approx(20, abs=3)


def test_a_parabola_is_not_carried_forward():
    x = 1e-3 * np.arange(300.0) ** 2 - 20 + NOISE[:300]
    for settings in (ModelSettings(), ModelSettings(order=(0, 0))):
        result = model(*earlier_stages(x, trend=2), settings).isel(series=0)
        assert result.trend_degree == 2
        assert np.diff(result.forecast.values[12:], 2).mean() < 2e-4


def test_swings_that_grow_with_the_level_are_forecast_in_logs():
    x = np.exp(0.1 * WALK)
    chosen, levels = run(x), run(x, logs=False)
    assert chosen.forecast_in_logs
    assert not levels.forecast_in_logs
    assert chosen.forecast[0] == pytest.approx(x[-1], rel=0.01)
    assert np.log(chosen.forecast_high[0] / chosen.forecast[0]) == pytest.approx(0.196, rel=0.1)


@pytest.mark.parametrize("last", [0.3, 3.0])
def test_the_interval_follows_the_recent_size_of_the_shocks(last):
    sizes = np.append(np.tile(np.repeat([1, 0.3, 1, 3], 50), 4), np.full(60, last))
    x = (sizes * np.random.default_rng(0).normal(size=sizes.size)).cumsum() - 500
    found, named = run(x), run(x, order=(0, 0), fixed={"d": 1})
    reach = [(one.forecast_high - one.forecast).values[0] / 1.96 for one in (found, named)]
    assert 0.6 < reach[0] / last < 1.7
    assert reach[1] == pytest.approx(np.sqrt(np.mean(sizes**2)), rel=0.1)
    assert reach[0] / reach[1] == pytest.approx(found.forecast_volatility.item(), rel=0.1)
    assert ("Widened" if last > 1 else "Narrowed") in found.decisions.item()


def test_a_negative_limit_of_a_series_that_is_never_negative_gets_a_note():
    skewed = run(0.5 + NOISE.clip(0) ** 2, logs=False)
    assert (skewed.forecast_low < 0).all()
    assert "forecast_below_zero" in skewed["flags"].item()
    assert "never negative" in skewed.decisions.item()
    assert (run(0.5 + NOISE.clip(0) ** 2, logs=False, bounds=(0, None)).forecast_low == 0).all()
    assert (run(NOISE.clip(0) ** 2).forecast_low == 0).all()
    assert "forecast_below_zero" not in run(NOISE)["flags"].item()


def test_the_truncated_likelihood_is_the_librarys():
    result = run(NOISE, order=(1, 0), likelihood="truncated")
    direct = fit_truncated_arfima(NOISE, (1, 0))
    for name in ("d", "d_se", "sigma2", "truncation_error"):
        assert result[name] == pytest.approx(direct[name].item(), abs=1e-5)
    exact = run(NOISE, order=(1, 0))
    assert result.d != exact.d
    assert result.forecast.values == pytest.approx(exact.forecast.values, abs=0.05)
