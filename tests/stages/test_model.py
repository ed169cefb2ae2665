import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pydantic import ValidationError
from statsmodels.datasets import co2, sunspots

from lmcore import fit_arfima, simulate_arfima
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


def earlier_stages(*series, transform="none"):
    named = [
        s if isinstance(s, GridSeries) else GridSeries(str(i), s) for i, s in enumerate(series)
    ]
    checked = precheck(ingest(named), PrecheckSettings(transform=transform))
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
    assert "plain_model" in result["flags"].item()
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


def test_the_rolling_check_ranks_the_forecasters():
    result = run(NOISE, steps=2, rolling_origins=100)
    rmse = result.rolling_rmse.isel(step=0).to_series()
    assert rmse["model"] < min(rmse["mean"], rmse["random_walk"])
    assert rmse["ar"] == pytest.approx(rmse["model"], rel=0.1)
    assert 0.88 < result.rolling_coverage[0] <= 1

    walk = run(WALK, steps=1, rolling_origins=500).rolling_rmse.isel(step=0).to_series()
    steps = np.sqrt(np.mean(np.diff(WALK)[-(500 // 3) :] ** 2))
    assert walk["random_walk"] == pytest.approx(steps)
    assert walk["model"] == pytest.approx(steps, rel=0.03)


def test_a_series_that_cannot_be_fitted_does_not_stop_the_others():
    result = model(*earlier_stages(NOISE[:32], NOISE), ModelSettings(order=(0, 0), cycles=100))
    assert "too short" in result.status.values[0]
    assert result.status.values[1] == "ok"


@pytest.mark.parametrize("fixed", [{"ar2": 0}, {"phi": 1}])
def test_settings_refuse_a_parameter_that_the_model_lacks(fixed):
    with pytest.raises(ValidationError):
        ModelSettings(order=(1, 0), fixed=fixed)
