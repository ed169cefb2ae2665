"""The accounts on real series whose answer the literature agrees on, and on FRED-MD.

Usage: python benchmarks/accounts_real.py FOLDER

FOLDER holds fred_md.csv as the Federal Reserve Bank of St. Louis serves it, and cases.json: a list
of cases, each with a kind, id, file, columns, transform and answer.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import lmcore as lm

ACCEPTED = {
    "short memory": ["short_memory"],
    "long memory": ["long_memory"],
    "unit root": ["unit_root"],
    "d at least 1": ["unit_root", "above_one"],
    "level shift": ["level_shifts"],
}
LOGGED_CODES = (4, 5, 6)


def agreed(folder):
    cases = json.loads((folder / "cases.json").read_text(encoding="utf-8"))
    for case in cases["cases"] if isinstance(cases, dict) else cases:
        if case["kind"] == "series" and case["answer"] in ACCEPTED:
            config = {
                "read": {"columns": case["columns"]},
                "precheck": {"transform": case["transform"]},
                "model": {"enabled": False},
            }
            found = lm.analyse(folder / case["file"], config)["summary"].to_dataset().to_dataframe()
            row = found[["account", "account_probability", "reliable", "shift_times"]].iloc[0]
            yield {"id": case["id"], "right": row["account"] in ACCEPTED[case["answer"]], **row}


def fred_md(folder):
    table = pd.read_csv(folder / "fred_md.csv", index_col=0)
    codes, table = table.iloc[0], table.iloc[1:].dropna(how="all")
    table.index = pd.to_datetime(table.index)
    logged = codes.index[codes.isin(LOGGED_CODES)]
    table[logged] = np.log(table[logged])
    config = {"memory": {"comparators": False}, "refine": {"enabled": False}}
    found = lm.analyse(table, config)["summary"].to_dataset().to_dataframe()
    return {
        "series": len(found),
        "reliable": found["reliable"].mean(),
        "sure": (found["account_probability"] >= 0.75).mean(),
        "median width": (found["d_high"] - found["d_low"]).median(),
        "model inside": found["d_model"].between(found["d_low"], found["d_high"]).mean(),
        **found["account"].value_counts(),
    }


if __name__ == "__main__":
    rows = pd.DataFrame(agreed(Path(sys.argv[1])))
    print(rows.round(2).to_string(index=False))
    wrong = (~rows["right"] & (rows["account_probability"] >= 0.75)).sum()
    print(f"{rows['right'].sum()} of {len(rows)} right; {wrong} sure and wrong")
    print(pd.Series(fred_md(Path(sys.argv[1]))).round(2).to_string())
