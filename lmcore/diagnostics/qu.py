"""Qu's (2011) test of true long memory against level shifts or a smooth trend."""

from __future__ import annotations

import numpy as np
import xarray as xr

from lmcore.diagnostics.qu_quantiles import BANDWIDTHS, QUANTILES, TAILS
from lmcore.diagnostics.tabled import tabled_pvalue
from lmcore.errors import InputError
from lmcore.labelled import SeriesLike, estimate_each, pvalue_variable, status_variable, variable
from lmcore.memory.band import Bandwidth, ordinates, shared_bands
from lmcore.memory.results import NO_POWER, bandwidth, doubts_of
from lmcore.memory.screening import Doubt, screen
from lmcore.memory.whittle import fit_local_whittle
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

_NONSTATIONARY = Doubt(
    "outside_range",
    "d is above 0.5, and the test is for stationary series. Test the differences too.",
)
_NOT_RANDOM = Doubt(
    "not_random", "An outlier or an exact pattern swamps the random part of the series. Remove it."
)


def qu_test(x: SeriesLike, m: int | None = None, *, trim: float = 0.02) -> xr.Dataset:
    """Test the null that the spectrum near zero is that of a stationary fractional process.

    A small p-value says that level shifts or a smooth trend may be posing as long memory. Strong
    short memory within the band also rejects: take a smaller ``m`` to tell. Difference a
    nonstationary series first.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table with a column for each. Dated rows are put in order. Gaps are not
        allowed.
    m : int, optional
        The number of Fourier frequencies, by default n^0.65.
    trim : {0.02, 0.05}
        Qu's ε, the share of the lowest frequencies left out of the supremum.

    Returns
    -------
    Dataset
        ``statistic`` (Qu's W), ``pvalue`` (from the null distribution at this m), ``m``,
        ``warning``, ``flags`` and ``status``.

    See Also
    --------
    robust_local_whittle : Estimates d in spite of level shifts.

    References
    ----------
    Qu, Z. (2011). A test against spurious long memory. Journal of Business & Economic Statistics
    29, 423–438.

    Examples
    --------
    >>> import lmcore as lm
    >>> import numpy as np
    >>> x = lm.simulate_arfima(2000, 0.0, seed=1) + (np.arange(2000) > 700)
    >>> bool(lm.qu_test(x).pvalue < 0.01)
    True
    """
    check_trim(trim)

    def kernel(values: FloatArray) -> xr.Dataset:
        count = bandwidth(m, values.shape[-1], BANDWIDTHS[0])
        power, plain, (smooth, _), _ = screen(values, count)
        statistic, pvalue = qu_statistic(power, count, trim=trim)
        caveats = [(smooth, _NOT_RANDOM), (plain.d - plain.se > 0.5, _NONSTATIONARY)]
        return xr.Dataset(
            {
                "statistic": variable(statistic, "Qu's W"),
                "pvalue": pvalue_variable(pvalue, "true long memory", "Qu", statistic="statistic"),
                "m": variable(plain.m, "number of Fourier frequencies used"),
                **doubts_of(caveats, np.ones(len(values), bool), "why the test may mislead"),
                "status": status_variable(np.where(np.isnan(pvalue), NO_POWER, "ok").tolist()),
            }
        )

    return estimate_each(x, kernel, min_length=2 * BANDWIDTHS[0])


def check_trim(trim: float) -> None:
    if trim not in tuple(QUANTILES):
        raise InputError(f"trim={trim!r} has no table of p-values. Give 0.02 or 0.05.")


def qu_statistic(
    power: FloatArray, m: Bandwidth, keep: BoolArray | None = None, trim: float = 0.02
) -> tuple[FloatArray, FloatArray]:
    """W and its p-value for each row of a periodogram; NaN if the band is too narrow."""
    d = fit_local_whittle(power, m, 0, keep).d
    statistic, pvalue = np.full((2, len(power)), np.nan)
    for rows, j in shared_bands(len(power), m, keep):
        if j.size >= BANDWIDTHS[0]:
            statistic[rows] = largest_partial_score(ordinates(power, rows, j), j, d[rows], trim)
            pvalue[rows] = qu_pvalue(statistic[rows], j.size, trim)
    return statistic, pvalue


def largest_partial_score(power: FloatArray, j: IntArray, d: FloatArray, trim: float) -> FloatArray:
    """W = sup over r in [ε, 1] of |Σ_{j ≤ mr} ν_j (I_j / Ĝλ_j^−2d − 1)| / √Σν_j²."""
    centred = np.log(j) - np.log(j).mean()
    ratio = power * np.exp(2 * d[:, None] * centred)
    scores = centred * (ratio / ratio.mean(axis=-1, keepdims=True) - 1)
    first = max(int(trim * j.size), 1)
    return np.abs(scores.cumsum(axis=-1)[:, first - 1 :]).max(axis=-1) / np.linalg.norm(centred)


def qu_pvalue(statistic: FloatArray, m: int, trim: float) -> FloatArray:
    """Interpolate the simulated null distribution.

    Qu's own critical values are for m → ∞, and reject too seldom at the m met in practice.
    """
    return tabled_pvalue(statistic, m, BANDWIDTHS, QUANTILES[trim], TAILS)
