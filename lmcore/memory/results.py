"""What the public estimators of d share: checks on the way in, and an honest Dataset going out."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from lmcore.errors import InputError
from lmcore.labelled import Variables, dataset, parameter, status_variable, variable
from lmcore.labelled.arguments import whole_number
from lmcore.memory.band import Estimate, default_bandwidth
from lmcore.memory.screening import Caveat, Doubt
from lmcore.numerics.types import BoolArray, FloatArray

SHORTEST = 16
NO_POWER = "no variation at low frequencies, as in an exact line or an exactly repeating pattern"
NOT_INTERIOR = Doubt(
    "unsettled", "The estimate is on a bound or did not converge, so it has no interval."
)


def bandwidth(m: int | None, n: int, fewest: int = 3, exponent: float = 0.65) -> int:
    """The user's m, checked against the length, or the default."""
    if n // 2 < fewest:
        raise InputError(f"{n} values are too few for this estimator, which needs {2 * fewest}.")
    if m is None:
        return max(default_bandwidth(n, exponent), fewest)
    return whole_number("m", m, fewest, n // 2, f" for {n} values (m counts Fourier frequencies)")


def describe(
    estimate: Estimate,
    method: str,
    se_asymptotic: float | FloatArray,
    caveats: Sequence[Caveat],
    level: float,
    **others: xr.Variable,
) -> xr.Dataset:
    """An estimator's Dataset. Under a caveat the interval is NaN and a warning says why."""
    found = np.isfinite(estimate.d)
    doubts = doubts_of([(~estimate.interior, NOT_INTERIOR), *caveats], found)
    se = np.where(found & (doubts["warning"].values == ""), estimate.se, np.nan)
    return dataset(
        {
            **parameter("d", "memory parameter", estimate.d, se, level=level, method=method),
            "d_se_asymptotic": variable(
                np.where(np.isnan(se), np.nan, se_asymptotic), "asymptotic standard error of d"
            ),
            "m": variable(estimate.m, "number of Fourier frequencies used"),
            **others,
            **doubts,
            "status": status_variable(np.where(found, "ok", NO_POWER).tolist()),
        }
    )


def doubts_of(
    caveats: Sequence[Caveat],
    found: BoolArray,
    long_name: str = "why the estimate has no interval; empty if it has one",
) -> Variables:
    """``warning`` and ``flags`` for each row that has a result.

    Of several caveats the last is given, since it is often the cause of the others.
    """
    warning, flags = np.full((2, found.size), "", dtype=object)
    for rows, doubt in caveats:
        flags[rows & found], warning[rows & found] = doubt
    return {
        "warning": variable(warning, long_name),
        "flags": variable(flags, "that warning's flag"),
    }
