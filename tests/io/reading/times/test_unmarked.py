"""Time under any heading is read or refused, and is never a series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lmcore.errors import InputError

RNG = np.random.default_rng(0)
X = RNG.normal(size=48).round(3)
HOURS = pd.date_range("2024-12-31", periods=48, freq="h")
SECONDS = HOURS.as_unit("s").asi8


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9, np.repeat([10**3, 10**6], 24)])
@pytest.mark.parametrize("heading", ["Open time", "startTime", "ts", "t", "zz", "timestamp"])
def test_epochs_in_any_unit(only, heading, scale):
    rows = np.delete(np.arange(48), [7, 8])[::-1]
    columns = {"y": X[rows], heading: (SECONDS * scale)[rows]}
    series = only(csv(**columns, close_time=(SECONDS * 1000 + 3_599_999)[rows]))
    assert_array_equal(series.times, HOURS)
    assert_array_equal(series.values, np.where(np.isin(np.arange(48), rows), X, np.nan))


def test_an_epoch_beside_the_date_is_no_series(only):
    assert only(csv(unix=SECONDS * np.repeat([1, 1000], 24), date=HOURS, x=X)).name == "x"


def test_monthly_epochs_across_1970(only):
    months = pd.date_range("1950-01-01", periods=480, freq="MS")
    assert_array_equal(only(csv(k=months.as_unit("ms").asi8, x=np.tile(X, 10))).times, months)


UNEVEN = np.cumsum(RNG.uniform(6, 90, 48)).round(1)


@pytest.mark.parametrize(
    "columns",
    [
        {"Depth": np.arange(48) / 2, "Age": UNEVEN},
        {"sample": np.arange(48), "gas_ageBP": UNEVEN.round()},
        {"Year (cal BP)": UNEVEN},
        {"Time (ka)": UNEVEN / 1000},
        {"stamp": 1_700_000_000_000 + (1000 * UNEVEN).astype(int)},
    ],
    ids=lambda columns: list(columns)[-1],
)
def test_uneven_times_are_refused(read, columns):
    with pytest.raises(InputError, match=r"not evenly spaced.*read\.time=none"):
        read(csv(**columns, x=X))
    assert_array_equal(read(csv(**columns, x=X), time="none")["x"].values, X)


def test_even_ages_run_from_the_oldest(only):
    series = only(csv(depth_m=UNEVEN, age_kyr=np.arange(48) / 10, x=X))
    assert_array_equal(series.values, X[::-1])


@pytest.mark.parametrize(
    "times",
    [
        np.arange(1900, 1948),
        np.arange(1500, 1980, 10),
        [f"{year}s" for year in range(1500, 1980, 10)],
        pd.date_range("1990-01-01", periods=48, freq="MS").strftime("%Y%m"),
        pd.date_range("1990-01-01", periods=48).strftime("%Y%m%d"),
        (1990 + (np.arange(48) + 0.5) / 12).round(3),
        np.arange(45000, 45048),
    ],
    ids=range(7),
)
def test_dates_in_the_middle_under_an_unknown_heading(read, times):
    series = read(csv(a=X, b=X, c=X, d=X, k=times[::-1], e=X))
    assert list(series) == list("abcde")
    assert_array_equal(series["a"].values, X[::-1])


@pytest.mark.parametrize(
    "column",
    [
        {"gdp": (5e11 * np.cumprod(RNG.uniform(1, 1.1, 48))).round()},
        {"volume": RNG.integers(1.5e9, 1.8e9, 48)},
        {"spread (bp)": UNEVEN},
        {"age": RNG.integers(20, 40, 48)},
        {"snow depth": UNEVEN},
        {"flow": RNG.integers(1500, 2000, 48)},
    ],
    ids=lambda column: next(iter(column)),
)
def test_data_of_a_like_size_stay_data(read, column):
    assert list(read(csv(**column, x=X))) == [*column, "x"]
