"""With no times at all, whether the rows or the columns are the series."""

import re
from dataclasses import replace

import numpy as np

from lmcore.errors import InputError
from lmcore.io.reading.layouts.across import naming_labels
from lmcore.io.reading.layouts.body import Body
from lmcore.io.reading.layouts.identifiers import Label, name_of
from lmcore.io.reading.layouts.panel import WideValues
from lmcore.io.reading.vocabulary import time_role
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import IN_ORDER_NOTE

_FEWEST_COLUMNS, _FEWEST_ROWS = 10, 20
_SAMPLE = 300
_NUMBERED = re.compile(r"(\D*?)[ _.-]?(\d{1,9})")


def panel_by_rows(body: Body) -> WideValues | None:
    """A series for each row, as forecasting competitions give them; None if it is not so."""
    body = _in_order(body)
    table, columns = body.table, body.columns
    if table.settings.layout == "periods" and (body.times is not None or not columns):
        raise InputError(
            f"{table.source}: read.layout is periods, but no line holds dates or years. Give the "
            "line in read.header, or leave read.layout out."
        )
    if body.times is not None or not (table.settings.layout == "periods" or _looks_so(body)):
        return None
    if not table.headed and (np.diff(body.values[:, 0]) == 1).all():
        # The first row numbers the steps.
        body = replace(body, rows=body.rows[1:], values=body.values[:, 1:])
    labels = [Label.of(table, j, body.rows) for j in body.words[:10]]
    chosen = naming_labels(table, labels, body.rows)
    table.notes[:] = [note for note in table.notes if note != IN_ORDER_NOTE]
    table.notes.append("Each row is a series, with its values in order (read.layout, read.id).")
    return WideValues(
        table,
        [name_of(chosen, k) or table.line(row) for k, row in enumerate(body.rows.tolist())],
        np.ascontiguousarray(body.values.T),
        None,
        lambda i, k: (body.rows[i], columns[k]),
        lambda k: f"column {columns[k] + 1}",
        lambda i: tuple(label.texts[label.codes[i]] for label in labels),
    )


def _in_order(body: Body) -> Body:
    """Numbered columns by their numbers, since V10 may have been sorted before V2."""
    if body.times is not None or body.table.bare:
        return body
    parts = [_NUMBERED.fullmatch(body.table.names[j]) for j in body.columns]
    order = np.argsort([int(part[2]) for part in parts if part], kind="stable")
    if len(order) < len(parts) or (np.diff(order) == 1).all():
        return body
    return replace(body, columns=[body.columns[i] for i in order], values=body.values[order])


def _looks_so(body: Body) -> bool:
    table, settings = body.table, body.table.settings
    if settings.layout or settings.time or table.bare or len(body.columns) < _FEWEST_COLUMNS:
        return False
    stem = _numbered([table.names[j] for j in body.columns])
    if stem is None:
        return False
    width, height = body.values.shape
    labels = [Label.of(table, j, body.rows) for j in body.words[:10]]
    named = any(len(label.texts) == height for label in labels)
    if stem == "d" or time_role(stem) not in ("", "counter"):
        return named or width > height
    values = np.where(np.isfinite(body.values), body.values, np.nan)[:, :_SAMPLE]
    known = ~np.isnan(values)
    lengths = known.sum(axis=0)
    ends_early = (known[:-1] >= known[1:]).all() and np.ptp(lengths) > 0
    # Columns of falling lengths leave the same staircase, but only ever downwards.
    ragged = ends_early and (np.diff(lengths) > 0).any() and (np.diff(lengths) < 0).any()
    along, down = _roughness(values[:_SAMPLE]), _roughness(values[:_SAMPLE].T)
    smooth = along < 0.7 and down > max(0.7, 1.5 * along)
    stunted = height < _FEWEST_ROWS and width > 3 * height
    if named and (ragged or smooth or stunted):
        return True
    if ragged or (width > height and (smooth or (named and down > 0.7) or stunted)):
        raise InputError(
            f"{table.source}: no column holds times, and its {height:,} rows may be series as well "
            f"as its {width:,} columns. Add --set read.layout=periods for a series in each row, or "
            "--set read.layout=wide for one in each column."
        )
    return False


def _numbered(names: list[str]) -> str | None:
    """The stem of names such as V2, V3 or d_1, d_2; "" for none, and None for real names."""
    if not any(names):
        return ""
    parts = [_NUMBERED.fullmatch(name) for name in names]
    found = [part for part in parts if part]
    if len(found) < len(names) or len({part[1] for part in found}) > 1:
        return None
    return found[0][1].lower() if (np.diff([int(part[2]) for part in found]) == 1).all() else None


def _roughness(values: FloatArray) -> float:
    """How far rows are from the next, against how far from distant ones: 1 if order is nothing."""
    near, far = (np.abs(values[lag:] - values[:-lag]) for lag in (1, max(1, len(values) // 4)))
    near, far = near[~np.isnan(near)], far[~np.isnan(far)]
    return float(near.mean() / far.mean()) if near.size and far.any() else 1.0
