import numpy as np
import pytest
from scipy.special import gamma, poch
from statsmodels.tsa.arima_process import arma2ma

from lmcore.accounts import response, shapes
from lmcore.numerics.filters import fractional_weights


def weights(d, root):
    log_shape = np.log(shapes.autoregressions([root], [1.0]).gain(response.FREQUENCIES))
    return response.responses(np.array([d]), log_shape)


@pytest.mark.parametrize(("d", "root"), [(0.0, 0.9), (0.35, 0.5), (1.0, -0.4), (1.4, 0.0)])
def test_the_response_is_the_processes_moving_average(d, root):
    count = response.REACH + 1
    exact = np.convolve(arma2ma([1, -root], [1], count), fractional_weights(np.array(-d), count))
    assert weights(d, root)[0] == pytest.approx(exact[:count], rel=1e-4, abs=1e-5)


def test_far_horizons_and_half_lives_follow_the_closed_forms():
    far = np.array([1000.0])
    left = response.share_left(weights(0.8, 0.0), np.array([0.8]), far)
    assert left == pytest.approx(poch(1001, -0.2) / gamma(0.8), rel=0.002)
    half = response.half_lives(weights(0.9, 0.0), np.array([0.9]))
    assert half == pytest.approx((gamma(0.9) / 2) ** -10, rel=0.01)
    assert response.half_lives(weights(0.0, 0.9), np.zeros(1)) == pytest.approx(6.58, abs=0.02)
    assert response.half_lives(weights(1.0, 0.0), np.ones(1)) == np.inf
