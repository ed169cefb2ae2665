import numpy as np
import pandas as pd
import pytest
import xarray as xr

from lmcore.replication import calibration
from lmcore.replication.calibration_designs import ACCOUNT_DESIGNS, DESIGNS, TREND_DESIGNS
from lmcore.replication.calibration_rivals import RIVAL_DESIGNS


def designs(*wanted):
    return [design for design in DESIGNS if (design.name, design.d) in wanted]


def test_every_design_runs_and_is_scored():
    rows = calibration.interval_table(100, DESIGNS, 2, seed=0).rows
    assert len(rows.drop_duplicates(["design", "d"])) == len(DESIGNS)
    assert rows.notna().all(axis=None)
    # 95% intervals on 126 series: each bound is three Monte Carlo errors from the nominal rate.
    assert rows["coverage"].mean() > 0.89
    assert rows["wrong"].mean() < 0.11 < rows["lw_wrong"].mean()


def test_a_series_counts_as_wrong_only_if_it_is_called_reliable_and_its_interval_misses():
    d = np.array([0.3, 0.4, 0.6, -0.1, 0.8])
    reliable = [True, False, True, True, False]
    columns = {"d": d, "d_low": d - 0.15, "d_high": d + 0.15, "reliable": reliable}
    score = calibration._score(xr.Dataset({k: ("series", v) for k, v in columns.items()}), 0.3)
    expected = {"bias": 0.1, "rmse": np.sqrt(0.51 / 5), "width": 0.3}
    expected |= {"coverage": 2 / 5, "reliable": 3 / 5, "wrong": 2 / 5}
    assert {name: score[name] for name in expected} == pytest.approx(expected)


def test_the_ordinary_designs_mostly_get_their_account_and_are_seldom_sure_of_another():
    accounts, bands = calibration.account_tables(300, ACCOUNT_DESIGNS, 6, seed=0)
    mean = accounts.rows.set_index(["design", "group"]).loc["mean of these", "ordinary"]
    # The aims are 0.87 and 0.65; with 102 series their Monte Carlo errors are 0.03 and 0.05.
    assert (mean["right"] > 0.8, mean["sure_right"] > 0.58, mean["sure_wrong"] < 0.08) == (1, 1, 1)
    assert bands.rows["right"].iloc[-1] > 0.9


def test_processes_outside_the_family_are_seldom_sure_and_wrong():
    mean = calibration.account_tables(300, RIVAL_DESIGNS, 3, seed=0)[0].rows.iloc[-2:]
    # With 78 and 39 series the Monte Carlo errors are up to 0.06.
    assert mean["sure_wrong"].max() < 0.22
    assert mean["coverage"].min() > 0.88


def test_the_trends_interval_covers_where_that_of_least_squares_does_not():
    rows = calibration.trend_table(200, TREND_DESIGNS, 12, seed=0).rows
    assert rows["coverage"].mean() > 0.85
    assert rows["ols_coverage"].mean() < 0.5


def test_a_cell_gives_the_same_figures_when_run_alone():
    pair = designs(("AR 0.5", 0.3), ("10% in 3 blocks", 0.3))
    together, alone = (
        calibration.interval_table(250, some, 4, seed=0).rows for some in (pair, pair[1:])
    )
    pd.testing.assert_series_equal(together.iloc[1], alone.iloc[0], check_names=False, atol=1e-6)


def test_the_headline_is_seldom_confidently_wrong_where_local_whittle_is():
    hard = designs(("AR 0.9", 0.3), ("about 5, of sd 1", 0), ("linear, rising 5", 0))
    rows = calibration.interval_table(1000, hard, 40, seed=0).rows
    assert len(rows) == 3
    assert (rows["wrong"] <= 0.1).all()
    assert (rows["lw_wrong"] >= 0.85).all()


def test_plain_fractional_noise_is_reliable_with_a_narrow_interval():
    row = calibration.interval_table(
        1000, designs(("fractional noise", 0.3)), 80, seed=0
    ).rows.iloc[0]
    assert row["reliable"] >= 0.85
    # It reaches down to 0 in most samples, as a sum of two autoregressions cannot be ruled out.
    assert row["width"] <= 0.45
    assert row["coverage"] >= 0.9
