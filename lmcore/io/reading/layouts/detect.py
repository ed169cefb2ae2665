"""From a table to panels of series, whichever way round it is laid out."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lmcore.io.reading.layouts.across import panels_across
from lmcore.io.reading.layouts.body import Body, read_body, some_rows
from lmcore.io.reading.layouts.by_rows import panel_by_rows
from lmcore.io.reading.layouts.identifiers import Label, choose_labels, group_rows, join_spellings
from lmcore.io.reading.layouts.panel import WideValues
from lmcore.io.reading.layouts.side_by_side import split_side_by_side
from lmcore.io.reading.layouts.subperiods import Subperiods, days_by_months, find_subperiods
from lmcore.io.reading.tables.period_headers import is_across, period_columns
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.frequency import frequency_of
from lmcore.io.reading.times.patterns import Unit
from lmcore.io.reading.times.stamps import Indices
from lmcore.io.reading.times.zones import resolve_zone
from lmcore.io.reading.vocabulary import is_flag_name, is_id_name, plain
from lmcore.io.reading.wording import NoNumbersError, names_of


def panels_of(table: SourceTable) -> list[WideValues]:
    """The panels of a table. Each guess is added to the table's notes."""
    periods = period_columns(table.names, table.settings.layout == "periods")
    if periods and is_across(table, periods):
        return panels_across(table, periods)
    return [panel for part in split_side_by_side(table) for panel in _panels_down(part)]


def _panels_down(table: SourceTable) -> list[WideValues]:
    body = read_body(table)
    if by_rows := panel_by_rows(body):
        return [by_rows]
    body, grid = days_by_months(body) or (body, find_subperiods(body))
    labels = _identifiers(body, grid)
    table.id_columns = [label.column for label in labels]
    body = _without_labels(body, labels, grid)
    groups = join_spellings(group_rows(labels), body.times, table.notes) if labels else []
    if body.times is not None:
        body = replace(body, times=resolve_zone(body.times, groups, table))
    if not groups:
        return [_panel(body, grid, "", slice(None), None)]
    table.notes.append(
        f"Rows are sorted into series by {names_of([table.label(x.column) for x in labels])} "
        "(read.id, read.layout)."
    )
    shared = None if body.times is None or grid else frequency_of(body.times)
    return [_panel(body, grid, name or "(blank)", rows, shared) for name, rows in groups]


def _identifiers(body: Body, grid: Subperiods | None) -> list[Label]:
    table, settings = body.table, body.table.settings
    if settings.id:
        return [Label.of(table, table.find(name, "id"), body.rows) for name in settings.id]
    if settings.layout == "wide":
        return []
    named = [j for j in body.words if is_id_name(table.names[j])]
    repeats = 0 if body.times is None else len(body.rows) - len(body.times.distinct)
    if body.times is None or repeats < 0.02 * len(body.rows) or not repeats:
        # Series may follow one another without sharing a time; a column's name then shows it.
        hinted = named or (body.words if settings.layout == "long" else [])
        labels = [Label.of(table, j, body.rows) for j in hinted[:5]]
        labels = [label for label in labels if 1 < len(label.texts) <= len(body.rows) / 5]
        if body.times is None and labels and settings.layout != "long":
            runs = np.count_nonzero(np.diff(labels[0].codes)) + 1
            cycle = (np.diff(labels[0].codes) % len(labels[0].texts) == 1).all()
            return labels[:1] if cycle or runs == len(labels[0].texts) else []
        return labels[:1]
    within = body.times.codes
    if body.times.units.min() < body.times.units.max():
        within = pd.factorize(within * len(Unit) + body.times.units)[0]
    numeric = [
        j
        for i, j in enumerate(body.columns[:30])
        if len(body.columns) > 1 and not (grid and j in grid.columns)
        if _could_identify(body.values[i], within, is_id_name(table.names[j]))
    ]
    labels = [Label.of(table, j, body.rows) for j in (*body.words[:40], *numeric)]
    labels = [label for label in labels if 1 < len(label.texts) <= len(within) / 2]
    # Series of different frequencies never share a period, and are still different series.
    apart = [label for label in labels if label.column in named and within.max() == len(within) - 1]
    return choose_labels(table, labels, within) or apart[:1]


def _could_identify(values: np.ndarray, within: Indices, named: bool) -> bool:
    """Numbers name series if they are whole, and no more varied than the rows of one time."""
    if not np.isfinite(values).all() or not (named or (values == np.round(values)).all()):
        return False
    runs = np.count_nonzero(np.diff(values)) + 1
    count = len(pd.unique(values))
    return named or count <= np.bincount(within).max() or runs == count <= len(values) / 5


def _without_labels(body: Body, labels: list[Label], grid: Subperiods | None) -> Body:
    """Keep the columns that hold series, and say which are left out."""
    table = body.table
    used = {label.column for label in labels}
    asked = set(table.settings.columns or ())
    keep = [i for i, j in enumerate(body.columns) if j not in used]
    if grid:
        keep = [body.columns.index(j) for j in grid.columns]
    elif labels and len(keep) > 1:
        # What never changes within a series, such as a unit's code, describes it.
        order = np.concatenate([rows for _, rows in group_rows(labels)])
        same = np.all([np.diff(label.codes[order]) == 0 for label in labels], axis=0)
        varied = [
            i
            for i in keep
            if table.names[body.columns[i]] in asked or _varies(body.values[i][order], same)
        ]
        keep = varied or keep
    if not grid and 1 < len(keep) < 100:
        headings = {plain(name) for name in table.names if name}
        data = [
            i
            for i in keep
            if (name := table.names[body.columns[i]]) in asked
            or not _is_annotation(name, body.values[i], headings)
        ]
        keep = data or keep
    kept = {body.columns[i] for i in keep}
    if others := sorted({*body.columns, *body.words} - kept - used):
        names = names_of([table.label(j) for j in others])
        table.notes.append(f"Left out, as text or as no series: {names} (read.missing, read.id).")
    if not keep:
        raise NoNumbersError(table.source, "no column but the time holds numbers")
    return replace(
        body, columns=[body.columns[i] for i in keep], values=some_rows(body.values, keep)
    )


def _is_annotation(name: str, values: np.ndarray, names: set[str]) -> bool:
    """A quality flag, or the number of the source from which each stretch was taken."""
    flag = is_flag_name(name, names)
    if not (flag or re.fullmatch(r"[A-Z]{2,}ID|(?i:sou(rce)?[_ ]?id)", name)):
        return False
    seen = values[np.isfinite(values)]
    if (seen % 1).any() or not seen.size:
        return False
    if flag:
        return len(pd.unique(seen)) <= 10
    return bool(seen.min() >= 100 and np.count_nonzero(np.diff(seen)) <= len(seen) / 20)


def _varies(values: np.ndarray, same: np.ndarray) -> bool:
    known = ~np.isnan(values)
    changes = (values[1:] != values[:-1]) & (known[1:] | known[:-1])
    return bool(changes[same].any())


def _panel(
    body: Body, grid: Subperiods | None, name: str, part: Indices | slice, frequency: str | None
) -> WideValues:
    if not isinstance(part, slice) and part[-1] - part[0] == len(part) - 1:
        part = slice(part[0], part[-1] + 1)
    table, columns, rows = body.table, body.columns, body.rows[part]
    values = body.values[:, part]
    times = None if body.times is None else body.times.take(part)
    if grid and times:
        count = len(columns)
        stamps = grid.expand(times)
        real = np.flatnonzero(stamps.known)
        if grid.rows_are_days:
            real = real[np.argsort(stamps.stamps[real], kind="stable")]
        return WideValues(
            table,
            [name or table.stem],
            values.T.reshape(1, -1)[:, real],
            stamps.take(real),
            lambda _, k: (rows[real[k] // count], columns[real[k] % count]),
            lambda k: body.where(rows[real[k] // count]),
            lambda _: (),
        )
    if len(columns) == 1:
        names = [name or table.names[columns[0]] or table.stem]
    else:
        names = [f"{name} {table.label(j)}" if name else table.label(j) for j in columns]
    return WideValues(
        table,
        names,
        values,
        times,
        lambda i, k: (rows[k], columns[i]),
        lambda k: body.where(rows[k]),
        lambda i: (name, table.label(columns[i]), f"column {columns[i] + 1}", str(columns[i] + 1)),
        frequency,
    )
