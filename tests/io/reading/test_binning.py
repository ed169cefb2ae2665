"""Annual figures and other aggregates, against pandas."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lmcore.errors import InputError


def record(start, end, step="D"):
    times = pd.date_range(start, end, freq=step, name="date")
    return pd.Series(np.random.default_rng(0).gamma(2, size=len(times)).round(2), times, name="q")


@pytest.mark.parametrize("how", ["mean", "sum", "max", "min"])
@pytest.mark.parametrize(("month", "later"), [(1, 0), (4, 0), (10, 1)])
def test_years_that_start_in_any_month(only, how, month, later):
    flow = record("1990-02-10", "1997-11-30")
    flow = flow.drop(pd.Timestamp("1993-12-25"))
    years = flow.index.year - (flow.index.month < month) + later
    expected = flow.groupby(years).agg(how).iloc[1:-1]
    expected[1993 + later] = np.nan
    series = only(flow.to_csv(), frequency="annual", aggregate=how, year_starts=month)
    assert_allclose(series.values, expected)
    assert_array_equal(pd.DatetimeIndex(series.times).year, expected.index)
    assert f"{1993 + later} (364 of 365 values)" in series.notes[-2]
    assert f"{years[0]} (" in series.notes[-2]


@pytest.mark.parametrize(
    ("step", "frequency", "rule"),
    [
        ("h", "daily", "D"),
        ("D", "monthly", "MS"),
        ("B", "monthly", "MS"),
        ("MS", "quarterly", "QS"),
    ],
)
def test_any_incomplete_period_is_a_gap(only, step, frequency, rule):
    x = record(
        "2001-02-12 05:00" if step == "h" else "2001-01-20",
        "2001-03-20 11:00" if step == "h" else "2004-05-10",
        step,
    )
    sums = x.resample(rule).sum()
    assert_allclose(only(x.to_csv(), frequency=frequency, aggregate="sum").values, sums[1:-1])
    assert_allclose(
        only(x.to_csv(), frequency=frequency, aggregate="sum", min_coverage=0).values, sums
    )


def test_holidays_leave_a_year_complete_and_coverage_can_be_eased(only):
    prices = record("2001-01-02", "2003-12-30", "B").drop(pd.Timestamp("2002-07-04"))
    assert (
        np.isfinite(only(prices.to_csv(), frequency="annual", aggregate="mean").values).sum() == 3
    )
    flow = record("2001", "2003-12-31").drop(pd.date_range("2002-05-01", periods=10))
    for share, gaps in ((0.95, 0), (0.99, 1)):
        series = only(flow.to_csv(), frequency="annual", aggregate="mean", min_coverage=share)
        assert np.isnan(series.values).sum() == gaps


def test_events_are_binned_whole_but_empty_cells_are_missing(only):
    flow = record("2001", "2003-12-31")
    chosen = np.random.default_rng(1).random(len(flow)) < 0.5
    events = flow[chosen]
    series = only(events.to_csv(), frequency="monthly", aggregate="sum")
    assert_allclose(series.values, events.resample("MS").sum())
    with pytest.raises(InputError, match=r"no period is complete.*2001-01 .*min_coverage"):
        only(flow.where(chosen).to_csv(), frequency="monthly", aggregate="sum")


def test_a_first_month_needs_annual_figures(only):
    with pytest.raises(InputError, match="frequency=annual"):
        only(record("2001", "2002").to_csv(), year_starts=10)


def test_the_advice_for_uneven_ages_works_as_given(only):
    rng = np.random.default_rng(2)
    ages = np.cumsum(rng.uniform(1, 10, 300) * np.linspace(1, 4, 300)).round(1)
    core = pd.Series(rng.normal(size=300).round(2), pd.Index(ages, name="Age"), name="x")
    with pytest.raises(InputError, match="loses all detail") as refusal:
        only(core.to_csv())
    step, count, empty = re.search(r"step=(\d+).* (\d+) bins, (\d+)", str(refusal.value)).groups()
    series = only(core.to_csv(), step=step, aggregate="mean")
    assert (series.values.size, np.isnan(series.values).sum()) == (int(count), int(empty))
    assert int(empty) <= 0.05 * int(count)
    assert int(count) > 50
    means = core.groupby((ages[-1] - ages + 1e-9) // int(step)).mean()
    assert_allclose(series.values[means.index.astype(int)], means)
