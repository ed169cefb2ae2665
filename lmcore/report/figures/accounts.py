"""The probabilities of the accounts, for a few series or for thousands."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from lmcore.accounts.account import ACCOUNTS
from lmcore.numerics.types import FloatArray
from lmcore.report.figures.style import INK, SMALL, key, label_axes, literal

# From the least persistent to the most. The colours are Okabe and Ito's, each with its ink.
COLOURS = {
    "antipersistent": ("#009e73", "white"),
    "short_memory": ("#cfe6f5", INK),
    "level_shifts": ("#e69f00", INK),
    "long_memory": ("#0072b2", "white"),
    "unit_root": ("#3b4252", "white"),
    "above_one": ("#cc79a7", INK),
}
_LABELLED = 0.1
_SHOWN = 0.005
_WIDE_INCHES = 4
_MOST_COLUMNS = 400


def in_order(summary: pd.DataFrame) -> pd.DataFrame:
    """The probabilities of the series that have any, by leading account and then by sureness."""
    table = summary[[f"p_{name}" for name in COLOURS]].dropna()
    values = table.to_numpy()
    return table.iloc[np.lexsort((-values.max(axis=1), values.argmax(axis=1)))]


def _key(ax: Axes, probabilities: FloatArray) -> None:
    entries: list[tuple[Artist, str]] = [
        (Patch(color=colour), ACCOUNTS[name].name.removeprefix("a "))
        for (name, (colour, _)), column in zip(COLOURS.items(), probabilities.T, strict=True)
        if column.max() > _SHOWN
    ]
    key(ax, entries, most_in_a_row=6 if ax.bbox.width / ax.figure.dpi > _WIDE_INCHES else 2)


def bars(ax: Axes, names: Sequence[str], probabilities: FloatArray) -> None:
    """A bar for each series, divided among the accounts."""
    starts, places = probabilities.cumsum(axis=1) - probabilities, np.arange(len(names))
    for (colour, ink), widths, lefts in zip(
        COLOURS.values(), probabilities.T, starts.T, strict=True
    ):
        ax.barh(places, widths, 0.78, lefts, color=colour, linewidth=0)
        for place in np.flatnonzero(widths >= _LABELLED).tolist():
            middle, shown = lefts[place] + widths[place] / 2, f"{widths[place]:.2f}"
            ax.text(middle, place, shown, ha="center", va="center", color=ink, fontsize=SMALL)
    ax.set_yticks(places, [literal(name) for name in names])
    ax.set(xlim=(0, 1), ylim=(len(names) - 0.5, -0.5))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    label_axes(ax, x="Probability")
    _key(ax, probabilities)


def bands(ax: Axes, probabilities: FloatArray) -> None:
    """A thin column for each series, or for each few neighbours."""
    count = len(probabilities)
    edges = np.unique(np.linspace(0, count, _MOST_COLUMNS + 1).astype(int))
    means = np.add.reduceat(probabilities, edges[:-1]) / np.diff(edges)[:, None]
    tops = means.cumsum(axis=1)
    for (colour, _), top, share in zip(COLOURS.values(), tops.T, means.T, strict=True):
        ax.stairs(top, edges, baseline=top - share, fill=True, color=colour, linewidth=0)
    ax.set(xlim=(0, count), ylim=(0, 1))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    label_axes(ax, "Series, by their leading account and how sure it is", "Probability")
    _key(ax, probabilities)
