"""Spellings of time, and the grids that they give."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lmcore.errors import InputError

MONTHS = pd.date_range("1998-01-01", periods=40, freq="MS")
QUARTERS = pd.date_range("1998-01-01", periods=40, freq="QS")
YEARS = pd.date_range("1980-01-01", periods=40, freq="YS")
DAYS = pd.date_range("1999-12-10", periods=40)
WEEKS = pd.date_range("1998-10-05", periods=40, freq="7D")
HOURS = pd.date_range("2021-03-27", periods=40, freq="h")
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."


def table(labels, heading="date"):
    return f"{heading};x\n" + "".join(f"{label};{i}.5\n" for i, label in enumerate(labels))


SPELLINGS = [
    *[
        ("daily", DAYS, spelling)
        for spelling in (
            "%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%Y%j",
            "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y-%m-%dT09:00:00Z",
            lambda t: (t - pd.Timestamp("1899-12-30")).days,
            lambda t: round(t.year + (t.day_of_year - 0.5) / (365 + t.is_leap_year), 3),
        )
    ],
    *[
        ("monthly", MONTHS, spelling)
        for spelling in (
            "%Y-%m", "%YM%m", "%Y%m", "%Y %b", "%b-%y", "%B %Y", "%m/%Y", "%Y.%m", "%Y年%m月",
            "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%Y-%m-15",
            lambda t: f"{FRENCH.split()[t.month - 1]} {t.year}",
            lambda t: f"{t.year}m{t.month}",
            lambda t: round(t.year + t.month / 100, 2),
            lambda t: round(t.year + (t.month - 1) / 12, 2),
            lambda t: round(t.year + (t.month - 0.5) / 12, 3),
            lambda t: (t + pd.offsets.BMonthEnd()).date(),
        )
    ],
    *[
        ("quarterly", QUARTERS, lambda t, form=form: form.format(y=t.year, q=t.quarter))
        for form in ("{y}Q{q}", "{y}-Q{q}", "Q{q} {y}", "{y}:{q}", "{y}.{q}", "{y}{q}", "{q}Q{y}")
    ],
    ("quarterly", QUARTERS, lambda t: t.year + (t.quarter - 1) / 4),
    ("quarterly", QUARTERS, lambda t: f"{t.year} {['I', 'II', 'III', 'IV'][t.quarter - 1]}"),
    ("quarterly", QUARTERS, lambda t: (t + pd.offsets.QuarterEnd()).date()),
    ("annual", YEARS, "%Y"),
    ("annual", YEARS, "%Y.5"),
    ("annual", YEARS, "%Y-12-31"),
    ("annual", YEARS, lambda t: f"{t.year}/{(t.year + 1) % 100:02}"),
    ("weekly", WEEKS, "%Y-%m-%d"),
    ("weekly", WEEKS, "%G-W%V"),
    ("h", HOURS, "%Y-%m-%d %H:%M"),
    ("h", HOURS, "%m/%d/%Y %I:%M %p"),
    ("h", HOURS, "%Y%m%d%H"),
    ("h", HOURS, lambda t: int(t.timestamp())),
    ("h", HOURS, lambda t: round((t - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1), 8)),
]  # fmt: skip


@pytest.mark.parametrize(("frequency", "times", "spelling"), SPELLINGS)
def test_each_spelling_gives_the_starts_of_its_periods(only, frequency, times, spelling):
    labels = times.strftime(spelling) if isinstance(spelling, str) else map(spelling, times)
    series = only(table(labels))
    assert series.frequency == frequency
    assert_array_equal(series.times, times)
    assert_array_equal(series.values, np.arange(40) + 0.5)


@pytest.mark.parametrize(
    ("heading", "times", "spelling"),
    [
        ("year;month", MONTHS, "%Y;%m"),
        ("Monat;Jahr", MONTHS, "%b;%Y"),
        ("year;period", MONTHS, "%Y;M%m"),
        (";", MONTHS, "%Y;%B"),
        ("YY;MM;DD", DAYS, "%y;%m;%d"),
        ("year;doy", DAYS, "%Y;%j"),
        ("date;time", HOURS, "%Y-%m-%d;%H:%M:%S"),
        ("date;hour", HOURS, "%Y-%m-%d;%H"),
        ("year;month;day;hour", HOURS, "%Y;%m;%d;%H"),
    ],
)
def test_time_in_several_columns(only, heading, times, spelling):
    assert_array_equal(only(table(times.strftime(spelling), heading)).times, times)


def test_a_year_given_only_on_its_first_row(only):
    labels = [f"{t.year if t.month == 1 else ''};{t:%b}" for t in MONTHS]
    assert_array_equal(only(table(labels, "year;month")).times, MONTHS)


def test_years_before_1678(only):
    assert str(only(table(range(622, 700), "year")).times[0]).startswith("0622-01-01")
    assert only(table(f"{year}-01-01" for year in range(1500, 1540))).frequency == "annual"


def test_two_digit_years_stay_in_one_piece_and_can_be_moved(only):
    content = table(pd.date_range("1950-01-01", periods=900, freq="MS").strftime("%b-%y"))
    assert str(only(content).times[0]).startswith("1950")
    assert str(only(content, last_year=1999).times[0]).startswith("1850")


def test_day_and_month_that_nothing_settles_are_refused(only):
    content = table(f"01/{month:02}/2021" for month in range(1, 13))
    with pytest.raises(InputError, match=r'line 3: "01/02/2021" could be 1 February.*day_first'):
        only(content)
    assert only(content, day_first=True).frequency == "monthly"
    assert only(content, day_first=False).frequency == "daily"


@pytest.mark.parametrize("order", [np.arange(40)[::-1], np.random.default_rng(0).permutation(40)])
def test_rows_are_put_in_order_with_a_word(only, order):
    heading, *rows = table(MONTHS.date).splitlines()
    series = only("\n".join([heading, *np.array(rows)[order]]))
    assert_array_equal(series.values, np.arange(40) + 0.5)
    assert "order" in series.notes[-1]


def test_absent_rows_are_gaps(only):
    series = only(table(MONTHS.delete([5, 6]).date))
    assert_array_equal(series.times, MONTHS)
    assert np.flatnonzero(np.isnan(series.values)).tolist() == [5, 6]


def test_weekends_and_holidays_are_not_gaps_but_a_long_absence_is(only):
    days = pd.bdate_range("2020-01-06", periods=100)
    content = table(days.delete([10, 30, 31, *range(50, 60)]).date)
    series = only(content)
    assert series.frequency == "business-daily"
    assert_array_equal(series.times, days.delete([10, 30, 31]))
    assert np.isnan(series.values).sum() == 10
    assert np.isnan(only(content, longest_holiday=0).values).sum() == 13
    assert only(content, frequency="daily").values.size == (days[-1] - days[0]).days + 1


def test_a_week_that_runs_from_sunday_to_thursday(only):
    days = pd.bdate_range("2020-01-05", periods=60, freq="C", weekmask="Sun Mon Tue Wed Thu")
    assert_array_equal(only(table(days.date)).times, days)


def test_a_weekly_date_moved_by_a_holiday(only):
    moved = WEEKS - pd.to_timedelta((np.arange(40) == 7).astype(int), "D")
    assert_array_equal(only(table(moved.date)).times, WEEKS)


def test_a_step_with_no_name_is_counted_without_dates(only):
    series = only(table([y for y in range(1800, 2000, 5) if y != 1850], "year"))
    assert (series.frequency, series.values.size) == ("index", 40)


def test_of_stacked_frequencies_the_finest_is_read(only):
    labels = [*range(1998, 2002), *QUARTERS.to_period(), *MONTHS.strftime("%Y %b")]
    assert_array_equal(only(table(labels)).times, MONTHS)
    assert_array_equal(only(table(labels), frequency="quarterly").times, QUARTERS)


def test_daylight_saving(only):
    hours = pd.date_range("2021-10-30", periods=60, freq="h", tz="Europe/Paris")
    utc = hours.tz_convert(None)
    assert_array_equal(only(table(hours)).times, utc)
    bare = table(hours.tz_localize(None))
    with pytest.raises(InputError, match=r"same time.*read\.time_zone"):
        only(bare)
    assert_array_equal(only(bare, time_zone="Europe/Paris").times, utc)
    days = pd.date_range("2021-10-15", periods=40, tz="Europe/London")
    for stamps in (days, days.tz_convert("UTC")):
        assert_array_equal(only(table(stamps)).times, days.tz_localize(None))


def test_repeated_times_are_refused_by_line_or_aggregated(only):
    content = table(MONTHS.insert(3, MONTHS[2]).date)
    with pytest.raises(InputError, match=r"same time: line 4 .* with line 5 .*read\.aggregate"):
        only(content)
    assert only(content, aggregate="mean").values[2] == 3
    assert only(content, aggregate="last").values[2] == 3.5


def test_irregular_times_are_refused_by_line_or_put_on_a_chosen_grid(only):
    dates = DAYS[0] + pd.to_timedelta(np.cumsum([0, 5, 5, 3, 11, 5, 2, 9, 17, 5]), "D")
    with pytest.raises(InputError, match=r"not evenly spaced.*line 5 .*read\.frequency"):
        only(table(dates.date))
    sums = only(table(dates.date), frequency="monthly", aggregate="sum")
    assert_array_equal(sums.values, pd.Series(np.arange(10) + 0.5, dates).resample("MS").sum())
    assert only(table(dates.date), time="none").values.size == 10


@pytest.mark.parametrize(
    ("typed", "message"),
    [("2999-03-01", "far from"), ("1990-03-01", "far from"), ("1999-13-01", "not a date")],
)
def test_a_mistyped_date_is_refused_by_line(only, typed, message):
    with pytest.raises(InputError, match=rf"line 16.*{message}"):
        only(table(MONTHS.date).replace("1999-03-01", typed))


def test_dates_in_an_unknown_spelling_are_refused_until_described(only):
    content = table(MONTHS.strftime("month %m of %Y"), "when")
    with pytest.raises(InputError, match=r"read\.time_format"):
        only(content)
    assert_array_equal(only(content, time_format="month %m of %Y").times, MONTHS)


def test_data_that_look_like_years_are_not_time(read):
    rng = np.random.default_rng(1)
    rows = zip(rng.integers(1800, 2000, 60), 1600 + np.cumsum(rng.uniform(0, 9, 60)), strict=True)
    series = read("flow,T\n" + "".join(f"{flow},{level:.1f}\n" for flow, level in rows))
    assert [one.frequency for one in series.values()] == ["index", "index"]
