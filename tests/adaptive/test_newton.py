import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import minimize
from scipy.special import binom

from lmcore.adaptive.densities import basis_of, logistic
from lmcore.adaptive.newton import Point, WeightedSample, iterate, objective_change
from lmcore.adaptive.score import GAUSSIAN, fit_score
from lmcore.adaptive.whitener import Whitener
from lmcore.replication.robinson_2005 import newton_step
from lmcore.simulate import simulate_arfima

N = 200
X = simulate_arfima(N, 0.3, [-0.4], seed=1, shocks="laplace").values
LINE = np.array([np.ones(N), np.arange(N) / N])


def test_the_gaussian_steps_find_the_restricted_least_squares_estimate():
    def dense_deviance(theta):
        lags = np.arange(N)
        weights = np.convolve(binom(theta[0], lags) * (-1.0) ** lags, [1, -theta[1]])[:N]
        matrix = np.tril(toeplitz(weights))
        columns = matrix @ LINE.T
        squares = np.linalg.lstsq(columns, matrix @ X)[1][0]
        return N * np.log(squares) + np.linalg.slogdet(columns.T @ columns)[1]

    start = Point(WeightedSample(X, LINE, np.ones(N)), Whitener(0.8, np.zeros(1)))
    point, settled = iterate(start, GAUSSIAN, 50, tolerance=1e-8)
    assert settled
    assert point.whitener.theta == pytest.approx(minimize(dense_deviance, [0.3, 0]).x, abs=2e-4)


@pytest.mark.parametrize("d", [-0.1, 0.5])
def test_the_step_lowers_the_objective_and_the_printed_one_raises_it(d):
    sample = WeightedSample(X, LINE[:1], np.ones(N))
    point = Point(sample, Whitener(d))
    score = fit_score(point.shocks, basis_of(logistic))
    step = newton_step(point.jacobian(point.whitener.log_derivatives(N))[:1], score)[0]
    ours, printed = (Point(sample, Whitener(d + sign * step)) for sign in (1, -1))

    def objective(at):
        return np.log(np.cosh(at.shocks * at.sigma / point.sigma * np.pi / np.sqrt(12))).sum()

    assert objective(ours) < objective(point) < objective(printed)
    assert objective_change(point, ours, score) < 0 < objective_change(point, printed, score)
