"""Two series together, and many pairs at a glance."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lmcore.report.figures.style import (
    BLUE,
    GREY,
    INK,
    RED,
    RULE,
    SMALL,
    bandwidth_axis,
    curve_with_band,
    frequency_axis,
    key,
    label_axes,
    literal,
    rule,
    time_axis,
    trace,
)
from lmcore.report.records import Pair, Row

MOST_IN_MATRIX = 40
_NAME = 16
# Marker, colour and size relative to a cell.
_CELLS = {
    "cointegrated": ("s", BLUE, 0.8),
    "unclear": ("D", RED, 0.42),
    "not shown": ("o", RULE, 0.3),
    "untested": ("x", GREY, 0.35),
}


def together(ax: Axes, pair: Pair) -> None:
    """y with what the relation makes of x; or, with no relation, both in standard units."""
    row, (y, x) = pair.row, pair.values
    time = time_axis(ax, pair.times, np.arange(y.size))
    y_name, x_name = literal(row["y"], _NAME), literal(row["x"], _NAME)
    if row.has("beta"):
        x, x_name, label = pair.explained(), f"as implied by {x_name}", pair.y_label
    else:
        y, x = (_standardised(values) for values in (y, x))
        label = "Standard deviations from mean"
    key(ax, [(trace(ax, time, y), y_name), (trace(ax, time, x, RED, "--"), x_name)])
    label_axes(ax, y=label)


def _standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean()
    centred /= np.abs(centred).max()
    return centred / centred.std()


def error(ax: Axes, pair: Pair) -> None:
    """How far y is from the relation."""
    y = pair.values[0]
    rule(ax, 0)
    trace(ax, time_axis(ax, pair.times, np.arange(y.size)), y - pair.explained(), BLUE)
    label_axes(ax, y=pair.y_label)


def coherence(ax: Axes, row: Row) -> None:
    line = curve_with_band(ax, row["spectrum_frequency"], row, "spectrum_coherence")
    highest = row.get("highest_frequency", 2 * np.pi * row["m"] / row["n"])
    edge = ax.axvline(highest, color=INK, linestyle=":", linewidth=1)
    frequency_axis(ax, row["spectrum_frequency"], row.get("frequency", "index"))
    ax.set_ylim(0, 1.02)
    key(ax, [(line, "estimate, with its band"), (edge, "highest frequency used")])
    label_axes(ax, y="Squared coherence")


def phase(ax: Axes, row: Row) -> None:
    """Dots and not a line, since a phase wraps around at ±π."""
    frequency = row["spectrum_frequency"]
    rule(ax, 0)
    for turn in (-2 * np.pi, 0, 2 * np.pi):
        low, high = row["spectrum_phase_low"] + turn, row["spectrum_phase_high"] + turn
        ax.vlines(frequency, low, high, BLUE, linewidth=1.2, alpha=0.4)
    ax.plot(frequency, row["spectrum_phase"], "o", color=BLUE, markersize=3.5)
    frequency_axis(ax, frequency, row.get("frequency", "index"))
    ax.set_ylim(-1.06 * np.pi, 1.06 * np.pi)
    ax.set_yticks(np.pi * np.linspace(-1, 1, 5), ["−π", "−π/2", "0", "π/2", "π"])
    ahead = f"above 0, {literal(row['y'], _NAME)} is ahead; below, {literal(row['x'], _NAME)}"
    ax.text(0, 1.03, ahead, transform=ax.transAxes, va="bottom", size=SMALL)
    label_axes(ax, y="Phase (radians)")


def path(ax: Axes, row: Row, parameter: str) -> None:
    """``beta``, ``phase`` or both memories (``d``) against the bandwidth."""
    m = row["path_m"]
    if parameter == "d":
        first = "error" if row.has("beta") else literal(row["y"], _NAME)
        entries = [
            (curve_with_band(ax, m, row, "path_d_error"), first),
            (curve_with_band(ax, m, row, "path_d_regressor", RED, "--"), literal(row["x"], _NAME)),
        ]
    else:
        entries = [(curve_with_band(ax, m, row, f"path_{parameter}"), "estimate, with its band")]
    bandwidth_axis(ax, m[np.isfinite(m)])
    key(ax, [*entries, (ax.axvline(row["m"], color=INK, linestyle=":", linewidth=1), "m used")])
    labels = {"d": "Memory parameter d", "beta": "Coefficient β", "phase": "Phase (radians)"}
    label_axes(ax, y=labels[parameter])


def matrix_names(rows: Sequence[Row]) -> tuple[list[str], list[str]]:
    """The series along each side: all of them, or those in the pairs of smallest p-value."""
    ranked = sorted(rows, key=lambda row: row["pvalue"] if row.ok else 2.0)
    ys, xs = (
        set(list(dict.fromkeys(row[side] for row in ranked))[:MOST_IN_MATRIX]) for side in "yx"
    )
    in_order = dict.fromkeys(row[side] for row in rows for side in "yx")
    return [name for name in in_order if name in ys], [name for name in in_order if name in xs]


def matrix(ax: Axes, rows: Sequence[Row]) -> None:
    """A mark for each pair, with y down the side and x along the bottom."""
    ys, xs = matrix_names(rows)
    cells: dict[str, list[tuple[int, int]]] = {}
    for row in rows:
        if row["y"] in ys and row["x"] in xs:
            cells.setdefault(_cell(row), []).append((xs.index(row["x"]), ys.index(row["y"])))
    size = float(np.clip(230 / max(len(xs), 1), 6, 13))
    entries = []
    for kind, (marker, color, share) in _CELLS.items():
        if kind in cells:
            ax.plot(*np.transpose(cells[kind]), marker, color=color, markersize=size * share)
            entries.append((Line2D([], [], marker=marker, color=color, linestyle=""), kind))
    ax.set_xticks(range(len(xs)), [literal(name, _NAME) for name in xs], rotation=90)
    ax.set_yticks(range(len(ys)), [literal(name, _NAME) for name in ys])
    ax.set(xlim=(-0.7, len(xs) - 0.3), ylim=(len(ys) - 0.3, -0.7))
    key(ax, entries)
    label_axes(ax, "x, the regressor", "y, the series explained")


def _cell(row: Row) -> str:
    if not row.ok:
        return "untested"
    if row["cointegrated"]:
        return "cointegrated"
    return "unclear" if row.has("beta") or row["verdict"] == "inconclusive" else "not shown"
