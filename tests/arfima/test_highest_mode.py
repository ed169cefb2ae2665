"""Modes that hide behind a factor, against a dense grid of the exact likelihood."""

import itertools

import numpy as np
import pytest
from scipy.signal import lfilter

import lmcore as lm
from lmcore.arfima.likelihood.exact import ExactSample
from lmcore.arfima.model.layout import Layout
from lmcore.arfima.model.regression import Regression


def on_grid(x, layout, rows):
    sample = ExactSample(x, Regression(), 0)
    sample.precise = True
    return sample.likelihood(layout)(np.array(rows)).max()


@pytest.mark.parametrize("seed", range(3))
def test_an_ar_root_near_one_is_found_though_d_could_stand_in_for_it(seed):
    x = lm.simulate_arfima(1200, -0.05, ar=[0.97], seed=seed).values
    rows = list(itertools.product(np.linspace(-0.4, 0.49, 19), np.tanh(np.linspace(0, 3.5, 36))))
    assert lm.fit_arfima(x, (1, 0), 0, trend=0)["loglik"] > on_grid(x, Layout(1, 0), rows) - 0.01


def test_roots_that_nearly_cancel_are_found():
    ar, ma = ([1, -2 * radius * np.cos(1.1), radius**2] for radius in (0.99, 0.95))
    x = lfilter(ma, ar, np.random.default_rng(0).normal(size=800))
    truth = on_grid(x, Layout(2, 2), [[0, -ar[1], -ar[2], ma[1], ma[2]]])
    assert lm.fit_arfima(x, (2, 2), 0, trend=0)["loglik"] > truth


def test_a_maximum_just_under_a_half_is_not_passed():
    x = np.cumsum(0.5 + lm.simulate_arfima(500, 0.3, seed=0).values)
    rows = 0.5 - np.geomspace(1e-7, 0.01, 40)[:, None]
    assert lm.fit_arfima(x, (0, 0), 0, trend=0)["loglik"] > on_grid(x, Layout(), rows) - 0.05
