"""A nightly study, replayed: 30 series of FRED-MD, a month longer in each of 24 runs.

Usage: python benchmarks/vintages.py FOLDER OUT

FOLDER holds fred_md.csv. A step of five standard deviations of its changes is planted in one
series.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from accounts_real import read_fred_md

RUNS, PLANTED_IN = 24, 12
CONFIG = """data: data.csv
snapshots: true
refine: {enabled: false}
memory: {comparators: false}
report: {max_sections: 0}
"""

if __name__ == "__main__":
    table, out = (
        read_fred_md(Path(sys.argv[1])).dropna(axis="columns").iloc[:, 1::3].iloc[:, :30],
        Path(sys.argv[2]),
    )
    first, stepped = len(table) - RUNS + 1, table.columns[3]
    table.loc[table.index[first + PLANTED_IN - 1] :, stepped] += 5 * table[stepped].diff().std()
    out.mkdir(parents=True)
    (out / "config.yaml").write_text(CONFIG)
    results, forecasts, changes, lines = out / "results", [], [], []
    for run in range(RUNS):
        table[: first + run].to_csv(out / "data.csv", index_label="date")
        command = [sys.executable, "-m", "lmcore", "run", out / "config.yaml", "--out", results]
        subprocess.run(command, check=True, capture_output=True)
        forecasts.append(pd.read_csv(results / "forecasts.csv"))
        lines.append(len((results / "digest.txt").read_text().splitlines()))
        changes += [pd.read_csv(results / "changes.csv").assign(run=run)] if run else []

    actual = (
        table.set_axis(table.index.strftime("%Y-%m-%d")).stack().rename_axis(["time", "series"])
    )
    apart = pd.concat(forecasts).join(actual.rename("actual"), ["time", "series"], "inner")
    keys = ["series", "time", "step"]
    apart, card = (
        one.set_index(keys).sort_index() for one in (apart, pd.read_csv(results / "scorecard.csv"))
    )
    same = apart.index.equals(card.index) and np.allclose(
        apart["actual"] - apart["forecast"], card["error"]
    )
    news = pd.concat(changes)
    print(f"{len(lines)} digests, of at most {max(lines)} lines")
    print(
        f"{len(card):,} outcomes, {card['inside'].mean():.1%} inside; as worked out apart: {same}"
    )
    print(
        f"In {table.shape[1] * (RUNS - 1)} series-months:", news["change"].value_counts(), sep="\n"
    )
    print(f"The step arrived in run {PLANTED_IN}:")
    print(news[(news["series"] == stepped) & (news["change"] != "new data")].to_string())
