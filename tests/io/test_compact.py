import numpy as np
import pytest
import xarray as xr

from lmcore.config.precheck import PrecheckSettings
from lmcore.io.compact import pack, unpack
from lmcore.io.store import read_stage, write_dataset
from lmcore.stages.ingest import ingest
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries


def monthly(**columns):
    months = (np.datetime64("2000-01") + np.arange(240)).astype("datetime64[us]")
    return ingest([GridSeries(k, v, months[: v.size], "monthly") for k, v in columns.items()])


@pytest.fixture(scope="module")
def ingested():
    noise, time = np.random.default_rng(0).normal(size=(5, 240)), np.arange(240)
    return monthly(
        seasonal=280 + 9 * np.cos(np.pi * time / 6) + 0.02 * time + noise[0],
        walk=90 + noise[1].cumsum(),
        brief=50 + noise[2, :100],
        gappy=np.where(time % 50 == 7, np.nan, 50 + noise[3]),
        flat=np.ones(240),
    )


def assert_same(found, expected):
    xr.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)
    assert {k: v.attrs for k, v in found.items()} == {k: v.attrs for k, v in expected.items()}


def test_of_plain_series_only_the_draws_in_gaps_are_stored(ingested):
    usable = ingested.drop_sel(series="flat")
    packed = pack(precheck(usable, PrecheckSettings(transform="none")), usable)
    along = {name for name, var in packed.items() if "position" in var.dims}
    assert along == {"filled_differs", "filled_stored"}
    np.testing.assert_array_equal(packed.filled_differs.sum("position"), usable.n_missing)


@pytest.mark.parametrize(
    "settings", [{}, {"transform": "log_return"}, {"start": "2001", "end": "2015"}, {"trend": 2}]
)
def test_it_comes_back_whole_or_in_part(ingested, settings, tmp_path):
    checked = precheck(ingested, PrecheckSettings(**settings))
    paths = tmp_path / "precheck.nc", tmp_path / "ingest.nc"
    write_dataset(pack(checked, ingested), paths[0])
    write_dataset(ingested, paths[1])
    whole, width = read_stage(*paths), checked.sizes["position"]
    assert_same(whole.isel(position=slice(width)), checked)
    assert whole.value[:, width:].isnull().all()
    for positions in (0, 50):
        part = checked.isel(series=[3, 1], position=slice(positions))
        assert_same(read_stage(*paths, [3, 1], positions), part)


def test_values_that_break_a_recipe_or_have_none_are_kept(ingested):
    checked = precheck(ingested, PrecheckSettings())
    checked["trend"][0, 100:] += 3
    checked["stationary"][1, 5] = np.nan
    checked["another"] = checked["value"] ** 2
    assert_same(unpack(pack(checked, ingested), ingested), checked)
