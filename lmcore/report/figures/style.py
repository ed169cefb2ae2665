"""One look for every figure, and the marks that several of them share."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.ticker import MaxNLocator, NullLocator

from lmcore.numerics.types import FloatArray, IntArray, TimeArray
from lmcore.report.records import Row
from lmcore.report.text import counted, figures, printable
from lmcore.timegrid import step_in_days

# Okabe and Ito's blue and vermilion, which stay apart under colour blindness. Whatever they
# tell apart also differs in line, marker or label, so that it survives a grey print.
BLUE, RED = "#0072b2", "#d55e00"
INK, GREY, RULE, PALE = "#22272e", "#6b737d", "#c5cad1", "#f0f2f4"
SMALL = 8.5
# The label of an artist that a narrow figure has no room for.
IF_WIDE = "_if_wide"

_MOST_POINTS = 2400
_YEARS_FROM = 6
_YEAR = 365.2425
# Each unit's length in days, with the multiples that make round periods.
_PERIODS = {
    "year": (_YEAR, (1, 10, 100, 1000, 10_000, 5, 50, 500, 2, 20, 200)),
    "day": (1.0, (1, 7, 3, 2, 14)),
    "month": (_YEAR / 12, (1, 3, 6)),
    "hour": (1 / 24, (1, 6, 12, 3, 2)),
    "minute": (1 / 1440, (1, 10, 5, 30, 2)),
    "second": (1 / 86400, (1, 10, 5, 0.1, 0.01, 0.001)),
}
_UNDATED_PERIODS = [k * 10**e for k in (1, 5, 2) for e in range(8)]
# The share of an axis that one tick's label needs.
_TICK_ROOM = 0.2


def literal(text: object, most: int = 32) -> str:
    """A user's text, cut in the middle if long, and not to be read as mathematics."""
    shown = printable(text)
    if len(shown) > most:
        shown = shown[: most // 2] + "…" + shown[-(most // 2 - 1) :]
    return shown.replace("$", r"\$")


def label_axes(ax: Axes, x: str | None = None, y: str = "") -> None:
    if x is not None:
        ax.set_xlabel(x)
    ax.set_ylabel(
        "\n".join(literal(line) for line in textwrap.wrap(y, 28, max_lines=2, placeholder="…"))
    )
    ax.spines[["top", "right"]].set_visible(False)


def key(ax: Axes, entries: Sequence[tuple[Artist, str]], most_in_a_row: int = 9) -> None:
    """A legend in one line above the plot, where it hides nothing."""
    ax.legend(
        [handle for handle, _ in entries],
        [label for _, label in entries],
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=min(len(entries), most_in_a_row),
        frameon=False,
        fontsize=SMALL,
        borderaxespad=0.3,
        borderpad=0,
        handlelength=1.5,
        handletextpad=0.5,
        columnspacing=1.2,
    )


def rule(ax: Axes, height: float) -> None:
    ax.axhline(height, color=RULE, linewidth=0.8, zorder=1.5)


def curve_with_band(
    ax: Axes, x: FloatArray, row: Row, name: str, color: str = BLUE, style: str = "-"
) -> Artist:
    """A stored curve, with its ``_low`` and ``_high``."""
    ax.fill_between(x, row[f"{name}_low"], row[f"{name}_high"], color=color, alpha=0.16, lw=0)
    return ax.plot(x, row[name], style, color=color, linewidth=1.5)[0]


def thinned(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The least and greatest value in each sliver of a long series, which look the same as all."""
    if y.size <= _MOST_POINTS:
        return x, y
    starts = np.linspace(0, y.size, _MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()


def trace(ax: Axes, x: FloatArray, y: FloatArray, color: str = INK, style: str = "-") -> Artist:
    """A series against time. A value with a gap on both sides is drawn as a dot."""
    x, y = thinned(x, y)
    valid = np.pad(np.isfinite(y), 1)
    if (alone := valid[1:-1] & ~valid[:-2] & ~valid[2:]).any():
        ax.plot(x[alone], y[alone], ".", color=color, markersize=2.5)
    return ax.plot(x, y, style, color=color, linewidth=1.0 if y.size < 500 else 0.6)[0]


def time_axis(ax: Axes, times: TimeArray | None, positions: IntArray) -> FloatArray:
    """Label the x axis, and give each time's place on it: a year, a date or a count."""
    ax.margins(x=0.01)
    if times is None or np.isnat(times).any():
        ax.set_xlabel("Observation")
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter("{x:,.0f}")
        return (positions + 1).astype(float)
    years = 1970 + times.astype("datetime64[s]").astype(float) / (_YEAR * 86400)
    if years[-1] - years[0] >= _YEARS_FROM or years[0] < 2 or years[-1] > 9998:
        ax.set_xlabel("Year")
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter("{x:.0f}")
        return np.asarray(years, dtype=float)
    locator = AutoDateLocator(minticks=3, maxticks=7)
    ax.set_xlabel("Date")
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return date2num(times)


def _log_ticks(ax: Axes, low: float, high: float, labels: dict[float, str], room: float) -> None:
    """Make the x axis logarithmic, and take each of ``labels`` in turn if there is room for it."""
    ticks: list[float] = []
    for tick in labels:
        apart = all(abs(np.log(tick / other)) > room * np.log(high / low) for other in ticks)
        if low <= tick <= high and apart:
            ticks.append(tick)
    ax.set_xscale("log")
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xticks(ticks, [labels[tick] for tick in ticks])
    ax.set_xlim(low, high)


def frequency_axis(ax: Axes, frequencies: FloatArray, grid: str) -> None:
    """Frequency on a logarithmic scale, with ticks at round periods in calendar units."""
    if grid == "index":
        periods = {float(steps): f"{steps:,} obs." for steps in _UNDATED_PERIODS}
    else:
        periods = {
            k * days / step_in_days(grid): counted(k, unit)
            for unit, (days, multiples) in _PERIODS.items()
            for k in multiples
        }
    labels = {2 * np.pi / p: f"{name}\n{figures(2 * np.pi / p, 2)}" for p, name in periods.items()}
    _log_ticks(ax, np.nanmin(frequencies) / 1.12, np.nanmax(frequencies) * 1.12, labels, _TICK_ROOM)
    ax.set_xlabel("Period, and frequency in radians per observation")


def bandwidth_axis(ax: Axes, bandwidths: FloatArray) -> None:
    labels = {float(k * 10**e): f"{k * 10**e:,}" for k in (1, 5, 2, 3) for e in range(7)}
    _log_ticks(ax, bandwidths.min() / 1.04, bandwidths.max() * 1.04, labels, 0.15)
    ax.set_xlabel("Bandwidth m (number of frequencies used)")
