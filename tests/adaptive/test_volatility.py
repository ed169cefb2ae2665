"""Weights for volatility, and the bands that follow it."""

import numpy as np
import pytest

import lmcore as lm
from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.turbulence import coming_variances, past_variances

SIZES = np.where(np.arange(400) < 280, 1.0, 4.0)


def test_weights_come_near_the_gain_of_the_true_ones_and_the_interval_holds():
    shocks = np.random.default_rng(0).normal(size=(120, 400)) * SIZES
    x = fractional_difference(shocks, -0.3).T
    plain, weighted = (lm.refine(x, volatility=one) for one in (False, True))
    errors = [float(((one["d"] - 0.3) ** 2).mean()) for one in (plain, weighted)]
    # With the true weights the variance falls by E σ⁴ / (E σ²)².
    best = np.mean(SIZES**4) / np.mean(SIZES**2) ** 2
    assert errors[0] / errors[1] > 0.7 * best
    assert weighted["gain"].median() == pytest.approx(best, rel=0.3)
    assert weighted["weighted"].all()
    assert ((weighted["d_low"] < 0.3) & (weighted["d_high"] > 0.3)).mean() > 0.89


def test_steady_shocks_get_no_weights_and_units_do_not_matter():
    x = lm.simulate_arfima(400, 0.3, seed=0).values
    assert lm.refine(x, volatility=True)["d"] == lm.refine(x)["d"]
    x = fractional_difference(np.random.default_rng(1).normal(size=400) * SIZES, -0.3)
    one, other = (lm.refine(y, volatility=True)["d"].item() for y in (x, 7 - 1e6 * x))
    assert one == pytest.approx(other, abs=1e-6)


def test_a_shocks_variance_rests_on_the_past():
    shocks = np.random.default_rng(2).normal(size=400) * SIZES
    shocks[200] = 9
    variances = past_variances(shocks)
    assert variances[201] > 2 * variances[200]


def test_after_a_peg_ends_the_bands_are_those_of_the_float():
    for shocks in np.random.default_rng(3).normal(size=(10, 500)):
        shocks[:400] *= 0.01
        coming = np.sqrt(coming_variances(shocks, 12) * np.mean(shocks**2))
        assert 0.65 < coming.min() <= coming.max() < 1.7
