"""Tables 1 to 5 of Chan and Palma (1998): exact and truncated maximum likelihood."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmcore.arfima.api.fit import fit_arfima
from lmcore.arfima.chan_palma.truncated import maximise_truncated
from lmcore.numerics.types import FloatArray
from lmcore.replication.table import (
    DIFFERS_BEYOND,
    ReplicatedTable,
    mean_with_error,
    root_mean_square_with_error,
)
from lmcore.simulate.arfima import arfima_rows

TITLE = "Chan and Palma (1998): exact and truncated state-space likelihood"
QUICK = 100
FULL = 100

# The paper writes 1 − θB, so its θ = −0.3 is our MA coefficient 0.3.
_AR, _MA = -0.5, 0.3


@dataclass(frozen=True)
class _Design:
    """``paper`` gives, for each true d, the mean and sd of d̂, then of any φ̂ and θ̂, then of σ̂."""

    n: int
    m: int | None
    arma: bool
    paper: dict[float, tuple[float, ...]]


_DESIGNS = (
    _Design(100, None, False, {
        0.1: (0.098, 0.071, 0.986, 0.067),
        0.2: (0.199, 0.072, 1.01, 0.066),
        0.3: (0.289, 0.067, 0.984, 0.071),
        0.4: (0.391, 0.072, 0.996, 0.069),
    }),
    _Design(100, 6, False, {
        0.1: (0.104, 0.075, 1.01, 0.070),
        0.2: (0.203, 0.078, 0.995, 0.069),
        0.3: (0.297, 0.069, 0.997, 0.065),
        0.4: (0.410, 0.074, 1.02, 0.072),
    }),
    _Design(10_000, 14, False, {
        0.05: (0.048, 0.009, 1.00, 0.007),
        0.1: (0.100, 0.008, 1.00, 0.005),
        0.2: (0.202, 0.009, 1.00, 0.005),
        0.3: (0.306, 0.009, 1.00, 0.006),
        0.4: (0.398, 0.009, 1.00, 0.006),
    }),
    _Design(1000, None, True, {
        0.1: (0.103, 0.034, -0.501, 0.112, -0.294, 0.140, 0.999, 0.023),
        0.2: (0.196, 0.038, -0.497, 0.135, -0.299, 0.163, 1.01, 0.021),
        0.3: (0.299, 0.037, -0.508, 0.130, -0.306, 0.139, 1.00, 0.022),
        0.4: (0.401, 0.036, -0.505, 0.128, -0.307, 0.155, 1.01, 0.023),
    }),
    _Design(1000, 30, True, {
        0.1: (0.105, 0.035, -0.507, 0.115, -0.309, 0.138, 0.998, 0.022),
        0.2: (0.209, 0.037, -0.511, 0.138, -0.292, 0.144, 1.02, 0.023),
        0.3: (0.301, 0.037, -0.491, 0.129, -0.289, 0.151, 1.00, 0.024),
        0.4: (0.397, 0.040, -0.508, 0.131, -0.305, 0.162, 1.01, 0.022),
    }),
)  # fmt: skip


def run(replications: int, seed: int = 0) -> list[ReplicatedTable]:
    return [
        _table(number, design, replications, np.random.default_rng([seed, number]))
        for number, design in enumerate(_DESIGNS, start=1)
    ]


def _estimates(series: FloatArray, design: _Design) -> dict[str, FloatArray]:
    order = int(design.arma)
    if design.m is None:
        fit = fit_arfima(series.T, (order, order), differences=0, trend=0, fixed={"mean": 0.0})
        rows = np.column_stack([fit["d"], fit["ar"][:, :order], fit["ma"][:, :order]])
        variances = fit["sigma2"].values
    else:
        fits = [maximise_truncated(row, order, order, design.m, differenced=True) for row in series]
        rows = np.array([one.process.parameters for one in fits])
        variances = np.array([one.sigma2 for one in fits])
    short_memory = {"phi": rows[:, 1], "theta": -rows[:, 2]} if design.arma else {}
    return {"d": rows[:, 0], **short_memory, "sigma": np.sqrt(variances)}


def _robust_sd(draws: FloatArray) -> tuple[float, float]:
    """The sd of a normal law with the same quartiles, and its Monte Carlo error under that law."""
    sd = float(np.diff(np.quantile(draws, [0.25, 0.75]))[0] / 1.349)
    return sd, 1.166 * sd / np.sqrt(draws.size)


def _marked(cells: pd.DataFrame) -> pd.DataFrame:
    """The paper prints its sds, so its own Monte Carlo errors need not be guessed from ours."""
    # It gives three significant figures, so two decimals from 1 up.
    rounding = np.where(cells["paper"] >= 1, 0.01, 0.001)
    gap = (cells["ours"] - cells["paper"]).abs() - rounding / 2
    spread = np.hypot(cells["mc_error"], cells["paper_error"])
    return cells.drop(columns="paper_error").assign(differs=gap > DIFFERS_BEYOND * spread)


def _table(
    number: int, design: _Design, replications: int, rng: np.random.Generator
) -> ReplicatedTable:
    ar, ma = ([_AR], [_MA]) if design.arma else ([], [])
    cells = []
    for d, figures in design.paper.items():
        series = arfima_rows(design.n, d, ar, ma, size=replications, rng=rng)
        printed = iter(figures)
        for name, draws in _estimates(series, design).items():
            mean, sd = next(printed), next(printed)
            cells.append((d, name, "mean", mean, *mean_with_error(draws), sd / np.sqrt(FULL)))
            sd_error = sd / np.sqrt(2 * FULL)
            spread = root_mean_square_with_error(draws - draws.mean())
            cells.append((d, name, "sd", sd, *spread, sd_error))
            if design.arma and name != "sigma":
                cells.append((d, name, "robust sd", sd, *_robust_sd(draws), sd_error))
    columns = ["d", "estimate", "statistic", "paper", "ours", "mc_error", "paper_error"]
    model = "ARFIMA(1,d,1) with φ = -0.5 and θ = -0.3" if design.arma else "fractional noise"
    method = "exact" if design.m is None else f"truncated at m = {design.m}"
    note = (
        "The mean is known to be zero, as in the paper; estimating it lowers d in short series."
        if design.m is None
        else "The moving average of the differences is cut, so the mean plays no part."
    )
    if design.arma:
        note += (
            " θ has the paper's sign, 1 − θB. In a few series the highest mode is a distant one, "
            "where a root near 1 stands in for d. We keep it, which inflates the sd; the "
            "robust sd, from the quartiles, is that of the other series and is nearer the paper's."
        )
    title = f"Table {number}: {model}, n = {design.n:,}, {method}"
    return ReplicatedTable(title, note, _marked(pd.DataFrame(cells, columns=columns)))
