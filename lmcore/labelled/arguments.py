"""Users' arguments, checked and put in the form that the kernels take."""

from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lmcore.errors import InputError
from lmcore.labelled.inputs import Panel, SeriesLike, as_panel
from lmcore.numerics.types import FloatArray

_MOST_HARMONICS = 12


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(
            f"{name}={value!r} will not do. Give a whole number from {low} to {high:,}."
        )
    return int(value)


def orders(name: str, value: object) -> tuple[int, int]:
    if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
        raise InputError(
            f"{name}={value!r} is not a pair. Give (p, q), such as (1, 1); d is apart."
        )
    return whole_number(f"{name}'s p", value[0], 0, 24), whole_number(
        f"{name}'s q", value[1], 0, 24
    )


def numbers(name: str, value: ArrayLike | None) -> FloatArray:
    """A list of finite numbers; NaN at the end is a fit's padding, and is dropped."""
    try:
        row = np.atleast_1d(np.asarray(() if value is None else value, dtype=float))
    except (TypeError, ValueError):
        row = np.array([np.inf])
    if row.ndim == 1:
        row = row[: np.count_nonzero(~np.isnan(row))]
    if row.ndim != 1 or not np.isfinite(row).all():
        raise InputError(f"{name}={value!r} will not do. Give finite numbers.")
    return row


def number(name: str, value: ArrayLike) -> float:
    row = numbers(name, value)
    if row.size != 1:
        raise InputError(f"{name}={value!r} will not do. Give one finite number.")
    return float(row[0])


def periods(name: str, value: ArrayLike | None) -> FloatArray:
    row = numbers(name, value)
    if (row < 2).any():
        raise InputError(f"{name}={value!r} is too short. Give periods of 2 observations or more.")
    return row


def harmonics(seasons: FloatArray) -> FloatArray:
    """The frequencies of each period's first harmonics, each once."""
    cycles = [np.arange(1, min(period // 2, _MOST_HARMONICS) + 1) / period for period in seasons]
    found = np.concatenate([np.zeros(0), *cycles])
    return 2 * np.pi * found[np.unique(found.round(12), return_index=True)[1]]


def regressor_table(regressors: SeriesLike, rows: int) -> Panel:
    """The user's regressors, which must cover exactly ``rows`` periods."""
    table = as_panel(regressors)
    if table.values.shape[1] != rows:
        raise InputError(
            f"The regressors have {table.values.shape[1]} rows where {rows} are needed: "
            "one for each row of the series, and one for each step forecast."
        )
    if not np.isfinite(table.values).all():
        raise InputError(
            "The regressors have gaps or infinite values. Fill them, or drop the rows."
        )
    return table


def index_after(index: pd.Index | None, steps: int) -> pd.Index | None:
    """The next ``steps`` labels of a regular index of dates or numbers, if it is one."""
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1], periods=steps + 1)[1:].to_timestamp()
    if index is None or len(index) < 3 or not index.is_monotonic_increasing:
        return None
    if isinstance(index, pd.DatetimeIndex):
        step = index.freq or pd.DatetimeIndex(index, freq="infer").freq or _loose_step(index)
        return None if step is None else pd.date_range(index[-1], periods=steps + 1, freq=step)[1:]
    if index.dtype.kind not in "iuf":
        return None
    gaps = np.diff(index.to_numpy())
    return (
        pd.Index(index[-1] + gaps[0] * np.arange(1, steps + 1))
        if np.allclose(gaps, gaps[0])
        else None
    )


def _loose_step(index: pd.DatetimeIndex) -> pd.DateOffset | None:
    """The step of trading days with holidays, or of months dated on some day within each."""
    if (index.day_of_week < 5).all() and index.to_series().diff().median() == pd.Timedelta(days=1):
        return pd.offsets.BDay()
    months = np.unique(np.diff(12 * index.year + index.month))
    return pd.DateOffset(months=int(months[0])) if months.size == 1 and months[0] else None
