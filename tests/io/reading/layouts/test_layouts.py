"""The same series, laid out in each way; and missing values among them."""

import calendar

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lmcore.errors import InputError

MONTHS = pd.date_range("1998-01-01", periods=48, freq="MS", name="date")
WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(48, 2)).round(3), MONTHS, ["NA", "NO"])
LONG = WIDE.reset_index().melt("date", var_name="country")
ACROSS = WIDE.T.set_axis(MONTHS.strftime("%YM%m"), axis=1).rename_axis("code")
GRID = pd.DataFrame(
    WIDE["NO"].to_numpy().reshape(4, 12),
    pd.Index(range(1998, 2002), name="Year"),
    calendar.month_abbr[1:],
)

LAYOUTS = {
    "wide": WIDE.to_csv(),
    "long": LONG.to_csv(index=False),
    "long by time": LONG.sort_values("date").to_csv(index=False),
    "long with row numbers": LONG.to_csv(),
    "long with names, flags and a unit's code": LONG.assign(
        name=LONG.country.map({"NA": "Namibia", "NO": "Norway"}), flag=["", "e", "p"] * 32, unit=17
    ).to_csv(index=False),
    "periods": ACROSS.to_csv(),
    "periods, newest first": ACROSS.iloc[:, ::-1].to_csv(sep="\t"),
    "periods with a preamble, names and a footer": "Source,Survey\n\n"
    + ACROSS.assign(name=["Namibia", "Norway"]).set_index("name", append=True).to_csv()
    + "\nLast updated in May,\n",
    "side by side": pd.concat(
        [WIDE[["NA"]].reset_index(), WIDE[["NO"]][::-1].reset_index()], axis=1
    ).to_csv(index=False),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_series(read, layout):
    series = read(LAYOUTS[layout])
    assert list(series) == ["NA", "NO"]
    for name, one in series.items():
        assert_array_equal(one.times, MONTHS)
        assert_array_equal(one.values, WIDE[name])


@pytest.mark.parametrize(
    "content",
    [
        GRID.to_csv(),
        GRID.assign(Annual=GRID.mean(axis=1), DJF=0.5).to_csv(),
        GRID.set_axis(range(1, 13), axis=1).to_csv(),
        GRID.T.to_csv(),
        " 1998 2001\n" + GRID.to_csv(header=False, sep=" ") + "-99.99\nAn index\n",
    ],
)
def test_a_year_by_month_grid_is_one_series(only, content):
    series = only(content)
    assert_array_equal(series.times, MONTHS)
    assert_array_equal(series.values, WIDE["NO"])


def test_a_grid_can_be_kept_as_twelve_series(read):
    assert len(read(GRID.to_csv(), layout="wide")) == 12


def test_a_month_by_day_grid_skips_days_that_do_not_exist(only):
    days = pd.date_range("1999-01-01", "2000-06-30")
    values = np.random.default_rng(1).normal(size=len(days)).round(2)
    parts = pd.DataFrame({"year": days.year, "month": days.month, "day": days.day, "x": values})
    series = only(parts.pivot(index=["year", "month"], columns="day", values="x").to_csv())
    assert_array_equal(series.times, days)
    assert_array_equal(series.values, values)


def test_a_water_year_starts_in_the_year_before(only):
    series = only(GRID.set_axis(np.roll(GRID.columns, 3), axis=1).to_csv())
    assert_array_equal(series.times, MONTHS.shift(-3))


def test_several_labels_and_values_in_a_long_table(read):
    long = pd.concat([LONG.assign(sex=sex) for sex in "FM"]).assign(other=lambda t: -t.value)
    series = read(long.to_csv(index=False))
    assert len(series) == 8
    assert_array_equal(series["NO,M other"].values, -WIDE["NO"])
    assert len(read(long.to_csv(index=False), columns="other")) == 4


def test_numbered_ids(read):
    long = LONG.assign(country=LONG.country.map({"NA": "007", "NO": "042"}))
    assert list(read(long.rename(columns={"country": "firm"}).to_csv(index=False))) == [
        "007",
        "042",
    ]


def test_a_flag_does_not_turn_a_repeated_row_into_a_series(read):
    long = pd.concat([LONG.assign(flag="A"), LONG[5:7].assign(flag="P")])
    with pytest.raises(InputError, match="same time: line 7"):
        read(long.to_csv(index=False))


def test_series_named_after_years_are_not_periods(read):
    named = WIDE.assign(c=1.5).set_axis([2019, 2020, 2021], axis=1)
    assert list(read(named.to_csv())) == ["2019", "2020", "2021"]


def test_each_series_has_its_own_span_and_frequency(read):
    frame = WIDE.assign(NA=WIDE.NA.where(MONTHS.month % 3 == 0), NO=WIDE.NO[5:20])
    series = read(frame.to_csv())
    assert (series["NA"].frequency, series["NA"].values.size) == ("quarterly", 16)
    assert_array_equal(series["NO"].times, MONTHS[5:20])


def test_undated_series_remember_where_they_start(read):
    series = read("a,b\n1.5,\n2.5,\n0.5,7\n1.5,8\n")
    assert (series["a"].start, series["b"].start) == (0, 2)


def test_constant_empty_and_short_columns_are_series_too(read):
    series = read(WIDE.assign(flat=1.0, empty=np.nan, short=WIDE.NO[:10]).to_csv())
    assert [one.values.size for one in series.values()] == [48, 48, 48, 0, 10]


def test_unnamed_columns_beside_a_time_in_parts_need_a_choice(read):
    content = "".join(f"{t:%Y;%m};{a};{b}\n" for t, a, b in WIDE.itertuples())
    with pytest.raises(InputError, match=r"no header.*read\.columns=3"):
        read(content)
    assert_array_equal(read(content, columns=4, rename={4: "x"})["x"].values, WIDE["NO"])


def test_columns_are_chosen_and_renamed(read):
    assert list(read(WIDE.to_csv(), columns=["NO", "NA"], rename={"NO": "n"})) == ["n", "NA"]
    assert list(read(WIDE.to_csv(), columns="NO,NA")) == ["NO", "NA"]
    with pytest.raises(InputError, match=r'read\.columns names "NOR".*Did you mean "NO"'):
        read(WIDE.to_csv(), columns="NOR")


def with_cell(text, values=WIDE["NO"]):
    cells = values.astype(str)
    cells.iloc[7] = text
    return cells.to_csv()


@pytest.mark.parametrize(
    "marker", ["", ".", "NA", "#N/A", ":", ": c", "***", "null", "ND", "..", "—"]
)
def test_markers_are_gaps_and_need_no_remark(only, marker):
    series = only(with_cell(marker))
    assert np.flatnonzero(np.isnan(series.values)).tolist() == [7]
    assert series.notes == only(with_cell("1")).notes


@pytest.mark.parametrize(
    "text", ["inf", "-Infinity", "1e999", "about 3", "#DIV/0!", "<0.5", "2 bn"]
)
def test_infinite_values_and_stray_text_are_named_by_line(only, text):
    series = only(with_cell(text))
    assert np.flatnonzero(np.isnan(series.values)).tolist() == [7]
    assert f'"{text}" in line 9' in series.notes[-1]


@pytest.mark.parametrize("code", ["-99.99", "-999", "-9999.0", "999.9", "1e20", "-32768"])
def test_a_likely_code_is_never_data_without_a_word(only, code):
    series = only(with_cell(code))
    assert np.isnan(series.values[7])
    assert "read.sentinels" in series.notes[-1]
    kept = only(with_cell(code), sentinels=False)
    assert kept.values[7] == float(code)
    assert "may mean missing" in kept.notes[-1]


def test_a_code_among_values_of_its_size_is_kept(only):
    assert only(with_cell("-999", 1000 * WIDE["NO"])).values[7] == -999


def test_a_code_that_comes_too_often_among_values_of_its_size_gets_a_word(only):
    series = only((1000 * WIDE["NO"]).mask(MONTHS.month == 5, -999).to_csv())
    assert "-999 (4 values) is used as data" in series.notes[-1]


def test_codes_that_the_file_or_the_settings_state(only):
    content = with_cell("-1", WIDE["NO"].abs())
    assert only(content).values[7] == -1
    assert np.isnan(only("# -1 means missing\n" + content).values[7])
    assert np.isnan(only(content, missing=-1).values[7])
    assert only(with_cell("void"), missing="void").notes == only(with_cell("1")).notes
