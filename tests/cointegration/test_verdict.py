import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import lmcore as lm
from lmcore.cointegration.sample import Options, set_up
from lmcore.cointegration.verdict import cointegration_test
from lmcore.cointegration.whittle import formulas
from lmcore.cointegration.whittle.band import JointBand
from lmcore.cointegration.whittle.fit import HeldFixed, fit, prepare
from lmcore.cointegration.whittle.system import Objective, fit_system
from lmcore.simulate.pair import pair_rows


def draw(memories, seed=0, n=2000, **design):
    return pair_rows(n, memories, np.random.default_rng(seed), **design)


def share_found(memories, n, **design):
    setups = (set_up(draw(memories, seed, n, **design), Options()) for seed in range(30))
    return np.mean([cointegration_test(setup).pvalue < 0.05 for setup in setups])


def test_slow_error_correction_is_found_where_unrelated_persistence_is_not():
    assert share_found((0, 1), 500, beta=1, ar=(0.9, ())) >= 0.7
    assert share_found((0.7, 0.7), 500) <= 0.15
    assert share_found((0, 0), 500, ar=(0.8, 0.8)) <= 0.15


def test_series_that_merely_differ_in_memory_are_not_linked():
    setups = (set_up(draw((0.3, 1), seed, 500), Options()) for seed in range(60))
    assert np.mean([cointegration_test(setup).pvalue < 0.1 for setup in setups]) <= 0.1


def test_an_autoregressive_error_has_its_half_life_and_is_not_called_long_memory():
    result = lm.joint_whittle(*draw((0, 1), beta=2, ar=(0.9, ())))
    assert result.d_error_low <= 0 <= result.d_error_high < result.d_error_whittle
    assert result.half_life_low < np.log(0.5) / np.log(0.9) < result.half_life_high < 12
    assert result.beta_low < 2 < result.beta_high
    assert "reverts too slowly" in result.phase_reason.item()
    assert "error_nonstationary" not in result["flags"].item()


def test_an_error_that_has_long_memory_is_still_called_so():
    result = lm.joint_whittle(*draw((0.4, 1), beta=2))
    assert 0 < result.d_error_low < 0.4 < result.d_error_high


@pytest.mark.parametrize(
    ("shares", "who"), [((0.2, 0), "y"), ((0, 0.2), "x"), ((0.1, 0.1), "both")]
)
def test_the_series_that_closes_a_departure_is_named(shares, who):
    values = np.random.default_rng(0).standard_normal((2000, 2))
    for t in range(1, 2000):
        y, x = values[t - 1]
        values[t] += values[t - 1] + (y + 2 * x) * np.array([-shares[0], -shares[1] / 2])
    result = lm.joint_whittle(*values.T)
    assert result.adjusts == who
    assert (result.adjustment_y, result.adjustment_x) == pytest.approx(shares, abs=0.04)


def test_no_evidence_comes_with_a_conditional_beta_and_what_could_have_been_found():
    short, longer = (lm.joint_whittle(*draw((1, 1), n=n, beta=2)) for n in (200, 2000))
    assert short.verdict == "not shown"
    assert np.isnan(short.beta)
    assert short.beta_conditional_low < short.beta_conditional < short.beta_conditional_high
    assert float(longer.beta_conditional) == pytest.approx(2, abs=0.5)
    assert longer.detectable_gap < short.detectable_gap
    assert longer.detectable_half_life > short.detectable_half_life


def test_a_lead_of_a_small_part_of_a_step_names_no_leader():
    _, x = draw((0, 1))
    noise = np.random.default_rng(1).normal(0, 0.1, 1999)
    result = lm.joint_whittle(0.8 * x[1:] + 0.2 * x[:-1] + noise, x[1:])
    assert result.pvalue_lead < 0.001
    assert float(result.lead) == pytest.approx(-0.2, abs=0.05)
    assert result.leader == ""


def test_a_delay_within_a_group_is_not_a_relation():
    a, b, c = np.random.default_rng(0).standard_normal((3, 604)).cumsum(axis=1)
    table = pd.DataFrame({"early": a[4:], "late": a[:-4] + b[4:], "other": c[4:]})
    result = lm.cointegration_rank(table)
    assert result["rank"] == 0
    assert result.delay.values.tolist() == [0, -4, 0]


def test_the_covariance_and_coherence_describe_the_joint_estimate():
    result = lm.joint_whittle(
        *draw((0.05, 0.4), n=8000, beta=30, rho=-0.75), assume_cointegration=True
    )
    errors = [float(result[f"{name}_se"]) for name in result.estimate.values]
    assert np.sqrt(np.diag(result.covariance)) == pytest.approx(errors, rel=0.1)
    assert float(result.rho) == pytest.approx(-0.75, abs=0.06)
    assert abs(result.beta_closed_form - 30) < abs(result.beta_narrow_band - 30)


def test_the_closed_form_returns_the_joint_estimate_when_given_it():
    band = JointBand.of_values(draw((0.05, 0.4), beta=1, rho=0.75)).narrowed(140)
    found = fit(prepare(band, 140), HeldFixed())
    assert formulas.closed_form_slope(band, found.theta) == pytest.approx(found.beta[0])


def test_the_system_estimate_of_a_pair_is_the_pairs_estimate():
    band = JointBand.of_values(draw((0.05, 0.4), beta=1, rho=0.75)).narrowed(140)
    alone = fit(prepare(band, 140), HeldFixed())
    together = fit_system(band, np.array([[1.1]]), np.array([0.1, 0.3]))
    assert together.beta[0] == pytest.approx(alone.beta, abs=1e-5)
    assert together.memories == pytest.approx(alone.memories, abs=1e-5)
    assert together.beta_se[0, 0] == pytest.approx(alone.errors[0], rel=0.01)


def test_the_systems_gradient_is_that_of_its_objective():
    rng = np.random.default_rng(0)
    objective = Objective(JointBand.of_values(rng.standard_normal((3, 200)), "difference", 1), 2)
    theta = rng.normal(0, 0.3, 9)
    numerical = scipy.optimize.approx_fprime(theta, lambda at: objective(at)[0], 1e-7)
    assert objective(theta)[1] == pytest.approx(numerical, abs=1e-3)


def test_two_relations_are_recovered_together():
    u, v, x = lm.simulate_arfima(2000, 0.1, size=3, seed=0).values.T
    x = x.cumsum()
    result = lm.cointegration_rank(np.column_stack([2 * x + u, -x + 0.8 * u + 0.6 * v, x]))
    found = result.sel(member=2)
    assert (abs(found.beta_system - [2, -1]) < 3 * found.beta_system_se).all()
    assert result.d_error_system.values == pytest.approx([0.1, 0.1], abs=0.12)
