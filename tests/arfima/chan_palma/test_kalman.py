import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal

from lmcore import arfima_loglik, simulate_arfima
from lmcore.arfima.chan_palma.kalman import exact_state_space, kalman_filter, kalman_smoother
from lmcore.arfima.model.moments import autocovariance
from lmcore.arfima.model.process import Process

N, AHEAD = 60, 8
MODELS = [
    (0.0, [], []),
    (0.49, [], []),
    (-0.49, [0.5], [0.3, -0.2]),
    (0.2, [0.99], [0.5]),
    (0.1, [1.8, -0.81], []),
    (0.3, [0.4, -0.5, 0.2], [-0.99, 0.0, 0.0]),
]


def run(d, ar, ma, share):
    x = simulate_arfima(N + AHEAD, d, ar, ma, seed=1).values
    x[np.random.default_rng(2).random(x.size) < share] = np.nan
    x[N:] = np.nan
    process = Process(d, np.array(ar), np.array(ma))
    filtered = kalman_filter(exact_state_space(process, x.size), x)
    return x, toeplitz(autocovariance(process, x.size)), filtered


@pytest.mark.parametrize("share", [0.0, 0.5])
@pytest.mark.parametrize(("d", "ar", "ma"), MODELS)
def test_the_likelihood_is_the_dense_one_and_the_fast_one(d, ar, ma, share):
    x, covariance, filtered = run(d, ar, ma, share)
    seen = ~np.isnan(x)
    dense = multivariate_normal(cov=1.7 * covariance[np.ix_(seen, seen)]).logpdf(x[seen])
    assert filtered.loglik(1.7) == pytest.approx(dense, rel=1e-9)
    assert filtered.loglik(1.7) == pytest.approx(arfima_loglik(x, d, ar, ma, sigma2=1.7), rel=1e-9)


@pytest.mark.parametrize("share", [0.0, 0.5])
@pytest.mark.parametrize(("d", "ar", "ma"), MODELS)
def test_smoothed_values_and_forecasts_are_the_dense_conditional_ones(d, ar, ma, share):
    x, covariance, filtered = run(d, ar, ma, share)
    seen = ~np.isnan(x)
    weights = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen]).T
    means, variances = kalman_smoother(filtered)
    assert means == pytest.approx(weights @ x[seen], abs=1e-8)
    assert variances == pytest.approx(np.diag(covariance - weights @ covariance[seen]), abs=1e-8)
