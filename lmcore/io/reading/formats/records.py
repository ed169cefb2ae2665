"""JSON, as agencies serve it: the longest list of records in it, wherever that lies."""

import json
import re
from typing import IO, Any

import pandas as pd

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.formats.frames import FrameTable, check_size
from lmcore.io.reading.tables.cells import Kind, is_value, kind
from lmcore.io.reading.tables.period_headers import period_columns
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.columns import find_time
from lmcore.io.reading.vocabulary import time_role
from lmcore.io.reading.wording import names_of

Record = dict[str, Any]

_START = re.compile(rb'(\xef\xbb\xbf)?\s*(```\w*\s*)?(\{\s*"|\[\s*[{\[])')
# JSON-stat and SDMX-JSON give a cube by position, with its labels elsewhere.
_CUBES = re.compile(rb'"(dimension|dataSets)"\s*:\s*[{\[]')


def read_json(stream: IO[bytes], source: str, settings: ReadSettings) -> SourceTable | None:
    """None if the file is not JSON."""
    start = stream.read(1000)
    stream.seek(0)
    if not _START.match(start):
        return None
    content = stream.read()
    try:
        records = [] if _CUBES.search(content) else _records(_parsed(content, settings.encoding))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: this JSON is damaged ({error}). Download it again.") from None
    if len(records) < 2:
        raise InputError(
            f"{source}: this is JSON, but holds no list of records with a time and a value. If it "
            "is a server's error, check the address; if not, get the data as CSV."
        )
    check_size(source, len(records) * len({key for one in records for key in one}), settings)
    frame = pd.DataFrame(records)
    asked = {*(settings.columns or ()), *(settings.id or ()), *(settings.time or ())}
    same = [
        name
        for name in frame
        if frame[name].nunique(dropna=False) == 1 and name not in asked and not time_role(name)
    ]
    # Records repeat their metadata.
    same = same if len(same) < frame.shape[1] - 1 and not settings.names else []
    hinted = settings.model_copy(update={"decimal": settings.decimal or "."})
    table = FrameTable(source, frame.drop(columns=same), hinted)
    if not (settings.time or period_columns(table.names, False) or find_time(table)):
        raise InputError(
            f"{source}: the records of this JSON have no time among {names_of(table.names)}. Name "
            "it in read.time, or take them in order with read.time=none."
        )
    if same:
        table.notes.append(f"Left out, as alike in every record: {names_of(same)} (read.columns).")
    return table


def _parsed(content: bytes, encoding: str | None) -> Any:
    text = content.decode(encoding or "utf-8-sig", errors="replace")
    text = text.strip().strip("`").removeprefix("json")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _flat(record: Record, prefix: str = "") -> Record:
    """Nested objects' fields under dotted names, without any lists."""
    cells: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            cells |= _flat(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            cells[prefix + key] = str(value) if isinstance(value, bool) else value
    return cells


def _is_row(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(cell, dict | list) for cell in node)


def _records(node: Any) -> list[Record]:
    if isinstance(node, dict):
        return _in_object(node)
    if not isinstance(node, list) or _is_row(node):
        return []
    if all(map(_is_row, node)):
        headed = all(isinstance(cell, str) and not is_value(cell) for cell in node[0])
        names = node[0] if headed else [f"column {j + 1}" for j in range(max(map(len, node)))]
        return [dict(zip(names, row, strict=False)) for row in node[headed:]]
    if not all(isinstance(item, dict) for item in node):
        return max(map(_records, node), key=len)
    inner = [_records(item) for item in node]
    if not any(len(own) > 1 and _is_timed(own[0]) for own in inner):
        return [_flat(item) for item in node]
    # A list of series, each with its name and its own records.
    labels = [{k: v for k, v in item.items() if isinstance(v, str | int)} for item in node]
    return [label | one for label, own in zip(labels, inner, strict=True) for one in own]


def _in_object(node: Record) -> list[Record]:
    """Its keys may be dates, its values may be columns, or the records may lie further in."""
    if len(node) > 2 and all(map(is_value, node)):
        return [
            {"date": key} | _flat(value if isinstance(value, dict) else {"value": value})
            for key, value in node.items()
        ]
    lists = {key: value for key, value in node.items() if _is_row(value)}
    longest = max(map(len, lists.values()), default=0)
    columns = {key: value for key, value in lists.items() if len(value) == longest}
    rows = zip(*columns.values(), strict=True) if len(columns) > 1 else ()
    found = {key: _records(value) for key, value in node.items()}
    names: Any = node.get("columns") or node.get("column_names")
    if _is_row(names) and found.get("data") and _is_row(node["data"][0]):
        found["data"] = [dict(zip(map(str, names), row, strict=False)) for row in node["data"]]
        for one, label in zip(found["data"], lists.get("index", ()), strict=False):
            one["index"] = label
    best = max(found.values(), key=len, default=[])
    alike = {key: own for key, own in found.items() if own and own[0].keys() == best[0].keys()}
    if len(alike) > 1:
        best = [{"series": key} | one for key, own in alike.items() for one in own]
    return max(best, [dict(zip(columns, row, strict=True)) for row in rows], key=len)


def _is_timed(record: Record) -> bool:
    dated = (isinstance(cell, str) and kind(cell) is Kind.DATE for cell in record.values())
    return any(dated) or any(time_role(name) not in ("", "counter") for name in record)
