"""The options that reach the rest of Andrews and Sun (2004)."""

import numpy as np
import pytest
from scipy.optimize import minimize

import lmcore as lm
from lmcore.flags import FLAGS
from lmcore.memory.asymptotics import asymptotic_bias, optimal_bandwidth


def test_the_polynomial_and_the_scale_minimise_the_papers_objective():
    n, m = 2000, 400
    x = 50 * lm.simulate_arfima(n, 0.2, [0.5], seed=1).values
    frequency = 2 * np.pi * np.arange(1, m + 1) / n
    power = np.abs(np.fft.fft(x)[1 : m + 1]) ** 2 / (2 * np.pi * n)

    def polynomial(point):
        return point[1] * frequency**2 + point[2] * frequency**4

    def scale(point):
        return np.mean(power * frequency ** (2 * point[0]) * np.exp(polynomial(point)))

    def objective(point):
        return np.log(scale(point)) - np.mean(polynomial(point) + 2 * point[0] * np.log(frequency))

    best = minimize(objective, np.zeros(3), tol=1e-10).x
    fit = lm.local_whittle(x, m, 2, short_run=True)
    assert [fit.d, *fit.theta.values] == pytest.approx(best, abs=1e-4)
    assert fit.scale.item() == pytest.approx(scale(best), rel=1e-3)


def test_the_coefficients_errors_are_their_spread():
    x = lm.simulate_arfima(2000, 0.2, [0.3], size=400, seed=1)
    fit = lm.local_whittle(x, 300, 1, short_run=True)
    assert fit.theta.std().item() == pytest.approx(fit.theta_se.mean().item(), rel=0.12)


def test_the_bias_and_the_best_bandwidth_are_near_those_of_the_true_spectrum():
    n, m, phi = 8000, 500, 0.3
    fit = lm.local_whittle(lm.simulate_arfima(n, 0.2, [phi], size=200, seed=1), m, short_run=True)
    curvature = -2 * phi / (1 - phi) ** 2
    assert fit.bias.mean().item() == pytest.approx(asymptotic_bias(n, m, 0, curvature), rel=0.25)
    assert fit.m_optimal.median() == pytest.approx(optimal_bandwidth(n, 0, curvature), rel=0.15)


def test_the_adaptive_rule_takes_its_constants_its_grid_and_a_cap():
    x = lm.simulate_arfima(1000, 0.2, size=20, seed=1)
    usual = lm.adaptive_local_whittle(x)
    assert usual.equals(lm.adaptive_local_whittle(x, constants=(0.3, 0.2), smoothness=(1, 10)))
    assert usual.degree.max() > 0 == lm.adaptive_local_whittle(x, max_degree=0).degree.max()
    single = lm.adaptive_local_whittle(x, constants=(0.5, 0.2), smoothness=(3, 3.01))
    expected = lm.local_whittle(x, int(0.5 * 1000 ** (6 / 7)), 1)
    np.testing.assert_allclose(single.d, expected.d, atol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constants": (0.3,)}, "Give a pair"),
        ({"smoothness": (5, 2)}, "the lower first"),
        ({"constants": (0.01, 0.2), "smoothness": (1, 2)}, "wide enough"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(options, message):
    with pytest.raises(lm.InputError, match=message):
        lm.adaptive_local_whittle(lm.simulate_arfima(200, 0.2, seed=1), **options)


def test_each_warning_travels_as_a_known_flag():
    x = np.column_stack([lm.simulate_arfima(500, d, seed=1) for d in (0.2, 1.0)])
    for function in (lm.local_whittle, lm.log_periodogram, lm.estimate_mean, lm.qu_test):
        calm, steep = function(x)["flags"].values
        assert calm == ""
        assert "outside_range" in steep.split(";")
        assert set(steep.split(";")) <= FLAGS.keys()


def test_a_study_reaches_the_variants_and_tabulates_the_classical_estimators():
    x = lm.simulate_arfima(600, 0.1, seed=1).values
    settings = {"degree": 2, "variant": "ALPW2", "undersmooth": True, "m": 299}
    config = {"memory": settings, "model": {"enabled": False}, "precheck": {"trend": 0}}
    tree = lm.analyse(x, config)
    found = tree["memory"].to_dataset().isel(series=0)
    expected = {
        "local_polynomial_whittle": lm.local_whittle(x, 299, 2),
        "adaptive_local_whittle": lm.adaptive_local_whittle(x, variant="ALPW2", undersmooth=True),
    }
    for name, fit in expected.items():
        assert found.estimator_d.sel(estimator=name) == pytest.approx(fit.d.item(), abs=1e-6)
    table = lm.tidy(tree).set_index(["method", "parameter"]).sort_index()
    for name in ("log_periodogram", "local_whittle", "exact_local_whittle"):
        for exponent in (0.5, 0.8):
            fit = getattr(lm, name)(x, int(600**exponent))
            row = table.loc[[(name, f"d_at_exponent[{exponent}]")], ["estimate", "se"]]
            assert row.values[0] == pytest.approx([fit.d.item(), fit.d_se.item()], abs=1e-6)
