import numpy as np
import pytest
import xarray as xr

from lmcore.cointegration import joint_whittle, pair
from lmcore.config.cointegration import CointegrationSettings
from lmcore.config.memory import MemorySettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.flags.pairs import FLAGS, VERDICTS
from lmcore.simulate.pair import pair_rows
from lmcore.stages.groups import groups
from lmcore.stages.ingest import ingest
from lmcore.stages.joint.members import Members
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
    y, x = Members(study[0]).aligned(["behind", "x"], DEFAULT).values
    time = np.arange(int(result.delay), y.size)
    error = y[time] - result.beta.item() * x[time - int(result.delay)]
    error -= result.intercept.item() + result.error_trend.item() * time
    assert (result.leader, result.delay) == ("x", 12)
    assert error.mean() == pytest.approx(0, abs=1e-9)
    assert error.std() == pytest.approx(1, abs=0.15)


def test_the_band_stays_below_a_cycle_unless_it_is_set(study):
    checked, found = study
    cyclic = checked, found.assign(cycle_onset=xr.where(found.series == "y", 0.3, np.nan))
    assert one(cyclic, "y", "x").m == int(0.3 * N / (2 * np.pi))
    assert "cycle_in_band" in one(cyclic, "y", "x", CointegrationSettings(m=70))["flags"].item()


def test_every_verdict_has_its_sentence():
    found = {pair.COINTEGRATED, pair.INCONCLUSIVE, pair.UNEQUAL_MEMORIES, pair.CORRELATED}
    assert set(VERDICTS) == found | {pair.NO_LINK}


def test_groups_get_their_rank_or_a_reason(study):
    named = {"tied": ["y", "x", "free"], "apart": ["x", "free"], "twice": ["x", "y", "triple"]}
    result = groups(*study, named, DEFAULT)
    assert result["rank"].values.tolist() == [1, 0, -1]
    assert "exact combination" in result.status.sel(group="twice").item()
    tied = result.sel(group="tied").isel(relation=0)
    assert tied.dependent == "y"
    assert tied.beta.values[1:] == pytest.approx([2, 0], abs=0.05)
