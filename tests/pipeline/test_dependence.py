"""Correlation, surrogates and the table of trends."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import lmcore as lm
from lmcore.diagnostics.monotone import sen_and_kendall
from lmcore.replication import dependence


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def test_for_white_noise_it_is_the_textbook_test_and_units_do_not_matter():
    x = noise(400)
    y = 0.12 * x + noise(400, seed=1)
    found, plain = lm.correlation(y, x), stats.pearsonr(y, x)
    assert found["r"] == pytest.approx(plain.statistic)
    assert np.log(found["pvalue"]) == pytest.approx(np.log(plain.pvalue), abs=0.5)
    assert [found["r_low"], found["r_high"]] == pytest.approx(plain.confidence_interval(), abs=0.01)
    other = lm.correlation(5 - 1e6 * x, y)
    assert (other["r"], other["pvalue"]) == pytest.approx(
        (-found["r"].item(), found["pvalue"].item())
    )


def test_independent_series_are_seldom_called_correlated():
    rows = dependence.size_table(100, 14, np.random.default_rng(0)).rows
    assert rows[["pvalue", "pvalue_shocks"]].mean().max() < 0.09


def test_two_walks_that_are_nearly_the_same_are_correlated():
    for seed in range(6):
        walk = noise(400, seed=seed).cumsum()
        assert lm.correlation(walk + 0.3 * noise(400, seed=seed + 50), walk).pvalue < 0.01


def test_trends_and_seasons_make_no_correlation_and_a_lag_is_found():
    time, shocks = np.arange(360), noise(363)
    common = 0.05 * time + 3 * np.sin(time * np.pi / 6)
    found = lm.correlation(common + shocks[:-3] + 0.5 * noise(360, seed=1), common + shocks[3:])
    assert found["r"] > 0.9
    assert found["pvalue"] > 0.05
    assert found["r_low"] <= 0
    assert (found["peak_lag"], found["pvalue_peak"] < 1e-6) == (3, True)


def test_a_pair_of_stationary_series_is_asked_first_whether_it_is_correlated(tmp_path, run_jobs):
    x = noise(300)
    pd.DataFrame({"y": x + 0.4 * noise(300, seed=1), "x": x}).to_csv(
        tmp_path / "data.csv", index=False
    )
    run_jobs(tmp_path / "out", data="data.csv", pairs=[["y", "x"]], model={"enabled": False})
    row = pd.read_csv(tmp_path / "out" / "pairs.csv").iloc[0]
    assert (row["r"] > 0.9, row["pvalue_r"] < 1e-6) == (True, True)
    assert "Correlated.</b> Their correlation, 0.9" in (tmp_path / "out" / "report.html").read_text(
        "utf-8"
    )


def test_surrogates_keep_the_values_season_gaps_and_memory_and_nothing_else():
    swings = lfilter([1], [1, -0.6], noise(480))
    x = pd.Series(
        np.exp(0.3 * swings + np.sin(np.arange(480) * np.pi / 6)),
        pd.date_range("1980", periods=480, freq="MS"),
    )
    x.iloc[[50, 51, 300]] = np.nan
    drawn = lm.surrogates(x, 100, seed=1).to_pandas()
    assert drawn.isna().eq(x.isna(), axis=0).all(axis=None)
    assert np.sort(drawn[0]) == pytest.approx(np.sort(x), nan_ok=True)
    own, theirs = (one - one.groupby(x.index.month).transform("mean") for one in (x, drawn))
    assert (drawn - theirs).corrwith(x - own).min() > 0.9
    assert theirs.corrwith(own).mean() == pytest.approx(0, abs=0.03)
    assert theirs.corrwith(theirs.shift()).mean() == pytest.approx(own.autocorr(), abs=0.1)
    assert lm.surrogates(x, 2, seed=1).equals(lm.surrogates(x, 2, seed=1))


def test_surrogates_of_a_walk_spread_as_it_would_and_have_its_trend_only_if_asked():
    x = (0.5 + noise(400)).cumsum()
    plain, rising = (lm.surrogates(x, 300, trend=one, seed=1).values for one in (False, True))
    assert np.diff(plain, axis=0).std() == pytest.approx(1, rel=0.1)
    assert (plain[100] - plain[0]).std() == pytest.approx(10, rel=0.3)
    assert [np.diff(one, axis=0).mean() for one in (plain, rising)] == pytest.approx(
        [0, 0.5], abs=0.08
    )


@pytest.mark.parametrize("n", [25, 60])
def test_sens_slope_and_mann_kendall_are_scipys(n):
    x = np.round(0.04 * np.arange(n) + noise(n), 1)
    x[7] = np.nan
    times = np.flatnonzero(~np.isnan(x))
    slope, pvalue, _ = sen_and_kendall(x)
    assert slope == pytest.approx(stats.theilslopes(x[times], times).slope)
    score = abs(np.sign(np.triu(np.subtract.outer(x[times], x[times]))).sum())
    # scipy makes no correction for continuity.
    z = stats.norm.isf(stats.kendalltau(times, x[times], method="asymptotic").pvalue / 2)
    assert pvalue == pytest.approx(2 * stats.norm.sf(z * (score - 1) / score))


def test_hamed_and_raos_correction_tempers_the_test_under_autocorrelation():
    rows = lfilter([1], [1, -0.7], noise(200, 100))
    plain, corrected = (np.array([sen_and_kendall(row) for row in rows])[:, 1:] < 0.05).mean(axis=0)
    assert corrected < 0.7 * plain


def test_the_table_is_per_decade_and_reaches_short_records(tmp_path, run_jobs):
    years = np.arange(80)
    table = pd.DataFrame({"year": 1940 + years, "curved": 0.002 * years**2 + 0.1 * noise(80)})
    table["short"] = np.where(years >= 55, 0.3 * years + noise(80, seed=1), np.nan)
    table.to_csv(tmp_path / "data.csv", index=False)
    run_jobs(tmp_path / "out", data="data.csv", series={"short": {"unit": "mm"}})
    curved, short = pd.read_csv(tmp_path / "out" / "trends.csv").itertuples()
    assert (short.unit, short.n) == ("mm per decade", 25)
    assert 1 < short.low < 3 < short.high < 5
    assert short.least_squares == pytest.approx(
        10 * np.polyfit(years[55:], table["short"][55:], 1)[0]
    )
    assert short.detected_by <= 2019
    assert curved.acceleration_low < 0.4 < curved.acceleration_high < 0.5


def test_rounding_does_not_break_ties():
    rng = np.random.default_rng(0)
    values = rng.normal(size=81).round(1)
    blurred = values + 1e-15 * rng.normal(size=81)
    assert sen_and_kendall(blurred) == pytest.approx(sen_and_kendall(values), rel=1e-9, abs=1e-12)
