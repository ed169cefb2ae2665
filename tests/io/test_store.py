import h5py
import numpy as np
import pytest
import xarray as xr

from lmcore.errors import InputError
from lmcore.io import layout, merging, store
from lmcore.labelled import concatenate
from lmcore.stages.ingest import ingest
from lmcore.timegrid import GridSeries


def shard(first_year=1900, **lengths):
    def one(name, n):
        years = (np.datetime64(f"{first_year:04}") + np.arange(n)).astype("datetime64[us]")
        return GridSeries(name, np.arange(n) + 0.5, years, "annual")

    dataset = ingest([one(name, n) for name, n in lengths.items()])
    return dataset.assign(odd=dataset.n % 2 == 1).assign_attrs(format_version=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("first_year", [1900, 622])
def test_a_dataset_comes_back_the_same_and_opens_with_plain_xarray(tmp_path, first_year):
    dataset = shard(first_year, **{"温度": 3, "a/b": 6})
    store.write_dataset(dataset, tmp_path / "x.nc")
    xr.testing.assert_identical(store.read_dataset(tmp_path / "x.nc"), dataset)
    with xr.open_dataset(tmp_path / "x.nc") as plain:
        # xarray's own dates do not reach back to 622, so there the times stay numbers.
        skipped = ["time"] if first_year < 1678 else []
        xr.testing.assert_equal(plain.drop_vars(skipped), dataset.drop_vars(skipped))
        assert plain.time.isnull().sum() == 3


@pytest.mark.parametrize("at_once", [1, 10, 10**6])
def test_merged_shards_equal_the_joined_datasets(tmp_path, monkeypatch, at_once):
    monkeypatch.setattr(merging, "_CELLS_AT_ONCE", at_once)
    monkeypatch.setattr(layout, "_WORTH_COMPRESSING_CELLS", 1)
    parts = [shard(b=3, d=4).drop_vars(["odd", "value"]), shard(622, a=9), shard(c=2, e=0)]
    paths = [tmp_path / f"{i}.nc" for i in range(3)]
    for part, path in zip(parts, paths, strict=True):
        store.write_dataset(part, path)
    merging.merge_shards(
        paths, {name: row for row, name in enumerate("edcba")}, tmp_path / "all.nc"
    )
    expected = concatenate(parts).sel(series=list("edcba"))
    xr.testing.assert_identical(store.read_dataset(tmp_path / "all.nc"), expected)


@pytest.mark.parametrize("rows", [[2, 0], [1, 2], []])
@pytest.mark.parametrize("positions", [None, 2, 0])
def test_part_of_a_file_can_be_read(tmp_path, rows, positions):
    dataset = shard(a=3, b=4, c=5)
    store.write_dataset(dataset, tmp_path / "x.nc")
    expected = dataset.isel(series=rows, position=slice(positions))
    xr.testing.assert_identical(store.read_dataset(tmp_path / "x.nc", rows, positions), expected)


def test_a_file_from_a_later_format_is_refused(tmp_path):
    store.write_dataset(shard(a=3), tmp_path / "x.nc")
    with h5py.File(tmp_path / "x.nc", "r+") as file:
        file.attrs["format_version"] = layout.FORMAT_VERSION + 1
    with pytest.raises(InputError, match="newer lmcore"):
        store.read_dataset(tmp_path / "x.nc")


def test_texts_read_in_blocks_keep_their_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "_TEXTS_AT_ONCE", 2)
    dataset = shard(**dict.fromkeys("abcdefg", 2))
    store.write_dataset(dataset, tmp_path / "x.nc")
    for rows in (list(range(7)), [3, 1, 2, 5, 4], []):
        found = store.read_dataset(tmp_path / "x.nc", rows)
        xr.testing.assert_identical(found, dataset.isel(series=rows))
