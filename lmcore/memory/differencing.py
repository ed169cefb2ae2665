"""Fractional differencing of a user's series."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmcore.errors import InputError
from lmcore.labelled import SeriesLike, as_panel, shaped_like
from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.types import FloatArray


def fracdiff(x: SeriesLike, d: ArrayLike) -> Any:
    """Apply (1 − B)^d by FFT, taking the series as zero before its first value.

    The result at time t is::

        x[t] − d x[t−1] + d(d − 1)/2 x[t−2] − …

    The mean is not removed: subtract it first from a stationary series, or its filtered remains
    will trail through the result. ``fracdiff(fracdiff(x, d), -d)`` gives ``x`` back.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Missing values
        at either end stay missing.
    d : float or array_like
        The order, one for all series or one for each. A negative order integrates.

    Returns
    -------
    ndarray, Series, DataFrame or DataArray
        The filtered series, with the shape and labels of ``x``; an ndarray for a list.

    References
    ----------
    Jensen, A. N. and Nielsen, M. Ø. (2014). A fast fractional difference algorithm. Journal of Time
    Series Analysis 35, 428–436.

    Examples
    --------
    >>> import lmcore as lm
    >>> lm.fracdiff([1.0, 1.0, 1.0], 0.5)
    array([1.   , 0.5  , 0.375])
    """
    panel = as_panel(x)
    orders = _orders(d, len(panel.values))
    filtered = np.full(panel.values.shape, np.nan)
    for name, row, order, out in zip(panel.names, panel.values, orders, filtered, strict=True):
        valid = np.flatnonzero(~np.isnan(row))
        if not valid.size:
            continue
        span = slice(valid[0], valid[-1] + 1)
        if not np.isfinite(row[span]).all():
            who = "The series" if name is None else f"Series {name!r}"
            raise InputError(f"{who} has gaps or infinite values. Fill them with lmcore.fill_gaps.")
        out[span] = fractional_difference(row[span], order)
    return shaped_like(x, panel, filtered)


def _orders(d: ArrayLike, count: int) -> FloatArray:
    orders = np.ravel(d)
    if orders.size not in (1, count) or not all(
        isinstance(order, Real) and abs(float(order)) <= 10 for order in orders
    ):
        raise InputError(f"d={d!r} must be a number from -10 to 10, or one for each series.")
    return np.broadcast_to(orders.astype(float), count)
