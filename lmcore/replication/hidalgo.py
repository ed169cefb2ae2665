"""Hidalgo (2005), Tables 1 and 2, and the coverage of his intervals beside ours."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from lmcore.numerics.types import FloatArray
from lmcore.poles import hidalgo, hidalgo_pole
from lmcore.replication.table import (
    READING,
    ReplicatedTable,
    against_paper,
    mean_with_error,
    root_mean_square_with_error,
)
from lmcore.simulate.gegenbauer import gegenbauer_rows

TITLE = "Hidalgo (2005): the location and memory of an unknown pole"
QUICK = FULL = 2500

_POLES = {"0": 0.0, "π/2": np.pi / 2}
_LENGTHS = (256, 1024)
_ALPHAS = (0.2, 0.4, 0.6, 0.8)

# Annals of Statistics 33, Table 1: bias and sd for each α in turn.
_TABLE_1 = {
    ("0", 256, "Hidalgo"): "9.35 8.33  6.38 6.96  4.24 5.39  2.80 4.04",
    ("0", 256, "log-periodogram"): "9.26 7.88  7.32 6.85  5.94 6.01  4.85 5.25",
    ("0", 1024, "Hidalgo"): "15.40 15.50  8.43 10.74  4.81 7.64  2.62 5.76",
    ("0", 1024, "log-periodogram"): "22.91 25.31  15.55 20.89  9.60 14.02  6.73 9.96",
    ("π/2", 256, "Hidalgo"): ".003 7.64  -.084 5.33  -.091 2.96  -.054 1.56",
    ("π/2", 256, "log-periodogram"): ".209 9.59  .270 9.21  .272 8.66  .320 7.28",
    ("π/2", 1024, "Hidalgo"): ".051 11.87  .117 4.77  .063 1.89  .216 1.13",
    ("π/2", 1024, "log-periodogram"): ".435 27.89  .144 25.77  -.213 21.30  -.060 13.52",
}
# Table 2: bias, sd and MSE for each α in turn, in thousandths, in the order of _MEMORY_ROWS.
_MEMORY_ROWS = ("two-step, known", "two-step", "log-periodogram, known", "log-periodogram")
_TABLE_2 = {
    ("0", 256): (
        "-20 64 4  -22 67 5  -17 71 5  -6 72 5",
        "-19 57 4  -30 65 5  -24 74 6  -6 75 6",
        "-1 89 8  -3 89 8  -3 89 8  -7 82 7",
        "-15 84 7  -43 90 10  -64 99 14  -79 105 17",
    ),
    ("0", 1024): (
        "-6 24 1  -3 25 1  7 31 1  26 31 2",
        "-15 30 1  -14 35 1  2 40 2  32 45 3",
        "-2 42 2  -3 42 2  -5 42 2  -5 42 2",
        "-22 45 3  -39 54 4  -46 59 6  -51 66 7",
    ),
    ("π/2", 256): (
        "-20 55 3  -35 59 5  -41 64 6  -40 70 6",
        "-10 46 2  -20 53 3  -4 62 4  43 59 5",
        "2 94 9  0 94 9  0 93 9  5 84 7",
        "-50 98 12  -83 121 22  -100 156 34  -83 182 40",
    ),
    ("π/2", 1024): (
        "-12 22 1  -15 24 1  -7 28 1  14 34 1",
        "-14 18 1  -17 20 1  3 24 1  44 35 3",
        "-2 38 1  -4 38 1  -6 38 1  -7 38 1",
        "-39 46 4  -64 69 9  -61 96 13  -23 97 10",
    ),
}

_NOTE_1 = (
    "Errors in Fourier steps, with the paper's estimators and bandwidths as printed, on the "
    "standardised series. Over all frequencies, as eq. 2.4 asks, the maximum is often far from "
    "the pole. The matching reading searches only the 2k + 1 frequencies nearest the true pole, "
    "which a user cannot do. It gives errors of the printed size, but most cells still differ."
)
_NOTE_2 = (
    "Errors in α = 2d, with m = n/4 and the paper's m₁; 'known' is at the true frequency. Every "
    "printed sd at a known pole is below the Cramér–Rao bound for α, 2√(6/(π²n)), which is 0.097 "
    "at n = 256 and 0.049 at n = 1,024. So the matching reading is in units of d. It also centres "
    "the weights and searches as in Table 1. It fits better at 0 than at π/2."
)
_NOTE_3 = (
    "Not in the paper. The share of 95% intervals from hidalgo_pole that hold the truth: with the "
    "errors of Corollary 3.3 and Theorem 3.4, and with ours, which span every plausible location. "
    "Widths are medians, in Fourier steps and in d."
)


def run(replications: int, seed: int = 0) -> list[ReplicatedTable]:
    rng = np.random.default_rng(seed)
    locations: list[dict[str, Any]] = []
    memories: list[dict[str, Any]] = []
    for (pole, frequency), n, (column, alpha) in product(
        _POLES.items(), _LENGTHS, enumerate(_ALPHAS)
    ):
        values = gegenbauer_rows(n, alpha / 2, frequency, size=replications, rng=rng)
        true_q = round(n * frequency / (2 * np.pi))
        found, estimated = _estimates(values, true_q, matching=False)
        near, halved = _estimates(values, true_q, matching=True)
        design = {"pole": pole, "n": n, "alpha": alpha}
        for name, q in found.items():
            paper = _printed(_TABLE_1[pole, n, name], column)
            labels = {**design, "estimator": name}
            locations += _cells(labels, paper, q - true_q, near[name] - true_q)
        for name, line, in_alpha, in_d in zip(
            _MEMORY_ROWS, _TABLE_2[pole, n], estimated, halved, strict=True
        ):
            paper = _printed(line, column) / 1000
            labels = {**design, "estimator": name}
            memories += _cells(labels, paper, in_alpha - alpha, in_d - alpha / 2)

    first = against_paper(pd.DataFrame(locations), replications, FULL, 0.01)
    second = against_paper(pd.DataFrame(memories), replications, FULL, 0.001)
    return [
        ReplicatedTable("Table 1: the location of the pole", _NOTE_1, first),
        ReplicatedTable("Table 2: the memory at the pole", _NOTE_2, second),
        ReplicatedTable(
            "Coverage at n = 1,024", _NOTE_3, pd.DataFrame(_coverage(1024, replications, rng))
        ),
    ]


def _estimates(
    values: FloatArray, true_q: int, matching: bool
) -> tuple[dict[str, FloatArray], list[FloatArray]]:
    """q̂ and q̃ (eq. 2.4, 4.3), and the estimates of α (of d if ``matching``) as in Table 2."""
    n = values.shape[-1]
    k, m = hidalgo.location_bandwidth(n), n // 4
    circle = hidalgo.circular_periodogram(values)
    first, second = (
        hidalgo.alpha_curve(circle, weight, size, hidalgo.paper_span(size), not matching)
        for weight, size in ((hidalgo.psi, k), (hidalgo.w, m))
    )
    low = max(true_q - k, 0) if matching else 0
    searched = slice(low, low + 2 * k + 1 if matching else None)
    q_hat, q_log = (
        low + curve[:, searched].argmax(axis=-1)
        for curve in (first, hidalgo.log_periodogram_curve(circle, k))
    )
    log, row = hidalgo.log_periodogram_curve(circle, m), np.arange(len(values))
    alphas = second[:, true_q], second[row, q_hat], log[:, true_q], log[row, q_log]
    return (
        {"Hidalgo": q_hat, "log-periodogram": q_log},
        [alpha / 2 if matching else alpha for alpha in alphas],
    )


def _printed(line: str, column: int) -> FloatArray:
    return np.array(line.split(), dtype=float).reshape(len(_ALPHAS), -1)[column]


def _cells(
    design: dict[str, Any], paper: FloatArray, errors: FloatArray, matching: FloatArray
) -> list[dict[str, Any]]:
    statistics = {
        "bias": mean_with_error,
        "sd": lambda draws: root_mean_square_with_error(draws - draws.mean()),
        "MSE": lambda draws: mean_with_error(draws**2),
    }
    columns = ("ours", "mc_error", *READING)
    # Table 1 has no MSE.
    return [
        {**design, "statistic": name, "paper": printed}
        | dict(zip(columns, (*measure(errors), *measure(matching)), strict=True))
        for (name, measure), printed in zip(statistics.items(), paper, strict=False)
    ]


def _coverage(n: int, replications: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    poles = {"0": 0.0, "π/8": np.pi / 8, "π/2": np.pi / 2, "π": np.pi}
    for (pole, frequency), alpha in product(poles.items(), _ALPHAS):
        fit = hidalgo_pole(gegenbauer_rows(n, alpha / 2, frequency, size=replications, rng=rng).T)

        def share(low: str, high: str, truth: float, fit: Any = fit) -> float:
            return float(((fit[low] <= truth + 1e-9) & (fit[high] >= truth - 1e-9)).mean())

        steps = (fit["frequency_high"] - fit["frequency_low"]) * n / (2 * np.pi)
        yield {
            "pole": pole,
            "alpha": alpha,
            "location_corollary": share(
                "frequency_low_asymptotic", "frequency_high_asymptotic", frequency
            ),
            "location_ours": share("frequency_low", "frequency_high", frequency),
            "location_width": float(steps.median()),
            "d_theorem": float((abs(fit["d"] - alpha / 2) <= 1.96 * fit["d_se_asymptotic"]).mean()),
            "d_ours": share("d_low", "d_high", alpha / 2),
            "d_width": float((fit["d_high"] - fit["d_low"]).median()),
        }
