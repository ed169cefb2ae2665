"""The public adaptive estimator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np
import xarray as xr

from lmcore.adaptive.densities import Psi
from lmcore.adaptive.refinement import SHORTEST, Design, Method, Refined, ScoreName, refine_series
from lmcore.adaptive.results import describe
from lmcore.adaptive.score import MOST_TERMS, SERIES_BASES
from lmcore.adaptive.start import tapered_starts
from lmcore.errors import InputError
from lmcore.labelled import SeriesLike, estimate_each, normal_quantile
from lmcore.labelled.arguments import orders, switch, whole_number
from lmcore.numerics.band_likelihood import differences_for
from lmcore.numerics.types import FloatArray

_HIGHEST_ORDER = 24
_POWER_BOUNDS = (-1.0, 5.0)


def refine(
    x: SeriesLike,
    order: tuple[int, int] = (0, 0),
    *,
    bloomfield: int = 0,
    trend: float | Sequence[float] = (),
    score: ScoreName | Psi = "bounded",
    terms: int | None = None,
    start: Literal["css", "whittle"] = "css",
    steps: int | None = None,
    volatility: bool = False,
    level: float = 0.95,
) -> xr.Dataset:
    """Sharpen an ARFIMA estimate by learning the shape of the shocks' distribution.

    With B the lag operator, and independent shocks ε of unknown distribution, the model is::

        (1 − φ₁B − …)(1 − B)^d (x − μ − Σ β_τ t^τ) = (1 + θ₁B + …) ε.

    Under normal shocks it matches the Gaussian estimate, and under others it is more precise. It
    holds for stationary and nonstationary d above −1/2, whatever the series' level or, where d is
    above 1/2, its drift.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. NaN is a gap,
        and the residuals that depend on one are left out.
    order : (int, int)
        The AR and MA orders.
    bloomfield : int
        The number of terms in Bloomfield's exponential model, in place of ``order``.
    trend : float or sequence of float
        Powers τ for a regression on t^τ, t = 1..n. 1 is a line, and 0 reports the level.
    score : str or callable
        ``"bounded"`` or ``"polynomial"`` estimate the score by a series in s/√(1 + s²) or in s, the
        standardised shock. ``"t"`` and ``"logistic"`` assume that density. ``"huber"``,
        ``"gaussian"`` (conditional least squares) or a function ρ′(s) give M-estimates.
    terms : int, optional
        The length L of the series. By default 1 to 4, or the Gaussian score, whichever does best on
        residuals left out of its fit.
    start : {"css", "whittle"}
        Start from conditional least squares, or from the paper's tapered Whittle estimate.
    steps : int, optional
        The number of Newton steps. The paper takes 1; by default they go on until they settle.
    volatility : bool
        Also give less weight to the shocks of turbulent spells, if their variance changes.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        ``d``, ``d_initial`` and, as asked for, ``ar``, ``ma``, ``bloomfield``, ``trend`` and
        ``freedom``, each with ``_se``, ``_low`` and ``_high``. ``gain`` is the Gaussian estimate's
        variance over this one's, and ``weighted`` says whether volatility was used. The Wald tests
        include ``pvalue_short_memory`` (d = 0), ``pvalue_unit_root`` (d = 1) and ``pvalue_trend``.
        ``warning`` and ``flags`` give any reason for doubt; a d with no interval has failed a
        check, and should not be quoted.

    See Also
    --------
    fit_arfima : The exact Gaussian estimate, with the order chosen for you.

    References
    ----------
    Ling, S. (2003). Adaptive estimators and tests of stationary and nonstationary short- and
    long-memory ARFIMA–GARCH models. Journal of the American Statistical Association 98, 955–967.

    Robinson, P. M. (2005). Efficiency improvements in inference on stationary and nonstationary
    fractional time series. The Annals of Statistics 33, 1800–1842.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_arfima(2000, 0.3, seed=1, shocks="laplace")
    >>> fit = lm.refine(x)
    >>> print(f"d = {fit.d:.2f}, error {fit.d_se:.3f}, Gaussian error {fit.d_initial_se:.3f}")
    d = 0.31, error 0.014, Gaussian error 0.018
    """
    normal_quantile(level)
    p, q, exponential = _orders(order, bloomfield)
    powers, method = (
        _powers(trend),
        replace(
            _method(score, terms, start, steps),
            level=level,
            volatility=switch("volatility", volatility),
        ),
    )

    def one(values: FloatArray) -> Refined | str:
        try:
            starts = tapered_starts(values, powers, p, q, exponential)
            # A series that needs differencing may drift, so that is allowed for unasked.
            degree = differences_for(np.array(starts[0].d))
            design = Design(np.union1d(range(degree + 1), powers))
            return refine_series(values, starts, design, method)
        except InputError as error:
            return str(error)

    def kernel(rows: FloatArray) -> xr.Dataset:
        fits = [one(values) for values in rows]
        return describe(fits, ["bloomfield"] if exponential else ["ar", "ma"], powers, level)

    result = estimate_each(x, kernel, min_length=SHORTEST, allow_gaps=True)
    if not result["status"].ndim and result["status"] != "ok":
        raise InputError(f"The series cannot be refined: {result['status'].item()}.")
    return result.assign_attrs(method="adaptive estimate (Robinson 2005)")


def _orders(order: tuple[int, int], bloomfield: int) -> tuple[int, int, int]:
    p, q = orders("order", order)
    exponential = whole_number("bloomfield", bloomfield, 0, _HIGHEST_ORDER)
    if exponential and p + q:
        raise InputError("bloomfield and order are two models of the short memory. Give only one.")
    return p, q, exponential


def _powers(trend: float | Sequence[float]) -> list[float]:
    low, high = _POWER_BOUNDS
    given = np.atleast_1d(trend)
    if given.dtype.kind not in "iuf" or not ((low <= given) & (given <= high)).all():
        raise InputError(
            f"trend={trend!r} is not a list of powers of time from {low:g} to {high:g}. "
            "For a straight line, give trend=1."
        )
    return np.unique(given).astype(float).tolist()


def _method(
    score: ScoreName | Psi, terms: int | None, start: Literal["css", "whittle"], steps: int | None
) -> Method:
    names = get_args(ScoreName)
    if not callable(score) and score not in names:
        raise InputError(f"score={score!r} is not known. Give a function, or {', '.join(names)}.")
    if terms is not None and score not in SERIES_BASES:
        raise InputError(f"terms is for a series estimate, not for score={score!r}. Leave it out.")
    if not isinstance(start, str) or start not in ("css", "whittle"):
        raise InputError(f"start={start!r} is not known. Give 'css' or 'whittle'.")
    return Method(
        score,
        None if terms is None else whole_number("terms", terms, 1, MOST_TERMS),
        None if steps is None else whole_number("steps", steps, 1, 1000),
        start,
    )
