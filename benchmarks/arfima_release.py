"""CPU time against an earlier checkout, measured in turns so that both meet the same load.

python benchmarks/arfima_release.py EARLIER_CHECKOUT [FRED_MD_CSV]
"""

import itertools
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import lmcore as lm
from lmcore.simulate.arfima import arfima_rows
from lmcore.simulate.gegenbauer import gegenbauer_rows

FRED_PARTS = 4


def work(fred_md: list[str]) -> dict[str, list[Callable[[], object]]]:
    jobs = {}
    for n, size in ((300, 20), (1000, 12), (10_000, 5)):
        rows = arfima_rows(n, 0.3, [0.5], [0.3], size=size, rng=np.random.default_rng(n))
        jobs[f"ARFIMA(1,d,1), n = {n:,}"] = [partial(lm.fit_arfima, x, (1, 1)) for x in rows]
    rng = np.random.default_rng(0)
    rows = sum(gegenbauer_rows(1500, 0.35, at, size=3, rng=rng) for at in (0.6, 1.7))
    jobs["every stage, n = 1,500 with two cycles"] = [partial(lm.analyse, x) for x in rows]
    designs = itertools.product((0.0, 0.3, 0.8, 1.0), ([], [0.5]))
    rows = np.hstack([arfima_rows(2000, *one, size=3, rng=rng).T[:, None] for one in designs])
    panels = (rows[:, :, copy] for copy in range(3))
    jobs["every stage, 8 series of 2,000"] = [partial(lm.analyse, panel) for panel in panels]
    for path in fred_md:
        table = pd.read_csv(path, skiprows=[1], index_col=0, parse_dates=True).dropna(how="all")
        parts = (table.iloc[:, first :: 4 * FRED_PARTS] for first in range(1, 4 * FRED_PARTS, 4))
        jobs["every stage, 8 series of FRED-MD"] = [partial(lm.analyse, part) for part in parts]
    return jobs


def serve(jobs: list[Callable[[], object]]) -> None:
    """Time each job whose number comes in."""
    for line in sys.stdin:
        start = time.process_time()
        jobs[int(line)]()
        print(time.process_time() - start, flush=True)


def compare(earlier: str, fred_md: list[str]) -> None:
    command = [sys.executable, "-P", __file__, "--serve", *fred_md]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    # Waiting BLAS threads count as CPU time, and can make a checkout look ten times as slow.
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with (
        subprocess.Popen(command, env=one_thread | {"PYTHONPATH": earlier}, **pipes) as old,
        subprocess.Popen(command, env=one_thread, **pipes) as new,
    ):

        def seconds(server: subprocess.Popen, number: int) -> float:
            print(number, file=server.stdin)
            return float(server.stdout.readline())

        first = 0
        for name, jobs in work(fred_md).items():
            numbers, first = range(first, first + len(jobs)), first + len(jobs)
            for server in (old, new):
                seconds(server, numbers[0])  # loads the modules and the compiled code
            before, now = np.mean([[seconds(old, i), seconds(new, i)] for i in numbers], axis=0)
            print(f"{name:<42}{before:8.3f} s{now:8.3f} s{before / now:6.1f} times", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve([job for jobs in work(sys.argv[2:]).values() for job in jobs])
    else:
        compare(sys.argv[1], sys.argv[2:])
