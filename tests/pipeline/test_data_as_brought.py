"""The finding and its forecasts on bends, sums, regressors, extremes and floors."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import lmcore as lm
from lmcore.report.findings import of_series
from lmcore.report.records import series_in

QUICK = {"refine": {"enabled": False}, "memory": {"comparators": False}}


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def dated(values, step="MS"):
    return pd.Series(values, pd.date_range("1980", periods=len(values), freq=step), name="x")


def studied(x, **config):
    tree = lm.analyse(x, QUICK | config)
    return next(series_in({name: node.to_dataset() for name, node in tree.children.items()}, {}))


def test_a_bend_is_dated_leaves_the_memory_short_and_goes_on_at_its_last_slope():
    time = np.arange(480)
    found = studied(dated(0.04 * np.abs(time - 192) + lfilter([1], [1, -0.3], noise(480))))
    assert (found.summary["account"], found.summary["trend_shape"]) == ("short_memory", "bend")
    assert found.summary["bend_time"][:4] in ("1995", "1996")
    assert np.diff(found.model["forecast"])[-1] == pytest.approx(0.04, rel=0.15)
    assert "The trend bends around 199" in of_series(found).text


def test_a_step_beside_strong_memory_leaves_d_alone():
    x = lm.simulate_arfima(1000, 0.6, seed=0).values + 7 * (np.arange(1000) >= 450)
    found = lm.persistence(x)
    assert (found["account"], found["shift_times"]) == ("long_memory", "451")
    assert found["d_low"] < 0.6 < found["d_high"]


def test_priors_multiply_the_odds_and_are_checked():
    x = lm.simulate_arfima(150, 0.3, seed=0)
    usual, own = lm.persistence(x), lm.persistence(x, priors={"long_memory": 0.05, "above_one": 0})
    odds = [float(one["p_long_memory"] / one["p_short_memory"]) for one in (usual, own)]
    assert odds[1] / odds[0] == pytest.approx((0.05 / 0.95) / (0.28 / 0.68), rel=0.1)
    assert own["p_above_one"] < 1e-9
    assert usual["p_lasting"] == pytest.approx(usual["p_unit_root"] + usual["p_above_one"])
    with pytest.raises(lm.InputError, match=r"add up to 1\.2"):
        lm.persistence(x, priors={"long_memory": 0.6, "unit_root": 0.6})


def test_a_spectrum_that_nothing_fits_is_said_to_be_so():
    frequencies = np.fft.rfftfreq(2000)
    x = np.fft.irfft(np.fft.rfft(noise(2000)) * np.exp(np.sin(4 * np.log(frequencies + 0.002))))
    found = studied(x, model={"enabled": False}, poles={"enabled": False})
    assert "poor_fit" in found.summary.flags
    assert "None of the models fits" in of_series(found).text
    assert lm.persistence(noise(2000))["p_misfit"] < 0.1


def test_regressors_reach_the_finding_and_the_trend():
    cause = np.cumsum(0.3 + noise(500, 1))
    y = 2 * cause + noise(500)
    assert lm.persistence(y)["p_lasting"] > 0.5
    found = lm.persistence(y, regressors=cause)
    assert found["account"] == "short_memory"
    assert found["trend_low"] < 0 < found["trend_high"]
    table = pd.DataFrame({"x": dated(y), "c": dated(cause)})
    in_study = studied(table, model={"regressors": "c"})
    assert in_study.summary["p_short_memory"] == pytest.approx(
        found["p_short_memory"].item(), abs=0.05
    )
    with pytest.raises(lm.InputError, match="nine tenths"):
        lm.persistence(y, regressors=cause[:100])


def test_sums_are_recognised_and_forecast_as_sums():
    single = 1 + noise(612)
    sums = np.convolve(single, np.ones(12), "valid")
    found = studied(dated(sums))
    assert (found.summary["overlap"], found.summary["account"]) == (12, "short_memory")
    assert found.summary["cycle_period"] == ""
    steps = np.arange(1, 25)
    expected = [single[single.size - max(12 - h, 0) :].sum() + min(h, 12) for h in steps]
    assert found.model["forecast"] == pytest.approx(expected, abs=1)
    width = found.model["forecast_high"] - found.model["forecast_low"]
    assert width == pytest.approx(3.92 * np.sqrt(np.minimum(steps, 12)), rel=0.12)
    assert lm.persistence(sums, overlap=1)["overlap"] == 1


def test_ordinary_and_seasonal_series_are_not_taken_for_sums():
    rows = np.random.default_rng(0).normal(size=(30, 400))
    seasonal = lfilter([1], [1, *[0] * 11, -0.6], rows)
    adjusted = lfilter([1, *[0] * 11, -0.4], [1], rows).cumsum(axis=1)
    table = pd.DataFrame(np.vstack([rows, seasonal, adjusted]).T, dated(rows[0]).index)
    off = {"memory": {"accounts": False, "method": "local_whittle", "comparators": False}}
    tree = lm.analyse(table, off | {"model": {"enabled": False}, "poles": {"enabled": False}})
    assert (tree["summary"]["overlap"] == 1).all()


@pytest.mark.parametrize("transform", ["none", "sqrt", "log1p"])
def test_wet_days_are_data_and_no_limit_is_negative(transform):
    rng = np.random.default_rng(0)
    rain = (rng.random(1500) < 0.2) * rng.gamma(0.8, 5, 1500)
    found = studied(dated(rain, "D"), precheck={"transform": transform})
    assert found.finding.outliers == ()
    assert found.model["forecast_low"].min() == 0
    forward = {"none": np.array, "sqrt": np.sqrt, "log1p": np.log1p}[transform]
    assert forward(found.model["forecast"]).mean() == pytest.approx(forward(rain).mean(), rel=0.15)


def test_an_absurd_last_value_is_named_and_ignored_unless_it_is_kept():
    x = dated(np.append(100 + noise(479), 1e5))
    found = studied(x)
    assert "suspect_last_value" in found.summary.flags
    assert found.model["forecast_high"].max() < 104
    assert studied(x, precheck={"outliers": "keep"}).finding.outliers == ()


def test_a_rate_that_leaves_its_floor_is_forecast_on_its_own_scale():
    found = studied(dated(np.append(0.25 + 0.01 * noise(84), np.linspace(0.5, 4.25, 12))))
    assert found.model["forecast_high"].max() < 25


def test_a_share_is_warned_of_or_kept_within_its_bounds():
    x = dated(100 / (1 + np.exp(-np.linspace(-2, 3.6, 120) + 0.03 * noise(120))))
    assert "forecast_above_whole" in studied(x).model.flags
    assert studied(x, model={"bounds": [0, 100]}).model["forecast_high"].max() == 100


def test_two_years_of_days_have_a_season_and_no_more_memory_for_it():
    swings = lm.simulate_arfima(730, 0.3, seed=0).values
    found = lm.persistence(dated(10 * np.cos(2 * np.pi * np.arange(730) / 365.25) + swings, "D"))
    assert "season_removed" in found["flags"].item()
    assert found["d_low"] < 0.3 < found["d_high"] < 0.7


def test_the_half_life_is_the_signals_and_not_the_noises():
    found = lm.persistence(lfilter([1], [1, -0.95], noise(3000)) + 3 * noise(3000, 1))
    assert 3 < found["half_life"] < 30


def test_a_peak_in_one_half_alone_is_not_named_as_a_cycle():
    wave = np.sin(2 * np.pi * np.arange(600) / 17)
    for swings, named in ((wave, True), (1.5 * wave * (np.arange(600) < 280), False)):
        found = studied(swings + noise(600), model={"enabled": False})
        assert found.finding.peaks
        assert bool(found.finding.cycles) == bool(found.summary["cycle_period"]) == named
