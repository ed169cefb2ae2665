"""Each formula of Robinson (2008), against a derivative or a covariance worked out directly."""

import numpy as np
import pytest
from scipy.special import gamma

from lmcore.cointegration.whittle import formulas
from lmcore.cointegration.whittle.band import JointBand
from lmcore.numerics.filters import fractional_weights
from lmcore.simulate.arfima import arfima_rows
from lmcore.simulate.pair import pair_rows


def exact_band(theta, omega, m):
    """A band whose periodogram matrix, averaged over neighbours, is the model's spectrum."""
    beta, phase, first, second = theta
    empty = JointBand(np.zeros((2, m), complex), 20 * m)
    shocks = np.array([np.ones(m), np.resize([1, 1j, -1j, -1, -1, -1j, 1j, 1], m)])
    error, x = np.linalg.cholesky(omega) @ shocks
    error, x = error * empty.frequencies**-first, x * empty.frequencies**-second
    x = x * np.exp(1j * phase)
    return JointBand(np.array([error + beta * x, x]), empty.n)


def objective(band, theta):
    log_det = np.log(np.linalg.det(formulas.omega(band, theta)))
    return log_det - 2 * (theta[2] + theta[3]) * band.log_psi.real.mean()


def derivative(function, theta):
    return np.array([function(theta + h) - function(theta - h) for h in 1e-4 * np.eye(4)]) / 2e-4


@pytest.mark.parametrize("psi", ["absolute", "difference"])
def test_the_gradient_is_that_of_the_objective(psi):
    values = pair_rows(400, (0.1, 0.4), np.random.default_rng(0), beta=1, rho=0.6)
    band, theta = JointBand.of_values(values, psi).narrowed(50), np.array([0.8, 0.2, 0.0, 0.5])
    expected = derivative(lambda point: objective(band, point), theta)
    assert formulas.gradient(band, theta) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("limit", [True, False])
@pytest.mark.parametrize("theta", [(1.0, 0.5, 0.1, 0.3), (-2.0, -0.9, 0.05, 0.15)])
def test_sigma_is_the_numerical_hessian(theta, limit):
    theta = np.array(theta)
    band = exact_band(theta, np.array([[1, 1.5], [1.5, 4]]), 40_000)
    hessian = derivative(lambda at: derivative(lambda point: objective(band, point), at), theta)
    sigma = formulas.information(band, theta, limit=limit)
    assert np.linalg.eigvalsh(sigma)[0] > 0
    assert sigma == pytest.approx(hessian, rel=0.02, abs=0.01)


def test_the_lead_constants_give_the_cross_covariances_of_a_one_sided_pair():
    first, second, lag = 0.05, 0.35, 500

    def cross_covariance(later, earlier):
        """Σ_k a_{k+lag} b_k by Gauss's sum, for fractional noises with the same shocks."""
        at_zero = gamma(1 - later - earlier) / gamma(1 - later) / gamma(1 - earlier)
        return at_zero * np.prod((np.arange(lag) + later) / (np.arange(lag) + 1 - earlier))

    total = first + second
    kappas = formulas.lead_constants((second - first) * np.pi / 2, total, 1 / (2 * np.pi))
    truth = np.array([cross_covariance(first, second), cross_covariance(second, first)])
    assert kappas == pytest.approx(truth * lag ** (1 - total), rel=0.002)
    assert kappas[1] > kappas[0]


def test_the_covariance_of_the_means_is_that_of_the_moving_average_weights():
    theta, shocks = np.array([2.0, 0.15 * np.pi / 2, 0.05, 0.2]), np.array([[1, 0.7], [0.7, 1]])
    band = exact_band(theta, shocks / (2 * np.pi), 40)
    sums = fractional_weights(-theta[2:], 1_000_000).cumsum(axis=1)
    weights = (sums - np.pad(sums, ((0, 0), (band.n, 0)))[:, : -band.n]) / band.n
    unmix = np.array([[1, 2.0], [0, 1]])
    expected = unmix @ (weights @ weights.T * shocks) @ unmix.T
    assert formulas.covariance_of_means(band, theta) == pytest.approx(expected, rel=0.02)


def test_the_simple_phase_has_the_sign_of_the_phase_and_needs_another_slope():
    band = exact_band((1.0, 0.6, 0.05, 0.45), np.array([[1, 0.9], [0.9, 1]]), 4000)
    assert formulas.simple_phase(band, 1.0) == pytest.approx(0.6, abs=0.02)
    assert abs(formulas.simple_phase(band, formulas.narrow_band_slope(band))) == pytest.approx(
        np.pi / 2
    )


def test_the_least_mse_bandwidth_is_the_one_for_a_known_autoregression():
    n = 100_000
    values = arfima_rows(n, 0.2, [0.4], size=1, rng=np.random.default_rng(0))
    curvature = 0.4 / 0.6**2 - 0.2 / 12
    expected = (3 * n / (4 * np.pi)) ** 0.8 * curvature**-0.4
    chosen = formulas.least_mse_bandwidth(JointBand.of_values(values).narrowed(10_000))
    assert chosen == pytest.approx(expected, rel=0.2)
