"""From a figure's description to an image.

Margins are worked out here from the labels, because matplotlib's layout engines draw each figure
twice, and a report has a hundred of them.
"""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Sheet
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation

from lmcore.report.blocks import Figure
from lmcore.report.figures.style import GREY, IF_WIDE, INK, SMALL, key

WIDE, NARROW, PAPER_WIDE = 9.0, 4.4, 6.5
_FONT = "DejaVu Sans"
# No wider than the font that the text was measured in.
_BROWSER_FONTS = "'Helvetica Neue', Arial, 'DejaVu Sans Condensed', sans-serif"
# In inches: a line of text, and what a legend's entry takes besides its words.
_LINE, _LEGEND_MARK = 0.17, 0.38
_STYLE: dict[Any, Any] = {
    "font.family": [_FONT],
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.7,
    "axes.formatter.limits": (-5, 8),
    "axes.formatter.offset_threshold": 6,
    "axes.titley": 1.0,
    **{f"{axis}tick.color": GREY for axis in "xy"},
    **{f"{axis}tick.labelcolor": INK for axis in "xy"},
    **{f"{axis}tick.labelsize": SMALL for axis in "xy"},
    **{f"{axis}tick.major.size": 3 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.7 for axis in "xy"},
    # For the cells of a map, which are too many to draw as shapes.
    "savefig.dpi": 200,
    "svg.fonttype": "none",
    "svg.hashsalt": "lmcore",
    "pdf.fonttype": 42,
}


@contextmanager
def _drawn(figure: Figure) -> Iterator[Axes]:
    with mpl.rc_context(), warnings.catch_warnings():
        # The user's own matplotlibrc must not change the report.
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # SVG keeps text as text, so the reader's fonts supply any glyph that ours lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        ax = Sheet().add_axes((0, 0, 1, 1))
        ax.locator_params(axis="y", nbins=6, steps=[1, 2, 2.5, 5, 10])
        figure.draw(ax)
        yield ax


def as_svg(figure: Figure) -> list[str]:
    """The figure for the page; a wide one is followed by its form for a narrow screen."""
    with _drawn(figure) as ax:
        widths = (WIDE, NARROW) if figure.wide else (NARROW,)
        return [_svg(_arranged(ax, width, figure.height)) for width in widths]


def save_for_paper(figure: Figure, stem: Path) -> None:
    """As SVG and PDF, at the size at which a journal would print it."""
    with _drawn(figure) as ax:
        width = PAPER_WIDE if figure.wide else NARROW
        stem.with_suffix(".svg").write_text(_svg(_arranged(ax, width, figure.height)), "utf-8")
        for text in ax.findobj(Text):
            _find_glyphs(text)
        _arranged(ax, width, figure.height).savefig(
            stem.with_suffix(".pdf"), metadata={"CreationDate": None, "Title": figure.title}
        )


def _svg(sheet: Sheet) -> str:
    buffer = io.StringIO()
    sheet.savefig(
        buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
    )
    svg = buffer.getvalue()
    return svg[svg.index("<svg") :].replace(f"'{_FONT}'", _BROWSER_FONTS)


def _arranged(ax: Axes, width: float, height: float) -> Sheet:
    """Set the size, and margins that just hold the labels."""
    sheet = ax.get_figure(root=True)
    assert sheet is not None
    sheet.set_size_inches(width, height)
    optional = [text for text in ax.texts if text.get_label() == IF_WIDE]
    for text in optional:
        text.set_visible(width > NARROW)
    aside = [text.get_text() for text in optional if text.get_horizontalalignment() == "left"]
    x_ticks, y_ticks = (
        axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
        for axis in (ax.xaxis, ax.yaxis)
    )
    beside = _widest(y_ticks) + 0.14
    if ax.xaxis.get_major_ticks(1)[0].label1.get_rotation():
        below = _widest(x_ticks) + 0.14
    else:
        below = _LINE * max(map(_lines, x_ticks), default=0) + 0.1
    left = beside + _LINE * _lines(ax.get_ylabel()) + 0.03
    bottom = below + _LINE * _lines(ax.get_xlabel()) + 0.03
    right = _widest(aside) + 0.25 if aside and width > NARROW else 0.25
    top = 0.3 + _LINE * _fold_legend(ax, width)
    ax.set_position(
        (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    )
    inches = sheet.dpi_scale_trans
    ax.xaxis.set_label_coords(0.5, 0, ax.transAxes + ScaledTranslation(0, -below, inches))
    ax.yaxis.set_label_coords(0, 0.5, ax.transAxes + ScaledTranslation(-beside, 0, inches))
    if legend := ax.get_legend():
        # Clear of a note such as 1e9 above the axis, but never off the sheet.
        note = ax.yaxis.get_major_formatter().get_offset()
        length = sum(_inches(entry.get_text()) + _LEGEND_MARK for entry in legend.get_texts())
        shift = max(-left, min(_inches(note) + 0.15 * bool(note), width - left - length + 0.1))
        legend.set_bbox_to_anchor((0, 1), ax.transAxes + ScaledTranslation(shift, 0, inches))
    return sheet


def _fold_legend(ax: Axes, width: float) -> int:
    """Give a legend as many rows as it needs. Returns the number beyond the first."""
    if not (legend := ax.get_legend()):
        return 0
    labels = [entry.get_text() for entry in legend.get_texts()]
    rows = math.ceil(sum(_inches(label) + _LEGEND_MARK for label in labels) / width)
    if rows > 1:
        handles = (handle for handle in legend.legend_handles if handle)
        key(ax, list(zip(handles, labels, strict=False)), math.ceil(len(labels) / rows))
    return rows - 1


def _lines(text: str) -> int:
    return len(text.splitlines())


def _widest(texts: list[str]) -> float:
    return max((_inches(line) for text in texts for line in text.splitlines()), default=0.0)


def _inches(text: str) -> float:
    return sum(map(_advance, text))


@cache
def _advance(character: str) -> float:
    font = font_manager.FontProperties(family=[_FONT], size=SMALL)
    one, two = (
        text_to_path.get_text_width_height_descent(f"|{between}|", font, ismath=False)[0]
        for between in ("", character)
    )
    return (two - one) / 72


def _find_glyphs(text: Text) -> None:
    """A PDF carries its fonts, so borrow an installed one for each character that ours lacks."""
    borrowed = [_font_with(character) for character in text.get_text() if not character.isascii()]
    if set(borrowed) - {_FONT}:
        text.set_fontfamily([_FONT, *dict.fromkeys(filter(None, borrowed))])
        # Type 42 cannot hold the OpenType outlines of most East Asian fonts.
        mpl.rcParams["pdf.fonttype"] = 3


@cache
def _font_with(character: str) -> str | None:
    installed = sorted(font_manager.fontManager.ttflist, key=lambda f: (f.name != _FONT, f.name))
    for entry in installed:
        regular = entry.style == "normal" and entry.weight == 400
        usable = regular and "Last Resort" not in entry.name and Path(entry.fname).exists()
        if usable and font_manager.get_font(entry.fname).get_char_index(ord(character)):
            return entry.name
    return None
