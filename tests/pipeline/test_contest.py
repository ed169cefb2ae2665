"""The forecast contest, and forecasts as quantiles and paths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import lmcore as lm
from lmcore.diagnostics.benchmarks import diebold_mariano, simple_forecasts

RNG = np.random.default_rng(0)
SEASONAL = 20 + np.sin(np.arange(150) * np.pi / 6) + 0.3 * RNG.normal(size=150).cumsum()
X = pd.Series(SEASONAL, pd.date_range("2000", periods=150, freq="MS"), name="x")


def test_nothing_after_an_origin_informs_its_forecasts():
    first = lm.backtest(X, steps=3, origins=3, transform="auto")
    origin = first["known"].values[1]
    changed = X.copy()
    changed.iloc[origin:] *= np.exp(np.arange(150 - origin) / 5) * (
        2 + (-1) ** np.arange(150 - origin)
    )
    second = lm.backtest(changed, steps=3, origins=3, transform="auto")
    np.testing.assert_array_equal(first["forecast"][:, :2], second["forecast"][:, :2])
    assert not np.allclose(first["forecast"][:, 2], second["forecast"][:, 2])
    alone = lm.analyse(X[:origin], {"precheck": {"transform": "auto"}, "model": {"steps": 3}})
    assert first["forecast"].values[0, 1] == pytest.approx(alone["model"]["forecast"].values[0])


def test_a_study_holds_the_same_contest():
    config = {"model": {"steps": 2, "rolling_origins": 5}, "refine": {"enabled": False}}
    stored, own = lm.analyse(X, config)["model"], lm.backtest(X, steps=2, origins=5)
    assert stored["rolling_rmse"].values[0] == pytest.approx(own["rmse"].values)
    naive = [SEASONAL[at] - SEASONAL[at - 1] for at in own["known"].values]
    assert stored["rolling_mae"].sel(forecaster="random_walk")[0, 0] == pytest.approx(
        np.abs(naive).mean()
    )
    with pytest.raises(lm.InputError, match="more than 32"):
        lm.backtest(SEASONAL[:30])


def test_the_simple_forecasts_are_what_their_names_say():
    mean, naive, _, seasonal, har = simple_forecasts(SEASONAL, 14, 12, daily=False)
    assert (mean[5], naive[5]) == pytest.approx((SEASONAL.mean(), SEASONAL[-1]))
    assert seasonal[[0, 13]] == pytest.approx(SEASONAL[[-12, -11]])
    means = sm.add_constant(np.column_stack([X.rolling(span).mean() for span in (1, 3, 12)]))[11:]
    assert har[0] == pytest.approx(sm.OLS(SEASONAL[12:], means[:-1]).fit().params @ means[-1])


@pytest.mark.parametrize("overlap", [1, 4])
def test_diebold_and_mariano_is_a_regression_on_a_constant(overlap):
    losses = 0.3 + np.convolve(np.random.default_rng(1).normal(size=63), np.ones(4), "valid") / 2
    options = {"maxlags": overlap - 1, "kernel": "uniform", "use_correction": False}
    t = sm.OLS(losses, np.ones(60)).fit(cov_type="HAC", cov_kwds=options).tvalues[0]
    t *= np.sqrt((61 - 2 * overlap + overlap * (overlap - 1) / 60) / 60)
    assert diebold_mariano(losses, overlap) == pytest.approx(2 * stats.t.sf(abs(t), 59))


def test_paths_have_the_analytic_quantiles_and_the_models_dependence():
    x = lm.simulate_arfima(300, 1.0, seed=0)
    fit = lm.fit_arfima(x, (0, 0), fixed={"d": 1}, trend=0)
    reach = float(x[-1] + 3)
    found = lm.forecast(
        x, fit, 10, quantiles=[0.1, 0.5, 0.9], paths=20_000, threshold=reach, seed=1
    )
    drawn = found["forecast_path"].quantile([0.1, 0.5, 0.9], "path")
    assert (abs(drawn - found["forecast_quantile"]) < 0.05 * found["forecast_se"]).all()
    spread = float(np.sqrt(fit["sigma2"] * np.sum(np.arange(1, 11) ** 2)))
    assert found["forecast_sum_high"][-1] - found["forecast_sum"][-1] == pytest.approx(
        1.96 * spread, rel=0.04
    )
    # Siegmund's correction to the reflection principle, for a walk in discrete time.
    crossing = 2 * stats.norm.sf((3 / float(fit["sigma2"]) ** 0.5 + 0.5826) / np.sqrt(10))
    assert found["p_crossed"][-1] == pytest.approx(crossing, abs=0.015)
    with pytest.raises(lm.InputError, match="not probabilities"):
        lm.forecast(x, fit, quantiles=[10, 90])
