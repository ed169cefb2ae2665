import numpy as np
import pandas as pd
import pytest
import xarray as xr
from statsmodels.tsa.arima.model import ARIMA

from lmcore import InputError, fill_gaps, fit_arfima, forecast, impulse_response, simulate_arfima

X = simulate_arfima(300, 0.2, [0.4], seed=1).values
FIT = fit_arfima(X, (1, 0), 0)


def test_arima_forecasts_and_filled_gaps_equal_statsmodels():
    x = simulate_arfima(300, 1.0, [0.5], [0.3], seed=2).values
    x[[40, 41, 42, 200]] = np.nan
    fit = fit_arfima(x, (1, 1), fixed={"d": 1}, trend=0)
    theirs = ARIMA(x, order=(1, 1, 1)).smooth([fit.ar.item(), fit.ma.item(), fit.sigma2.item()])
    ours, ahead = forecast(x, fit, 20), theirs.get_forecast(20)
    assert ours.forecast.values == pytest.approx(ahead.predicted_mean, abs=1e-6)
    assert ours.forecast_low.values == pytest.approx(ahead.conf_int()[:, 0], abs=1e-6)

    filled, gaps, smoother = fill_gaps(x, fit), np.isnan(x), theirs.smoother_results
    assert filled.filled.values[gaps] == pytest.approx(smoother.smoothed_forecasts[0, gaps])
    variance = smoother.smoothed_forecasts_error_cov[0, 0, gaps]
    assert filled.filled_se.values[gaps] ** 2 == pytest.approx(variance, rel=1e-6)
    assert (filled.filled.values[~gaps] == x[~gaps]).all()
    assert not filled.filled_se.values[~gaps].any()


def test_trend_season_and_regressors_are_put_back():
    t, regressor = np.arange(324), np.random.default_rng(0).normal(size=324)
    pattern = 50 + 0.1 * t + 5 * np.cos(2 * np.pi * t / 12) + 3 * regressor
    y = pattern[:300] + 0.01 * X
    fit = fit_arfima(y, trend=1, season=12, regressors=regressor[:300])
    ahead = forecast(y, fit, 24, regressors=regressor)
    assert ahead.forecast.values == pytest.approx(pattern[300:], abs=0.05)
    with pytest.raises(InputError, match="1 regressors"):
        forecast(y, fit)


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (pd.date_range(end="2020-12-01", periods=300, freq="MS"), pd.Timestamp("2021-01-01")),
        (pd.period_range(end="2020Q4", periods=300, freq="Q"), pd.Timestamp("2021-01-01")),
        (pd.bdate_range(end="2020-12-18", periods=301).delete(50), pd.Timestamp("2020-12-21")),
        (pd.Index(np.arange(1700, 2000)), 2000),
    ],
)
def test_forecasts_are_dated(index, following):
    assert forecast(pd.Series(X, index), FIT, 3).time.to_index()[0] == following


def test_a_fit_read_back_from_a_file_is_enough(tmp_path):
    FIT.to_netcdf(tmp_path / "fit.nc")
    xr.testing.assert_allclose(forecast(X, xr.load_dataset(tmp_path / "fit.nc")), forecast(X, FIT))


def test_a_panel_is_matched_by_name_and_keeps_its_failures():
    table = pd.DataFrame({"a": X, "b": X[::-1].cumsum(), "flat": 1.0})
    fit = fit_arfima(table)
    ahead = forecast(table[["flat", "b"]], fit, 4)
    assert ahead.status.values.tolist() == ["constant", "ok"]
    alone = forecast(table["b"], fit_arfima(table["b"]), 4)
    assert ahead.forecast.sel(series="b").values == pytest.approx(alone.forecast.values)
    assert impulse_response(fit, 2).response.sel(series="a", horizon=0) == 1
    with pytest.raises(InputError, match="named 'c'"):
        forecast(table.rename(columns={"a": "c"}), fit)


def test_the_first_response_is_d_plus_phi_with_its_error():
    response = impulse_response(FIT, 5).sel(horizon=1)
    assert response.response == pytest.approx(FIT.d.item() + FIT.ar.item())
    assert response.response_se == pytest.approx(np.sqrt(FIT.covariance.values.sum()), rel=1e-5)


def test_what_cannot_be_forecast_is_refused():
    with pytest.raises(InputError, match="no fitted model"):
        forecast(X, xr.Dataset())
    with pytest.raises(InputError, match="too few values"):
        forecast([np.nan] * 5, FIT)
    with pytest.raises(InputError, match="whole number"):
        forecast(X, FIT, steps=0)


def test_parameter_error_of_an_ar1_has_its_closed_form():
    fit = fit_arfima(X, (1, 0), fixed={"d": 0, "mean": 0})
    plain, wider = (forecast(X, fit, 5, parameter_error=on).forecast_se for on in (False, True))
    steps = np.arange(1, 6)
    slope = steps * fit.ar.item() ** (steps - 1) * X[-1]
    assert (wider**2 - plain**2).values == pytest.approx((slope * fit.ar_se.item()) ** 2, rel=1e-3)
