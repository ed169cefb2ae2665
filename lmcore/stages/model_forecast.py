"""The model stage's forecasts and filled gaps, on the user's scale."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lmcore.arfima.averaging import mixture
from lmcore.arfima.fitted import Fitted
from lmcore.arfima.results import fitted_model
from lmcore.arfima.search.accounts import Models, Scenario
from lmcore.config.model import ModelSettings
from lmcore.errors import InputError
from lmcore.labelled import Variables, interval_ends, normal_quantile, variable
from lmcore.numerics.types import FloatArray
from lmcore.stages.model_inputs import Row

LEVEL = 0.95
QUANTILES = (0.1, 0.25, 0.75, 0.9)
_FEWEST_DEGREES = 4
_SOON, _WIDE, _OFF_SCALE = 24, 3, 10
_AT_ZERO, _NEARLY_ALL = 0.02, 0.95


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
            name += " that bends" * bool(account.bend)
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
    earlier: FloatArray,
) -> FloatArray:
    """Rows of the prediction, its interval and its ``QUANTILES``, for each gap and then each step
    ahead.

    ``variances`` are those of the coming shocks over the average one, and ``added`` is a standard
    error from outside the model. The share ``outlying`` of values were outliers, which no interval
    covers, so it must cover more of the others. If the user's values overlap, ``earlier`` has the
    last periods that the next one includes, and the forecasts are of such means.
    """
    steps = variances.size
    made = np.array([one.fitted.predict(values, steps, parameter_error=True) for one in components])
    if (variances != 1).any():
        gained = [one.fitted.variance_added(variances) for one in components]
        made[:, 1, -steps:] = np.sqrt(made[:, 1, -steps:] ** 2 + gained)
    for one, own in zip(components, made, strict=True) if earlier.size else ():
        own[:, -steps:] = _overlapping(one.fitted, own[:, -steps:], earlier)
    fitted = components[0].fitted
    used = (
        fitted.regression.surviving(()).size + fitted.process.parameters.size + sum(fitted.seasonal)
    )
    freedom = max(int((~np.isnan(values)).sum()) - used, _FEWEST_DEGREES)
    weights, level = [one.weight for one in components], min(LEVEL / (1 - outlying), 0.99)
    tails = [(1 - level) / 2, (1 + level) / 2, *QUANTILES]
    return mixture(weights, made[:, 0], np.hypot(made[:, 1], added), freedom, tails)


def _overlapping(fitted: Fitted, single: FloatArray, earlier: FloatArray) -> FloatArray:
    """Trailing means of forecasts, and their errors. What is not from the shocks moves as one."""
    (mean, se), span = single, earlier.size + 1
    window, steps = np.full(span, 1 / span), mean.size
    response = fitted.process.impulse_response(steps, fitted.differences, len(fitted.seasonal))
    own, shared = (
        fitted.sigma2 * np.cumsum(one**2)
        for one in (response, np.convolve(response, window)[:steps])
    )
    other = np.convolve(np.sqrt(np.maximum(se**2 - own, 0)), window)[:steps]
    spread = np.sqrt(shared * np.minimum(1, se**2 / own) + other**2)
    return np.array([np.convolve(np.append(earlier, mean), window, "valid"), spread])


def bridged(values: FloatArray) -> FloatArray:
    """A line across each gap, with the interval of a Brownian bridge."""
    gaps, known = np.flatnonzero(np.isnan(values)), np.flatnonzero(~np.isnan(values))
    after = known.searchsorted(gaps)
    variance = 1 / (1 / (gaps - known[after - 1]) + 1 / (known[after] - gaps))
    reach = normal_quantile(LEVEL) * np.nanstd(np.diff(values)) * np.sqrt(variance)
    return np.interp(gaps, known, values[known]) + np.outer([0, -1, 1], reach)


def explode(logged: Component, values: FloatArray) -> bool:
    """Whether forecasts in logs soon leave the scale of the data, as when a rate leaves its floor.

    Steady growth does too, but with a narrow interval.
    """
    mean, se = (one[-1] for one in logged.fitted.predict(np.log(values), _SOON))
    return bool(2 * se > np.log(_WIDE) and mean + 2 * se > np.log(_OFF_SCALE * np.nanmax(values)))


def bounds(checked: Row, settings: ModelSettings) -> tuple[float, float]:
    """The user's, or else a floor of zero for a series that has come down to it and no further."""
    if settings.bounds is not None:
        low, high = settings.bounds
        return -np.inf if low is None else low, np.inf if high is None else high
    lowest, highest = np.nanmin(checked["value"]), np.nanmax(checked["value"])
    floored = 0 <= lowest <= _AT_ZERO * highest or checked["transform"] in ("sqrt", "log1p")
    return 0.0 if floored else -np.inf, np.inf


def pass_a_whole(values: FloatArray, limits: FloatArray) -> bool:
    """Whether what may be a share, just under 1 or 100, is forecast to pass it."""
    highest = np.nanmax(values)
    near = (_NEARLY_ALL * whole < highest <= whole < np.nanmax(limits) for whole in (1, 100))
    return bool(np.nanmin(values) >= 0 and any(near))


def band_variables(name: str, long_name: str, band: FloatArray, dim: str) -> Variables:
    dims = ("series", dim)
    return {
        name: variable(band[:1], long_name, dims),
        **interval_ends(name, band[1:2], band[2:3], LEVEL, dims),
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
