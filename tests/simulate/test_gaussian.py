import numpy as np
import pytest
from scipy.linalg import toeplitz

from lmcore.arfima.model.autocovariance import arfima_autocovariance
from lmcore.errors import InputError
from lmcore.simulate.gaussian import gaussian_rows


class UnitVectors:
    """Draws the rows of the identity, so that the samples spell out the linear map."""

    def standard_normal(self, shape):
        return np.eye(*shape)


@pytest.mark.parametrize(
    ("ar", "lags", "shocks_used"), [([], 20, 38), ([1.6, -0.95], 20, 20), ([1.6, -0.95], 600, 1198)]
)
def test_the_covariance_is_exact_by_either_route(ar, lags, shocks_used):
    gamma = arfima_autocovariance(lags, 0.3, ar)
    factor = gaussian_rows(gamma, 1200, UnitVectors(), n=20)
    assert factor.any(axis=1).sum() <= shocks_used
    assert factor.T @ factor == pytest.approx(toeplitz(gamma[:20]), abs=1e-10 * gamma[0])


def test_impossible_autocovariances_are_refused():
    with pytest.raises(InputError, match="positive definite"):
        gaussian_rows(np.array([1.0, 0.9, -0.9]), 1, np.random.default_rng(0))
