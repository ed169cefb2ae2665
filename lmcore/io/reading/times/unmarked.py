"""The last look for a time, before rows are taken in order.

Taking rows in order hides their direction, gaps and spacing, so whatever looks like time counts
here, under any heading. If it then lies on no grid, the table is refused.
"""

from dataclasses import replace

import numpy as np

from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.epochs import epoch_format
from lmcore.io.reading.times.frequency import regularity
from lmcore.io.reading.times.numeric import convert, format_note
from lmcore.io.reading.times.stamps import Times
from lmcore.io.reading.vocabulary import is_age_name, is_depth_name
from lmcore.io.reading.wording import quoted
from lmcore.numerics.types import FloatArray
from lmcore.timegrid.inference import SECOND

_FEWEST = 8
_ENOUGH = 20_000
# A bare count proves less than a date, so it needs more rows.
_FEWEST_COUNTED = 20


def unmarked_time(table: SourceTable, columns: list[int], counts: bool) -> tuple[int, Times] | None:
    """The likeliest column and its times. Without ``counts``, only dates and ages will do."""
    found = []
    for j, values in zip(columns, table.numbers(columns), strict=True):
        seen = values[np.isfinite(values)][:_ENOUGH]
        if len(seen) < max(3, 0.8 * min(len(values), _ENOUGH)) or not np.ptp(seen):
            continue
        if guess := _guess(seen, table.names[j], counts, first=j == 0):
            rank, time_format = guess
            times = convert(values, time_format)
            # Of several ages, the one on which the rows are evenly spaced.
            found.append(((rank, -round(regularity(times), 1), j), time_format, times))
    if not found:
        return None
    (*_, column), time_format, times = min(found, key=lambda item: item[0])
    note = format_note(time_format)
    return column, replace(times, heading=quoted(table.label(column))).noting(note)


def _guess(seen: FloatArray, name: str, counts: bool, first: bool) -> tuple[int, str] | None:
    """A format, after its rank: dates before ages, and ages before depths and counts."""
    steps = np.diff(seen)
    one_way = max((steps > 0).mean(), (steps < 0).mean())
    distinct = len(np.unique(seen))
    if is_age_name(name):
        return (1, "age") if one_way > 0.85 or distinct > 0.9 * len(seen) else None
    if distinct < _FEWEST:
        return None
    if time_format := _dated(seen, one_way, first):
        return 0, time_format
    if counts and is_depth_name(name) and one_way == 1:
        return 2, "age"
    # A count that merely rises by one says nothing new, and is left out later.
    plain = one_way == 1 and np.ptp(steps) < 1e-6 * steps[0]
    if counts and first and distinct >= _FEWEST_COUNTED and not plain:
        in_step = one_way == 1 and _is_steady(steps) and regularity(convert(seen, "index")) > 0
        return (3, "index") if in_step else None
    return None


def _dated(seen: FloatArray, one_way: float, first: bool) -> str | None:
    whole, (low, high) = not (seen % 1).any(), np.quantile(seen, [0.02, 0.98])
    if (epoch := epoch_format(seen)) and _are_instants(convert(seen, epoch), one_way):
        return epoch
    if low >= 1000 and high <= 2100:
        if shuffled := _years_in_any_order(seen, whole):
            return shuffled
        if whole:
            steady = _is_steady(np.diff(seen)) and one_way > 0.5
            return "year" if steady or (first and one_way == 1 and low >= 1500) else None
        candidates = ["year.quarter", "year.month", "decimal-year"]
    elif whole and low >= 20_000 and high <= 60_000 and (first or one_way == 1):
        candidates = ["excel"]
    elif whole and 1500 <= low // 10 ** (len(f"{low:.0f}") - 4) <= 2100:
        candidates = {6: ["yyyymm"], 8: ["yyyymmdd"]}.get(len(f"{low:.0f}"), [])
    else:
        return None
    for time_format in candidates:
        times = convert(seen, time_format)
        if times.known.mean() < 0.95 or len(times.distinct) < 0.98 * len(np.unique(seen)):
            continue
        # Few numbers are dates by chance, unless they all lie within one month or year.
        telling = time_format.startswith("yyyy") and high - low > 100 and len(seen) >= 12
        even = time_format == "decimal-year" and one_way > 0.85 and _is_steady(np.diff(seen), 0.1)
        checked = time_format != "decimal-year" and (one_way > 0.85 or len(seen) >= 20)
        if telling or ((even or checked) and regularity(times) >= 0.6):
            return time_format
    return None


def _years_in_any_order(seen: FloatArray, whole: bool) -> str | None:
    """Measurements do not fill a calendar with each value coming equally often."""
    counts = np.unique(seen, return_counts=True)[1]
    if len(counts) < _FEWEST_COUNTED or (counts == counts.max()).mean() < 0.9:
        return None
    for time_format in ["year"] if whole else ["year.quarter", "year.month", "decimal-year"]:
        times = convert(seen, time_format)
        if times.known.all() and len(times.distinct) == len(counts) and regularity(times) >= 0.85:
            return time_format
    return None


def _is_steady(steps: FloatArray, tolerance: float = 1e-3) -> bool:
    """Whether most moves are of one size."""
    moves = steps[steps != 0]
    usual = np.median(moves)
    return bool((np.abs(moves - usual) <= tolerance * abs(usual)).mean() >= 0.6)


def _are_instants(times: Times, one_way: float) -> bool:
    """Large numbers are times if they fall on a clock's grid, or creep one way as a clock does."""
    ticks = times.distinct.view(np.int64)
    if times.known.mean() < 0.95 or len(ticks) < _FEWEST:
        return False
    steps = np.diff(ticks)
    on_minutes = not (steps % (60 * SECOND)).any() and (steps % (1000 * SECOND)).any()
    if on_minutes or (regularity(times) > 0 and _is_steady(steps.astype(float), 1e-9)):
        return True
    moves = np.sign(np.diff(times.stamps[times.known].view(np.int64)))
    creeping = abs(moves.sum()) > 0.95 * np.abs(moves).sum() and one_way > 0.3
    years = times.distinct[[0, -1]].astype("datetime64[Y]").view(np.int64) + 1970
    return bool(creeping and years[0] >= 1990 and years[1] <= 2050 and np.ptp(ticks) < ticks[0] / 5)
