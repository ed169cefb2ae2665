"""Julian days, as astronomy and geodesy count them. Modified ones look like spreadsheet serials."""

import re

import numpy as np

from lmcore.errors import InputError
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.vocabulary import plain, time_role
from lmcore.io.reading.wording import quoted
from lmcore.numerics.types import FloatArray

_NAMED = re.compile(r"\b([mhb]?jd|mjdn?|jdn|julian)\b")
_MODIFIED = re.compile(r"\bmjd|modified julian")
# As a serial this is 1 January 2036, and as a Modified Julian Date it is in 1994.
_LATE_SERIAL = 49_675


def julian_format(table: SourceTable, column: int, values: FloatArray, serial: bool) -> str | None:
    """The format of a column of Julian days. ``serial`` if it has passed for a spreadsheet's."""
    seen = values[np.isfinite(values)]
    if len(seen) < max(3, 0.8 * len(values)):
        return None
    name, (low, high) = plain(table.names[column]), np.quantile(seen, [0.02, 0.98])
    distinct, counts = np.unique(seen, return_counts=True)
    named, steps = bool(_NAMED.search(name)), np.diff(distinct)
    usual = np.median(steps) if steps.size else 0
    # In any order, times fill a grid and each comes about as often.
    alike = len(distinct) >= 8 and (counts == np.median(counts)).mean() > 0.8
    steady = alike and np.isclose(steps, usual, rtol=0.01).mean() > 0.6
    if 2_300_000 < low < high < 2_500_000:
        return "julian-day" if named or (steady and usual < 32) else None
    if not 15_000 < low < high < 70_000:
        return None
    if _MODIFIED.search(name) or ((serial or steady) and _MODIFIED.search(plain(table.remarks))):
        return "mjd"
    late = low > _LATE_SERIAL and time_role(table.names[column]) != "date"
    if named or (late and (serial or (steady and usual <= 1))):
        raise InputError(
            f"{table.place(0)}: {quoted(table.cell(0, column))} in {quoted(table.label(column))} "
            "could be a Modified Julian Date, a spreadsheet's day or a count. Add --set "
            f"read.time={column + 1} --set read.time_format=mjd (or excel, or index)."
        )
    return None
