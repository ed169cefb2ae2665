import numpy as np
import pytest
from scipy.linalg import toeplitz

from lmcore.arfima.model.autocovariance import arfima_autocovariance
from lmcore.errors import InputError
from lmcore.simulate import simulate_arfima
from lmcore.simulate.shocks import SHOCK_LAWS, draw_shocks


@pytest.mark.parametrize("d", [-1.2, -0.5, 0.0, 0.3, 0.499, 0.5, 1.25])
@pytest.mark.parametrize(("ar", "ma"), [([], []), ([1.2, -0.36], [0.5])])
def test_the_covariance_is_exact(d, ar, ma):
    # With unit vectors for shocks, the series spell out the linear map.
    x = simulate_arfima(30, d, ar, ma, size=200, shocks=lambda _, shape: np.eye(*shape)).values
    if d >= 0.5:
        x, d = np.diff(x, axis=0, prepend=0), d - 1
    assert x @ x.T == pytest.approx(toeplitz(arfima_autocovariance(30, d, ar, ma)), abs=1e-9)


@pytest.mark.parametrize("law", SHOCK_LAWS)
def test_shocks_have_mean_zero_and_variance_one(law):
    shocks = draw_shocks(law, (400, 1000), np.random.default_rng(0))
    assert shocks.mean() == pytest.approx(0, abs=0.01)
    assert shocks.var() == pytest.approx(1, abs=0.03)


def test_a_seed_fixes_the_series_and_size_adds_a_dimension():
    one, panel = simulate_arfima(50, 0.3, seed=1), simulate_arfima(50, 0.3, size=3, seed=1)
    assert (one.dims, panel.dims) == (("time",), ("time", "series"))
    assert one.values == pytest.approx(panel.values[:, 0])


@pytest.mark.parametrize(
    "bad", [{"n": 0}, {"n": 2.5}, {"d": np.nan}, {"ar": [1.1]}, {"ma": "x"}, {"shocks": "cauchy"}]
)
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))}="):
        simulate_arfima(**({"n": 10, "d": 0.2} | bad))
