"""Series given as separate arguments, matched on their times."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lmcore.errors import InputError
from lmcore.labelled.inputs import Panel, SeriesLike, as_panel
from lmcore.labelled.timeline import shown
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.types import FloatArray

FEWEST_VALUES = 50
_MAX_MISSING = 0.25
# Typical steps that differ by more than this are different frequencies.
_SAME_STEP = 1.3
_HALF_DATED = "One series has dates and another has none. Give dates for all or none."


def side_by_side(panels: Sequence[Panel]) -> Panel:
    """One panel of all the series, with NaN where one lacks a time that another has.

    Series that carry an index are matched on it; the others by position.
    """
    names = [name for panel in panels for name in panel.names]
    if any(panel.index is None for panel in panels):
        if len(lengths := {panel.given_rows for panel in panels}) > 1:
            raise InputError(
                f"The series have different lengths ({' and '.join(map(str, sorted(lengths)))}). "
                "Cut them to one span, or give pandas objects with dates."
            )
        leader = next((panel for panel in panels if panel.timeline), panels[0])
        joined = pd.DataFrame(np.vstack([_by_row(panel, leader) for panel in panels]).T)
        joined.index = joined.index if leader.index is None else _keys(leader)
    else:
        keys = [_keys(panel) for panel in panels]
        if len({isinstance(key, pd.DatetimeIndex) for key in keys}) > 1:
            raise InputError(_HALF_DATED)
        same = all(key.equals(keys[0]) for key in keys)
        if not same and any(key.has_duplicates for key in keys):
            raise InputError("A label appears twice, so the series cannot be matched. Remove it.")
        frames = [pd.DataFrame(one.values.T, key) for one, key in zip(panels, keys, strict=True)]
        joined = pd.concat(frames, axis=1, sort=not same)
    if isinstance(joined.index, pd.DatetimeIndex):
        joined = _on_own_dates(joined)
    return as_panel(joined.set_axis(pd.Index(names, object, tupleize_cols=False), axis=1))


def common_span(values: FloatArray, max_missing: float) -> tuple[FloatArray, slice, int]:
    """The rows from their first common value to their last, that span, and the gaps filled.

    Where one series has a gap all are interpolated, so that any relation between them holds in
    the gap too.
    """
    known = np.isfinite(values).sum(axis=0) == len(values)
    if not known.any():
        raise InputError("no common dates")
    first, last = np.flatnonzero(known)[[0, -1]]
    span = slice(int(first), int(last) + 1)
    values, known = values[:, span], known[span]
    gaps = int((~known).sum())
    if gaps > max_missing * known.size:
        raise InputError(
            f"too many gaps in the common span ({gaps / known.size:.0%}, where "
            f"{max_missing:.0%} are allowed)"
        )
    if gaps:
        values = np.array([fill_with_lines(row) for row in np.where(known, values, np.nan)])
    return values, span, gaps


def lined_up(panels: Sequence[Panel]) -> tuple[FloatArray, pd.Index | None, int]:
    """Complete rows over the common span, its labels, and the number of gaps that were bridged.

    Series that carry an index are matched on it; the others by position.
    """
    joined = side_by_side(panels)
    if np.isinf(joined.values).any():
        raise InputError("The series have infinite values. Replace them with NaN.")
    try:
        complete, span, gaps = common_span(joined.values, _MAX_MISSING)
    except InputError as error:
        raise InputError(f"The series cannot be lined up: {error}. Check their dates.") from None
    if complete.shape[1] < FEWEST_VALUES:
        raise InputError(
            f"The series have {complete.shape[1]} values in common, and {FEWEST_VALUES} are "
            f"needed. Give a longer common span. {panels[-1].advice}".strip()
        )
    return complete, None if joined.index is None else joined.index[span], gaps


def _keys(panel: Panel) -> pd.Index:
    """Periods are matched by their starts, so a month may be dated on its first day or its last."""
    return panel.index if panel.times is None else pd.DatetimeIndex(panel.times)


def _by_row(panel: Panel, leader: Panel) -> FloatArray:
    """Rows with no dates go where the rows beside them went."""
    if leader.timeline is None or panel.timeline is not None:
        return panel.values
    if not leader.in_order:
        raise InputError(
            "One series has dates that are out of order, and another has none, so their rows "
            "cannot be matched. Give dates for all, or sort them first."
        )
    return leader.placed(panel.values)


def _days_apart(dates: pd.Index) -> float:
    return float(np.median(np.diff(dates.to_numpy()) / np.timedelta64(1, "D")))


def _require_one_frequency(dates: Sequence[pd.Index]) -> None:
    steps = [_days_apart(own) for own in dates if own.size > 1]
    if steps and max(steps) > _SAME_STEP * min(steps):
        raise InputError(
            f"The series have mixed frequencies (steps of {min(steps):.3g} and {max(steps):.3g} "
            "days). Aggregate the finer one first, for instance with .resample(...).mean()."
        )


def _on_own_dates(joined: pd.DataFrame) -> pd.DataFrame:
    """Without the rows that only the finer series of some larger table filled."""
    present = joined.notna().to_numpy()
    _require_one_frequency([joined.index[column] for column in present.T])
    if present.any(axis=0).all() and not present.all(axis=1).any():
        raise InputError("The series cannot be lined up: no common dates. Check their dates.")
    own = joined[present.any(axis=1)]
    coarser = len(own) > 1 and _days_apart(own.index) > _SAME_STEP * _days_apart(joined.index)
    return own if coarser else joined


def regressor_table(
    regressors: SeriesLike, panel: Panel, ahead: int = 0, *, in_gaps: bool = False
) -> Panel:
    """The regressors at each step of ``panel`` and at ``ahead`` more.

    They are matched on times if both have them, and otherwise row by row. They may be missing
    where every series is, since they play no part there, unless they are needed ``in_gaps``.
    """
    table = as_panel(regressors)
    dated = table.timeline is not None and panel.timeline is not None
    values = _at_times(table, panel, ahead) if dated else _at_rows(table, panel, ahead)
    length = panel.values.shape[1]
    needed = np.ones(length + ahead, bool)
    if not in_gaps:
        needed[:length] = ~np.isnan(panel.values).all(axis=0)
    lacking = ~np.isfinite(values).all(axis=0)
    if (wanted := np.flatnonzero(lacking & needed)).size:
        first = int(wanted[0])
        where = (
            f"row {first}" if panel.index is None else shown(panel.index[min(first, length - 1)])
        )
        where = where if first < length else f"step {first - length + 1} of the forecast"
        raise InputError(
            f"The regressors have gaps or infinite values, the first at {where}. Give a value "
            "for each time of the series, and for each step forecast."
        )
    if lacking.any() and not lacking.all():
        steps = np.arange(lacking.size)
        values = np.array([np.interp(steps, steps[~lacking], row[~lacking]) for row in values])
    return Panel(values, table.names, None, table.single)


def _at_times(table: Panel, panel: Panel, ahead: int) -> FloatArray:
    own, wanted = _keys(table), _keys(panel)
    if isinstance(own, pd.DatetimeIndex) != isinstance(wanted, pd.DatetimeIndex):
        raise InputError(_HALF_DATED)
    if isinstance(own, pd.DatetimeIndex):
        _require_one_frequency([own, wanted])
    places = own.get_indexer(wanted)
    later = places[-1] + np.arange(1, ahead + 1)
    places = np.append(places, np.where((places[-1] >= 0) & (later < len(own)), later, -1))
    return np.where(places >= 0, table.values[:, places], np.nan)


def _at_rows(table: Panel, panel: Panel, ahead: int) -> FloatArray:
    rows, given = table.values.shape[1], panel.given_rows
    if not (table.in_order and panel.in_order) or rows != table.given_rows:
        raise InputError(
            "The series and the regressors cannot be matched: only one has dates, and those are "
            "out of order or have gaps. Give dates for both."
        )
    if rows == panel.values.shape[1] + ahead:
        return table.values
    if rows != given + ahead:
        raise InputError(
            f"The regressors have {rows} rows where {given + ahead} are needed: "
            "one for each row of the series, and one for each step forecast."
        )
    return np.hstack([panel.placed(table.values[:, :given]), table.values[:, given:]])
