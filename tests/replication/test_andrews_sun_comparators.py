from functools import partial

import numpy as np
import pytest

from lmcore.replication.andrews_sun_comparators import (
    giraitis_robinson_samarov,
    hurvich_fexp,
    iouditsky_moulines_soulier,
    sharpest_in_agreement,
)
from lmcore.simulate.arfima import arfima_rows


@pytest.mark.parametrize(
    "estimator",
    [
        partial(giraitis_robinson_samarov, bandwidth_scale=0.3, tolerance=0.6, taper=True, trim=3),
        partial(giraitis_robinson_samarov, bandwidth_scale=0.2, tolerance=0.25, taper=False),
        partial(iouditsky_moulines_soulier, kappa=0.65, taper=True),
        partial(iouditsky_moulines_soulier, kappa=0.45, taper=False),
        partial(hurvich_fexp, alpha=0.5),
        partial(hurvich_fexp, alpha=0.8),
    ],
)
def test_each_recovers_d_under_moderate_short_memory(estimator):
    values = 3 + arfima_rows(4096, 0.3, [0.3], size=60, rng=np.random.default_rng(0))
    assert estimator(values).mean() == pytest.approx(0.3, abs=0.1)
    assert estimator(values).std() < 0.15


def test_the_choice_is_the_last_estimate_within_every_earlier_bound():
    estimates = np.array([[0.0, 0.5, 0.35, 0.9], [0.0, 0.1, 0.1, 0.1], [0.0, 1.0, 2.0, 3.0]])
    chosen = sharpest_in_agreement(estimates, np.array([0.4, 0.2, 0.1, 0.05]))
    assert chosen.tolist() == [0.35, 0.1, 0.0]
