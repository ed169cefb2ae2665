"""A gridded field, from its files to its maps."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmcore as lm
from lmcore.report import study

CONFIG = {
    "poles": {"enabled": False},
    "model": {"enabled": False},
    "memory": {"comparators": False},
    "report": {"max_sections": 0},
    "shard_size": 3,
}


@pytest.fixture
def field():
    """Noise, but for a random walk, a steep trend, a constant and a masked cell."""
    values = np.random.default_rng(0).normal(size=(240, 2, 3)).astype("float32")
    values[:, 0, 0] = values[:, 0, 0].cumsum()
    values[:, 1, 0] += 0.03 * np.arange(240)
    values[:, 0, 2], values[:, 1, 1] = np.nan, 4
    times = pd.date_range("1990-01-01", periods=240, freq="MS")
    lat = ("lat", [10.0, -10.0], {"units": "degrees_north"})
    coords = {"time": times, "lat": lat, "lon": [0.0, 5.0, 10.0]}
    return xr.DataArray(values, coords, name="tas")


def test_a_field_split_by_time_becomes_one_set_of_maps(tmp_path, field, run_jobs, monkeypatch):
    monkeypatch.setattr(study, "_MOST_LISTED", 4)
    field[:100].to_netcdf(tmp_path / "early.nc")
    field[100:].to_netcdf(tmp_path / "late.nc")
    run_jobs(out := tmp_path / "out", data="*.nc", **CONFIG)

    maps = xr.load_dataset(out / "maps.nc")
    assert maps.lat.units == "degrees_north"
    np.testing.assert_array_equal(maps.analysed, [[1, 1, np.nan], [1, 0, 1]])
    assert maps.d.sel(lat=10, lon=0) > 0.8
    assert abs(maps.d.sel(lat=10, lon=5)) < 0.2
    assert maps.trend_low.sel(lat=-10, lon=0) < 0.03 < maps.trend_high.sel(lat=-10, lon=0)
    np.testing.assert_array_equal(maps.trend_significant == 1, [[0, 0, 0], [1, 0, 0]])
    summary = pd.read_csv(out / "summary.csv")
    assert len(summary) == 5
    assert summary.d[int(maps.summary_row.sel(lat=10, lon=0))] == pytest.approx(maps.d[0, 0])

    in_memory = lm.analyse(field, CONFIG)
    xr.testing.assert_allclose(in_memory["maps"].dataset, lm.load(out)["maps"].dataset)
    assert "maps" not in set(lm.tidy(in_memory).stage)

    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.index("Maps of tas") < page.index('id="findings"')
    assert "too many series to list" in page
    assert "could not be drawn" not in page


def test_a_quick_screen_has_maps_of_d_and_sections_too(tmp_path, field, run_jobs):
    field.to_netcdf(tmp_path / "x.nc")
    memory = {"accounts": False, "comparators": False, "method": "local_whittle"}
    config = CONFIG | {"memory": memory, "report": {"max_sections": 1}, "shard_size": 9}
    run_jobs(out := tmp_path / "out", data="x.nc", **config)
    assert "account" not in xr.load_dataset(out / "maps.nc")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "The width of the 95% interval" in page
    assert "The evidence on d" in page
