"""The cosine-basis likelihood and the search for steps, against dense matrices."""

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf

from lmcore.accounts import catalogue, cosines, shapes
from lmcore.accounts.likelihood import fit
from lmcore.accounts.setting import Setting
from lmcore.accounts.steps import find_steps

N = 56
CHANGES = lfilter([1], [1, -0.3], np.random.default_rng(0).normal(size=N - 1))


def covariance_of_changes(d, root):
    if d == 1:
        return toeplitz(arma_acovf([1, -root], [1], N - 1))
    if d == 0:
        return toeplitz(arma_acovf([1, -root], [1, -1], N - 1))
    # Hosking's (1981) recursion for fractional noise of memory d − 1.
    lags = np.arange(1, N - 1)
    return toeplitz(np.append(1, np.cumprod((lags + d - 2) / (lags - d + 1))))


def given_the_ends(covariance, *columns):
    """The inner changes' covariance, and each column's inner part, given the first and last."""
    ends, inner = [0, -1], slice(1, -1)
    weights = covariance[inner, ends] @ np.linalg.inv(covariance[np.ix_(ends, ends)])
    left = covariance[inner, inner] - weights @ covariance[ends, inner]
    return left, *(one[inner] - weights @ one[ends] for one in columns)


def dense(d, root, changes=CHANGES):
    """The log-likelihood with the scale integrated out, and the slope of a line."""
    covariance, y, line = given_the_ends(covariance_of_changes(d, root), changes, np.ones(N - 1))
    precision = np.linalg.inv(covariance)
    loglik = -(np.linalg.slogdet(covariance)[1] + (N - 3) * np.log(y @ precision @ y)) / 2
    return loglik, line @ precision @ y / (line @ precision @ line)


def ours(d, root, changes=CHANGES):
    setting = Setting(N)
    listed = shapes.autoregressions([root], [1.0])
    cells = catalogue._whole(N, np.array([float(d)]), listed, np.ones(1))
    found = fit(cells, setting.frames[0][1], cosines.sine_transform(changes), setting.regressors)
    return found.without_line.item(), found.slope.item()


@pytest.mark.parametrize(("d", "root"), [(0, 0.0), (1, 0.6), (1, -0.5), (1, 0.95)])
def test_the_likelihood_is_exact_for_white_noise_and_for_autoregressive_changes(d, root):
    (loglik, slope), (exact, exact_slope) = ours(d, root), dense(d, root)
    assert loglik - ours(1, 0.0)[0] == pytest.approx(exact - dense(1, 0.0)[0], abs=1e-8)
    assert slope == pytest.approx(exact_slope)


@pytest.mark.parametrize(("d", "root"), [(0.7, 0.0), (0.55, 0.0), (1.2, 0.0), (0, 0.9)])
def test_for_other_spectra_little_of_the_log_likelihood_is_lost(d, root):
    """On the process's own draws, the mean loss is a Kullback-Leibler divergence."""
    draws = np.random.default_rng(2).multivariate_normal(
        np.zeros(N - 1), covariance_of_changes(d, root), 60
    )
    exact, found = (
        [one(d, root, y)[0] - one(1, 0.0, y)[0] for y in draws] for one in (dense, ours)
    )
    assert np.mean(exact) - np.mean(found) == pytest.approx(0, abs=0.25)


def test_a_step_is_where_least_squares_over_every_date_puts_it():
    levels = np.random.default_rng(1).normal(size=N) + 4 * (np.arange(N) >= 23)
    setting, changes = Setting(N), np.diff(levels)
    gain = (2 * np.sin(setting.frequencies / 2)) ** 2
    data, frame = cosines.sine_transform(changes), setting.frames[0][1]
    found = find_steps(frame, gain, data, setting.fixed_columns(False), [], 0.95)

    def size_and_t(at):
        pulse = np.arange(1, N) == at
        covariance, y, x = given_the_ends(covariance_of_changes(0, 0.0), changes, 1.0 * pulse)
        weights = np.linalg.solve(covariance, x)
        return weights @ y / (weights @ x), abs(weights @ y) / np.sqrt(weights @ x)

    best = max(range(5, N - 5), key=lambda at: size_and_t(at)[1])
    assert found.positions.tolist() == [best]
    assert found.sizes[0] == pytest.approx(size_and_t(best)[0], rel=0.01)


def test_a_steps_interval_and_its_average_over_dates_match_a_dense_posterior():
    n, rng = 120, np.random.default_rng(3)
    levels = rng.normal(size=n) + 1.3 * (np.arange(n) >= 70)
    frame, white = Setting(n).frames[0][1], np.exp(cosines.log_gain_of_difference(n))
    data = cosines.sine_transform(np.diff(levels))
    found = find_steps(frame, white, data, np.zeros((0, n - 1)), [], 0.95)

    dates, sizes = np.arange(5, n - 4), np.linspace(-5, 5, 501)
    steps = (np.arange(n) >= dates[:, None]).astype(float)
    unit = np.std(levels - found.sizes[0] * (np.arange(n) >= found.positions[0]))
    left = np.var(levels - unit * sizes[:, None, None] * steps, axis=-1) / levels.var()
    mass = (sizes**2 * np.exp(-(sizes**2) / 4)) @ left ** (-(n - 1) / 2)
    assert found.positions.tolist() == [dates[mass.argmax()]]
    inside = (dates >= found.earliest[0]) & (dates <= found.latest[0])
    assert mass[inside].sum() / mass.sum() == pytest.approx(0.95, abs=0.02)
    # One step has the prior 1/2, shared among the dates, and its size is weighed as s²/v.
    material = (found.sizes[0] ** 2 + found.size_se[0] ** 2) / (found.variances[0] * unit**2)
    dense_prior = np.log(0.5 / dates.size * mass.sum() / mass.max() * material)
    assert found.log_prior == pytest.approx(dense_prior, abs=0.5)
