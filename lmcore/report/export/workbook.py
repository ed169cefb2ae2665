"""Tables as a spreadsheet, with their exact numbers. Text is never written as a formula."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from lmcore.report.blocks import Table
from lmcore.report.text import Shown, WithError, printable

_LONGEST_SHEET_NAME = 31


def write_workbook(sheets: Mapping[str, Sequence[tuple[str, Table]]], path: Path) -> None:
    """A sheet for each name, holding its tables one under another, each below its caption."""
    with path.open("wb") as file, xlsxwriter.Workbook(file) as book:
        styles = {
            "bold": book.add_format({"bold": True}),
            "number": book.add_format({"num_format": "0.000"}),
        }
        for place, (name, tables) in enumerate(sheets.items()):
            # The number keeps names apart when they are cut short.
            sheet = book.add_worksheet(f"{place + 1} {name}"[:_LONGEST_SHEET_NAME])
            sheet.set_column(0, 0, 30)
            sheet.set_column(1, 12, 16)
            top = 0
            for caption, table in tables:
                top = _write_table(sheet, top, caption, table, styles) + 2


def _write_table(sheet: Any, top: int, caption: str, table: Table, styles: dict[str, Any]) -> int:
    """Returns the last row written. An interval takes two columns."""
    sheet.write_string(top, 0, printable(caption), styles["bold"])
    headings = []
    for place, column in enumerate(table.columns):
        is_interval = any(len(_values(row[place])) == 2 for row in table.rows)
        if any(isinstance(row[place], WithError) for row in table.rows):
            headings += [column, f"{column}, s.e."]
        else:
            headings += [f"{column}, low", f"{column}, high"] if is_interval else [column]
    for place, heading in enumerate(headings):
        sheet.write_string(top + 1, place, printable(heading), styles["bold"])
    for line, row in enumerate(table.rows, top + 2):
        for place, value in enumerate(value for cell in row for value in _values(cell)):
            if isinstance(value, str):
                sheet.write_string(line, place, printable(value))
            elif math.isfinite(value):
                plain = value.is_integer() or abs(value) < 0.01
                sheet.write_number(line, place, value, None if plain else styles["number"])
    last = top + len(table.rows) + 2
    sheet.write_string(last, 0, printable(table.note))
    return last


def _values(cell: str) -> tuple[str | float, ...]:
    return cell.values if isinstance(cell, Shown) else (cell,)
