"""Both routes to the likelihood, and the predictions, against dense matrices."""

import itertools

import numpy as np
import pytest
from scipy.linalg import solve_triangular, toeplitz
from scipy.stats import multivariate_normal

from lmcore import InputError, arfima_loglik
from lmcore.arfima.chan_palma.kalman import exact_state_space, kalman_filter
from lmcore.arfima.likelihood.blocks import covariances
from lmcore.arfima.likelihood.exact import ExactSample
from lmcore.arfima.model.layout import Layout
from lmcore.arfima.model.moments import autocovariance
from lmcore.arfima.model.process import Process
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.predict import predict

INVERSE_ROOTS = [
    [],
    [0.5],
    [0.99],
    [-0.99],
    [0.9, 0.9],
    [0.99, 0.99],
    [0.99 * np.exp(0.5j), 0.99 * np.exp(-0.5j)],
    [0.8, 0.8, 0.8],
    [0.95, 0.95, 0.95],
    [0.99, -0.5, 0.3],
]
POLYNOMIALS = [np.atleast_1d(np.poly(roots)).real[1:] for roots in INVERSE_ROOTS]
N, AHEAD = 200, 10
CYCLES = Process(
    0.2, np.array([0.5]), np.array([0.3]), np.array([0.4, 0.2]), np.array([0.6, np.pi])
)


def with_gaps(x, share, rng):
    gappy = x.copy()
    gappy[1:-1][rng.random(x.size - 2) < share] = np.nan
    return gappy


@pytest.mark.parametrize("d", [-0.49, -0.2, 0.0, 0.3, 0.49])
def test_likelihood_smoothing_and_forecasts_equal_dense_ones(d):
    rng = np.random.default_rng(0)
    # A few gaps take Schur's recursion, and half take the block filter.
    shares, checked = itertools.cycle([0.0, 0.1, 0.5]), 0
    for ar, ma in itertools.product(POLYNOMIALS, repeat=2):
        process = Process(d, -ar, ma)
        covariance = toeplitz(covariances(process, N + AHEAD))
        eigenvalues = np.linalg.eigvalsh(covariance)
        if eigenvalues[0] < 1e-8 * eigenvalues[-1]:
            continue
        x = with_gaps(
            (np.linalg.cholesky(covariance) @ rng.normal(size=N + AHEAD))[:N], next(shares), rng
        )
        seen = np.append(~np.isnan(x), np.zeros(AHEAD, bool))
        factor = np.linalg.cholesky(covariance[np.ix_(seen, seen)])
        errors = solve_triangular(factor, x[seen[:N]], lower=True)
        weights = solve_triangular(factor, covariance[np.ix_(seen, ~seen)], lower=True)
        loglik = -np.log(np.sqrt(2 * np.pi) * factor.diagonal()).sum() - errors @ errors / 2

        assert arfima_loglik(x, d, -ar, ma) == pytest.approx(loglik, rel=1e-8)
        made = predict(x[None], process, 0, Regression(mean=0.0), AHEAD)
        size = np.sqrt(covariance[0, 0])
        assert np.abs(made.value[0, ~seen] - errors @ weights).max() < 1e-8 * size
        spread = np.sqrt(covariance[0, 0] - (weights**2).sum(axis=0))
        assert np.abs(made.spread[~seen] / spread - 1).max() < 1e-8
        checked += 1
    assert checked > 50


@pytest.mark.parametrize("share", [0.0, 0.02, 0.3])
@pytest.mark.parametrize("d", [-0.9, 0.4])
def test_long_series_equals_dense_to_rounding(d, share):
    rng = np.random.default_rng(1)
    covariance = 4 * toeplitz(autocovariance(Process(d, np.array([0.6]), np.array([0.3])), 1000))
    x = with_gaps(7 + np.linalg.cholesky(covariance) @ rng.normal(size=1000), share, rng)
    seen = ~np.isnan(x)
    factor = np.linalg.cholesky(covariance[np.ix_(seen, seen)])
    errors = solve_triangular(factor, x[seen] - 7, lower=True)
    dense = -np.log(np.sqrt(2 * np.pi) * factor.diagonal()).sum() - errors @ errors / 2
    assert arfima_loglik(x, d, [0.6], [0.3], mean=7, sigma2=4) == pytest.approx(dense, rel=1e-11)


def test_equals_chan_and_palmas_kalman_filter():
    rng = np.random.default_rng(2)
    x, process = with_gaps(rng.normal(size=80), 0.2, rng), Process(0.3, np.array([0.5, -0.2]))
    reference = kalman_filter(exact_state_space(process, 80), x).loglik(2.0)
    assert arfima_loglik(x, 0.3, process.ar, sigma2=2.0) == pytest.approx(reference, rel=1e-11)


@pytest.mark.parametrize("share", [0.0, 0.05, 0.5])
@pytest.mark.parametrize("differences", [0, 1, 2])
@pytest.mark.parametrize("process", [Process(0.3, np.array([0.5]), np.array([-0.3])), CYCLES])
def test_regression_with_differences_and_gaps_equals_dense_gls(process, differences, share):
    rng = np.random.default_rng(3)
    total, k = N + AHEAD, differences
    # The differences follow the process; the first levels are the flat-prior powers of time.
    summing = np.linalg.matrix_power(np.tri(total), k)
    root = summing @ np.linalg.cholesky(toeplitz(autocovariance(process, total)))
    regression = Regression(2, np.array([np.pi / 6]), rng.normal(size=(1, total)))
    rows = regression.rows(N, AHEAD)
    whole = root @ rng.normal(size=total) + rows.sum(axis=0)
    x = with_gaps(whole[:N], share, rng)
    seen = np.append(~np.isnan(x), np.zeros(AHEAD, bool))

    # The Cholesky factor, observed values first, by QR: forming the covariance would cost digits.
    upper, count = np.linalg.qr(np.vstack([root[seen], root[~seen]]).T).R, seen.sum()
    upper *= np.sign(upper.diagonal())[:, None]
    factor, weights = upper[:count, :count].T, upper[:count, count:]
    design, y = (solve_triangular(factor, part[seen], lower=True) for part in (rows.T, whole))
    inverse = np.linalg.pinv(design)
    beta = inverse @ y
    left = y - design @ beta
    levels = design[:, :k] * [1.0, N][:k]
    logdet = 2 * np.log(factor.diagonal()).sum() + np.linalg.slogdet(levels.T @ levels)[1]
    loglik = -0.5 * ((seen.sum() - k) * np.log(2 * np.pi) + logdet + left @ left)

    sample = ExactSample(x, regression, k)
    solution = sample.solve(process)
    close = {"rel": 1e-8, "abs": 1e-8}
    assert solution.loglik(1.0) == pytest.approx(loglik, **close)
    se = np.linalg.norm(inverse, axis=1)
    assert solution.spread == pytest.approx(se[k:], **close)
    assert solution.coefficients[-4:] / se[-4:] == pytest.approx((beta / se)[-4:], **close)

    made = predict(x[None], process, k, regression, AHEAD)
    leverage = inverse.T @ (rows[:, ~seen] - design.T @ weights)
    variance = (upper[count:, count:] ** 2).sum(0) + (leverage**2).sum(0)
    assert made.value[0, ~seen] == pytest.approx(beta @ rows[:, ~seen] + left @ weights, **close)
    assert made.spread[~seen] == pytest.approx(np.sqrt(variance), **close)
    assert made.residual[0, seen[:N]][k:] == pytest.approx(left[k:], abs=1e-6)


@pytest.mark.parametrize("share", [0.0, 0.4])
@pytest.mark.parametrize("differences", [0, 1])
def test_integrating_out_a_power_of_time_is_differencing_once_more(differences, share):
    rng = np.random.default_rng(4)
    x = with_gaps(rng.normal(size=300).cumsum(), share, rng)
    fewer = ExactSample(x, Regression(1), differences, integrated=1).solve(Process(0.3))
    more = ExactSample(x, Regression(1), differences + 1).solve(Process(-0.7))
    assert fewer.loglik(2.0) == pytest.approx(more.loglik(2.0), rel=1e-9)


@pytest.mark.parametrize("x", [[1.0], [0.0, 0.0, 0.0], [0.5, -1.0, 2.0, 0.3]])
def test_tiny_series_and_a_non_invertible_ma(x):
    covariance = toeplitz(
        autocovariance(Process(0.3, np.array([0.5, 0.1]), np.array([2.0])), len(x))
    )
    expected = multivariate_normal(cov=covariance).logpdf(x)
    assert arfima_loglik(x, 0.3, [0.5, 0.1], [2.0]) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("share", [0.0, 0.5])
def test_an_ill_conditioned_model_is_finite_or_refused(share):
    rng = np.random.default_rng(5)
    x, triple = with_gaps(rng.normal(size=400), share, rng), np.poly([0.99] * 3)[1:]
    for d, ar, ma in [(0.49, -triple, []), (-0.49, [], triple), (0.499999, [0.9999], [1.0])]:
        try:
            value = arfima_loglik(x, d, ar, ma)
        except InputError:
            continue
        assert np.isfinite(value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"d": 0.5}, "differences"),
        ({"ar": [1.0]}, "not stationary"),
        ({"sigma2": 0}, "not a variance"),
        ({"ma": ["a"]}, "finite numbers"),
    ],
)
def test_bad_parameters_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        arfima_loglik([1.0, 2.0, 4.0], **arguments)


def test_the_likelihood_is_smooth_against_the_bound_on_d_with_a_root_near_one():
    x = np.random.default_rng(0).normal(size=700).cumsum()
    rows = np.tile([0.5 - 1e-7, 1.891, -0.898, -1.254, 0.367], (8, 1))
    rows[:, 1] += 1e-12 * np.arange(8)
    assert np.ptp(ExactSample(x, Regression(), 0).likelihood(Layout(2, 2))(rows)) < 1e-5
