"""The table of Robinson (2008): how often three Wald tests reject, after joint local Whittle."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtri, chndtr

from lmcore.cointegration.whittle.band import JointBand
from lmcore.cointegration.whittle.fit import (
    DetrendedBand,
    HeldFixed,
    JointFit,
    fit,
    inverse_if_positive,
    prepare,
)
from lmcore.cointegration.whittle.formulas import information, information_at
from lmcore.cointegration.whittle.hypotheses import wald_statistic
from lmcore.numerics.types import FloatArray
from lmcore.replication.table import ReplicatedTable, against_paper
from lmcore.simulate.pair import pair_rows

TITLE = "Robinson (2008): multiple local Whittle estimation in stationary systems"
QUICK = 250
FULL = 1000

_BANDWIDTHS = {128: (13, 25, 51), 512: (32, 64, 128), 2048: (81, 161, 323)}
_TESTS = {"beta = 0": "beta_zero", "one-sided phase": "one_sided", "d1 = 0": "short_memory_error"}
# Per cent rejected, laid out as printed: a row for each bandwidth, and three tests for each n.
_PRINTED = {
    (0.05, 0.45, 0.75): (
        (95.0, 8.6, 18.3, 99.6, 8.4, 25.0, 100, 6.1, 38.9),
        (93.5, 6.0, 59.0, 99.9, 5.5, 76.5, 100, 3.5, 83.9),
        (69.8, 6.0, 99.5, 96.3, 4.5, 100, 100, 6.4, 100),
    ),
    (0.05, 0.45, 0.9): (
        (97.3, 5.5, 18.1, 99.8, 6.3, 32.9, 100, 5.0, 52.9),
        (96.4, 4.1, 61.5, 99.9, 3.5, 82.7, 100, 4.2, 93.2),
        (84.1, 2.3, 98.9, 99.9, 4.4, 100, 100, 11.0, 100),
    ),
    (0.2, 0.3, 0.75): (
        (92.5, 16.8, 40.6, 94.4, 21.7, 66.8, 95.6, 15.2, 94.9),
        (89.7, 12.0, 88.6, 92.6, 17.0, 99.1, 98.0, 12.9, 100),
        (90.6, 4.9, 100, 93.3, 7.9, 100, 99.6, 11.0, 100),
    ),
    (0.2, 0.3, 0.9): (
        (91.9, 15.7, 41.7, 93.3, 16.1, 73.1, 98.7, 12.0, 97.3),
        (88.8, 10.5, 91.5, 95.8, 12.8, 99.8, 99.8, 9.0, 100),
        (91.0, 5.5, 100, 98.0, 7.8, 100, 100, 6.1, 100),
    ),
}
_LOWEST_MEMORY, _HIGHEST_MEMORY, _LARGEST_BETA = -0.01, 0.48, 3.0
_CRITICAL = chdtri(1, 0.05)
_AR, _SCALE_OF_X = 0.5, 2.0
_NOTE = (
    "The phase hypothesis is true, so its rows give size; the other two give power. Ours are the "
    "tests as the paper describes them, with its parameter set and its Σ, mended to be positive "
    "definite. They reject β = 0 far less often where the memories are 0.1 apart, as Theorem 4 "
    "says they should: at ρ = 0.75, n = 128 and m = 13 its asymptotic power is {power:.0f}%, "
    "against the printed 92.5. The matching reading takes the variance of each estimate as "
    "1/σₖₖ, not (Σ⁻¹)ₖₖ, with Σ at the true parameters. That is an invalid test, which lmcore "
    "does not offer: in these samples it rejects the true β = 1 in {size:.0f}%. A match is "
    "evidence of what was run, not proof."
)


def papers_pair(
    n: int, memories: tuple[float, float], rho: float, rng: np.random.Generator
) -> FloatArray:
    """y and x with β = 1, an AR coefficient of 0.5, and shocks of variance 1 and 4."""
    error, x = pair_rows(n, memories, rng, rho=rho, ar=(_AR, _AR))
    return np.array([error + _SCALE_OF_X * x, _SCALE_OF_X * x])


def _within_the_papers_set(sample: DetrendedBand) -> JointFit:
    """Minimise R with the paper's bounds on δ₂ and β, by holding each that would be passed."""
    model = HeldFixed(lowest_memory=_LOWEST_MEMORY)
    while True:
        found = fit(sample, model)
        if model.d_regressor is None and found.memories[1] > _HIGHEST_MEMORY:
            model = replace(model, d_regressor=_HIGHEST_MEMORY)
        elif model.beta is None and abs(found.beta[0]) > _LARGEST_BETA:
            model = replace(model, beta=float(np.sign(found.beta[0]) * _LARGEST_BETA))
        else:
            return found


def _true_information(n: int, m: int, memories: tuple[float, float], rho: float) -> FloatArray:
    """m Δₙ Σ Δₙ at the design's own parameters. Only Ω's ratios matter, so the AR part cancels."""
    cross = rho * _SCALE_OF_X
    omega = np.array([[1, cross], [cross, _SCALE_OF_X**2]])
    theta = np.array([1, (memories[1] - memories[0]) * np.pi / 2, *memories])
    return m * information_at(JointBand(np.empty((2, m), complex), n), theta, omega)


def _rejections(band: JointBand, true_information: FloatArray) -> list[bool]:
    """The three tests as described, the three as they match, and the latter's test of β = 1."""
    theta = _within_the_papers_set(prepare(band, band.m)).theta
    described = inverse_if_positive(information(band, theta)) / band.m
    matching = np.diag(1 / np.diag(true_information))
    statistics = [
        wald_statistic(test, theta, covariance)
        for covariance in (described, matching)
        for test in _TESTS.values()
    ]
    return [one > _CRITICAL for one in (*statistics, (theta[0] - 1) ** 2 / matching[0, 0])]


def run(replications: int, seed: int = 0) -> list[ReplicatedTable]:
    rng = np.random.default_rng(seed)
    cells, sizes = [], []
    for (d_error, d_regressor, rho), printed in _PRINTED.items():
        for column, (n, bandwidths) in enumerate(_BANDWIDTHS.items()):
            rejected = np.zeros((len(bandwidths), 2 * len(_TESTS) + 1))
            truths = {m: _true_information(n, m, (d_error, d_regressor), rho) for m in bandwidths}
            for _ in range(replications):
                band = JointBand.of_values(papers_pair(n, (d_error, d_regressor), rho, rng))
                rejected += [_rejections(band.narrowed(m), truths[m]) for m in bandwidths]
            sizes += [*rejected[:, -1] / replications]
            # Agresti and Coull's share, so that a cell of 0 or 100 per cent still has an error.
            padded = (rejected + 2) / (replications + 4)
            errors = np.sqrt(padded * (1 - padded) / (replications + 4))
            cells += [
                {
                    **{"d1": d_error, "d2": d_regressor, "rho": rho, "n": n, "m": m, "test": test},
                    "paper": printed[row][len(_TESTS) * column + k],
                    "ours": 100 * rejected[row, k] / replications,
                    "mc_error": 100 * errors[row, k],
                    "matching_reading": 100 * rejected[row, len(_TESTS) + k] / replications,
                    "reading_error": 100 * errors[row, len(_TESTS) + k],
                }
                for row, m in enumerate(bandwidths)
                for k, test in enumerate(_TESTS)
            ]
    rows = against_paper(pd.DataFrame(cells), replications, FULL, rounding=0.1)
    variance = np.linalg.inv(_true_information(128, 13, (0.2, 0.3), 0.75))[0, 0]
    power = 1 - chndtr(_CRITICAL, 1, 1 / variance)
    note = _NOTE.format(power=100 * power, size=100 * np.mean(sizes))
    return [ReplicatedTable("Per cent of Wald tests that reject, at a nominal 5%", note, rows)]
