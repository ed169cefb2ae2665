import numpy as np
import pytest
import scipy.stats
import xarray as xr

from lmcore.config.cointegration import CointegrationSettings
from lmcore.stages.joint.running import benjamini_hochberg, control_false_discoveries


def test_adjusted_pvalues_equal_scipys_and_skip_pairs_not_tested():
    pvalues = np.random.default_rng(0).uniform(size=40) ** 3
    adjusted = benjamini_hochberg(np.insert(pvalues, 7, np.nan))
    assert np.isnan(adjusted[7])
    assert np.delete(adjusted, 7) == pytest.approx(scipy.stats.false_discovery_control(pvalues))


def test_a_marginal_pair_among_many_is_no_longer_called_cointegrated():
    pvalues = np.array([1e-6, 0.04, *np.linspace(0.2, 1, 30)])
    verdicts = np.where(pvalues < 0.05, "cointegrated", "no").astype(object)
    columns = {"pvalue": pvalues, "cointegrated": pvalues < 0.05, "verdict": verdicts}
    pairs = xr.Dataset({name: ("pair", values) for name, values in columns.items()})
    judged = control_false_discoveries(pairs, CointegrationSettings())
    assert list(judged.cointegrated.values[:3]) == [True, False, False]
    assert "so many pairs" in judged.verdict.values[1]
    assert judged.pvalue.values[1] == 0.04
