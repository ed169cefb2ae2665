"""Before rows are taken in order: is any "series" really a count, or a part of a date?"""

import numpy as np

from lmcore.errors import InputError
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.stamps import Mask
from lmcore.io.reading.vocabulary import plain
from lmcore.io.reading.wording import quoted
from lmcore.numerics.types import FloatArray

_FEWEST = 12
_TIME_UNITS = {"t", "time", "elapsed", "epoch", "sec", "seconds", "yr", "kyr", "ka", "myr"}
# The last value of each part of a date or time, which starts again at 0 or 1.
_PARTS = {
    4: "quarters", 7: "days of the week", 12: "months", 23: "hours", 24: "hours", 31: "days",
    52: "weeks", 53: "weeks", 59: "minutes", 365: "days", 366: "days",
}  # fmt: skip


def counting_columns(table: SourceTable, columns: list[int], values: FloatArray) -> Mask:
    """The columns that only number the rows. One that hints at another order is refused."""
    counts = np.zeros(len(columns), dtype=bool)
    if table.bare or len(columns) < 2 or values.shape[1] < _FEWEST:
        return counts
    asked = set(table.settings.columns or ())
    for i, j in enumerate(columns):
        if table.names[j] in asked or not np.isfinite(values[i]).all():
            continue
        steps = np.diff(values[i])
        usual = np.median(steps)
        even = np.isclose(steps, usual, rtol=1e-6, atol=0) & (usual != 0)
        whole = not (values[i] % 1).any()
        if even.all() and usual > 0:
            counts[i] = True
        elif whole and even.mean() > 0.9 and (steps * usual > 0).all():
            raise _unclear(table, j, "counts in even steps, but backwards or with jumps")
        elif j == 0 and _creeps(table.names[0], values):
            raise _unclear(table, j, "runs one way in uneven steps, as ages or elapsed times do")
        elif whole and (part := _calendar_part(values[i])):
            raise _unclear(table, j, f"counts on and starts again, as {part} do")
    return counts & ~counts.all()


def _creeps(name: str, values: FloatArray) -> bool:
    """Whether the first column alone never turns back, and has no name or a unit of time in it."""
    moves = np.sign(np.diff(values[:2]))
    alone = abs(moves[0].sum()) == moves.shape[1] > max(30, abs(moves[1].sum()))
    return bool(alone and (not name or _TIME_UNITS & set(plain(name).split())))


def _calendar_part(values: FloatArray) -> str:
    moves = np.diff(values)
    moves = moves[moves != 0]
    if values.min() not in (0, 1) or values.max() not in _PARTS or len(moves) < _FEWEST:
        return ""
    for way in (1, -1):
        again = way * moves <= 4 - values.max() if values.max() > 7 else way * moves <= -3
        if again.any() and (again | (moves == way)).mean() >= 0.9:
            return _PARTS[int(values.max())]
    return ""


def _unclear(table: SourceTable, column: int, why: str) -> InputError:
    return InputError(
        f"{table.source}: no time was recognised, yet {quoted(table.label(column))} {why}. Name "
        "the time's columns in read.time, from the year down; or take the rows in order with "
        "read.time=none, and choose the series with read.columns."
    )
