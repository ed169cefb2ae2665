"""Every kind of model is well formed, and a new kind needs nothing but its entry."""

import numpy as np
import pytest
from scipy.signal import lfilter

from lmcore.accounts import catalogue, cosines, prior, shapes
from lmcore.accounts.account import ACCOUNTS
from lmcore.accounts.description import explanation_shares, explanations
from lmcore.accounts.setting import Setting
from lmcore.accounts.spectra import Spectra
from lmcore.accounts.summary import summarise
from lmcore.accounts.weighing import weigh
from lmcore.numerics.band_likelihood import difference_gain


@pytest.mark.parametrize("kind", catalogue.KINDS)
def test_a_table_sums_over_bins_what_its_spectra_say_one_by_one(kind):
    spectra, *_ = catalogue.table(kind, 200)
    centres, rng = cosines.bins(200)[1], np.random.default_rng(0)
    rows, columns = (rng.integers(size, size=20) for size in spectra.weight.shape)
    power = difference_gain(centres) ** (1 - spectra.d[rows, None])
    values = np.exp(spectra.log_shape(rows, columns, centres)) * power
    terms = rng.uniform(size=centres.size)
    assert spectra.over(terms[None])[0, rows, columns] == pytest.approx((1 / values) @ terms)
    assert spectra.log_sum(terms)[rows, columns] == pytest.approx(np.log(values) @ terms)
    assert (spectra.weight.sum(axis=1) < 1 + 1e-9).all()


@pytest.mark.parametrize("n", [100, 2000])
def test_the_grid_gives_each_account_its_prior_and_its_range_of_d(n):
    d = prior.memory_grid(n)
    table = prior.account_prior(d) + prior.shifts_prior(d, d)[0]
    for row, account in zip(table, ACCOUNTS.values(), strict=True):
        # The tilt within long memory is not normalised on the grid, which adds 1.2%.
        assert row.sum() == pytest.approx(account.prior, rel=0.02)
        assert account.low - 0.11 < d[row > 0].min() <= d[row > 0].max() < account.high + 0.11


def test_a_new_entry_is_weighed_and_named():
    x = lfilter([1], [1, 0.7], np.random.default_rng(1).normal(size=300))
    kind = catalogue.ModelKind(
        lambda n, d: Spectra(n, d[d == 0], shapes.autoregressions([-0.7], [1.0])), 50, "a zigzag"
    )
    catalogue.KINDS.append(kind)
    try:
        weighed = weigh(x, Setting(x.size))
        shares = dict(zip(explanations(), explanation_shares(weighed), strict=True))
    finally:
        catalogue.KINDS.remove(kind)
    assert shares["a zigzag"] > 0.9
    assert summarise(weighed, np.ones(1)).odds[0].account == "short_memory"
