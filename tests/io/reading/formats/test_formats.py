"""Each format, several files at once, the limits, and files that hold nothing to read."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading import describe, read_files
from lmcore.io.reading.formats import fast_path

MONTHS = pd.date_range("1998-01-01", periods=48, freq="MS", name="time", unit="us")
FRAME = pd.DataFrame(np.random.default_rng(0).normal(size=(48, 2)).round(3), MONTHS, ["a", "b"])
CSV = FRAME.to_csv().encode()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.csv", content)
    return buffer.getvalue()


def workbook(path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame({"Notes": ["Made in 2020", "by the survey"]}).to_excel(
            book, sheet_name="About"
        )
        FRAME.resample("YS").mean().to_excel(book, sheet_name="Annual")
        FRAME.to_excel(book, sheet_name="Monthly", startrow=2, startcol=1)


WRITERS = {
    "gzip": lambda path: path.write_bytes(gzip.compress(CSV)),
    "bzip2": lambda path: path.write_bytes(bz2.compress(CSV)),
    "xz": lambda path: path.write_bytes(lzma.compress(CSV)),
    "zip": lambda path: path.write_bytes(zipped(readme="Terms of use\n" * 500, data=CSV)),
    "excel": workbook,
    "parquet": FRAME.to_parquet,
    "parquet of periods": FRAME.to_period().to_parquet,
    "long parquet": FRAME.reset_index().melt("time").astype({"variable": "category"}).to_parquet,
    "stata": lambda path: FRAME.to_stata(path, convert_dates={"time": "tm"}),
    "new stata": lambda path: FRAME.to_stata(path, convert_dates={"time": "td"}, version=118),
    "netcdf 3": lambda path: FRAME.to_xarray().to_netcdf(path, engine="scipy"),
    "netcdf 4": lambda path: FRAME.to_xarray().to_netcdf(path, engine="h5netcdf"),
    "netcdf by station": lambda path: FRAME.to_xarray().to_array(name="x").to_netcdf(path),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_is_known_by_its_content(read, tmp_path, kind):
    WRITERS[kind](path := tmp_path / "data.xlsx")
    series = read(path)
    assert list(series) == ["a", "b"]
    for name, one in series.items():
        assert (one.frequency, one.source) == ("monthly", "data.xlsx")
        assert_array_equal(one.times, MONTHS)
        assert_array_equal(one.values, FRAME[name])


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_short_is_refused(read, tmp_path, kind):
    WRITERS[kind](path := tmp_path / "data.xlsx")
    with pytest.raises(InputError, match=r"data\.xlsx.*cannot be read"):
        read(path.read_bytes()[:150], "data.xlsx")


def test_a_sheet_or_member_can_be_chosen(read, tmp_path):
    workbook(path := tmp_path / "book.xlsx")
    assert 'sheet "Monthly"' in read(path)["a"].notes[0]
    assert read(path, sheet="annual")["a"].frequency == "annual"
    assert list(read(zipped(x=CSV, y=CSV.replace(b"a,b", b"c,d")), member="y.csv")) == ["c", "d"]


def test_true_numbers_in_a_sheet_are_safe_from_decimal_commas(only, tmp_path):
    frame = pd.DataFrame({"year": range(1990, 1994), "x": ["2,5", "3,5", 1.234, "1.234"]})
    frame.to_excel(path := tmp_path / "book.xlsx", index=False)
    assert_array_equal(only(path).values, [2.5, 3.5, 1.234, 1234])


@pytest.mark.parametrize(
    ("units", "calendar", "counts", "first"),
    [
        ("days since 0850-01-01", "noleap", 15 + 365 / 12 * np.arange(48), "0850-01"),
        ("days since 2000-01-01", "360_day", 360 * 90 + 30 * np.arange(48), "2090-01"),
        ("months since 1960-01-01", "360", 12.5 + np.arange(48), "1961-01"),
        # The Julian start of the standard calendar moves these dates by two days.
        ("hours since 1-1-1", "standard", 17067072 + 24 * np.arange(48), "1948-01-01"),
    ],
)
def test_model_calendars(only, tmp_path, units, calendar, counts, first):
    time = ("time", counts, {"units": units, "calendar": calendar})
    xr.Dataset({"x": ("time", FRAME.a.values)}, {"time": time}).to_netcdf(path := tmp_path / "x.nc")
    assert str(only(path).times[0]).startswith(first)
    assert_array_equal(only(path).values, FRAME.a)


def test_names_that_files_share_get_the_files_name(tmp_path):
    (tmp_path / "north.csv").write_bytes(CSV)
    (tmp_path / "south[1].csv").write_bytes(CSV.replace(b"a,b", b"a,c"))

    def names(path, **hints):
        return [one.name for one in read_files([(tmp_path / path, ReadSettings(**hints))])]

    assert names("*.csv") == ["north:a", "b", "south[1]:a", "c"]
    assert names("*.csv", columns=["b", "c"]) == ["b", "c"]
    assert names("south[1].csv") == ["a", "c"]
    with pytest.raises(InputError, match="no file matches"):
        names("*.txt")


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (CSV, {"max_file_mb": 0.0001}),
        (gzip.compress(b"1\n" * 2_000_000), {"max_unpacked_mb": 1}),
        (zipped(data=b"1\n" * 2_000_000), {"max_unpacked_mb": 1}),
        (CSV, {"max_grid_length": 47}),
        (CSV, {"max_values": 95}),
    ],
    ids=["file", "gzip", "zip", "grid", "values"],
)
def test_each_limit_refuses_and_names_its_key(read, content, limit):
    with pytest.raises(InputError, match=f"raise read.{next(iter(limit))}"):
        read(content, **limit)


def test_a_mistyped_year_does_not_make_a_vast_grid(read):
    seconds = "".join(f"2020-01-01 00:00:0{s},{s}\n" for s in range(9))
    with pytest.raises(InputError, match=r"line 11.*read\.max_grid_length"):
        read(f"time,x\n{seconds}2920-01-01 00:00:09,9\n")


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused(read, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="XFD1000000"):
        read(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\ufeff \n\n", "empty"),
        ("date,x\n", "no numbers"),
        ("name,city\nann,rome\nbob,oslo\n", "no numbers"),
        ("date,x\n2020-01-01,low\n2020-01-02,high\n", "holds numbers"),
        ("date,x\n2020-01-01,\n2020-01-02,NA\n", "holds numbers"),
        ("<!DOCTYPE html><title>404</title>", "web page"),
        (bytes(range(256)) * 9, "binary"),
    ],
    ids=range(8),
)
def test_a_file_with_nothing_to_read_says_so(read, content, cause):
    with pytest.raises(InputError, match=rf"^data\.csv: .*{cause}"):
        read(content)


def test_a_missing_file_and_a_folder(read, tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("ending", "quick"),
    [
        ("", True),
        ("2002-01-01,NA,inf\n2002-02-01,-999,1\n", True),
        ("2002-01-01,oops,1\n", False),
        ("\n2002-01-01,1,1\n", False),
        ("Total,3,4\n", False),
    ],
)
def test_the_quick_way_through_large_files_changes_nothing(read, monkeypatch, ending, quick):
    content = b"A title\n" + CSV + ending.encode()
    general = [describe(one) for one in read(content).values()]
    monkeypatch.setattr(fast_path, "_SMALLEST", 0)
    monkeypatch.setattr(fast_path, "_START", 800)
    assert [describe(one) for one in read(content).values()] == general
    assert bool(fast_path.read_clean(io.BytesIO(content), "", ReadSettings())) == quick
