"""The report's size, cost and opening time at panel size.

    python benchmarks/report_size.py [COUNT ...]

Twenty series go through every stage. Their results are then repeated under new names, each with
a d of its own, so that the page has as much to hold as that of a real panel.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

import lmcore as lm
from lmcore.config.stages import SERIES_RESULTS
from lmcore.io.results import Results
from lmcore.io.store import write_dataset
from lmcore.report import write_report

LENGTH, DISTINCT = 200, 20


def store_repeated(tree: xr.DataTree, count: int, folder: Path) -> None:
    names = np.array([f"station_{k:06d}" for k in range(count)], dtype=object)
    for stage in SERIES_RESULTS:
        node = tree[stage].to_dataset().isel(series=np.arange(count) % DISTINCT)
        if stage == "summary":
            for name in ("d", "d_low", "d_high"):
                node[name] += np.random.default_rng(0).normal(0, 0.1, count)
        write_dataset(node.assign_coords(series=names), folder / f"{stage}.nc")
    (folder / "provenance.json").write_text(tree.attrs["provenance"])


def seconds_to_open(page: Path) -> float:
    """The CPU time of Chromium's renderer, from its start until the page has loaded."""
    if not (chromium := shutil.which("chromium")):
        return float("nan")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        tab = playwright.chromium.launch(executable_path=chromium, args=quiet).new_page()
        session = tab.context.new_cdp_session(tab)
        session.send("Performance.enable")
        tab.goto(page.as_uri(), timeout=120_000)
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")


def main(counts: list[int]) -> None:
    series = [lm.simulate_arfima(LENGTH, k / DISTINCT, seed=k) for k in range(DISTINCT)]
    tree = lm.analyse(np.column_stack(series), {"model": {"max_order": [1, 1]}})
    print(f"{'series':>8} {'MB':>6} {'CPU s to write':>15} {'CPU s to open':>14}")
    for count in counts:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            store_repeated(tree, count, folder)
            start = time.process_time()
            write_report(Results(folder), folder)
            cost, page = time.process_time() - start, folder / "report.html"
            size = page.stat().st_size / 1e6
            print(f"{count:>8,} {size:>6.1f} {cost:>15.1f} {seconds_to_open(page):>14.1f}")


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [1000, 10_000, 100_000])
