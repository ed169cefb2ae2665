"""The other forms of Hidalgo's estimate that ``hidalgo_pole`` reaches."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.signal import lfilter

import lmcore as lm
from lmcore.poles.hidalgo import w

N = 2048


@pytest.fixture(scope="module")
def panel():
    return lm.simulate_gegenbauer(N, 0.3, period=4, size=300, seed=1)


@pytest.mark.parametrize("method", ["two_step", "log_periodogram"])
def test_at_a_known_pole_the_error_is_the_spread_and_the_interval_covers(panel, method):
    fit = lm.hidalgo_pole(panel, period=4, method=method)
    assert (fit.period == 4).all()
    assert fit.period_low.isnull().all()
    assert fit.d.std().item() == pytest.approx(fit.d_se.mean().item(), rel=0.15)
    assert ((fit.d_low < 0.3) & (fit.d_high > 0.3)).mean() > 0.9


def test_the_log_periodogram_form_is_a_regression_either_side_of_the_pole(panel):
    x, steps = panel.values[:, 0], np.r_[-100:0, 1:101]
    power = np.abs(np.fft.fft(x)[N // 4 + steps]) ** 2
    slope = np.polyfit(np.log(np.abs(steps)), np.log(power), 1)[0]
    fit = lm.hidalgo_pole(x, m=100, period=4, method="log_periodogram")
    assert fit.d.item() == pytest.approx(-slope / 2)


@pytest.mark.parametrize("options", [{"method": "one_step"}, {"as_printed": True}])
def test_a_biased_form_has_no_interval(panel, options):
    fit = lm.hidalgo_pole(panel[:, 0], **options)
    assert np.isfinite(fit.d)
    assert np.isnan(fit.d_low)
    assert fit["flags"] == "biased_form"


def test_the_estimated_bias_follows_theorem_3_4(panel):
    """A filter adds a known curvature to the log spectrum at π/2."""
    m, phi = 150, 0.3
    plain, curved = (
        lm.hidalgo_pole(x, m=m, period=4).bias.mean().item()
        for x in (panel.values, lfilter([1], [1, 0, -phi], panel.values, axis=0))
    )
    curvature = 8 * phi / (1 + phi) ** 2
    ratio = quad(lambda u: u**2 * w(u), 0, 1)[0] / -quad(lambda u: w(u) * np.log(u), 0, 1)[0]
    assert curved - plain == pytest.approx(np.pi**2 * (m / N) ** 2 * curvature * ratio, rel=0.2)
    assert np.isnan(lm.hidalgo_pole(panel[:, 0], m=m, period=40).bias)


def test_the_check_beside_a_found_cycle_is_the_estimate_at_a_known_pole(panel):
    x = panel.values[:, 0]
    beside = lm.find_poles(x, periods=[4]).isel(pole=0)
    alone = lm.hidalgo_pole(x, m=int(N**0.7), period=4)
    for end in ("", "_low", "_high"):
        assert beside[f"hidalgo_d{end}"].item() == pytest.approx(alone[f"d{end}"].item())
