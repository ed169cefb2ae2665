"""A study's forecasts on real series, beside stored scores of other methods.

python benchmarks/forecasts.py FOLDER

FOLDER holds forecast-cases.json.gz, a list of {group, name, frequency, start, mase_lag,
volatility, train, test}, and forecast-scores.csv, with the columns case, method, mase and
scaled_interval_score.
"""

import gzip
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import lmcore as lm

STEPS = {"monthly": "MS", "annual": "YS", "business-daily": "B"}
PEERS = {"m3": "ets", "fred": "auto.arima", "volatility": "HAR"}


def read_cases(folder: Path) -> list[dict]:
    with gzip.open(folder / "forecast-cases.json.gz") as file:
        return json.load(file)


def series_of(case: dict) -> pd.Series:
    values = np.array(case["train"], dtype=float)
    dates = pd.date_range(
        case["start"], periods=values.size, freq=STEPS[case["frequency"]], unit="s"
    )
    return pd.Series(values, dates, name=case["name"])


def score(case: dict, fit: xr.Dataset) -> dict:
    """Both scores are over the mean absolute error of the naive forecast within the sample.

    The interval score is the width plus 40 times any miss (Gneiting and Raftery 2007).
    """
    row = {"case": case["name"], "group": "volatility" if case["volatility"] else case["group"]}
    if fit["status"].item() != "ok":
        return row | {"failed": True}
    past, truth, lag = (
        np.array(case["train"], float),
        np.array(case["test"], float),
        case["mase_lag"],
    )
    made, low, high = (fit[f"forecast{end}"].values[: truth.size] for end in ("", "_low", "_high"))
    naive = np.nanmean(np.abs(past[lag:] - past[:-lag]))
    outside = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    return row | {
        "failed": False,
        "mase": np.abs(truth - made).mean() / naive,
        "scaled_interval_score": np.mean(high - low + 40 * outside) / naive,
        "coverage": np.mean((low <= truth) & (truth <= high)),
    }


def compare(rows: list[dict], folder: Path) -> None:
    """The geometric mean of the ratio to each group's peer, with a 95% interval."""
    peers = pd.read_csv(folder / "forecast-scores.csv").pivot(index="case", columns="method")
    for group, ours in pd.DataFrame(rows).set_index("case").groupby("group"):
        peer = PEERS.get(group, "naive")
        print(f"{group}: {len(ours)} cases, {ours['failed'].sum()} failed", end="; ")
        print(f"coverage {ours['coverage'].mean():.3f}")
        for measure in ("mase", "scaled_interval_score"):
            logs = np.log(ours[measure] / peers[measure][peer]).dropna()
            ratio, low, high = np.exp(logs.mean() + np.array([0, -1.96, 1.96]) * logs.sem())
            print(f"  {measure} over {peer}'s: {ratio:.3f} ({low:.2f} to {high:.2f})")


if __name__ == "__main__":
    folder, config = Path(sys.argv[1]), {"refine": {"enabled": False}}
    scores = [
        score(case, lm.analyse(series_of(case), config)["model"].to_dataset().isel(series=0))
        for case in read_cases(folder)
    ]
    compare(scores, folder)
