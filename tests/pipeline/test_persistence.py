import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr

import lmcore as lm
from lmcore.accounts.account import ACCOUNTS

PROBABILITIES = [f"p_{name}" for name in ACCOUNTS]


def simulate(n, d, seed=0, **options):
    return np.array(lm.simulate_arfima(n, d, seed=seed, **options))


@pytest.fixture(scope="module")
def frame():
    columns = {
        "short_memory": simulate(800, 0, ar=[0.4]),
        "long_memory": simulate(800, 0.4, 1),
        "unit_root": simulate(800, 1, 2),
        "level_shifts": simulate(800, 0, 3) + 2 * (np.arange(800) >= 300),
        "antipersistent": simulate(800, -0.4, 4),
        "above_one": simulate(800, 1.45, 5),
    }
    table = pd.DataFrame(columns, pd.date_range("1950", periods=800, freq="MS"))
    table.iloc[100:110, 1] = np.nan
    return table


@pytest.fixture(scope="module")
def found(frame):
    return lm.persistence(frame)


def test_each_account_is_found_and_the_probabilities_sum_to_one(found):
    assert found["account"].values.tolist() == list(ACCOUNTS)
    assert found[PROBABILITIES].to_dataarray().sum("variable").values == pytest.approx(1)
    assert found["shift_times"].values.tolist() == ["", "", "", "1975-01-01", "", ""]
    assert (found["hurst"] - found["d"]).values == pytest.approx(0.5)


def test_the_numbers_are_those_of_a_study_and_of_each_series_alone(frame, found):
    config = {"model": {"enabled": False}, "memory": {"comparators": False}}
    summary = lm.analyse(frame, config)["summary"]
    for name in (*PROBABILITIES, "d_low", "half_life", "trend_high"):
        assert found[name].values == pytest.approx(summary[name].values, rel=1e-6, abs=1e-9)
    alone = lm.persistence(frame["long_memory"])
    assert alone["d_high"].item() == pytest.approx(found["d_high"].values[1])


def test_scale_shift_and_sign_move_only_the_trend_and_the_steps(frame, found):
    moved = lm.persistence(5 - 1e6 * frame)
    same = [*PROBABILITIES, "d", "d_low", "d_account_high", "half_life", "trend_pvalue"]
    xr.testing.assert_allclose(moved[same], found[same], rtol=1e-4, atol=1e-6)
    np.testing.assert_allclose(moved["trend_low"], -1e6 * found["trend_high"], rtol=1e-3)
    np.testing.assert_allclose(moved["shift_size"], -1e6 * found["shift_size"], rtol=1e-5)


def test_a_lower_level_gives_narrower_intervals(frame, found):
    half = lm.persistence(frame, level=0.5)
    for name in ("d", "trend"):
        assert (half[f"{name}_low"] > found[f"{name}_low"]).all()
        assert (half[f"{name}_high"] < found[f"{name}_high"]).all()


def test_the_nile_stepped_down_in_1899():
    nile = sm.datasets.nile.load_pandas().data
    found = lm.persistence(
        pd.Series(nile["volume"].values, pd.period_range("1871", "1970", freq="Y"))
    )
    assert (found["account"], found["shift_times"]) == ("level_shifts", "1899-01-01")
    # Cobb's (1978) means are 1,098 before and 850 after.
    assert found["shift_size"].item() == pytest.approx(-248, abs=5)


def test_heavy_tails_do_not_pass_for_steps():
    walks = np.random.default_rng(0).standard_t(3, (300, 30)).cumsum(axis=0)
    assert (lm.persistence(walks, cycles=False)["account"] == "level_shifts").mean() <= 0.1


@pytest.mark.parametrize(("d", "spell"), [(0.3, [-25, 25]), (1.3, [-25, -25, -25])])
def test_a_dip_and_rebound_leaves_d_as_it_was(d, spell):
    plain = simulate(300, d, size=6)
    dipped = plain.copy()
    dipped[240 : 240 + len(spell)] += np.array(spell)[:, None]
    before, after = (lm.persistence(one, cycles=False) for one in (plain, dipped))
    # The overall median jumps between accounts, so each is compared with itself.
    own = {"accounts": "long_memory" if d < 1 else "above_one"}
    within = before["within_d"].sel(own).mean().item()
    assert after["within_d"].sel(own).mean() == pytest.approx(within, abs=0.03)


def test_a_series_too_smooth_for_the_accounts_is_not_called_reliable():
    assert not lm.persistence(simulate(200, 2, size=4).cumsum(axis=0))["reliable"].any()


def test_a_bad_series_stops_no_panel_but_alone_is_an_error(frame):
    panel = lm.persistence(frame[["unit_root"]].assign(flat=1.0, empty=np.nan))
    assert panel["status"].values.tolist() == ["ok", "constant", "no data"]
    with pytest.raises(lm.InputError, match="cannot be used: too short"):
        lm.persistence(np.arange(19.0) ** 0.5)
    with pytest.raises(lm.InputError, match="transform='logs' will not do"):
        lm.persistence(frame, transform="logs")
