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
BOUNDED = ["UNRATE", "CUMFNS"]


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


def read_fred_md(folder):
    table = pd.read_csv(folder / "fred_md.csv", index_col=0)
    codes, table = table.iloc[0], table.iloc[1:].dropna(how="all")
    table.index = pd.to_datetime(table.index)
    logged = codes.index[codes.isin(LOGGED_CODES)]
    table[logged] = np.log(table[logged])
    return table


def findings(table):
    """The summary, with the frequencies of every peak and of those that are named as cycles."""
    tree = lm.analyse(table, {"memory": {"comparators": False}, "model": {"enabled": False}})
    found, peaks = tree["summary"].to_dataset().to_dataframe(), tree["poles"]
    named = peaks["confirmed"].values & (peaks["origin"].values == "")
    found["peaks"] = list(peaks["frequency"].values)
    found["cycles"] = [at[own] for at, own in zip(found["peaks"], named, strict=True)]
    return found


def fred_md(table):
    middle = len(table) // 2
    found, first, second = (findings(one) for one in (table, table[:middle], table[middle:]))
    sure = (first["account_probability"] >= 0.75) & (second["account_probability"] >= 0.75)
    in_both = [
        all((np.abs(half["peaks"][name] - at) < 0.05 + 0.1 * at).any() for half in (first, second))
        for name, cycles in found["cycles"].items()
        for at in cycles
    ]
    return {
        "halves contradict": (sure & (first["account"] != second["account"])).mean(),
        "rates surely above 1": sum(
            (one.loc[BOUNDED, "p_above_one"] >= 0.75).sum() for one in (found, first, second)
        ),
        "cycles named": len(in_both),
        "of them in both halves": sum(in_both),
        "series": len(found),
        "reliable": found["reliable"].mean(),
        "sure": (found["account_probability"] >= 0.75).mean(),
        "median width": (found["d_high"] - found["d_low"]).median(),
        "shocks surely last": (found["p_lasting"] >= 0.75).mean(),
        **found["account"].value_counts(),
    }


if __name__ == "__main__":
    rows = pd.DataFrame(agreed(Path(sys.argv[1])))
    print(rows.round(2).to_string(index=False))
    wrong = (~rows["right"] & (rows["account_probability"] >= 0.75)).sum()
    print(f"{rows['right'].sum()} of {len(rows)} right; {wrong} sure and wrong")
    print(pd.Series(fred_md(read_fred_md(Path(sys.argv[1])))).round(2).to_string())
