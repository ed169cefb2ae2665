import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import minimize
from statsmodels.datasets import macrodata, nile
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.arima.model import ARIMA

from lmcore import InputError, arfima_loglik, fit_arfima, simulate_arfima
from lmcore.simulate.arfima import arfima_rows
from lmcore.simulate.gegenbauer import gegenbauer_rows

NILE = nile.load().data["volume"].to_numpy(float)
INFLATION = macrodata.load().data["infl"].to_numpy()[1:]
X = simulate_arfima(600, 0.2, [0.5], seed=3).values + 10


# The maxima of R's arfima 1.8-1, from several starts, with the constants put back.
@pytest.mark.parametrize(
    ("x", "order", "d", "loglik"),
    [
        (NILE, (0, 0), 0.364235, -636.9674),
        (NILE, (1, 0), -0.603791, -636.38263),
        (NILE, (1, 1), -0.554554, -636.31257),
        (INFLATION, (0, 0), 0.431244, -457.92165),
        (INFLATION, (1, 0), -0.539808, -456.63567),
        (INFLATION, (1, 1), -0.205495, -453.5347),
    ],
)
def test_the_maximum_is_at_least_that_of_r(x, order, d, loglik):
    fit = fit_arfima(x, order, differences=0)
    assert fit.loglik > loglik - 1e-4
    assert fit.d == pytest.approx(d, abs=0.003)
    again = arfima_loglik(x, fit.d, fit.ar, fit.ma, fit["mean"], fit.sigma2)
    assert again == pytest.approx(float(fit.loglik), abs=1e-8)


def test_with_d_fixed_it_is_statsmodels_arima():
    rng = np.random.default_rng(0)
    regressor = rng.normal(size=X.size)
    y = np.where(rng.random(X.size) < 0.05, np.nan, X + 2 * regressor)
    theirs = ARIMA(y, regressor, order=(1, 0, 1)).fit(cov_type="approx")
    fit = fit_arfima(y, (1, 1), regressors=regressor, fixed={"d": 0})
    names = ["mean", "beta", "ar", "ma"]
    assert fit.model == "ARMA(1,1)"
    assert 0 <= fit.loglik - theirs.llf + 1e-6 < 1e-3
    assert [fit[name].item() for name in names] == pytest.approx(theirs.params[:4], abs=2e-3)
    assert [fit[f"{name}_se"].item() for name in names] == pytest.approx(theirs.bse[:4], rel=0.01)
    assert fit.bic == pytest.approx(-2 * theirs.llf + 5 * np.log(np.isfinite(y).sum()), abs=1e-2)


@pytest.mark.parametrize(("level", "critical"), [(0.95, 3.8415), (0.8, 1.6424)])
def test_the_interval_ends_where_the_likelihood_ratio_is_critical(level, critical):
    fit = fit_arfima(X, (1, 0), 0, level=level)

    def profile(d):
        def minus(free):
            return -arfima_loglik(X, d, free[:1], (), free[1], free[2])

        return -minimize(minus, [0.5, 10, 1], bounds=[(0, 0.999), (5, 15), (0.5, 2)], tol=1e-12).fun

    assert profile(fit.d) == pytest.approx(float(fit.loglik), abs=1e-5)
    for end in (fit.d_low, fit.d_high):
        assert 2 * (fit.loglik - profile(end)) == pytest.approx(critical, abs=0.03)


@pytest.mark.parametrize(
    ("design", "name", "differences"),
    [
        ((0.3, [], []), "ARFIMA(0,d,0)", 0),
        ((-0.8, [], []), "ARFIMA(0,d,0)", 0),
        ((0.3, [-0.6], []), "ARFIMA(1,d,0)", 0),
        ((0.0, [0.95], []), "ARMA(1,0)", 0),
        ((0.75, [], []), "ARFIMA(0,d,0)", 1),
        ((1.0, [], [0.5]), "ARIMA(0,1,1)", 1),
        ((1.7, [], []), "ARFIMA(0,d,0)", 2),
        ((2.0, [], []), "ARIMA(0,2,0)", 2),
    ],
)
def test_bic_finds_the_model_and_its_differences(design, name, differences):
    fit = fit_arfima(simulate_arfima(2000, *design, seed=1))
    assert (fit.model, fit.differences) == (name, differences)
    assert abs(fit.d_fractional - design[0]) < 3 * fit.d_fractional_se
    assert (fit.fractional_evidence > 0) == fit.fractional == np.isfinite(fit.d_low)
    assert fit.converged
    assert not fit.on_bound


@pytest.mark.parametrize(("d", "differences"), [(1.0, 0), (0.2, 2)])
def test_the_wrong_differences_are_reported_and_give_no_interval(d, differences):
    fit = fit_arfima(simulate_arfima(1000, d, seed=2), (0, 0), differences)
    assert fit.on_bound
    assert np.isnan([fit.d_se, fit.d_low, fit.d_high]).all()
    assert differences or fit.d > 0.499


def test_an_interval_near_one_half_is_either_free_to_cross_or_marked():
    cut, free = fit_arfima(NILE, (0, 0), 0), fit_arfima(NILE, (0, 0))
    assert cut.interval_cut
    assert not free.interval_cut
    assert cut.d_high < 0.5 < free.d_high
    assert free["mean"] == pytest.approx(float(cut["mean"]), rel=0.01)
    assert np.isnan(free.mean_se)


def test_a_rival_mode_is_reported_and_spanned():
    fit = fit_arfima(NILE, (1, 0), 0)
    assert fit.d_low < fit.d < 0 < fit.d_rival < fit.d_high


def test_the_restricted_likelihood_removes_most_of_the_bias():
    rows = arfima_rows(60, 0.2, size=60, rng=np.random.default_rng(0)).T
    full, restricted = (fit_arfima(rows, (0, 0), 0, restricted=r).d.mean() for r in (False, True))
    assert full < 0.15
    assert abs(restricted - 0.2) < abs(full - 0.2) / 2


def test_a_drift_is_found_only_where_there_is_one():
    walk = simulate_arfima(800, 1.0, seed=4).values
    drifting = fit_arfima(walk + 0.5 * np.arange(800))
    assert fit_arfima(walk).trend_degree == 0
    assert drifting.d == 1
    assert drifting.slope == pytest.approx(0.5 + np.diff(walk).mean())


def test_fixed_lags_stay_fixed():
    sparse, short = fit_arfima(X, (2, 0), 0, fixed={"ar2": 0}), fit_arfima(X, (1, 0), 0)
    assert sparse.ar.values == pytest.approx([short.ar.item(), 0], abs=1e-4)
    assert sparse.ar_se.values == pytest.approx([short.ar_se.item(), np.nan], rel=0.01, nan_ok=True)
    assert fit_arfima(X, (2, 0), fixed={"ar1": 1.3}).ar[1] < -0.3
    assert fit_arfima(X, (0, 0), fixed={"mean": 9})["mean"] == 9


def test_many_gaps_do_not_pass_for_short_memory():
    x = simulate_arfima(1500, 0.3, seed=5).values
    x[np.random.default_rng(5).random(1500) < 0.5] = np.nan
    fit = fit_arfima(x)
    assert fit.model == "ARFIMA(0,d,0)"
    assert abs(fit.d - 0.3) < 3 * fit.d_se


def test_a_cycles_memory_is_recovered():
    x = gegenbauer_rows(800, 0.35, 2 * np.pi / 9, size=1, rng=np.random.default_rng(6))[0]
    fit = fit_arfima(x, cycles=9)
    assert fit.model == "ARMA(0,0) with 1 cycle"
    assert abs(fit.cycle_d - 0.35) < 3 * fit.cycle_d_se < 0.1


@pytest.mark.parametrize("share", [0.0, 0.2])
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (-1e9, 0), (1, 1e6)])
def test_units_sign_and_level_change_nothing(scale, shift, share):
    x = np.where(np.random.default_rng(7).random(400) < share, np.nan, X[:400])
    plain, moved = fit_arfima(x), fit_arfima(scale * x + shift)
    for name in ("d_fractional", "d_fractional_low", "d_fractional_se", "ar", "ma"):
        np.testing.assert_allclose(moved[name], plain[name], atol=1e-6)
    assert moved.sigma2 / scale**2 == pytest.approx(float(plain.sigma2), rel=1e-6)


def test_a_panel_equals_its_columns_and_survives_bad_ones():
    regressors = pd.DataFrame({"rain": np.random.default_rng(8).normal(size=X.size)})
    y = X + 2 * regressors["rain"]
    table = pd.DataFrame({"y": y, "late": y.where(y.index >= 100), "flat": 1.0, "line": y.index})
    fit = fit_arfima(table, regressors=regressors)
    assert (fit.status == "ok").values.tolist() == [True, True, False, False]
    alone = fit_arfima(y.values[100:], regressors=regressors[100:])[["d", "beta", "loglik"]]
    xr.testing.assert_allclose(fit.sel(series="late", drop=True)[list(alone)], alone, atol=1e-9)
    assert alone.beta.sel(regressor="rain") == pytest.approx(2, abs=0.15)


def test_residual_checks_equal_statsmodels():
    fit = fit_arfima(X, (1, 0), 0)
    residual = fit.residual.values
    assert (residual**2).mean() == pytest.approx(float(fit.sigma2))
    ours = [fit.pvalue_ljung_box, fit.pvalue_arch, fit.pvalue_normal]
    theirs = [
        acorr_ljungbox(residual, [20], model_df=2).lb_pvalue.item(),
        acorr_ljungbox(residual**2, [20]).lb_pvalue.item(),
        jarque_bera(residual)[1],
    ]
    assert np.array(ours) == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": (1, 1, 1)}, "not a pair"),
        ({"differences": 3}, "whole number"),
        ({"fixed": {"phi": 0.5}}, "can name"),
        ({"fixed": {"ar1": 0.5}}, "give an order"),
        ({"fixed": {"ar1": 1.2}, "order": (1, 0)}, "no stationary"),
        ({"fixed": {"d": 0.7}, "differences": 0}, "must lie between"),
        ({"fixed": {"mean": 0}, "differences": 1}, "no mean"),
        ({"regressors": np.ones(600)}, "collinear"),
        ({"regressors": np.arange(10)}, "10 rows"),
        ({"cycles": [7, 7]}, "tell its cycles"),
        ({"season": 1}, "too short"),
    ],
)
def test_bad_arguments_say_what_is_wrong(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_arfima(X, **arguments)


def test_no_simple_model_is_screened_out():
    fit = fit_arfima(simulate_arfima(600, 0.3, seed=1))
    assert fit.model == "ARFIMA(0,d,0)"
    assert fit.d_low < 0.3 < fit.d_high


def test_doubts_come_as_flags():
    assert "model_on_bound" in fit_arfima(X.cumsum(), (0, 0), 0)["flags"].item()
    assert "model_rival" in fit_arfima(NILE, (1, 0), 0)["flags"].item()
