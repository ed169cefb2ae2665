import numpy as np
import pytest
from scipy.stats import t

from lmcore.arfima.averaging import mixture


@pytest.mark.parametrize("weights", [[1.0], [0.2, 0.5, 0.1]])
def test_the_interval_leaves_the_right_share_of_the_mixture_in_each_tail(weights):
    rng, shares = np.random.default_rng(0), np.array(weights) / sum(weights)
    means, errors = rng.normal(size=(len(weights), 6)), rng.uniform(0.5, 2, (len(weights), 6))
    mean, low, high = mixture(weights, means, errors, 30, [0.05, 0.95])
    assert mean == pytest.approx(shares @ means)
    assert shares @ t.cdf(low, 30, means, errors) == pytest.approx(0.05, abs=1e-4)
    assert shares @ t.sf(high, 30, means, errors) == pytest.approx(0.05, abs=1e-4)
