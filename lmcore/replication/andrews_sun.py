"""Tables I to III of Andrews and Sun (2004): the RMSE of ten estimators of d on three models."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from lmcore.arfima.likelihood.whittle import into_bands
from lmcore.memory.lepskii import ALPW1, alpw2, fit_adaptive
from lmcore.numerics.fourier import periodogram
from lmcore.numerics.types import FloatArray
from lmcore.replication.andrews_sun_comparators import (
    fit_whittle,
    giraitis_robinson_samarov,
    hurvich_fexp,
    iouditsky_moulines_soulier,
)
from lmcore.replication.andrews_sun_designs import components_rows, darfima_rows
from lmcore.replication.andrews_sun_printed import RMSE
from lmcore.replication.table import (
    READING,
    ReplicatedTable,
    against_paper,
    root_mean_square_with_error,
)
from lmcore.simulate.arfima import arfima_rows

TITLE = "Andrews and Sun (2004): adaptive local polynomial Whittle"
QUICK = 200
FULL = 1000

_REPLICATIONS_AT_ONCE = 25


class TableColumn(NamedTuple):
    """A column of a table. ``strength`` is the AR coefficient φ, or the weight k for LMC."""

    d: float
    shocks: str
    strength: float


def _designs(strengths: tuple[float, ...], selected: tuple[float, ...]) -> list[TableColumn]:
    return [
        *(TableColumn(0.0, "normal", strength) for strength in strengths),
        *(TableColumn(0.0, "t", strength) for strength in selected),
        *(TableColumn(0.4, "normal", strength) for strength in selected),
    ]


_AR_DESIGNS = _designs((0.0, 0.3, 0.6, 0.9), (0.6, 0.9))
_TABLES = {
    "ARFIMA": ("Table I: RMSE of d, ARFIMA(1,d,0)", "phi", _AR_DESIGNS),
    "DARFIMA": ("Table II: RMSE of d, ARFIMA(1,d,0) with no power above π/2", "phi", _AR_DESIGNS),
    "LMC": (
        "Table III: RMSE of d, long-memory components of smoothness 1.5",
        "k",
        _designs((1 / 3, 0.5, 1.0, 2.0, 3.0), (0.5, 2.0)),
    ),
}
_NOTE = (
    "The paper gives its grid of smoothness a step of 1/log n and no end. Ours is the library's: "
    "natural logarithms, ending at 10 for ALPW1 and 30 for ALPW2. The matching reading takes the "
    "step's logarithm to base 10, and ends at 30 and 28. Where the band can pass π/2 on DARFIMA, "
    "ALPW2's figure depends strongly on that end, and no one end matches every cell."
)
_COMPARATORS_NOTE = (
    "These estimators are rebuilt from the paper's account of them, so a difference is no evidence "
    "against the paper. GRS and IMS have its constants but our guess at their Lepskii bounds. "
    "Whittle is the best of several starts with d in (-0.5, 1.5); the paper gives neither its "
    "start nor its range."
)
_OWN = ("ALPW1", "ALPW2")


def run(replications: int, seed: int = 0) -> list[ReplicatedTable]:
    tables = []
    for number, (model, (title, strength, designs)) in enumerate(_TABLES.items()):
        cells = []
        for n in (512, 4096):
            rng = np.random.default_rng([seed, number, n])
            errors = _errors(model, n, designs, replications, rng)
            for name, printed in RMSE[model, n].items():
                readings = errors[name], errors.get(f"{name}, matching", errors[name])
                for design, paper, *draws in zip(designs, printed, *readings, strict=True):
                    labels = n, name, design.d, design.shocks, round(design.strength, 2)
                    ours, matching = map(root_mean_square_with_error, draws)
                    cells.append((*labels, paper / 1000, *ours, *matching))
        columns = ["n", "estimator", "d", "shocks", strength, "paper", "ours", "mc_error", *READING]
        rows = against_paper(pd.DataFrame(cells, columns=columns), replications, FULL, 0.001)
        own = rows["estimator"].isin(_OWN)
        others = rows[~own].drop(columns=["matching_reading", "reading_differs"])
        tables += [
            ReplicatedTable(title, _NOTE, rows[own]),
            ReplicatedTable(
                f"{title}: the comparators", _COMPARATORS_NOTE, others, reconstruction=True
            ),
        ]
    return tables


def estimate_all(values: FloatArray) -> dict[str, FloatArray]:
    """Each estimator, with the constants of section 8.1."""
    n = values.shape[-1]
    power = periodogram(values)
    return {
        "ALPW1": fit_adaptive(power, n, ALPW1)[0].d,
        "ALPW1, matching": fit_adaptive(power, n, ALPW1._replace(log_base=10, smoothest=30))[0].d,
        "GRS1": giraitis_robinson_samarov(values, 0.6, 0.5, taper=True, trim=3 if n <= 512 else 6),
        "IMS1": iouditsky_moulines_soulier(values, 0.65, taper=True),
        "ALPW2": fit_adaptive(power, n, alpw2(n))[0].d,
        "ALPW2, matching": fit_adaptive(power, n, alpw2(n)._replace(log_base=10, smoothest=28))[
            0
        ].d,
        "GRS2": giraitis_robinson_samarov(values, 0.3, 0.6, taper=True),
        "GRS3": giraitis_robinson_samarov(values, 0.2, 0.25, taper=False),
        "IMS2": iouditsky_moulines_soulier(values, 0.45, taper=False),
        "H1": hurvich_fexp(values, 0.5),
        "H2": hurvich_fexp(values, 0.8),
        "Whittle": fit_whittle(into_bands(power, n), 1, 0, d_bounds=(-0.5, 1.5)).d,
    }


def _simulate(
    model: str, n: int, design: TableColumn, size: int, rng: np.random.Generator
) -> FloatArray:
    d, shocks, strength = design
    if model == "ARFIMA":
        return arfima_rows(n, d, [strength], size=size, rng=rng, shocks=shocks)
    draw = darfima_rows if model == "DARFIMA" else components_rows
    return draw(n, d, strength, size=size, rng=rng, shocks=shocks)


def _errors(
    model: str, n: int, designs: list[TableColumn], replications: int, rng: np.random.Generator
) -> dict[str, FloatArray]:
    """Each estimator's errors, by (design, replication). All designs share a batch."""
    truth = np.array([[design.d] for design in designs])
    parts = []
    for start, stop in itertools.pairwise(
        [*range(0, replications, _REPLICATIONS_AT_ONCE), replications]
    ):
        values = [_simulate(model, n, design, stop - start, rng) for design in designs]
        parts.append(estimate_all(np.concatenate(values)))
    return {
        name: np.hstack([part[name].reshape(len(designs), -1) for part in parts]) - truth
        for name in parts[0]
    }
