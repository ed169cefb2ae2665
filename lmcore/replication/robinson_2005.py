"""Tables 1 to 5 of Robinson (2005), and the gain over an untapered Gaussian estimate."""

import itertools

import numpy as np
import pandas as pd

from lmcore.adaptive import refine
from lmcore.adaptive.newton import inverse
from lmcore.adaptive.score import Score, fit_score, series_basis
from lmcore.adaptive.start import WHITTLE_BOUNDS, tapered_periodogram
from lmcore.arfima.model.information import log_filter_slopes
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.filters import causal_convolve, fractional_difference
from lmcore.numerics.fourier import fourier_frequencies
from lmcore.numerics.types import FloatArray
from lmcore.replication.table import READING, ReplicatedTable, against_paper, mean_with_error
from lmcore.simulate.arfima import arfima_rows

TITLE = "Robinson (2005): efficiency of the adaptive estimate"
QUICK = 500
FULL = 1000

_N = 64
_MEMORIES = (-0.25, 0.25, 0.75, 1.25)
_SCORES = tuple(itertools.product(("polynomial", "bounded"), (1, 2, 3, 4)))
# The paper's MSE ratios in hundredths: a row for each memory, and a column for each score.
_PAPER = {
    "normal": (
        (62, 62, 62, 62, 66, 67, 63, 65),
        (47, 48, 51, 61, 49, 52, 53, 60),
        (46, 49, 53, 62, 50, 54, 55, 60),
        (47, 50, 52, 61, 52, 53, 52, 56),
    ),
    "bimodal": (
        (92, 92, 83, 90, 94, 93, 82, 83),
        (90, 91, 89, 93, 91, 91, 88, 89),
        (90, 91, 89, 94, 90, 92, 89, 89),
        (88, 89, 88, 92, 89, 89, 87, 87),
    ),
    "contaminated": (
        (71, 71, 62, 77, 81, 76, 63, 70),
        (84, 76, 65, 74, 77, 67, 60, 54),
        (85, 79, 70, 79, 80, 78, 69, 63),
        (101, 96, 81, 82, 91, 83, 74, 68),
    ),
    "laplace": (
        (107, 85, 92, 96, 104, 90, 60, 61),
        (89, 60, 58, 87, 78, 62, 65, 67),
        (56, 52, 55, 81, 51, 53, 53, 54),
        (28, 23, 23, 86, 32, 26, 28, 38),
    ),
    "t": (
        (58, 54, 53, 65, 55, 53, 55, 60),
        (56, 56, 57, 74, 51, 54, 55, 58),
        (58, 58, 62, 75, 51, 56, 57, 61),
        (63, 61, 60, 69, 54, 55, 52, 53),
    ),
}
_NOTE = (
    "MSE of one Newton step over that of its tapered Whittle start, at n = 64 with a known zero "
    "mean; both are kept within [-0.4, 1.75]. The step is eq. 2.2 with its sign and scale mended."
)
_WHY_CELLS_DIFFER = (
    " With the polynomial basis and L = 1 the step is a Gaussian one, whose gain should hardly "
    "depend on the law of the shocks. Ours hardly does; the paper's runs from 0.28 to 1.07."
)
_BIMODAL_VARIANCE = 10.0
_SHORT_STEP = (
    " The matching reading divides the step by 10. That is the variance of this law, the only one "
    "that the paper does not call scaled."
)


def run(replications: int, seed: int = 0) -> list[ReplicatedTable]:
    tables = []
    for number, (law, printed) in enumerate(_PAPER.items(), start=1):
        rng = np.random.default_rng([seed, number])
        cells = []
        for d, figures in zip(_MEMORIES, printed, strict=True):
            series = arfima_rows(_N, d, size=replications, rng=rng, shocks=law)
            start = _velasco_robinson(series)
            steps = _steps(series, start)
            for (basis, terms), paper, step in zip(_SCORES, figures, steps, strict=True):
                ours, short = (
                    mse_ratio(np.clip(start + taken, *WHITTLE_BOUNDS) - d, start - d)
                    for taken in (step, step / _BIMODAL_VARIANCE)
                )
                cells.append((d, basis, terms, paper / 100, *ours, *short))
        columns = ["d", "basis", "L", "paper", "ours", "mc_error", *READING]
        rows = pd.DataFrame(cells, columns=columns).drop(columns=READING * (law != "bimodal"))
        note = _NOTE + {"normal": "", "bimodal": _SHORT_STEP}.get(law, _WHY_CELLS_DIFFER)
        title = f"Table {number}: {law} shocks"
        tables.append(ReplicatedTable(title, note, against_paper(rows, replications, FULL, 0.01)))
    return [*tables, _against_gaussian(replications, seed)]


def _velasco_robinson(series: FloatArray) -> FloatArray:
    """The tapered Whittle estimate by grid search, on every Fourier frequency from the second.

    This minimises Σ I/k alone. On so few frequencies Σ log k is far from zero, and leaving it out
    biases d by up to −0.2; but only so does Table 1 match, with its pile-up at the lower bound.
    """
    grid = np.linspace(*WHITTLE_BOUNDS, 431)
    log_gain = np.log(difference_gain(fourier_frequencies(_N)[1:]))
    precision = np.exp(np.outer(log_gain, grid))
    return grid[(tapered_periodogram(series)[:, 1:] @ precision).argmin(axis=1)]


def newton_step(jacobian: FloatArray, score: Score) -> FloatArray:
    """Eq. 2.2 with its sign and scale mended: −(J R)⁻¹ r, from the rows e′_t/σ."""
    centred = jacobian - jacobian.mean(axis=-1, keepdims=True)
    return -inverse(score.information * centred @ centred.T) @ (centred @ score.values)


def _steps(series: FloatArray, start: FloatArray) -> FloatArray:
    """Eq. 2.2 as the paper has it, with no level: a row for each score."""
    residuals = fractional_difference(series, start)
    sigma = residuals.std(axis=1, keepdims=True)
    slopes = causal_convolve(log_filter_slopes(np.zeros(0), np.zeros(0), _N), residuals) / sigma
    shocks = (residuals - residuals.mean(axis=1, keepdims=True)) / sigma
    steps = [
        [
            newton_step(slope[None], fit_score(row, series_basis(basis, terms)))[0]
            for row, slope in zip(shocks, slopes, strict=True)
        ]
        for basis, terms in _SCORES
    ]
    return np.array(steps)


def mse_ratio(errors: FloatArray, baseline: FloatArray) -> tuple[float, float]:
    """The ratio of two MSEs from the same draws, and its Monte Carlo error by the delta method."""
    scale = np.mean(baseline**2)
    ratio = float(np.mean(errors**2) / scale)
    return ratio, mean_with_error((errors**2 - ratio * baseline**2) / scale)[1]


def _against_gaussian(replications: int, seed: int) -> ReplicatedTable:
    cells = []
    for place, law in enumerate(_PAPER):
        rng = np.random.default_rng([seed, 0, place])
        fit = refine(10 + arfima_rows(1024, 0.25, size=replications, rng=rng, shocks=law).T)
        ratio = mse_ratio(fit["d"].values - 0.25, fit["d_initial"].values - 0.25)
        covered = (fit["d_low"].values <= 0.25) & (fit["d_high"].values >= 0.25)
        cells.append((law, *ratio, *mean_with_error(covered.astype(float))))
    return ReplicatedTable(
        "Beyond the paper: lmcore.refine against conditional least squares",
        "Half of the gain in the paper's tables is only the poor start being undone. Here the "
        "start is untapered, with n = 1,024, d = 0.25, an unknown mean of 10 and the defaults. "
        "Coverage is of the 95% interval; a withheld interval counts as a miss.",
        pd.DataFrame(
            cells, columns=["shocks", "mse_ratio", "mc_error", "coverage", "coverage_mc_error"]
        ),
    )
