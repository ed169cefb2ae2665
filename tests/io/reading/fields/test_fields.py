"""Gridded fields, model calendars, and files that are read in pieces."""

import gc
import gzip
import tracemalloc
import zipfile

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import lmcore as lm
from lmcore.config.read import ReadSettings
from lmcore.io.reading import choice, describe, from_memory, iter_files, pieces, read_files, scratch
from lmcore.timegrid import format_times, seasonal_periods, times_after

MONTHS = pd.date_range("1990-01-01", periods=36, freq="MS")


def field(lats=3, lons=4):
    values = np.random.default_rng(0).normal(size=(36, lats, lons)).astype("float32")
    values[:, 0, 1] = np.nan
    lat = ("lat", 10.0 * np.arange(lats), {"units": "degrees_north"})
    coords = {"time": MONTHS, "lat": lat, "lon": np.arange(lons) * 2.5}
    return xr.DataArray(values, coords, ("time", "lat", "lon"), "tas", {"units": "K"})


def everything(path, **hints):
    return list(iter_files([(path, ReadSettings(**hints))]))


def assert_is_field(series, expected):
    (own,) = {one.field for one in series}
    assert (own.name, own.attrs["units"]) == ("tas", "K")
    assert own.coords["lat"].attrs["units"] == "degrees_north"
    maps = expected.transpose(*own.dims, "time").values.reshape(-1, 36)
    assert [one.cell for one in series] == list(range(len(maps)))
    for one, values in zip(series, maps, strict=True):
        assert_array_equal(one.values, values[~np.isnan(values)])
        assert_array_equal(one.times, MONTHS[: len(one.values)])


@pytest.mark.parametrize("piece", [40, 200, 10**6])
@pytest.mark.parametrize(
    ("dims", "options"),
    [
        (("time", "lat", "lon"), {"engine": "scipy"}),
        (("lon", "time", "lat"), {"engine": "h5netcdf"}),
        (("time", "lat", "lon"), {"encoding": {"tas": {"zlib": True, "chunksizes": (36, 2, 2)}}}),
    ],
)
def test_a_field_keeps_its_cells_however_it_is_cut(tmp_path, monkeypatch, piece, dims, options):
    monkeypatch.setattr(pieces, "PIECE", piece)
    field().transpose(*dims).to_netcdf(path := tmp_path / "x.nc", **options)
    assert_is_field(everything(path), field())


def test_a_field_in_memory_and_one_unpacked_to_disk(tmp_path, monkeypatch):
    assert_is_field(from_memory(field()), field())
    monkeypatch.setattr(scratch, "_IN_MEMORY", -1)
    field().to_netcdf(path := tmp_path / "x.nc")
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert_is_field(everything(path), field())


def test_read_gives_each_series_its_place(tmp_path):
    field().to_netcdf(path := tmp_path / "x.nc")
    array = lm.read(path)
    assert array["series"].values[1] == "lat=0 lon=2.5"
    assert_array_equal(array.set_index(series=["lat", "lon"]).unstack(), field())
    names = ["lat=20 lon=0", "lat=0 lon=0"]
    assert list(lm.read(path, columns=names)["series"].values) == names


@pytest.mark.parametrize("cuts", [(0, 12, 30, 36), tuple(range(37))], ids=["years", "steps"])
def test_files_that_split_a_field_by_time_are_one(tmp_path, cuts):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for start, stop in zip(cuts, cuts[1:], strict=False):  # noqa: RUF007
            part = field()[start] if stop == start + 1 else field()[start:stop]
            # Each has an epoch of its own, and their names are not in order of time.
            part.to_netcdf(path := tmp_path / f"tas{99 - start}.nc", engine="scipy")
            archive.write(path, path.name)
    for name in ("*.nc", "all.zip"):
        assert_is_field(series := everything(tmp_path / name), field())
        assert "read as one" in series[0].notes[0]
    assert len(everything(tmp_path / "*.nc", join_files=False)) == 12 * (len(cuts) - 1)


@pytest.mark.parametrize(
    "other",
    [
        field()[10:],
        field()[18:].assign_coords(lon=[1, 2, 3, 4]),
        field()[18:].assign_attrs(units="degC"),
        field()[18:].to_dataset().assign_attrs(source_id="another model"),
    ],
    ids=["overlap", "grid", "units", "model"],
)
def test_different_things_are_not_joined(tmp_path, other):
    field()[:18].to_netcdf(tmp_path / "a.nc")
    other.to_netcdf(tmp_path / "b.nc")
    series = everything(tmp_path / "*.nc")
    assert len({one.name for one in series}) == 24


def along(tmp_path, counts, units, calendar="standard"):
    time = ("time", counts, {"units": units, "calendar": calendar})
    values = np.random.default_rng(1).normal(size=len(counts))
    xr.Dataset({"x": ("time", values)}, {"time": time}).to_netcdf(path := tmp_path / "x.nc")
    return path, values


@pytest.mark.parametrize("per_day", [1, 4])
@pytest.mark.parametrize(
    ("calendar", "days"), [("360_day", 360), ("noleap", 365), ("all_leap", 366)]
)
def test_model_days_keep_their_own_steps(only, tmp_path, calendar, days, per_day):
    counts = np.delete(np.arange(800 * per_day), 100) / per_day
    path, values = along(tmp_path, counts, "d since 1999-01-01", calendar)
    series = only(path)
    assert_array_equal(series.values, np.insert(values, 100, np.nan))
    assert seasonal_periods(series.frequency)[-1] == days * per_day
    assert series.times[2 * days * per_day] == np.datetime64("2001-01-01")
    assert_array_equal(times_after(series.times[0], series.frequency, 799), series.times[1:800])
    assert describe(*from_memory(lm.read(path))) == describe(series)
    with xr.open_dataset(path, decode_times=False) as data:
        dates = cftime.num2date(counts, "days since 1999-01-01", calendar)
        (again,) = from_memory(data["x"].assign_coords(time=dates))
    assert_array_equal(again.times, series.times)


def test_months_of_thirty_days_are_averaged_exactly(only, tmp_path):
    path, values = along(tmp_path, np.arange(720.0), "days since 2000-01-01", "360_day")
    monthly = only(path, frequency="monthly", aggregate="mean")
    assert monthly.values == pytest.approx(values.reshape(24, 30).mean(axis=1))


@pytest.mark.parametrize(
    ("units", "calendar", "step", "first"),
    [
        ("s since 2000-01-01", "standard", 3600, "2000-01-01T00:00:00"),
        ("h since 2000-01-01 00:00:00 -6:00", "gregorian", 1, "2000-01-01T06:00:00"),
        ("days since 2000-01-01T00:00:00+10:00", "standard", 1, "2000-01-01"),
        ("days since 1950-02-01", "julian", 1, "1950-02-01"),
        ("days since 0000-01-30", "360_day", 30, "0000-01-01"),
    ],
)
def test_cf_units_and_zones(only, tmp_path, units, calendar, step, first):
    path, values = along(tmp_path, step * np.arange(48), units, calendar)
    series = only(path)
    assert format_times(series.times[:1], series.frequency) == [first]
    assert_array_equal(series.values, values)
    assert any("zone" in note for note in series.notes) == (":00" in units)


def parquet_layouts():
    rng = np.random.default_rng(2)
    wide = pd.DataFrame(rng.normal(size=(36, 90)), MONTHS.rename("date")).add_prefix("s")
    wide.iloc[:5, 50] = np.nan
    long = wide.reset_index().melt("date", var_name="station")
    return {
        "indexed": wide,
        "time last": wide.assign(when=MONTHS).reset_index(drop=True),
        "no time": wide.reset_index(drop=True),
        "long": long,
        "long by time": long.sort_values("date").astype({"station": "category"}),
        "long indexed": long.set_index(["station", "date"]),
        "periods": wide.T.rename(columns=lambda t: f"{t:%Y-%m}").reset_index(names="id"),
    }


@pytest.mark.parametrize("layout", parquet_layouts())
def test_parquet_in_pieces_is_the_same_panel(tmp_path, monkeypatch, layout):
    parquet_layouts()[layout].to_parquet(path := tmp_path / "x.parquet")

    def panel(**hints):
        return [describe(one) | {"notes": ""} for one in everything(path, **hints)]

    whole = panel()
    assert len(whole) == 90
    monkeypatch.setattr(pieces, "PIECE", 900)
    # Neither limit binds, since no more than a piece is held.
    assert panel(max_values=1000, max_file_mb=0.001) == whole
    assert [one["name"] for one in panel(columns=["s80", "s3"])] == ["s80", "s3"]
    with pytest.raises(lm.InputError, match=r"read\.max_values"):
        read_files([(path, ReadSettings(max_values=1000))])


def test_memory_does_not_grow_with_the_field(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE", 7200)
    monkeypatch.setattr(choice, "_NAMES_KEPT", 100)

    def peak(lats):
        field(lats, 50).to_netcdf(path := tmp_path / "x.nc", engine="scipy")
        tracemalloc.start()
        for count, _ in enumerate(iter_files([(path, ReadSettings())]), 1):
            if count % 200 == 0:
                gc.collect(1)  # Closed datasets wait for the collector, and outweigh tiny pieces.
        assert count == 50 * lats
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    peak(8)  # The first read pays for imports.
    assert peak(100) < 1.5 * peak(20)
