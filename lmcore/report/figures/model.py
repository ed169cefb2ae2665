"""The fitted model: its forecasts, its residuals, its response to a shock, and its score."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lmcore.config.precheck import UNDONE
from lmcore.labelled import normal_quantile
from lmcore.report.figures.style import (
    BLUE,
    GREY,
    PALE,
    curve_with_band,
    key,
    label_axes,
    rule,
    time_axis,
    trace,
)
from lmcore.report.records import Row, Series
from lmcore.report.text import step_name

_HISTORY_PER_STEP = 3
_LEAST_HISTORY = 48


def forecast(ax: Axes, series: Series) -> None:
    """The end of the record and the forecasts, on the user's own scale."""
    model = series.model
    steps = int(np.isfinite(model["forecast"]).sum())
    ahead = Row({k: model[k][:steps] for k in ("forecast", "forecast_low", "forecast_high")})
    start = max(0, series.values.size - max(_LEAST_HISTORY, _HISTORY_PER_STEP * steps))
    past, label = series.values[start:], series.axis_label
    if series.transform in UNDONE:
        past, label = UNDONE[series.transform](past), series.unit or series.name
    times = model["forecast_time"][:steps] if "forecast_time" in model else None
    if past.size:
        times = np.concatenate([series.along("time")[start:], model["forecast_time"][:steps]])
    x = time_axis(ax, times, start + np.arange(past.size + steps))
    entries = [(trace(ax, x[: past.size], past), "data")] if past.size else []
    line = curve_with_band(ax, x[past.size :], ahead, "forecast")
    fan = model["forecast_quantile"][:, :steps] if "forecast_quantile" in model else []
    for low, high in zip(fan[: len(fan) // 2], fan[::-1], strict=False):
        ax.fill_between(x[past.size :], low, high, color=BLUE, alpha=0.16, lw=0)
    if steps == 1:
        ax.vlines(x[-1], ahead["forecast_low"], ahead["forecast_high"], BLUE)
        ax.plot(x[-1:], ahead["forecast"], "o", color=BLUE, markersize=4)
    key(
        ax,
        [
            *entries,
            (line, "forecast, 50, 80 and 95%" if len(fan) else "forecast, with its interval"),
        ],
    )
    label_axes(ax, y=label)


def residuals(ax: Axes, series: Series) -> None:
    """The one-step errors against time."""
    times = series.along("time") if "time" in series.precheck else None
    errors = series.model["residual"][: None if times is None else times.size]
    rule(ax, 0)
    trace(ax, time_axis(ax, times, np.arange(errors.size)), errors)
    unit = series.unit if series.transform in ("none", "difference", "absolute") else ""
    label_axes(ax, y=f"Residual ({unit})" if unit else "Residual")


def autocorrelation(ax: Axes, series: Series) -> None:
    """The residuals' autocorrelations, against the range that chance gives."""
    found = series.model["residual_acf"]
    found = found[np.isfinite(found)]
    lags = np.arange(1, found.size + 1)
    reach = normal_quantile(0.95) / np.sqrt(np.isfinite(series.model["residual"]).sum())
    band = ax.axhspan(-reach, reach, color=PALE, linewidth=0, zorder=0)
    rule(ax, 0)
    ax.vlines(lags, 0, found, BLUE, linewidth=2)
    limit = 1.25 * max(reach, np.abs(found).max())
    ax.set_ylim(-limit, limit)
    ax.set_xlim(0, found.size + 1)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    key(ax, [(band, "95% range for uncorrelated errors")])
    label_axes(ax, f"Lag ({step_name(series.frequency)})", "Autocorrelation")


def response(ax: Axes, series: Series) -> None:
    """What is left of a unit shock, period by period."""
    model = series.model
    rule(ax, 0)
    curve_with_band(ax, np.arange(float(model["response"].size)), model, "response")
    ax.margins(x=0.01)
    later = f"Time since the shock ({step_name(series.frequency)})"
    label_axes(ax, later, "Effect of a shock of size 1")


def score(ax: Axes, series: Series) -> None:
    """The weight that the refinement gives a shock, against that which least squares gives it."""
    shock, found = series.refine["shock"], series.refine["score"]
    rule(ax, 0)
    gaussian = ax.plot(shock, shock, "--", color=GREY, linewidth=1.2)[0]
    estimated = ax.plot(shock, found, color=BLUE, linewidth=1.7)[0]
    ax.margins(x=0)
    key(ax, [(estimated, "score used"), (gaussian, "Gaussian score")])
    label_axes(ax, "Shock (standard deviations)", "Score (pull on the estimate)")
