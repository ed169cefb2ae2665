"""The public tests of whether memory has changed, and whether a group's is spurious."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.diagnostics import change, qu_group
from lmcore.diagnostics.change_date import date_change, describe_change
from lmcore.diagnostics.change_quantiles import BANDWIDTHS
from lmcore.diagnostics.qu import check_trim
from lmcore.errors import InputError
from lmcore.labelled import (
    Panel,
    SeriesLike,
    answer_first,
    as_panel,
    estimate_each,
    normal_quantile,
    pvalue_variable,
    status_variable,
    variable,
)
from lmcore.labelled.matching import lined_up
from lmcore.memory.results import NO_POWER, bandwidth
from lmcore.memory.screening import rescaled
from lmcore.numerics.types import FloatArray

_NOT_RANDOM = "nothing random, as in an exact line"


def memory_change_test(x: SeriesLike, m: int | None = None, *, level: float = 0.95) -> xr.Dataset:
    """Test whether the memory changed at some date, and find the date.

    The null is one d throughout, with any short memory, linear trend and changing volatility.
    The alternative is ::

        d = d₁ before a date τ,  d = d₂ from τ on

    One model is fitted to the whole series. Its errors are split at 15 dates in the middle 70%
    of the sample, and the statistic is the largest local Whittle likelihood ratio for two d's.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series of at least 128 values, or a (time, series) table. It may be nonstationary.
    m : int, optional
        The number of Fourier frequencies, shared between the two parts. By default n^0.75. A
        smaller one has less power, and is less apt to take a change in short memory for one in d.
    level : float
        The coverage of the intervals for d.

    Returns
    -------
    xarray.Dataset
        ``statistic`` and ``pvalue``. ``change_position`` is the first row of the second part, with
        an approximate 95% interval, and ``change_time`` is its label if the rows have labels.
        ``d_before`` and ``d_after`` are exact local Whittle's estimates on each side.

    Notes
    -----
    A date is always given, but means something only if the p-value is small. It is chosen to make
    the two sides differ, so their intervals are no test. A level shift, or a large change in short
    memory, can also reject. Compare with `rolling_memory`.

    References
    ----------
    Andrews (1993), Tests for parameter instability and structural change with unknown change
    point, Econometrica 61, 821–856.

    Examples
    --------
    >>> import numpy as np
    >>> import lmcore as lm
    >>> x = np.append(lm.simulate_arfima(600, 0.0, seed=1), lm.simulate_arfima(400, 0.7, seed=2))
    >>> test = lm.memory_change_test(x)
    >>> bool(test.pvalue < 0.01), bool(test.change_position_low < 600 < test.change_position_high)
    (True, True)
    """
    normal_quantile(level)

    def kernel(values: FloatArray) -> xr.Dataset:
        count = bandwidth(m, values.shape[1], BANDWIDTHS[0], change.EXPONENT)
        values = rescaled(values)
        found = change.find_change(values, count)
        random = np.isfinite(found.pvalue)
        return xr.Dataset(
            {
                **describe_change(found, date_change(values, found.split, random), level),
                "m": variable(np.full(len(values), count), "number of Fourier frequencies used"),
                "status": status_variable(np.where(random, "ok", _NOT_RANDOM).tolist()),
            },
            attrs={"method": "test of a change in memory"},
        )

    panel = as_panel(x)
    result = _with_times(estimate_each(panel, kernel, min_length=change.SHORTEST), panel)
    when = "change_time" if "change_time" in result else "change_position"
    return answer_first(result, "pvalue", when, "statistic", last=("d_before", "d_after"))


def _with_times(result: xr.Dataset, panel: Panel) -> xr.Dataset:
    """Positions count from each series' first value; the user's count from the first row."""
    shape = result["change_position"].shape
    skipped = np.isfinite(panel.values).argmax(axis=1).reshape(shape)
    for end in ("", "_low", "_high"):
        own = result[f"change_position{end}"]
        at = np.where(own.values < 0, -1, own.values + skipped)
        result[own.name] = own.copy(data=at)
        if panel.index is not None:
            labels = pd.Series(panel.index).reindex(at.ravel()).to_numpy().reshape(shape)
            long_name = (
                own.attrs["long_name"].replace("position", "time").replace("; -1 if none", "")
            )
            result[f"change_time{end}"] = variable(
                labels, long_name, [str(dim) for dim in own.dims]
            )
    return result


def multivariate_qu_test(x: SeriesLike, m: int | None = None, *, trim: float = 0.02) -> xr.Dataset:
    """Test whether the memory of a group of series is spurious.

    The null is that each series is a fractional process, whose spectrum near zero is ::

        f_a(λ) = G_a λ^(−2 d_a)

    with any coherence, lags or cointegration among them. Level shifts or smooth trends, shared or
    not, put too much power at the very lowest frequencies. The test adds up that evidence over
    the series, so it can find what `qu_test` misses in each alone.

    Parameters
    ----------
    x : array_like, DataFrame or DataArray
        Two or more series, as the columns of a table. They may be nonstationary.
    m : int, optional
        The number of Fourier frequencies. By default n^0.75, after short memory is taken out.
    trim : {0.02, 0.05}
        The share of the lowest frequencies that is left out of the supremum.

    Returns
    -------
    xarray.Dataset
        ``statistic`` and ``pvalue``; a small one says that the memory is not purely fractional.
        ``share`` is each ``member``'s part in the evidence. ``n`` counts the common values.

    References
    ----------
    Sibbertsen, Leschinski and Busch (2018), A multivariate test against spurious long memory,
    Journal of Econometrics 203, 33–49. The series are weighted differently here, so that a lag or
    cointegration does not reject.

    Examples
    --------
    >>> import numpy as np
    >>> import lmcore as lm
    >>> levels = np.repeat([0.0, 1.0, -0.5, 0.5], 250)[:, None]
    >>> table = levels + np.random.default_rng(1).normal(size=(1000, 3))
    >>> bool(lm.multivariate_qu_test(table).pvalue < 0.01)
    True
    """
    check_trim(trim)
    panel = as_panel(x)
    if len(panel.values) < 2:
        raise InputError("This test needs two series or more. For one, use lmcore.qu_test.")
    values, _, gaps = lined_up([panel])
    for name, row in zip(panel.names, values, strict=True):
        if not np.ptp(row):
            raise InputError(f"Series {name!r} is constant. Leave it out.")
    count = bandwidth(m, values.shape[1], 8, qu_group.EXPONENT)
    found = qu_group.group_qu(values, count, trim)
    if np.isnan(found.pvalue):
        raise InputError(f"A series has {NO_POWER}. Leave it out.")
    return xr.Dataset(
        {
            "statistic": variable(found.statistic, "the group's W", ()),
            "pvalue": pvalue_variable(
                found.pvalue, qu_group.NULL, qu_group.NAME, (), statistic="statistic"
            ),
            "share": variable(found.own, qu_group.SHARE, "member"),
            "m": variable(count, "number of Fourier frequencies used", ()),
            "n": variable(values.shape[1], "common values used", ()),
            "n_missing": variable(gaps, "gaps that were bridged by straight lines", ()),
        },
        coords={"member": pd.Index(panel.names, tupleize_cols=False)},
        attrs={"method": "multivariate Qu test"},
    )
