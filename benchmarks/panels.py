"""Time and memory of the whole pipeline on large inputs.

    python benchmarks/panels.py panel [--series 1000] [--direct] [--change-one]
    python benchmarks/panels.py scaling
    python benchmarks/panels.py long
    python benchmarks/panels.py screen
    python benchmarks/panels.py grid [--degrees 2] [--screen]

Wall-clock times are for two cores, and need a quiet machine. CPU times do not.
"""

import argparse
import contextlib
import io
import multiprocessing
import os
import resource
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
import xarray as xr

from lmcore.config.stages import SERIES_STAGES
from lmcore.config.study import Study
from lmcore.io.reading import read_file
from lmcore.pipeline.planning.sharding import shard_series
from lmcore.pipeline.planning.shelf import Shelf
from lmcore.simulate.arfima import arfima_rows
from lmcore.stages.chain import run_stage
from lmcore.stages.ingest import ingest
from lmcore.timegrid import GridSeries

CORES = 2
SCREEN = [
    "poles.enabled=false",
    "model.enabled=false",
    "memory.comparators=false",
    "memory.accounts=false",
    "memory.method=local_whittle",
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
    cpu_seconds: float
    peak_mb: Counter[str]

    def __str__(self) -> str:
        peaks = ", ".join(f"{job} {mb:,}" for job, mb in self.peak_mb.most_common())
        return f"{self.seconds:.0f} s, {self.cpu_seconds:.0f} s of CPU; peak MB: {peaks}"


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
    start, cpu_before = time.perf_counter(), _cpu_of_children()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peaks = Counter[str]()
    while process.poll() is None:
        with contextlib.suppress(psutil.Error, OSError):
            peaks |= _peak_mb(psutil.Process(process.pid))
        time.sleep(0.25)
    if process.returncode:
        raise SystemExit(f"The run failed with status {process.returncode}.")
    return Cost(time.perf_counter() - start, _cpu_of_children() - cpu_before, peaks)


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _peak_mb(launcher: psutil.Process) -> Counter[str]:
    """The highest resident size that the live processes of each kind have reached."""
    peaks = Counter[str]()
    for process in [launcher, *launcher.children(recursive=True)]:
        words = process.cmdline()
        kind = words[-2] if "lmcore.pipeline.job" in words else "command"
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM"):
                peaks[kind] = max(peaks[kind], int(line.split()[1]) // 1024)
    return peaks


def _bytes_in(folder: Path) -> int:
    """A file with two names counts once."""
    return sum({path.stat().st_ino: path.stat().st_size for path in folder.rglob("*")}.values())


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
    series, shelf = read_file(data, Study().read), Shelf(io.BytesIO())
    shards = [shelf.take(shard) for shard in shard_series(shelf.put(series), None)]
    start = time.perf_counter()
    with multiprocessing.get_context("fork").Pool(CORES) as pool:
        spent = sum(pool.map(_stages_directly, shards, 1), Counter[str]())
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
        print(f"{count:,} series of {n:,} points: {cost}")
        print(f"  {statuses}; report {(out / 'report.html').stat().st_size / 1e6:.1f} MB;", end=" ")
        print(f"{_bytes_in(out) / 1e6:,.0f} MB on disk", flush=True)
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


def write_field(path: Path, degrees: float, months: int = 600) -> xr.DataArray:
    """A monthly field with a season, land, and warming north of 30°. Returns the true d."""
    rng = np.random.default_rng(0)
    lat, lon = (
        xr.DataArray(values, {name: values}, name, attrs={"units": units})
        for name, units, values in (
            ("lat", "degrees_north", np.arange(degrees / 2 - 90, 90, degrees)),
            ("lon", "degrees_east", np.arange(degrees / 2, 360, degrees)),
        )
    )
    sea = np.cos(np.radians(2 * lat)) * np.sin(np.radians(3 * lon)) < 0.3
    d = (0.225 + 0.225 * np.cos(np.radians(lat)) * np.sin(np.radians(lon))).round(2).where(sea)
    values = np.full((*d.shape, months), np.nan, np.float32)
    for each in np.unique(d.values[sea.values]):
        cells = d.values == each
        values[cells] = arfima_rows(months, each, (), (), size=cells.sum(), rng=rng)
    steps = np.arange(months)
    values += 3 * np.sin(np.radians(lat.values))[:, None, None] * np.cos(np.pi * steps / 6)
    values[lat.values > 30] += 2 * steps / months
    times = pd.date_range("1970-01-01", periods=months, freq="MS")
    field = xr.DataArray(values, {"lat": lat, "lon": lon, "time": times}, name="sst")
    field.assign_attrs(units="K").transpose("time", ...).to_netcdf(path, engine="h5netcdf")
    return d


def measure_grid(degrees: float, settings: list[str], folder: Path) -> None:
    data, out = folder / "field.nc", folder / "results"
    truth = write_field(data, degrees)
    cost = run_pipeline(data, out, settings)
    maps = xr.load_dataset(out / "maps.nc")
    print(f"{truth.size:,} cells, {int(truth.count()):,} of them at sea: {cost}")
    size, left = data.stat().st_size, _bytes_in(out)
    print(f"  {size / 1e6:,.0f} MB of data leave {left / 1e6:,.0f} MB, {left / size:.2f} times")
    error, sea = maps.d - truth, truth.notnull()
    covered = ((maps.d_low <= truth) & (truth <= maps.d_high)).where(sea)
    by_d = maps.d.groupby(truth.rename("truth")).mean()
    print(
        f"  blank just on land: {maps.d.notnull().equals(sea)}; d has bias {error.mean():.3f}, "
        f"RMSE {np.sqrt((error**2).mean()):.3f}, correlation {xr.corr(maps.d, truth):.2f} "
        f"({xr.corr(by_d, by_d.truth):.3f} once cells of one d are averaged), "
        f"coverage {covered.mean():.3f}"
    )
    if "trend_significant" in maps:
        found, warms = maps.trend_significant == 1, sea & (maps.lat > 30)
        print(
            f"  of the trends, {(found & warms).sum() / warms.sum():.3f} are marked; "
            f"of the marks, {(found & ~warms).sum() / found.sum():.3f} are false"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("case", choices=["panel", "scaling", "long", "screen", "grid"])
    parser.add_argument("--degrees", type=float, default=2, help="the width of a grid's cells")
    parser.add_argument("--screen", action="store_true", help="give a grid the cheap estimator")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave a grid's run")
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
    elif given.case == "grid":
        with tempfile.TemporaryDirectory() as scratch:
            if given.keep:
                given.keep.mkdir()
            settings = SCREEN if given.screen else ["model.enabled=false"]
            measure_grid(given.degrees, settings, given.keep or Path(scratch))
    elif given.case == "long":
        measure(1, 1_000_000, [])
    else:
        measure(given.series or 100_000, 1000, SCREEN)


if __name__ == "__main__":
    main()
