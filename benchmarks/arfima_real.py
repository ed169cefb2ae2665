"""The model stage on real series: its failures, its time, and its agreement with the headline.

python benchmarks/arfima_real.py FOLDER

FOLDER holds fred_md.csv as it is served, and cases.json, a list of {id, kind, file, columns,
transform} that names other files there.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import lmcore as lm

LOGGED_CODES = (4, 5, 6)


def single_series(folder: Path) -> None:
    lm.analyse(lm.simulate_arfima(100, 0.3, seed=0))  # loads the compiled code
    for case in json.loads((folder / "cases.json").read_text(encoding="utf-8")):
        if case["kind"] == "series":
            data = lm.read(folder / case["file"]).sel(series=case["columns"])
            start = time.process_time()
            tree = lm.analyse(data, {"precheck": {"transform": case["transform"]}})
            seconds, fit = time.process_time() - start, tree["model"].to_dataset().isel(series=0)
            print(f"{case['id']:<14}{seconds:5.1f} s  {fit.model.item()}, BIC {fit.bic.item():.1f}")


def fred_md(folder: Path) -> None:
    table = pd.read_csv(folder / "fred_md.csv", index_col=0).dropna(how="all")
    logged, table = table.iloc[0].isin(LOGGED_CODES), table.iloc[1:].copy()
    table.loc[:, logged] = np.log(table.loc[:, logged])
    table.index = pd.to_datetime(table.index)
    tree = lm.analyse(table, {"refine": {"enabled": False}})
    found, fits = (tree[name].to_dataset() for name in ("summary", "model"))
    inside = (found.d_low <= found.d_model) & (found.d_model <= found.d_high)
    print(f"FRED-MD: {int((fits.status != 'ok').sum())} of {inside.size} fail.")
    print(f"The model's d is inside the headline's interval in {int(inside.sum())}.")
    free, agrees = int(fits.fractional.sum()), int((inside & fits.fractional).sum())
    print(f"It was estimated in {free}, and is inside in {agrees} of those.")


if __name__ == "__main__":
    single_series(Path(sys.argv[1]))
    fred_md(Path(sys.argv[1]))
