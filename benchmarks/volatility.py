"""The refinement and the forecast bands on real shocks, whose size changes.

Usage: python benchmarks/volatility.py FOLDER [REPLICATIONS] [SEED]

FOLDER holds fred_md.csv, and indices_daily.csv with columns of closing prices. Their residuals,
with signs drawn at random, drive fractional noise with d = 0.3.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from accounts_real import read_fred_md

import lmcore as lm
from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.turbulence import coming_variances

N, D = 500, 0.3


def residuals(x):
    """Of an AR(4) in the changes."""
    lagged = np.lib.stride_tricks.sliding_window_view(np.diff(x), 5)
    design = np.column_stack([lagged[:, :4], np.ones(len(lagged))])
    return lagged[:, 4] - design @ np.linalg.lstsq(design, lagged[:, 4])[0]


def efficiency(draw, replications, rng):
    x = np.array(
        [fractional_difference(draw() * rng.choice([-1, 1], N), -D) for _ in range(replications)]
    )
    plain, weighted = (lm.refine(x.T, volatility=one) for one in (False, True))
    errors = [float(((d - D) ** 2).mean()) for d in (plain["d_initial"], plain["d"], weighted["d"])]
    covered = [
        ((one["d_low"] <= D) & (one["d_high"] >= D)).sum() / one["d_low"].count()
        for one in (plain, weighted)
    ]
    return {
        "plain gain": errors[0] / errors[1],
        "weighted gain": errors[0] / errors[2],
        "gain claimed": float(weighted["gain"].median()),
        "error ratio": errors[2] / errors[1],
        "plain covers": float(covered[0]),
        "weighted covers": float(covered[1]),
        "withheld": float(weighted["d_low"].isnull().mean()),
    }


def bands(returns):
    """One-step 95% bands from the last 1,000 days, by thirds of the last month's turbulence."""
    rows = []
    for t in range(1000, returns.size, 3):
        past = returns[t - 1000 : t] - returns[t - 1000 : t].mean()
        reach = 1.96 * past.std() * np.sqrt(coming_variances(past, 1)[0])
        rows.append((past[-21:].std(), abs(returns[t]) < reach))
    table = pd.DataFrame(rows, columns=["turbulence", "covered"])
    thirds = pd.qcut(table["turbulence"], 3, ["calm", "middle", "turbulent"])
    return table["covered"].groupby(thirds, observed=True).mean()


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    count, seed = (int(one) for one in [*sys.argv[2:], *["600", "1"][len(sys.argv) - 2 :]])
    rng = np.random.default_rng(seed)
    monthly = [residuals(x.dropna().to_numpy()) for _, x in read_fred_md(folder).items()]
    prices = pd.read_csv(folder / "indices_daily.csv").filter(like="close")
    daily = {name: np.diff(np.log(x.dropna().to_numpy())) for name, x in prices.items()}

    def window(pool):
        shocks = pool[rng.integers(len(pool))]
        return shocks[rng.integers(shocks.size - N + 1) :][:N]

    draws = {
        "FRED-MD": lambda: window([one for one in monthly if one.size >= N]),
        "daily returns": lambda: window(list(daily.values())),
        "Gaussian": lambda: rng.normal(size=N),
        "t, 5 df": lambda: rng.standard_t(5, N),
        "sd trebles": lambda: rng.normal(size=N) * np.where(np.arange(N) < 0.7 * N, 1, 3),
    }
    print(pd.DataFrame({k: efficiency(draw, count, rng) for k, draw in draws.items()}).round(3))
    print(pd.DataFrame({name: bands(returns) for name, returns in daily.items()}).round(3))
