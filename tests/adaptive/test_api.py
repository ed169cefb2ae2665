import numpy as np
import pytest

from lmcore import InputError, refine, simulate_arfima
from lmcore.adaptive.whitener import Whitener
from lmcore.simulate.shocks import draw_shocks

X = simulate_arfima(600, 0.3, seed=1, shocks="laplace").values


def coverage(fit, name, truth):
    return float(((fit[f"{name}_low"] < truth) & (truth < fit[f"{name}_high"])).mean())


def mse_ratio(fit, d):
    return float(((fit.d - d) ** 2).mean() / ((fit.d_initial - d) ** 2).mean())


@pytest.mark.parametrize("d", [-0.3, 0.3, 0.5, 1.3])
def test_bimodal_shocks_cut_the_error_at_any_memory(d):
    fit = refine(10 + simulate_arfima(500, d, size=40, seed=2, shocks="bimodal"))
    assert mse_ratio(fit, d) < 0.3
    assert coverage(fit, "d", d) >= 0.85
    assert float(fit.gain.median()) == pytest.approx(9.5, rel=0.2)


def test_normal_shocks_cost_nothing_and_give_the_textbook_error():
    fit = refine(simulate_arfima(1000, 0.3, size=60, seed=2))
    assert mse_ratio(fit, 0.3) < 1.1
    assert float(fit.d_se_asymptotic.median()) == pytest.approx(np.sqrt(6e-3) / np.pi, rel=0.05)


@pytest.mark.parametrize("d", [0.3, 1.2])
@pytest.mark.parametrize("gaps", [[], [50, 200, 201, 202]])
def test_units_sign_level_and_neighbours_do_not_matter(d, gaps):
    x = simulate_arfima(400, d, [-0.4], seed=1, shocks="laplace").values
    x[gaps] = np.nan
    alone = refine(x, (1, 0))
    panel = refine(np.column_stack([x, 1e9 * x, -1e-9 * x, x + 1e6]), (1, 0))
    for name in ("d", "d_se", "d_low", "d_high", "gain"):
        assert panel[name].values == pytest.approx(float(alone[name]), abs=1e-6)


def test_the_drift_of_a_random_walk_does_not_matter():
    walk = simulate_arfima(500, 1.0, seed=1, shocks="t").values
    assert float(refine(walk + 3 * np.arange(500)).d) == pytest.approx(
        float(refine(walk).d), abs=1e-6
    )


def test_arma_coefficients_are_recovered_and_tested():
    fit = refine(simulate_arfima(3000, 0.8, [-0.6], [-0.3], seed=1, shocks="bimodal"), (1, 1))
    assert [fit.d, fit.ar[0], fit.ma[0]] == pytest.approx([0.8, -0.6, -0.3], abs=0.04)
    assert max(fit.pvalue_ar, fit.pvalue_ma, fit.pvalue_unit_root, fit.pvalue_stationary) < 1e-6


@pytest.mark.parametrize(("start", "tolerance"), [("css", 0.07), ("whittle", 0.1)])
def test_bloomfields_model_is_recovered(start, tolerance):
    shocks = draw_shocks("bimodal", (1, 4000), np.random.default_rng(1))[0]
    x = Whitener(-0.2, bloomfield=np.array([-0.5, 0.3])).apply(shocks)
    fit = refine(x, bloomfield=2, start=start, steps=1)
    assert [fit.d, *fit.bloomfield] == pytest.approx([0.2, 0.5, -0.3], abs=0.03)
    assert float(fit.d_initial) == pytest.approx(0.2, abs=tolerance)


def test_the_trend_is_sharper_than_by_least_squares():
    x = simulate_arfima(400, 0.1, size=40, seed=1, shocks="bimodal").values
    x += 0.3 * np.arange(1, 401)[:, None] ** 0.5
    fit, plain = refine(x, trend=0.5), refine(x, trend=0.5, score="gaussian")
    assert ((fit.trend - 0.3) ** 2).mean() < 0.4 * ((plain.trend - 0.3) ** 2).mean()
    assert coverage(fit, "trend", 0.3) >= 0.85
    assert fit.pvalue_trend.max() < 1e-6


def test_a_power_swamped_by_the_stochastic_trend_is_not_estimated():
    fit = refine(simulate_arfima(500, 1.0, seed=1), trend=[0, 1])
    assert np.isnan(fit.trend.values).tolist() == [True, False]
    assert (fit.pvalue_trend_dominant.values < 0.05).tolist() == [True, False]


def test_the_test_of_short_memory_keeps_its_size():
    fit = refine(simulate_arfima(300, 0.0, size=200, seed=1, shocks="t"))
    assert 0.01 < (fit.pvalue_short_memory < 0.05).mean() < 0.11
    assert (fit.pvalue_extra_lag < 0.05).mean() < 0.11


@pytest.mark.parametrize("score", ["t", "logistic", "huber", "polynomial", np.arctan])
def test_each_score_beats_least_squares_under_heavy_tails(score):
    x = simulate_arfima(500, 0.3, size=30, seed=1, shocks="contaminated")
    assert mse_ratio(refine(x, score=score), 0.3) < 0.9


def test_students_degrees_of_freedom_are_recovered():
    fit = refine(simulate_arfima(5000, 0.3, seed=1, shocks="t"), score="t")
    assert fit.freedom_low < 5 < fit.freedom_high < 7


def test_gaps_do_not_bias_it():
    x = simulate_arfima(1000, 0.4, size=30, seed=1, shocks="bimodal").values
    x[np.random.default_rng(0).random(x.shape) < 0.15] = np.nan
    fit = refine(x)
    assert abs(fit.d.mean() - 0.4) < 0.008
    assert coverage(fit, "d", 0.4) >= 0.85
    assert (fit.n_used < np.isfinite(x).sum(axis=0)).all()


def test_clustered_volatility_is_reported_and_widens_the_interval():
    fit = refine(simulate_arfima(2000, 0.3, size=10, seed=1, shocks="garch"))
    assert all("cluster" in warning for warning in fit.warning.values)
    assert (fit.d_se / fit.d_se_asymptotic).mean() > 1.1


def test_a_floor_in_the_data_or_a_bound_withholds_the_interval():
    floored = refine(simulate_arfima(1000, 0.3, seed=1).values.clip(0.5), terms=4)
    overdifferenced = refine(np.diff(simulate_arfima(500, 0.0, seed=1)))
    assert "no interval" in floored.warning.item()
    assert "bound" in overdifferenced.warning.item()
    assert np.isnan([floored.d_low, floored.pvalue_short_memory, overdifferenced.d_se]).all()


def test_tied_values_keep_the_gaussian_score():
    fit = refine(X.clip(0.0))
    assert (fit.terms, fit.gain) == (0, 1)
    assert "equal" in fit.warning.item()


def test_the_interval_follows_the_ridge_that_an_ar_term_makes():
    fit = refine(simulate_arfima(500, 0.3, [0.6], size=40, seed=1, shocks="laplace"), (1, 0))
    stretch = (fit.d_high - fit.d_low) / (2 * 1.959 * fit.d_se)
    assert stretch.min() >= 1
    assert stretch.max() > 1.3
    assert coverage(fit, "d", 0.3) >= 0.85


def test_bad_series_do_not_stop_a_panel():
    alternate = np.where(np.arange(600) % 2, np.nan, X)
    fit = refine(np.column_stack([X, np.ones(600), np.arange(600.0), alternate]))
    reasons = ["ok", "constant", "it is exactly a line", "too many gaps"]
    assert [s[: len(r)] for s, r in zip(fit.status.values, reasons, strict=True)] == reasons
    assert np.isfinite(fit.d.values).tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    "bad",
    [
        {"order": (1, 0, 1)},
        {"bloomfield": 1, "order": (1, 0)},
        {"trend": "linear"},
        {"score": "cauchy"},
        {"terms": 0},
        {"terms": 2, "score": "t"},
        {"start": "mle"},
        {"steps": 0},
        {"level": 95},
    ],
)
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))}"):
        refine(X, **bad)
