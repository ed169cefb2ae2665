"""Time and memory of the whole pipeline on large inputs.

    python benchmarks/panels.py panel [--series 1000] [--direct] [--change-one]
    python benchmarks/panels.py scaling
    python benchmarks/panels.py long
    python benchmarks/panels.py screen

Run it on a quiet machine: the figures are wall-clock times on two cores.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.csv

from lmcore.config.stages import SERIES_STAGES
from lmcore.config.study import Study
from lmcore.io.reading import read_file
from lmcore.pipeline.planning.sharding import shard_series
from lmcore.simulate.arfima import arfima_rows
from lmcore.stages.chain import run_stage
from lmcore.stages.ingest import ingest
from lmcore.timegrid import GridSeries

CORES = 2
SCREEN = [
    "poles.enabled=false",
    "model.enabled=false",
    "memory.comparators=false",
    "shard_size=4000",
]
# d, AR and MA of the series, in equal shares.
DESIGNS = [
    (0.0, (), ()),
    (0.2, (), ()),
    (0.4, (), ()),
    (0.3, (0.5,), ()),
    (0.3, (), (0.5,)),
    (0.1, (0.6,), (0.3,)),
    (-0.2, (-0.4,), ()),
    (0.0, (0.8,), ()),
    (0.8, (), ()),
    (1.0, (0.3,), ()),
]


@dataclass(frozen=True)
class Cost:
    seconds: float
    largest_process_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.0f} s, largest process {self.largest_process_mb:,.0f} MB"


def write_panel(path: Path, count: int, n: int, first_value_plus: float = 0.0) -> None:
    rng = np.random.default_rng(0)
    designs = DESIGNS if count > 1 else [(0.3, (0.5,), (0.3,))]
    size = count // len(designs)
    rows = np.vstack([arfima_rows(n, *design, size=size, rng=rng) for design in designs]).round(4)
    rows[0, 0] += first_value_plus
    columns = {f"s{i}": row for i, row in enumerate(rows)}
    if n < 10_000:
        columns = {"date": np.datetime64("2000-01-01") + np.arange(n)} | columns
    pyarrow.csv.write_csv(pa.table(columns), path)


def run_pipeline(data: Path, out: Path, settings: list[str]) -> Cost:
    command = [sys.executable, "-m", "lmcore", "run", data, "--out", out, "--cores", str(CORES)]
    command += [f"--set={setting}" for setting in settings]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak_kb = 0
    while process.poll() is None:
        peak_kb = max(peak_kb, _peak_kb(process.pid))
        time.sleep(0.25)
    if process.returncode:
        raise SystemExit(f"The run failed with status {process.returncode}.")
    return Cost(time.perf_counter() - start, peak_kb / 1024)


def _peak_kb(pid: int) -> int:
    """The highest resident size that any live process of the run has reached."""
    try:
        family = [pid, *(child.pid for child in psutil.Process(pid).children(recursive=True))]
        lines = "".join(Path(f"/proc/{each}/status").read_text() for each in family).splitlines()
    except (psutil.Error, OSError):
        return 0
    return max((int(line.split()[1]) for line in lines if line.startswith("VmHWM")), default=0)


def _stages_directly(shard: list[GridSeries]) -> Counter[str]:
    study, seconds = Study(), Counter[str]()
    results = {"ingest": ingest(shard)}
    for stage in SERIES_STAGES:
        start = time.process_time()
        results[stage] = run_stage(stage, results, study)
        seconds[stage] = round(1000 * (time.process_time() - start))
    return seconds


def run_directly(data: Path) -> float:
    """The stage functions alone: no reading, storing, tables or report."""
    series = read_file(data, Study().read)
    start = time.perf_counter()
    with multiprocessing.get_context("fork").Pool(CORES) as pool:
        spent = sum(pool.map(_stages_directly, shard_series(series, None), 1), Counter[str]())
    seconds = time.perf_counter() - start
    print(
        "  ms for each series:", {stage: round(ms / len(series), 1) for stage, ms in spent.items()}
    )
    return seconds


def measure(
    count: int, n: int, settings: list[str], direct: bool = False, change_one: bool = False
) -> Cost:
    with tempfile.TemporaryDirectory() as scratch:
        data, out = Path(scratch, "panel.csv"), Path(scratch, "results")
        write_panel(data, count, n)
        cost = run_pipeline(data, out, settings)
        statuses = pd.read_csv(out / "summary.csv").status.value_counts().to_dict()
        sizes = {path.stat().st_ino: path.stat().st_size for path in out.rglob("*")}
        print(f"{count:,} series of {n:,} points: {cost}")
        print(f"  {statuses}; report {(out / 'report.html').stat().st_size / 1e6:.1f} MB;", end=" ")
        print(f"{sum(sizes.values()) / 1e6:,.0f} MB on disk", flush=True)
        if direct:
            seconds = run_directly(data)
            print(
                f"  stage functions directly: {seconds:.0f} s; ratio {cost.seconds / seconds:.2f}"
            )
        if change_one:
            write_panel(data, count, n, first_value_plus=1.0)
            again = run_pipeline(data, out, settings)
            print(f"  one series changed: {again}; {again.seconds / cost.seconds:.2f} of the first")
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("case", choices=["panel", "scaling", "long", "screen"])
    parser.add_argument("--series", type=int)
    parser.add_argument("--direct", action="store_true", help="also time the bare stage functions")
    parser.add_argument(
        "--change-one", action="store_true", help="also rerun with one series changed"
    )
    given = parser.parse_args()
    if given.case == "panel":
        measure(given.series or 1000, 2000, [], given.direct, given.change_one)
    elif given.case == "scaling":
        small = measure(1000, 2000, [], direct=True)
        large = measure(10_000, 2000, [], change_one=True)
        print(f"Ten times the series take {large.seconds / small.seconds:.1f} times as long.")
    elif given.case == "long":
        measure(1, 1_000_000, [])
    else:
        measure(given.series or 100_000, 1000, SCREEN)


if __name__ == "__main__":
    main()
