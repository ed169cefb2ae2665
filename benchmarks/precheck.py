"""What each way of filling gaps does to d, how often the pre-checks raise a false alarm, and time.

Usage: python benchmarks/precheck.py [replications] [seed]
"""

import sys
import time

import numpy as np
import pandas as pd

from lmcore.config.memory import MemorySettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.numerics.band_likelihood import pilot_memory
from lmcore.numerics.imputation import fill_with_lines
from lmcore.simulate.arfima import arfima_rows
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries

N = 1000


def checked(rows, **settings):
    series = [GridSeries(str(k), row) for k, row in enumerate(rows)]
    return precheck(ingest(series), PrecheckSettings(**settings))


def gap_bias(size, rng):
    """The mean change in local Whittle's d, against the same series with no gaps."""
    patterns = {
        "10% at random": rng.random((size, N)) < 0.1,
        "30% at random": rng.random((size, N)) < 0.3,
        "20% in 10 blocks": np.tile(np.arange(N) % 100 // 20 == 2, (size, 1)),
    }
    for name, missing in patterns.items():
        missing[:, [0, -1]] = False
        for d in (-0.3, 0.0, 0.3, 1.0):
            whole = arfima_rows(N, d, size=size, rng=rng)
            gappy = np.where(missing, np.nan, whole)
            fillings = {
                "lines": np.array([fill_with_lines(row) for row in gappy]),
                "mean": np.where(missing, np.nanmean(gappy, axis=1, keepdims=True), whole),
                "draws": checked(gappy, differences=0, trend=0, season=[])["stationary"].values,
            }
            truth = pilot_memory(whole)
            changes = {how: (pilot_memory(rows) - truth).mean() for how, rows in fillings.items()}
            yield {"gaps": name, "d": d, **changes}


def false_alarms(size, rng):
    """On series with no trend, season, outlier or shift; and coverage for the mean."""
    for d, ar in [(0.0, ()), (0.3, ()), (0.45, ()), (0.0, (0.7,)), (1.0, ())]:
        found = checked(arfima_rows(N, d, ar, size=size, rng=rng))
        row = {"d": d, "ar": sum(ar)}
        weighed = memory(found, None, MemorySettings())
        raised = found["flags"].values + ";" + weighed["flags"].values
        for flag in ("trend_removed", "season_removed", "outliers_set_aside", "level_shifts"):
            row[flag] = np.mean([flag in flags for flags in raised])
        mean = weighed[["mean_low", "mean_high"]].dropna("series")
        covers = ((mean["mean_low"] < 0) & (mean["mean_high"] > 0)).values
        yield row | {"mean_covered": covers.mean() if d < 0.5 else np.nan}


def milliseconds(size, rng):
    """CPU time for each series of 2,000, in a batch."""
    rows = arfima_rows(2000, 0.3, size=size, rng=rng)
    found = checked(rows)
    steps = {
        "precheck": lambda: checked(rows),
        "memory, d alone": lambda: memory(found, None, MemorySettings(comparators=False)),
        "memory": lambda: memory(found, None, MemorySettings()),
    }
    for name, step in steps.items():
        start = time.process_time()
        step()
        yield {"stage": name, "ms": 1000 * (time.process_time() - start) / size}


def growth(size, rng):
    """CPU time of the memory stage for one series alone, against n log n."""
    for n in (1000, 10_000, 100_000):
        found = checked(arfima_rows(n, 0.3, size=1, rng=rng))
        start = time.process_time()
        memory(found, None, MemorySettings())
        seconds = time.process_time() - start
        yield {
            "n": n,
            "seconds": seconds,
            "microseconds over n log n": 1e6 * seconds / (n * np.log(n)),
        }


if __name__ == "__main__":
    replications = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    generator = np.random.default_rng(int(sys.argv[2]) if len(sys.argv) > 2 else 0)
    for experiment in (gap_bias, false_alarms, milliseconds, growth):
        print(experiment.__doc__)
        print(pd.DataFrame(experiment(replications, generator)).round(3).to_string(index=False))
