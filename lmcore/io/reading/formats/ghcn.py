"""GHCN's daily format (.dly): a line of fixed width for each station, month and element."""

import re
from typing import IO

import numpy as np
import pandas as pd

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.formats.stacked import stacked_table
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.stamps import Times, compose
from lmcore.wording import counted

_VALUE = rb"(?: {4}\d| {3}[-\d]\d| {2}[-\d]\d{2}| [-\d]\d{3}|[-\d]\d{4})"
_LINE = re.compile(rb"[\w-]{11}\d{4}(?:0[1-9]|1[0-2])[A-Z][\w*]{3}(?:%s[ -~]{3}){31}" % _VALUE)
_WIDTH, _MISSING = 269, -9999
_DAY = np.dtype([("value", "S5"), ("measurement", "S1"), ("quality", "S1"), ("source", "S1")])
_RECORD = np.dtype(
    [("station", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4"), ("days", _DAY, 31)]
)


def read_ghcn(stream: IO[bytes], source: str, settings: ReadSettings) -> SourceTable | None:
    """A daily series for each element; None if the file is in another format."""
    first, *_ = stream.read(2 * _WIDTH).lstrip().splitlines() or [b""]
    stream.seek(0)
    if not _LINE.fullmatch(_padded(first)):
        return None
    lines = []
    for number, line in enumerate(map(_padded, stream.read().splitlines()), 1):
        if _LINE.fullmatch(line):
            lines.append(line)
        elif line.strip():
            raise InputError(
                f"{source}, line {number}: this is not a station, a month, an element and 31 days, "
                "as the other lines of this GHCN file are. Download it again."
            )
    records = np.frombuffer(b"".join(lines), _RECORD)
    year, month = (records[part].astype(int)[:, None] for part in ("year", "month"))
    stamps = compose(year, month, np.arange(1, 32))
    values = records["days"]["value"].astype(float)
    values[values == _MISSING] = np.nan
    failed = (records["days"]["quality"] != b" ") & ~np.isnan(values) & settings.sentinels
    values[failed] = np.nan
    names, stations = records["element"].astype(str), records["station"].astype(str)
    if len(set(stations)) > 1:
        names = stations + " " + names
    real = ~np.isnat(stamps)
    ids = pd.Categorical(names).repeat(real.sum(axis=1))
    table = stacked_table(source, ids, Times.of(stamps[real]), {"value": values[real]}, settings)
    table.has_codes = False
    table.notes.append(
        "This is GHCN's daily format. Values are as written, so temperatures and rainfall are in "
        "tenths (read.columns)."
    )
    if failed.any():
        count = counted(int(failed.sum()), "value")
        table.notes.append(f"Gaps, for failing GHCN's quality checks: {count} (read.sentinels).")
    return table


def _padded(line: bytes) -> bytes:
    """Editors drop the blank flags that end a line."""
    return line.removeprefix(b"\xef\xbb\xbf").rstrip().ljust(_WIDTH)
