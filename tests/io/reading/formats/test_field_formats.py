"""JSON, .tsf, .dly, and what NetCDF and Parquet allow beyond the plain case."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from lmcore.errors import InputError
from lmcore.io.reading import from_memory

MONTHS = pd.date_range("2001", periods=30, freq="MS")
DATES = MONTHS.strftime("%Y-%m-%d").tolist()
VALUES = np.random.default_rng(0).normal(15, 2, 30).round(3)
PAIRS = list(zip(DATES, VALUES.tolist(), strict=True))
RECORDS = [{"date": date, "value": value} for date, value in PAIRS]
DAYS = ("time", np.arange(30.0), {"units": "days since 2001-01-01"})


@pytest.mark.parametrize(
    "content",
    [
        RECORDS,
        {"observations": [{"asof": "2020-05-05", "date": d, "value": str(v)} for d, v in PAIRS]},
        [{"page": 1}, [{"area": {"id": "X"}, "decimal": 0} | one for one in RECORDS[::-1]]],
        {"latitude": 5.5, "monthly": {"time": DATES, "rain": VALUES.tolist()}},
        {"meta": {"a": 1}, "series": {date: {"close": value} for date, value in PAIRS}},
        {"columns": ["date", "x"], "data": PAIRS},
        [["date", "x"], *PAIRS],
        f"```json\n{json.dumps(RECORDS)}\n```\n",
        "\n".join(map(json.dumps, RECORDS)),
    ],
)
def test_json(only, content):
    series = only(content if isinstance(content, str) else json.dumps(content))
    assert_array_equal(series.values, VALUES)
    assert_array_equal(series.times, MONTHS)


def test_json_with_records_under_each_series(read):
    data = [
        {"year": d[:4], "period": f"M{d[5:7]}", "value": str(v), "footnotes": [{}]}
        for d, v in PAIRS
    ]
    listed = [{"seriesID": "A1", "data": data}, {"seriesID": "B2", "data": data[:20]}]
    for content in ({"Results": {"series": listed}}, {"A1": data, "B2": data[:20]}):
        series = read(json.dumps(content))
        assert {name: one.values.size for name, one in series.items()} == {"A1": 30, "B2": 20}


@pytest.mark.parametrize(
    "text",
    ['{"error": "no key"}', json.dumps(RECORDS)[:-9], '[{"a": 1, "b": 5}, {"a": 7, "b": 2}]'],
)
def test_json_without_a_series_is_refused(read, text):
    with pytest.raises(InputError, match=r"data\.csv: .*JSON"):
        read(text)


def test_tsf(read):
    head = "# c\n@attribute series_name string\n@attribute start_timestamp date\n"
    text = head + "@frequency half_hourly\n@data\nT1:2001-03-01 06-30-00:1,?,3,7\n"
    one = read(text)["T1"]
    assert (one.frequency, str(one.times[-1])[:16]) == ("30min", "2001-03-01T08:00")
    assert_array_equal(one.values, [1, np.nan, 3, 7])
    undated = read("# c\r@attribute series_name string\r@data\rA:1,5,2\rB:4,4,9,1\r")
    assert [one.values.tolist() for one in undated.values()] == [[1, 5, 2], [4, 4, 9, 1]]
    with pytest.raises(InputError, match="line 7"):
        read(text + "T2:1,2\n")


def test_dly_values_that_failed_their_checks_are_gaps(only):
    days = [f"{day:5} {'X' if day == 4 else ' '} " for day in range(1, 29)] + ["-9999   "] * 3
    series = only("XXE00000001200102PRCP" + "".join(days).rstrip() + "\r\r")
    assert_array_equal(series.values, [1, 2, 3, np.nan, *range(5, 29)])


def saved(tmp_path, data, **options):
    data.to_netcdf(tmp_path / "x.nc", engine="h5netcdf", **options)
    return tmp_path / "x.nc"


PACKED = {"dtype": "i2", "scale_factor": 0.001, "add_offset": 15.0, "_FillValue": -32768}


@pytest.mark.parametrize(
    ("bad", "attrs", "encoding"),
    [
        (45.0, {"valid_range": [-3.0, 40.0]}, {}),
        (-7.0, {"valid_min": 0.0}, {}),
        (45.0, {"valid_max": np.int16(25_000)}, PACKED),
        (45.0, {"valid_max": 40.0}, PACKED),
        (9.969209968386869e36, {}, {"_FillValue": None, "dtype": "f4"}),
        (15 - 32.767, {}, PACKED | {"_FillValue": None}),
    ],
)
@pytest.mark.filterwarnings("ignore:saving variable")
def test_netcdf_values_that_are_no_data(only, tmp_path, bad, attrs, encoding):
    values = np.where(np.arange(30) == 7, bad, VALUES)
    data = xr.Dataset({"sst": ("time", values, attrs)}, {"time": DAYS})
    series = only(saved(tmp_path, data, encoding={"sst": encoding}))
    assert_allclose(series.values, np.where(np.arange(30) == 7, np.nan, VALUES), rtol=1e-6)


def test_a_valid_range_does_not_outlive_arithmetic():
    kelvin = xr.DataArray(
        np.tile(VALUES, (2, 2, 1)), {"time": MONTHS}, ("y", "x", "time"), attrs={"valid_min": 200}
    )
    assert_array_equal(from_memory(kelvin)[0].values, VALUES)


@pytest.mark.parametrize("contiguous", [True, False])
def test_ragged_stations(read, tmp_path, contiguous):
    data = xr.Dataset(
        {
            "name": ("station", ["up", "down"], {"cf_role": "timeseries_id"}),
            "time": ("obs", *DAYS[1:]),
            "flow": ("obs", VALUES),
            "key": ("station", [12, 18], {"sample_dimension": "obs"})
            if contiguous
            else ("obs", [0] * 12 + [1] * 18, {"instance_dimension": "station"}),
        }
    )
    series = read(saved(tmp_path, data))
    assert list(series) == ["up", "down"]
    assert_array_equal(series["down"].values, VALUES[12:])
    assert series["down"].times[0] == np.datetime64("2001-01-13")


def test_variables_in_groups(only, tmp_path):
    path = saved(tmp_path, xr.Dataset(coords={"time": DAYS}))
    for group, factor in (("sea/top", 1), ("land", 2)):
        saved(tmp_path, xr.Dataset({"t": ("time", factor * VALUES)}), group=group, mode="a")
    series = only(path, member="sea/top")
    assert (series.frequency, series.values.tolist()) == ("daily", VALUES.tolist())
    assert "and not member" in only(path).notes[0]


def test_cdo_times(only, tmp_path):
    days = pd.date_range("2001-01-20", periods=30)
    time = ("time", days.strftime("%Y%m%d").astype(float) + 0.5, {"units": "day as %Y%m%d.%f"})
    series = only(saved(tmp_path, xr.Dataset({"t": ("time", VALUES)}, {"time": time})))
    assert_array_equal(series.times, days)


def test_cdf5_is_told_how_to_convert(read):
    with pytest.raises(InputError, match="nccopy"):
        read(b"CDF\x05" + bytes(100))


def test_int96_times_do_not_wrap_round(only, tmp_path):
    years = np.arange("1660", "1690", dtype="datetime64[Y]").astype("datetime64[us]")
    table = pa.table({"time": years, "x": VALUES})
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    pq.write_table(table, tmp_path / "x", **options)
    assert_array_equal(only(tmp_path / "x").times, years)
