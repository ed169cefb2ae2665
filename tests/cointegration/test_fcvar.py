import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.optimize
import scipy.stats
from scipy.special import binom
from statsmodels.tsa.vector_ar.vecm import VECM

import lmcore as lm

N = 400
ALPHA, BETA = np.array([[-0.4, 0.2, 0.0]]), np.array([[1.0, -1.0, 0.5]])
GAMMA, MU = np.diag([0.4, 0.0, -0.4])[None], np.array([5.0, -2.0, 1.0])


def difference(d, n):
    weights = binom(d, np.arange(n)) * (-1.0) ** np.arange(n)
    return scipy.linalg.toeplitz(weights, np.zeros(n))


def operator(n, d, b, alpha, beta, gamma):
    """The model as one dense matrix, from the flattened (time, series) values to the shocks."""
    lag, p = np.eye(n) - difference(b, n), alpha.shape[1]
    whole = np.kron(difference(d, n), np.eye(p))
    whole -= np.kron(difference(d - b, n) @ lag, alpha.T @ beta)
    for power, matrix in enumerate(gamma, start=1):
        whole -= np.kron(difference(d, n) @ np.linalg.matrix_power(lag, power), matrix)
    return whole


def of_fit(fit, n):
    return operator(n, *(fit[name].values for name in ("d", "b", "alpha", "beta", "gamma")))


def simulated(d, b, seed=0):
    shocks = np.random.default_rng(seed).standard_normal(3 * N)
    whole = operator(N, d, b, ALPHA, BETA, GAMMA)
    return scipy.linalg.solve_triangular(whole, shocks, lower=True).reshape(N, 3) + MU


@pytest.fixture(scope="module")
def table():
    dates = pd.date_range("1980", periods=N, freq="MS")
    return pd.DataFrame(simulated(0.8, 0.8), dates, list("abc"))


@pytest.fixture(scope="module")
def fit(table):
    return lm.fit_fcvar(table, steps=5)


def test_the_lags_the_rank_and_the_parameters_are_recovered(fit):
    assert (fit["rank"], fit.lags, fit["flags"]) == (1, 1, "")
    for name, truth in {"d": 0.8, "beta": BETA, "alpha": ALPHA, "gamma": GAMMA, "mu": MU}.items():
        assert (abs(fit[name] - truth) <= 3.5 * fit[f"{name}_se"]).all(), name
    assert fit.pvalue_unit_root < 0.05
    assert "rank at most 2 (FCVAR trace)" in str(lm.summary(fit))


def test_the_likelihood_is_that_of_the_dense_model(table, fit):
    shocks = (of_fit(fit, N) @ (table.values - fit.mu.values).ravel()).reshape(N, 3)
    assert fit.residual.values == pytest.approx(shocks, abs=1e-8)
    density = scipy.stats.multivariate_normal(cov=fit.omega.values)
    assert float(fit.loglik) == pytest.approx(density.logpdf(shocks).sum())


def test_forecasts_and_responses_solve_the_dense_model(fit):
    whole = of_fit(fit, N + 5)
    shocks = np.append(fit.residual.values, np.zeros(15))
    path = scipy.linalg.solve_triangular(whole, shocks, lower=True).reshape(-1, 3) + fit.mu.values
    assert fit.forecast.values == pytest.approx(path[N:])
    inverse, omega = np.linalg.inv(whole[:18, :18]), fit.omega.values
    responses = inverse[:, :3] @ np.linalg.cholesky(omega)
    assert fit.response.values == pytest.approx(responses.reshape(6, 3, 3))
    spread = np.sqrt(np.diag(inverse @ np.kron(np.eye(6), omega) @ inverse.T))[:15]
    reach = (fit.forecast_high - fit.forecast).values.ravel()
    assert reach == pytest.approx(1.959964 * spread)
    assert fit.forecast_time[0] == pd.Timestamp("2013-05-01")


def test_the_standard_error_of_d_is_the_curvature_of_its_profile(table, fit):
    near = [lm.fit_fcvar(table, 1, 1, d=float(fit.d) + step).loglik for step in (-0.01, 0.01)]
    curvature = float(2 * fit.loglik - sum(near)) / 0.01**2
    assert float(fit.d_se) == pytest.approx(curvature**-0.5, rel=0.05)


def test_with_unit_roots_it_is_johansens_model(table):
    found = lm.fit_fcvar(table, 1, 1, d=1, deterministic="constant", initial=2)
    expected = VECM(table.values, k_ar_diff=1, coint_rank=1, deterministic="ci").fit()
    assert float(found.loglik) == pytest.approx(expected.llf)
    assert found.beta.values == pytest.approx(expected.beta.T)
    assert found.alpha.values == pytest.approx(expected.alpha.T)
    assert found.alpha_se.values == pytest.approx(expected.stderr_alpha.T, rel=0.01)
    assert found.constant.item() == pytest.approx(expected.const_coint.item())
    assert found.forecast.values == pytest.approx(expected.predict(12))


def test_b_can_be_estimated_apart_from_d():
    found = lm.fit_fcvar(simulated(1.2, 0.7), 1, 1, b="free")
    assert abs(found.d - 1.2) < 3 * found.d_se
    assert abs(found.b - 0.7) < 3 * found.b_se
    assert found.b_high < found.d


def test_a_free_b_does_not_let_a_lag_stand_in_for_the_relation():
    for seed in range(4):
        found = lm.fit_fcvar(lm.simulate_pair(300, 0, 1, seed=seed), b="free")
        assert found["rank"] >= 1
        assert found.b <= found.d


def test_true_restrictions_stand_and_false_ones_fall(table, fit):
    true = lm.fit_fcvar(table, 1, 1, restrict_beta=[[1, 1, 0]], restrict_alpha=[[0, 0, 1]])
    assert true.beta.values[0, :2] == pytest.approx([1, -1])
    assert true.alpha.values[0, 2] == pytest.approx(0, abs=1e-12)
    statistic = 2 * float(fit.loglik - true.loglik)
    assert float(true.pvalue_restrictions) == pytest.approx(scipy.stats.chi2.sf(statistic, 2))
    assert true.pvalue_restrictions > 0.01
    assert lm.fit_fcvar(table, 1, 1, restrict_alpha=[[1, 0, 0]]).pvalue_restrictions < 1e-4


def test_a_known_beta_is_kept_in_the_users_units(table):
    scaled, known = table * [1, 100, 0.01], BETA[0] / [1, 100, 0.01]
    found = lm.fit_fcvar(scaled, 1, 1, restrict_beta=(np.eye(3), known))
    assert found.beta.values[0] == pytest.approx(known)
    statistic = float(found.statistic_restrictions)
    assert float(found.pvalue_restrictions) == pytest.approx(scipy.stats.chi2.sf(statistic, 2))
    assert found.pvalue_restrictions > 0.01


def test_units_levels_and_the_order_of_dated_rows_change_nothing(table, fit):
    scales = np.array([1e6, -1.0, 1e-6])
    moved = lm.fit_fcvar(((table + 1e3) * scales)[::-1], steps=5)
    assert moved.pvalue_rank.values == pytest.approx(fit.pvalue_rank.values, abs=1e-6, nan_ok=True)
    assert moved.beta.values * scales / scales[0] == pytest.approx(fit.beta.values, rel=1e-5)
    assert moved.forecast.values / scales - 1e3 == pytest.approx(fit.forecast.values, abs=1e-4)


def test_a_lag_that_passes_for_memory_is_flagged_or_found():
    for seed in range(5):
        found = lm.fit_fcvar(lm.simulate_arfima(N, 0.7, ar=[0.5], size=2, seed=seed))
        assert found.lags or "fcvar_" in found["flags"].item()


def test_unrelated_walks_have_no_relation_and_drift_is_flagged():
    walks = np.random.default_rng(0).standard_normal((N, 2)).cumsum(axis=0)
    found = lm.fit_fcvar(walks)
    assert found["rank"] == found.sizes["relation"] == 0
    assert "fcvar_drift" in lm.fit_fcvar(walks + np.c_[np.arange(N)])["flags"].item()


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda t: t[:30], {}, "30 values in common"),
        (lambda t: t[:60], {"lags": 12}, "need 88 values"),
        (lambda t: t["a"], {}, "two series or more"),
        (lambda t: t.assign(c=t["a"] - t["b"]), {}, "c is an exact combination"),
        (lambda t: t.assign(c=1.0), {}, "c is constant"),
        (lambda t: t.assign(c=t["c"][::3]), {}, "mixed frequencies"),
        (lambda t: t, {"rank": 4}, "rank=4"),
        (lambda t: t, {"b": "equal"}, "b='equal'"),
        (lambda t: t, {"restrict_beta": [[1, 1, 0]]}, "Give rank"),
        (lambda t: t, {"rank": 1, "restrict_beta": [[1, 1]]}, "row of 3 numbers"),
        (lambda t: t, {"rank": 1, "restrict_beta": np.eye(3)}, "fewer than 1"),
        (lambda t: t, {"rank": 1, "restrict_alpha": np.eye(3)}, "fewer than 1"),
        (lambda t: t, {"rank": 1, "restrict_beta": ([[1, 0, 0]] * 2, [1, 2])}, "contradict"),
    ],
)
def test_what_cannot_be_fitted_says_why(table, change, arguments, message):
    with pytest.raises(lm.InputError, match=message):
        lm.fit_fcvar(change(table), **arguments)
