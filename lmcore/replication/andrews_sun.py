"""Tables I to III of Andrews and Sun (2004): the RMSE of ten estimators of d on three models."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from lmcore.arfima.likelihood.whittle import into_bands
from lmcore.arfima.search.multistart import fit_whittle
from lmcore.memory.lepskii import ALPW1, alpw2, fit_adaptive
from lmcore.numerics.fourier import periodogram
from lmcore.numerics.types import FloatArray
from lmcore.replication.andrews_sun_comparators import (
    giraitis_robinson_samarov,
    hurvich_fexp,
    iouditsky_moulines_soulier,
)
from lmcore.replication.andrews_sun_designs import components_rows, darfima_rows
from lmcore.replication.andrews_sun_printed import RMSE
from lmcore.replication.table import Table, against_paper, root_mean_square_with_error
from lmcore.simulate.arfima import arfima_rows

TITLE = "Andrews and Sun (2004): adaptive local polynomial Whittle"
QUICK = 200
FULL = 1000

_REPLICATIONS_AT_ONCE = 25


class Design(NamedTuple):
    """A column of a table. ``strength`` is the AR coefficient φ, or the weight k for LMC."""

    d: float
    shocks: str
    strength: float


def _designs(strengths: tuple[float, ...], selected: tuple[float, ...]) -> list[Design]:
    return [
        *(Design(0.0, "normal", strength) for strength in strengths),
        *(Design(0.0, "t", strength) for strength in selected),
        *(Design(0.4, "normal", strength) for strength in selected),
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
    "ALPW1 searches smoothness below 10, where the paper sets no end, which makes it more precise "
    "on mild short memory. ALPW's excess at phi = 0.9, and ALPW2's on DARFIMA at n = 4096, are "
    "unexplained. GRS and IMS have the paper's constants but our reading of their Lepskii bounds, "
    "so they need not match cell by cell. Whittle is the best of several starts with d in "
    "(-0.5, 1.5); the paper gives neither its start nor its range."
)


def run(replications: int, seed: int = 0) -> list[Table]:
    tables = []
    for number, (model, (title, strength, designs)) in enumerate(_TABLES.items()):
        cells = []
        for n in (512, 4096):
            rng = np.random.default_rng([seed, number, n])
            errors = _errors(model, n, designs, replications, rng)
            for name, printed in RMSE[model, n].items():
                for design, paper, draws in zip(designs, printed, errors[name], strict=True):
                    labels = n, name, design.d, design.shocks, round(design.strength, 2)
                    cells.append((*labels, paper / 1000, *root_mean_square_with_error(draws)))
        columns = ["n", "estimator", "d", "shocks", strength, "paper", "ours", "mc_error"]
        rows = against_paper(pd.DataFrame(cells, columns=columns), replications, FULL, 0.001)
        tables.append(Table(title, _NOTE, rows))
    return tables


def estimate_all(values: FloatArray) -> dict[str, FloatArray]:
    """Each estimator, with the constants of section 8.1."""
    n = values.shape[-1]
    power = periodogram(values)
    return {
        "ALPW1": fit_adaptive(power, n, ALPW1)[0].d,
        "GRS1": giraitis_robinson_samarov(values, 0.6, 0.5, taper=True, trim=3 if n <= 512 else 6),
        "IMS1": iouditsky_moulines_soulier(values, 0.65, taper=True),
        "ALPW2": fit_adaptive(power, n, alpw2(n))[0].d,
        "GRS2": giraitis_robinson_samarov(values, 0.3, 0.6, taper=True),
        "GRS3": giraitis_robinson_samarov(values, 0.2, 0.25, taper=False),
        "IMS2": iouditsky_moulines_soulier(values, 0.45, taper=False),
        "H1": hurvich_fexp(values, 0.5),
        "H2": hurvich_fexp(values, 0.8),
        "Whittle": fit_whittle(into_bands(power, n), 1, 0, d_bounds=(-0.5, 1.5)).d,
    }


def _simulate(
    model: str, n: int, design: Design, size: int, rng: np.random.Generator
) -> FloatArray:
    d, shocks, strength = design
    if model == "ARFIMA":
        return arfima_rows(n, d, [strength], size=size, rng=rng, shocks=shocks)
    draw = darfima_rows if model == "DARFIMA" else components_rows
    return draw(n, d, strength, size=size, rng=rng, shocks=shocks)


def _errors(
    model: str, n: int, designs: list[Design], replications: int, rng: np.random.Generator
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
