"""The truncated state-space fit, for users' series."""

from __future__ import annotations

import numpy as np
import xarray as xr

from lmcore.arfima.chan_palma.kalman import kalman_filter, kalman_smoother, truncated_state_space
from lmcore.arfima.chan_palma.results import (
    LARGEST_BAND,
    METHOD,
    SHORTEST,
    default_lag,
    fit_truncated,
)
from lmcore.arfima.chan_palma.truncated import truncated_weights
from lmcore.errors import InputError
from lmcore.labelled import (
    SeriesLike,
    arguments,
    as_panel,
    concatenate,
    estimate_each,
    normal_quantile,
    parameter,
    status_variable,
    variable,
)
from lmcore.numerics.types import FloatArray


def fit_truncated_arfima(
    x: SeriesLike,
    order: tuple[int, int] = (0, 0),
    m: int | None = None,
    *,
    differenced: bool | None = None,
    level: float = 0.95,
) -> xr.Dataset:
    """Fit ARFIMA(p,d,q) by Chan and Palma's state-space likelihood, cut to a moving average.

    This is the paper's approximation, for comparison with work that uses it. ``fit_arfima``
    maximises the exact likelihood, and on long series is also the faster.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a ``(time, series)`` table. NaN is a gap.
    order : (int, int)
        The AR and MA orders of φ(B)(1 − B)^d x = θ(B)ε.
    m : int, optional
        The lag at which the moving average is cut. The default is √n rounded up, the least for
        which the paper justifies its standard errors. The time taken grows as n m².
    differenced : bool, optional
        Cut the moving average of the differences, whose weights die out sooner; d may then lie in
        (−1/2, 3/2). A gap spoils two differences, so by default a series with gaps is taken as it
        is, unless that puts d at 1/2.
    level : float
        The coverage of the intervals.

    Returns
    -------
    xarray.Dataset
        ``d``, ``ar``, ``ma``
            Each with ``_se``, ``_low``, ``_high`` and Fisher's ``_se_asymptotic``. d is that of
            the series as given.
        ``sigma2``, ``loglik``, ``m``, ``differenced``
            The variance of the shocks, the fit, and how it was made.
        ``truncation_error``
            About how far d is from the exact estimate.
        ``flags``, ``warning``
            Why there is no interval, where there is none.
        ``smoothed``
            In an undifferenced fit, the value in each gap, with its interval. ``gap_position``
            counts from the first valid value.

    References
    ----------
    Chan, N. H. and Palma, W. (1998). State space modeling of long-memory processes. Annals of
    Statistics 26, 719–740.

    Examples
    --------
    >>> from lmcore import simulate_arfima
    >>> fit = fit_truncated_arfima(simulate_arfima(2000, 0.3, seed=1))
    >>> int(fit.m), round(float(fit.d), 1)
    (45, 0.3)
    """
    normal_quantile(level)
    p, q = arguments.orders("order", order)
    if differenced is not None and not isinstance(differenced, bool | np.bool_):
        raise InputError(f"differenced={differenced!r} will not do. Give True, False or None.")

    panel = as_panel(x)

    def fit_one(values: FloatArray, lags: int) -> xr.Dataset:
        try:
            return _fit(values, p, q, lags, differenced, level)
        except InputError as error:
            if panel.single:
                raise InputError(f"The series cannot be fitted: {error}.") from None
            return xr.Dataset({"status": status_variable([str(error)])})

    def kernel(rows: FloatArray) -> xr.Dataset:
        n = rows.shape[1]
        lags = default_lag(n, p, q) if m is None else m
        lags = arguments.whole_number("m", lags, p + q + 1, max(n - 1, p + q + 1))
        if n * lags > LARGEST_BAND:
            raise InputError(
                f"{n:,} values with m={lags} need too much memory. Use fit_arfima, which is "
                f"exact at any length, or give m up to {LARGEST_BAND // n}."
            )
        return concatenate([fit_one(row, lags) for row in rows])

    shortest = max(SHORTEST, 4 * (p + q + 2))
    result = estimate_each(panel, kernel, min_length=shortest, allow_gaps=True)
    return result.assign_attrs(method=METHOD)


def _fit(
    values: FloatArray, p: int, q: int, m: int, differenced: bool | None, level: float
) -> xr.Dataset:
    fit, variables = fit_truncated(values, p, q, m, differenced, level)
    gaps = np.flatnonzero(np.isnan(values))
    if gaps.size and not variables["differenced"].values[0]:
        system = truncated_state_space(truncated_weights(fit.process, m, differenced=False))
        means, variances = kalman_smoother(kalman_filter(system, values - fit.mean))
        smoothed, dims = fit.mean + means[None, gaps], ("series", "gap")
        se = np.sqrt(fit.sigma2 * variances[None, gaps])
        variables["gap_position"] = variable(gaps[None], "position of each gap", dims)
        variables |= parameter("smoothed", "value in the gap", smoothed, se, level=level, dims=dims)
    return xr.Dataset({**variables, "status": status_variable(["ok"])})
