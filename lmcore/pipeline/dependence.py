"""Two uses of the accounts for series in memory: a test of correlation, and surrogate series."""

from __future__ import annotations

import numpy as np
import xarray as xr

from lmcore.accounts import correlation as kernel
from lmcore.accounts.description import describe
from lmcore.accounts.draws import drawn_spectra, simulated
from lmcore.accounts.summary import summarise
from lmcore.accounts.weighing import weigh
from lmcore.config.memory import MemorySettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.errors import InputError
from lmcore.labelled import (
    Panel,
    SeriesLike,
    answer_first,
    as_panel,
    dataset,
    normal_quantile,
    pvalue_variable,
    variable,
)
from lmcore.labelled.arguments import switch, whole_number
from lmcore.labelled.matching import lined_up
from lmcore.stages.ingest import ingest
from lmcore.stages.memory_inputs import gather
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries

_SPECTRA = 200


def correlation(y: SeriesLike, x: SeriesLike, *, level: float = 0.95) -> xr.Dataset:
    """Say whether two series are correlated, allowing for the memory, trend and season of both.

    Persistent series are often highly correlated by chance. The p-value is averaged over every
    account of each series' persistence. If either has a trend, it tests their swings about straight
    lines. The correlation of their shocks can show a link where that of their levels cannot.

    Parameters
    ----------
    y, x : array_like, Series or DataArray
        One series each. They are matched on their dates, or else row by row.
    level : float
        The coverage of the interval.

    Returns
    -------
    Dataset
        ``r`` with ``r_low``, ``r_high`` and ``pvalue``; ``r_shocks`` with ``pvalue_shocks``; and
        ``peak_lag``, by which y's shocks follow x's, with ``r_peak`` and ``pvalue_peak``.

    See Also
    --------
    joint_whittle : Whether two wandering series are tied in the long run.
    surrogates : Series with which to test a statistic of your own.

    References
    ----------
    Haugh, L. D. (1976). Checking the independence of two covariance-stationary time series.
    Journal of the American Statistical Association 71, 378–385.

    Examples
    --------
    >>> import lmcore as lm
    >>> y, x = (lm.simulate_arfima(300, 1.0, seed=seed) for seed in (1, 2))
    >>> bool(lm.correlation(y, x).pvalue > 0.05)
    True
    """
    normal_quantile(level)
    panels = [_single(y, "y"), _single(x, "x")]
    values = lined_up(panels)[0]
    frequency = next((one.frequency for one in panels if one.frequency != "index"), "index")
    characters = []
    for name, row in zip("yx", values, strict=True):
        checked = _checked(GridSeries(name, row, None, frequency))
        characters.append(kernel.character(row - checked["season"].values[0]))
    found = kernel.correlate(characters[0], characters[1], level)
    variables = {name: variable(found[name], words, ()) for name, words in kernel.DESCRIBED.items()}
    variables |= {
        name: pvalue_variable(found[name], *test, ()) for name, test in kernel.TESTS.items()
    }
    variables["n"] = variable(values.shape[1], "values in common", ())
    result = dataset(variables, attrs={"method": "correlation, allowing for memory"})
    return answer_first(result, "r", "pvalue", "r_shocks", "pvalue_shocks")


def surrogates(
    x: SeriesLike, size: int = 1000, *, trend: bool = False, seed: int | None = None
) -> xr.DataArray:
    """Draw series that are like ``x``, and independent of it.

    Each has a spectrum drawn over the accounts of persistence and their parameters, and the season
    and gaps of ``x``. A stationary one takes the very values of ``x``, less its trend, in a new
    order. Level shifts come at new dates. Work out any statistic on each, and see where that of
    ``x`` falls among them.

    Parameters
    ----------
    x : array_like, Series or DataArray
        One series. NaN is a gap.
    size : int
        How many to draw.
    trend : bool
        Give each the trend that was found in ``x``. By default they have none, as a test of a trend
        needs.
    seed : int, optional
        The same seed gives the same series.

    Returns
    -------
    DataArray
        By ``time`` and ``draw``.

    See Also
    --------
    persistence : The accounts that they are drawn from.

    Examples
    --------
    >>> import lmcore as lm
    >>> lm.surrogates(lm.simulate_arfima(200, 0.3, seed=1), 50, seed=1).shape
    (200, 50)
    """
    size, trend = whole_number("size", size, 1, 1_000_000), switch("trend", trend)
    rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))
    panel = _single(x, "x")
    known = np.flatnonzero(np.isfinite(panel.values[0]))
    span = slice(known[0], known[-1] + 1) if known.size else slice(0)
    checked = _checked(GridSeries("x", panel.values[0, span], None, panel.frequency))
    batch = gather(checked, poles(checked, PolesSettings()), MemorySettings())
    weighed = weigh(batch.levels[0], batch.settings[0], tame=batch.tame[0])
    found = summarise(weighed, np.ones(1))
    best = describe(weighed, found.account, found.trend_degree)
    scale, values, season = batch.scale[0], batch["value"][0], batch["season"][0]
    path = scale * best.trend
    seen, spectra = ~np.isnan(values), drawn_spectra(weighed, min(size, _SPECTRA))
    ordered = np.sort((values - path)[seen])

    draws = np.full((size, panel.values.shape[1]), np.nan)
    for row, which in zip(draws[:, span], rng.permutation(size) % len(spectra), strict=True):
        drawn = (scale * simulated(spectra[which], rng) + season)[seen]
        stationary = spectra[which].d < 0.5
        row[seen] = ordered[drawn.argsort().argsort()] if stationary else drawn + ordered.mean()
        row += trend * path
    coords = {} if panel.index is None else {"time": panel.index.rename("time")}
    return xr.DataArray(draws.T, coords, ("time", "draw"), "surrogate")


def _single(given: SeriesLike, name: str) -> Panel:
    panel = as_panel(given)
    if len(panel.values) != 1:
        raise InputError(f"{name} holds {len(panel.values)} series. Give one.")
    return panel


def _checked(series: GridSeries) -> xr.Dataset:
    checked = precheck(ingest([series]), PrecheckSettings(overlap=1))
    if (status := checked["status"].item()) != "ok":
        raise InputError(f"{series.name} cannot be used: {status}.")
    return checked
