"""The model stage's forecasts and filled gaps, on the user's scale."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lmcore.arfima.averaging import mixture
from lmcore.arfima.fitted import Fitted
from lmcore.arfima.results import fitted_model
from lmcore.arfima.search.accounts import Models, Scenario
from lmcore.errors import InputError
from lmcore.labelled import Variables, interval_ends, variable
from lmcore.numerics.types import FloatArray

LEVEL = 0.95
_FEWEST_DEGREES = 4


@dataclass(frozen=True)
class Component:
    """One model of the average."""

    account: str
    name: str
    weight: float
    fitted: Fitted


def components_of(models: Models, accounts: Sequence[Scenario]) -> list[Component]:
    """The best model of each account for which there is one."""
    components = []
    for account in accounts:
        with suppress(InputError):
            problem, best = models.of(account)
            name = best.structure.name + " and a trend" * bool(account.trend_degree)
            name += " and steps" * bool(problem.regression.shifts)
            fitted = fitted_model(problem, best)
            components.append(Component(account.name, name, account.weight, fitted))
    return components


def without_parabola(fitted: Fitted) -> Fitted:
    degree = min(fitted.regression.trend_degree, 1)
    return replace(fitted, regression=replace(fitted.regression, trend_degree=degree))


def predicted(
    components: Sequence[Component],
    values: FloatArray,
    variances: FloatArray,
    added: FloatArray,
    outlying: float,
) -> FloatArray:
    """Rows of the prediction and its interval, for each gap and then each step ahead.

    ``variances`` are those of the coming shocks over the average one, and ``added`` is a standard
    error from outside the model. The share ``outlying`` of values were outliers, which no interval
    covers, so it must cover more of the others.
    """
    steps = variances.size
    made = np.array([one.fitted.predict(values, steps, parameter_error=True) for one in components])
    if (variances != 1).any():
        gained = [one.fitted.variance_added(variances) for one in components]
        made[:, 1, -steps:] = np.sqrt(made[:, 1, -steps:] ** 2 + gained)
    fitted = components[0].fitted
    used = len(fitted.regression.rows(2)) + fitted.process.parameters.size + sum(fitted.seasonal)
    freedom = max(int((~np.isnan(values)).sum()) - used, _FEWEST_DEGREES)
    weights, level = [one.weight for one in components], min(LEVEL / (1 - outlying), 0.99)
    return mixture(weights, made[:, 0], np.hypot(made[:, 1], added), freedom, level)


def band_variables(name: str, long_name: str, band: FloatArray, dim: str) -> Variables:
    dims = ("series", dim)
    return {
        name: variable(band[:1], long_name, dims),
        **interval_ends(name, band[1:2], band[2:], LEVEL, dims),
    }


def component_variables(components: Sequence[Component], in_logs: bool) -> Variables:
    dims, weights = ("series", "component"), np.array([one.weight for one in components])
    return {
        "forecast_account": variable(
            [[one.account for one in components]], "account of each model that is averaged", dims
        ),
        "forecast_model": variable(
            [[one.name for one in components]], "models whose forecasts are averaged", dims
        ),
        "forecast_weight": variable([weights / weights.sum()], "weight of each of them", dims),
        "forecast_in_logs": variable([in_logs], "logs were taken for the forecasts alone"),
    }
