"""What sets the columns of a text file apart."""

import csv
import re
from collections import Counter

import numpy as np

from lmcore.errors import InputError
from lmcore.io.reading.tables.cells import Kind, is_value, kind
from lmcore.io.reading.wording import quoted

BLANKS = " "
# A character that no text holds, so that each line is one cell.
NONE = "\x1f"
_SAMPLE_LINES = 60
_SAMPLE_WIDTH = 1000


def split_line(line: str, separator: str) -> list[str]:
    if separator == BLANKS:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def find_separator(text: str, source: str, decimal: str | None) -> str:
    """The separator under which the start of a file has the most numbers and dates."""
    lines = [line[:_SAMPLE_WIDTH].strip(" ") for line in text.split("\n", 1000)[:1000]]
    lines = [line for line in lines if line.strip() and not line.startswith(("#", "%", "`"))]
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0] if lines else ""):
        return declared[1]
    digital = [line for line in lines if re.search(r"\d", line)]
    sample = digital[:: 1 + len(digital) // _SAMPLE_LINES]
    if not sample:
        return ","
    values = {mark: _values_per_line(sample, mark) for mark in ("\t", ";", "|", ",", BLANKS)}
    for mark in ("\t", ";", "|"):
        # These hardly ever occur by chance, unlike commas and blanks; but tabs may only pad.
        padding = mark == "\t" and (values[","] > values[mark] or values[BLANKS] > 2 * values[mark])
        if values[mark] and not (padding and values[mark] < 1.5):
            return mark
    if _single_column(lines, sample, source, decimal):
        return NONE
    if values[","] or values[BLANKS]:
        return "," if values[","] >= min(values[BLANKS], 1.5) else BLANKS
    return "," if sum("," in line for line in sample) > len(sample) / 2 else NONE


def _values_per_line(lines: list[str], separator: str) -> float:
    """The mean count of numbers, dates and missing marks; 0 unless most lines are split."""
    rows = [split_line(line, separator) for line in lines]
    counts = [
        sum(kind(cell.strip()) not in (Kind.TEXT, Kind.EMPTY) for cell in row[:30])
        for row in rows
        if len(row) > 1
    ]
    # Notes may outnumber the rows of a short table, so only lines that yield values vote.
    voters = sum(bool(count) for count in counts)
    whole = sum(is_value(row[0].strip()) for row in rows if len(row) == 1)
    return sum(counts) / (voters + whole) if voters > max(whole, len(rows) / 4) else 0


def _single_column(lines: list[str], sample: list[str], source: str, decimal: str | None) -> bool:
    """Whether lines such as 12,5 are one number each, and not two."""
    numbers = [line for line in sample if kind(line) is Kind.NUMBER]
    if len(numbers) < 0.8 * len(sample) or not any(re.search("[, ]", line) for line in numbers):
        return False
    first = next(i for i, line in enumerate(lines) if kind(line) is Kind.NUMBER)
    parts = [re.split("[, ]", line) for line in lines[first:] if kind(line) is Kind.NUMBER]
    if first and "," in lines[first - 1]:
        return False
    if all(len(part) > 1 and part[0].isdecimal() for part in parts):
        steps = Counter(np.diff([float(part[0]) for part in parts]).tolist()).most_common(1)
        if steps and steps[0][0] and steps[0][1] > 0.7 * len(parts):
            return False
    if not any("," in line for line in numbers):
        return any(len(part) == 1 for part in parts) or (first > 0 and " " not in lines[first - 1])
    if first or decimal == "," or any(len(p) == 1 or re.match(r"0\d", p[-1]) for p in parts):
        return True
    if len(parts[0]) > 2 or "." in "".join(numbers):
        return False
    raise InputError(
        f"{source}, line 1: {quoted(numbers[0])} could be one number with a decimal comma, or "
        "two columns. Add --set read.decimal=comma, or --set read.separator=comma."
    )
