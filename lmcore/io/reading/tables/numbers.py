"""Many cells of text to numbers at once. Missing is NaN; text that is no number is infinite."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.tables.cells import PLAIN_NUMBER, parse_number
from lmcore.io.reading.tables.sheet import Sheet, ends_in_digit
from lmcore.io.reading.times.stamps import Indices, Mask
from lmcore.io.reading.wording import quoted
from lmcore.numerics.types import FloatArray

_SAMPLE_CELLS = 30_000
_DASH_IS_ZERO = re.compile(
    r"(?i)nichts vorhanden|genau null|(?<!\S)[-–—]\s*[=:]?\s*(nil|zero|néant)\b"
)
_AROUND = r"[^\d.,]{0,5}"


def _shows_mark(decimal: str, group: str) -> str:
    """Numbers that can only be read with this decimal mark."""
    forms = (
        rf"\d{{1,3}}([{group} '’\xa0\x{{202f}}]\d{{2,3}})+[{decimal}]\d+",
        rf"\d*[{decimal}](\d\d?|\d{{4,}}|\d+[eE][-+]?\d+)",
        rf"(0?|\d{{4,}})[{decimal}]\d{{3}}",
        rf"[1-9]\d{{0,2}}([{group}]\d{{3}}){{2,}}",
    )
    return f"^{_AROUND}({'|'.join(forms)}){_AROUND}$"


def _could_be_either(mark: str) -> str:
    return rf"^{_AROUND}[1-9]\d{{0,2}}[{mark}]\d{{3}}{_AROUND}$"


def spread(rows: Indices | range, count: int) -> Indices:
    """At most ``count`` rows from first to last, at no fixed stride that a panel could share."""
    if len(rows) <= count:
        return np.asarray(rows)
    fractions = np.append(np.arange(count - 1) * 0.6180339887 % 1, 1)
    picks = np.unique((fractions * (len(rows) - 1)).astype(np.int64))
    return rows.start + picks if isinstance(rows, range) else rows[picks]


class NumberReader:
    """Reads the numbers in some rows of a sheet, with a decimal mark settled for each column."""

    def __init__(
        self, sheet: Sheet, rows: Indices, width: int, settings: ReadSettings, remarks: str
    ) -> None:
        self.sheet, self.rows = sheet, rows
        self.markers = frozenset(marker.strip().lower() for marker in settings.missing)
        self.styles: set[str] = set()
        self.dash = settings.dash or ("zero" if _DASH_IS_ZERO.search(remarks) else None)
        self.dashes: set[str] = set()
        self.dash_notes: set[str] = set()
        self.sample = spread(rows, max(8, _SAMPLE_CELLS // width))
        self.doubts: dict[int, str] = {}
        self.comma = (
            np.full(width, settings.decimal == ",") if settings.decimal else self._marks(width)
        )

    def read(self, columns: Indices) -> FloatArray:
        """The values, a row for each column."""
        for column in self.doubts.keys() & set(columns.tolist()):
            raise InputError(self.doubts[column])
        values = np.empty((len(columns), len(self.rows)))
        if not values.size:
            return values
        wordy = self._wordy(columns)
        values[wordy] = np.inf
        if not wordy.all():
            target = np.flatnonzero(~wordy) if wordy.any() else slice(None)
            comma = self.comma[columns[target]]
            for span, cells in self.sheet.pieces(self.rows, columns[target]):
                values[target, span] = self._convert(cells, comma).T
        if self.dashes and self.dash != "gap":
            for i in np.flatnonzero(np.isnan(values).any(axis=1)):
                self._settle_dashes(int(columns[i]), values[i])
        return values

    def note(self) -> list[str]:
        styles = f"In the numbers, {'; '.join(sorted(self.styles))} (read.decimal, read.missing)."
        return [styles] * bool(self.styles) + sorted(self.dash_notes)

    def _settle_dashes(self, column: int, values: FloatArray) -> None:
        """A dash is zero if the file says so, or if values crowd round zero and never are zero."""
        seen, gaps = values[np.isfinite(values)], np.flatnonzero(np.isnan(values))
        cells = self.sheet.column(column, self.rows[gaps])
        dashed = gaps[pc.is_in(cells, pa.array(self.dashes)).to_numpy(zero_copy_only=False)]
        if not (dashed.size and seen.size) or not (self.dash or seen.all()):
            return
        least = np.abs(seen).min()
        beside = [np.count_nonzero(seen == sign * least) for sign in (1, -1)]
        if self.dash or (min(beside) >= 3 and sum(beside) >= 8 and len(np.unique(seen)) > 6):
            values[dashed] = 0
            self.dash_notes.add("A lone dash is read as exactly zero (read.dash).")
        elif (
            self.comma[column]
            or sum(beside) >= 3
            or (dashed.size > 2 and seen.min() < 0 < seen.max())
        ):
            self.dash_notes.add("A lone dash is read as a gap, but may mean zero (read.dash).")

    def _wordy(self, columns: Indices) -> Mask:
        """Columns of a long table in which a large sample has words and nothing else."""
        if not 500 < len(self.sample) < len(self.rows):
            return np.zeros(len(columns), dtype=bool)
        cells = self.sheet.cells(self.sample, columns)
        words = _matches(cells, r"^[^\d]{3,}$|^[A-Za-z_]+[-\w ]*$").reshape(-1, len(columns))
        wordy = np.asarray(words.all(axis=0))
        for j in np.flatnonzero(wordy):
            seen = set(cells[j :: len(columns)].to_pylist()[:50])
            wordy[j] = all(np.isinf(self._parse(cell, False)) for cell in seen)
        return wordy

    def _marks(self, width: int) -> Mask:
        """Whether each column has a decimal comma: by its own cells, or else by the others'."""
        cells = self.sheet.cells(self.sample, np.arange(width))
        if self.sheet.separator == "," and not pc.any(pc.match_substring(cells, ",")).as_py():
            return np.zeros(width, dtype=bool)

        def count(pattern: str) -> Indices:
            return _matches(cells, pattern).reshape(-1, width).sum(axis=0)

        commas, points = count(_shows_mark(",", ".")), count(_shows_mark(".", ","))
        open_commas, open_points = count(_could_be_either(",")), count(_could_be_either("."))
        # Among whole hundreds such as 987, a mark before three digits separates thousands.
        hundreds = (count(r"^-?[1-9]\d\d$") > 1) & (commas + points == 0)
        commas = commas + hundreds * open_points * (self.sheet.separator != ",")
        points = points + hundreds * open_commas
        if not (commas.any() or points.any()):
            for j in np.flatnonzero(open_commas):
                self.doubts[int(j)] = self._doubt(cells[j::width], int(j))
            if self.sheet.separator == ";" and open_points.any():
                self.styles.add("a point before three digits is taken as the decimal mark")
        return np.where(commas + points > 0, commas > points, commas.sum() > points.sum())

    def _doubt(self, cells: pa.Array, column: int) -> str:
        at = int(_matches(cells, _could_be_either(",")).argmax())
        return (
            f"{self.sheet.source}, {self.sheet.line(self.sample[at])}, column {column + 1}: the "
            f"comma in {quoted(cells[at].as_py())} could mark decimals or thousands, and no other "
            "number settles it. Add --set read.decimal=comma (or point)."
        )

    def _convert(self, cells: pa.Array, comma: Mask) -> FloatArray:
        """Arrow converts the plain numbers, and the few that are left go one by one."""
        shape = (len(cells) // len(comma), len(comma))
        plain, candidates = ends_in_digit(cells), cells
        if comma.any():
            has_comma, pointed = np.tile(comma, shape[0]), _contains(cells, ".")
            plain &= ~(has_comma & pointed)
            candidates = pc.if_else(has_comma, pc.replace_substring(cells, ",", "."), cells)
            if (has_comma & plain & _contains(cells, ",")).any():
                self.styles.add("the decimal mark is a comma")
        try:
            # A failed cast is slow, so the start is tried first.
            _cast(candidates[:2000], plain[:2000])
            values = _cast(candidates, plain)
        except pa.ArrowInvalid:
            plain &= _matches(candidates, PLAIN_NUMBER)
            values = _cast(candidates, plain)
        if not plain.all():
            values = np.array(values)
            left = np.flatnonzero(~plain)
            for mark in set(comma.tolist()):
                at = left[comma[left % len(comma)] == mark]
                encoded = cells.take(at).dictionary_encode()
                parsed = [self._parse(cell, mark) for cell in encoded.dictionary.to_pylist()]
                values[at] = np.array(parsed)[encoded.indices.to_numpy()]
        return values.reshape(shape)

    def _parse(self, cell: str, comma: bool) -> float:
        if cell.lower() in self.markers:
            return np.nan
        if cell in ("-", "–", "—", "−", "－"):
            self.dashes.add(cell)
        value, styles = parse_number(cell, comma)
        self.styles.update(styles)
        return value


def _matches(cells: pa.Array, pattern: str) -> Mask:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def _contains(cells: pa.Array, text: str) -> Mask:
    return pc.match_substring(cells, text).to_numpy(zero_copy_only=False)


def _cast(cells: pa.Array, wanted: Mask) -> FloatArray:
    if not wanted.all():
        validity = pa.py_buffer(np.packbits(wanted, bitorder="little"))
        cells = pa.Array.from_buffers(cells.type, len(cells), [validity, *cells.buffers()[1:]])
    return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
