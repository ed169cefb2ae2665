import inspect

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmcore as lm
from lmcore.labelled import as_panel

N = 132
MONTHS = pd.date_range("2001-01-01", periods=N + 3, freq="MS", name="date")
WALK, NOISE, DRIVER = (
    pd.Series(lm.simulate_arfima(N + 3, d, seed=seed).values, MONTHS, name=name)
    for seed, (name, d) in enumerate({"walk": 1.0, "noise": 0.3, "driver": 0.0}.items())
)
X = NOISE[:N]
Y = (NOISE + 2 * DRIVER)[:N].rename("y")


def fitted(mix):
    return lm.fit_arfima(mix(Y), (0, 0), regressors=mix(DRIVER))


# Each call passes its data through ``mix``, which reorders the rows anew each time.
CALLS = {
    "arfima_loglik": lambda mix: lm.arfima_loglik(mix(X), 0.3),
    "fit_arfima": fitted,
    "forecast": lambda mix: lm.forecast(mix(Y), fitted(mix), 3, regressors=mix(DRIVER)),
    "fill_gaps": lambda mix: lm.fill_gaps(
        mix(Y.drop(MONTHS[40:43])), fitted(mix), regressors=mix(DRIVER)
    ),
    "fracdiff": lambda mix: lm.fracdiff(mix(X), 0.4).sort_index().to_xarray(),
    "rolling_memory": lambda mix: lm.rolling_memory(mix(X), 100, step=16),
    "joint_whittle": lambda mix: lm.joint_whittle(mix(WALK + NOISE), mix(WALK)),
    "cointegration_rank": lambda mix: lm.cointegration_rank(
        mix(pd.DataFrame({"a": WALK + NOISE, "b": WALK}))
    ),
    "fit_fcvar": lambda mix: lm.fit_fcvar(mix(pd.DataFrame({"a": WALK + NOISE, "b": WALK}))),
    "multivariate_qu_test": lambda mix: lm.multivariate_qu_test(
        mix(pd.DataFrame({"a": NOISE, "b": DRIVER}))
    ),
    "correlation": lambda mix: lm.correlation(mix(Y), mix(DRIVER)),
    "surrogates": lambda mix: lm.surrogates(mix(X), 5, seed=0),
    "backtest": lambda mix: lm.backtest(mix(X), 2, 2),
    "analyse": lambda mix: lm.analyse(mix(X))["summary"].to_dataset().drop_attrs(),
}
TAKE_SERIES = [
    name
    for name in lm.__all__
    if inspect.isfunction(function := getattr(lm, name))
    and next(iter(inspect.signature(function).parameters)) in ("x", "y", "data")
]


@pytest.mark.parametrize("name", TAKE_SERIES)
def test_no_result_depends_on_the_order_of_dated_rows(name):
    call = CALLS.get(name, lambda mix: getattr(lm, name)(mix(X)))
    rng = np.random.default_rng(0)
    expected = call(lambda x: x)
    for mix in (lambda x: x[::-1], lambda x: x.iloc[rng.permutation(len(x))]):
        if isinstance(expected, float):
            assert call(mix) == expected
        else:
            xr.testing.assert_equal(call(mix), expected)


def test_the_order_of_undated_rows_is_kept():
    shuffled = X.reset_index(drop=True).sample(frac=1, random_state=0)
    assert as_panel(shuffled).values[0].tolist() == shuffled.tolist()


@pytest.mark.parametrize(
    ("index", "frequency"),
    [
        (pd.date_range("2001-01-01", periods=60, freq="MS"), "monthly"),
        (pd.date_range("2001-01-31", periods=60, freq="ME"), "monthly"),
        (pd.date_range("2001-03-31", periods=60, freq="QE"), "quarterly"),
        (pd.date_range("1900-01-01", periods=60, freq="5YS"), "index"),
        (pd.period_range("2001", periods=60, freq="Q"), "quarterly"),
        (pd.date_range("2001-03-01", periods=60, tz="Europe/Paris"), "daily"),
        (pd.date_range("2001-03-24", periods=60, freq="h", tz="Europe/Paris"), "h"),
        (pd.date_range("2001-01-05", periods=60, freq="W-FRI"), "weekly"),
        (pd.bdate_range("2001-01-01", periods=60), "business-daily"),
        (pd.Index(np.arange(1901, 1961), name="Year"), "index"),
        (pd.timedelta_range(0, periods=60, freq="10s"), "index"),
        (xr.date_range("2001", periods=60, calendar="360_day", use_cftime=True), "index"),
    ],
)
def test_absent_rows_are_gaps(index, frequency):
    whole = pd.Series(np.arange(60.0), index)
    panel = as_panel(whole.iloc[np.r_[:20, 30:60]][::-1])
    np.testing.assert_array_equal(panel.values[0], whole.mask((whole >= 20) & (whole < 30)))
    assert (list(panel.index), panel.frequency) == (list(index), frequency)


@pytest.mark.parametrize(
    "index",
    [
        MONTHS.strftime("%Y-%m-%d"),
        MONTHS.strftime("%m/%d/%Y"),
        MONTHS.strftime("%d/%m/%Y"),
        MONTHS.strftime("%YM%m"),
        pd.Index(MONTHS.date),
        pd.Index(100 * MONTHS.year + MONTHS.month, name="date"),
        pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
    ],
)
def test_dates_are_known_in_their_usual_forms(index):
    panel = as_panel(NOISE.set_axis(index)[::-1])
    assert (panel.values[0].tolist(), panel.frequency) == (NOISE.tolist(), "monthly")
    assert (panel.times == MONTHS).all()


DAYS = pd.date_range("2003-01-01", "2008-12-31")


@pytest.mark.parametrize(
    "index",
    [
        pd.bdate_range("2001-01-01", periods=200).delete([30, 90, 91]),
        DAYS[DAYS.strftime("%m%d") != "0229"],
        DAYS[DAYS.day.isin([1, 11, 21])],
        pd.date_range("2001-01-01 09:00", periods=200, freq="bh"),
        pd.Index([10 * year + q for year in range(1990, 2010) for q in (1, 2, 3, 4)], name="date"),
        pd.Index((1990 + np.arange(100) / 12).round(2), name="year"),
        xr.date_range("2001", periods=60, freq="MS", calendar="noleap", use_cftime=True),
    ],
)
def test_holidays_and_uneven_calendars_leave_no_gaps(index):
    values = np.arange(float(len(index)))
    assert as_panel(pd.Series(values, index)).values[0].tolist() == values.tolist()


def test_a_fit_has_gaps_at_absent_rows_and_a_single_estimator_refuses_them():
    holed = Y.drop(MONTHS[40:52])
    regressors = DRIVER.drop(MONTHS[40:52])
    fit = lm.fit_arfima(holed, (0, 0), regressors=regressors)
    full = lm.fit_arfima(holed.asfreq("MS").values, (0, 0), regressors=DRIVER.values[:N])
    for name in ("d", "beta", "sigma2"):
        np.testing.assert_allclose(fit[name], full[name], rtol=1e-5)
    with pytest.raises(lm.InputError, match=r"12 gaps.*dates skip 12 steps"):
        lm.exact_local_whittle(holed)
    with pytest.raises(lm.InputError, match="first at 2004-05-01"):
        lm.fill_gaps(holed, fit, regressors=regressors)


def test_regressors_are_matched_on_periods():
    month_ends = DRIVER.set_axis(MONTHS + pd.offsets.MonthEnd())
    fit = lm.fit_arfima(Y[12:], (0, 0), regressors=month_ends)
    assert fit.beta.item() == pytest.approx(2, abs=3 * fit.beta_se.item())


@pytest.mark.parametrize(
    ("regressors", "message"),
    [
        (DRIVER.shift(12, freq="MS"), "first at 2001-01-01"),
        (DRIVER.resample("D").ffill(), "mixed frequencies"),
        (DRIVER.values[: N - 1], "rows where 132 are needed"),
    ],
)
def test_regressors_that_do_not_cover_the_series_are_refused(regressors, message):
    with pytest.raises(lm.InputError, match=message):
        lm.fit_arfima(Y, (0, 0), regressors=regressors)


def test_undated_rows_are_not_matched_with_rows_that_had_to_be_sorted():
    with pytest.raises(lm.InputError, match="out of order"):
        lm.fit_arfima(Y[::-1], (0, 0), regressors=DRIVER.values[:N])
    with pytest.raises(lm.InputError, match="out of order"):
        lm.joint_whittle(WALK[::-1], NOISE.values)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (MONTHS[[0, 1, 1, 2]], "2001-02-01 appears twice"),
        (pd.DatetimeIndex(["2001", None, "2003", "2004"]), "Row 1 has no time"),
        (pd.Index(["2001-01", "2001-02", "2001-03", "Total"]), "'Total' is not one"),
        (pd.to_datetime(np.cumsum(np.arange(3, 40) ** 2), unit="s"), "not evenly spaced"),
        (pd.Index([0, 1, 2.4, 7.1, 7.5], name="time"), "not evenly spaced"),
        (pd.date_range("2001", periods=240, freq="h")[np.arange(240) % 25 < 7], "most steps"),
        (pd.MultiIndex.from_product([["a", "b"], [1, 2]]), "MultiIndex"),
    ],
)
def test_times_that_cannot_be_read_are_refused(index, message):
    with pytest.raises(lm.InputError, match=message):
        as_panel(pd.Series(np.arange(float(len(index))), index))


def test_series_stacked_under_a_multiindex_are_estimated_apart():
    wide = pd.DataFrame({"a": NOISE, "b": DRIVER})
    stacked = wide.stack()
    for x in (stacked, stacked.swaplevel().sort_index(), stacked.to_frame()[::-1], wide.T):
        xr.testing.assert_equal(lm.local_whittle(x), lm.local_whittle(wide))


@pytest.mark.parametrize(
    ("name", "labels"), [("valid_time", MONTHS), ("obs", MONTHS), ("year", np.arange(N + 3))]
)
def test_time_is_the_dimension_that_holds_dates(name, labels):
    x = xr.DataArray([NOISE, DRIVER], {"station": ["a", "b"], name: np.asarray(labels)})
    np.testing.assert_allclose(lm.local_whittle(x).d.sel(series="a"), lm.local_whittle(NOISE).d)
    np.testing.assert_allclose(lm.fracdiff(x, 0.3)[1], lm.fracdiff(DRIVER, 0.3))


def test_an_array_that_is_wider_than_long_gets_a_hint():
    wide = np.random.default_rng(0).normal(size=(40, 50))
    assert "give .T" in str(lm.summary(lm.local_whittle(wide)))
    with pytest.raises(lm.InputError, match=r"give \.T"):
        lm.local_whittle(wide[:5])


def test_a_field_keeps_its_coordinates():
    values = lm.simulate_arfima(N, 0.3, size=6, seed=1).values.T.reshape(2, 3, N).copy()
    values[0, 1] = np.nan
    coords = {"lat": [10.0, -10.0], "lon": [0, 120, 240], "valid_time": MONTHS[:N].values}
    field = xr.DataArray(values, coords).transpose("lat", "valid_time", "lon")
    field["lat"].attrs["units"] = "degrees_north"
    cell = field.sel(lat=-10, lon=120)

    found = lm.local_whittle(field)
    assert (found.d.dims, found.lat.units) == (("lat", "lon"), "degrees_north")
    assert found.d.sel(lat=-10, lon=120) == pytest.approx(lm.local_whittle(cell).d.item())
    assert found.status.sel(lat=10, lon=120) == "no data"
    assert lm.tidy(found).set_index("series").estimate[-10.0, 120] == found.d[1, 1]

    ahead = lm.forecast(field, lm.fit_arfima(field, (0, 0)), 2).forecast
    alone = lm.forecast(cell, lm.fit_arfima(cell, (0, 0)), 2).forecast
    np.testing.assert_allclose(ahead.sel(lat=-10, lon=120), alone)
    assert lm.fracdiff(field, 0.2).dims == field.dims
    assert lm.rolling_memory(field, 100).d.dims == ("lat", "lon", "time")


def test_tidy_gives_the_reason_that_a_series_has_no_estimate():
    frame = pd.DataFrame({"holed": NOISE.drop(MONTHS[9]), "good": NOISE})
    table = lm.tidy(lm.exact_local_whittle(frame))
    assert table.series.tolist() == ["holed", "good"]
    assert table.estimate.isna().tolist() == [True, False]
    assert "gaps" in table.status[0]
