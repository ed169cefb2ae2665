"""A text file to a sheet of cells, a few megabytes at a time."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lmcore.config.encoding import MIXED, detect_encoding
from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.formats.separator import BLANKS, find_separator, split_line
from lmcore.io.reading.tables.sheet import CellBlock, Sheet, bytes_of
from lmcore.io.reading.wording import NoNumbersError

_CHUNK = 1 << 20
# Enough to get past a title and a header, however long each line is.
_FIRST_LINES = 12
_LONGEST_LINE = 1 << 28
# A quote that stays open for longer than this is a stray one.
_LINES_IN_A_CELL = 40
_NOT_TABLES = (
    (rb"\s*<(!doctype html|html|head|body|table)", "a web page"),
    (rb"\s*<\?xml", "XML"),
    (rb'\s*(\{\s*"|\[\s*[{\[])', "JSON in another encoding than UTF-8"),
    (rb"version https://git-lfs", "a Git LFS pointer to a file that was not fetched"),
    (rb"%PDF-", "a PDF document"),
    (rb"(?s).{0,500}[\x00-\x08]", "a binary file of an unknown kind"),
)


def read_text(stream: IO[bytes], source: str, settings: ReadSettings) -> Sheet:
    notes: list[str] = []
    chunks = _whole_lines(_as_utf8(stream, source, settings.encoding, notes), source)
    first = b""
    while first.count(b"\n") < _FIRST_LINES and (chunk := next(chunks, b"")):
        first += chunk
    if not first.strip():
        raise InputError(f"{source}: the file is empty. Download or export it again.")
    for pattern, what in _NOT_TABLES:
        if re.match(pattern, first[:1000], re.IGNORECASE):
            raise InputError(
                f"{source}: this is {what}, not a table. Get the data as CSV, Excel, Parquet, "
                "Stata or NetCDF."
            )
    separator = settings.separator or find_separator(first.decode(), source, settings.decimal)
    if not separator.isascii() or separator in '"\r\n':
        raise InputError(f"{source}: {separator!r} cannot separate columns. Set read.separator.")
    blocks, aligned, line = [], [], 1
    for chunk in chain([first], chunks):
        if separator == BLANKS:
            aligned.append(pc.split_pattern(pa.array([chunk[:-1]], pa.string()), "\n").flatten())
            blocks.append(_split_blanks(aligned[-1], line, b'"' in chunk))
        else:
            blocks.append(_split(chunk, separator, line))
        line += chunk.count(b"\n") if b'"' in chunk else len(blocks[-1].lines)
    sheet = Sheet(source, blocks, separator, pa.chunked_array(aligned) if aligned else None, notes)
    if sheet.blank.all():
        raise NoNumbersError(source, "every cell is empty")
    return sheet


def _as_utf8(
    stream: IO[bytes], source: str, encoding: str | None, notes: list[str]
) -> Iterator[bytes]:
    """The file in pieces. Where it starts as ASCII, the first other bytes settle the encoding."""
    decoder, start, line = None, True, 1
    while piece := stream.read(_CHUNK):
        if decoder is None and not encoding and piece.isascii() and not (start and b"\0" in piece):
            yield piece
        else:
            if decoder is None:
                name, guessed = (encoding, False) if encoding else detect_encoding(piece)
                if guessed:
                    notes.append(f"The text is not UTF-8, and is read as {name} (read.encoding).")
                errors = "strict" if encoding else MIXED
                decoder = codecs.getincrementaldecoder(name)(errors)
            try:
                text = decoder.decode(piece)
            except UnicodeError as error:
                line += piece.count(b"\n", 0, getattr(error, "start", 0))
                raise InputError(
                    f"{source}, line {line}: the text is not {encoding or name}. Change "
                    "read.encoding, or leave it out."
                ) from None
            line += text.count("\n")
            yield text.replace("\ufeff", "").encode(errors="replace")
        start = False


def _whole_lines(pieces: Iterator[bytes], source: str) -> Iterator[bytes]:
    """Pieces that end with a line, outside quotes, and have Unix line ends."""
    rest = b""
    for piece in pieces:
        data = rest + piece
        cut = data.rfind(b"\n") + 1 or data.rstrip(b"\r").rfind(b"\r") + 1
        in_quotes = b'"' in data and data.count(b'"', 0, cut) % 2 and len(data) < 3 * _CHUNK
        if cut and not in_quotes:
            yield _unix_ends(data[:cut])
            data = data[cut:]
        elif len(data) > _LONGEST_LINE:
            raise InputError(f"{source}: a line runs on for over 250 MB. Check that it is a table.")
        rest = data
    if rest := rest.rstrip(b"\x1a\0"):
        yield _unix_ends(rest + b"\n")


def _unix_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    data = data.replace(b"\r\n", b"\n")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _split(chunk: bytes, separator: str, line: int) -> CellBlock:
    """Cut at every separator at once; if that cuts through quotes, go line by line."""
    codes = np.frombuffer(chunk, np.uint8)
    ends = np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
    starts = np.append(0, np.flatnonzero(codes[ends] == ord("\n")) + 1)
    offsets = np.zeros(len(ends) + 1, np.int32)
    np.subtract(ends, np.arange(len(ends)), out=offsets[1:], casting="unsafe")
    data = pa.py_buffer(chunk.translate(None, f"{separator}\n".encode()))
    cells = pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), data)
    if not chunk.isascii() or (separator != "\t" and b"\t" in chunk) or _padded(codes, separator):
        cells = pc.utf8_trim_whitespace(cells)
    if b'"' in chunk:
        if chunk.count(b'"') != 2 * _count_quoted(cells) or b'\n""\n' in chunk:
            return _split_quoted(chunk.decode(), separator, line)
        cells = pc.ascii_trim(cells, '" ')
    return CellBlock(cells, starts, line + np.arange(len(starts) - 1))


def _padded(codes: np.ndarray, separator: str) -> bool:
    """Whether a space touches the end of a cell; those within, as in a timestamp, need no trim."""
    spaces = np.flatnonzero(codes == ord(" "))
    neighbours = np.concatenate([codes[spaces - 1], codes[spaces + 1]])
    return bool(((neighbours == ord(separator)) | (neighbours == ord("\n"))).any())


def _count_quoted(cells: pa.Array) -> int:
    data, starts = bytes_of(cells)
    opened = np.flatnonzero(data.take(starts[:-1], mode="clip") == ord('"'))
    begin, end = starts[opened], starts[opened + 1]
    return int(((end - begin > 1) & (data[end - 1] == ord('"'))).sum())


def _split_quoted(text: str, separator: str, line: int) -> CellBlock:
    lines = text.split("\n")[:-1]
    opens = re.compile(rf'(^|{re.escape(separator)}) *"([^"]|"")*$')
    rows, numbers, at = [], [], 0
    while at < len(lines):
        stop = at + 1
        if lines[at].count('"') % 2 and opens.search(lines[at]) and lines[at][0] != "#":
            ahead = range(stop, min(at + _LINES_IN_A_CELL, len(lines)))
            stop = next((i + 1 for i in ahead if lines[i].count('"') % 2), stop)
        record = " ".join(lines[at:stop])
        # A lone pair of quotes is how a one-column table marks a missing value.
        rows.append(["NA"] if record == '""' else split_line(record, separator))
        numbers.append(line + at)
        at = stop
    return CellBlock.of(rows, numbers)


def _split_blanks(lines: pa.Array, line: int, has_quotes: bool) -> CellBlock:
    numbers = line + np.arange(len(lines))
    if has_quotes:
        return CellBlock.of(
            [split_line(text, BLANKS) for text in lines.to_pylist()], numbers.tolist()
        )
    rows = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(lines))
    return CellBlock(rows.flatten(), rows.offsets.to_numpy().astype(np.int64), numbers)
