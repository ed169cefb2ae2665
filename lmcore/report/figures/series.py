"""A series, its spectrum, and how its d depends on the bandwidth and the date."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from lmcore.report.figures.style import (
    BLUE,
    GREY,
    RED,
    bandwidth_axis,
    curve_with_band,
    frequency_axis,
    key,
    label_axes,
    rule,
    thinned,
    time_axis,
    trace,
)
from lmcore.report.records import Row, Series
from lmcore.report.text import power_of_ten

_MOST_GAPS = 300


def data(ax: Axes, series: Series) -> None:
    """The values, with what was removed from them and what was noticed in them."""
    values, checked = series.values, series.precheck
    x = time_axis(ax, series.along("time"), np.arange(values.size))
    entries = [(trace(ax, x, values), "data")]
    if checked.ok and (removed := series.fitted).any():
        along, fitted = thinned(x, removed + np.nanmean(values - removed))
        line = ax.plot(along, fitted, color=BLUE, linewidth=1.3, alpha=0.55, zorder=1.8)[0]
        entries.append((line, "fitted"))
    outliers = np.union1d(
        *(_positions(row, "outlier_position") for row in (checked, series.memory))
    )
    if outliers.size:
        rings = ax.plot(x[outliers], values[outliers], "o", color=RED, mfc="none", markersize=7)
        entries.append((rings[0], "outlier"))
    if "account" not in series.memory and (shifts := _positions(checked, "shift_position")).size:
        lines = [ax.axvline(at, color=RED, linestyle="--", linewidth=1) for at in x[shifts]]
        entries.append((lines[0], "shift"))
    if (gaps := np.flatnonzero(np.isnan(values))).size:
        gaps = gaps[np.unique(gaps * _MOST_GAPS // values.size, return_index=True)[1]]
        floor = np.full(gaps.size, 0.025)
        marks = ax.plot(x[gaps], floor, "|", color=RED, ms=6, transform=ax.get_xaxis_transform())
        entries.append((marks[0], "gap"))
    if len(entries) > 1:
        key(ax, entries)
    label_axes(ax, y=series.axis_label)


def adjusted(ax: Axes, series: Series) -> None:
    """The values less their trend, season and steps, about their own mean."""
    left = series.values - series.fitted
    rule(ax, 0)
    trace(ax, time_axis(ax, series.along("time"), np.arange(left.size)), left - np.nanmean(left))
    label_axes(ax, y=series.axis_label)


def _positions(row: Row, name: str) -> np.ndarray:
    positions = row.get(name, np.empty(0, dtype=int))
    return positions[positions >= 0]


def periodogram(ax: Axes, series: Series) -> None:
    """Power against frequency on logarithmic scales, with the fit and the cycles."""
    frequency, power, fit = (series.memory[f"spectrum_{k}"] for k in ("frequency", "power", "fit"))
    shown = np.isfinite(power) & (power > 0)
    dots = ax.plot(frequency[shown], power[shown], "o", color=GREY, markersize=2.8, mew=0)
    entries: list[tuple[Artist, str]] = [(dots[0], "periodogram")]
    if np.isfinite(fit).any():
        entries.append((ax.plot(frequency, fit, color=BLUE, linewidth=1.7)[0], "best fit"))
    if series.poles.ok and series.poles.has("frequency"):
        cycles = series.poles["frequency"][np.isfinite(series.poles["frequency"])]
        lines = [ax.axvline(at, color=RED, linestyle="--", linewidth=1, zorder=1) for at in cycles]
        strongest = series.poles["period_text"][0].replace("observations", "obs.")
        entries.append((lines[0], f"peak at {strongest}" if cycles.size == 1 else "peaks"))
    frequency_axis(ax, frequency, series.frequency)
    _power_axis(ax, np.r_[power[shown], fit[np.isfinite(fit) & (fit > 0)]])
    key(ax, entries)
    label_axes(ax, y="Power (squared units)")


def _power_axis(ax: Axes, power: np.ndarray) -> None:
    # A removed season leaves holes, many decades deep, that would flatten the rest.
    decades = np.log10(power)
    low, high = max(decades.min(), np.quantile(decades, 0.1) - 3) - 0.2, decades.max() + 0.3
    low = min(low, high - 2.05)
    ax.set_yscale("log")
    ax.set_ylim(10.0**low, 10.0**high)
    exponents = range(int(np.ceil(low)), int(np.floor(high)) + 1, 1 + int((high - low) / 6))
    ax.set_yticks([10.0**e for e in exponents], [power_of_ten(e) for e in exponents])
    ax.yaxis.set_minor_locator(NullLocator())


def bandwidth(ax: Axes, series: Series) -> None:
    """Local Whittle's d as more and more frequencies are used."""
    memory = series.memory
    m = np.where(memory["path_m"] > 0, memory["path_m"], np.nan)
    line = curve_with_band(ax, m, memory, "path_d", GREY)
    bandwidth_axis(ax, m[np.isfinite(m)])
    key(ax, [(line, "local Whittle, with 95% band"), _headline(ax, memory)])
    label_axes(ax, y="Memory parameter d")


def rolling(ax: Axes, series: Series) -> None:
    """d in a moving window."""
    memory = series.memory
    used = memory["rolling_position"] >= 0
    curve = Row({f"d{end}": memory[f"rolling_d{end}"][used] for end in ("", "_low", "_high")})
    times = memory["rolling_time"][used] if "rolling_time" in memory else None
    x = time_axis(ax, times, memory["rolling_position"][used])
    entries = [(curve_with_band(ax, x, curve, "d", GREY), "window ending here, with its band")]
    if memory.get("change_position", -1) >= 0:
        entries.append((_two_sides(ax, series), "each side of the change"))
    key(ax, [*entries, _headline(ax, memory)] if "reliable" in memory else entries)
    label_axes(ax, y="Memory parameter d")


def _two_sides(ax: Axes, series: Series) -> Artist:
    memory, times = series.memory, series.along("time")
    ends = np.array([0, memory["change_position"], times.size - 1])
    x = time_axis(ax, times[ends], ends)
    d = [memory["d_before"], memory["d_after"], memory["d_after"]]
    return ax.plot(x, d, color=RED, linewidth=1.3, drawstyle="steps-post")[0]


def _headline(ax: Axes, memory: Row) -> tuple[Artist, str]:
    color = BLUE if memory["reliable"] else RED
    return ax.axhline(memory["d"], color=color, linestyle="--", linewidth=1.3), "headline d"
