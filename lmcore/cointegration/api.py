"""The public functions on cointegration."""

from collections.abc import Mapping
from typing import Literal

import xarray as xr

from lmcore.cointegration.arguments import checked, lined_up, names_of
from lmcore.cointegration.pair import analyse_pair
from lmcore.cointegration.rank import analyse_group, analyse_regression
from lmcore.cointegration.results import records
from lmcore.cointegration.sample import FEWEST_VALUES, Options
from lmcore.cointegration.whittle.band import Psi
from lmcore.errors import InputError
from lmcore.labelled import SeriesLike, as_panel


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
    """Test whether y and x are cointegrated, and estimate β, the phase and both memories.

    The series may be stationary or not, and may drift. What is not identified is NaN, and
    ``beta_reason`` or ``phase_reason`` says why.

    Args:
        y: The dependent series. With several columns, each is paired with x in turn.
        x: The regressor. With several columns, y is regressed on all of them at once.
            Series with an index are matched on it.
        m: The number of Fourier frequencies: n^0.65 by default, or ``"mse"`` for the rule that
            minimises the mean squared error of x's memory (its intervals cover less well).
        fixed: Known values of ``beta``, ``phase``, ``d_error`` or ``d_regressor``. The phase may
            also be ``"one_sided"``, for (δ₂ − δ₁)π/2, or ``"weak_causality"``, for (δ₁ + δ₂)π/2.
        assume_cointegration: Fit the paper's model as it stands, whatever the test says.
        psi: ``"absolute"`` for ψ = |λ|, or ``"difference"`` for ψ = (1 − e^{iλ})e^{iπ/2}.
        trend_degree: The polynomial trend allowed in each series: by default 1, or 2 for memory
            near 3/2 or above. 0 gives the paper's objective, which needs stationary series.
        differences: Times to difference both series first. They are added back to the memories.
        significance: The level of the tests behind ``cointegrated``, ``leader`` and the phase.
        level: The coverage of the intervals.

    Returns:
        ``cointegrated``, ``pvalue``, ``verdict`` and ``method``; ``beta``, ``phase``, ``d_error``
        and ``d_regressor`` with their errors and intervals; ``leader``; each test as
        ``pvalue_NAME``; and curves against frequency and bandwidth. Several regressors give the
        test and the four estimates, along ``regressor``. ``status`` is ``ok``, or says why there
        are no numbers, as for a series paired with itself.

    Example:
        >>> from lmcore import simulate_arfima
        >>> x = simulate_arfima(1000, 1.0, seed=1)
        >>> fit = joint_whittle(2 * x + simulate_arfima(1000, 0.3, seed=2), x)
        >>> bool(fit.cointegrated), round(float(fit.beta), 1)
        (True, 2.0)

    Reference:
        Robinson (2008), Multiple local Whittle estimation in stationary systems, Annals of
        Statistics 36, 2508–2530.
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
            values, gaps = lined_up([left.one(row), right])
            _require_overlap(values.shape[1])
            found.append(analyse(values, names, options) | {"n_missing": gaps})
        except InputError as error:
            if left.single:
                raise
            found.append({"y": name, "status": str(error)})
    result = records.as_dataset(
        found, records.REGRESSION if several else records.PAIR, "series", level
    )
    if several:
        result = result.pad(regressor=(0, len(regressors) - result.sizes["regressor"]))
        result = result.assign_coords(regressor=right.names)
    return result.isel(series=0) if left.single else left.label(result)


def cointegration_rank(
    x: SeriesLike,
    m: int | Literal["mse"] | None = None,
    *,
    trend_degree: int | None = None,
    significance: float = 0.05,
    level: float = 0.95,
) -> xr.Dataset:
    """Count the cointegrating relations among several series, and estimate each of them.

    The series are taken from the most memory to the least, and each is tested for cointegration
    with the earlier ones that were not. A series that merely has little memory is not a relation.

    Args:
        x: Two to twelve series, as the columns of a table.
        m: The number of Fourier frequencies, as for ``joint_whittle``.
        trend_degree: The polynomial trend allowed in each series, as for ``joint_whittle``.
        significance: The most that the chance of too high a rank should be.
        level: The coverage of the intervals.

    Returns:
        ``rank`` and ``pvalue`` (for rank zero). For each ``relation``: the ``dependent`` series,
        ``beta`` on each ``member`` that is on its right side, and ``d_error``.

    Example:
        >>> import numpy as np
        >>> a, b, noise = np.random.default_rng(1).normal(size=(3, 1000))
        >>> table = np.column_stack([a.cumsum() - b.cumsum() + noise, a.cumsum(), b.cumsum()])
        >>> int(cointegration_rank(table)["rank"])
        1

    Reference:
        Robinson (2008), Multiple local Whittle estimation in stationary systems, Annals of
        Statistics 36, 2508–2530, Remark 12.
    """
    options = checked(Options(m, trend_degree=trend_degree, significance=significance, level=level))
    panel = as_panel(x)
    if len(panel.values) < 2:
        raise InputError("A rank needs two series or more. Give a (time, series) table.")
    values, gaps = lined_up([panel])
    _require_overlap(values.shape[1])
    record = analyse_group(values, names_of(panel, "x"), options) | {"n_missing": gaps}
    result = records.as_dataset([record], records.RANK, "group", level).isel(group=0)
    result = result.isel(relation=slice(record.get("rank", 0)))
    return result.drop_vars("name").assign_coords(member=panel.names)


def _require_overlap(n: int) -> None:
    if n < FEWEST_VALUES:
        raise InputError(
            f"The series have {n} values in common, and {FEWEST_VALUES} are needed. "
            "Give a longer common span."
        )
