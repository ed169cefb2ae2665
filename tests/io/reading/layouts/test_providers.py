"""The habits of statistical agencies, climate centres and markets."""

import bz2
import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import lmcore as lm
from lmcore.errors import InputError
from lmcore.io.reading import describe, from_memory, scratch
from lmcore.timegrid import seasonal_periods

X = np.random.default_rng(0).normal(size=2000).round(3)
CODES = {
    "monthly": [f"M{month:02}" for month in range(1, 14)],
    "quarterly": ["Q01", "Q02", "Q03", "Q04", "Q05"],
    "half-yearly": ["S01", "S02", "S03"],
    "annual": ["A01"],
}


@pytest.mark.parametrize(
    ("header", "joint", "hints"),
    [
        ("year\tperiod", "\t", {}),
        ("year\tperiod", "\t", {"time": ["year", "period"]}),
        ("time", "", {}),
    ],
)
def test_period_codes_give_each_series_its_frequency(read, header, joint, hints):
    lines = [
        f"ID{len(codes)}   \t{year}{joint}{code}\t{X[13 * (year - 2000) + k]}\n"
        for codes in CODES.values()
        for year in range(2000, 2008)
        for k, code in enumerate(codes)
    ]
    series = read(f"series_id\t{header}\tvalue\n" + "".join(lines), **hints)
    assert [one.frequency for one in series.values()] == list(CODES)
    for one, count in zip(series.values(), (12, 4, 2, 1), strict=True):
        assert_array_equal(one.values, X[:104].reshape(8, 13)[:, :count].ravel())


def months(first, values):
    return "".join(f"  {first + k // 12}  {k % 12 + 1:4}  {x:8.3f}\n" for k, x in enumerate(values))


@pytest.mark.parametrize("second", [2000, 1999, 2001])
@pytest.mark.parametrize("between", ["% By sea\n% Year, Month, Anomaly\n \n", "# sea\n", "\n\n"])
def test_tables_under_commented_headers(only, between, second):
    text = f"% By land\n% Year, Month, Anomaly\n\n{months(2000, X[:48])}"
    text += between + months(second, X[48:96])
    assert_array_equal(only(text).values, X[:48])
    assert "not table 2" in only(text).notes[0]
    assert_array_equal(only(text, table=2).values, X[48:96])


def test_a_comment_parts_tables_only_if_it_is_a_new_header(only):
    first, second = f"# year month land\n{months(2000, X[:24])}", months(2002, X[24:48])
    assert_array_equal(only(f"{first}# a new gauge\n{second}").values, X[:48])
    assert_array_equal(only(f"{first}# year month sea\n{second}").values, X[:24])


def test_blocks_with_an_id_are_one_table(read):
    blocks = ["".join(f"{1990 + k},{site},{X[k + site]}\n" for k in range(20)) for site in (7, 8)]
    assert list(read("year,site,x\n" + "# next\n".join(blocks))) == ["7", "8"]


def test_coverage_under_each_year_is_left_out(only):
    text = "".join(
        f" {1850 + k}" + "".join(f"{x:7.3f}" for x in (*row, row.mean())) + f"\n {1850 + k}"
        + "".join(f"{20 + k + m:7}" for m in range(12)) + "\n"
        for k, row in enumerate(X[:120].reshape(10, 12))
    )  # fmt: skip
    assert_array_equal(only(text).values, X[:120])


def test_two_things_are_never_advised_to_be_averaged(read):
    with pytest.raises(InputError, match=r"different series or tables") as error:
        read("year month x\n" + months(2000, X[:24]) + months(2000, X[24:48]))
    assert "mean" not in str(error.value)
    with pytest.raises(InputError, match=r"values are the same.*aggregate=first"):
        read("year month x\n" + 2 * months(2000, X[:24]))


def test_source_numbers_and_quality_flags_are_no_series(read):
    days = pd.date_range("2000-01-01", periods=60).strftime("%Y%m%d")
    columns = {"SOUID": np.repeat([100, 205], 30), "DATE": days, "TG": X[:60], "Q_TG": [0, 9] * 30}
    text = pd.DataFrame(columns | {"Q": X[:60], "COVID": np.repeat([0, 1], 30)}).to_csv(index=False)
    assert list(read(text)) == ["TG", "Q", "COVID"]
    assert list(read(text, columns="Q_TG")) == ["Q_TG"]


def sessions(start, stop, step, zone=None):
    days = pd.bdate_range("2024-02-26", periods=20).delete(7)
    spans = [pd.date_range(f"{d:%F} {start}", f"{d:%F} {stop}", freq=step, tz=zone) for d in days]
    times = spans[0].append(spans[1:])
    return times.tz_convert(None) if zone else times


@pytest.mark.parametrize(
    ("times", "per_day"),
    [
        (sessions("09:30", "15:30", "h"), 7),
        (sessions("09:30", "15:45", "15min", "America/New_York"), 26),
        (sessions("09:00", "11:00", "h").union(sessions("13:00", "15:00", "h")), 6),
        (
            pd.date_range("2024-01-01", periods=24 * 28, freq="h")
            .to_series()
            .loc[lambda t: t.dt.day_of_week < 5]
            .index,
            24,
        ),
    ],
    ids=["day", "clocks change", "lunch", "weekends"],
)
def test_trading_hours_are_joined(only, tmp_path, times, per_day):
    prices = pd.Series(X[: len(times)], times.rename("time"), name="price")
    prices.drop(times[40]).to_csv(path := tmp_path / "x.csv")
    series = only(path)
    assert_array_equal(series.times, times)
    assert_array_equal(series.values, prices.mask(times == times[40]))
    assert seasonal_periods(series.frequency) == (per_day,)
    assert "joined" in series.notes[-1]
    assert describe(*from_memory(lm.read(path))) == describe(series)
    steps = (times[-1] - times[0]) / (times[1] - times[0])
    assert len(only(path, sessions=False).values) == steps + 1


def test_a_logger_with_outages_has_no_sessions(only):
    times = pd.date_range("2024-01-01", periods=500, freq="h").delete(np.r_[50:90, 200:260])
    assert len(only(pd.Series(X[:400], times).to_csv()).values) == 500


@pytest.mark.parametrize("level", [1, 6, 9])
def test_bzip2_at_any_level(only, level):
    text = f"year month x\n{months(2000, X[:24])}"
    assert_array_equal(only(bz2.compress(text.encode(), level)).values, X[:24])


def peak_while_refusing(read, content, match, **hints):
    tracemalloc.start()
    with pytest.raises(InputError, match=match):
        read(content, **hints)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize(
    ("limit", "cause"), [(50e6, "over the limit"), (100e6, "nearly all empty")]
)
def test_grids_are_counted_before_they_are_made(read, limit, cause):
    seconds = np.r_[0:30, 500_000:500_030]
    times = pd.Timestamp("2020-01-01") + pd.to_timedelta(seconds, "s")
    text = pd.DataFrame(np.resize(X, (60, 110)), times).add_prefix("x").to_csv()
    assert peak_while_refusing(read, text, cause, max_values=int(limit)) < 20e6


def test_an_archive_is_not_unpacked_into_memory(read, monkeypatch):
    monkeypatch.setattr(scratch, "_IN_MEMORY", 1_000_000)
    content = gzip.compress(b"1\n" * 30_000_000, 1)
    assert peak_while_refusing(read, content, "max_unpacked_mb", max_unpacked_mb=50) < 15e6
