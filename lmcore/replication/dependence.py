"""Calibration of the tests of correlation, and of the trend in short records."""

import itertools

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from lmcore.accounts.correlation import character, correlate
from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.types import FloatArray
from lmcore.replication.calibration import headline_of
from lmcore.replication.table import ReplicatedTable
from lmcore.simulate.arfima import arfima_rows

TITLE = "Dependence: the tests of correlation, and the trend in short records"
QUICK = 4
FULL = 400

# Each kind's d, AR root and added noise.
_KINDS = {
    "white noise": (0.0, 0.0, 0.0),
    "AR 0.8": (0.0, 0.8, 0.0),
    "d = 0.4": (0.4, 0.0, 0.0),
    "random walk": (1.0, 0.0, 0.0),
    "AR 0.95 under noise": (0.0, 0.95, 3.0),
}
_BURN_IN, _LINK = 500, 0.3


def run(replications: int, seed: int = 0) -> list[ReplicatedTable]:
    rng = np.random.default_rng(seed)
    sizes = [size_table(n, replications, rng) for n in (100, 300, 1000)]
    return [*sizes, power_table(300, replications, rng), short_table(replications, rng)]


def _series(kind: str, shocks: FloatArray, rng: np.random.Generator) -> FloatArray:
    d, root, noise = _KINDS[kind]
    rows = fractional_difference(lfilter([1], [1, -root], shocks), -d)[:, _BURN_IN:]
    return rows + noise * rng.normal(size=rows.shape)


def _rejections(found: list[dict[str, float]]) -> dict[str, float]:
    table = pd.DataFrame(found)
    return {
        name: float((table[name] < 0.05).mean())
        for name in ("pvalue", "pvalue_shocks", "pvalue_peak")
    }


def size_table(n: int, replications: int, rng: np.random.Generator) -> ReplicatedTable:
    count, shape = replications + 2, (replications + 2, n + _BURN_IN)
    known = {
        kind: list(map(character, _series(kind, rng.normal(size=shape), rng))) for kind in _KINDS
    }
    rows = []
    for y, x in itertools.combinations_with_replacement(_KINDS, 2):
        found = [
            correlate(known[y][k], known[x][(k + on) % count])
            for k in range(count)
            for on in (1, 2)
        ]
        rows.append({"y": y, "x": x} | _rejections(found))
    return ReplicatedTable(
        f"Independent pairs: n = {n:,}, {2 * count} pairs from {count} series of each kind",
        "The share that each test rejects at 5%.",
        pd.DataFrame(rows),
    )


def power_table(n: int, replications: int, rng: np.random.Generator) -> ReplicatedTable:
    rows = []
    for kind in _KINDS:
        own, other = rng.normal(size=(2, max(replications // 4, 2), n + _BURN_IN))
        y, x = (
            _series(kind, one, rng) for one in (own, _LINK * own + np.sqrt(1 - _LINK**2) * other)
        )
        found = [correlate(character(one), character(two)) for one, two in zip(y, x, strict=True)]
        rows.append({"both": kind} | _rejections(found))
    return ReplicatedTable(
        f"Shocks correlated {_LINK}: n = {n}, {len(found)} replications",
        "The share that each test rejects at 5%.",
        pd.DataFrame(rows),
    )


def short_table(replications: int, rng: np.random.Generator) -> ReplicatedTable:
    rows = []
    kinds = {"white noise": (0.0, ()), "AR 0.5": (0.0, (0.5,)), "d = 0.3": (0.3, ())}
    for n, (kind, (d, ar)) in itertools.product((20, 25, 50), kinds.items()):
        found = headline_of(
            arfima_rows(n, d, ar, (), size=replications, rng=rng) + 0.05 * np.arange(n)
        )
        covered = (found["trend_low"] <= 0.05) & (found["trend_high"] >= 0.05)
        shares = {"coverage": covered, "found": found["trend_pvalue"] < 0.05}
        rows.append(
            {"n": n, "swings": kind} | {key: float(one.mean()) for key, one in shares.items()}
        )
    return ReplicatedTable(
        f"The trend in short records: {replications} replications",
        "The slope is 0.05 standard deviations of a shock for each step.",
        pd.DataFrame(rows),
    )
