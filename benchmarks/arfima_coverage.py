"""How often the model's intervals cover, by simulation.

python benchmarks/arfima_coverage.py [forecasts] [short] [gaps] [cycles]
"""

import sys

import numpy as np
import scipy.linalg
import xarray as xr
from scipy.special import ndtr

from lmcore import fill_gaps, fit_arfima, forecast
from lmcore.arfima.model.autocovariance import arfima_autocovariance
from lmcore.config.memory import MemorySettings
from lmcore.config.model import ModelSettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.simulate.arfima import arfima_rows
from lmcore.simulate.gegenbauer import gegenbauer_rows
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.model import model
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries

SEED = 20261221
DESIGNS = [
    (0.3, [], []),
    (0.45, [], []),
    (0.3, [0.5], []),
    (0.4, [], [-0.5]),
    (0.0, [0.9], []),
    (0.8, [], []),
    (1.0, [], []),
    (1.3, [], []),
]


def covers(result: xr.Dataset, name: str, truth: float | np.ndarray) -> xr.DataArray:
    """A missing interval counts as a miss."""
    return (result[f"{name}_low"] <= truth) & (result[f"{name}_high"] >= truth)


def true_future(rows: np.ndarray, design: tuple, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean (series, step) and standard deviation of what comes next, by dense matrices."""
    d, ar, ma = design
    differences = int(d >= 0.5)
    past = np.diff(rows, differences)
    n = past.shape[1]
    joint = scipy.linalg.toeplitz(arfima_autocovariance(n + steps, d - differences, ar, ma))
    weights = np.linalg.solve(joint[:n, :n], joint[:n, n:])
    mean, covariance = past @ weights, joint[n:, n:] - joint[n:, :n] @ weights
    if differences:
        mean, covariance = rows[:, -1:] + mean.cumsum(1), covariance.cumsum(0).cumsum(1)
    return mean, np.sqrt(covariance.diagonal())


def forecasts(rng: np.random.Generator, size: int = 100) -> None:
    """Coverage is averaged over the future's known distribution, which cuts its error."""
    print(f"n = 1,000, {size} series each. As in the pipeline (order by BIC, restricted); then")
    print("d's coverage at the true order, by the restricted and by the full likelihood")
    print(f"{'d, ar, ma':<20} step 1  step 20  fractional chosen  d_fractional  restricted   full")
    for design in DESIGNS:
        rows = arfima_rows(1000, *design, size=size, rng=rng)
        fit = fit_arfima(rows.T, restricted=True)
        order = len(design[1]), len(design[2])
        known = [fit_arfima(rows.T, order, restricted=choice) for choice in (True, False)]
        restricted, full = (covers(one, "d", design[0]).mean() for one in known)
        ahead = forecast(rows.T, fit, 20)
        mean, sd = true_future(rows, design, 20)
        inside = ndtr((ahead.forecast_high - mean) / sd) - ndtr((ahead.forecast_low - mean) / sd)
        first, last = inside.mean("series").values[[0, -1]]
        print(
            f"{design!s:<20} {first:6.3f} {last:8.3f} {fit.fractional.mean():18.2f} "
            f"{covers(fit, 'd_fractional', design[0]).mean():13.3f} "
            f"{restricted:11.3f} {full:6.3f}"
        )


def short(rng: np.random.Generator, size: int = 300) -> None:
    print(f"Fractional noise, n = 100, no differences, {size} series: mean of d (coverage)")
    for d in (0.1, 0.3):
        rows = arfima_rows(100, d, size=size, rng=rng)
        for restricted in (False, True):
            fit = fit_arfima(rows.T, (0, 0), 0, restricted=restricted)
            print(f"d = {d}, {restricted=}: {fit.d.mean():.3f} ({covers(fit, 'd', d).mean():.3f})")


def gaps(rng: np.random.Generator, size: int = 60) -> None:
    whole = arfima_rows(1000, 0.3, size=size, rng=rng).T
    missing = rng.random(whole.shape) < 0.4
    data = np.where(missing, np.nan, whole)
    fit = fit_arfima(data, restricted=True)
    filled = covers(fill_gaps(data, fit), "filled", whole.T).values[missing.T]
    print(
        f"d = 0.3, n = 1,000, 40% gaps, {size} series: mean d {fit.d_fractional.mean():.3f}, "
        f"covered {covers(fit, 'd_fractional', 0.3).mean():.3f}; right model "
        f"{(fit.model == 'ARFIMA(0,d,0)').mean():.2f}; filled values covered {filled.mean():.3f}"
    )


def cycles(rng: np.random.Generator, size: int = 150) -> None:
    print(f"Gegenbauer series through every stage, n = 1,000, {size} series each")
    print("   d  period  has a factor  mean d  covered, of those  of all")
    for d, period in ((0.2, 10.3), (0.3, 5.7), (0.4, 27.0)):
        rows = gegenbauer_rows(1000, d, 2 * np.pi / period, size=size, rng=rng)
        series = [GridSeries(str(i), row) for i, row in enumerate(rows)]
        checked = precheck(ingest(series), PrecheckSettings())
        found = poles(checked, PolesSettings())
        headline = memory(checked, found, MemorySettings())
        fit = model(checked, found, headline, ModelSettings()).isel(cycle=0)
        has, hit = np.isfinite(fit.cycle_d), covers(fit, "cycle_d", d)
        print(
            f"{d:4} {period:7} {has.mean():13.3f} {fit.cycle_d.mean():7.3f} "
            f"{hit[has].mean():18.3f} {hit.mean():7.3f}"
        )


if __name__ == "__main__":
    parts = {"forecasts": forecasts, "short": short, "gaps": gaps, "cycles": cycles}
    for part in sys.argv[1:] or parts:
        parts[part](np.random.default_rng(SEED))
