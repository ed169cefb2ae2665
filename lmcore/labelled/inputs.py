"""Users' series on the way in: rows of floats in time order, and the labels to put back."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.errors import InputError
from lmcore.labelled.fields import Field, time_axis
from lmcore.labelled.frames import as_given, as_pandas, date_column, indexed
from lmcore.labelled.results import only_row
from lmcore.labelled.timeline import AS_ROWS, Timeline, as_dates, read_timeline, shown
from lmcore.numerics.types import FloatArray, TimeArray

SeriesLike: TypeAlias = ArrayLike | pd.Series | pd.DataFrame | xr.DataArray
_DATE_PARTS = ({"year", "month"}, {"year", "month", "day"}, {"year", "quarter"})
_CLOCK_PARTS = {"time", "hour", "minute", "second"}


@dataclass(frozen=True)
class Panel:
    """A user's series as rows, with what is needed to label the results.

    Where the rows were labelled with times, ``values`` are in time order with NaN for absent
    rows, and ``index`` labels every step.
    """

    values: FloatArray
    names: list[Hashable]
    index: pd.Index | None
    single: bool
    timeline: Timeline | None = None
    field: Field | None = None

    @property
    def times(self) -> TimeArray | None:
        """The start of each period; None without dates."""
        return None if self.timeline is None else self.timeline.times

    @property
    def frequency(self) -> str:
        """As ``lmcore.timegrid`` names it: "monthly", say, or "index" without dates."""
        return "index" if self.timeline is None else self.timeline.frequency

    @property
    def given_rows(self) -> int:
        return self.values.shape[1] if self.timeline is None else self.timeline.steps.size

    @property
    def in_order(self) -> bool:
        """Whether the rows were given in time order."""
        steps = np.zeros(0) if self.timeline is None else self.timeline.steps
        return bool((np.diff(steps[steps >= 0]) > 0).all())

    @property
    def advice(self) -> str:
        """A sentence to add where an array with no labels may be the wrong way round."""
        series, length = self.values.shape
        if self.index is not None or self.field or series <= length:
            return ""
        return f"The data were read as {series:,} series of {length:,} values. If not, give .T."

    def one(self, row: int) -> "Panel":
        """One of the series, on the same times."""
        names = self.names[row : row + 1]
        return replace(
            self, values=self.values[row : row + 1], names=names, single=True, field=None
        )

    def placed(self, given: FloatArray) -> FloatArray:
        """Values that run along the user's rows, put on the steps of time."""
        if self.timeline is None:
            return given
        steps, length = self.timeline.steps, len(self.timeline.index)
        if np.array_equal(steps, np.arange(length)):
            return given
        values = np.full((len(given), length), np.nan)
        values[:, steps[steps >= 0]] = given[:, steps >= 0]
        return values

    def label(self, result: xr.Dataset) -> xr.Dataset:
        """Name the ``series`` dimension of a result, or drop it if one series was given."""
        if self.field:
            return self.field.spread(result)
        if not self.single:
            result = result.assign_coords(series=pd.Index(self.names, tupleize_cols=False))
            return result.assign_attrs(advice=self.advice) if self.advice else result
        result = only_row(result)
        return result if self.names[0] is None else result.assign_coords(series=self.names[0])


def as_panel(x: SeriesLike | Panel) -> Panel:
    """Read a list, ndarray ``(time, series)``, data frame, column or DataArray as floats."""
    if isinstance(x, Panel):
        return x
    x = indexed(as_pandas(x))
    if isinstance(x, pd.Series | pd.DataFrame) and isinstance(x.index, pd.MultiIndex):
        x = _unstacked(x)
    panel = _from_array(x) if isinstance(x, xr.DataArray) and x.ndim else _from_table(x)
    counted = isinstance(panel.index, pd.RangeIndex) and panel.index.step > 0
    if panel.index is None or (counted and not panel.index.name):
        return panel
    timeline = read_timeline(panel.index, np.asarray(~np.isnan(panel.values).all(axis=0)))
    if timeline is None:
        return panel
    panel = replace(panel, index=timeline.index, timeline=timeline)
    return replace(panel, values=panel.placed(panel.values))


def shaped_like(x: SeriesLike, panel: Panel, values: FloatArray) -> Any:
    """Rows like the panel's, in the type, shape and row order of ``x``; an ndarray for a list."""
    given = as_pandas(x)
    if date_column(given) is None:
        return as_given(x, _shaped(given, panel, values))
    found = _shaped(indexed(given), panel, values).reset_index()
    if found.shape == given.shape and set(found.columns) == set(given.columns):
        found = found[given.columns].set_axis(given.index)
    return as_given(x, found)


def _shaped(x: SeriesLike, panel: Panel, values: FloatArray) -> Any:
    if isinstance(x, pd.Series | pd.DataFrame) and isinstance(x.index, pd.MultiIndex):
        wide = _unstacked(x)
        if len(wide) != len(x) or wide.ndim != x.ndim:
            return _shaped(wide, panel, values)
    if panel.timeline is not None:
        steps = panel.timeline.steps
        values = np.where(steps >= 0, values[:, steps], np.nan)
    if isinstance(x, pd.Series):
        return pd.Series(values[0], x.index, name=x.name)
    if isinstance(x, pd.DataFrame):
        return pd.DataFrame(values if _runs_across(x) else values.T, x.index, x.columns)
    if isinstance(x, xr.DataArray):
        time_last = x.transpose(..., time_axis(x)[0])
        return time_last.copy(data=values.reshape(time_last.shape)).transpose(*x.dims)
    return values[0] if panel.single else values.T


def _from_table(x: Any) -> Panel:
    values = _as_floats(x)
    if values.ndim not in (1, 2) or values.size == 0:
        raise InputError(
            f"The data have shape {values.shape}. Give one series, or a (time, series) table."
        )
    index = x.index if isinstance(x, pd.Series | pd.DataFrame) else None
    if values.ndim == 1:
        return Panel(values[None, :], [getattr(x, "name", None)], index, single=True)
    if not isinstance(x, pd.DataFrame):
        return Panel(values.T, list(range(values.shape[1])), None, single=False)
    if _runs_across(x):
        return Panel(values, list(x.index), x.columns, single=False)
    return Panel(values.T, list(x.columns), index, single=False)


def _runs_across(x: pd.DataFrame) -> bool:
    return isinstance(x.columns, pd.DatetimeIndex | pd.PeriodIndex) and as_dates(x.index) is None


def _from_array(x: xr.DataArray) -> Panel:
    time, index = time_axis(x)
    if not x.size:
        raise InputError(f"The data have shape {x.shape}, and hold no values.")
    values = _as_floats(x.transpose(..., time).values).reshape(-1, x.sizes[time])
    index = pd.RangeIndex(x.sizes[time]) if index is None else index
    if x.ndim == 1:
        named = "series" in x.coords and x["series"].ndim == 0
        return Panel(values, [x["series"].item() if named else x.name], index, single=True)
    if x.ndim == 2:
        across = next(dim for dim in x.dims if dim != time)
        return Panel(values, list(x.get_index(across)), index, single=False)
    field = Field.of(x, time)
    return Panel(values, field.names(), index, single=False, field=field)


def _unstacked(x: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """Rows labelled (year, month) as dates, and rows labelled (name, date) as a column each."""
    names = [str(name).lower() for name in x.index.names]
    levels = [x.index.get_level_values(level) for level in range(len(names))]
    if set(names) in _DATE_PARTS and all(level.dtype.kind in "iu" for level in levels):
        parts = {"day": 1} | dict(zip(names, levels, strict=True))
        if "quarter" in parts:
            parts["month"] = 3 * parts.pop("quarter") - 2
        return x.set_axis(pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(parts), errors="coerce")))
    dated = [level for level, labels in enumerate(levels) if as_dates(labels) is not None]
    others = [level for level in range(len(names)) if level not in dated]
    if len(dated) != 1 or _CLOCK_PARTS & {names[level] for level in others}:
        raise InputError(
            "The rows have a MultiIndex, and no one level of it holds the dates. Give each series "
            f"a column with .unstack(...), or make one index of dates. {AS_ROWS}"
        )
    if x.index.has_duplicates:
        twice = ", ".join(map(shown, x.index[x.index.duplicated()][0]))
        raise InputError(f"The row ({twice}) appears twice. Drop or merge the repeats.")
    one_column = x.iloc[:, 0] if x.ndim == 2 and x.shape[1] == 1 else x
    return one_column.unstack(others).sort_index(axis=1) if others else x.set_axis(levels[0])


def _as_floats(x: Any) -> FloatArray:
    try:
        if isinstance(x, pd.Series | pd.DataFrame):
            dtypes = [x.dtype] if isinstance(x, pd.Series) else set(x.dtypes)
            if any(dtype.kind in "mMc" for dtype in dtypes):
                raise TypeError("dates or complex numbers")
            return x.to_numpy(dtype=float, na_value=np.nan)
        if np.asarray(x).dtype.kind in "mMc":
            raise TypeError("dates or complex numbers")
        return np.ma.filled(np.asanyarray(x, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The data are not all real numbers ({error}). Keep one column of dates, and drop text."
        ) from None
