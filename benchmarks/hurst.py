"""The Hurst estimators and the two tests on simulated series, for docs/validation/hurst.md.

Usage: python benchmarks/hurst.py coverage | errors | change | group | speed
``speed`` needs nolds, fathon and MFDFA, which lmcore does not install.
"""

import sys
import time

import numpy as np
import pandas as pd

import lmcore as lm
from lmcore.diagnostics.change import find_change
from lmcore.diagnostics.change_date import date_change
from lmcore.diagnostics.qu_group import EXPONENT, group_qu
from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.recursion import arma_filter
from lmcore.simulate.arfima import arfima_rows

RNG = np.random.default_rng(2025)


def draw(n, rows, d, ar=(), ma=(), **more):
    return arfima_rows(n, d, ar, ma, size=rows, rng=RNG, **more)


def steps(n, rows):
    """About six shifts of one standard deviation each."""
    return (RNG.normal(size=(rows, n)) * (RNG.random((rows, n)) < 6 / n)).cumsum(axis=1)


def coverage():
    """A withheld interval counts as a miss."""
    for n in (300, 1000):
        for d in (-0.3, 0.0, 0.2, 0.4, 1.0):
            x, row = draw(n, 1000, d).T, {"n": n, "d": d}
            fits = {"dfa": lm.dfa(x), "dfa 2": lm.dfa(x, 2), "wavelet": lm.wavelet_hurst(x)}
            for name, fit in fits.items():
                row[name] = float(((fit.d_low < d) & (d < fit.d_high)).mean())
            row["dfa withheld"] = float(fits["dfa"].d_low.isnull().mean())
            row["plain bias"] = float(fits["dfa"].hurst_uncorrected.mean()) - 0.5 - d
            yield row | {"bias": float(fits["dfa"].d.mean()) - d}


def errors(n=1000, rows=60):
    designs = {
        "white noise": (0.0, draw(n, rows, 0.0)),
        "d = 0.3": (0.3, draw(n, rows, 0.3)),
        "random walk": (1.0, draw(n, rows, 1.0)),
        "AR 0.5": (0.0, draw(n, rows, 0.0, [0.5])),
        "AR 0.8": (0.0, draw(n, rows, 0.0, [0.8])),
        "d = 0.3, AR 0.5": (0.3, draw(n, rows, 0.3, [0.5])),
        "d = 0.3, trend": (0.3, draw(n, rows, 0.3) + 3 * np.arange(n) / n),
        "level shifts": (0.0, draw(n, rows, 0.0) + steps(n, rows)),
    }
    config = {"model": {"enabled": False}, "memory": {"comparators": False}}
    for name, (d, x) in designs.items():
        fits = {"headline": lm.analyse(x.T, config)["memory"]}
        fits |= {f.__name__: f(x.T) for f in (lm.dfa, lm.wavelet_hurst, lm.rescaled_range)}
        rmse = {key: float(np.sqrt(((fit.d - d) ** 2).mean())) for key, fit in fits.items()}
        yield {"design": name, **rmse, "dfa withheld": float(fits["dfa"].d_low.isnull().mean())}


def changing(n, rows, before, after):
    """Each shock fades at the rate of its own time, so the level does not jump."""
    shocks, early = RNG.normal(size=(rows, n)), np.arange(n) < n // 2
    first = fractional_difference(shocks * early, -before)
    return first + fractional_difference(shocks * ~early, -after)


def change(rows=1000):
    for n in (300, 1000):
        late = np.arange(n) >= n // 2
        nulls = {
            "white noise": draw(n, rows, 0.0),
            "d = 0.4": draw(n, rows, 0.4),
            "random walk": draw(n, rows, 1.0),
            "AR 0.5": draw(n, rows, 0.0, [0.5]),
            "AR 0.9": draw(n, rows, 0.0, [0.9]),
            "d = 0.3, AR 0.5": draw(n, rows, 0.3, [0.5]),
            "d = 0.3, MA -0.6": draw(n, rows, 0.3, (), [-0.6]),
            "d = 0.3, GARCH": draw(n, rows, 0.3, shocks="garch"),
            "volatility triples": fractional_difference(draw(n, rows, 0) * (1 + 2 * late), -0.3),
            "one shift of 1.5": draw(n, rows, 0.2) + 1.5 * (np.arange(n) > 0.3 * n),
            "AR from 0 to 0.5": np.where(late, draw(n, rows, 0.2, [0.5]), draw(n, rows, 0.2)),
        }
        for name, x in nulls.items():
            yield {"n": n, "design": name, "rejected": (find_change(x).pvalue < 0.05).mean()}
        changes = {f"d {a} to {b}": changing(n, rows, a, b) for a, b in [(0.1, 0.5), (0, 1)]}
        changes["d 0.1 to 0.5, AR 0.5"] = arma_filter([0.5], (), changing(n, rows, 0.1, 0.5))
        for name, x in changes.items():
            found = find_change(x)
            some = (found.pvalue < 0.05) & (np.cumsum(found.pvalue < 0.05) <= 100)
            at, earliest, latest = (one[some] for one in date_change(x, found.split, some)[:3])
            yield {
                "n": n,
                "design": name,
                "rejected": (found.pvalue < 0.05).mean(),
                "date error": np.median(np.abs(at - n // 2)),
                "date covered": ((earliest <= n // 2) & (n // 2 <= latest)).mean(),
            }


def group_designs(n):
    def mixed(x):
        return np.linalg.cholesky(0.5 * np.eye(len(x)) + 0.5) @ x

    def lagged():
        x = draw(n + 2, 2, 0.3)
        return np.vstack([x[0, 2:], x[0, :-2] + x[1, 2:] / 2])

    return {
        "d = 0.4": lambda: mixed(draw(n, 3, 0.4)),
        "AR 0.5": lambda: mixed(draw(n, 2, 0.0, [0.5])),
        "AR 0.8": lambda: mixed(draw(n, 2, 0.0, [0.8])),
        "d = 0.3, AR 0.5": lambda: mixed(draw(n, 3, 0.3, [0.5])),
        "d = 0.3, MA -0.5": lambda: mixed(draw(n, 2, 0.3, (), [-0.5])),
        "d = 0.3, GARCH": lambda: mixed(draw(n, 2, 0.3, shocks="garch")),
        "cointegrated": lambda: draw(n, 1, 1.0) + draw(n, 3, 0.0),
        "lag of 2": lagged,
        "shared shifts": lambda: steps(n, 1) + draw(n, 3, 0.0),
        "shifts in one of three": lambda: steps(n, 1) * [[1], [0], [0]] + draw(n, 3, 0.0),
    }


def group(rows=400):
    for n in (300, 1000):
        for name, make in group_designs(n).items():
            rejected = [group_qu(make(), int(n**EXPONENT)).pvalue < 0.05 for _ in range(rows)]
            yield {"n": n, "design": name, "rejected": np.mean(rejected)}


def speed(sampled=50):
    """CPU seconds for 1,000 series of 4,000. The peers are timed on a sample of them."""
    import fathon
    from MFDFA import MFDFA
    from nolds.measures import dfa as nolds_dfa

    x = draw(4000, 1000, 0.3)
    table = np.ascontiguousarray(x.T)
    lm.dfa(table[:100, :2])
    start = time.process_time()
    fit = lm.dfa(table)
    yield {"package": "lmcore", "seconds": time.process_time() - start}
    scales = fit.scale.values[0]
    peers = {
        "MFDFA": lambda row: MFDFA(row, scales, order=1, q=2)[1][:, 0],
        "fathon": lambda row: fathon.DFA(np.cumsum(row - row.mean())).computeFlucVec(
            scales, polOrd=1, revSeg=True
        )[1],
        "nolds": lambda row: nolds_dfa(row, scales, overlap=False, fit_exp="poly"),
    }
    for name, peer in peers.items():
        start = time.process_time()
        found = np.array([peer(row) for row in x[:sampled]])
        row = {"package": name, "seconds": (time.process_time() - start) * len(x) / sampled}
        if found.ndim == 2:
            row["difference"] = f"{np.abs(found / fit.fluctuation.values[:sampled] - 1).max():.0e}"
        yield row


if __name__ == "__main__":
    study = {one.__name__: one for one in (coverage, errors, change, group, speed)}[sys.argv[1]]
    print(pd.DataFrame(study()).round(3).to_string(index=False, na_rep=""))
