"""Refined estimates as a Dataset, with the Wald tests and the reasons to withhold an interval."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from lmcore.adaptive.inference import CLUSTERING_LEVEL, above_pvalue, wald_test
from lmcore.adaptive.refinement import SCORE_GRID, Refined
from lmcore.adaptive.whitener import GROUPS
from lmcore.labelled import (
    Variables,
    flags_variable,
    parameter,
    pvalue_variable,
    status_variable,
    variable,
)
from lmcore.numerics.types import FloatArray, IntArray

METHOD = "adaptive"
_AGREEMENT_LEVEL = 0.002

_GROUP_LABELS = {
    "ar": ("refined autoregressive coefficient", "lag"),
    "ma": ("refined moving-average coefficient", "lag"),
    "bloomfield": ("refined coefficient of Bloomfield's exponential model", "lag"),
    "cycle_d": ("refined memory of the cycle", "cycle"),
    "seasonal_d": ("refined seasonal memory D", ""),
    "seasonal_ar": ("refined seasonal autoregressive coefficient", "seasonal_lag"),
    "seasonal_ma": ("refined seasonal moving-average coefficient", "seasonal_lag"),
}
_TESTS = {
    "short_memory": ("d = 0", "Wald"),
    "unit_root": ("d = 1", "Wald"),
    "stationary": ("d ≤ 1/2, against d > 1/2", "Wald"),
    "ar": ("no AR terms", "Wald"),
    "ma": ("no MA terms", "Wald"),
    "bloomfield": ("no Bloomfield terms", "Wald"),
    "cycle_d": ("no memory in any cycle", "Wald"),
    "seasonal_d": ("no seasonal memory", "Wald"),
    "seasonal_ar": ("no seasonal AR terms", "Wald"),
    "seasonal_ma": ("no seasonal MA terms", "Wald"),
    "trend": ("no trend", "Wald"),
    "clustering": ("no volatility clustering", "portmanteau"),
    "extra_lag": ("no further AR lag", "score"),
    "agreement": ("agreement of the refined and the initial d", "Hausman"),
}


@dataclass(frozen=True)
class Concern:
    """Something to tell the user. If it ``withholds``, there are no intervals and no tests."""

    applies: Callable[[Refined], bool]
    sentence: str
    withholds: bool


CONCERNS = {
    "refine_unsettled": Concern(
        lambda fit: not fit.interior,
        "The estimate is on a bound or did not converge, so it has no interval.",
        withholds=True,
    ),
    "refine_disagrees": Concern(
        lambda fit: fit.pvalue_agreement < _AGREEMENT_LEVEL,
        "The refined d is further from the Gaussian one than independent shocks allow, so it "
        "has no interval. Look for outliers, repeated values or a wrong order.",
        withholds=True,
    ),
    "refine_rival": Concern(
        lambda fit: bool(np.isfinite(fit.rival_d)),
        "A mode with a quite different d fits about as well. The interval for d spans both; "
        "the standard errors and tests know only the first.",
        withholds=False,
    ),
    "refine_tied": Concern(
        lambda fit: fit.tied,
        "Many values or changes are equal, so the shocks have no density to learn, and the "
        "Gaussian score was kept.",
        withholds=False,
    ),
    "volatility_clustering": Concern(
        lambda fit: fit.pvalue_clustering < CLUSTERING_LEVEL,
        "Large shocks cluster, so they are not independent. The intervals allow for that if "
        "the shocks are symmetric.",
        withholds=False,
    ),
}


def has_interval(fit: Refined) -> bool:
    return not any(CONCERNS[name].withholds for name in concerns(fit))


def concerns(fit: Refined | str) -> list[str]:
    return [] if isinstance(fit, str) else [name for name, c in CONCERNS.items() if c.applies(fit)]


def _trend_rows(fit: Refined, powers: Sequence[float]) -> list[int]:
    """The place in β of each power that can be estimated (τ ≥ d − 1/2, the paper's T₃), or −1."""
    places = {power: row for row, power in enumerate(fit.powers) if power >= fit.whitener.d - 0.5}
    return [places.get(power, -1) for power in powers]


def _numbers(fit: Refined, powers: Sequence[float]) -> dict[str, FloatArray | float]:
    """Everything numeric about one series, by the name it has in the Dataset."""
    theta, covariance = fit.whitener.theta, fit.covariance
    free = fit.whitener.free(fit.beta.size)
    se = np.where(free, np.sqrt(np.diag(covariance)), np.nan)
    rows = np.array(_trend_rows(fit, powers), dtype=np.int64)
    estimates: dict[str, FloatArray | float] = {
        "d": theta[0],
        "d_initial": fit.initial.d,
        "d_initial_se": fit.initial_se
        if free[0] and fit.initial.room() > 0 and fit.interior
        else np.nan,
        "trend": np.append(fit.beta * fit.beta_units, np.nan)[rows],
        "freedom": fit.student.freedom if fit.student else np.nan,
        "sigma2": fit.sigma2,
        "score": fit.curve,
        "d_rival": fit.rival_d,
        "pvalue_clustering": fit.pvalue_clustering,
        "pvalue_extra_lag": fit.pvalue_extra_lag,
        "pvalue_agreement": fit.pvalue_agreement,
    }
    inferred: dict[str, FloatArray | float] = {
        "d_se": se[0],
        "d_low": fit.interval[0] if free[0] else np.nan,
        "d_high": fit.interval[1] if free[0] else np.nan,
        "d_se_asymptotic": fit.paper_se,
        "gain": fit.gain,
        "trend_se": np.append(se[theta.size :] * fit.beta_units, np.nan)[rows],
        "freedom_se": fit.student.freedom_se if fit.student else np.nan,
        "statistic_stationary": (theta[0] - 0.5) / se[0],
        "pvalue_stationary": above_pvalue(theta[0], se[0], 0.5),
        "pvalue_trend_dominant": above_pvalue(theta[0], se[0], np.array(powers) + 0.5),
    }
    # Each hypothesis gives these places in (θ, β) one value. A held parameter is not tested.
    point, places = np.append(theta, fit.beta), np.arange(free.size)
    hypotheses = {
        "short_memory": (places[:1], 0.0),
        "unit_root": (places[:1], 1.0),
        "trend": (theta.size + rows[(rows >= 0) & (np.array(powers) != 0)], 0.0),
    }
    for group, where in fit.whitener.slices.items():
        estimates[group], inferred[f"{group}_se"] = theta[where], se[where]
        hypotheses[group] = places[where], 0.0
    for name, (named, null) in hypotheses.items():
        tested = named[free[named]]
        test = wald_test(point[tested] - null, covariance[np.ix_(tested, tested)])
        inferred[f"statistic_{name}"], inferred[f"pvalue_{name}"] = test
    return estimates | inferred if has_interval(fit) else estimates


def describe(
    fits: Sequence[Refined | str],
    groups: Sequence[str],
    powers: Sequence[float],
    level: float = 0.95,
) -> xr.Dataset:
    """The Dataset of a batch, in which a string is the reason that a series has no estimate.

    It holds the ``groups`` of short-memory parameters and the ``powers`` of time that are named.
    """
    numbers = [{} if isinstance(fit, str) else _numbers(fit, powers) for fit in fits]

    def column(name: str) -> FloatArray:
        return table(name, 1)[:, 0]

    def table(name: str, width: int) -> FloatArray:
        cells = np.full((len(fits), width), np.nan)
        for row, found in zip(cells, numbers, strict=True):
            values = np.atleast_1d(found.get(name, np.nan))
            row[: values.size] = values
        return cells

    def scalar(name: str, long_name: str, **options: Any) -> Variables:
        estimate, se = column(name), column(f"{name}_se")
        return parameter(name, long_name, estimate, se, level=level, **options)

    def vector(name: str, long_name: str, dim: str, width: int) -> Variables:
        estimate, se = table(name, width), table(f"{name}_se", width)
        dims = ("series", dim)
        return parameter(name, long_name, estimate, se, level=level, dims=dims, method=METHOD)

    ends = column("d_low"), column("d_high")
    out = {
        **scalar("d", "memory parameter after the adaptive step", interval=ends, method=METHOD),
        "d_se_asymptotic": variable(column("d_se_asymptotic"), "standard error of Theorem 1"),
        **scalar("d_initial", "the estimate it started from", method="initial", parameter="d"),
    }
    for group in groups:
        long_name, dim = _GROUP_LABELS[group]
        sharing = [other for other in GROUPS if _GROUP_LABELS[other][1] == dim]
        width = max(1, *(np.size(found.get(other, ())) for found in numbers for other in sharing))
        out |= (
            vector(group, long_name, dim, width) if dim else scalar(group, long_name, method=METHOD)
        )
    coords = {"shock": variable(SCORE_GRID, "shock, in standard deviations", "shock")}
    if powers:
        coords["power"] = variable(np.array(powers, dtype=float), "power of time", "power")
        out |= vector("trend", "coefficient of t^power, for t = 1..n", "power", len(powers))
        out["pvalue_trend_dominant"] = pvalue_variable(
            table("pvalue_trend_dominant", len(powers)),
            "d ≤ power + 1/2, against a stochastic trend that swamps t^power",
            "Wald",
            ("series", "power"),
        )
    if any(isinstance(fit, Refined) and fit.student for fit in fits):
        out |= scalar("freedom", "degrees of freedom of Student's t", method=METHOD)

    absent = (set(GROUPS) - set(groups)) | (set() if powers else {"trend"})
    described = {
        "gain": "variance of the Gaussian estimate over that of the refined one, as estimated",
        "sigma2": "variance of the shocks",
        "d_rival": "d at another mode that fits about as well, if it is far from this one",
    }
    out |= {name: variable(column(name), long_name) for name, long_name in described.items()}
    for name, (null, test) in _TESTS.items():
        if name not in absent:
            key = f"statistic_{name}" if test == "Wald" else ""
            out[f"pvalue_{name}"] = pvalue_variable(
                column(f"pvalue_{name}"), null, test, statistic=key
            )
            if key:
                out[key] = variable(column(key), f"Wald statistic for {null}")
    return xr.Dataset(out | _bookkeeping(fits, table("score", SCORE_GRID.size)), coords)


def _bookkeeping(fits: Sequence[Refined | str], curves: FloatArray) -> Variables:
    def counts(name: str) -> IntArray:
        return np.array([getattr(fit, name, -1) for fit in fits], dtype=np.int64)

    warnings = [" ".join(CONCERNS[name].sentence for name in concerns(fit)) for fit in fits]
    return {
        "score": variable(
            curves, "estimated score; the Gaussian score is the shock itself", ("series", "shock")
        ),
        "terms": variable(counts("terms"), "number of terms in the score; 0 for the Gaussian one"),
        "weighted": variable(
            counts("weighted") == 1, "whether shocks were weighed by their volatility"
        ),
        "n_used": variable(counts("used"), "number of residuals used"),
        "warning": variable(warnings, "why there is no interval, or what to bear in mind"),
        "flags": flags_variable(
            {name: np.array([name in concerns(fit) for fit in fits]) for name in CONCERNS}
        ),
        "status": status_variable([fit if isinstance(fit, str) else "ok" for fit in fits]),
    }
