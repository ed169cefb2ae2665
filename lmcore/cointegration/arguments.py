"""Users' arguments, checked, and their series lined up."""

from dataclasses import replace
from numbers import Integral, Real

import numpy as np

from lmcore.cointegration.results.datasets import NAMES
from lmcore.cointegration.sample import Options
from lmcore.cointegration.whittle.fit import HIGHEST_MEMORY, LEAST_GAP, LOWEST_MEMORY
from lmcore.cointegration.whittle.hypotheses import PHASES
from lmcore.errors import InputError
from lmcore.labelled import Panel, SeriesLike, as_panel, normal_quantile
from lmcore.labelled.arguments import whole_number


def checked(options: Options) -> Options:
    """The options, or an error that names the first bad one."""
    normal_quantile(options.level)
    if not (options.m is None or isinstance(options.m, str)):
        options = replace(options, m=whole_number("m", options.m, 1))
    m, degree = options.m, options.trend_degree
    rules = {
        "m": (m is None or isinstance(m, int) or m == "mse", 'a whole number, "mse" or None'),
        "psi": (options.psi in ("absolute", "difference"), '"absolute" or "difference"'),
        "trend_degree": (degree is None or _small_count(degree), "0, 1, 2 or None"),
        "differences": (_small_count(options.differences), "0, 1 or 2"),
        "significance": (0 < options.significance < 1, "a level between 0 and 1, such as 0.05"),
    }
    for name, (good, remedy) in rules.items():
        if not good:
            raise InputError(f"{name}={getattr(options, name)!r} cannot be used. Give {remedy}.")
    _check_fixed(dict(options.fixed))
    return options


def _small_count(value: object) -> bool:
    return isinstance(value, Integral) and value in (0, 1, 2)


def _check_fixed(fixed: dict) -> None:
    for name, value in fixed.items():
        if name not in NAMES:
            raise InputError(f"fixed has the key {name!r}. Use any of {', '.join(NAMES)}.")
        if name == "phase" and isinstance(value, str) and value in PHASES:
            continue
        if not (isinstance(value, Real) and np.isfinite(float(value))):
            named = f", or one of {', '.join(PHASES)}" if name == "phase" else ""
            raise InputError(f"fixed[{name!r}]={value!r} cannot be used. Give a number{named}.")
        if name.startswith("d_") and not LOWEST_MEMORY < float(value) < HIGHEST_MEMORY:
            raise InputError(
                f"fixed[{name!r}]={value!r} is out of range. "
                f"Give a memory between {LOWEST_MEMORY:g} and {HIGHEST_MEMORY:g}."
            )
    gap = fixed.get("d_regressor", np.inf) - fixed.get("d_error", -np.inf)
    if "beta" not in fixed and gap < LEAST_GAP:
        raise InputError(
            "β is not identified unless d_error is below d_regressor. Change them, or fix beta too."
        )


def names_of(panel: Panel, default: str) -> list[str]:
    if panel.single and panel.names[0] is None:
        return [default]
    return [str(name) for name in panel.names]


def members_of(table: SeriesLike, what: str) -> Panel:
    panel = as_panel(table)
    if len(panel.values) < 2:
        raise InputError(f"{what} needs two series or more. Give a (time, series) table.")
    return panel
