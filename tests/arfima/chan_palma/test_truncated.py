import numpy as np
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

from lmcore.arfima.chan_palma.kalman import kalman_filter, truncated_state_space
from lmcore.arfima.chan_palma.truncated import TruncatedLikelihood, truncated_weights
from lmcore.arfima.model.process import Process
from lmcore.simulate import simulate_arfima


@pytest.mark.parametrize("gaps", [[], [3, 4, 20, *range(40, 55)]])
@pytest.mark.parametrize("differenced", [True, False])
def test_the_banded_likelihood_is_that_of_the_truncated_filter_and_of_statsmodels(
    differenced, gaps
):
    x = simulate_arfima(80, 0.3, [0.4], seed=1).values
    x[gaps] = np.nan
    process = Process(0.3, np.array([0.4]), np.array([0.2]))
    loglik, sigma2, _ = TruncatedLikelihood(x, 6, differenced, mean=0.0)(process)

    series = np.diff(x) if differenced else x
    weights = truncated_weights(process, 6, differenced)
    filtered = kalman_filter(truncated_state_space(weights), series)
    peer = SARIMAX(series, order=(0, 0, 6), tolerance=0).loglike([*weights[1:], sigma2])
    assert loglik == pytest.approx(filtered.loglik(sigma2), rel=1e-10)
    assert loglik == pytest.approx(peer, rel=1e-8)


def test_the_estimated_mean_maximises_the_likelihood():
    x, process = 5 + simulate_arfima(80, 0.3, seed=1).values, Process(0.3)
    loglik, _, mean = TruncatedLikelihood(x, 9, False)(process)
    low, at, high = (TruncatedLikelihood(x, 9, False, mean + h)(process)[0] for h in (-0.1, 0, 0.1))
    assert loglik == pytest.approx(at)
    assert low == pytest.approx(high)
    assert at > low
