"""``lmcore.read``, and data that are already in memory."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import lmcore as lm
from lmcore.config.read import ReadSettings
from lmcore.io.reading import describe, from_memory, read_files

VALUES = np.random.default_rng(0).normal(size=40)
QUARTERS = pd.date_range("1990-01-01", periods=40, freq="QS")


@pytest.mark.parametrize(
    ("data", "frequency"),
    [
        (VALUES.tolist(), "index"),
        (VALUES[:, None], "index"),
        (pd.Series(VALUES), "index"),
        (pd.Series(VALUES, range(5, 45)), "index"),
        (pd.Series(VALUES, range(500, 540)), "index"),
        (pd.Series(VALUES, np.arange(40) ** 2), "index"),
        (xr.DataArray(VALUES), "index"),
        (pd.Series(VALUES, range(1950, 1990)), "annual"),
        (pd.Series(VALUES, QUARTERS), "quarterly"),
        (pd.Series(VALUES, QUARTERS.to_period())[::-1], "quarterly"),
        (pd.Series(VALUES, QUARTERS.tz_localize("Asia/Tokyo")), "quarterly"),
        (pd.Series(VALUES, QUARTERS.date), "quarterly"),
        (pd.DataFrame({"x": VALUES, "when": QUARTERS}), "quarterly"),
        (xr.DataArray(VALUES[None], {"series": ["x"], "time": QUARTERS}), "quarterly"),
    ],
)
def test_each_container(data, frequency):
    (series,) = from_memory(data)
    assert series.frequency == frequency
    assert_array_equal(series.values, VALUES)


def test_no_column_of_an_array_is_taken_for_time():
    values = np.column_stack([np.arange(40), 1950 + np.arange(40), VALUES])
    assert [one.name for one in from_memory(values)] == ["0", "1", "2"]


def test_a_code_in_memory_is_kept_but_pointed_out():
    (series,) = from_memory([*VALUES, -999])
    assert series.values[-1] == -999
    assert "may mean missing" in series.notes[-1]


@pytest.mark.parametrize("data", ["rates.csv", [], np.ones((2, 2, 2)), [1j, 2j], ["a", "b"]])
def test_what_is_not_data_is_refused(data):
    with pytest.raises(lm.InputError):
        from_memory(data)


def test_an_array_from_read_gives_the_series_of_its_files(tmp_path):
    indexes = {
        "annual": pd.date_range("1980-01-01", periods=42, freq="YS").delete([3, 4]),
        "quarterly": QUARTERS,
        "weekly": pd.date_range("1990-01-06", periods=40, freq="7D"),
        "business": pd.bdate_range("1990-01-01", periods=41).delete(9),
    }
    for name, index in indexes.items():
        pd.Series(VALUES, index, name=name).to_csv(tmp_path / f"{name}.csv")
    direct = read_files([(tmp_path / "*.csv", ReadSettings())])
    array = lm.read(tmp_path / "*.csv")
    assert array.dims == ("time", "series")
    assert "holidays" in array.attrs["notes"]
    assert list(map(describe, from_memory(array))) == list(map(describe, direct))
    assert describe(*from_memory(array.sel(series="weekly"))) == describe(direct[-1])
    for again, one in zip(from_memory(array.to_pandas()), direct, strict=True):
        assert_array_equal(again.times, one.times)
        assert_array_equal(again.values, one.values)


def test_read_keeps_undated_series_in_line_and_checks_its_hints(tmp_path):
    (path := tmp_path / "x.csv").write_text("a,b,c\n1.5,,\n2.5,7,\n0.5,8,\n")
    assert_array_equal(lm.read(path)[:, :2], [[1.5, np.nan], [2.5, 7], [0.5, 8]])
    entries = json.dumps([describe(one) for one in from_memory(lm.read(path))], allow_nan=False)
    assert [entry["n_valid"] for entry in json.loads(entries)] == [3, 2, 0]
    with pytest.raises(lm.InputError, match="Did you mean day_first"):
        lm.read(path, dayfirst=True)
