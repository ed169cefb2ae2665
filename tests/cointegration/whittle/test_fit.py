"""The fit by chained regressions, against Robinson's objective written out as in the paper."""

import numpy as np
import pytest
from scipy.optimize import minimize

from lmcore.cointegration.whittle.band import JointBand
from lmcore.cointegration.whittle.fit import LEAST_GAP, HeldFixed, fit, known_beta, prepare
from lmcore.cointegration.whittle.hypotheses import HYPOTHESES, PHASES, three_pvalues
from lmcore.simulate.pair import pair_rows

M = 60


def objective(values, psi="absolute"):
    """R(θ) of section 2, from the sums that define the periodogram."""
    n = values.shape[1]
    frequencies = 2 * np.pi * np.arange(1, M + 1) / n
    dft = values @ np.exp(1j * np.outer(np.arange(1, n + 1), frequencies))
    shape = frequencies + 0j if psi == "absolute" else 1j * (1 - np.exp(1j * frequencies))

    def value(theta):
        beta, phase, first, second = theta
        scaling = np.array([shape**first, shape**second * np.exp(-1j * phase)])
        rows = scaling * (np.array([[1, -beta], [0, 1]]) @ dft)
        omega = (rows @ rows.conj().T).real / (2 * np.pi * n * M)
        return np.log(np.linalg.det(omega)) - 2 * (first + second) * np.log(abs(shape)).mean()

    return value


def draw(seed, memories=(0.05, 0.45), n=512, beta=1.0):
    return pair_rows(n, memories, np.random.default_rng(seed), beta=beta, rho=0.75)


def fitted(values, model, psi="absolute"):
    return fit(prepare(JointBand.of_values(values, psi).narrowed(M), M), model)


def polished(function, start, **options):
    return minimize(function, start, method="L-BFGS-B", tol=1e-14, **options)


@pytest.mark.parametrize("psi", ["absolute", "difference"])
def test_the_estimate_minimises_the_papers_objective(psi):
    values = draw(0)
    found, direct = fitted(values, HeldFixed(), psi), objective(values, psi)
    assert found.minimum.value == pytest.approx(direct(found.theta), abs=1e-10)
    assert found.theta == pytest.approx(polished(direct, [1, 0.6, 0.05, 0.45]).x, abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_no_other_start_finds_a_lower_minimum(seed):
    values = draw(seed, memories=(0.2, 0.3))
    direct, rng = objective(values), np.random.default_rng(seed)
    bounds = [(None, None), (None, None), (-1, 2), (LEAST_GAP, 2)]
    lowest = min(
        polished(lambda z: direct([*z[:3], z[2] + z[3]]), start, bounds=bounds).fun
        for start in rng.uniform([-6, -1.5, -0.3, 0.03], [6, 1.5, 0.6, 0.8], (6, 4))
    )
    assert fitted(values, HeldFixed()).minimum.value <= lowest + 1e-8


@pytest.mark.parametrize(
    ("model", "theta", "start"),
    [
        (known_beta(1.2), lambda z: [1.2, *z], [0.5, 0.1, 0.4]),
        (HeldFixed(phase=(0.3, 0, 0)), lambda z: [z[0], 0.3, *z[1:]], [1, 0.1, 0.4]),
        (HeldFixed(d_error=0.0), lambda z: [*z[:2], 0, z[2]], [1, 0.5, 0.4]),
        (HeldFixed(d_regressor=0.5), lambda z: [*z, 0.5], [1, 0.5, 0.1]),
        (
            HeldFixed(phase=PHASES["one_sided"]),
            lambda z: [z[0], (z[2] - z[1]) * np.pi / 2, *z[1:]],
            [1, 0.1, 0.4],
        ),
        (
            HeldFixed(phase=(0.6, 0, 0), d_error=0.05, d_regressor=0.45),
            lambda z: [z[0], 0.6, 0.05, 0.45],
            [1],
        ),
    ],
)
def test_restricted_fits_minimise_it_too(model, theta, start):
    values = draw(1)
    direct = objective(values)
    best = polished(lambda z: direct(theta(z)), start).x
    assert fitted(values, model).theta == pytest.approx(theta(best), abs=1e-4)


@pytest.mark.parametrize("psi", ["absolute", "difference"])
def test_the_covariance_inverts_a_numerical_hessian(psi):
    values = draw(2)
    found, direct = fitted(values, HeldFixed(), psi), objective(values, psi)
    steps = 1e-4 * np.eye(4)
    hessian = [
        [
            sum(s * t * direct(found.theta + s * a + t * b) for s in (1, -1) for t in (1, -1))
            for a in steps
        ]
        for b in steps
    ]
    expected = np.linalg.inv(np.array(hessian) / 4e-8) / (found.degrees_of_freedom / 2)
    assert found.covariance == pytest.approx(expected, rel=1e-3, abs=1e-7)


def test_the_three_forms_of_a_true_hypothesis_agree_in_a_long_sample():
    values = draw(3, memories=(0.0, 0.3), n=60_000, beta=0.0)
    found = fit(
        prepare(JointBand.of_values(values, "difference").narrowed(3000), 3000), HeldFixed()
    )
    for hypothesis in HYPOTHESES:
        wald, ratio, score = three_pvalues(found, hypothesis)
        if hypothesis == "zero_phase":
            assert max(wald, ratio, score) < 1e-10
        else:
            assert wald > 0.001
            assert [ratio, score] == pytest.approx([wald, wald], abs=0.03)
