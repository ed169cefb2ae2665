"""Seasonal likelihoods and forecasts, against dense matrices and statsmodels."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal
from statsmodels.tsa.statespace.sarimax import SARIMAX

from lmcore import InputError, fit_arfima, forecast, impulse_response
from lmcore.arfima.likelihood.exact import ExactSample
from lmcore.arfima.model.autocovariance import arfima_autocovariance
from lmcore.arfima.model.autocovariance import fractional_noise_autocovariance as noise
from lmcore.arfima.model.moments import autocovariance
from lmcore.arfima.model.process import Process
from lmcore.arfima.model.regression import Regression
from lmcore.numerics.filters import causal_convolve

N = 150


def process(d=0.0, period=12, **parts):
    return Process(d, period=period, **{name: np.array(row, float) for name, row in parts.items()})


def gappy(share, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=N)
    x[14:-1][rng.random(N - 15) < share] = np.nan
    return x


def ours(x, model, by_blocks, differences=0, seasonal=()):
    sample = ExactSample(
        x, Regression(mean=0.0), differences, seasonal=seasonal, by_blocks=by_blocks
    )
    return sample.solve(model).loglik(1.0)


def dense(x, gamma):
    seen = ~np.isnan(x)
    return multivariate_normal(cov=toeplitz(gamma)[np.ix_(seen, seen)]).logpdf(x[seen])


@pytest.mark.parametrize("by_blocks", [False, True])
@pytest.mark.parametrize("share", [0.0, 0.2])
@pytest.mark.parametrize("d", [-0.6, 0.0, 0.4])
def test_multiplicative_terms_equal_dense_matrices(d, share, by_blocks):
    model = process(d, ar=[0.5], ma=[-0.3], seasonal_ar=[0.7], seasonal_ma=[-0.4])
    ar, ma = np.zeros((2, 13))
    ar[[0, 11, 12]], ma[[0, 11, 12]] = (0.5, 0.7, -0.35), (-0.3, -0.4, 0.12)
    x = gappy(share)
    expected = dense(x, arfima_autocovariance(N, d, ar, ma))
    assert ours(x, model, by_blocks) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("by_blocks", [False, True])
@pytest.mark.parametrize(("period", "memory"), [(4, 0.4), (7, -0.3), (12, 0.25)])
def test_a_fractional_seasonal_d_is_fractional_noise_in_each_season(period, memory, by_blocks):
    gamma, x = np.zeros(N), gappy(0.1)
    gamma[::period] = noise(memory, gamma[::period].size)
    model = process(period=period, seasonal_d=[memory])
    assert ours(x, model, by_blocks) == pytest.approx(dense(x, gamma), abs=1e-8)


def test_both_memories_together_have_the_integral_of_their_spectrum():
    def integrand(at, lag):
        gain = abs(2 * np.sin(at / 2)) ** -0.2 * abs(2 * np.sin(2 * at)) ** -0.4
        return gain * np.cos(lag * at) / np.pi

    expected = [quad(integrand, 0, np.pi, (lag,), points=[np.pi / 2])[0] for lag in (0, 1, 4, 21)]
    gamma = autocovariance(process(0.1, 4, seasonal_d=[0.2]), 22)
    assert gamma[[0, 1, 4, 21]] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("by_blocks", [False, True])
@pytest.mark.parametrize(("differences", "seasonal"), [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_at_a_whole_d_it_is_statsmodels_sarimax(differences, seasonal, by_blocks):
    x, model = gappy(0.0), process(ar=[0.5], ma=[0.2], seasonal_ar=[0.4], seasonal_ma=[-0.6])
    orders = (1, differences, 1), (1, seasonal, 1, 12)
    theirs = SARIMAX(x, None, *orders, simple_differencing=True, tolerance=0)
    expected = theirs.loglike([0.5, 0.2, 0.4, -0.6, 1.0])
    found = ours(x, model, by_blocks, differences, (12,) * seasonal)
    assert found == pytest.approx(expected, abs=1e-8)


def test_the_airline_model_is_fitted_and_forecast_as_by_statsmodels():
    truth = process(ma=[-0.4], seasonal_ma=[-0.6])
    x = causal_convolve(truth.impulse_response(N, 1, 1), gappy(0.0, seed=1))
    x[[30, 31, 90]] = np.nan
    fit = fit_arfima(x, (0, 1), seasonal_order=(0, 1, 1, 12), fixed={"d": 1})
    theirs = SARIMAX(x, None, (0, 1, 1), (0, 1, 1, 12), use_exact_diffuse=True)
    estimates = [fit.ma.item(), fit.seasonal_ma.item(), fit.sigma2.item()]
    assert fit.model == "ARIMA(0,1,1)(0,1,1)[12]"
    assert estimates == pytest.approx(theirs.fit(disp=False).params, abs=2e-3)
    at_ours = theirs.smooth(estimates)
    ahead, expected = forecast(x, fit, 24), at_ours.get_forecast(24)
    assert ahead.forecast.values == pytest.approx(expected.predicted_mean, abs=1e-6)
    assert ahead.forecast_se.values == pytest.approx(expected.se_mean, abs=1e-6)
    assert impulse_response(fit, 30).response.values == pytest.approx(at_ours.impulse_responses(30))


def test_a_fractional_seasonal_d_is_recovered():
    gamma = toeplitz(autocovariance(process(0.1, 4, seasonal_d=[0.25]), 800))
    x = np.linalg.cholesky(gamma) @ np.random.default_rng(2).normal(size=800)
    fit = fit_arfima(x, (0, 0), seasonal_order=(0, None, 0, 4))
    assert fit.model == "ARFIMA(0,d,0)(0,D,0)[4]"
    assert abs(fit.seasonal_d - 0.25) < 3 * fit.seasonal_d_se < 0.1
    assert fit.d_low < 0.1 < fit.d_high


@pytest.mark.parametrize(
    ("order", "message"),
    [((1, 0, 0), "Give .P, D, Q, s."), ((1, 2, 0, 12), "D=2"), ((1, 0, 0, 100), "too short")],
)
def test_a_bad_seasonal_order_says_what_is_wrong(order, message):
    with pytest.raises(InputError, match=message):
        fit_arfima(gappy(0.0), seasonal_order=order)
