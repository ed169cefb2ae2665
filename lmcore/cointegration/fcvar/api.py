"""The public function for the fractionally cointegrated VAR."""

from __future__ import annotations

from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.cointegration.arguments import members_of, names_of
from lmcore.cointegration.fcvar.analysis import analyse_system
from lmcore.cointegration.fcvar.model import Deterministic
from lmcore.cointegration.fcvar.request import request_for
from lmcore.cointegration.results import datasets
from lmcore.labelled import SeriesLike, answer_first, index_after
from lmcore.labelled.matching import lined_up
from lmcore.labelled.rows import Rows


def fit_fcvar(
    table: SeriesLike,
    rank: int | None = None,
    lags: int | None = None,
    *,
    d: float | None = None,
    b: float | Literal["d", "free"] = "d",
    deterministic: Deterministic = "level",
    initial: int = 0,
    restrict_beta: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    restrict_alpha: ArrayLike | None = None,
    steps: int = 12,
    significance: float = 0.05,
    level: float = 0.95,
) -> xr.Dataset:
    """Fit a fractionally cointegrated VAR to several series, by maximum likelihood.

    With Δ = 1 − B and L = 1 − Δ^b, the model is ::

        Δ^d (X − μ) = α β' Δ^(d−b) L (X − μ) + Σ Γ_i Δ^d L^i (X − μ) + ε

    The series have memory d, and each relation β'X has memory d − b. α says how each series
    responds to a departure from a relation. With d = b = 1 this is Johansen's model.

    Parameters
    ----------
    table : array_like, DataFrame or DataArray
        Two to twelve series, as columns. Gaps are bridged by straight lines.
    rank : int, optional
        The number of relations. By default, the first that the trace tests do not reject.
    lags : int, optional
        The number of Γ. By default, the best of 0 to 3 by the criterion of Hannan and Quinn.
    d : float, optional
        A known d, from 0.01 to 2.
    b : "d", "free" or float
        b equals d, is estimated and at most d, or is known.
    deterministic : {"level", "constant", "none"}
        The level μ, or a constant in each relation, or neither.
    initial : int
        First values that enter the filters but not the likelihood.
    restrict_beta : array_like or (array_like, array_like), optional
        R, or (R, r), for the restrictions R·vec(β) = r; r is zero by default. A row of R has a
        column for each series, and then for the constant if there is one, relation by relation.
        It needs ``rank``. ``[[1, 1, 0]]`` says that the first two series enter as a spread.
    restrict_alpha : array_like, optional
        R for R·vec(α) = 0. ``[[0, 0, 1]]`` says that the third series does not adjust.
    steps : int
        The horizon of the forecasts and of the impulse responses.
    significance : float
        The level of the trace tests.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        - ``rank``, ``lags``, ``loglik``.
        - ``d``, ``b``, ``mu``, ``gamma``, and ``beta`` and ``alpha`` by ``relation`` and
          ``member``, each with ``_se``, ``_low`` and ``_high``. A relation's β is one for its
          ``dependent`` series, so the others have the opposite sign to a regression's.
        - ``statistic_rank``, ``pvalue_rank``, ``loglik_by_rank``, ``d_by_rank``: by
          ``tested_rank``. ``loglik_by_lags``, ``d_by_lags``: by ``tried_lags``.
        - ``pvalue_unit_root`` (d = b = 1), ``pvalue_restrictions``, ``pvalue_white_noise``.
        - ``forecast`` with its interval by ``step``, and ``response`` by ``horizon`` and ``shock``.
        - ``flags``: reasons for caution.

    Raises
    ------
    InputError
        If there are too few rows, or the series are collinear or have different frequencies.

    See Also
    --------
    cointegration_rank : The rank with fewer assumptions, and with trends allowed.

    Notes
    -----
    The model has no drift, and gives every series one d. A series with little memory counts as a
    relation by itself. Standard errors take the lags as known, and a missing lag can pass for
    memory, so look at ``d_by_lags``. Forecast intervals take the parameters as known.

    References
    ----------
    Johansen, S. and Nielsen, M. Ø. (2012). Likelihood inference for a fractionally cointegrated
    vector autoregressive model. Econometrica 80, 2667–2732.

    Examples
    --------
    >>> import lmcore as lm
    >>> fit = lm.fit_fcvar(lm.simulate_pair(500, 0.0, 0.8, beta=2.0, seed=1))
    >>> int(fit["rank"]), round(float(fit.d), 1), fit.beta.values.round(1).tolist()
    (1, 0.8, [[1.0, -2.0]])
    """
    panel = members_of(table, "An FCVAR")
    request = request_for(
        len(panel.values),
        rank,
        lags,
        d=d,
        b=b,
        deterministic=deterministic,
        initial=initial,
        restrict_beta=restrict_beta,
        restrict_alpha=restrict_alpha,
        steps=steps,
        significance=significance,
        level=level,
    )
    values, index, gaps = lined_up([panel])
    record = analyse_system(values, names_of(panel, "x"), request)
    rows = Rows(
        [record | {"status": "ok", "n": values.shape[1], "n_missing": gaps}], "group", level
    )
    datasets.fcvar(rows)
    result = rows.dataset().isel(group=0, relation=slice(record["rank"]), lag=slice(record["lags"]))
    result = result.assign_coords(
        dict.fromkeys(("member", "shock", "source"), panel.names)
        | {name: np.arange(result.sizes[name]) for name in ("tested_rank", "tried_lags", "horizon")}
        | {name: 1 + np.arange(result.sizes[name]) for name in ("step", "lag")}
    )
    if index is not None:
        result = result.assign_coords(time=index.rename("time"))
    if (later := index_after(index, request.steps)) is not None:
        result = result.assign_coords(forecast_time=("step", later))
    return answer_first(
        result.assign_attrs(method="fractionally cointegrated VAR"),
        "d",
        "beta",
        last=("rank", "lags"),
    )
