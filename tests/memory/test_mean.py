import numpy as np
import pytest

from lmcore.arfima.model.autocovariance import arfima_autocovariance
from lmcore.memory import estimate_mean
from lmcore.memory.mean import mean_variance
from lmcore.numerics.fourier import fourier_frequencies
from lmcore.simulate.arfima import arfima_rows


def draw(d, size):
    return arfima_rows(1000, d, size=size, rng=np.random.default_rng(0)).T


@pytest.mark.parametrize("d", [-0.3, 0.0, 0.2, 0.45])
def test_the_variance_is_the_sum_of_the_autocovariances(d):
    n = 500_000  # the formula is a limit, approached only as n^(−1 − 2d)
    covariance = arfima_autocovariance(n, d)
    exact = (2 * (n - np.arange(n)) @ covariance - n * covariance[0]) / n**2
    spectrum = fourier_frequencies(n, 50) ** (-2 * d) / (2 * np.pi)
    assert mean_variance(spectrum, n, np.array([d])) == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("d", [0.0, 0.35])
def test_the_interval_covers_the_mean(d):
    fit = estimate_mean(7 + draw(d, 400))
    assert 0.91 < ((fit.mean_low < 7) & (fit.mean_high > 7)).mean() < 0.985


def test_the_interval_moves_with_the_data():
    x = draw(0.3, 1)[:, 0]
    fit, moved = estimate_mean(x), estimate_mean(5e9 - 1e9 * x)
    assert float(moved.mean_low) == pytest.approx(5e9 - 1e9 * float(fit.mean_high))


def test_a_nonstationary_series_has_no_interval():
    fit = estimate_mean(np.hstack([draw(0.7, 5), draw(1.0, 5)]))
    assert fit.mean_low.isnull().all()
    assert all("no mean" in warning for warning in fit.warning.values)
