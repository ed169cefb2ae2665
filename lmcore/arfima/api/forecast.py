"""What users do with a fit: forecast, fill gaps and trace a shock."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from numbers import Real

import numpy as np
import xarray as xr
from scipy.special import ndtri

from lmcore.arfima.fitted import Fitted
from lmcore.errors import InputError
from lmcore.labelled import (
    Panel,
    SeriesLike,
    Variables,
    answer_first,
    arguments,
    as_panel,
    as_series,
    concatenate,
    index_after,
    interval_ends,
    parameter,
    regressor_table,
    status_variable,
    variable,
)
from lmcore.numerics.types import FloatArray

_MOST_STEPS, _MOST_CELLS = 1_000_000, 100_000_000


def forecast(
    x: SeriesLike,
    fit: xr.Dataset,
    steps: int = 12,
    *,
    regressors: SeriesLike | None = None,
    level: float = 0.95,
    parameter_error: bool = False,
    quantiles: Sequence[float] = (),
    paths: int = 0,
    threshold: float | None = None,
    seed: int | None = None,
) -> xr.Dataset:
    """Exact forecasts of the periods after the last row of ``x``, with trend and season put back.

    The fit supplies d, the ARMA part, the cycles and the variance. The mean, trend, season and
    regression are estimated from ``x``, so it may hold newer values than were fitted, and the
    intervals allow for their error. A curved trend goes on along its last slope.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        The series, or a table of them. NaN is a gap.
    fit : xarray.Dataset
        The result of ``fit_arfima``.
    steps : int
        How many periods ahead.
    regressors : array_like, Series or DataFrame, optional
        If the fit had any, matched by name: their rows for ``x``, then one for each step.
    level : float
        The coverage of the intervals.
    parameter_error : bool
        Widen the intervals for the error in d and the ARMA part too, as a study does. By default
        they take those as known, as other packages do.
    quantiles : list of float
        Probabilities, for each of which ``forecast_quantile`` has a row.
    paths : int
        How many futures to simulate, as ``forecast_path``. From them comes ``forecast_sum``, the
        total up to each step, with its interval.
    threshold : float, optional
        With ``paths``, ``p_crossed`` is the chance of having reached this level by each step.
    seed : int, optional
        The same seed gives the same paths.

    Returns
    -------
    xarray.Dataset
        ``forecast`` with its ``_se``, ``_low`` and ``_high`` by ``step``, and a ``time``
        coordinate if ``x`` has a regular index.

    References
    ----------
    Chan, N. H. and Palma, W. (1998). State space modeling of long-memory processes. Annals of
    Statistics 26, 719–740.

    Examples
    --------
    >>> from lmcore import fit_arfima, simulate_arfima
    >>> x = simulate_arfima(500, 0.3, seed=1)
    >>> forecast(x, fit_arfima(x), steps=3).step.values.tolist()
    [1, 2, 3]
    """
    steps = arguments.whole_number("steps", steps, 1, _MOST_STEPS)
    paths, shares = (
        arguments.whole_number("paths", paths, 0, _MOST_CELLS // steps),
        np.ravel(quantiles),
    )
    if shares.dtype.kind not in "iuf" or not ((shares > 0) & (shares < 1)).all():
        raise InputError(f"quantiles={quantiles!r} are not probabilities. Give such as [0.1, 0.9].")
    if threshold is not None and not (paths and isinstance(threshold, Real)):
        raise InputError("threshold must be a number, and needs paths. Add paths=1000.")
    rng = np.random.default_rng(None if seed is None else arguments.whole_number("seed", seed, 0))
    panel = as_panel(x)

    def label(value: FloatArray, se: FloatArray, fitted: Fitted) -> Variables:
        ahead, dims = np.s_[None, -steps:], ("series", "step")
        found = parameter("forecast", "forecast", value[ahead], se[ahead], level=level, dims=dims)
        if shares.size:
            rows = value[ahead] + ndtri(shares)[:, None] * se[ahead]
            found["forecast_quantile"] = variable(
                [rows], "quantiles of the forecast", ("series", "quantile", "step")
            )
        if paths:
            futures = value[ahead] + fitted.error_paths(se[-steps:], paths, rng)
            found |= _from_paths(futures, value[-steps - 1 :], threshold, level)
        return found

    result = _predict_each(
        panel, fit, regressors, steps, label, arguments.switch("parameter_error", parameter_error)
    )
    result = result.assign_coords(step=np.arange(1, steps + 1)).assign_attrs(
        method="ARFIMA forecast"
    )
    result = result.assign_coords(quantile=shares) if "quantile" in result.dims else result
    times = index_after(panel.index, steps)
    return result if times is None else result.assign_coords(time=("step", times))


def _from_paths(
    futures: FloatArray, means: FloatArray, threshold: float | None, level: float
) -> Variables:
    """``means`` has the last value, and then the forecasts."""
    dims = ("series", "step")
    low, high = np.quantile(futures.cumsum(axis=1), [(1 - level) / 2, (1 + level) / 2], axis=0)
    found = {
        "forecast_path": variable([futures], "simulated futures", ("series", "path", "step")),
        "forecast_sum": variable(
            [means[1:].cumsum()], "forecast of the total up to each step", dims
        ),
        **interval_ends("forecast_sum", [low], [high], level, dims),
    }
    if threshold is not None:
        beyond = futures >= threshold if means[0] < threshold else futures <= threshold
        crossed = np.maximum.accumulate(beyond, axis=1).mean(axis=0)
        found["p_crossed"] = variable([crossed], f"chance of having reached {threshold:g}", dims)
    return found


def fill_gaps(
    x: SeriesLike,
    fit: xr.Dataset,
    *,
    regressors: SeriesLike | None = None,
    level: float = 0.95,
) -> xr.Dataset:
    """Replace each gap by its best prediction from all the values, before and after it.

    Filled values are smoother than real ones, so do not estimate memory from the result.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        The series, or a table of them. NaN is a gap.
    fit : xarray.Dataset
        The result of ``fit_arfima``.
    regressors : array_like, Series or DataFrame, optional
        If the fit had any, their rows for ``x``.
    level : float
        The coverage of the intervals.

    Returns
    -------
    xarray.Dataset
        ``filled`` with its ``_se``, ``_low`` and ``_high`` by ``time``. An observed value is
        unchanged, and its standard error is zero.

    References
    ----------
    Chan, N. H. and Palma, W. (1998). State space modeling of long-memory processes. Annals of
    Statistics 26, 719–740.

    Examples
    --------
    >>> from lmcore import fit_arfima, simulate_arfima
    >>> x = simulate_arfima(500, 0.3, seed=1)
    >>> x[100:103] = float("nan")
    >>> int((fill_gaps(x, fit_arfima(x)).filled_se > 0).sum())
    3
    """
    panel = as_panel(x)

    def label(value: FloatArray, se: FloatArray, fitted: Fitted) -> Variables:
        long_name = "the series with its gaps filled"
        return parameter("filled", long_name, [value], [se], level=level, dims=("series", "time"))

    result = _predict_each(panel, fit, regressors, 0, label).assign_attrs(method="ARFIMA smoother")
    return result if panel.index is None else result.assign_coords(time=panel.index.rename("time"))


def impulse_response(fit: xr.Dataset, steps: int = 40, *, level: float = 0.95) -> xr.Dataset:
    """How a shock of one unit moves the series, at once and in each later period.

    The response after j periods is the coefficient of Bʲ in θ(B) / {φ(B)(1 − B)^d}, with any
    seasonal terms and cycles multiplied in.

    Parameters
    ----------
    fit : xarray.Dataset
        The result of ``fit_arfima``.
    steps : int
        The longest horizon.
    level : float
        The coverage of the pointwise intervals, which come from the delta method.

    Returns
    -------
    xarray.Dataset
        ``response`` with its ``_se``, ``_low`` and ``_high`` by ``horizon``, from 0.

    References
    ----------
    Hosking, J. R. M. (1981). Fractional differencing. Biometrika 68, 165–176.

    Examples
    --------
    >>> from lmcore import fit_arfima, simulate_arfima
    >>> fit = fit_arfima(simulate_arfima(200, 0.4, seed=1), (0, 0), fixed={"d": 0.4})
    >>> impulse_response(fit, 3).response.values.round(3).tolist()
    [1.0, 0.4, 0.28, 0.224]
    """
    steps = arguments.whole_number("steps", steps, 1, _MOST_STEPS)
    _check_is_fit(fit)
    fit = as_series(fit)
    many = "series" in fit.dims
    fits = [fit.isel(series=i) for i in range(fit.sizes["series"])] if many else [fit]
    result = concatenate(
        [_if_fitted(one, lambda fitted: fitted.impulse_response(steps, level)) for one in fits]
    )
    result = result if many else result.isel(series=0)
    result.attrs["method"] = "ARFIMA impulse response"
    names = {"series": fit["series"]} if "series" in fit.coords else {}
    result = result.assign_coords({**names, "horizon": np.arange(steps + 1)})
    return answer_first(result, "response")


def _check_is_fit(fit: object) -> None:
    if not isinstance(fit, xr.Dataset) or not {"status", "covariance", "ar"} <= set(fit):
        raise InputError("fit holds no fitted model. Give the result of fit_arfima.")


def _if_fitted(
    fit: xr.Dataset, compute: Callable[[Fitted], Variables], regressors: FloatArray | None = None
) -> xr.Dataset:
    status = str(fit["status"].item())
    variables = compute(Fitted.read(fit, regressors)) if status == "ok" else {}
    return xr.Dataset({"status": status_variable([status]), **variables})


def _predict_each(
    panel: Panel,
    fit: xr.Dataset,
    regressors: SeriesLike | None,
    ahead: int,
    label: Callable[[FloatArray, FloatArray, Fitted], Variables],
    parameter_error: bool = False,
) -> xr.Dataset:
    _check_is_fit(fit)
    fit = as_series(fit)
    rows = None
    if regressors is not None:
        rows = _as_fitted(regressor_table(regressors, panel, ahead, in_gaps=not ahead), fit)
    given, needed = 0 if rows is None else len(rows), fit.sizes.get("regressor", 0)
    if given != needed:
        raise InputError(f"The fit has {needed} regressors, but regressors= gives {given}.")

    def one(values: FloatArray, name: Hashable) -> xr.Dataset:
        def compute(fitted: Fitted) -> Variables:
            value = np.append(values, np.full(ahead, np.nan))
            unknown, se = np.isnan(value), np.zeros(value.size)
            value[unknown], se[unknown] = fitted.predict(values, ahead, parameter_error)
            return label(value, se, fitted)

        own = _fit_named(fit, name)
        try:
            result = _if_fitted(own, compute, rows)
        except InputError as error:
            result = xr.Dataset({"status": status_variable([str(error)])})
        if panel.single and (status := result["status"].item()) != "ok":
            raise InputError(f"The series cannot be predicted: {status}.")
        return result

    pairs = zip(panel.values, panel.names, strict=True)
    result = panel.label(concatenate([one(values, name) for values, name in pairs]))
    return answer_first(result, "forecast", "filled")


def _as_fitted(table: Panel, fit: xr.Dataset) -> FloatArray:
    """The regressors in the fit's order: by name where both have names, and else as given."""
    fitted = fit["regressor"].values.tolist() if "regressor" in fit.coords else []
    if fitted == table.names or not all(
        any(isinstance(name, str) for name in names) for names in (fitted, table.names)
    ):
        return table.values
    wanted, given = ([str(name) for name in names] for names in (fitted, table.names))
    if any(given.count(name) != 1 for name in wanted):
        raise InputError(
            f"The fit has the regressors {wanted}, but regressors= gives {given}. Give those "
            "that were fitted, or rename them."
        )
    return table.values[[given.index(name) for name in wanted]]


def _fit_named(fit: xr.Dataset, name: Hashable) -> xr.Dataset:
    if "series" not in fit.dims:
        return fit
    names = fit["series"].values.tolist()
    if names.count(name) != 1:
        raise InputError(
            f"The fit does not hold exactly one series named {name!r}. "
            "Give the table that was fitted, or pick one model with fit.sel(series=...)."
        )
    return fit.isel(series=names.index(name))
