from functools import partial

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import macrodata, nile

from lmcore import InputError, memory, simulate_arfima

pytestmark = pytest.mark.filterwarnings("error")

PLAIN = {
    "whittle": memory.local_whittle,
    "polynomial": partial(memory.local_whittle, degree=2),
    "regression": memory.log_periodogram,
}
WIDE = {
    "adaptive": memory.adaptive_local_whittle,
    "exact": memory.exact_local_whittle,
    "tapered": memory.tapered_local_whittle,
}
ALL = PLAIN | WIDE
ALL["alpw2"] = partial(memory.adaptive_local_whittle, variant="ALPW2")
ALL["undersmoothed"] = partial(memory.adaptive_local_whittle, undersmooth=True)
ALL["detrended"] = partial(memory.exact_local_whittle, trend=1)
ALL["shifts"] = memory.robust_local_whittle
ALL["noise"] = partial(memory.robust_local_whittle, against="noise")


def each(estimators):
    return pytest.mark.parametrize("estimator", estimators.values(), ids=estimators)


def draw(d, size=None, n=512):
    return np.asarray(simulate_arfima(n, d, size=size, seed=0))


@pytest.mark.parametrize(
    ("estimator", "on_nile", "on_inflation"),
    [
        (memory.local_whittle, 0.402971, 0.669342),  # pyelw 1.0.2
        (memory.exact_local_whittle, 0.445887, 0.646256),  # pyelw 1.0.2
        (memory.log_periodogram, 0.435404, 0.757661),  # R fracdiff 1.5-2
    ],
)
def test_real_series_give_the_peers_values(estimator, on_nile, on_inflation):
    assert float(estimator(nile.load().data.volume).d) == pytest.approx(on_nile, abs=1e-5)
    assert float(estimator(macrodata.load().data.infl[1:]).d) == pytest.approx(
        on_inflation, abs=1e-5
    )


@each(ALL)
def test_intervals_cover_a_stationary_truth(estimator):
    fit = estimator(draw(0.3, 200))
    assert ((fit.d_low < 0.3) & (fit.d_high > 0.3)).mean() > 0.87
    assert fit.d.median() == pytest.approx(0.3, abs=0.05)


@each(WIDE)
@pytest.mark.parametrize("d", [-0.3, 0.7, 1.3])
def test_intervals_cover_the_truth_on_either_side_of_one_half(estimator, d):
    fit = estimator(10 + draw(d, 200))
    assert ((fit.d_low < d) & (fit.d_high > d)).mean() > 0.87


@each(ALL)
def test_level_sign_and_scale_change_nothing(estimator):
    x = np.hstack([draw(0.3, 3), draw(0.62, 3)])
    fit = estimator(np.hstack([x, x + 1e4, -x, x * 1e-9, x * 1e9, x * 1e-200, x * 1e200]))
    for name in ("d", "d_se"):
        first, *others = fit[name].values.reshape(7, -1)
        for other in others:
            assert other == pytest.approx(first, abs=1e-6, nan_ok=True)


@each(ALL)
def test_a_panel_equals_its_series_one_by_one(estimator):
    table = pd.DataFrame({"a": draw(0.3), "b": draw(1.0), "late": draw(0.1), "flat": 1.0})
    table.loc[:99, "late"] = np.nan
    fit = estimator(table)
    for name in ("a", "b", "late"):
        assert fit.d.sel(series=name) == pytest.approx(float(estimator(table[name]).d), abs=1e-7)
    assert fit.status.values.tolist() == ["ok", "ok", "ok", "constant"]


@each(PLAIN)
def test_a_strongly_nonstationary_series_gets_no_interval(estimator):
    fit = estimator(draw(1.4, 20))
    assert fit.d_low.isnull().all()
    assert all("exact_local_whittle" in warning for warning in fit.warning.values)


@each(ALL)
def test_series_with_no_usable_randomness_get_no_interval(estimator):
    t, noise = np.arange(512.0), draw(0.0)
    cases = [t, t**2, t % 4, t % 7, np.sin(0.3 * t), t > 200, noise + 1e4 * (t == 77)]
    fit = estimator(np.column_stack([*cases, np.diff(noise, 2, prepend=[1, -1])]))
    assert fit.d_low.isnull().all()
    assert ((fit.status != "ok") | (fit.warning != "")).all()


@each(PLAIN | {"adaptive": WIDE["adaptive"], "exact": WIDE["exact"]})
def test_a_trend_is_noticed(estimator):
    fit = estimator(draw(0.2, 20, n=1000) + np.linspace(0, 10, 1000)[:, None])
    assert fit.d_low.isnull().all()


def test_a_trend_can_be_removed():
    x = draw(0.2)
    fit = memory.exact_local_whittle(x + np.arange(512) / 10, trend=1)
    assert float(fit.d) == pytest.approx(float(memory.exact_local_whittle(x, trend=1).d))
    assert fit.d_low < 0.2 < fit.d_high


def test_exact_local_whittle_refuses_an_interval_on_the_whole_band():
    assert "lower it" in memory.exact_local_whittle(draw(0.2), m=256).warning.item()


def test_white_noise_cannot_be_split_into_signal_and_noise():
    fit = memory.robust_local_whittle(draw(0.0, 100), against="noise")
    assert (fit.d_low > 0).mean() < 0.05
    assert fit.d_low.isnull().mean() > 0.7


def test_the_level_sets_the_width():
    fit = memory.local_whittle(draw(0.2), m=64, level=0.9)
    assert float((fit.d_high - fit.d) / fit.d_se) == pytest.approx(1.644854)
    assert fit.d_se > fit.d_se_asymptotic == 1 / 16


@pytest.mark.parametrize(
    ("estimator", "arguments"),
    [
        (memory.local_whittle, {"m": 257}),
        (memory.local_whittle, {"m": 0.65}),
        (memory.local_whittle, {"m": "auto"}),
        (memory.local_whittle, {"m": 4, "degree": 2}),
        (memory.local_whittle, {"degree": -1}),
        (memory.log_periodogram, {"level": 95}),
        (memory.exact_local_whittle, {"trend": 7}),
        (memory.adaptive_local_whittle, {"variant": "best"}),
        (memory.robust_local_whittle, {"against": "outliers"}),
    ],
)
def test_a_bad_argument_is_refused_by_name(estimator, arguments):
    with pytest.raises(InputError, match=f"{next(iter(arguments))}="):
        estimator(draw(0.2), **arguments)
