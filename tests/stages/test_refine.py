import numpy as np
import pytest
import xarray as xr

from lmcore import fit_arfima, tidy
from lmcore import refine as refine_directly
from lmcore.adaptive.whitener import Whitener
from lmcore.arfima.model.process import Process
from lmcore.config.memory import MemorySettings
from lmcore.config.model import ModelSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.config.refine import RefineSettings
from lmcore.flags.refine import FLAGS
from lmcore.numerics.filters import causal_convolve
from lmcore.simulate import simulate_arfima
from lmcore.simulate.shocks import draw_shocks
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.model import model
from lmcore.stages.precheck import precheck
from lmcore.stages.refine import refine
from lmcore.timegrid import GridSeries

N = 1200
TIME = np.arange(1, N + 1)


def bimodal(d, ar=(), n=N):
    return simulate_arfima(n, d, ar, seed=1, shocks="bimodal").values


def earlier_stages(series, **settings):
    ingested = ingest([GridSeries(name, values) for name, values in series.items()])
    checked = precheck(ingested, PrecheckSettings())
    headline = memory(checked, None, MemorySettings())
    return checked, model(checked, None, headline, ModelSettings(max_order=(1, 1), **settings))


@pytest.fixture(scope="module")
def study():
    series = {
        "plain": 100 + bimodal(0.3, n=900),
        "seasonal": bimodal(0.2) + 0.02 * TIME + 3 * np.sin(TIME * np.pi / 6),
        "walk": bimodal(1.0),
        "gaps": np.where(TIME % 37 == 5, np.nan, bimodal(0.7)),
        "garch": simulate_arfima(N, 0.3, seed=1, shocks="garch").values,
        "overdifferenced": bimodal(-0.8),
    }
    checked, fitted = earlier_stages(series)
    refined = refine(checked, fitted, RefineSettings())
    return checked, fitted, refined.assign_coords(series=list(series))


@pytest.mark.parametrize(
    ("name", "d"), [("plain", 0.3), ("seasonal", 0.2), ("walk", 1.0), ("gaps", 0.7)]
)
def test_d_is_recovered_more_sharply_than_by_the_model(study, name, d):
    one = study[2].sel(series=name)
    assert abs(one.d - d) < 3 * one.d_se < 1.5 * one.d_initial_se


def test_it_starts_from_the_model_and_frees_a_fixed_d(study):
    _, fitted, refined = study
    assert (refined.d_initial[0], refined.d_initial_se[0]) == (fitted.d[0], fitted.d_se[0])
    assert not fitted.fractional[2]
    assert "no interval" in refined.decisions.values[2]


def test_the_slope_is_in_the_users_units(study):
    one = study[2].sel(series="seasonal", power=1)
    assert abs(one.trend - 0.02) < 3 * one.trend_se < 1e-3


def test_gaps_and_clustering_are_explained(study):
    refined = study[2]
    assert "Left out the gaps (33)" in refined.decisions.sel(series="gaps").item()
    assert refined["flags"].sel(series="garch").item() == "volatility_clustering"
    assert set(";".join(refined["flags"].values).split(";")) <= {"", *FLAGS}


def test_an_overdifferenced_series_gets_no_confident_wrong_d(study):
    # An MA root near 1 with d = 0.2 fits it as well as d = -0.8 does.
    assert not study[2].d_low.sel(series="overdifferenced") > -0.8
    refused = refine(*earlier_stages({"x": bimodal(-0.8)}, order=(0, 0)), RefineSettings())
    assert "above -1/2" in refused.status.item()


def test_a_series_does_not_depend_on_its_batch(study):
    checked, fitted, together = study
    alone = refine(checked.isel(series=[3]), fitted.isel(series=[3]), RefineSettings())
    assert (alone.d[0], alone.d_se[0]) == (together.d[3], together.d_se[3])
    assert set(alone.data_vars) == set(together.data_vars)


def test_a_lag_that_the_model_left_out_is_added_unless_refused():
    stages = earlier_stages({"x": bimodal(0.2, [0.15])}, order=(0, 0))
    added, kept = (refine(*stages, RefineSettings(extra_lag=on)) for on in (True, False))
    assert added.d_low < 0.2 < kept.d_low
    assert added.d_high == kept.d_high
    assert float(added.ar[0, 0]) == pytest.approx(0.15, abs=0.05)


def test_a_cycles_memory_is_refined_too():
    shocks = draw_shocks("bimodal", (1, N), np.random.default_rng(1))[0]
    x = Whitener(-0.2, cycle_d=np.array([-0.3]), cycle_frequency=np.array([2 * np.pi / 11]))
    checked, fitted = earlier_stages({"x": x.apply(shocks)}, order=(0, 0), cycles=[11])
    one = refine(checked, fitted, RefineSettings()).isel(series=0, cycle=0)
    assert abs(one.cycle_d - 0.3) < 3 * one.cycle_d_se < 2 * fitted.cycle_d_se[0, 0]


def test_a_rejected_estimate_is_not_stored_as_one(study, monkeypatch):
    checked, fitted, accepted = (one.isel(series=[0]) for one in study)
    monkeypatch.setattr("lmcore.adaptive.results._AGREEMENT_LEVEL", 1.0)
    found = refine(checked, fitted, RefineSettings())
    assert "moved d further" in found.status.item()
    assert found["flags"].item() == "refine_disagrees"
    assert tidy(found)["estimate"].isna().all()
    assert tidy(found, tests=True)["pvalue"].tolist() == [accepted.pvalue_agreement.item()]


def test_what_the_user_fixed_stays_fixed():
    series = {"x": 5 + bimodal(0.2, [0.5, 0.0, 0.2])}
    fixed = {"d": 0.2, "ar2": 0.0, "mean": 5.0}
    checked, fitted = earlier_stages(series, order=(3, 0), fixed=fixed)
    one = refine(checked, fitted, RefineSettings()).isel(series=0)
    assert (one.d, one.ar[1]) == (0.2, 0.0)
    assert np.isnan([one.d_se, one.d_low, one.ar_se[1], one.pvalue_short_memory]).all()
    for lag, truth in ((0, 0.5), (2, 0.2)):
        assert abs(one.ar[lag] - truth) < 3 * one.ar_se[lag] < 1.5 * fitted.ar_se[0, lag]
    checked, fitted = from_library(series["x"], order=(0, 0), fixed={"d": 0.4})
    nothing = refine(checked, fitted.assign(fixed=("series", ["d"])), RefineSettings())
    assert "model.fixed leaves no" in nothing.status.item()


def from_library(values, **options):
    """The stage on a model that is known, so that nothing rests on the earlier stages' choices."""
    fitted = fit_arfima(values[:, None], **options).drop_vars("series")
    counts = {"n": ("series", [values.size]), "n_missing": ("series", [np.isnan(values).sum()])}
    counts["overlap"] = ("series", [1])
    checked = xr.Dataset({"value": (("series", "position"), [values]), **counts})
    return checked, fitted


def test_the_models_steps_outliers_and_sinusoids_are_allowed_for():
    plain = bimodal(0.2)
    spoilt = plain + 4 * (TIME > 500) + 5 * np.cos(TIME * 0.7) + 60 * (TIME == 90)
    checked, fitted = from_library(plain, order=(0, 0))
    expected = refine(checked, fitted, RefineSettings())
    told = fitted.assign(
        shift_position=(("series", "shift"), [[500, -1]]),
        outlier_position=(("series", "outlier"), [[89, -1]]),
        season_frequency=(("series", "harmonic"), [[0.7]]),
    )
    checked["value"].values[0] = spoilt
    assert abs(refine(checked, told, RefineSettings()).d - expected.d) < expected.d_se
    assert not abs(refine(checked, fitted, RefineSettings()).d - expected.d) < 3 * expected.d_se


@pytest.mark.parametrize(
    ("seasonal_order", "name", "whole"),
    [
        ((1, 0, 0, 4), "seasonal_ar", 0),
        ((0, 1, 1, 4), "seasonal_ma", 1),
        ((0, None, 0, 4), "seasonal_d", 0),
    ],
)
def test_seasonal_terms_are_refined_too(seasonal_order, name, whole):
    shocks = draw_shocks("bimodal", (1, N), np.random.default_rng(1))[0]
    response = Process(0.1, period=4, **{name: np.array([0.3])}).impulse_response(N, 0, whole)
    values = 10 + causal_convolve(response, shocks)
    checked, fitted = from_library(values, order=(0, 0), seasonal_order=seasonal_order)
    one = refine(checked, fitted, RefineSettings(extra_lag=False)).squeeze()
    assert abs(one.d - 0.1) < 3 * one.d_se
    assert abs(one[name] - 0.3) < 3 * one[f"{name}_se"] < 1.5 * fitted[f"{name}_se"].item()


@pytest.mark.parametrize(
    ("settings", "arguments"),
    [
        ({"bloomfield": 2}, {"bloomfield": 2}),
        ({"trend": [0.5, 1]}, {"order": (1, 0), "trend": [0.5, 1]}),
        ({"start": "whittle", "steps": 1}, {"order": (1, 0), "start": "whittle", "steps": 1}),
    ],
)
def test_the_papers_options_give_what_the_library_gives(settings, arguments):
    values = bimodal(0.2, [0.3])
    found = refine(*from_library(values, order=(1, 0)), RefineSettings(extra_lag=False, **settings))
    staged, direct = (
        tidy(one).query("method == 'adaptive'").set_index("parameter")
        for one in (found, refine_directly(values, **arguments))
    )
    assert set(staged.index) == set(direct.index)
    assert ((staged.estimate - direct.estimate).abs() / direct.se < 0.1).all()
