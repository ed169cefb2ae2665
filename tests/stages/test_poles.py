import numpy as np
import pytest
import statsmodels.datasets as datasets
from pydantic import ValidationError

from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.flags.poles import FLAGS
from lmcore.numerics.recursion import arma_filter
from lmcore.poles.search import MOST_POLES
from lmcore.simulate.gegenbauer import simulate_gegenbauer
from lmcore.stages.ingest import ingest
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries


def run(*series, **settings):
    return poles(precheck(ingest(series), PrecheckSettings()), PolesSettings(**settings))


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def waves(n, *periods):
    return sum(np.cos(2 * np.pi * np.arange(n) / period) for period in periods)


@pytest.fixture(scope="module")
def mixed():
    return [
        GridSeries("walk", noise(500).cumsum()),
        GridSeries("persistent", simulate_gegenbauer(2000, 0.35, 9.3, seed=1).values),
        GridSeries("smooth", arma_filter([1.3, -0.75], [], noise(2000, 2))),
        GridSeries("fixed", noise(700, 3) + waves(700, 17.7)),
    ]


def test_each_kind_raises_its_flag(mixed):
    found = run(*mixed)
    assert found["flags"].values.tolist() == ["", "persistent_cycle", "smooth_peak", "fixed_cycle"]
    assert set(found["flags"].values) - {""} <= set(FLAGS)
    assert found["candidate_pvalue"].values[0] > 0.05
    assert "Listed no cycle" in found["decisions"].values[0]


def test_the_result_keeps_the_stage_contract(mixed):
    together = run(*mixed)
    for variable in together.data_vars.values():
        assert variable.dims[0] == "series"
        assert variable.attrs["long_name"]
        assert variable.dtype in (np.float64, np.int64, bool, object)
    alone = run(mixed[1])
    assert alone["d"].values[0, 0] == pytest.approx(together["d"].values[1, 0], abs=1e-6)


def test_sunspots_have_a_cycle_of_about_eleven_years():
    counts = datasets.sunspots.load_pandas().data["SUNACTIVITY"].to_numpy()
    strongest = run(GridSeries("sunspots", counts, frequency="annual")).isel(series=0, pole=0)
    assert 10 < strongest["period"] < 11.5
    assert strongest["period_low"] < 11 < strongest["period_high"]
    assert strongest["period_text"].item().endswith("years")


def test_a_season_that_precheck_removed_is_not_listed():
    series = GridSeries("s", 5 * waves(600, 12, 4) + noise(600).cumsum(), frequency="monthly")
    assert run(series)["n_poles"].item() == 0


def test_known_periods_replace_the_search(mixed):
    found = run(mixed[1], periods="9.3").isel(series=0, pole=0)
    assert found["period"].item() == pytest.approx(9.3)
    assert np.isnan(found["period_se"])
    assert found["d_low"] < 0.35 < found["d_high"]
    assert run(mixed[1], periods=[])["n_poles"].item() == 0


def test_stopping_at_the_limit_is_flagged():
    found = run(GridSeries("s", noise(800) + waves(800, 3.3, 8.7, 19.1)), max_poles=2)
    assert found["n_poles"].item() == 2
    assert "more_cycles" in found["flags"].item()


@pytest.mark.parametrize(
    "bad", [{"periods": [1.5]}, {"max_poles": MOST_POLES + 1}, {"significance": 0}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(ValidationError):
        PolesSettings(**bad)


@pytest.mark.parametrize(
    ("cycles_a_month", "origin", "flag"),
    [(1 / 6, "season", "changing_season"), (0.348, "trading day", "trading_day"), (0.21, "", "")],
)
def test_a_peak_at_a_calendar_frequency_is_named_as_that(cycles_a_month, origin, flag):
    values = np.asarray(simulate_gegenbauer(600, 0.42, 1 / cycles_a_month, seed=0))
    times = np.datetime64("1960-01") + np.arange(600)
    series = GridSeries("x", values, times.astype("datetime64[us]"), "monthly")
    found = poles(precheck(ingest([series]), PrecheckSettings(season=())), PolesSettings())
    raised = set(found["flags"].item().split(";"))
    assert found["origin"].values[0, 0] == origin
    assert raised & {"changing_season", "trading_day"} == {flag} - {""}
