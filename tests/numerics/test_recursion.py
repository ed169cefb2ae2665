import numpy as np
import pytest

from lmcore.numerics.recursion import largest_inverse_root


@pytest.mark.parametrize("order", range(4))
def test_the_largest_inverse_root_is_that_of_the_companion_matrix(order):
    for coefficients in np.random.default_rng(order).uniform(-2, 2, (50, order)):
        expected = np.abs(np.roots([1, *coefficients])).max(initial=0)
        assert largest_inverse_root(coefficients) == pytest.approx(expected)
