"""The Monash forecasting archive's format (.tsf): a header, then a line for each series."""

import re
from typing import IO

import numpy as np
import pandas as pd

from lmcore.config.encoding import detect_encoding
from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.choice import unique_names
from lmcore.io.reading.formats.stacked import stacked_table
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.stamps import Times
from lmcore.io.reading.wording import NoNumbersError, quoted
from lmcore.timegrid import times_after

_FREQUENCIES = {
    "yearly": "annual", "hourly": "h", "half_hourly": "30min", "minutely": "min",
    **{name: name for name in ("quarterly", "monthly", "weekly", "daily")},
}  # fmt: skip
_UNITS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "D"}


def read_tsf(stream: IO[bytes], source: str, settings: ReadSettings) -> SourceTable | None:
    """None if the file is in another format."""
    start = stream.read(20_000).replace(b"\r", b"\n")
    stream.seek(0)
    if not re.search(rb"(?ms)^@attribute .*^@data\s+[^\n,]*:", start):
        return None
    text = stream.read().decode(settings.encoding or detect_encoding(start)[0], errors="replace")
    text = re.sub(r"\r\n?", "\n", text)
    kinds = re.findall(r"(?m)^@attribute +\S+ +(\w+)", text)
    frequency = _frequency(text) if "date" in kinds else ""
    names, rows, stamps = [], [], []
    for number, line in enumerate(text.lstrip("\ufeff").splitlines(), 1):
        if not line.strip() or line.startswith(("#", "@")):
            continue
        *labels, cells = line.split(":")
        try:
            described = dict(zip(reversed(kinds), reversed(labels), strict=True))
            rows.append(np.array(cells.replace("?", "nan").split(","), float))
            if frequency:
                day, _, clock = described["date"].partition(" ")
                first = np.datetime64(f"{day}T{clock.replace('-', ':') or '00'}", "us")
                stamps += [np.array([first]), times_after(first, frequency, len(rows[-1]) - 1)]
        except ValueError:
            raise InputError(
                f"{source}, line {number}: {quoted(line)} is not the attributes that the header "
                "lists and then numbers, as a .tsf file has. Correct the line."
            ) from None
        names.append(described.get("string", f"line {number}"))
    if not rows:
        raise NoNumbersError(source, "no series follows @data")
    ids = pd.Categorical(list(unique_names(names))).repeat([len(row) for row in rows])
    times = Times.of(np.concatenate(stamps)) if frequency else None
    table = stacked_table(source, ids, times, {"value": np.concatenate(rows)}, settings)
    table.has_codes = False
    return table


def _frequency(text: str) -> str:
    """Our name for the header's frequency; "" if it gives none that can date the values."""
    word = found[1].lower() if (found := re.search(r"(?m)^@frequency +(\w+)", text)) else ""
    count, _, unit = word.partition("_")
    counts = count.isdecimal() and int(count) > 0 and unit in _UNITS
    return count + _UNITS[unit] if counts else _FREQUENCIES.get(word, "")
