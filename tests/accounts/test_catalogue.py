"""Every kind of model is well formed, and a new kind needs nothing but its entry."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from lmcore.accounts import catalogue, cosines, prior, rivals, shapes
from lmcore.accounts.account import ACCOUNTS
from lmcore.accounts.cells import Cells
from lmcore.accounts.description import explanation_shares, explanations
from lmcore.accounts.likelihood import fit
from lmcore.accounts.misfit import Misfit
from lmcore.accounts.setting import Setting
from lmcore.accounts.spectra import Products
from lmcore.accounts.summary import summarise
from lmcore.accounts.weighing import weigh
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.simulate.arfima import arfima_rows


@pytest.mark.parametrize("kind", catalogue.KINDS, ids=lambda kind: kind.words)
def test_a_table_sums_over_bins_what_its_spectra_say_one_by_one(kind):
    spectra = kind.spectra(200, prior.memory_grid(200))
    centres, rng = cosines.bins(200)[1], np.random.default_rng(0)
    cells = rng.integers(spectra.d.size, size=20)
    values = spectra.shape(cells, centres) * difference_gain(centres) ** (
        1 - spectra.d[cells, None]
    )
    terms = rng.uniform(size=centres.size)
    assert spectra.values(cells) == pytest.approx(values)
    assert spectra.over(terms[None])[0, cells] == pytest.approx((1 / values) @ terms)
    assert spectra.times(terms[None])[0, cells] == pytest.approx(values @ terms)
    assert spectra.log_sum(terms)[cells] == pytest.approx(np.log(values) @ terms)
    assert all(spectra.weight[spectra.d == d].sum() < 1 + 1e-9 for d in np.unique(spectra.d))


def test_a_cycle_under_noise_has_the_variance_and_period_that_it_is_listed_with():
    variance, period, _ = rivals._cycles(300)
    spectra, cells = rivals.cycle_under_noise(300, None), np.arange(0, period.size, 37)
    frequencies = np.pi * (np.arange(4000) + 0.5) / 4000
    assert spectra.shape(cells, frequencies).mean(axis=1) == pytest.approx(1 + variance[cells])
    assert spectra.periods(cells) == pytest.approx(period[cells])


@pytest.mark.parametrize(("n", "noisy"), [(100, False), (2000, True)])
def test_the_tables_give_each_account_its_prior_and_its_range_of_d(n, noisy):
    tables = catalogue.tables(n, noisy).values()
    priors, d = np.hstack([one.prior for one in tables]), np.hstack([one.d for one in tables])
    for row, account in zip(priors, ACCOUNTS.values(), strict=True):
        assert row.sum() == pytest.approx(account.prior)
        assert account.low - 0.11 < d[row > 0].min() <= d[row > 0].max() < account.high + 0.11


@pytest.mark.parametrize(("d", "ar"), [(0, (0.8,)), (0.35, ()), (1, (0.5,)), (2, ())])
def test_the_sample_of_cells_gives_the_probabilities_of_the_whole_table(d, ar):
    table = catalogue.tables(200, False)[None]
    every = Cells(table, np.arange(table.d.size), table.prior)
    for x in arfima_rows(200, d, ar, (), size=2, rng=np.random.default_rng(0)):
        weighed = weigh(x, Setting(200))
        sampled, columns = weighed.blocks[0], weighed.setting.regressors
        found = fit(every, sampled.frame, weighed.data, columns, Misfit(sampled.frame))
        whole = replace(sampled, cells=every, prior=table.prior, fit=found)
        ours, exact = (one.prior @ one.likelihoods.sum(axis=0) for one in (sampled, whole))
        assert ours / ours.sum() == pytest.approx(exact / exact.sum(), abs=0.03)
        assert sampled.log_evidence == pytest.approx(whole.log_evidence, abs=0.3)


def test_the_screening_finds_the_d_of_a_very_smooth_series():
    for x in arfima_rows(1000, 2, (0.9,), (), size=3, rng=np.random.default_rng(0)):
        assert summarise(weigh(x, Setting(1000)), np.ones(1)).d[0] == pytest.approx(2, abs=0.3)


def test_a_new_entry_is_weighed_and_named():
    x = lfilter([1], [1, 0.7], np.random.default_rng(1).normal(size=300))
    kind = catalogue.ModelKind(
        lambda n, d: Products(n, d[d == 0], shapes.autoregressions([-0.7], [1.0])), 50, "a zigzag"
    )
    catalogue.KINDS.append(kind)
    catalogue.tables.cache_clear()
    try:
        weighed = weigh(x, Setting(x.size))
        shares = dict(zip(explanations(), explanation_shares(weighed), strict=True))
    finally:
        catalogue.KINDS.remove(kind)
        catalogue.tables.cache_clear()
    leading = summarise(weighed, np.ones(1)).odds[0]
    assert leading.account == "short_memory"
    assert shares["a zigzag"] > 0.9 * leading.probability
