import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmcore as lm
from lmcore.cointegration import cointegration_rank, joint_whittle
from lmcore.simulate.pair import pair_rows

ESTIMATES = ["beta", "phase", "d_error", "d_regressor"]


def draw(memories, seed=0, n=2000, **design):
    return pair_rows(n, memories, np.random.default_rng(seed), **design)


def walks(count, seed=0, n=2000):
    return np.random.default_rng(seed).standard_normal((count, n)).cumsum(axis=1)


def numbers(result, names=(*ESTIMATES, "beta_se", "pvalue", "lead")):
    return np.array([float(result[name]) for name in names])


def within_three_errors(result, name, truth):
    return bool((abs(result[name] - truth) < 3 * result[f"{name}_se"]).all())


@pytest.mark.parametrize("memories", [(0.05, 0.45), (0.3, 1.0), (0.0, 1.0), (0.8, 1.8)])
def test_a_known_truth_is_recovered_whether_or_not_the_pair_is_stationary(memories):
    result = joint_whittle(*draw(memories, n=5000, beta=-2.5, rho=0.8))
    assert result.cointegrated
    assert result.verdict == "cointegrated"
    for name, truth in zip(("beta", "d_error", "d_regressor"), (-2.5, *memories), strict=True):
        assert within_three_errors(result, name, truth)


def test_a_one_sided_pair_has_its_phase_and_reversing_time_negates_it():
    y, x = draw((0.05, 0.4), n=20_000, beta=1, rho=0.8)
    forward, backward = joint_whittle(y, x), joint_whittle(y[::-1], x[::-1])
    assert float(forward.phase) == pytest.approx(0.35 * np.pi / 2, abs=0.1)
    assert float(backward.phase) == pytest.approx(-float(forward.phase), abs=1e-6)
    assert float(backward.beta) == pytest.approx(float(forward.beta), abs=1e-6)
    assert forward.pvalue_zero_phase < 1e-6
    assert backward.pvalue_one_sided < 1e-6


@pytest.mark.parametrize(("of_y", "of_x"), [(1e9, 1e-9), (-1e-9, 1.0), (-3.0, -1e9)])
@pytest.mark.parametrize("memories", [(0.05, 0.45), (0.3, 1.0)])
def test_units_signs_levels_and_trends_change_nothing(memories, of_y, of_x):
    y, x = draw(memories, beta=1, rho=0.75)
    time = np.arange(y.size)
    plain = numbers(joint_whittle(y, x))
    moved = numbers(joint_whittle(of_y * (y + 1e4 + time), of_x * (x - 50 - 0.1 * time)))
    moved[[0, 4]] /= of_y / of_x, abs(of_y / of_x)
    assert np.isfinite(plain).all()
    assert moved == pytest.approx(plain, rel=1e-5, abs=1e-7)


def test_swapping_the_series_keeps_the_test_and_inverts_beta_when_one_is_noisy():
    (trend,), noise = walks(1), np.random.default_rng(1).normal(0, 5, 2000)
    clean_on_noisy, noisy_on_clean = (
        joint_whittle(*order) for order in ((trend, 2 * trend + noise), (2 * trend + noise, trend))
    )
    assert float(clean_on_noisy.pvalue) == pytest.approx(float(noisy_on_clean.pvalue), rel=1e-6)
    assert float(clean_on_noisy.beta * noisy_on_clean.beta) == pytest.approx(1)
    assert within_three_errors(clean_on_noisy, "beta", 0.5)
    assert "x regressed on y" in clean_on_noisy.method.item()


def test_pairs_that_are_not_cointegrated_are_seldom_called_so():
    designs = [((d, d), {"rho": rho}) for d in (0, 0.4, 1) for rho in (0, 0.8)]
    designs += [((0.2, 0.9), {"rho": 0.8}), ((1, 0.3), {"beta": 2})]
    results = [
        joint_whittle(*draw(memories, seed=100 * k + seed, n=500, **design))
        for k, (memories, design) in enumerate(designs)
        for seed in range(8)
    ]
    assert np.mean([result.pvalue < 0.05 for result in results]) <= 0.08


def test_what_is_not_identified_has_a_reason_and_no_number():
    unrelated = joint_whittle(*walks(2))
    assert np.isnan(numbers(unrelated, ["beta", "beta_se", "phase", "pvalue_beta_zero"])).all()
    assert unrelated.beta_reason.item().startswith("not identified")
    assert unrelated.phase_reason.item().startswith("not identified")
    assert (unrelated.verdict, unrelated.leader) == ("not shown", "")
    assert (unrelated.d_error, unrelated.d_regressor) == (unrelated.d_y, unrelated.d_x)
    assert joint_whittle(*draw((1, 1), rho=0.8)).verdict == "not shown"
    assert joint_whittle(*draw((0.2, 1))).verdict == "unequal memories"


@pytest.mark.parametrize("copy", [lambda x: x, lambda x: 7 - 3 * x, lambda x: x.astype("float32")])
def test_a_series_paired_with_itself_or_a_multiple_has_a_status_and_no_number(copy):
    (x,) = walks(1)
    result = joint_whittle(copy(x), x)
    assert "identical or proportional" in result.status.item()
    assert not result.cointegrated
    assert all(value.isnull().all() for value in result.values() if value.dtype == float)


@pytest.mark.parametrize("steps", [1, 4, 40])
@pytest.mark.parametrize(
    ("memories", "design"), [((0.2, 1), {"beta": -1}), ((0.3, 0.3), {"rho": 0.8})]
)
def test_the_series_that_is_ahead_is_named(steps, memories, design):
    y, x = draw(memories, **design)
    late, early = pd.Series(y[:-steps], name="late"), pd.Series(x[steps:], name="early")
    result = joint_whittle(late, early)
    assert result.leader == joint_whittle(early, late).leader == "early"
    assert float(result.lead) == pytest.approx(-steps, abs=0.7)
    assert bool(result.cointegrated) == ("beta" in design)


def test_an_exact_delayed_copy_names_its_leader_and_gives_no_estimate():
    (x,) = walks(1)
    result = joint_whittle(2 * x[:-3], x[3:])
    assert result.leader == "x"
    assert "lag 3" in result.status.item()
    assert np.isnan(result.beta)


def test_theorem_one_names_the_series_whose_past_drives_the_other():
    rng = np.random.default_rng(0)
    cause = rng.standard_normal(6000)
    effect = lm.fracdiff(cause + 0.5 * rng.standard_normal(6000), -0.35)
    named = pd.Series(cause, name="cause"), pd.Series(effect, name="effect")
    result = joint_whittle(*named, fixed={"beta": 0})
    assert result.leader == "cause"
    assert result.error_lead.item().startswith("cause leads effect")
    assert abs(result.kappa_minus) > 3 * abs(result.kappa_plus)
    assert (result.spectrum_phase.dropna("bin")[:-2] > 0).all()


def test_the_errors_lead_is_told_apart_from_that_of_y():
    result = joint_whittle(*draw((0.05, 0.4), n=8000, beta=-1, rho=0.8))
    assert result.error_lead.item().startswith("the cointegrating error leads x")
    assert result.leader == "x"


def test_newtons_steps_from_the_simple_estimates_approach_the_minimum():
    result = joint_whittle(*draw((0.05, 0.4), n=8000, beta=1, rho=0.75), assume_cointegration=True)
    for name in ESTIMATES:
        assert abs(result[f"newton_{name}"][-1] - result[name]) < 0.1 * result[f"{name}_se"]
    assert abs(result.beta - 1) < abs(result.beta_narrow_band - 1) / 3


def test_knowing_the_phase_and_memories_sharpens_beta():
    y, x = draw((0.1, 0.4), beta=1, rho=0.75)
    known = {"phase": 0.15 * np.pi, "d_error": 0.1, "d_regressor": 0.4}
    free = joint_whittle(y, x, psi="difference", assume_cointegration=True)
    sharper = joint_whittle(y, x, psi="difference", fixed=known)
    assert sharper.beta_se < 0.9 * free.beta_se
    assert within_three_errors(sharper, "beta", 1)
    assert numbers(sharper, known) == pytest.approx(list(known.values()))
    assert float(joint_whittle(y, x, fixed={"beta": 1.1}).beta) == pytest.approx(1.1)


def test_differences_are_added_back_to_the_memories():
    y, x = draw((0.9, 1.3), beta=2, rho=0.6)
    plain = {"assume_cointegration": True, "trend_degree": 0}
    inside = joint_whittle(y, x, differences=1, **plain)
    outside = joint_whittle(np.diff(y), np.diff(x), **plain)
    expected = numbers(outside, ESTIMATES) + np.array([0, 0, 1, 1])
    assert numbers(inside, ESTIMATES) == pytest.approx(expected, abs=1e-6)


def test_a_slowly_reverting_error_is_marked_unsteady():
    assert not joint_whittle(*draw((0, 1), n=3000, beta=1, ar=(0.88, ()))).steady
    assert joint_whittle(*draw((0, 1), n=3000, beta=1)).steady


def test_the_coherence_curve_follows_signal_plus_noise():
    signal, noise = np.random.default_rng(0).standard_normal((2, 20_000))
    result = joint_whittle(signal + noise, signal)
    inside = (result.spectrum_coherence_low < 0.5) & (result.spectrum_coherence_high > 0.5)
    assert inside.mean() >= 0.8
    assert float(result.spectrum_coherence[-1]) == pytest.approx(0.5, abs=0.03)


def test_several_ys_give_what_each_gives_alone():
    y, x = draw((0.2, 1), n=300, beta=2)
    other = walks(1, seed=5, n=300)[0]
    result = joint_whittle(pd.DataFrame({"tied": y, "same": x, "free": other}), x)
    assert result.cointegrated.values.tolist() == [True, False, False]
    assert float(result.beta.sel(series="tied")) == float(joint_whittle(y, x).beta)


@pytest.fixture
def dated():
    index = pd.date_range("1980-01-01", periods=400, freq="MS")
    return tuple(pd.Series(row, index) for row in draw((0.2, 1), n=400, beta=2))


def test_pandas_series_are_matched_on_their_dates(dated):
    y, x = dated
    matched = joint_whittle(y[30:], x[:-50].to_period())
    xr.testing.assert_identical(matched, joint_whittle(y.values[30:-50], x.values[30:-50]))


def test_dates_that_are_left_out_count_as_gaps(dated):
    y, x = dated
    result = joint_whittle(y.drop(y.index[50:70]), x.drop(x.index[60:80]))
    assert (result.n, result.n_missing) == (400, 30)
    assert within_three_errors(result, "beta", 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y, x: (y, x.resample("QS").mean()), "mixed frequencies"),
        (lambda y, x: (y[:100], x[200:]), "no common dates"),
        (lambda y, x: (y[:100], x[70:]), "30 values in common"),
        (lambda y, x: (y.values, x.values[1:]), "different lengths"),
        (lambda y, x: (y.where(y.index.month > 5), x), "too many gaps"),
    ],
)
def test_series_that_cannot_be_lined_up_are_refused(dated, change, message):
    with pytest.raises(lm.InputError, match=message):
        joint_whittle(*change(*dated))


@pytest.mark.parametrize(
    "argument",
    [{"m": 3}, {"m": 2.5}, {"psi": "v"}, {"level": 95}, {"differences": 3}, {"fixed": {"b": 1}}],
)
def test_a_bad_argument_is_named(dated, argument):
    with pytest.raises(lm.InputError, match=next(iter(argument))):
        joint_whittle(*dated, **argument)


def test_one_series_on_several_regressors():
    a, b = walks(2)
    y = 1.5 * a - 0.5 * b + lm.simulate_arfima(2000, 0.2, seed=1).values
    result = joint_whittle(y, pd.DataFrame({"a": a, "b": b}))
    assert result.cointegrated
    assert result.regressor.values.tolist() == ["a", "b"]
    assert within_three_errors(result, "beta", np.array([1.5, -0.5]))
    unrelated = [joint_whittle(y, np.column_stack([a, b])) for y in walks(20, seed=9)]
    assert sum(bool(one.beta.notnull().any()) for one in unrelated) <= 3
    assert "among themselves" in joint_whittle(b, np.column_stack([a, y + 0.5 * b])).status.item()


@pytest.mark.parametrize("loadings", [np.eye(3), [[1, -0.5], [1, 0], [0, 1]], [[2], [-1], [1]]])
def test_the_rank_and_its_relations_are_recovered(loadings):
    loadings = np.array(loadings)
    rank = 3 - loadings.shape[1]
    values = loadings @ walks(3 - rank)
    values[:rank] += lm.simulate_arfima(2000, 0.2, size=3, seed=1).values.T[:rank]
    result = cointegration_rank(pd.DataFrame(values.T, columns=list("abc")))
    assert result["rank"] == result.sizes["relation"] == rank
    assert result.dependent.values.tolist() == list("abc")[:rank]
    assert within_three_errors(result.isel(member=slice(rank, 3)), "beta", loadings[:rank])


def test_series_of_little_memory_are_not_relations_and_do_not_spoil_one():
    y, x = draw((0.2, 1), beta=2)
    noise = np.random.default_rng(1).standard_normal((2, 2000))
    result = cointegration_rank(np.column_stack([y, x, *noise]))
    assert result["rank"] == 1
    assert within_three_errors(result.sel(member=1), "beta", 2)
