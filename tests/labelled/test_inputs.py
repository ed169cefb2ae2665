import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmcore as lm
from lmcore.labelled import estimate_each, parameter

TABLE = np.array([[1.0, 10.0], [2.0, 20.0], [6.0, 60.0]])


def mean_of(x):
    def kernel(rows):
        return xr.Dataset(parameter("mean", "mean", rows.mean(axis=-1), 1.0, method="average"))

    return estimate_each(x, kernel, min_length=2)


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.tolist(),
        pd.DataFrame(TABLE),
        xr.DataArray(TABLE, dims=("time", "series")),
        xr.DataArray(TABLE.T, dims=("series", "time")),
    ],
)
def test_every_kind_of_table_has_a_series_in_each_column(table):
    assert list(mean_of(table)["mean"].values) == [3, 30]


def test_a_bad_column_gets_a_status_and_ragged_ends_are_dropped():
    frame = pd.DataFrame(
        {"flat": 1.0, "late": [None, 2, 4], "gap": [1, None, 2], "fine": [1, 2, 6]}
    )
    result = mean_of(frame).to_pandas()
    assert result["mean"].dropna().to_dict() == {"late": 3, "fine": 3}
    assert result.status["flat"] == "constant"
    assert "gaps" in result.status["gap"]


@pytest.mark.parametrize(
    ("x", "reason"),
    [
        ([1, 1, 1], "constant"),
        ([1, np.inf, 2], "infinite"),
        ([], "shape"),
        (["a", "b"], "not all real numbers"),
        (pd.Series(pd.date_range("2000", periods=3)), "dates"),
    ],
)
def test_one_bad_series_is_refused_with_its_reason(x, reason):
    with pytest.raises(lm.InputError, match=reason):
        mean_of(x)


def test_tidy_has_a_row_for_each_estimate_and_keeps_the_name():
    result = mean_of(pd.Series([1.0, 5.0], name="flow"))
    result = result.assign(ar=("lag", [0.5, np.nan]), ar_se=("lag", [0.1, np.nan]))
    table = lm.tidy(result)
    assert table[["series", "parameter", "estimate", "se"]].values.tolist() == [
        ["flow", "mean", 3.0, 1.0],
        ["flow", "ar[1]", 0.5, 0.1],
    ]
    assert (table.method[0], table.high[0]) == ("average", pytest.approx(4.96, abs=1e-3))
