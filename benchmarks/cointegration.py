"""Size, power and coverage of the methods for pairs and groups, by simulation.

python benchmarks/cointegration.py [size|estimates|tests|leads|rank|speed]... [--replications N]
"""

import argparse
import time
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from lmcore.cointegration.delays import undo_delays
from lmcore.cointegration.lead import find_lead
from lmcore.cointegration.pair import analyse_pair
from lmcore.cointegration.rank import analyse_group
from lmcore.cointegration.results.datasets import FORMS
from lmcore.cointegration.sample import Options, set_up
from lmcore.cointegration.verdict import cointegration_test
from lmcore.cointegration.whittle.fit import wrap_phase
from lmcore.replication.robinson_2008 import papers_pair
from lmcore.simulate.arfima import arfima_rows
from lmcore.simulate.pair import pair_rows

Draw = Callable[[int, np.random.Generator], np.ndarray]
Rows = Iterator[dict]
OPTIONS = Options()


def pair(d_error: float, d_regressor: float, **design) -> Draw:
    return lambda n, rng: pair_rows(n, (d_error, d_regressor), rng, **design)


def drifting(draw: Draw) -> Draw:
    return lambda n, rng: draw(n, rng) + np.outer([0.5, 0.3], np.arange(n))


def delayed(draw: Draw, steps: int) -> Draw:
    def moved(n: int, rng: np.random.Generator) -> np.ndarray:
        y, x = draw(n + steps, rng)
        return np.array([y[:n], x[steps:]])

    return moved


def noisy(draw: Draw, sd: tuple[float, float]) -> Draw:
    return lambda n, rng: draw(n, rng) + np.c_[list(sd)] * rng.standard_normal((2, n))


def garch(n: int, rng: np.random.Generator) -> np.ndarray:
    return np.array([[1, 1], [0, 1]]) @ arfima_rows(n, 1, size=2, rng=rng, shocks="garch")


NULLS = {
    **{f"d = {d}, ρ = {rho}": pair(d, d, rho=rho) for d in (0, 0.4, 1) for rho in (0, 0.8)},
    "d = 1, ρ = 0.99": pair(1, 1, rho=0.99),
    "d = 2, ρ = 0.8": pair(2, 2, rho=0.8),
    "d = (0.2, 0.9), ρ = 0.8": pair(0.2, 0.9, rho=0.8),
    "a random walk plus x, with d = 0.3": pair(1, 0.3, beta=2),
    "d = 0, both with trends": drifting(pair(0, 0)),
    "d = 1, ρ = 0.8, both drifting": drifting(pair(1, 1, rho=0.8)),
    "d = 1, ρ = 0.8, 3 steps apart": delayed(pair(1, 1, rho=0.8), 3),
    "d = 1, GARCH shocks": garch,
    "d = 0.4, ρ = 0.8, AR 0.7 in both": pair(0.4, 0.4, rho=0.8, ar=(0.7, 0.7)),
    "d = 1, ρ = 0.9, AR −0.3 and 0.6": pair(1, 1, rho=0.9, ar=(-0.3, 0.6)),
    "a random walk plus x, with d = 1 and AR 0.5": pair(1, 1, beta=1, ar=((), 0.5)),
    "a random walk plus x, with d = 1 and AR 0.7": pair(1, 1, beta=1, ar=((), 0.7)),
    "d = 1, ρ = 0.8, white noise on both": noisy(pair(1, 1, rho=0.8), (2, 2)),
}


def pvalue(values: np.ndarray) -> float:
    return cointegration_test(undo_delays(values, set_up(values, OPTIONS), OPTIONS)[1]).pvalue


def size(replications: int, rng: np.random.Generator) -> Rows:
    """How often pairs that are not cointegrated have a p-value under 0.05, or under 0.01."""
    for name, draw in NULLS.items():
        row: dict = {"design": name}
        for n in (200, 1000):
            pvalues = np.array([pvalue(draw(n, rng)) for _ in range(replications)])
            row |= {f"n={n}, {level}": np.mean(pvalues < level) for level in (0.05, 0.01)}
        yield row


def column(records: list[dict], name: str) -> np.ndarray:
    return np.array([record.get(name, np.nan) for record in records], dtype=float)


def coverage(records: list[dict], name: str, truth: float) -> float:
    """Among the intervals that were given."""
    low, high = column(records, f"{name}_low"), column(records, f"{name}_high")
    if name == "phase":
        truth = low + (wrap_phase(truth - low - np.pi / 2) + np.pi / 2)
    given = np.isfinite(low + truth)
    return ((low <= truth) & (truth <= high))[given].mean() if given.any() else np.nan


def estimates(replications: int, rng: np.random.Generator) -> Rows:
    """Power, and the coverage of the intervals where β is given; β is 1."""
    designs = [
        ("ρ = 0, no phase", 1000, (0.3, 1), pair(0.3, 1, beta=1)),
        ("ρ = 0.75", 1000, (0.3, 1), pair(0.3, 1, beta=1, rho=0.75)),
        ("ρ = 0.75", 200, (0.3, 1), pair(0.3, 1, beta=1, rho=0.75)),
        ("ρ = 0.75", 2048, (0.05, 0.45), pair(0.05, 0.45, beta=1, rho=0.75)),
        ("ρ = 0.75, AR 0.5", 2048, (0.05, 0.45), papers_design),
        ("ρ = 0.75", 1000, (0.2, 0.4), pair(0.2, 0.4, beta=1, rho=0.75)),
        ("AR 0.8 error", 1000, (0, 1), pair(0, 1, beta=1, rho=0.5, ar=(0.8, ()))),
        ("ρ = 0, noise on x too", 1000, (0, 1), noisy(pair(0, 1, beta=1, rho=0), (0, 4))),
    ]
    for name, n, (d_error, d_regressor), draw in designs:
        records = [analyse_pair(draw(n, rng), "yx", OPTIONS) for _ in range(replications)]
        found = [record for record in records if "beta" in record]
        phase = np.nan if name.startswith("ρ = 0,") else (d_regressor - d_error) * np.pi / 2
        yield {
            "design": f"n = {n}, δ = ({d_error}, {d_regressor}), {name}",
            "power": column(records, "cointegrated").mean(),
            "β given": len(found) / replications,
            "β covered": coverage(found, "beta", 1),
            "phase covered": coverage(found, "phase", phase),
            "d_error covered": coverage(found, "d_error", d_error),
            "bias of β": np.nanmean(column(found, "beta")) - 1,
            "of narrow band": np.nanmean(column(found, "beta_narrow_band")) - 1,
            "unsteady": 1 - column(found, "steady").mean(),
        }


def papers_design(n: int, rng: np.random.Generator) -> np.ndarray:
    return papers_pair(n, (0.05, 0.45), 0.75, rng)


def tests(replications: int, rng: np.random.Generator) -> Rows:
    """Size at 5% of the three forms of each test, and coverage of the means; n = 2,000."""
    designs = {
        ("one_sided", "weak_causality", "short_memory_error", "beta_zero"): pair(0, 0.3, rho=0.75),
        ("zero_phase",): pair(0, 0.3, rho=0.75, beta=1, phase=0),
    }
    stated = Options(assume_cointegration=True)
    for hypotheses, draw in designs.items():
        records = [analyse_pair(draw(2000, rng), "yx", stated) for _ in range(replications)]
        for hypothesis in hypotheses:
            row: dict = {"hypothesis": hypothesis, "mean_x covered": coverage(records, "mean_x", 0)}
            for suffix, form in FORMS.items():
                pvalues = column(records, f"pvalue_{hypothesis}{suffix}")
                row[form] = np.mean(pvalues[np.isfinite(pvalues)] < 0.05)
            yield row


def leads(replications: int, rng: np.random.Generator) -> Rows:
    """How often each series is named the leader; n = 1,000."""
    designs = {
        "none: unrelated, d = 1": pair(1, 1),
        "none: d = 0.4, ρ = 0.8": pair(0.4, 0.4, rho=0.8),
        "none: cointegrated, ρ = 0": pair(0, 1, beta=1),
        "x: by 1 step, d = 0.4, ρ = 0.6": delayed(pair(0.4, 0.4, rho=0.6), 1),
        "x: by 20 steps, d = 0, ρ = −0.6": delayed(pair(0, 0, rho=-0.6), 20),
        "x: by 5 steps, cointegrated": delayed(pair(0.3, 1, beta=1), 5),
        "y: phase πχ/2, d = (0.1, 0.3), ρ = 0.7": pair(0.1, 0.3, rho=0.7, phase=0.2 * np.pi),
    }
    for name, draw in designs.items():
        found = [find_lead(set_up(draw(1000, rng), OPTIONS).sample) for _ in range(replications)]
        signs = np.array([np.sign(lead.steps) * (lead.pvalue < 0.05) for lead in found])
        yield {"true leader": name, "y named": np.mean(signs > 0), "x named": np.mean(signs < 0)}


def rank(replications: int, rng: np.random.Generator) -> Rows:
    """Three series of 2,000 with d = 1, errors with d = 0.2, and trends correlated at 0.6."""
    mixing = np.linalg.cholesky(0.4 * np.eye(3) + 0.6)
    loadings = {0: np.eye(3), 1: np.array([[1, -0.5], [1, 0], [0, 1]]), 2: np.c_[[2, -1, 1]]}
    for true, loading in loadings.items():
        records = []
        for _ in range(replications):
            values = loading @ (mixing @ arfima_rows(2000, 1, size=3, rng=rng))[: 3 - true]
            values[:true] += arfima_rows(2000, 0.2, size=3, rng=rng)[:true]
            records.append(analyse_group(values, "abc", OPTIONS))
        right = [record for record in records if record["rank"] == true]
        row = {"rank": true, "right": len(right) / replications}
        if true:
            beta, low, high = (
                np.array([record[f"beta{end}"][:, true:] for record in right])
                for end in ("", "_low", "_high")
            )
            truth = loading[:true]
            row["β covered"] = np.mean((low <= truth) & (truth <= high))
            row["RMSE of β"] = np.sqrt(np.nanmean((beta - truth) ** 2))
        yield row


def speed(replications: int, rng: np.random.Generator) -> Rows:
    """CPU milliseconds for a pair, with every test and curve."""
    for n in (200, 2000, 20_000):
        row: dict = {"n": n}
        for name, draw in {"unrelated": pair(1, 1), "cointegrated": pair(0.3, 1, beta=1)}.items():
            draws = [draw(n, rng) for _ in range(min(replications, 20))]
            start = time.process_time()
            for values in draws:
                analyse_pair(values, "yx", OPTIONS)
            row[name] = round(1000 * (time.process_time() - start) / len(draws))
        yield row


def main() -> None:
    studies = {one.__name__: one for one in (size, estimates, tests, leads, rank, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies), help=", ".join(studies))
    parser.add_argument("--replications", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.studies:
        rows = studies[name](arguments.replications, np.random.default_rng(arguments.seed))
        print(studies[name].__doc__)
        print(pd.DataFrame(rows).round(3).to_string(index=False), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
