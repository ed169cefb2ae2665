import numpy as np
import pandas as pd
import pytest

import lmcore as lm
from lmcore.report.records import Row, Series
from lmcore.report.sections.model import model_part

N = 300
DATES = pd.date_range("1990-01-01", periods=N + 6, freq="MS")
RAIN = pd.Series(lm.simulate_arfima(N + 6, 0.0, [0.5], seed=1).values, DATES)
FLOW = (2 * RAIN - RAIN.shift() + 0.3 * lm.simulate_arfima(N + 6, 0.2, seed=2).values)[:N]


def run(rain, flow=FLOW, **settings):
    own = {"regressors": "rain", "regressor_lags": [0, 1]} | settings
    config = {
        "series": {"flow": {"model": own}},
        "model": {"steps": 6},
        "refine": {"enabled": False},
    }
    tree = lm.analyse(pd.DataFrame({"flow": flow, "rain": rain}), config)
    return tree["model"].to_dataset().sel(series="flow")


def test_coefficients_are_the_librarys_and_a_known_future_is_used():
    fit = run(RAIN, order=[0, 0])
    lagged = pd.DataFrame({"now": RAIN, "before": RAIN.shift()})[1:]
    direct = lm.fit_arfima(FLOW[1:], (0, 0), regressors=lagged, restricted=True)
    assert fit.regressor_name.values.tolist() == ["rain", "rain, lag 1"]
    assert "beta[rain, lag 1]" in lm.tidy(fit).parameter.tolist()
    assert fit.beta.values == pytest.approx(direct.beta.values, abs=1e-5)
    assert (np.abs(fit.beta.values - [2, -1]) < 3 * fit.beta_se.values).all()
    ahead = lm.forecast(FLOW[1:], direct, 6, regressors=lagged)
    assert fit.forecast.values == pytest.approx(ahead.forecast.values, abs=1e-4)
    assert "taken as known" in fit.forecast_assumes.item()


def test_a_regressor_with_another_span_is_matched_on_dates_and_forecast():
    known, unknown = run(RAIN), run(RAIN[40 : N - 2].mask(DATES[40 : N - 2] == DATES[100]))
    assert unknown.beta.values == pytest.approx([2, -1], abs=0.06)
    assert "forecast by its own ARMA(1,0)" in unknown.forecast_assumes.item()
    widths = [(fit.forecast_high - fit.forecast_low).values for fit in (known, unknown)]
    assert (widths[1] > 4 * widths[0]).all()


def test_a_dummy_is_held_at_its_last_value():
    law = pd.Series(1.0 * (np.arange(N) >= 200), DATES[:N])
    fit = run(law, 5 * law + 0.1 * RAIN[:N], regressor_lags=0)
    assert fit.forecast.values == pytest.approx(5, abs=0.3)
    assert "held at its last value" in fit.forecast_assumes.item()


def test_too_few_common_dates_are_refused_by_name():
    assert "fewer than 20 dates with the regressor 'rain'" in run(RAIN[N - 10 :]).status.item()


def test_a_count_of_time_is_continued():
    count = pd.Series(np.arange(float(N)), DATES[:N])
    fit = run(count, 0.5 * count + 0.1 * RAIN[:N], regressor_lags=0)
    assert fit.forecast.values == pytest.approx(0.5 * np.arange(N, N + 6), abs=0.3)


def test_the_report_names_each_effect_and_the_assumed_future():
    table = pd.DataFrame({"flow": FLOW, "rain": RAIN[:N]})
    tree = lm.analyse(table, {"model": {"regressors": "rain", "regressor_lags": [0, 1]}})
    rows = {name: Row.each(tree[name].to_dataset())[0] for name in ("precheck", "model")}
    estimates, forecast, *_ = model_part(Series("flow", **rows)).exhibits
    assert [row[0] for row in estimates.rows[-2:]] == ["Effect of rain", "Effect of rain, lag 1"]
    assert "The future of rain is forecast" in forecast.caption
