"""The memory parameter in a moving window."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from lmcore.errors import InputError
from lmcore.labelled import SeriesLike, as_panel, concatenate, normal_quantile, status_variable
from lmcore.labelled.arguments import whole_number
from lmcore.memory.api import exact_local_whittle
from lmcore.memory.results import SHORTEST, bandwidth
from lmcore.numerics.types import FloatArray

_DEFAULT_WINDOWS = 200
_POINTS_AT_ONCE = 2**21


def rolling_memory(
    x: SeriesLike,
    window: int,
    m: int | None = None,
    *,
    step: int | None = None,
    level: float = 0.95,
) -> xr.Dataset:
    """Estimate d by two-step exact local Whittle in each of a run of windows.

    Each interval is for its own window. Overlapping windows share their errors, so the path drifts
    smoothly, and leaves any one band now and then, even when d is constant.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order.
    window : int
        The number of observations in a window, 16 or more.
    m : int, optional
        The number of Fourier frequencies in a window, by default window^0.65.
    step : int, optional
        Observations between windows, by default the least that gives at most 200 windows.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        What `exact_local_whittle` returns, along ``time``, the label of each window's last
        observation. A window with a missing value has no estimate, and its ``status`` says so.

    See Also
    --------
    exact_local_whittle : The estimator in each window.

    References
    ----------
    Shimotsu, K. (2010). Exact local Whittle estimation of fractional integration with unknown mean
    and time trend. Econometric Theory 26, 501–540.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_arfima(1000, 0.3, seed=1)
    >>> lm.rolling_memory(x, window=500, step=250).d.values.round(2)
    array([0.36, 0.37, 0.39])
    """
    panel = as_panel(x)
    n = panel.values.shape[-1]
    if n < SHORTEST:
        raise InputError(f"{n} values are too few for a window, which needs {SHORTEST}.")
    window = whole_number("window", window, SHORTEST, n)
    count = bandwidth(m, window)
    normal_quantile(level)
    if step is None:
        step = math.ceil((n - window + 1) / _DEFAULT_WINDOWS)
    step = whole_number("step", step, 1, n)
    first = (n - window) % step  # so that the last window ends with the data

    parts = []
    for row in panel.values:
        windows = sliding_window_view(row, window)[first::step]
        pieces = math.ceil(len(windows) / max(1, _POINTS_AT_ONCE // window))
        parts += [_estimate(piece, count, level) for piece in np.array_split(windows, pieces)]
    flat = concatenate(parts)
    if "d" not in flat:
        raise InputError(
            f"Every window of {window} is constant or has missing values. "
            "Change the window, or fill the gaps with lmcore.fill_gaps."
        )
    ends = np.arange(first + window - 1, n, step)
    result = xr.Dataset(
        {
            name: (("series", "time"), var.values.reshape(-1, ends.size), var.attrs)
            for name, var in flat.items()
        },
        coords={"time": ends if panel.index is None else panel.index[ends].to_numpy()},
    )
    return panel.label(result)


def _estimate(windows: FloatArray, m: int, level: float) -> xr.Dataset:
    complete = np.isfinite(windows).all(axis=-1)
    usable = complete & (windows != windows[:, :1]).any(axis=-1)
    reasons = np.where(np.extract(~usable, complete), "constant", "missing values").tolist()
    parts = [xr.Dataset({"status": status_variable(reasons)})]
    if usable.any():
        parts.insert(0, exact_local_whittle(windows[usable].T, m, level=level).drop_vars("series"))
    return concatenate(parts).isel(series=np.argsort(np.argsort(~usable, kind="stable")))
