"""Fluctuation against scale, on logarithmic axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from lmcore.report.figures.style import BLUE, GREY, bandwidth_axis, key, label_axes
from lmcore.report.records import Row
from lmcore.report.text import figures, fixed


def fluctuation(ax: Axes, row: Row) -> None:
    """From a study's memory stage, or from one of the Hurst estimators."""
    prefix, hurst = ("dfa_", row["scaling_hurst"][0]) if "dfa_scale" in row else ("", row["hurst"])
    scales, values, fitted = (row[prefix + name] for name in ("scale", "fluctuation", "fitted"))
    used = (scales > 0) & (values > 0)
    scales, values, fitted = scales[used], values[used], fitted[used]
    dots = ax.plot(scales, values, "o", color=GREY, markersize=4, mew=0)[0]
    line = ax.plot(scales, fitted, color=BLUE, linewidth=1.5)[0]
    bandwidth_axis(ax, scales)
    ax.set_yscale("log")
    ticks = np.geomspace(values.min(), values.max(), 4)
    ax.set_yticks(ticks, [figures(tick, 2) for tick in ticks])
    ax.yaxis.set_minor_locator(NullLocator())
    key(ax, [(dots, "observed"), (line, f"expected if H = {fixed(hurst)}")])
    label_axes(ax, "Scale (observations in a window)", "Fluctuation")
