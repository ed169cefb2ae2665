import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from lmcore.config.precheck import PrecheckSettings
from lmcore.flags.precheck import FLAGS
from lmcore.simulate.arfima import arfima_rows
from lmcore.stages.ingest import ingest
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries

NOISE = np.random.default_rng(0).normal(size=600)
TIME = np.arange(600)
MONTHS = pd.date_range("1970-01-01", periods=600, freq="MS").to_numpy().astype("datetime64[us]")


def check(*rows, monthly=False, **settings):
    series = [
        GridSeries(str(k), np.array(row, dtype=float), *([MONTHS, "monthly"] if monthly else []))
        for k, row in enumerate(rows)
    ]
    return precheck(ingest(series), PrecheckSettings(**settings))


def check_one(row, **settings):
    return check(row, **settings).isel(series=0)


def flags(found):
    raised = set(found["flags"].item().split(";")) - {""}
    assert raised <= set(FLAGS)
    return raised


def with_gaps(values, where):
    return np.where(where & (TIME > 0) & (TIME < 599), np.nan, values)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([], "no data"),
        ([np.nan] * 50, "no data"),
        (NOISE[:10], "too short (10 of the 20"),
        (np.zeros(50), "constant"),
        (np.full(50, 0.1) + np.arange(50) % 2 * 1e-17, "constant"),
        (1e9 + 0.1 * TIME, "an exact line"),
        (with_gaps(0.1 * TIME, NOISE > 1), "an exact line"),
        (np.resize([1, 4, 2, 8, 5], 600), "an exactly repeating pattern (every 5"),
        (
            with_gaps(np.resize(NOISE[:52], 600), NOISE > 1),
            "an exactly repeating pattern (every 52",
        ),
        (np.resize(NOISE[:12], 600) + TIME, "an exactly repeating pattern (every 12"),
        (np.sin(TIME), "an exact curve"),
        (TIME**2, "an exact curve"),
        (with_gaps(NOISE, TIME % 3 > 0), "too many gaps (66%"),
    ],
)
def test_an_unusable_series_gets_its_reason_and_the_others_go_on(values, reason):
    statuses = check(values, NOISE)["status"].values
    assert statuses[0].startswith(reason)
    assert statuses[1] == "ok"


def test_small_noise_on_a_large_level_or_a_line_is_usable():
    assert set(check(1e9 + NOISE, TIME + 1e-5 * NOISE, 1e-200 * NOISE)["status"].values) == {"ok"}


def test_logs_of_values_that_are_not_positive_are_refused():
    assert check_one(NOISE, transform="log")["status"].item().startswith("cannot take logs")


PRICES = np.exp(NOISE.cumsum() / 50)


@pytest.mark.parametrize(
    ("transform", "expected"),
    [
        ("log", NOISE.cumsum() / 50),
        ("difference", np.diff(PRICES)),
        ("log_return", NOISE[1:] / 50),
        ("absolute_return", np.abs(NOISE[1:]) / 50),
        ("absolute", PRICES),
    ],
)
def test_transforms_give_their_series_on_the_right_dates(transform, expected):
    found = check_one(PRICES, monthly=True, transform=transform)
    assert found["value"].values == pytest.approx(expected)
    assert found["time"].values[-1] == MONTHS[-1]
    assert found["first_row"] == 600 - expected.size


def test_log_squared_returns_survive_an_unchanged_price():
    prices = PRICES.copy()
    prices[100] = prices[99]
    values = check_one(prices, transform="log_squared_return")["value"].values
    returns = np.diff(np.log(prices))
    large = np.abs(returns) > returns.std()
    assert np.isfinite(values).all()
    assert values[large] == pytest.approx(np.log(returns[large] ** 2), abs=1e-3)


def test_a_range_runs_to_the_end_of_its_last_period():
    dated = check_one(NOISE, monthly=True, start="1980-07", end=1989)
    assert dated["time"].values[[0, -1]].tolist() == MONTHS[[126, 239]].tolist()
    assert check_one(NOISE, start=101, end=200)["value"].values.tolist() == NOISE[100:200].tolist()
    assert check_one(NOISE, monthly=True, start=2100)["status"].item().startswith("no data from")
    assert check_one(NOISE, start="1980-07")["status"].item().startswith("no dates")


@pytest.mark.parametrize(
    "bad", [{"start": "July"}, {"start": "1984-13"}, {"start": 1990, "end": 1980}, {"season": 1}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(ValidationError):
        PrecheckSettings(**bad)


def test_the_season_may_be_given_as_text():
    assert PrecheckSettings(season="12").season == (12,)
    assert PrecheckSettings(season="false").season == ()


@pytest.mark.parametrize("monthly", [True, False])
def test_a_trend_and_a_season_are_removed_with_or_without_dates(monthly):
    fixed = 0.01 * TIME + np.resize([3, 1, -2, 0, 4, -1, -3, 2, 0, -4, 1, -1], 600)
    found = check_one(NOISE + fixed, monthly=monthly)
    assert (flags(found), found["trend_degree"]) == ({"season_removed"}, 1)
    dummies = np.column_stack([TIME, TIME[:, None] % 12 == np.arange(12)])
    least_squares = dummies @ np.linalg.lstsq(dummies, NOISE + fixed)[0]
    assert (found["deterministic"] - least_squares).std() < 0.02
    assert found["stationary"].values == pytest.approx(found["value"] - found["deterministic"])
    assert "12 months" in found["decisions"].item() or not monthly


def test_every_decision_can_be_overridden():
    values = NOISE + 0.01 * TIME + np.resize([3, -3], 600)
    found = check_one(values, trend=0, season=[], differences=2)
    assert not found["deterministic"].any()
    assert found["stationary"].values[:598] == pytest.approx(np.diff(values, 2))
    assert found["decisions"].item().count("as set by") == 3


@pytest.mark.parametrize(("d", "differences"), [(0.3, 0), (1.0, 1), (2.0, 2)])
def test_memory_alone_is_differenced_and_seldom_detrended(d, differences):
    found = check(*arfima_rows(600, d, size=40, rng=np.random.default_rng(1)))
    assert (found["differences"] == differences).mean() >= 0.9
    assert (found["trend_degree"] > 0).mean() <= 0.15
    assert found["season_frequency"].isnull().all()


def test_gaps_are_filled_in_the_stationary_series_only():
    values = with_gaps(NOISE, TIME % 10 == 5)
    found = check_one(values)
    observed = ~np.isnan(values)
    assert (found["n_missing"], flags(found)) == (60, {"gaps_filled"})
    assert np.isnan(found["value"].values[~observed]).all()
    assert found["stationary"].values[observed] == pytest.approx(NOISE[observed])
    assert found["stationary"].values[~observed].std() == pytest.approx(1, abs=0.25)
    assert "many_gaps" in flags(check_one(with_gaps(NOISE, TIME % 5 < 2)))


def test_outliers_are_reported_and_left_alone():
    values = NOISE + 12 * (TIME == 77) - 20 * (TIME == 400)
    found = check_one(values)
    assert found["outlier_position"].values.tolist() == [400, 77]
    assert (found["n_outliers"], flags(found)) == (2, {"outliers"})
    assert found["stationary"].values == pytest.approx(values)


def test_a_faint_season_is_removed_only_with_a_calendar_behind_it():
    time = np.arange(6000)
    values = np.random.default_rng(4).normal(size=6000) + 0.2 * np.cos(np.pi * time / 6)
    months = (np.datetime64("1500-01") + time).astype("datetime64[us]")
    dated = precheck(ingest([GridSeries("x", values, months, "monthly")]), PrecheckSettings())
    assert "season_removed" in flags(dated)
    assert "season_removed" not in flags(check_one(values))


def test_a_parabola_is_removed_only_on_request():
    values = NOISE + 30 * (TIME / 600) ** 2
    assert check_one(values)["trend_degree"] < 2
    assert check_one(values, trend=2)["stationary"].std() == pytest.approx(1, abs=0.1)


def test_logs_are_advised_and_taken_only_where_swings_grow_with_the_level():
    walk = (0.004 + 0.02 * NOISE).cumsum()
    assert "wants_logs" in flags(check_one(np.exp(walk)))
    logged = check_one(np.exp(walk), transform="auto")
    assert (logged["transform"], "wants_logs" in flags(logged)) == ("log", False)
    assert logged["value"].values == pytest.approx(walk)
    for even in (1 + walk, NOISE, 1000 + NOISE):
        assert "wants_logs" not in flags(check_one(even))
        assert check_one(even, transform="auto")["transform"] == "none"


def test_known_steps_are_placed_by_date_or_count_after_the_range_and_transform():
    dated = check_one(NOISE, monthly=True)["time"].values
    given = [str(dated[240].astype("datetime64[M]")), "1200"]
    found = check_one(NOISE, monthly=True, shifts=given, transform="difference")
    assert found["known_shift_position"].values.tolist() == [239, -1]
    assert "outside the series: 1200" in found["decisions"].item()
    assert check_one(NOISE, shifts=241, start=41)["known_shift_position"].item() == 200
    assert "no dates" in check_one(NOISE, shifts="1984-07")["status"].item()


def test_a_step_is_dated():
    found = check_one(NOISE + 4 * (TIME >= 240), monthly=True)
    assert found["shift_position"].values[0] == 240
    assert "1990-01-01" in found["decisions"].item()


def test_short_and_sticky_series_are_flagged():
    assert "short_series" in flags(check_one(NOISE[:40]))
    assert "rarely_changes" in flags(check_one(np.repeat(NOISE[:20], 30)))


def test_the_seed_changes_the_draws_in_gaps_and_nothing_else():
    values = np.random.default_rng(3).normal(size=200).cumsum()
    values[[20, 21, 90]] = np.nan
    one, again, other = (
        precheck(ingest([GridSeries("x", values)], seed), PrecheckSettings()).filled.values[0]
        for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(one, again)
    np.testing.assert_array_equal(one != other, np.isnan(values))
