"""CPU time, all processes counted, beside another checkout of lmcore.

Usage: python benchmarks/speed.py OTHER_CHECKOUT [FRED_MD.csv]
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import lmcore as lm

HERE = Path(__file__).resolve().parents[1]
TIMED = """
import time, numpy as np, pandas as pd, lmcore as lm
draws = lambda n: [lm.simulate_arfima(n, 0.3, seed=seed).values for seed in range(20)]
{prepare}
lm.fit_arfima(draws(300)[0])
call = lambda x: {call}
call(inputs[0]) if inputs[1:] else None
start = time.process_time()
for x in inputs:
    call(x)
print((time.process_time() - start) / len(inputs))
"""
LOAD = """
t = np.arange(26280); weekend = t // 24 % 7 > 4
day = 20 * np.sin(2 * np.pi * t / 24) * (1 + 0.4 * np.sin(2 * np.pi * t / 8766)) * (1 - weekend / 2)
load = 100 + day - 15 * weekend + 10 * np.cos(2 * np.pi * t / 8766)
load += 2 * lm.simulate_arfima(t.size, 0.3, seed=1).values
inputs = [pd.Series(load, pd.date_range("2021-01-04", periods=t.size, freq="h"))]
"""
CALLS = {
    "persistence, n = 1,000": ("inputs = draws(1000)", "lm.persistence(x)"),
    "fit_arfima (1, d, 1), n = 300": ("inputs = draws(300)", "lm.fit_arfima(x, (1, 1))"),
    "fit_arfima (1, d, 1), n = 1,000": ("inputs = draws(1000)", "lm.fit_arfima(x, (1, 1))"),
    "local_whittle, n = 1,000": ("inputs = draws(1000) * 10", "lm.local_whittle(x)"),
    "analyse, three years of hourly load": (LOAD, "lm.analyse(x)"),
}


def run(checkout, folder, *arguments, **variables):
    """The CPU seconds, and what was printed."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    environment = os.environ | {"PYTHONPATH": str(checkout)} | variables
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True
    )
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, done.stdout


def seconds(checkout, calls):
    with tempfile.TemporaryDirectory() as folder:
        lm.simulate_arfima(1000, 0.3, seed=1).to_pandas().to_csv(f"{folder}/one.csv", index=False)
        found = {
            name: float(run(checkout, folder, "-c", TIMED.format(prepare=prepare, call=call))[1])
            for name, (prepare, call) in calls.items()
        }
        one = ("-m", "lmcore", "run", "one.csv", "--out")
        run(checkout, folder, *one, "warm")
        found["lmcore run, one series"] = run(checkout, folder, *one, "one")[0]
        found["a rerun with nothing to do"] = run(checkout, folder, *one, "one")[0]
        found["the example"] = run(checkout, folder, "-m", "lmcore", "run")[0]
        fit = "import lmcore as lm; lm.fit_arfima(lm.simulate_arfima(300, 0.3, seed=1))"
        found["the first fit"] = run(checkout, folder, "-c", fit, NUMBA_CACHE_DIR=folder)[0]
    return found


if __name__ == "__main__":
    panel = {
        f"analyse, {at.name}": (f"inputs = [{str(at.resolve())!r}]", "lm.analyse(x)")
        for at in map(Path, sys.argv[2:])
    }
    ours, theirs = (seconds(one, CALLS | panel) for one in (HERE, Path(sys.argv[1]).resolve()))
    for name, own in ours.items():
        print(
            f"{name:40}{own:9.4f} s {theirs[name]:9.4f} s {theirs[name] / own:6.1f} times as fast"
        )
