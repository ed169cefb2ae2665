"""Years, names, clocks and seasons that a pandas object carries are heeded."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmcore as lm
from lmcore.config.precheck import PrecheckSettings
from lmcore.diagnostics.degenerate import exact_pattern
from lmcore.io.raw import read_raw, write_raw
from lmcore.io.reading import from_memory
from lmcore.labelled import as_panel
from lmcore.stages.ingest import ingest
from lmcore.stages.precheck import precheck


@pytest.mark.parametrize("name", ["saison", None])
@pytest.mark.parametrize("kind", [int, float, str])
def test_whole_years_are_time_under_any_name(name, kind):
    x = pd.Series(np.arange(150.0), pd.RangeIndex(2019, 1869, -1, name=name).astype(kind))
    assert_array_equal(as_panel(x).values[0], x[::-1])
    assert_array_equal(from_memory(x)[0].values, x[::-1])
    assert np.isnan(as_panel(x.drop(x.index[9])).values).sum() == 1


def test_row_numbers_are_not_years():
    rng = np.random.default_rng(0)
    for rows in (rng.permutation(400) + 1600, np.sort(rng.choice(500, 60, replace=False)) + 1500):
        x = pd.Series(rng.normal(size=rows.size), rows)
        assert_array_equal(as_panel(x).values[0], x)


def test_regressors_are_matched_by_name():
    rng = np.random.default_rng(1)
    z = pd.DataFrame(rng.normal(size=(83, 3)), columns=["oil", "rate", "gold"])
    y = (2 * z.oil + rng.normal(size=83))[:80]
    fit = lm.fit_arfima(y, (0, 0), regressors=z[["oil"]][:80])
    with pytest.raises(lm.InputError, match=r"oil.*rate"):
        lm.forecast(y, fit, 3, regressors=z[["rate"]])
    expected = lm.forecast(y, fit, 3, regressors=z.oil.to_numpy()).forecast
    assert_allclose(lm.forecast(y, fit, 3, regressors=z[["rate", "oil"]]).forecast, expected)


def office_hours(by_the_sun=False):
    times = pd.date_range("2021-01-01", periods=24 * 160, freq="h", tz="Europe/Berlin")
    hours = times.tz_convert("UTC").hour if by_the_sun else times.hour
    noise = np.random.default_rng(2).normal(size=len(times))
    return pd.Series(5.0 * ((hours >= 8) & (hours < 17)) + noise, times, name="load"), noise


@pytest.mark.parametrize("by_the_sun", [False, True])
def test_a_daily_pattern_is_removed_on_the_clock_that_it_keeps(tmp_path, by_the_sun):
    x, noise = office_hours(by_the_sun)
    x.to_csv(tmp_path / "load.csv")
    write_raw(from_memory(lm.read(tmp_path / "load.csv")), tmp_path / "raw")
    checked = precheck(ingest(read_raw(tmp_path / "raw")), PrecheckSettings())
    assert np.std(checked["stationary"].values[0] - noise) < 0.25
    assert ("local clock" in checked["decisions"].item()) != by_the_sun


def test_daylight_saving_makes_no_cycles():
    assert "cycle" not in lm.persistence(office_hours()[0]).flags.item()


@pytest.mark.parametrize("estimator", [lm.dfa, lm.wavelet_hurst, lm.rescaled_range])
def test_a_dated_season_is_no_part_of_the_hurst_exponent(estimator):
    days = pd.date_range("2000", periods=4000)
    weather = pd.Series(np.asarray(lm.simulate_arfima(4000, 0.15, seed=3)), days)
    found = estimator(weather + 5 * np.cos(2 * np.pi * days.day_of_year / 365.25))
    plain = estimator(weather)
    assert found.hurst == pytest.approx(float(plain.hurst), abs=0.03)
    assert (bool(found.season_removed), bool(plain.season_removed)) == (True, False)


def test_lost_precision_is_not_called_a_pattern():
    found = {
        exact_pattern(1e15 + size * np.random.default_rng(0).normal(size=300))
        for size in (0.7, 1, 1.5)
    }
    assert {text.partition(":")[0] for text in found} - {""} == {"lost in rounding"}
    assert exact_pattern(1e15 + np.arange(300.0)) == "an exact line"
