"""Coverage of the refined d at the end of the whole chain, with the model chosen from the data.

Usage: python benchmarks/adaptive_pipeline.py [replications] [seed]
"""

import sys
import time

import numpy as np

from lmcore.config.memory import MemorySettings
from lmcore.config.model import ModelSettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.config.refine import RefineSettings
from lmcore.simulate.arfima import arfima_rows
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.model import model
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.stages.refine import refine
from lmcore.timegrid import GridSeries

N = 1000
DRIFT_AND_SEASON = np.arange(N) / 5 + np.sin(np.arange(N) * np.pi / 6)
# d, AR, MA, shocks, what is added, and the share of gaps.
DESIGNS = {
    "d = 0.3, Laplace": (0.3, (), (), "laplace", 0.0, 0.0),
    "random walk, t": (1.0, (), (), "t", 0.0, 0.0),
    "d = 0.8, drift, season, bimodal": (0.8, (), (), "bimodal", DRIFT_AND_SEASON, 0.0),
    "d = 0.3, 5% gaps, Laplace": (0.3, (), (), "laplace", 0.0, 0.05),
    "d = 0.3, AR 0.08, Laplace": (0.3, (0.08,), (), "laplace", 0.0, 0.0),
    "d = 0.3, AR 0.15, Laplace": (0.3, (0.15,), (), "laplace", 0.0, 0.0),
    "d = 0.3, AR 0.5, Laplace": (0.3, (0.5,), (), "laplace", 0.0, 0.0),
    "d = 0.4, MA -0.5, Laplace": (0.4, (), (-0.5,), "laplace", 0.0, 0.0),
    "d = 0.3, GARCH": (0.3, (), (), "garch", 0.0, 0.0),
    "d = 0, a step of 2, Laplace": (0.0, (), (), "laplace", 2.0 * (np.arange(N) > 400), 0.0),
}


def main(replications: int = 200, seed: int = 0) -> None:
    print(f"n = {N}, {replications} replications; coverage is among series with an interval")
    print(
        f"{'':34}{'interval':>9}{'covers':>8}{'width':>7}{'model covers':>14}{'time / model':>14}"
    )
    for place, (name, (d, ar, ma, shocks, added, gaps)) in enumerate(DESIGNS.items()):
        rng = np.random.default_rng([seed, place])
        rows = 50 + added + arfima_rows(N, d, ar, ma, size=replications, rng=rng, shocks=shocks)
        rows[:, 1:-1][rng.random((replications, N - 2)) < gaps] = np.nan
        series = [GridSeries(str(i), row) for i, row in enumerate(rows)]
        checked = precheck(ingest(series), PrecheckSettings())
        cycles = poles(checked, PolesSettings())
        headline = memory(checked, cycles, MemorySettings())
        began = time.process_time()
        fitted = model(checked, cycles, headline, ModelSettings())
        between = time.process_time()
        refined = refine(checked, fitted, RefineSettings())
        ratio = (time.process_time() - between) / (between - began)

        def covers(fit, d=d):
            return float(((fit.d_low <= d) & (d <= fit.d_high)).sum() / fit.d_low.count())

        share = float(refined.d_low.notnull().mean())
        width = float((refined.d_high - refined.d_low).median())
        print(
            f"{name:34}{share:9.2f}{covers(refined):8.3f}{width:7.3f}{covers(fitted):14.3f}"
            f"{ratio:14.2f}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
