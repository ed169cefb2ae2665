import numpy as np
import pytest
from scipy.integrate import quad
from statsmodels.tsa.arima_process import arma_acovf

from lmcore.arfima.model.autocovariance import arfima_autocovariance
from lmcore.errors import InputError


def by_integrating_the_spectrum(lag, d, roots, ma):
    def smooth_part(frequency):
        z = np.exp(1j * frequency)
        gain = abs(np.polyval([*ma[::-1], 1], z) / np.prod([1 - r * z for r in roots])) ** 2
        return gain * np.sinc(frequency / (2 * np.pi)) ** (-2 * d) * np.cos(lag * frequency)

    accuracy = {"epsabs": 0, "epsrel": 1e-11, "limit": 500}
    pole = quad(smooth_part, 0, 0.05, weight="alg", wvar=(-2 * d, 0), **accuracy)[0]
    rest = quad(lambda f: smooth_part(f) * f ** (-2 * d), 0.05, np.pi, **accuracy)[0]
    return (pole + rest) / np.pi


@pytest.mark.parametrize("d", [-0.9, -0.49, 0.0, 0.2, 0.49])
@pytest.mark.parametrize(
    ("roots", "ma"),
    [
        ([0.5], [0.4]),
        ([0.99, 0.99], [-0.3, 0.2, 0.1]),
        ([0.99, 0.99, 0.99], []),
        ([-0.99], [0.7]),
        ([0.9 * np.exp(0.6j), 0.9 * np.exp(-0.6j)], []),
    ],
)
def test_autocovariances_are_the_transform_of_the_spectrum(d, roots, ma):
    gamma = arfima_autocovariance(8, d, -np.poly(roots)[1:].real, ma)
    expected = [by_integrating_the_spectrum(lag, d, roots, ma) for lag in (0, 1, 7)]
    assert gamma[[0, 1, 7]] == pytest.approx(expected, abs=2e-9 * gamma[0])


@pytest.mark.parametrize(("ar", "ma"), [([], []), ([], [0.5, 0.2]), ([0.6, -0.2], [0.3])])
def test_without_memory_they_are_those_of_statsmodels(ar, ma):
    expected = arma_acovf(np.append(1, -np.array(ar)), np.append(1, ma), 30, sigma2=2.0)
    assert arfima_autocovariance(30, 0.0, ar, ma, 2.0) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(("d", "ar"), [(0.5, []), (0.2, [1.0])])
def test_a_nonstationary_model_is_refused(d, ar):
    with pytest.raises(InputError):
        arfima_autocovariance(5, d, ar)
