"""What fitting the ARFIMA model can find. None of it bears on the headline d."""

from lmcore.flags.base import Flag

FLAGS: dict[str, Flag] = {
    "plain_model": Flag(
        "An ordinary ARMA or ARIMA model describes the series as well as a fractional one, with "
        "fewer or as many parameters. Its d is a whole number by assumption, with no interval.",
        "Use it for forecasts. For the range of d that the data allow, quote d_fractional.",
    ),
    "model_not_converged": Flag(
        "The search for the best parameters did not settle, so the model's d has no interval.",
        "Give a lower order with model.order.",
    ),
    "model_on_bound": Flag(
        "A parameter of the model lies at the edge of what the model allows, so it has no "
        "interval. The series may be differenced too often or too seldom, or a cycle may be fixed.",
        "Leave model.differences unset, or give a lower order with model.order.",
    ),
    "model_interval_cut": Flag(
        "The interval for the model's d stops at the edge of what the model allows, and not where "
        "the data stop supporting it. It is too short on that side.",
        "Leave model.differences unset or change it by one, or quote the headline d.",
    ),
    "model_rival": Flag(
        "A quite different d, with other short-run dynamics, fits about as well. The model's "
        "interval is stretched to take in both.",
        "Quote the whole interval and not the standard error, or quote the headline d. If you "
        "know the order, give it with model.order.",
    ),
    "model_disagrees": Flag(
        "The intervals for the model's d and for the headline d do not overlap. The model uses "
        "all frequencies, so short-run dynamics that it gets wrong can move its d.",
        "Prefer the headline d, or raise model.max_order.",
    ),
    "truncation_matters": Flag(
        "Cutting the likelihood short moves d by over a standard error, so it has no interval.",
        "Use the exact likelihood, or raise m.",
    ),
    "forecast_below_zero": Flag(
        "The series is never negative, but a forecast's or a filled value's interval goes below "
        "zero. The model's shocks are symmetric, and it knows of no floor.",
        "If the quantity cannot be negative, set model.bounds to [0, null].",
    ),
    "forecast_above_whole": Flag(
        "The series has stayed just under 1 or 100, as a share would, but its forecast's interval "
        "goes above that.",
        "If it is a share, set model.bounds, as in [0, 100].",
    ),
    "residuals_correlated": Flag(
        "The model leaves a pattern in its errors, so its forecasts could be bettered and its "
        "intervals may be wrong.",
        "Raise model.max_order, or give seasonal terms with model.seasonal_order.",
    ),
    "residuals_irregular": Flag(
        "The model's errors are not normal with a steady variance. The forecasts stand, but "
        "their intervals are right only roughly.",
        "If the swings grow with the level and the series is not yet in logs, set "
        "precheck.transform to log.",
    ),
}
