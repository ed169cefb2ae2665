"""Does the search miss a maximum? Against a grid over every model with p, q ≤ 1.

python benchmarks/arfima_search.py [COUNT [SEED]]
python benchmarks/arfima_search.py TABLE.csv     (its columns, in place of simulated series)
"""

import itertools
import math
import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize

from lmcore import fit_arfima
from lmcore.arfima.model.layout import Layout
from lmcore.arfima.model.parameters import D_BOUNDS
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.search.problem import Problem
from lmcore.simulate.arfima import arfima_rows

MEMORIES = np.array([-0.95, -0.7, -0.45, -0.2, 0.0, 0.2, 0.4])
ROOTS = np.array([-0.99, -0.93, -0.8, -0.55, -0.25, 0.0, 0.25, 0.55, 0.8, 0.93, 0.99])
POLISHED = 5


def simulated(count: int, seed: int) -> Iterator[np.ndarray]:
    rng = np.random.default_rng(seed)
    for _ in range(count):
        d = rng.choice([0.0, 1.0, rng.uniform(-0.4, 0.5), rng.uniform(0, 1.4)])
        ar, ma = (rng.uniform(-0.9, 0.95, rng.integers(2)) for _ in range(2))
        yield arfima_rows(rng.choice([100, 300, 600]), d, ar, ma, size=1, rng=rng)[0]


def highest(problem: Problem, differences: int, p: int, q: int, fractional: bool) -> float:
    """The grid's highest local maxima, each polished by SciPy."""
    likelihood = problem.sample(differences).likelihood(Layout(p, q))
    axes = [MEMORIES if fractional else np.zeros(1), *[ROOTS] * (p + q)]
    grid = np.array(list(itertools.product(*axes)))
    values = likelihood(grid)
    tops = maximum_filter(values.reshape([axis.size for axis in axes]), 3, mode="nearest").ravel()
    peaks = sorted(np.flatnonzero(values == tops), key=lambda i: -values[i])[:POLISHED]
    bounds = [(D_BOUNDS[0], 0.499) if fractional else (0, 0), *[(-0.9999, 0.9999)] * (p + q)]
    steps = np.vstack([np.zeros(len(axes)), 1e-7 * np.eye(len(axes))[not fractional :]])

    def falling(row: np.ndarray) -> tuple[float, np.ndarray]:
        near = -likelihood(row + steps).clip(-1e9)
        return near[0], np.append([0.0] * (not fractional), (near[1:] - near[0]) / 1e-7)

    if not (fractional or p or q):
        return values[0]
    options = {"jac": True, "bounds": bounds, "method": "L-BFGS-B", "tol": 1e-7}
    return max(-minimize(falling, grid[i], **options).fun for i in peaks)


def shortfalls(x: np.ndarray) -> tuple[float, float, str]:
    """How far the grid beats the automatic fit in BIC, and order (1, 1) in log-likelihood."""
    fit = fit_arfima(x)
    differences = int(fit.differences)
    problem = Problem(x, Regression(int(fit.trend_degree)))
    sample = problem.sample(differences)
    tops = {
        model: highest(problem, differences, *model)
        for model in itertools.product((0, 1), (0, 1), (False, True))
    }
    penalty = math.log(sample.count)
    bics = {
        model: -2 * top + (sum(model) + len(sample.columns)) * penalty
        for model, top in tops.items()
    }
    given = fit_arfima(x, (1, 1), differences, trend=int(fit.trend_degree))
    best = min(bics, key=bics.__getitem__)
    note = f"n = {x.size}, {fit.model.item()} with d = {float(fit.d):.2f}, against {best}"
    return float(fit.bic) - bics[best], tops[1, 1, True] - float(given.loglik), note


if __name__ == "__main__":
    first, *others = sys.argv[1:] or ["2000"]
    if first.endswith(".csv"):
        table = pd.read_csv(first, index_col=0)
        series = (table[name].dropna().to_numpy() for name in table)
    else:
        series = simulated(int(first), int(others[0]) if others else 2)
    found = []
    for number, x in enumerate(series):
        bic, loglik, note = shortfalls(x)
        found.append((bic, loglik))
        if bic > 2 or loglik > 0.1:
            print(
                f"{number}: {note}; behind by {bic:.2f} in BIC, {loglik:.2f} at (1, 1)", flush=True
            )
    bic, loglik = np.transpose(found)
    print(f"{bic.size} series. Over 2 behind in BIC: {(bic > 2).sum()}; at most {bic.max():.2f}.")
    print(f"Order (1, 1) is within 0.1 of the best mode in {(loglik <= 0.1).mean():.1%}.")
