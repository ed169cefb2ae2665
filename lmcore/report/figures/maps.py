"""A value for each cell of a grid, or for each station, drawn at its place."""

from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from lmcore.numerics.types import BoolArray, FloatArray
from lmcore.report.figures.style import INK, SMALL, label_axes, literal

# Of a figure that is half a page wide: the plot's width, and the margins above and below it.
_PLOT_INCHES, _MARGIN_INCHES = 3.5, 0.8
# The lowest and highest cells lie beyond the scale, so that a few cannot wash out the rest.
_BEYOND_SCALE = 0.01


@dataclass(frozen=True)
class Places:
    """On a grid, values are (y, x) and both axes rise. Stations have one x and one y each."""

    x: FloatArray
    y: FloatArray
    x_label: str
    y_label: str
    is_grid: bool

    @property
    def height(self) -> float:
        """In inches: true to the coordinates' proportions, within reason."""
        shape = np.ptp(self.y[np.isfinite(self.y)]) / (np.ptp(self.x[np.isfinite(self.x)]) or 1)
        return _MARGIN_INCHES + _PLOT_INCHES * float(np.clip(shape, 0.45, 1.0))


def amounts(ax: Axes, places: Places, values: FloatArray, colours: str) -> None:
    low, high = np.nanquantile(values, [_BEYOND_SCALE, 1 - _BEYOND_SCALE])
    _scaled(ax, places, values, colours, low, high)


def signed(ax: Axes, places: Places, values: FloatArray, marked: BoolArray) -> None:
    """Blue below zero and red above, with a dot on each marked cell."""
    reach = np.nanquantile(np.abs(values), 1 - _BEYOND_SCALE)
    _scaled(ax, places, values, "coolwarm", -reach, reach)
    x, y = np.meshgrid(places.x, places.y) if places.is_grid else (places.x, places.y)
    points = np.clip(0.5 * 72 * _PLOT_INCHES / max(x.shape), 0.5, 2) if places.is_grid else 1.5
    ax.scatter(x[marked], y[marked], points**2, INK, linewidths=0, rasterized=True)


def kinds(ax: Axes, places: Places, codes: FloatArray, legend: Sequence[tuple[str, str]]) -> None:
    """``legend`` has the label and colour of each code, from 0."""
    labels, colours = zip(*legend, strict=True)
    scale = _paint(ax, places, codes, ListedColormap(colours), Normalize(-0.5, len(legend) - 0.5))
    bar = _bar(ax, scale, "neither")
    bar.set_ticks(range(len(legend)), labels=labels)
    bar.ax.tick_params(length=0)


def _scaled(
    ax: Axes, places: Places, values: FloatArray, colours: str, low: float, high: float
) -> None:
    if low == high:
        low, high = low - 0.5, high + 0.5
    scale = _paint(ax, places, values, mpl.colormaps[colours], Normalize(low, high))
    bar = _bar(ax, scale, "both")
    bar.set_ticks(MaxNLocator(5, steps=[1, 2, 5, 10]))
    bar.formatter = FuncFormatter(lambda value, _: f"{value:.3g}".replace("-", "−"))


def _paint(
    ax: Axes, places: Places, values: FloatArray, colours: Colormap, norm: Normalize
) -> ScalarMappable:
    if places.is_grid:
        ax.pcolormesh(places.x, places.y, values, cmap=colours, norm=norm, rasterized=True)
        _outline(ax, places, np.isfinite(values))
    else:
        size = np.clip(6000 / values.size, 4, 40)
        ax.scatter(places.x, places.y, size, values, cmap=colours, norm=norm, lw=0, rasterized=True)
    label_axes(ax, literal(places.x_label), places.y_label)
    ax.spines[["top", "right"]].set_visible(True)
    return ScalarMappable(norm, colours)


def _outline(ax: Axes, places: Places, filled: BoolArray) -> None:
    """Along the edges between cells that have a value and cells that have none."""
    if filled.all() or min(filled.shape) < 2:
        return
    x, y = (
        np.concatenate(
            [[1.5 * at[0] - at[1] / 2], (at[1:] + at[:-1]) / 2, [1.5 * at[-1] - at[-2] / 2]]
        )
        for at in (places.x, places.y)
    )
    style = {"colors": INK, "linewidth": 0.5, "rasterized": True}
    rows, columns = np.nonzero(np.diff(filled, axis=0))
    ax.hlines(y[rows + 1], x[columns], x[columns + 1], **style)  # type: ignore[arg-type]
    rows, columns = np.nonzero(np.diff(filled, axis=1))
    ax.vlines(x[columns + 1], y[rows], y[rows + 1], **style)  # type: ignore[arg-type]


def _bar(ax: Axes, scale: ScalarMappable, extend: str) -> Colorbar:
    """In the margin above the plot, where other figures have their legend."""
    sheet = ax.get_figure(root=True)
    assert sheet is not None
    top = ScaledTranslation(0, 1, ax.transAxes)  # type: ignore[arg-type]
    inches_above = sheet.dpi_scale_trans + top
    strip = ax.inset_axes(
        (0, 0.04, 1, 0.08), transform=blended_transform_factory(ax.transAxes, inches_above)
    )
    bar = Colorbar(strip, scale, location="top", extend=extend, extendfrac=0.02)  # type: ignore[arg-type]
    bar.outline.set_visible(False)
    strip.tick_params(labelsize=SMALL, length=2, pad=1)
    return bar
