"""polars and Arrow tables, columns of dates, and long tables."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import lmcore as lm
from lmcore.labelled import as_panel

DATES = pd.date_range("2000-01-01", periods=96, freq="MS", name="date")
WIDE = pd.DataFrame(lm.simulate_pair(96, 0.1, 0.9, seed=1).values, DATES, ["y", "x"])
FLAT = WIDE.reset_index()
LONG = FLAT.melt("date", var_name="id")
POLARS = pl.from_pandas(FLAT).cast({"date": pl.Date})
TABLES = {
    "pandas": FLAT,
    "polars": POLARS,
    "lazy": POLARS.lazy(),
    "shuffled": POLARS.sample(fraction=1, shuffle=True, seed=0),
    "text dates": POLARS.cast({"date": pl.String}),
    "zoned": pl.from_pandas(WIDE.tz_localize("Asia/Tokyo").reset_index()),
    "arrow": POLARS.to_arrow(),
    "batch": POLARS.to_arrow().to_batches()[0],
}
NO_MODELS = {"model": {"enabled": False}}


@pytest.mark.parametrize("kind", TABLES)
def test_the_date_column_is_time(kind):
    panel = as_panel(TABLES[kind])
    assert (panel.names, panel.frequency) == (["y", "x"], "monthly")
    np.testing.assert_array_equal(panel.values, WIDE.values.T)
    np.testing.assert_array_equal(panel.times, DATES)


@pytest.mark.parametrize(
    "call",
    [
        lambda table, _: lm.local_whittle(table),
        lambda table, _: lm.persistence(table, cycles=False),
        lambda table, _: lm.fit_fcvar(table, 1, 0),
        lambda table, _: lm.forecast(table, lm.fit_arfima(table, (0, 0)), 2),
        lambda _, cut: lm.fit_arfima(cut("y"), (0, 0), regressors=cut("x")[::-1]),
        lambda _, cut: lm.joint_whittle(cut("y"), cut("x")[6:]),
    ],
)
def test_polars_gives_what_pandas_gives(call):
    found = call(POLARS, lambda name: POLARS.select("date", name))
    xr.testing.assert_equal(found, call(WIDE, lambda name: WIDE[[name]]))


def test_a_column_keeps_its_name_and_its_nulls_are_gaps():
    for column, name in [
        (pl.Series("flow", [1, None, 3]), "flow"),
        (pl.Series([1, None, 3]), None),
        (pa.chunked_array([[1], [None, 3]]), None),
    ]:
        panel = as_panel(column)
        assert (panel.names, panel.single) == ([name], True)
        np.testing.assert_array_equal(panel.values, [[1, np.nan, 3]])


@pytest.mark.parametrize("kind", ["pandas", "polars", "lazy", "shuffled", "text dates", "arrow"])
def test_fracdiff_returns_the_kind_of_table_it_was_given(kind):
    given = TABLES[kind]
    found = lm.fracdiff(given, 0.4)
    assert type(found) is type(given)
    found, given = (
        one.collect() if kind == "lazy" else pl.DataFrame(one) for one in (found, given)
    )
    assert found.schema == given.schema
    assert found["date"].equals(given["date"])
    np.testing.assert_array_equal(found.sort("date")["x"], lm.fracdiff(WIDE, 0.4)["x"])


def test_fracdiff_returns_a_polars_column():
    found = lm.fracdiff(pl.Series("flow", [None, 1, 1]), 0.5)
    assert (found.name, found.to_list()) == ("flow", [None, pytest.approx(1), pytest.approx(0.5)])


def test_a_long_table_gives_in_persistence_what_it_gives_in_a_study():
    table = pl.from_pandas(LONG.drop(index=[0, 40])).cast({"id": pl.Categorical})
    found, study = lm.persistence(table), lm.analyse(table, NO_MODELS)["memory"]
    assert list(found.series.values) == list(study.series.values) == ["y", "x"]
    assert "sorted into series by 'id'" in found.attrs["notes"].replace('"', "'")
    for name in ("d", "d_low", "d_high", "account"):
        np.testing.assert_array_equal(found[name], study[name])


@pytest.mark.parametrize(
    ("table", "names"),
    [
        (LONG.set_index("date"), ["y", "x"]),
        (LONG.assign(id=np.repeat([7, 9], 96)), ["7", "9"]),
        (LONG.assign(date=np.tile(DATES.strftime("%Y-%m"), 2)).sort_values("date"), ["y", "x"]),
        (LONG.drop(columns="date").assign(year=np.tile(np.arange(1900, 1996), 2)), ["y", "x"]),
        (pl.from_pandas(WIDE.assign(year=np.arange(1900, 1996))), ["y", "x"]),
    ],
)
def test_persistence_tells_series_from_what_labels_them(table, names):
    found = lm.persistence(table, cycles=False)
    assert dict(zip(found.series.values, found.n.values, strict=True)) == dict.fromkeys(names, 96)


def test_an_estimator_takes_a_long_table():
    found = lm.local_whittle(pa.table(LONG)).sel(series=["y", "x"])
    np.testing.assert_allclose(found.d, lm.local_whittle(WIDE).d)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (POLARS.with_columns(revised=pl.col("date")), "'date', 'revised'"),
        (POLARS.with_columns(pl.col("date").shift(1)), "Row 0 has no 'date'"),
        (POLARS.with_columns(note=pl.lit("a")), "drop text"),
        (pl.concat([POLARS, POLARS]), "appears twice"),
        (POLARS.select("date"), "shape"),
        (POLARS["date"], "dates"),
        (POLARS.clear(), "shape"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused(table, message):
    with pytest.raises(lm.InputError, match=message):
        lm.local_whittle(table)
