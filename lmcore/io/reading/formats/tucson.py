"""Tree rings in the Tucson formats, a decade to a line: widths (.rwl) and chronologies (.crn)."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import IO, NamedTuple

import numpy as np
import pandas as pd

from lmcore.config.encoding import detect_encoding
from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.choice import unique_names
from lmcore.io.reading.formats.frames import FrameTable, check_size
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.numeric import convert
from lmcore.io.reading.wording import quoted

_START = 20_000
_WHOLE = re.compile(r" *-?\d{1,6}")
_NO_INDEX = 9990
# The mark that ends a core also gives its unit.
_STOPS = {999: "hundredths", -9999: "thousandths"}


class Decade(NamedTuple):
    name: str
    year: int
    values: list[int]


def _ring_widths(line: str) -> Decade | None:
    """A name of up to eight characters, the first year, and up to ten widths of six digits."""
    # A year before -999 takes the last character of the name.
    cut = 7 if line[7:8] == "-" and line[8:12].isdecimal() else 8
    widths = line[12:72].rstrip()
    fixed = [line[:cut], line[cut:12], *(widths[at : at + 6] for at in range(0, len(widths), 6))]
    aligned = (
        not len(widths) % 6 and not _WHOLE.fullmatch(line[72:]) and " " not in fixed[0].strip()
    )
    for name, *numbers in [fixed] * aligned + [line.split() or [""]]:
        if name.strip() and 2 <= len(numbers) <= 12 and all(map(_WHOLE.fullmatch, numbers)):
            return Decade(name.strip(), int(numbers[0]), [int(cell) for cell in numbers[1:]])
    return None


def _chronology(line: str) -> Decade | None:
    """A name of six characters, the year, and ten pairs of an index and a number of samples."""
    cut = 5 if line[5:6] == "-" and line[6:10].isdecimal() else 6
    pairs = line[10:80].rstrip()
    indices = [pairs[at : at + 4] for at in range(0, len(pairs), 7)]
    depths = [pairs[at + 4 : at + 7] for at in range(0, len(pairs), 7)]
    numbers = [line[cut:10], *indices, *depths]
    if not pairs or len(pairs) % 7 or not all(map(_WHOLE.fullmatch, numbers)):
        return None
    year, kind = int(line[cut:10]), line[80:].strip()
    name = f"{line[:cut].strip()} {kind if kind.isalpha() else ''}".strip()
    # The first line may name the first real year, and still start at its decade.
    padded = len(indices) == 10 and int(indices[0]) == _NO_INDEX
    return Decade(name, year - year % 10 * padded, [int(index) for index in indices])


def read_tucson(stream: IO[bytes], source: str, settings: ReadSettings) -> SourceTable | None:
    """A series for each core or chronology; None if the file is in neither format."""
    if settings.separator or settings.layout or settings.time or settings.names:
        return None
    start = stream.read(_START)
    stream.seek(0)
    encoding = settings.encoding or detect_encoding(start)[0]
    lines = _lines(start, encoding)[:60]
    for parse in (_chronology, _ring_widths):
        if _runs_by_decades([parse(line) for line in lines if line]):
            content = _lines(stream.read(), encoding)
            return _table(_series(content, parse, source), parse is _chronology, source, settings)
    return None


def _lines(content: bytes, encoding: str) -> list[str]:
    text = content.decode(encoding, errors="replace").lstrip("\ufeff")
    return [line.rstrip(" \t\x1a") for line in re.split(r"\r\n|\r|\n", text)]


def _runs_by_decades(decades: list[Decade | None]) -> bool:
    """Whether lines of one name go on from one another, each to the end of its decade."""
    links = [(a, b) for a, b in pairwise(decades) if a and b and a.name == b.name]
    sound = [a for a, b in links if a.year + len(a.values) == b.year and b.year % 10 == 0]
    return any(len(a.values) == 10 for a in sound) and len(sound) >= 0.7 * len(links)


def _series(lines: list[str], parse: Callable[[str], Decade | None], source: str) -> list[Decade]:
    """Lines joined into runs of years. Titles may stand between series, but not within one."""
    runs: list[Decade] = []
    for number, line in enumerate(lines, 1):
        decade = parse(line)
        last = runs[-1] if runs and not _has_ended(runs[-1], parse) else None
        if decade is None:
            worded = re.search(r"[A-Za-z]{3}", line[12:]) or line.startswith("#")
            if last and line.startswith(last.name[:6]) and not worded and parse is _ring_widths:
                raise InputError(
                    f"{source}, line {number}: {quoted(line)} is not a name, a year and ring "
                    "widths, as the other lines of this Tucson file are. Correct the line."
                )
            if len(line) > 20 and runs and not worded and len(line.split()) > 6 and "." not in line:
                raise InputError(
                    f"{source}, line {number}: {quoted(line)} does not keep to the columns of "
                    "this Tucson file. Correct the line."
                )
        elif (
            not last
            or last.name != decade.name
            or (parse is _chronology and decade.year <= last.year)
        ):
            runs.append(decade)
        elif decade.year == last.year + len(last.values):
            last.values.extend(decade.values)
        else:
            raise InputError(
                f"{source}, line {number}: {quoted(last.name)} has values up to "
                f"{last.year + len(last.values) - 1}, and this line starts at {decade.year}. In a "
                "Tucson file each line holds the rest of its decade. Correct the year or the line "
                "before."
            )
    return runs


def _has_ended(run: Decade, parse: Callable[[str], Decade | None]) -> bool:
    """999 may also be a width, at the end of a full line of a core in thousandths."""
    if parse is _chronology:
        return False
    at_line_end = (run.year + len(run.values)) % 10 == 0
    return run.values[-1] == -9999 or (not at_line_end and 999 in run.values[-10:])


def _widths(values: list[int]) -> tuple[list[float], str]:
    """A core's widths up to its stop mark, with a negative one as a gap, and its unit."""
    end = len(values)
    while end > 1 and values[end - 1] in (0, _NO_INDEX):
        end -= 1
    unit = _STOPS.get(values[end - 1], "")
    kept = values[: end - 1] if unit else values
    return [np.nan if value < 0 else value for value in kept], unit


def _table(runs: list[Decade], indices: bool, source: str, settings: ReadSettings) -> SourceTable:
    first = min(run.year for run in runs)
    years = np.arange(first, max(run.year + len(run.values) for run in runs), dtype=float)
    check_size(source, len(years) * len(runs), settings)
    names: list[str] = []
    columns: list[np.ndarray] = []
    units, previous = set(), ""
    for run in runs:
        own, unit = (
            ([np.nan if v == _NO_INDEX else v for v in run.values], "")
            if indices
            else _widths(run.values)
        )
        span = slice(run.year - first, run.year - first + len(own))
        # A core that was measured in parts goes on after a gap.
        goes_on = names[-1:] == [run.name] and unit == previous
        if not (goes_on and np.isnan(columns[-1][span]).all()):
            names.append(run.name)
            columns.append(np.full(len(years), np.nan))
        columns[-1][span], previous = own, unit
        units.add(unit)
    frame = pd.DataFrame(np.array(columns).T, columns=list(unique_names(names)))
    table = FrameTable(source, frame, settings.model_copy(update={"layout": "wide"}))
    table.times, table.has_codes = convert(years, "year" if first > 0 else "index"), False
    if indices:
        what = "a Tucson chronology: its indices are as written, and sample counts are left out"
    else:
        unit = " or ".join(sorted(units - {""}))
        what = "Tucson ring widths, a series for each core"
        what += f", in {unit} of a millimetre as written" if unit else ""
    table.notes.append(f"Each line holds ten years, so this is read as {what} (read.layout).")
    if first <= 0:
        table.notes.append(f"Years are counted from {first}, without dates (read.layout).")
    return table
