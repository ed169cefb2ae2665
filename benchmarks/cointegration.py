"""Size, power and coverage of the methods for pairs and groups, by simulation.

python benchmarks/cointegration.py [STUDY]... [--replications N] [--seed S] [--only TEXT]
python benchmarks/cointegration.py --real FOLDER
"""

import argparse
import json
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import lmcore as lm
from lmcore.cointegration.delays import undo_delays
from lmcore.cointegration.fcvar.analysis import analyse_system
from lmcore.cointegration.fcvar.request import request_for
from lmcore.cointegration.pair import analyse_pair
from lmcore.cointegration.rank import analyse_group
from lmcore.cointegration.results.datasets import FORMS
from lmcore.cointegration.sample import Options, set_up
from lmcore.cointegration.verdict import cointegration_test, detectable
from lmcore.cointegration.whittle.fit import wrap_phase
from lmcore.numerics.filters import fractional_difference
from lmcore.replication.robinson_2008 import papers_pair
from lmcore.simulate.arfima import arfima_rows
from lmcore.simulate.pair import pair_rows

Draw = Callable[[int, np.random.Generator], np.ndarray]
Rows = Iterator[dict]
OPTIONS = Options()


class Run(NamedTuple):
    replications: int
    seed: int
    only: str

    def designs(self, named: dict) -> Iterator[tuple]:
        """Those asked for, each with draws of its own."""
        for place, (name, design) in enumerate(named.items()):
            if self.only in str(name):
                yield name, design, np.random.default_rng([self.seed, place])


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
    "d = 0.7, ρ = 0": pair(0.7, 0.7),
    "d = 0, ρ = 0, AR 0.8 in both": pair(0, 0, ar=(0.8, 0.8)),
    "d = (0.3, 1), ρ = 0": pair(0.3, 1),
    "a random walk plus 2x, 1 step late": delayed(pair(1, 1, beta=2), 1),
    "a random walk plus 2x, 2 steps late": delayed(pair(1, 1, beta=2), 2),
}
LINKS = {
    "AR 0.8": pair(0, 1, beta=1, ar=(0.8, ())),
    "AR 0.9": pair(0, 1, beta=1, ar=(0.9, ())),
    "d = 0.6": pair(0.6, 1, beta=1),
}


def pvalue(values: np.ndarray) -> float:
    return cointegration_test(undo_delays(values, set_up(values, OPTIONS), OPTIONS)[1]).pvalue


def rejections(draw: Draw, lengths: tuple[int, ...], run: Run, rng: np.random.Generator) -> dict:
    row = {}
    for n in lengths:
        pvalues = np.array([pvalue(draw(n, rng)) for _ in range(run.replications)])
        row |= {f"n={n}, {level}": np.mean(pvalues < level) for level in (0.05, 0.01)}
    return row


def size(run: Run) -> Rows:
    """How often pairs that are not cointegrated have a p-value under 0.05, or under 0.01."""
    for name, draw, rng in run.designs(NULLS):
        yield {"design": name} | rejections(draw, (200, 500, 1000), run, rng)


def power(run: Run) -> Rows:
    """How often a link to a random walk is found, by the kind of error."""
    for name, draw, rng in run.designs(LINKS):
        yield {"error": name} | rejections(draw, (200, 500), run, rng)


def reach(run: Run) -> Rows:
    """How often the links that are said to be found half the time are found."""
    for n, _, rng in run.designs(dict.fromkeys((60, 200, 1000))):
        every = (detectable(set_up(pair(1, 1)(n, rng), OPTIONS)) for _ in range(20))
        said = max(every, key=len)
        gap, ar = said["detectable_gap"], 0.5 ** (1 / said["detectable_half_life"])
        links = {
            "gap, d = 1": pair(1 - gap, 1, beta=1),
            "gap, d = 0.6": pair(0.6 - gap, 0.6, beta=1),
            "half-life": pair(0, 1, beta=1, ar=(ar, ())),
        }
        found = {k: rejections(draw, (n,), run, rng)[f"n={n}, 0.05"] for k, draw in links.items()}
        yield {"n": n} | said | found


def column(records: list[dict], name: str) -> np.ndarray:
    return np.array([record.get(name, np.nan) for record in records], dtype=float)


def coverage(records: list[dict], name: str, truth: float) -> float:
    """Among the intervals that were given."""
    low, high = column(records, f"{name}_low"), column(records, f"{name}_high")
    if name == "phase":
        truth = low + (wrap_phase(truth - low - np.pi / 2) + np.pi / 2)
    given = np.isfinite(low + truth)
    return ((low <= truth) & (truth <= high))[given].mean() if given.any() else np.nan


def estimates(run: Run) -> Rows:
    """Power, and the coverage of the intervals where a link is declared; β is 1."""
    designs = {
        ("ρ = 0, no phase", 1000, (0.3, 1)): pair(0.3, 1, beta=1),
        ("ρ = 0.75", 1000, (0.3, 1)): pair(0.3, 1, beta=1, rho=0.75),
        ("ρ = 0.75", 200, (0.3, 1)): pair(0.3, 1, beta=1, rho=0.75),
        ("ρ = 0.75", 2048, (0.05, 0.45)): pair(0.05, 0.45, beta=1, rho=0.75),
        ("ρ = 0.75, AR 0.5", 2048, (0.05, 0.45)): papers_design,
        ("ρ = 0.75", 1000, (0.2, 0.4)): pair(0.2, 0.4, beta=1, rho=0.75),
        ("ρ = 0.5, AR 0.8 error", 1000, (0, 1)): pair(0, 1, beta=1, rho=0.5, ar=(0.8, ())),
        ("ρ = 0, noise on x too", 1000, (0, 1)): noisy(pair(0, 1, beta=1, rho=0), (0, 4)),
        ("ρ = 0, AR 0.8 error", 200, (0, 1)): LINKS["AR 0.8"],
        ("ρ = 0, AR 0.9 error", 500, (0, 1)): LINKS["AR 0.9"],
        ("ρ = 0.5, AR 0.9 error", 500, (0, 1)): pair(0, 1, beta=1, rho=0.5, ar=(0.9, ())),
        ("ρ = 0, no phase", 200, (0.6, 1)): LINKS["d = 0.6"],
        ("ρ = 0.5", 500, (0.7, 1)): pair(0.7, 1, beta=1, rho=0.5),
        ("ρ = 0.5", 500, (0.1, 0.4)): pair(0.1, 0.4, beta=1, rho=0.5),
    }
    for (name, n, (d_error, d_regressor)), draw, rng in run.designs(designs):
        records = [analyse_pair(draw(n, rng), "yx", OPTIONS) for _ in range(run.replications)]
        found = [record for record in records if record["cointegrated"]]
        phase = np.nan if name.startswith("ρ = 0,") else (d_regressor - d_error) * np.pi / 2
        ar = re.search(r"AR (\S+) error", name)
        yield {
            "design": f"n = {n}, d = ({d_error}, {d_regressor}), {name}",
            "power": len(found) / run.replications,
            "β": coverage(found, "beta", 1),
            "conditional β": coverage(records, "beta_conditional", 1),
            "phase": coverage(found, "phase", phase),
            "d_error": coverage(found, "d_error", d_error),
            "half-life": coverage(found, "half_life", np.log(0.5) / np.log(float(ar[1])))
            if ar
            else np.nan,
            "bias of β": np.nanmean(column(found, "beta")) - 1,
            "of narrow band": np.nanmean(column(found, "beta_narrow_band")) - 1,
        }


def papers_design(n: int, rng: np.random.Generator) -> np.ndarray:
    return papers_pair(n, (0.05, 0.45), 0.75, rng)


def tests(run: Run) -> Rows:
    """Size at 5% of the three forms of each test, and coverage of the means; n = 2,000."""
    designs = {
        ("one_sided", "weak_causality", "short_memory_error", "beta_zero"): pair(0, 0.3, rho=0.75),
        ("zero_phase",): pair(0, 0.3, rho=0.75, beta=1, phase=0),
    }
    stated = Options(assume_cointegration=True)
    for hypotheses, draw, rng in run.designs(designs):
        records = [analyse_pair(draw(2000, rng), "yx", stated) for _ in range(run.replications)]
        for hypothesis in hypotheses:
            row: dict = {"hypothesis": hypothesis, "mean_x covered": coverage(records, "mean_x", 0)}
            for suffix, form in FORMS.items():
                pvalues = column(records, f"pvalue_{hypothesis}{suffix}")
                row[form] = np.mean(pvalues[np.isfinite(pvalues)] < 0.05)
            yield row


def leads(run: Run) -> Rows:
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
    for name, draw, rng in run.designs(designs):
        named = [analyse_pair(draw(1000, rng), "yx", OPTIONS) for _ in range(run.replications)]
        leaders = np.array([record.get("leader", "") for record in named])
        yield {"true leader": name} | {f"{side} named": np.mean(leaders == side) for side in "yx"}


LOADINGS = [np.eye(3), np.array([[1, -0.5], [1, 0], [0, 1]]), np.c_[[2, -1, 1]], np.empty((3, 0))]


def system(n: int, rank: int, d: float, error: dict, rng: np.random.Generator) -> np.ndarray:
    """Three series whose first ``rank`` are tied to the others; the trends correlate at 0.6."""
    shocks = np.linalg.cholesky(0.4 * np.eye(3) + 0.6) @ rng.standard_normal((3, n))
    values = LOADINGS[rank] @ fractional_difference(shocks, -d)[: 3 - rank]
    values[:rank] += arfima_rows(n, size=3, rng=rng, **error)[:rank]
    return values + np.c_[[10, -5, 2]]


def rank(run: Run) -> Rows:
    """The rank without a model, and the coverage of β, for three series with d = 1."""
    errors = {(2000, "d = 0.2"): {"d": 0.2}, (500, "d = 0.2"): {"d": 0.2}}
    errors[500, "AR 0.8"] = {"d": 0, "ar": [0.8]}
    designs = {(*key, true): error for key, error in errors.items() for true in range(3)}
    for (n, name, true), error, rng in run.designs(designs):
        draws = (system(n, true, 1, error, rng) for _ in range(run.replications))
        records = [analyse_group(values, "abc", OPTIONS) for values in draws]
        right = [record for record in records if record["rank"] == true]
        row = {"n": n, "error": name, "rank": true, "right": len(right) / run.replications}
        right = [one for one in right if true and list(one["dependent"]) == list("abc")[:true]]
        for key in ("beta", "beta_system") * bool(true):
            beta, low, high = (
                np.array([one[key + end][:, true:] for one in right if key in one])
                for end in ("", "_low", "_high")
            )
            truth = LOADINGS[true][:true]
            row[f"{key} covered"] = np.mean((low <= truth) & (truth <= high))
            row[f"{key} RMSE"] = np.sqrt(np.nanmean((beta - truth) ** 2))
        yield row


def fcvar(run: Run) -> Rows:
    """The FCVAR's rank, with lags chosen, for three series of 500, and coverage at that rank."""
    errors = {
        (1, "white"): {"d": 0},
        (0.7, "white"): {"d": 0},
        (1, "AR 0.8"): {"d": 0, "ar": [0.8]},
    }
    designs = {(*key, true): error for key, error in errors.items() for true in range(3)}
    # Three white noises are also rank 0 with d = 0, so full rank needs some dynamics.
    designs[1, "AR 0.8", 3] = errors[1, "AR 0.8"]
    for (d, name, true), error, rng in run.designs(designs):
        draws = (system(500, true, d, error, rng) for _ in range(run.replications))
        records = [analyse_system(values, "abc", request_for(3)) for values in draws]
        right = [record for record in records if record["rank"] == true]
        row = {"d": d, "error": name, "rank": true, "right": len(right) / run.replications}
        if true < 3:
            row["d covered"] = np.mean([abs(one["d"] - d) < 1.96 * one["d_se"] for one in right])
        if 0 < true < 3:
            row["β covered"] = np.mean(
                [
                    abs(one["beta"][:, true:] + LOADINGS[true][:true])
                    < 1.96 * one["beta_se"][:, true:]
                    for one in right
                    if list(one["dependent"]) == list("abc")[:true]
                ]
            )
        yield row


def speed(run: Run) -> Rows:
    """CPU milliseconds for ``joint_whittle``, with every test and curve."""
    for n, _, rng in run.designs(dict.fromkeys((200, 2000, 20_000))):
        row: dict = {"n": n}
        for name, draw in {"unrelated": pair(1, 1), "cointegrated": pair(0.3, 1, beta=1)}.items():
            draws = [draw(n, rng) for _ in range(min(run.replications, 20))]
            lm.joint_whittle(*draws[0])
            start = time.process_time()
            for values in draws:
                lm.joint_whittle(*values)
            row[name] = round(1000 * (time.process_time() - start) / len(draws))
        yield row


def real(folder: Path) -> Rows:
    """Each case in ``cases.json``: its id, kind, file, columns, transform and agreed answer."""
    for case in json.loads((folder / "cases.json").read_text(encoding="utf-8")):
        if case["kind"] not in ("pair", "system"):
            continue
        table = pd.read_csv(folder / case["file"])[case["columns"]]
        table = np.log(table) if case["transform"] == "log" else table
        row = {"case": case["id"], "agreed": case["answer"]}
        if case["kind"] == "pair":
            fit = lm.joint_whittle(table.iloc[:, 0], table.iloc[:, 1])
            names = ("verdict", "pvalue", "beta", "half_life", "pvalue_engle_granger")
            yield row | {name: fit[name].item() for name in names}
        else:
            ranks = (int(method(table)["rank"]) for method in (lm.cointegration_rank, lm.fit_fcvar))
            yield row | {"verdict": "rank {}; FCVAR {}".format(*ranks)}


def main() -> None:
    every = size, power, reach, estimates, tests, leads, rank, fcvar, speed
    studies = {one.__name__: one for one in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies), help=", ".join(studies))
    parser.add_argument("--replications", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="only the designs whose names hold this")
    parser.add_argument("--real", type=Path, help=real.__doc__)
    arguments = parser.parse_args()
    run = Run(arguments.replications, arguments.seed, arguments.only)
    tables = {studies[name].__doc__: studies[name](run) for name in arguments.studies}
    for title, rows in (
        {"Real series": real(arguments.real)} if arguments.real else tables
    ).items():
        print(title, pd.DataFrame(rows).round(3).to_string(index=False), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
