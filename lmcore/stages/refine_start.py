"""What the adaptive step takes over from the model: its terms, trend, season, steps and gaps."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lmcore.adaptive.newton import Point, WeightedSample
from lmcore.adaptive.refinement import Design
from lmcore.adaptive.start import inside, tapered_starts
from lmcore.adaptive.whitener import D_BOUNDS, Whitener
from lmcore.config.refine import RefineSettings
from lmcore.errors import InputError
from lmcore.numerics.bends import Bend
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.types import FloatArray

Row = Mapping[str, Any]

# A gap is bridged by a line, which is right only once the season is gone.
_PASSES_WITH_GAPS = 5


def fixed_names(model: Row) -> frozenset[str]:
    """What the user fixed. A d that an account or BIC made whole is not among them."""
    return frozenset(filter(None, model.get("fixed", "").split(";")))


def positions(model: Row, name: str) -> list[int]:
    return [int(at) for at in model.get(name, ()) if at >= 0]


def whitener_of(model: Row) -> Whitener:
    def known(name: str) -> FloatArray:
        values = np.atleast_1d(model.get(name, np.nan))
        return values[np.isfinite(values)]

    if not D_BOUNDS[0] < model["d"] < D_BOUNDS[1]:
        raise InputError(
            f"the model's d is {model['d']:.2f}, and the adaptive step needs d above -1/2"
        )
    start = Whitener(
        float(model["d"]),
        ar=-inside(-known("ar")),
        ma=inside(known("ma")),
        cycle_d=known("cycle_d"),
        cycle_frequency=known("cycle_frequency")[: known("cycle_d").size],
        seasonal_d=known("seasonal_d"),
        seasonal_ar=-inside(-known("seasonal_ar")),
        seasonal_ma=inside(known("seasonal_ma")),
        period=int(model.get("seasonal_period", 0)),
        held=fixed_names(model) - {"mean"},
    )
    held = ~start.free()
    if (start.theta != replace(start, ar=known("ar"), ma=known("ma")).theta)[held].any():
        raise InputError("model.fixed puts a root too near the unit circle for the adaptive step")
    return start


def design_of(model: Row, settings: RefineSettings) -> Design:
    """The model's trend and steps, and every power of time that its differences would remove."""
    seasonal = int(model.get("seasonal_differences", 0))
    if seasonal > 1:
        raise InputError("the adaptive step allows for one seasonal difference, not more")
    degree = max(int(model["trend_degree"]), int(model["differences"]) + seasonal - 1)
    powers = np.union1d(np.arange(degree + 1.0), settings.trend)
    if seasonal or _mean_is_known(model):
        powers = powers[powers != 0]
    shifts = positions(model, "shift_position")
    return Design(powers, shifts, seasonal * int(model.get("seasonal_period", 0)))


def _mean_is_known(model: Row) -> bool:
    return bool(model["mean_fixed"]) and not model["differences"]


def values_of(given: FloatArray, model: Row, start: Whitener, design: Design) -> FloatArray:
    """The series less what is not estimated again, with the model's outliers as gaps."""
    values = given - (model["mean"] if _mean_is_known(model) else 0.0)
    if np.isfinite(model.get("beta", np.nan)).any():
        if "regressor_effect" not in model:
            raise InputError("the effect of the model's regressors was not stored")
        values -= model["regressor_effect"][: values.size]
    if np.isfinite(form := model.get("bend_form", np.nan)).all():
        values -= model["bend_size"] * Bend(*form).path(values.size)
    values[positions(model, "outlier_position")] = np.nan
    return _without_season(values, model["season_frequency"], start, design)


def _without_season(
    values: FloatArray, frequencies: FloatArray, start: Whitener, design: Design
) -> FloatArray:
    """Less the fixed sinusoids, fitted once by least squares under the model's filter.

    Their error is independent of that in θ, and carrying them through every step would cost a
    transform for each.
    """
    if lag := design.seasonal_lag:
        frequencies = frequencies[np.abs(np.sin(frequencies * lag / 2)) > 1e-9]
    waves = deterministic_columns(values.size, 0, frequencies)[1:]
    if not len(waves):
        return values
    regressors = np.vstack([design.differenced(waves), design.rows(values.size)])
    level, scale = np.nanmedian(values) * (0 in design.powers), np.nanstd(values)
    for _ in range(_PASSES_WITH_GAPS if np.isnan(values).any() else 1):
        filled = design.differenced(fill_with_lines((values - level) / scale))
        fit = Point(WeightedSample(filled, regressors, np.ones(filled.size)), start)
        values = values - scale * fit.beta[: len(waves)] @ waves
    return values


def starts_for(
    values: FloatArray, start: Whitener, design: Design, settings: RefineSettings
) -> list[Whitener]:
    """The model's estimate, unless the settings ask for Robinson's start or Bloomfield's model."""
    if settings.start == "model" and not settings.bloomfield:
        return [start]
    if settings.bloomfield and start.held - {"d"}:
        raise InputError("refine.bloomfield would replace the terms that model.fixed names")
    if settings.start == "whittle" and (
        start.held or start.period or start.cycle_d.size or design.shifts
    ):
        raise InputError(
            "refine.start: whittle allows for no cycles, seasonal terms, steps or fixed values"
        )
    order = (0, 0) if settings.bloomfield else (start.ar.size, start.ma.size)
    found = tapered_starts(values, design.powers.tolist(), *order, settings.bloomfield)
    return [
        replace(
            start,
            d=start.d if start.held else one.d,
            ar=one.ar,
            ma=one.ma,
            bloomfield=one.bloomfield,
        )
        for one in found
    ]
