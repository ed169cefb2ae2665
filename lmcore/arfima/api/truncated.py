"""The truncated state-space fit, for users' series."""

import math

import numpy as np
import xarray as xr

from lmcore.arfima.chan_palma.kalman import kalman_filter, kalman_smoother, truncated_state_space
from lmcore.arfima.chan_palma.truncated import (
    TruncatedFit,
    maximise_truncated,
    truncated_weights,
    truncation_error,
)
from lmcore.arfima.likelihood.whittle import fisher_information
from lmcore.errors import InputError
from lmcore.labelled import (
    SeriesLike,
    Variables,
    arguments,
    concatenate,
    estimate_each,
    normal_quantile,
    parameter,
    status_variable,
    variable,
)
from lmcore.numerics.types import FloatArray

_METHOD = "truncated likelihood"
_SHORTEST = 24
_LARGEST_BAND = 40_000_000
# In standard errors. Most of the distance to the exact estimate is noise, not bias.
_TOLERATED_ERROR = 1.0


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

    Args:
        x: One series, or a ``(time, series)`` table. NaN is a gap.
        order: The AR and MA orders.
        m: The lag at which the moving average is cut. The default is √n rounded up, the least
            for which the paper justifies its standard errors. The time taken grows as n m².
        differenced: Cut the moving average of the differences, whose weights die out sooner;
            d may then lie in (−1/2, 3/2). A gap spoils two differences, so by default a series
            with gaps is taken as it is, unless that puts d at 1/2.
        level: The coverage of the intervals.

    Returns:
        ``d`` (of the series as given), ``ar`` and ``ma``, each with ``_se``, ``_low``, ``_high``
        and Fisher's ``_se_asymptotic``; ``sigma2``, ``loglik``, ``m`` and ``differenced``;
        ``truncation_error``, about how far d is from the exact estimate; and a ``warning`` where
        there is no interval. An undifferenced fit with gaps adds ``smoothed``, with its interval,
        for each ``gap_position``, counted from the first valid value.

    Example:
        >>> from lmcore import simulate_arfima
        >>> fit = fit_truncated_arfima(simulate_arfima(2000, 0.3, seed=1))
        >>> int(fit.m), round(float(fit.d), 1)
        (45, 0.3)

    Reference:
        Chan and Palma (1998), State space modeling of long-memory processes, Annals of
        Statistics 26, 719–740.
    """
    normal_quantile(level)
    p, q = arguments.orders("order", order)
    if differenced is not None and not isinstance(differenced, bool | np.bool_):
        raise InputError(f"differenced={differenced!r} will not do. Give True, False or None.")

    def kernel(rows: FloatArray) -> xr.Dataset:
        n = rows.shape[1]
        lags = max(math.ceil(math.sqrt(n)), p + q + 1) if m is None else m
        lags = arguments.whole_number("m", lags, p + q + 1, max(n - 1, p + q + 1))
        if n * lags > _LARGEST_BAND:
            raise InputError(
                f"{n:,} values with m={lags} need too much memory. Use fit_arfima, which is "
                f"exact at any length, or give m up to {_LARGEST_BAND // n}."
            )
        return concatenate([_fit_one(row, p, q, lags, differenced, level) for row in rows])

    shortest = max(_SHORTEST, 4 * (p + q + 2))
    result = estimate_each(x, kernel, min_length=shortest, allow_gaps=True)
    return result.assign_attrs(method=_METHOD)


def _fit_one(
    values: FloatArray, p: int, q: int, m: int, differenced: bool | None, level: float
) -> xr.Dataset:
    centre = np.nanmean(values)
    scale = float(np.nanmax(np.abs(values - centre)))
    unit, gaps = (values - centre) / scale, np.flatnonzero(np.isnan(values))
    changes = np.diff(unit)
    can_difference = np.count_nonzero(np.abs(changes) > 0) >= _SHORTEST // 2 + p + q
    in_differences = not gaps.size if differenced is None else bool(differenced)
    if in_differences and not can_difference:
        reason = "too few changes between neighbouring values to fit their differences"
        return xr.Dataset({"status": status_variable([reason])})
    fit = maximise_truncated(unit, p, q, m, in_differences)
    if differenced is None and not in_differences and can_difference and fit.process.d > 0.49:
        fit, in_differences = maximise_truncated(unit, p, q, m, True), True

    error = truncation_error(unit, fit, in_differences) if fit.interior else np.nan
    warning = _warning(fit, error)
    variables = _coefficients(fit, level, with_intervals=not warning) | {
        "truncation_error": variable([error], "d less the exact estimate, by one Newton step"),
        "sigma2": variable([float(fit.sigma2) * scale * scale], "variance of the shocks"),
        "loglik": variable([fit.loglik - fit.count * np.log(scale)], "truncated log-likelihood"),
        "m": variable([m], "lag at which the moving average is cut"),
        "differenced": variable([in_differences], "whether the differences were fitted"),
        "warning": variable([warning], "why the estimate has no interval; empty if it has one"),
        "status": status_variable(["ok"]),
    }
    if gaps.size and not in_differences:
        system = truncated_state_space(truncated_weights(fit.process, m, differenced=False))
        means, variances = kalman_smoother(kalman_filter(system, unit - fit.mean))
        smoothed = centre + scale * (fit.mean + means[None, gaps])
        se, dims = scale * np.sqrt(fit.sigma2 * variances[None, gaps]), ("series", "gap")
        variables["gap_position"] = variable(gaps[None], "position of each gap", dims)
        variables |= parameter("smoothed", "value in the gap", smoothed, se, level=level, dims=dims)
    return xr.Dataset(variables)


def _warning(fit: TruncatedFit, error: float) -> str:
    if not fit.interior:
        return "The estimate is on a bound or did not converge, so it has no interval."
    if not abs(error) < _TOLERATED_ERROR * np.sqrt(fit.covariance[0, 0]):
        return "The cut moves d by over a standard error, so it has no interval. Raise m."
    return ""


def _coefficients(fit: TruncatedFit, level: float, with_intervals: bool) -> Variables:
    """Fisher's standard error (Theorem 3.2), or the curvature's where that is larger."""
    process = fit.process
    fisher = se = np.full(process.parameters.size, np.nan)
    if with_intervals:
        curvatures, axes = np.linalg.eigh(fisher_information(process))
        fisher = np.sqrt(axes**2 @ (1 / curvatures.clip(1e-14)) / fit.count)
        se = np.maximum(fisher, np.sqrt(np.diag(fit.covariance)))
    # A row each for the estimate and its two errors; the last column pads the shorter lags.
    table = np.pad([process.parameters, se, fisher], ((0, 0), (0, 1)), constant_values=np.nan)
    p, q = process.ar.size, process.ma.size
    lags = np.arange(max(p, q, 1))
    variables: Variables = {}
    for name, long_name, columns, dims in (
        ("d", "memory parameter", 0, ("series",)),
        ("ar", "autoregressive coefficient", np.where(lags < p, 1 + lags, -1), ("series", "lag")),
        (
            "ma",
            "moving-average coefficient",
            np.where(lags < q, 1 + p + lags, -1),
            ("series", "lag"),
        ),
    ):
        estimate, error, asymptotic = table[:, None, columns]
        variables |= parameter(
            name, long_name, estimate, error, level=level, dims=dims, method=_METHOD
        )
        variables[f"{name}_se_asymptotic"] = variable(
            asymptotic, f"standard error of {name} from Fisher's information", dims
        )
    return variables
