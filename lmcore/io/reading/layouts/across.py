"""Series from a table whose periods run across the columns."""

import numpy as np

from lmcore.errors import InputError
from lmcore.io.reading.layouts.identifiers import Label, choose_labels, name_of
from lmcore.io.reading.layouts.panel import WideValues
from lmcore.io.reading.layouts.subperiods import Subperiods, months_of
from lmcore.io.reading.tables.period_headers import period_times
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.patterns import Unit
from lmcore.io.reading.times.stamps import Indices, Times
from lmcore.io.reading.times.zones import resolve_zone
from lmcore.io.reading.vocabulary import is_id_name
from lmcore.io.reading.wording import names_of, quoted
from lmcore.numerics.types import FloatArray


def panels_across(table: SourceTable, columns: list[int]) -> list[WideValues]:
    times = resolve_zone(period_times(table, columns), [], table)
    if not times.known.all():
        column = columns[int(times.known.argmin())]
        raise InputError(
            f"{table.source}, column {column + 1}: {quoted(table.names[column])} is not a date. "
            "Correct it, or describe it with read.time_format."
        )
    values = table.numbers(columns)
    rows = np.arange(table.height)
    periods = set(columns)
    others = [j for j in range(len(table.names)) if j not in periods]
    others = [j for j in others if j < columns[0] or j > columns[-1]]
    labels = [Label.of(table, j, rows) for j in others]
    if grid := _year_by_column(table, labels, columns, values, times):
        return [grid]
    chosen = naming_labels(table, labels, rows)
    by = f", named by {names_of([table.label(x.column) for x in chosen])}" if chosen else ""
    table.notes.append(f"Columns are periods and rows are series{by} (read.layout, read.id).")
    panel = WideValues(
        table,
        [
            name_of(chosen, row) or name_of(labels, row) or table.line(row)
            for row in range(table.height)
        ],
        np.ascontiguousarray(values.T),
        times,
        lambda i, k: (i, columns[k]),
        lambda k: f"column {columns[k] + 1} ({quoted(table.names[columns[k]])})",
        lambda i: tuple(label.texts[label.codes[i]] for label in labels),
    )
    return [panel]


def naming_labels(table: SourceTable, labels: list[Label], rows: Indices) -> list[Label]:
    if table.settings.id:
        return [Label.of(table, table.find(name, "id"), rows) for name in table.settings.id]
    worded = [x for x in labels if any(text[:1].isalpha() for text in x.texts[:50])]
    named = [x for x in labels if is_id_name(table.names[x.column])]
    together = np.zeros(len(rows), dtype=np.int64)
    usable = [x for x in labels if any(x is y for y in worded + named)] or labels[:1]
    return choose_labels(table, usable, together) or usable[:1]


def _year_by_column(
    table: SourceTable, labels: list[Label], columns: list[int], values: FloatArray, times: Times
) -> WideValues | None:
    """A row for each month under a column for each year is a single series."""
    if len(labels) != 1 or table.height > 20 or (times.units != Unit.YEAR).any():
        return None
    found = months_of([labels[0].texts[code] for code in labels[0].codes], numbered=False)
    if found is None:
        return None
    rows, months, unit = found
    table.notes.append("Columns are years and rows their parts, read as one series (read.layout).")
    count = len(rows)
    return WideValues(
        table,
        [table.stem],
        values[:, rows].reshape(1, -1),
        Subperiods(rows, months, 0 * months, unit).expand(times),
        lambda _, k: (rows[k % count], columns[k // count]),
        lambda k: f"column {columns[k // count] + 1}",
        lambda _: (),
    )
