"""A row for every series and for every pair: to sort and filter on the page, and for a paper."""

from typing import Any

import numpy as np

from lmcore.report import findings, pair_findings, text
from lmcore.report.blocks import Table
from lmcore.report.records import Row
from lmcore.report.study import ReportedStudy


def series_table(study: ReportedStudy) -> Table:
    columns = {
        "Series": "",
        "n": "n counts the gaps too.",
        "Finding": "A finding comes with its probability.",
        "d": "d and its interval allow for every account.",
        "95% interval": "",
        "H": "H is the Hurst exponent, d + 1/2.",
        "Cycle": "Cycle is the period of the strongest peak, in observations.",
        "Model": "A model named ARMA or ARIMA fixes d at a whole number.",
        "Model’s d": "",
    }
    title = "Every series" if len(study.summary_rows) == len(study.summary) else "Some series"
    return _table("series", title, columns, list(map(_series_row, study.summary_rows)))


def _series_row(row: Row) -> list[str]:
    period = row["cycle_period"].partition(";")[0]
    return [
        row["series"],
        text.fixed(row["n"], 0),
        findings.answer_with_reasons(row),
        *text.memory_cells(row["d"], row["d_low"], row["d_high"]),
        text.fixed(row["d"] + 0.5),
        text.figures(float(period or "nan")),
        row["model"] or text.ABSENT,
        text.fixed(row["d_model"]),
    ]


def pairs_table(study: ReportedStudy) -> Table:
    columns = {
        "y": "",
        "x": "",
        "Verdict": "",
        "r": "r is the correlation, and its p-value allows for memory and trends.",
        "p of r": "",
        "p-value": "The next p-value is for no cointegration.",
        "Adjusted": "The adjusted one allows for the number of pairs tested.",
        "β": "β is given only for cointegrated pairs.",
        "95% interval": "",
        "Leader": "The test for a leader takes each pair alone, so a few can arise by chance.",
    }
    return _table(
        "pairs", "Every pair", columns, [_pair_row(study.pairs[k]) for k in study.ranked_pairs]
    )


def _table(key: str, title: str, notes: dict[str, str], rows: list[list[str]]) -> Table:
    """Without the columns that are empty throughout, or their notes."""
    kept = [k for k in range(len(notes)) if any(row[k] != text.ABSENT for row in rows)]
    columns = [list(notes)[k] for k in kept]
    note = " ".join(notes[column] for column in columns if notes[column])
    return Table(key, title, columns, [[row[k] for k in kept] for row in rows], note)


def _pair_row(row: Row) -> list[str]:
    beta = row.interval("beta") if row.get("cointegrated") else (np.nan,) * 3
    return [
        row["y"],
        row["x"],
        pair_findings.of_pair(row).verdict if row.ok else f"{findings.NO_RESULT}: {row['status']}",
        text.fixed(row.number("r")),
        text.pvalue(row.number("pvalue_r")),
        text.pvalue(row.number("pvalue")),
        text.pvalue(row.number("pvalue_adjusted")),
        *text.quantity_cells(*beta),
        row.get("leader") or text.ABSENT,
    ]


def packed(table: Table, anchors: dict[int, str], tags: list[str]) -> dict[str, Any]:
    """The table by columns, each distinct cell once, for the page's script.

    ``anchors`` links rows to their sections, and ``tags`` are words to search but not to show.
    """
    columns = [*zip(*table.rows, strict=True), tags]
    return {"columns": list(map(_coded, columns)), "anchors": anchors}


def _coded(cells: Any) -> dict[str, list[Any]]:
    codes: dict[str, int] = {}
    places = [codes.setdefault(cell, len(codes)) for cell in cells]
    return {"cells": list(map(text.printable, codes)), "places": places}
