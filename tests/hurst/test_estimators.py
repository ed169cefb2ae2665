"""The Hurst estimators against loops written from the papers, known truth and symmetry."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

import lmcore as lm
from lmcore.arfima.model.autocovariance import fractional_noise_autocovariance
from lmcore.hurst import detrended, ranges, wavelet
from lmcore.hurst.scaling import clear_short_memory

ESTIMATORS = [lm.dfa, lm.wavelet_hurst, lm.rescaled_range]


def plain_dfa(x, scale, degree):
    profile, t, count = np.cumsum(x - x.mean()), np.linspace(-1, 1, scale), len(x) // scale
    windows = np.r_[profile[: count * scale], profile[-count * scale :]].reshape(-1, scale)
    left = [one - np.polyval(np.polyfit(t, one, degree), t) for one in windows]
    return np.sqrt(np.mean(np.square(left)))


@pytest.mark.parametrize(("d", "degree"), [(-0.3, 1), (0.4, 1), (1.0, 2), (1.9, 3), (0.2, 6)])
def test_the_fluctuation_function_is_kantelhardts(d, degree):
    x, scales = lm.simulate_arfima(1003, d, seed=0).values, [9, 17, 59, 250, 1003]
    fit, expected = lm.dfa(x, degree, scales=scales), [plain_dfa(x, s, degree) for s in scales]
    assert_allclose(fit.fluctuation, expected, rtol=1e-8)
    assert_allclose(fit.hurst_uncorrected, np.polyfit(np.log(scales), np.log(expected), 1)[0])


@pytest.mark.parametrize(("d", "degree"), [(-0.4, 1), (0.0, 1), (0.45, 1), (0.3, 3)])
def test_the_expected_fluctuation_is_the_dense_quadratic_forms(d, degree):
    scales = (degree + 3, 30, 200)
    expected = detrended._expected(800, degree, scales)
    found = expected.noises.variances(expected.gains)[np.abs(expected.noises.d - d).argmin()]
    for scale, value in zip(scales, found, strict=True):
        basis = np.linalg.qr(np.vander(np.linspace(-1, 1, scale), degree + 1)).Q
        left = (np.eye(scale) - basis @ basis.T) @ np.tri(scale)
        covariance = toeplitz(fractional_noise_autocovariance(d, scale))
        assert value == pytest.approx(np.trace(left @ covariance @ left.T) / scale, rel=0.01)


def test_wavelet_variances_are_those_expected_and_blind_to_a_line():
    x = lm.simulate_arfima(512, 0.8, size=400, seed=0).values.T
    expected, found = wavelet._expected(512, 1), wavelet.fluctuations(x)
    variances = expected.noises.variances(expected.gains)[np.abs(expected.noises.d - 0.8).argmin()]
    assert_allclose((found**2).mean(axis=0), variances, rtol=0.1)
    assert_allclose(wavelet.fluctuations(x + np.arange(512)), found, rtol=1e-9)


def test_the_rescaled_range_by_hand_and_for_white_noise():
    x = np.array([[1.0, 3, 2, 6, 5, 5, 5, 5]])
    assert ranges.rescaled_ranges(x, np.array([4]))[0, 0] == pytest.approx(3 / np.sqrt(3.5))
    noise = np.random.default_rng(0).normal(size=(200, 1000))
    found = ranges.rescaled_ranges(noise, np.array([5, 50])).mean(axis=0)
    assert_allclose(found, [ranges.expected_range(5), ranges.expected_range(50)], rtol=0.01)


@pytest.mark.parametrize("estimator", ESTIMATORS[:2])
@pytest.mark.parametrize("d", [-0.3, 0.3])
def test_intervals_cover_on_fractional_noise(estimator, d):
    fit = estimator(lm.simulate_arfima(1000, d, size=400, seed=1))
    assert float(fit.d.mean()) == pytest.approx(d, abs=0.012)
    assert ((fit.hurst_low < d + 0.5) & (fit.hurst_high > d + 0.5)).mean() > 0.88


def test_short_memory_and_a_crossover_cost_the_interval():
    fit = lm.dfa(lm.simulate_arfima(4000, 0.0, ar=[0.6], seed=0))
    assert fit.hurst > 0.55
    assert np.isnan(fit.hurst_low)
    x = lm.simulate_arfima(4000, 0.0, ar=[0.6], size=30, seed=0).values.T
    found = detrended.fit_dfa(x, clear_short_memory(x))
    assert np.median(found.hurst - found.bias) == pytest.approx(0.5, abs=0.02)
    noise = np.random.default_rng(0).normal(size=4000)
    assert "crossover" in lm.dfa(noise + np.sin(np.arange(4000) / 20))["flags"].item()


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_units_and_neighbours_change_nothing(estimator):
    x = lm.simulate_arfima(300, 0.3, size=3, seed=2).values
    whole = estimator(x).hurst
    assert_allclose([estimator(one).hurst for one in x.T], whole, rtol=1e-9)
    for changed in (1e5 - 3 * x, 1e-200 * x, 1e200 * x):
        assert_allclose(estimator(changed).hurst, whole, rtol=1e-7)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_bad_series_does_not_stop_a_panel(estimator):
    x = lm.simulate_arfima(300, 0.3, seed=2).values
    late = np.where(np.arange(300) < 200, np.nan, x)
    fit = estimator(pd.DataFrame({"x": x, "flat": 1.0, "late": late}))
    assert fit.status.values.tolist() == ["ok", "constant", "ok"]
    assert fit.hurst[2] == pytest.approx(float(estimator(x[200:]).hurst))
    assert "late" in repr(lm.summary(fit))
    assert len(lm.plot.fluctuation(fit, "late").lines) == 2


def test_an_exact_line_has_no_exponent():
    for fit in (lm.dfa(np.arange(500) / 7, 2), lm.wavelet_hurst(np.arange(500) / 7)):
        assert np.isnan(fit.hurst)
        assert "no fluctuation" in fit.status.item()


@pytest.mark.parametrize("bad", [{"scales": [2, 9]}, {"scales": [9]}, {"scales": [9, 900]}])
def test_scales_are_checked(bad):
    with pytest.raises(lm.InputError, match="scales"):
        lm.dfa(np.random.default_rng(0).normal(size=200), **bad)
