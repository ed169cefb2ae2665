"""From each cell's findings to maps.nc, and from there to the report's maps."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure as Sheet
from numpy.testing import assert_array_equal
from scipy.stats import false_discovery_control

from lmcore.io.maps import read_maps, write_maps
from lmcore.labelled import status_variable, variable
from lmcore.report.figures.canvas import as_svg
from lmcore.report.sections.maps import parts_of
from lmcore.stages.maps import grid_of, maps
from lmcore.timegrid import TimedField

LAT, LON = [30.0, 10.0, -10.0], [0.0, 10.0, 20.0, 30.0]


def mapped(*truths):
    """The maps of fields whose cells have exactly these d. NaN is masked, and 9 fails."""
    rows, d = {}, []
    for truth in truths:
        field = TimedField(
            truth.name, truth.dims, truth.shape, truth.coords.to_dataset(), truth.attrs
        )
        cells = np.flatnonzero(truth.notnull()).tolist()
        rows[field] = {cell: len(d) + k for k, cell in enumerate(cells)}
        d += truth.values.ravel()[cells].tolist()
    ok = np.array(d) != 9
    d = np.where(ok, d, np.nan)
    numbers = {"d": d, "d_low": d - 0.1, "d_high": d + 0.2, "reliable": ok}
    summary = xr.Dataset({name: variable(values, name) for name, values in numbers.items()})
    summary["status"] = status_variable(np.where(ok, "ok", "constant").tolist())
    account = np.where(ok, np.where(d > 0.25, "long_memory", "short_memory"), "").tolist()
    found = {"account": account, "trend": d - 0.2, "trend_pvalue": d**3}
    found |= {"trend_low": d - 0.3, "trend_high": d}
    memory = xr.Dataset({name: variable(values, name) for name, values in found.items()})
    checked = {"n": 600, "frequency": "monthly", "transform": "none"}
    checked = xr.Dataset({name: ("series", [value] * d.size) for name, value in checked.items()})
    return maps(grid_of(rows), summary, memory, checked)


@pytest.fixture
def truth():
    d = 0.04 * np.arange(12.0).reshape(3, 4)
    d[0, 1], d[2, 3] = np.nan, 9
    return xr.DataArray(d, {"lat": LAT, "lon": LON}, ("lat", "lon"), "tas", {"units": "K"})


def drawn(part, key):
    ax = Sheet().add_subplot()
    next(one for one in part.exhibits if one.key == key).draw(ax)
    return ax


def cells_drawn(part, key="d"):
    return drawn(part, key).collections[0].get_array().filled(np.nan)


def test_the_file_has_each_cell_at_its_place_and_opens_with_plain_xarray(truth, tmp_path):
    write_maps(mapped(truth), tmp_path / "maps.nc")
    stored = xr.load_dataset(tmp_path / "maps.nc")
    xr.testing.assert_equal(stored.d, truth.where(truth != 9))
    assert_array_equal(stored.analysed, np.where(truth.isnull(), np.nan, truth != 9))
    meanings = stored.account.flag_meanings.split()
    assert meanings[int(stored.account.sel(lat=-10, lon=0))] == "long_memory"
    assert stored.Conventions.startswith("CF-")
    assert all("long_name" in each.attrs for each in stored.data_vars.values())


def test_a_monthly_fields_trend_is_also_given_per_decade_in_its_units(truth):
    found = mapped(truth)
    assert_array_equal(found.trend_per_decade, 120 * found.trend)
    assert found.trend_per_decade_high.units == "K / (10 year)"


def test_significance_allows_for_the_number_of_cells_tested(truth):
    found = mapped(truth)
    tested = found.trend_pvalue.notnull().values
    adjusted = false_discovery_control(found.trend_pvalue.values[tested])
    assert_array_equal(found.trend_significant.values[tested], adjusted <= 0.05)
    assert (adjusted <= 0.05).sum() < (found.trend_pvalue <= 0.05).sum()
    dots = drawn(parts_of(found)[0], "trend").collections[-1].get_offsets()
    marked = found.trend_significant.to_series()
    assert {(y, x) for x, y in dots} == set(marked.index[marked == 1])


@pytest.mark.parametrize("dims", [("lat", "lon"), ("lon", "lat")])
def test_north_is_up_and_masked_cells_are_blank(truth, dims, tmp_path):
    write_maps(mapped(truth.transpose(*dims)), tmp_path / "maps.nc")
    (part,) = parts_of(read_maps(tmp_path / "maps.nc"))
    assert [one.key for one in part.exhibits] == ["account", "d", "width", "trend"]
    assert_array_equal(cells_drawn(part), truth.where(truth != 9)[::-1])
    assert "10 of the 12 cells" in part.paragraphs[0]
    assert "short memory in 6 and long memory in 4" in part.exhibits[0].caption


def test_a_region_across_the_meridian_is_in_one_piece(truth):
    (part,) = parts_of(mapped(truth.assign_coords(lon=[0.0, 10.0, 340.0, 350.0])))
    assert_array_equal(cells_drawn(part), truth.where(truth != 9)[::-1, [2, 3, 0, 1]])


def test_of_several_layers_the_fullest_is_shown_and_named(truth):
    layers = xr.concat([truth.where(truth < 0.1), truth], xr.DataArray([200, 850], dims="level"))
    (part,) = parts_of(mapped(layers.transpose("lat", "level", "lon")))
    assert "level = 850" in part.paragraphs[0]
    assert_array_equal(cells_drawn(part), truth.where(truth != 9)[::-1])


def test_fields_on_different_grids_each_get_their_maps(truth):
    other = truth[:2].assign_coords(lat=[1.0, 2.0]).rename("$rain$")
    first, second = parts_of(mapped(truth, other))
    assert (first.title, second.title) == ("tas", "$rain$")
    assert_array_equal(cells_drawn(second), other)
    assert all(as_svg(one)[0].startswith("<svg") for one in second.exhibits)


def test_stations_are_dots_if_they_have_places():
    places = {"lat": ("station", LAT), "lon": ("station", LON[:3])}
    stations = xr.DataArray([0.1, 0.2, 0.3], places, "station", "flow")
    dots = drawn(parts_of(mapped(stations))[0], "d").collections[0]
    assert_array_equal(dots.get_offsets(), np.column_stack([LON[:3], LAT]))
    assert parts_of(mapped(stations.drop_vars("lat"))) == []
