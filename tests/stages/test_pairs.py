import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmcore as lm
from lmcore.cointegration import joint_whittle, verdict
from lmcore.config.cointegration import CointegrationSettings
from lmcore.config.memory import MemorySettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.flags.pairs import FLAGS, VERDICTS
from lmcore.pipeline.bundled import EXAMPLE_CONFIG
from lmcore.simulate.pair import pair_rows
from lmcore.stages.groups import groups
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.pairs import pairs
from lmcore.stages.precheck import precheck
from lmcore.timegrid import TIME_DTYPE, GridSeries

N = 900
MONTHS = (np.datetime64("1940-01") + np.arange(N)).astype(TIME_DTYPE)
Y, X = pair_rows(N, (0.1, 1.0), np.random.default_rng(0), beta=2, rho=0.5)
FREE = np.random.default_rng(1).standard_normal(N).cumsum()
DEFAULT = CointegrationSettings()


@pytest.fixture(scope="module")
def study():
    time = np.arange(N)
    monthly = {
        "y": Y + 5,
        "x": X,
        "free": FREE,
        "triple": 3 * X,
        "seasonal": Y + 0.5 * time + 8 * np.sin(time * np.pi / 6),
        "gappy": np.where(time % 50 // 5 == 5, np.nan, Y),
    }
    series = [GridSeries(name, values, MONTHS, "monthly") for name, values in monthly.items()]
    series += [
        GridSeries("quarters", Y.reshape(-1, 3).mean(axis=1), MONTHS[::3], "quarterly"),
        GridSeries("early", Y[:300], MONTHS[:300], "monthly"),
        GridSeries("late", X[280:], MONTHS[280:], "monthly"),
        GridSeries("latest", X[600:], MONTHS[600:], "monthly"),
        GridSeries("behind", Y[:-12], MONTHS[12:], "monthly"),
        GridSeries("undated", X[:-9]),
        GridSeries("lower", Y[9:], start=9),
    ]
    checked = precheck(ingest(series), PrecheckSettings())
    found = memory(checked, None, MemorySettings(comparators=False))
    return checked, found.assign_coords(series=checked.series)


def one(study, y, x, settings=DEFAULT):
    return pairs(*study, [(y, x)], settings).isel(pair=0)


def test_the_stage_gives_what_the_library_gives(study):
    result, expected = one(study, "y", "x"), joint_whittle(Y + 5, X)
    for name in ("beta", "beta_low", "phase", "d_error", "pvalue", "pvalue_one_sided_score"):
        assert float(result[name]) == pytest.approx(float(expected[name]))


def test_each_bad_pair_has_its_reason_and_leaves_the_others_alone(study):
    reasons = {
        ("x", "x"): "identical or proportional",
        ("triple", "x"): "identical or proportional",
        ("quarters", "x"): "mixed frequencies",
        ("early", "late"): "too little overlap (20",
        ("early", "latest"): "no common dates",
        ("undated", "y"): "no common dates",
        ("y", "x"): "ok",
    }
    result = pairs(*study, list(reasons), DEFAULT)
    assert list(zip(result.y.values, result.x.values, strict=True)) == list(reasons)
    assert all(map(str.__contains__, result.status.values, reasons.values()))
    assert result.pvalue[:-1].isnull().all()
    xr.testing.assert_identical(result.isel(pair=-1), one(study, "y", "x"))
    assert all(value.dims[0] == "pair" and value.long_name for value in result.values())


@pytest.mark.parametrize(
    ("y", "flag"),
    [("seasonal", "error_trends"), ("gappy", "common_gaps"), ("quarters", "aggregated")],
)
def test_beta_survives_a_season_and_trend_or_gaps_or_aggregation(study, y, flag):
    result = one(study, y, "x", CointegrationSettings(aggregate="mean"))
    assert result.cointegrated
    assert float(result.beta) == pytest.approx(2, abs=0.04)
    assert flag in result["flags"].item().split(";")
    assert set(result["flags"].item().split(";")) <= set(FLAGS)


def test_undated_series_of_one_length_are_matched_by_row_not_position(study):
    result = one(study, "lower", "undated")
    assert (result.n, result.delay) == (N - 18, 0)


def test_the_error_can_be_drawn_from_what_is_stored(study):
    result = one(study, "behind", "x")
    y, x = result.y_value.values, result.x_value.values
    time = np.arange(int(result.delay), y.size)
    error = y[time] - result.beta.item() * x[time - int(result.delay)]
    error -= result.intercept.item() + result.error_trend.item() * time
    assert (result.leader, result.delay) == ("x", 12)
    assert error.mean() == pytest.approx(0, abs=1e-9)
    assert error.std() == pytest.approx(1, abs=0.15)


def analysed(y, x, *, shifts=None, cycle=None):
    """One pair through the stage, given what the earlier stages are to have found in it."""
    series = [
        GridSeries("y", y[60:], MONTHS[60:], "monthly"),
        GridSeries("x", x, MONTHS, "monthly"),
    ]
    checked = precheck(ingest(series), PrecheckSettings(season=()))
    found = {"reliable": ("series", [True, True]), "differences": ("series", [1, 1])}
    if shifts:
        found["shift_position"] = ("series", "shift"), shifts
    poles = None
    if cycle:
        cycles = {"frequency": [[cycle], [np.nan]], "half_width": [[0.01], [np.nan]]}
        poles = xr.Dataset({key: (("series", "pole"), own) for key, own in cycles.items()})
        poles = poles.assign_coords(series=["y", "x"])
    found = xr.Dataset(found, {"series": ["y", "x"]})
    return pairs(checked, found, [("y", "x")], DEFAULT, poles).isel(pair=0)


def test_a_cycle_is_skipped_and_the_band_goes_on_beyond_it():
    frequency = 2 * np.pi * 12 / (N - 60)
    cyclic = Y + 30 * np.cos(frequency * np.arange(N))
    plain, result = analysed(Y, X), analysed(cyclic, X, cycle=frequency)
    assert (result.m, result.highest_frequency) == (plain.m - 3, plain.highest_frequency)
    assert result.cointegrated
    assert float(result.beta) == pytest.approx(float(plain.beta), abs=float(plain.beta_se))
    assert "Skipped 3 frequencies" in result.decisions.item()


def test_a_step_in_one_member_does_not_hide_a_relation():
    stepped = Y + 60 * (np.arange(N) >= 400)
    assert not analysed(stepped, X).cointegrated
    result = analysed(stepped, X, shifts=[[340], [-1]])
    assert result.cointegrated
    assert float(result.beta) == pytest.approx(2, abs=0.04)
    assert result.shift_position.values.tolist() == [340]
    assert result.shift_size.item() == pytest.approx(60, abs=1)


def test_a_shared_step_does_not_pass_for_a_relation():
    y, x = np.random.default_rng(0).standard_normal((2, N)) + 3 * (np.arange(N) >= 400)
    assert analysed(y, x).cointegrated
    assert not analysed(y, x, shifts=[[340], [400]]).cointegrated


def test_the_config_reaches_known_parameters_and_the_unaltered_estimator(study):
    known = one(study, "y", "x", CointegrationSettings(fixed={"beta": 2}))
    assert float(known.d_error) == pytest.approx(joint_whittle(Y, X, fixed={"beta": 2}).d_error)
    forced = one(study, "free", "x", CointegrationSettings(assume_cointegration=True))
    assert forced.method == joint_whittle(FREE, X, assume_cointegration=True).method
    assert (
        "out of range"
        in one(study, "y", "x", CointegrationSettings(fixed={"d_error": 9})).status.item()
    )


def test_every_verdict_has_its_sentence():
    found = {verdict.COINTEGRATED, verdict.INCONCLUSIVE, verdict.UNEQUAL_MEMORIES}
    assert set(VERDICTS) == found | {verdict.NOT_SHOWN}


def test_groups_get_their_rank_or_a_reason(study):
    named = {"tied": ["y", "x", "free"], "apart": ["x", "free"], "twice": ["x", "y", "triple"]}
    result = groups(*study, named, DEFAULT)
    assert result["rank"].values.tolist() == [1, 0, -1]
    assert "exact combination" in result.status.sel(group="twice").item()
    tied = result.sel(group="tied").isel(relation=0)
    assert tied.dependent == "y"
    assert tied.beta.values[1:] == pytest.approx([2, 0], abs=0.05)
    assert result.fcvar_rank.values.tolist() == [1, 0, -1]
    assert tied.fcvar_beta.values[0] == pytest.approx([1, -2, 0], abs=0.05)


def test_the_memory_stages_own_steps_and_outliers_reach_a_pair():
    _, x = pair_rows(N, (0, 0.4), np.random.default_rng(2))
    y = 2 * x + np.random.default_rng(3).standard_normal(N) + 12 * (np.arange(N) >= 500)
    y[200] += 300
    config = {"pairs": [["y", "x"]], "model": {"enabled": False}, "poles": {"enabled": False}}
    config["series"] = {"y": {"precheck": {"shifts": [str(MONTHS[500])[:10]]}}}
    tree = lm.analyse(pd.DataFrame({"y": y, "x": x}, MONTHS), config)
    result = tree["pairs"].to_dataset().isel(pair=0)
    assert (result.shift_position.values.tolist(), result.n_missing) == ([500], 1)
    assert result.cointegrated
    assert result.beta_low < 2 < result.beta_high


def test_two_series_found_alike_are_not_said_to_differ_in_memory():
    households = EXAMPLE_CONFIG.parent.parent / "data" / "us_households.csv"
    config = {"precheck": {"transform": "log"}, "model": {"enabled": False}}
    tree = lm.analyse(households, config | {"pairs": [["consumption", "income"]]})
    assert set(tree["memory"]["account"].values) == {"unit_root"}
    assert tree["pairs"]["pvalue_equal_memory"].item() < 0.05
    assert tree["pairs"]["verdict"].item() == verdict.NOT_SHOWN
