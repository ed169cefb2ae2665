"""Simulate the null distributions that lmcore/cointegration/critical/ stores.

python benchmarks/critical_values.py [correction|trace|trace_limit|engle_granger]... [--out DIR]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.linalg
import scipy.stats

from lmcore.cointegration import critical
from lmcore.cointegration.correction.evidence import bandwidth, weigh
from lmcore.cointegration.whittle.band import JointBand
from lmcore.cointegration.whittle.hypotheses import fewest_frequencies
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.filters import causal_convolve, fractional_difference
from lmcore.simulate.arfima import arfima_rows

SEED = 20_120_080
PVALUES = np.array([0.9, 0.5, 0.2, 0.1, 0.05, 0.02])
MOST = 12
STEPS = 600


def unlinked(design: int, n: int, regressors: int, rng: np.random.Generator) -> np.ndarray:
    """The kinds of series with no cointegration that the test finds hardest."""
    count = regressors + 1
    shocks = rng.standard_normal((count, 2 * n))
    correlated = np.linalg.cholesky(0.2 * np.eye(count) + 0.8) @ shocks
    if design == 0:
        return fractional_difference(correlated, -0.4)[:, n:]
    if design == 1:
        smooth = arfima_rows(n, 0.4, ar=[0.7], size=count, rng=rng)
        return np.linalg.cholesky(0.2 * np.eye(count) + 0.8) @ smooth
    if design == 2:
        x = arfima_rows(n, 1, ar=[0.7], size=regressors, rng=rng)
        return np.vstack([x.mean(axis=0) + shocks[0, :n].cumsum(), x])
    memories = np.array([0.2 if regressors == 1 else 0.9, *[0.9] * regressors])
    return fractional_difference(correlated[:, :n], -memories)


def correction(rng: np.random.Generator) -> Iterator[dict]:
    """Quantiles of the log Bayes factor: of the designs pooled, or of the worst at 1.5 times p."""
    sizes = {1: (50, 100, 200, 500, 3000), 2: (50, 100, 500), 4: (60, 120, 500), 11: (100, 500)}
    cells = [(1, 100, fewest_frequencies(1))]
    cells += [(s, n, max(bandwidth(n), fewest_frequencies(s))) for s in sizes for n in sizes[s]]
    for s, n, m in cells:
        factors = np.empty((4, 400 if s == 1 else 150))
        for place in np.ndindex(factors.shape):
            band = JointBand.of_values(unlinked(place[0], n, s, rng), trend_degree=1)
            factors[place] = weigh(band.narrowed(m)).log_factor
        worst = np.quantile(factors, np.maximum(1 - 1.5 * PVALUES, 0), axis=1).max(axis=1)
        quantiles = np.maximum(np.quantile(factors, 1 - PVALUES), worst)
        for pvalue, quantile in zip(PVALUES, quantiles, strict=True):
            yield {"regressors": s, "m": m, "pvalue": pvalue, "log_factor": quantile}


def trace_statistics(shocks: np.ndarray, paths: np.ndarray, terms: tuple[str, ...]) -> np.ndarray:
    """tr ∫dB F' (∫FF')⁻¹ ∫F dB' for 1 to 12 trends (Johansen and Nielsen 2012, Theorem 11)."""
    level, line = deterministic_columns(shocks.shape[1], 1)
    found = []
    for term in terms:
        fixed = {"none": [], "constant": [level], "trend": [level, line]}[term]
        rows = np.vstack([*fixed, paths])
        root = np.linalg.cholesky(rows @ rows.T)
        squares = scipy.linalg.solve_triangular(root, rows @ shocks.T, lower=True) ** 2
        # Beside a restricted trend the constant is free, and is no part of the test.
        squares[0] *= term != "trend"
        found.append(np.diagonal(squares.cumsum(axis=0).cumsum(axis=1), -len(fixed)))
    return np.array(found)


def both_lengths(count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """One path at two step sizes: twice the fine moment less the coarse has no 1/T error."""
    shocks = rng.standard_normal((count, STEPS))
    return shocks, (shocks[:, ::2] + shocks[:, 1::2]) / np.sqrt(2)


def trace(rng: np.random.Generator) -> Iterator[dict]:
    """The statistic's moments in records of several hundred values."""
    for b in (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5, 2.0):
        terms = ("none", "constant", "trend")[: 3 if b == 1 else 2]
        draws = np.array(
            [
                [
                    trace_statistics(shocks, fractional_difference(shocks, -b) - shocks, terms)
                    for shocks in both_lengths(MOST, rng)
                ]
                for _ in range(12_000)
            ]
        )
        mean, sd = (2 * fine - coarse for fine, coarse in (draws.mean(axis=0), draws.std(axis=0)))
        for term, trends in np.ndindex(mean.shape):
            cell = {"terms": terms[term], "trends": trends + 1, "b": b}
            yield cell | {"mean": mean[term, trends], "sd": sd[term, trends]}


def limit_paths(shocks: np.ndarray, b: float, rng: np.random.Generator) -> np.ndarray:
    """Fractional Brownian motion averaged over each step, and noise for what happens within one.

    Near b = 1/2 that noise is most of the variance, and no length of a plain sum comes near it.
    """
    n = shocks.shape[1]
    weights = np.append(0, np.diff(np.arange(n + 1.0) ** (b + 1), 2)) / (b * (b + 1))
    variance = (n ** (2 * b) - (n - 1) ** (2 * b)) / (2 * b * (2 * b - 1))
    within = np.sqrt(variance - weights @ weights) * rng.standard_normal(shocks.shape)
    return causal_convolve(weights, shocks) + within


def trace_limit(rng: np.random.Generator) -> Iterator[dict]:
    """The moments in the limit, with a constant. At b = 1/2 they are those of χ²."""
    degrees = np.arange(1, MOST + 1) * np.arange(2, MOST + 2)
    moments = {0.5: (degrees, np.sqrt(2 * degrees))}
    for b in (0.55, 0.6, 0.7, 0.8, 0.9):
        draws = np.array(
            [
                [
                    trace_statistics(shocks, limit_paths(shocks, b, rng), ("constant",))[0]
                    for shocks in both_lengths(MOST, rng)
                ]
                for _ in range(10_000)
            ]
        )
        moments[b] = tuple([2, -1] @ of(draws, axis=0) for of in (np.mean, np.std))
    for b, (mean, sd) in moments.items():
        for trends in range(MOST):
            yield {"trends": trends + 1, "b": b, "mean": mean[trends], "sd": sd[trends]}


def dickey_fuller(shocks: np.ndarray, degree: int) -> np.ndarray:
    """Of the residual of one random walk on another; ``shocks`` is (2, draw, time)."""
    y, x = shocks.cumsum(axis=2)
    basis = np.linalg.qr(deterministic_columns(x.shape[1], degree).T)[0]
    y, x = (one - one @ basis @ basis.T for one in (y, x))
    error = y - (np.vecdot(y, x) / np.vecdot(x, x))[:, None] * x
    past, change = error[:, :-1], np.diff(error)
    slope = np.vecdot(past, change) / np.vecdot(past, past)
    spread = (change - slope[:, None] * past).std(axis=1, ddof=1)
    return slope * np.linalg.norm(past, axis=1) / spread


def engle_granger(rng: np.random.Generator) -> Iterator[dict]:
    """Quantiles in the limit, at the probabilities of these normal scores."""
    scores = np.arange(-3, 3.5, 0.5)
    draws = []
    for _ in range(400):
        lengths = [one.reshape(2, 500, -1) for one in both_lengths(1000, rng)]
        draws.append([[dickey_fuller(one, degree) for one in lengths] for degree in (0, 1)])
    ratios = np.concatenate(draws, axis=2)
    # The fine path's quantiles, with their mean and spread moved on to the limit.
    for terms, (fine, coarse) in zip(("constant", "trend"), ratios, strict=True):
        quantiles = np.quantile(fine, scipy.stats.norm.cdf(scores))
        quantiles += (fine.mean() - coarse.mean()) + (fine.std() - coarse.std()) * scores
        for score, quantile in zip(scores, quantiles, strict=True):
            yield {"terms": terms, "score": score, "ratio": quantile}


def main() -> None:
    tables = {one.__name__: one for one in (correction, trace, trace_limit, engle_granger)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    parser.add_argument("--out", type=Path, default=Path(critical.__file__).parent)
    arguments = parser.parse_args()
    for name in arguments.tables:
        rows = pd.DataFrame(tables[name](np.random.default_rng(SEED)))
        rows.round(3).to_csv(arguments.out / f"{name}.csv", index=False)


if __name__ == "__main__":
    main()
