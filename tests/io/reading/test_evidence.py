"""Time and layout are told from the values, and a file is refused if they leave doubt."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import lmcore as lm
from lmcore.errors import InputError
from lmcore.io.reading import from_memory
from lmcore.timegrid import seasonal_periods, times_after

NOISE = np.random.default_rng(0).normal(50, 5, 1200).round(2)
MONTHS = pd.date_range("2017", periods=48, freq="MS")


def table(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, NOISE, strict=False))
    return "\n".join([header, *rows]) + "\n"


def test_a_row_for_each_series(read):
    walks = pd.DataFrame(NOISE.reshape(30, 40).cumsum(axis=1)).add_prefix("V")
    series = read(walks.rename(index="N{}".format).to_csv())
    assert list(series)[:2] == ["N0", "N1"]
    assert_array_equal(series["N1"].values, walks.iloc[1].map(lambda x: float(repr(x))))
    with pytest.raises(InputError, match=r"rows may be series.*layout=periods"):
        read(walks.to_csv(index=False))
    assert len(read(walks.to_csv(index=False), layout="periods")) == 30
    assert len(read(walks.to_csv(index=False), layout="wide")) == 40
    assert len(read(walks.T.add_prefix("V").to_csv())) == 30


@pytest.mark.parametrize("station", ["01013500", "14301000"])
def test_a_station_before_the_date(only, station):
    days = pd.date_range("1991-01-20", periods=70)
    series = only(
        "".join(f"{station} {t:%Y %m %d} {x} A\n" for t, x in zip(days, NOISE, strict=False))
    )
    assert_array_equal(series.times, days)


@pytest.mark.parametrize(
    "header",
    [False, ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]],
)
def test_days_by_months(only, header):
    days = pd.date_range("1799", "1801-12-31")
    parts = pd.DataFrame({"Year": days.year, "Day": days.day, "m": days.month, "x": NOISE[:1095]})
    grid = parts.pivot(index=["Year", "Day"], columns="m", values="x")
    series = only(grid.to_csv(header=header, sep=" ", na_rep="-999"))
    assert_array_equal(series.times, days)
    assert_array_equal(series.values, parts.x)


def test_a_count_is_no_series(only):
    assert only(table("k,a", range(5, 45))).name == "a"
    frame = pd.DataFrame({"a": NOISE[:40], "k": range(40)})
    assert only(frame.to_csv(index=False)).name == "a"
    assert only(frame.to_csv(index=False), columns="k").name == "k"


@pytest.mark.parametrize(
    "column",
    [range(60, 0, -1), [*range(30), *range(40, 70)], MONTHS.month, MONTHS.strftime("wk %m of %Y")],
)
def test_unclear_time_is_refused(read, column):
    text = pd.DataFrame({"a": NOISE[-len(column) :], "k": column, "b": NOISE[: len(column)]})
    with pytest.raises(InputError, match=r'"k".*read\.time=none'):
        read(text.to_csv(index=False))
    assert "a" in read(text.to_csv(index=False), time="none")


@pytest.mark.parametrize(
    ("header", "first"),
    [("MJD,x", 55987), ("JD,x", 2455987.5), ("when,x", 2455988), ("# epochs in MJD\nep,x", 55987)],
)
def test_julian_days(only, header, first):
    assert_array_equal(
        only(table(header, first + np.arange(40))).times, pd.date_range("2012-03", periods=40)
    )


def test_days_that_may_be_julian_or_a_spreadsheets(only):
    text = table("when,x", 55987 + np.arange(40))
    with pytest.raises(InputError, match="time_format=mjd"):
        only(text)
    assert only(text, time_format="mjd").times[0] == np.datetime64("2012-03-01")


def test_julian_days_beside_the_date_are_no_series(only):
    days = pd.date_range("2012-03", periods=40)
    assert only(table("date,MJD,x", days.date, 55987 + np.arange(40))).name == "x"


@pytest.mark.parametrize("julian", [True, False])
def test_daily_decimal_years(only, julian):
    days = pd.date_range("2010-09-01", periods=1100)
    years = days.year + (days.day_of_year - 0.5) / (365 + days.is_leap_year)
    years = 2000 + (days - pd.Timestamp("2000")).days / 365.25 if julian else years
    assert_array_equal(only(table("year,x", np.round(years, 4))).times, days)


def heisei_or_reiwa(time):
    if time < pd.Timestamp("2019-05"):
        return f"平成{time.year - 1988}年{time.month}月"
    return f"令和{time.year - 2018 if time.year > 2019 else '元'}年{time.month}月"


@pytest.mark.parametrize(
    "spell",
    [
        heisei_or_reiwa,
        lambda t: f"{t.year}년 {t.month}월",
        lambda t: f"{t.year}年{t.month}月份",
        lambda t: f"民國{t.year - 1911}年{t.month}月1日",
        lambda t: f"H{t.year - 1988}.{t.month}.1",
        lambda t: f"{t.year}年,{t.month}月",
    ],
)
def test_east_asian_dates(only, spell):
    header = "年,月,x" if "," in spell(MONTHS[0]) else "時点,x"
    assert_array_equal(only(table(header, map(spell, MONTHS))).times, MONTHS)


@pytest.mark.parametrize(
    ("per_year", "chosen"),
    [
        (36, lambda d: d.day.isin([1, 11, 21])),
        (24, lambda d: d.day.isin([1, 16])),
        (46, lambda d: d.day_of_year % 8 == 1),
        (23, lambda d: d.day_of_year % 16 == 1),
        (73, lambda d: (d.day_of_year % 5 == 1) & (d.day_of_year < 366)),
    ],
)
def test_a_fixed_number_of_periods_a_year(only, tmp_path, per_year, chosen):
    days = pd.date_range("2003", "2006-12-31")
    times = days[chosen(days)]
    series = only(table("date,x", times[:-5].delete(9).date))
    assert_array_equal(series.times, times[:-5])
    assert np.flatnonzero(np.isnan(series.values)).tolist() == [9]
    assert seasonal_periods(series.frequency) == (per_year,)
    assert_array_equal(times_after(series.times[-1], series.frequency, 5), times[-5:])
    assert from_memory(lm.read(tmp_path / "data.csv"))[0].frequency == series.frequency


def test_a_dash_is_zero_on_evidence(only):
    def text(values, title=""):
        cells = [f"{x:.1f}".replace(".", ",") if x else "-" for x in values]
        return title + "Jahr;x\n" + "".join(f"{1900 + k};{c}\n" for k, c in enumerate(cells))

    changes = ((NOISE[:90] - 50) / 20).round(1)
    assert_array_equal(only(text(changes)).values, changes)
    assert np.isnan(only(text(changes), dash="gap").values).any()
    levels = np.where(np.arange(40) == 9, 0, NOISE[:40].round(1))
    doubtful = only(text(levels))
    assert np.isnan(doubtful.values[9])
    assert "may mean zero (read.dash)" in doubtful.notes[-1]
    assert only(text(levels, "Zeichen: - = nichts vorhanden\n")).values[9] == 0


def test_a_name_spelt_twice(read):
    names = ["Genève"] * 20 + [unicodedata.normalize("NFD", "Genève")] * 28
    names += ["Sion"] * 30 + ["SION"] * 18 + ["a"] * 48 + ["A"] * 48
    series = read(table("station,date,x", names, np.tile(MONTHS.date, 4)))
    sizes = {name: one.values.size for name, one in series.items()}
    assert sizes == dict.fromkeys(["Genève", "Sion", "a", "A"], 48)


def test_one_irregular_series_is_left_out_and_named(read):
    odd = pd.Timestamp("2017") + pd.to_timedelta(np.cumsum([3, 2, 90, 41, 7, 130, 55] * 2), "D")
    text = table("id,date,x", ["good"] * 48 + ["odd"] * 14, [*MONTHS.date, *odd.date])
    series = read(text)
    assert list(series) == ["good"]
    assert '"odd"' in series["good"].notes[-1]
    with pytest.raises(InputError):
        read(text, columns="odd")


def test_the_longest_grid_binds_rows_in_order(read):
    with pytest.raises(InputError, match="max_grid_length"):
        read(table("x"), max_grid_length=100)


DAYS = pd.date_range("1991-03-05", periods=400)


@pytest.mark.parametrize(
    "columns",
    [
        [["0123"] * 400, DAYS.year % 100, DAYS.month, DAYS.day],
        [[1234] * 400, DAYS.strftime("%Y%m%d")],
        [[1234] * 400, DAYS.year, DAYS.day_of_year],
        [DAYS.year, DAYS.month, DAYS.day, 48320 + np.arange(400)],
    ],
)
def test_dates_with_no_header(only, columns):
    assert_array_equal(only(table("", *columns).lstrip()).times, DAYS)


def test_dekads_by_number(only):
    days = pd.date_range("2003", "2005-12-31")
    times = days[days.day.isin([1, 11, 21])]
    by_month = table("year,month,dekad,x", times.year, times.month, [1, 2, 3] * 36)
    by_year = table("year,dekad,x", times.year, [*range(1, 37)] * 3)
    for text in (by_month, by_year):
        assert_array_equal(only(text).times, times)


def test_days_of_a_month_under_any_name(only):
    parts = pd.DataFrame({"year": DAYS.year, "month": DAYS.month, "d": DAYS.day, "x": NOISE[:400]})
    grid = parts.pivot(index=["year", "month"], columns="d", values="x").add_prefix("value")
    assert_array_equal(only(grid.to_csv()).times, DAYS)


def test_numbered_steps_in_any_order(read):
    rows = pd.DataFrame(NOISE[:180].reshape(3, 60)).add_prefix("V").assign(id=["A", "B", "C"])
    assert_array_equal(read(rows.sort_index(axis=1).to_csv(index=False))["B"].values, NOISE[60:120])


def test_a_row_that_numbers_the_steps_is_no_series(read):
    rows = pd.DataFrame(NOISE[:180].reshape(3, 60), pd.Index(["A", "B", "C"], name="id"))
    assert list(read(rows.to_csv())) == ["A", "B", "C"]


def test_uneven_elapsed_times_are_not_a_series(read):
    with pytest.raises(InputError, match=r"t_kyr.*one way"):
        read(table("t_kyr,x", NOISE[:-80:-1].cumsum().round(1)))
