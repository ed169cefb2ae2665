import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import eval_gegenbauer

from lmcore.arfima.model.autocovariance import arfima_autocovariance
from lmcore.arfima.model.moments import autocovariance
from lmcore.arfima.model.process import Process
from lmcore.simulate.gegenbauer import gegenbauer_autocovariance


@pytest.mark.parametrize("frequency", [0.02, 0.6, np.pi / 2, 3.0, np.pi])
def test_one_pole_equals_the_gegenbauer_recursion(frequency):
    expected = gegenbauer_autocovariance(2000, 0.45, frequency)
    ours = autocovariance(
        Process(0.0, cycle_d=np.array([0.45]), cycle_frequency=np.array([frequency])), 2000
    )
    assert np.abs(ours - expected).max() < 1e-10 * expected[0]


def test_several_poles_equal_the_integral_of_the_spectrum():
    frequencies, memories = np.array([0.5, 2.0]), np.array([0.2, -0.3])
    process = Process(0.1, np.array([0.6]), np.array([0.3]), memories, frequencies)

    def integrand(at, lag):
        z = np.exp(1j * at)
        cycles = np.prod(np.abs(1 - 2 * np.cos(frequencies) * z + z * z) ** -memories)
        gain = cycles * abs((1 + 0.3 * z) / (1 - 0.6 * z)) * abs(1 - z) ** -0.1
        return gain**2 * np.cos(lag * at) / np.pi

    expected = [
        quad(integrand, 0, np.pi, (lag,), points=frequencies, limit=200)[0] for lag in (0, 1, 7)
    ]
    assert autocovariance(process, 8)[[0, 1, 7]] == pytest.approx(expected, rel=1e-6)


def test_the_impulse_response_follows_the_gegenbauer_polynomials():
    process = Process(0.0, cycle_d=np.array([0.3]), cycle_frequency=np.array([0.6]))
    expected = eval_gegenbauer(np.arange(30), 0.3, np.cos(0.6))
    assert process.impulse_response(30) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("d", [-0.99, -0.3, 0.0, 1e-9, 0.2, 0.4999])
@pytest.mark.parametrize(
    ("ar", "ma"), [([], []), ([0.99], [0.4]), ([1.8, -0.81], [-0.3, 0.2, 0.1]), ([-0.9], [-0.99])]
)
def test_the_compiled_autocovariances_equal_those_of_numpy(d, ar, ma):
    expected = arfima_autocovariance(3000, d, ar, ma)
    ours = autocovariance(Process(d, np.array(ar, float), np.array(ma, float)), 3000)
    assert np.abs(ours - expected).max() < 1e-10 * expected[0]
