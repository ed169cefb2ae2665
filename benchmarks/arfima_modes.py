"""Does a fit of a given order find the highest mode? Against a slow search from a dense grid.

python benchmarks/arfima_modes.py [--logs] TABLE.csv ...

Every numeric column is fitted at each order up to (2, 2), with no difference and with one.
``--logs`` takes the logarithm of those that are positive.
"""

import itertools
import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter

from lmcore import fit_arfima
from lmcore.arfima.likelihood.exact import ExactSample
from lmcore.arfima.model.layout import Layout
from lmcore.arfima.model.parameters import structure
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.search.climb import FULL, Accuracy, climb
from lmcore.arfima.search.problem import Problem

MEMORIES = np.array([-0.9, -0.55, -0.2, 0.15, 0.45])
PARTIALS = np.array([-0.99, -0.8, -0.3, 0.3, 0.8, 0.95, 0.997])
FIRST_CLIMB = Accuracy(0.02, rounds=30)
CLOCKS = {"t", "year", "month"}


def grid_starts(objective, model, rng: np.random.Generator) -> list[np.ndarray]:
    """The highest local maxima of a grid over d and the partial autocorrelations, and others."""
    lags = model.n_free - 1
    partials = PARTIALS if lags < 4 else PARTIALS[[0, 1, 3, 4, 6]]
    axes = [np.arcsin((MEMORIES + 0.25) / 0.75), *[np.arcsin(partials)] * lags]
    grid = np.array(list(itertools.product(*axes)))
    values = objective(grid)
    tops = maximum_filter(values.reshape([axis.size for axis in axes]), 3, mode="nearest").ravel()
    order = np.argsort(-values)
    peaks = order[values[order] == tops[order]][: 2 + 3 * lags]
    return [*grid[peaks], *grid[rng.choice(order[: len(grid) // 3], 4 * lags)]]


def cancelling_starts(objective, model, smaller: np.ndarray) -> list[np.ndarray]:
    """The best of a grid of complex roots that nearly cancel, beside the d of order (0, 0)."""
    rows = [
        [smaller[0], 2 * ar * np.cos(angle), -(ar**2), -2 * ma * np.cos(angle), ma**2]
        for angle in np.linspace(0, np.pi, 241)[1:-1]
        for ar, ma in ((0.99, 0.97), (0.97, 0.995), (0.93, 0.85), (0.88, 0.96))
    ]
    points = np.array([model.encode(np.array(row)) for row in rows]).reshape(-1, 4, 5)
    values = objective(points.reshape(-1, 5)).reshape(-1, 4)
    best = values.max(axis=1)
    peaks = np.flatnonzero(best == maximum_filter(best, 3))
    return [points[i, values[i].argmax()] for i in peaks[np.argsort(-best[peaks])[:8]]]


def highest(x: np.ndarray, differences: int) -> dict[tuple[int, int], tuple[float, np.ndarray]]:
    """For each order, the highest log-likelihood found and its parameters."""
    problem, rng, found = Problem(x), np.random.default_rng(0), {}
    # The block filter has the last word, so that no rounding error passes for a mode.
    judge = ExactSample(x, Regression(), differences, by_blocks=True)
    for p, q in itertools.product(range(3), repeat=2):
        model = structure(Layout(p, q), differences)
        objective, metric = problem.objective(model), x.size / 4 * np.eye(model.n_free)
        starts = grid_starts(objective, model, rng)
        if p == q == 2:
            starts += cancelling_starts(objective, model, found[0, 0][1])
        peaks = [climb(objective, start, metric, FIRST_CLIMB) for start in starts]
        peaks.sort(key=lambda peak: -peak.value)
        tops = [climb(objective, peak.point, peak.curvature, FULL).point for peak in peaks[:3]]
        rows = model.decode(np.array(tops))
        values = judge.likelihood(model.layout)(rows)
        found[p, q] = float(values.max()), rows[values.argmax()]
    return found


def columns(paths: list[str], logs: bool) -> Iterator[tuple[str, np.ndarray]]:
    for path in paths:
        table = pd.read_csv(path)
        # FRED-MD's first row holds codes.
        table = table[table.iloc[:, 0] != "Transform:"].select_dtypes("number")
        for name in table.columns.difference(CLOCKS, sort=False):
            x = table[name].loc[table[name].first_valid_index() : table[name].last_valid_index()]
            yield name, (np.log(x) if logs and x.min() > 0 else x).to_numpy(float)


if __name__ == "__main__":
    gaps = []
    for name, x in columns([one for one in sys.argv[1:] if one != "--logs"], "--logs" in sys.argv):
        for differences in (0, 1):
            for order, (top, _) in highest(x, differences).items():
                gaps.append(top - float(fit_arfima(x, order, differences, trend=0).loglik))
                if gaps[-1] > 0.1:
                    print(f"{name}, {order}, {differences} differences: {gaps[-1]:.2f}", flush=True)
    behind = np.array(gaps)
    print(f"{behind.size} fits. The slow search is higher by over 0.1 in {(behind > 0.1).sum()},")
    print(f"by {behind.max():.2f} at most. It is lower by over 0.1 in {(behind < -0.1).sum()}.")
