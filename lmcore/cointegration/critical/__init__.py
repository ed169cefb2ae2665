"""P-values from simulated null distributions. benchmarks/critical_values.py makes the tables."""

from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import chdtrc, gammaincc, ndtr

Terms = Literal["none", "constant", "trend"]


@cache
def _table(name: str) -> np.ndarray:
    lines = files(__name__).joinpath(f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return np.genfromtxt(lines, delimiter=",", names=True, dtype=None)


def correction_pvalue(log_factor: float, m: int, regressors: int) -> float:
    """For the log Bayes factor on m frequencies.

    Beyond the table the p-value falls as one over the factor, as Markov's inequality suggests.
    """
    table = _table("correction")
    pvalues, counts = np.unique(table["pvalue"])[::-1], np.unique(table["regressors"])

    def quantile(pvalue: float) -> float:
        rows = (table[(table["pvalue"] == pvalue) & (table["regressors"] == s)] for s in counts)
        at_m = [np.interp(np.log(m), np.log(one["m"]), one["log_factor"]) for one in rows]
        return float(np.interp(regressors, counts, at_m))

    quantiles = [quantile(pvalue) for pvalue in pvalues]
    within = np.interp(log_factor, [quantiles[0] - 3, *quantiles], np.log([1, *pvalues]))
    return float(np.exp(within - max(log_factor - quantiles[-1], 0)))


def trace_pvalue(statistic: float, trends: int, b: float, terms: Terms | Literal["level"]) -> float:
    """For the likelihood ratio of ``trends`` common trends against none.

    Below b = 1/2 it is χ² (Johansen and Nielsen 2012, Theorem 11). Above, it is taken to be gamma
    with the simulated mean and variance, as Doornik (1998) does for b = 1.

    A level parameter is referred to a constant's limit, as is the custom. Below b = 1 a constant
    itself stays above that limit at any usual length, so it has moments of its own.
    """
    statistic = max(statistic, 0.0)
    if b < 0.5:
        # A level is then estimated at every rank, so it adds no degrees of freedom.
        return float(chdtrc(trends * (trends + (terms in ("constant", "trend"))), statistic))
    table = _table("trace")
    rows = table[table["terms"] == ("constant" if terms == "level" else terms)]
    parts = [_table("trace_limit"), rows[rows["b"] >= 1]] if terms == "level" else [rows]
    grid, means, sds = (
        np.concatenate([part[name][part["trends"] == trends] for part in parts])
        for name in ("b", "mean", "sd")
    )
    mean, sd = np.interp(b, grid, means), np.interp(b, grid, sds)
    return float(gammaincc((mean / sd) ** 2, statistic * mean / sd**2))


def engle_granger_pvalue(statistic: float, terms: Terms) -> float:
    """For the Dickey–Fuller ratio of a pair's residual. Its normal score is nearly linear in it."""
    table = _table("engle_granger")
    rows = table[table["terms"] == terms]
    return float(ndtr(make_interp_spline(rows["ratio"], rows["score"], k=1)(statistic)))
