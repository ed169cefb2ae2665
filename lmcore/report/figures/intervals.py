"""Many estimates of d in one picture."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from lmcore.accounts.tuning import MARGIN
from lmcore.numerics.types import BoolArray, FloatArray
from lmcore.report.estimates import ShownEstimate
from lmcore.report.figures.style import (
    BLUE,
    GREY,
    IF_WIDE,
    PALE,
    RED,
    RULE,
    SMALL,
    key,
    label_axes,
    literal,
)
from lmcore.report.text import memory_cells, quoted

# Colour, line and the marker's fill.
_TONES = {"firm": (BLUE, "-", BLUE), "doubtful": (RED, ":", "white"), "beside": (GREY, "-", GREY)}
_FARTHEST = (-1.5, 3.0)


def height_for(rows: int) -> float:
    return 0.95 + max(rows, 2) * (0.27 if rows <= 14 else 0.2)


def forest(ax: Axes, estimates: Sequence[ShownEstimate]) -> None:
    """A dot and an interval for each, from the top down, with the figures at the side."""
    places = np.arange(len(estimates))
    d, low, high = np.array([(one.d, one.low, one.high) for one in estimates]).reshape(-1, 3).T
    tones = np.array([one.tone for one in estimates])
    for tone, (color, line, fill) in _TONES.items():
        if (these := tones == tone).any():
            ax.hlines(places[these], low[these], high[these], color, linestyle=line, linewidth=1.7)
            ax.plot(d[these], places[these], "o", color=color, mfc=fill, markersize=5.5, mew=1.3)
    for place, one in enumerate(estimates):
        ax.annotate(
            quoted(memory_cells(one.d, one.low, one.high), ""),
            (1, place),
            (10, 0),
            ax.get_yaxis_transform(),
            "offset points",
            ha="left",
            va="center",
            fontsize=SMALL,
            color=RED if one.tone == "doubtful" else None,
            label=IF_WIDE,
        )
    ax.set_yticks(places, [literal(one.label) for one in estimates])
    ax.set_ylim(len(estimates) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    # One wild interval must not squeeze the rest; its figures are still printed.
    _memory_axis(ax, np.r_[d, np.clip([*low, *high], *_FARTHEST)])
    label_axes(ax)
    _name_the_ranges(ax)


def distribution(ax: Axes, d: FloatArray, reliable: BoolArray) -> None:
    """A histogram, with the estimates that are not reliable stacked on top."""
    span = max(np.ptp(d), 0.2)
    wanted = span / np.clip(1.3 * np.sqrt(d.size), 10, 70)
    step = next((s for s in (0.01, 0.02, 0.025, 0.05, 0.1, 0.25) if s >= wanted), wanted)
    edges = step * np.arange(np.floor(d.min() / step) - 1, np.floor(d.max() / step) + 2)
    firm, total = np.histogram(d[reliable], edges)[0], np.histogram(d, edges)[0]
    entries: list[tuple[Artist, str]] = []
    bars = ax.stairs(firm, edges, fill=True, color=BLUE, alpha=0.85, linewidth=0)
    if not reliable.all():
        doubtful = ax.stairs(
            total, edges, baseline=firm, fill=True, fc="white", ec=RED, hatch="//////", lw=0
        )
        entries = [(bars, "reliable"), (doubtful, "not reliable")]
    ax.vlines(edges[1:-1], 0, np.minimum(total[1:], total[:-1]), "white", linewidth=0.6)
    key(ax, [*entries, (Patch(color=PALE), "long memory")])
    ax.set_ylim(0, 1.05 * total.max())
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    _memory_axis(ax, edges)
    label_axes(ax, y="Number of series")


def _memory_axis(ax: Axes, shown: FloatArray) -> None:
    ends = np.r_[shown[np.isfinite(shown)], 0, 0.5]
    margin = 0.04 * np.ptp(ends)
    ax.set_xlim(ends.min() - margin, ends.max() + margin)
    ax.axvspan(MARGIN, 1 - MARGIN, color=PALE, linewidth=0, zorder=0)
    for landmark in (0, 1):
        line = Line2D([landmark] * 2, [0, 1], color=RULE, linewidth=0.8, zorder=0.5)
        ax.add_artist(line).set_transform(ax.get_xaxis_transform())
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2.5, 5, 10]))
    ax.set_xlabel("Memory parameter d")


def _name_the_ranges(ax: Axes) -> None:
    left, right = ax.get_xlim()
    ranges = {"long memory": (MARGIN, min(1 - MARGIN, right)), "antipersistent": (left, -MARGIN)}
    for name, (start, end) in ranges.items():
        if name == "long memory" or (
            abs((start + end) / 2 - min(1, right) / 2) > 0.3 * (right - left) and end - start > 0.25
        ):
            ax.text(
                (start + end) / 2,
                1.015,
                name,
                transform=ax.get_xaxis_transform(),
                ha="center",
                va="bottom",
                fontsize=SMALL,
                color=GREY,
                label="" if name == "long memory" else IF_WIDE,
            )
