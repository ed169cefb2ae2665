"""The public functions on cointegration."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

import xarray as xr

from lmcore.cointegration.arguments import checked, members_of, names_of
from lmcore.cointegration.pair import analyse_pair
from lmcore.cointegration.rank import analyse_group, analyse_regression
from lmcore.cointegration.results import datasets
from lmcore.cointegration.sample import Options
from lmcore.cointegration.whittle.band import Psi
from lmcore.errors import InputError
from lmcore.labelled import SeriesLike, answer_first, as_panel
from lmcore.labelled.matching import lined_up
from lmcore.labelled.rows import Rows


def joint_whittle(
    y: SeriesLike,
    x: SeriesLike,
    m: int | Literal["mse"] | None = None,
    *,
    fixed: Mapping[str, float | str] | None = None,
    assume_cointegration: bool = False,
    psi: Psi = "absolute",
    trend_degree: int | None = None,
    differences: int = 0,
    significance: float = 0.05,
    level: float = 0.95,
) -> xr.Dataset:
    """Test whether y and x are cointegrated, and estimate their long-run relation.

    The model is ``y = βx + u``, where the error u has memory ``d_error`` and x has memory
    ``d_regressor``. The two are cointegrated if β is not zero and u has less memory than x. The
    series may be stationary or not, and may drift.

    Parameters
    ----------
    y : array_like, Series, DataFrame or DataArray
        The dependent series. With several columns, each is paired with x in turn.
    x : array_like, Series, DataFrame or DataArray
        The regressor. With several columns, y is regressed on all of them at once. Series with
        an index are matched on it.
    m : int or "mse", optional
        The number of Fourier frequencies: n^0.65 by default, or ``"mse"`` for the rule that
        minimises the mean squared error of x's memory (its intervals cover less well).
    fixed : dict, optional
        Known values of ``beta``, ``phase``, ``d_error`` or ``d_regressor``. The phase may also be
        ``"one_sided"``, for (d_regressor − d_error)π/2, or ``"weak_causality"``, for
        (d_regressor + d_error)π/2.
    assume_cointegration : bool
        Fit Robinson's model as it stands, whatever the test says.
    psi : {"absolute", "difference"}
        The spectrum's shape near frequency zero: a power of the frequency λ, or of the filter
        1 − B.
    trend_degree : {0, 1, 2}, optional
        The polynomial trend allowed in each series: by default 1, or 2 for memory near 3/2 or
        above. 0 gives the paper's objective, which needs stationary series.
    differences : {0, 1, 2}
        Times to difference both series first. They are added back to the memories.
    significance : float
        The level of the tests behind ``cointegrated``, ``leader``, ``adjusts`` and the phase.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        What is not identified is NaN, and ``beta_reason`` or ``phase_reason`` says why.

        - ``cointegrated``, ``pvalue``, ``verdict``: the test.
        - ``beta``, ``d_error``, ``d_regressor``, ``phase``: each with ``_se``, ``_low``, ``_high``.
        - ``beta_conditional``, ``detectable_gap``, ``detectable_half_life``: where no link is
          shown, β if there is one, and the weakest link that so long a record would show.
        - ``half_life``, ``adjusts``: how fast a departure fades, and which series closes it.
        - ``leader``, ``lead``: which series moves first, and by how many steps.
        - ``pvalue_engle_granger``, ``pvalue_johansen``: valid if both series have a unit root.
        - ``status``: ``ok``, or why there are no numbers, as for a series paired with itself.

        Several regressors give the test and the four estimates, along ``regressor``.

    Raises
    ------
    InputError
        If the series share fewer than 50 values, or have different frequencies.

    See Also
    --------
    cointegration_rank : How many relations tie several series.
    fit_fcvar : A full model of a system, with forecasts.

    Notes
    -----
    The estimates are Robinson's joint local Whittle. Where a slowly reverting error defeats it, β
    or the error's memory is averaged over error-correction models, and ``method`` says so. The
    test combines both kinds of evidence, and is lmcore's own.

    References
    ----------
    Robinson, P. M. (2008). Multiple local Whittle estimation in stationary systems. Annals of
    Statistics 36, 2508–2530.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_arfima(1000, 1.0, seed=1)
    >>> fit = lm.joint_whittle(2 * x + lm.simulate_arfima(1000, 0.3, seed=2), x)
    >>> bool(fit.cointegrated), round(float(fit.beta), 1)
    (True, 2.0)
    """
    options = checked(
        Options(
            m,
            psi,
            trend_degree,
            differences,
            significance,
            level,
            fixed or {},
            assume_cointegration,
        )
    )
    left, right = as_panel(y), as_panel(x)
    regressors = names_of(right, "x")
    several = len(regressors) > 1
    if several and options.fixed:
        raise InputError("fixed is for one regressor. Subtract the known part from y instead.")

    analyse = analyse_regression if several else analyse_pair
    found = []
    for row, name in enumerate(names_of(left, "y")):
        names = [name, *regressors] if name not in regressors or several else ["y", "x"]
        try:
            values, _, gaps = lined_up([left.one(row), right])
            found.append(analyse(values, names, options) | {"n_missing": gaps})
        except InputError as error:
            if left.single:
                raise
            found.append({"y": name, "status": str(error)})
    rows = Rows(found, "series", level)
    if several:
        datasets.regression(rows, "regressor")
        result = rows.dataset(regressor=len(regressors)).assign_coords(regressor=right.names)
    else:
        datasets.pair(rows)
        datasets.newton_steps(rows)
        result = rows.dataset(estimate=len(datasets.NAMES), other_estimate=len(datasets.NAMES))
        result = result.assign_coords(estimate=[*datasets.NAMES], other_estimate=[*datasets.NAMES])
    result = result.isel(series=0) if left.single else left.label(result)
    return answer_first(result, "beta", "d_error", last=("cointegrated", "verdict", "beta_reason"))


def cointegration_rank(
    x: SeriesLike,
    m: int | Literal["mse"] | None = None,
    *,
    trend_degree: int | None = None,
    significance: float = 0.05,
    level: float = 0.95,
) -> xr.Dataset:
    """Count the cointegrating relations among several series, and estimate each of them.

    A relation is ``y = β₁x₁ + β₂x₂ + … + u``, where u has less memory than the series. They are
    taken from the most memory to the least, and each is tested against the earlier ones that were
    not cointegrated. A series that merely has little memory is not a relation.

    Parameters
    ----------
    x : array_like, DataFrame or DataArray
        Two to twelve series, as the columns of a table.
    m : int or "mse", optional
        The number of Fourier frequencies, as for ``joint_whittle``.
    trend_degree : {0, 1, 2}, optional
        The polynomial trend allowed in each series, as for ``joint_whittle``.
    significance : float
        The most that the chance of too high a rank should be.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        - ``rank``, and ``pvalue`` for rank zero.
        - For each ``relation``: the ``dependent`` series, ``beta`` on each ``member`` that is on
          its right side, and ``d_error``.
        - ``beta_system``, ``d_error_system``: the same with all the relations fitted together.
        - ``rank_johansen``: Johansen's rank, valid if every series has a unit root.
        - ``status``: ``ok``, or why there are no numbers, as for collinear series.

    Raises
    ------
    InputError
        If the series share fewer than 50 values, or have different frequencies.

    See Also
    --------
    fit_fcvar : The rank within a full model, with adjustment speeds and forecasts.

    References
    ----------
    Robinson, P. M. (2008). Multiple local Whittle estimation in stationary systems. Annals of
    Statistics 36, 2508–2530, Remark 12.

    Examples
    --------
    >>> import numpy as np, lmcore as lm
    >>> a, b, noise = np.random.default_rng(1).normal(size=(3, 1000))
    >>> table = np.column_stack([a.cumsum() - b.cumsum() + noise, a.cumsum(), b.cumsum()])
    >>> int(lm.cointegration_rank(table)["rank"])
    1
    """
    options = checked(Options(m, trend_degree=trend_degree, significance=significance, level=level))
    panel = members_of(x, "A rank")
    values, _, gaps = lined_up([panel])
    record = analyse_group(values, names_of(panel, "x"), options) | {"n_missing": gaps}
    rows = Rows([record], "group", level)
    datasets.group(rows)
    result = rows.dataset().isel(group=0, relation=slice(record.get("rank", 0)))
    tested = range(result.sizes["tested_rank"])
    result = result.drop_vars("name").assign_coords(member=panel.names, tested_rank=tested)
    return answer_first(result, "rank", "beta", "dependent")
