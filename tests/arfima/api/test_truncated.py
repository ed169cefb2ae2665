import numpy as np
import pytest

from lmcore import InputError, fill_gaps, fit_arfima, simulate_arfima
from lmcore.arfima.api.truncated import fit_truncated_arfima

X = simulate_arfima(900, 0.25, [-0.4], seed=3).values


def test_it_is_near_the_exact_fit_and_knows_how_near():
    fit = fit_truncated_arfima(X, (1, 0))
    exact = fit_arfima(X, (1, 0), differences=0, restricted=True)
    assert (fit.m, fit.differenced) == (30, True)
    assert float(fit.d - fit.truncation_error) == pytest.approx(float(exact.d), abs=1e-3)
    assert fit.ar.values == pytest.approx(exact.ar.values, abs=0.02)
    assert float(fit.d_se) == pytest.approx(float(exact.d_se), rel=0.1)


def test_fishers_error_for_fractional_noise():
    fit = fit_truncated_arfima(simulate_arfima(601, 0.8, seed=1))
    assert float(fit.d_se_asymptotic) == pytest.approx(np.sqrt(6 / 600) / np.pi)
    assert fit.d_low < 0.8 < fit.d_high


def test_gaps_are_fitted_undifferenced_and_smoothed():
    x = 100 + 3 * X
    x[[10, 11, 400]] = np.nan
    fit = fit_truncated_arfima(x, (1, 0))
    exact = fill_gaps(x, fit_arfima(x, (1, 0)))
    gaps = fit.gap_position.values
    assert not fit.differenced
    assert fit.smoothed.values == pytest.approx(exact.filled.values[gaps], abs=0.15)
    assert fit.smoothed_se.values == pytest.approx(exact.filled_se.values[gaps], rel=0.02)


def test_a_nonstationary_series_with_gaps_is_differenced():
    x = simulate_arfima(500, 0.9, seed=1).values
    x[100:105] = np.nan
    fit = fit_truncated_arfima(x)
    assert fit.differenced
    assert fit.d_low < 0.9 < fit.d_high


def test_too_short_a_cut_or_a_bound_withholds_the_interval():
    cut = fit_truncated_arfima(simulate_arfima(4000, 0.35, seed=1), m=2, differenced=False)
    bound = fit_truncated_arfima(X.cumsum(), differenced=False)
    assert "Raise m" in cut.warning.item()
    assert "bound" in bound.warning.item()
    assert np.isnan([cut.d_se, bound.d_se]).all()


def test_units_sign_and_level_do_not_matter():
    fit = fit_truncated_arfima(np.column_stack([X, 1e9 * X, 5e-9 - 1e-9 * X]), (1, 0))
    assert fit.d.values == pytest.approx(fit.d.values[0], abs=1e-6)


@pytest.mark.parametrize("bad", [{"m": 0}, {"m": 900}, {"order": 1}, {"differenced": "yes"}])
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))}="):
        fit_truncated_arfima(X, **bad)


def test_a_lone_series_with_no_result_raises_and_a_panel_goes_on():
    spike = 1.0 * (np.arange(900) == 50)
    with pytest.raises(InputError, match="too few changes"):
        fit_truncated_arfima(spike)
    assert fit_truncated_arfima(np.column_stack([spike, X])).status.values[1] == "ok"
