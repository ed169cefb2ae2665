"""The stages as far as the accounts, for series in memory."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel, ValidationError

from lmcore.accounts.account import ACCOUNTS
from lmcore.config.memory import MemorySettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading import from_memory
from lmcore.io.reading.vocabulary import is_id_name, time_role
from lmcore.labelled import (
    Panel,
    SeriesLike,
    answer_first,
    as_panel,
    merged,
    normal_quantile,
    variable,
)
from lmcore.labelled.arguments import switch, whole_number
from lmcore.labelled.frames import as_pandas, indexed
from lmcore.labelled.timeline import as_dates, has_time_name
from lmcore.numerics.types import IntArray
from lmcore.stages.batching import by_group, take
from lmcore.stages.chain import isolating_failures, without_result
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries
from lmcore.timegrid.local_clock import clock_of

_Settings = TypeVar("_Settings", bound=BaseModel)
_Place = str | int | datetime.date
_SERIES_AT_ONCE = 500
_ESTIMATES = ("d", "d_account", "within_d", "hurst", "half_life", "shock_left", "trend")
_STEPS = ("shift_position", "shift_size")
_KEPT = (
    "status",
    "account",
    "account_probability",
    *(f"p_{name}" for name in ACCOUNTS),
    *(name + end for name in (*_ESTIMATES, *_STEPS) for end in ("", "_se", "_low", "_high")),
    "shock_horizon",
    "shock_horizon_text",
    "trend_pvalue",
    "trend_degree",
    "trend_shape",
    "bend_time",
    "p_lasting",
    "p_misfit",
    "shift_times",
    "shift_known",
    "differences",
    "verdict",
    "reliable",
)


def persistence(
    x: SeriesLike,
    *,
    transform: str = "none",
    trend: int | None = None,
    season: float | Sequence[float] | None = None,
    shifts: _Place | Sequence[_Place] = (),
    noise: bool | None = None,
    priors: Mapping[str, float] | None = None,
    regressors: SeriesLike | None = None,
    overlap: int | str = "auto",
    cycles: bool = True,
    seed: int = 0,
    level: float = 0.95,
) -> xr.Dataset:
    """Say whether a series has short memory, long memory, a unit root or level shifts.

    Every account is a special case of the model::

        x = trend + season + steps + u,    (1 − B)^d u = short-memory noise,

    where B is the lag. Short memory has d = 0, long memory a d from 0.1 to 0.9, and a unit root
    d = 1. Only the account of level shifts has steps that you did not name. Each account gets its
    posterior probability. The numbers are those of a study's memory stage.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, a table with a column for each, a long table (id, date, value), or a grid.
        Each needs 20 values for its trend, and 64 for a reliable d. Gaps are allowed. Dates tell it
        which seasons to look for.
    transform : str
        Analyse this function of the series, such as "log", "log_return" or "absolute_return".
        "auto" takes logs where the swings grow with the level.
    trend : {0, 1, 2}, optional
        The degree of the trend. By default the data decide.
    season : float or list of float, optional
        The periods of fixed seasonal patterns, in observations. By default they are tested for.
    shifts : date or list of dates
        Known steps, each as the first date of the new level. With no dates, give its observation,
        counted from 1.
    noise : bool, optional
        Expect a signal under added noise. By default that is expected of measures of volatility.
    priors : dict, optional
        Probabilities of accounts before the data are seen, as in ``{"long_memory": 0.1}``. Those
        not named share the rest as they do by default.
    regressors : array_like, Series or DataFrame, optional
        Other series that explain the level, matched on dates or else row by row. The answer is
        then about what they leave.
    overlap : int or "auto"
        The periods that each value sums over: 12 for monthly changes on the year, or 1 for none.
        The answer is then about single periods.
    cycles : bool
        Search for cycles, and keep them out of d.
    seed : int
        For the draws that fill any gaps.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Dataset
        ``account`` is the leading account, with ``account_probability``; ``p_short_memory`` and
        the like give all six, and ``p_lasting`` a unit root or more. ``trend_shape`` says whether
        the trend bends, and ``bend_time`` when. ``d_account`` is d within it. ``d``, ``hurst``,
        ``half_life``, ``shock_left`` and the slope ``trend`` allow for every account. Each has
        ``_low`` and ``_high``. ``shift_times`` and ``shift_size`` describe any steps. If
        ``reliable`` is false, ``flags`` says why. The attribute ``notes`` lists any guesses made in
        reading a long table.

    See Also
    --------
    analyse : Goes on to a model, forecasts and pairs.

    References
    ----------
    Kass, R. E. and Raftery, A. E. (1995). Bayes factors. Journal of the American Statistical
    Association 90, 773–795.

    Examples
    --------
    >>> import lmcore as lm
    >>> found = lm.persistence(lm.simulate_arfima(1000, 0.4, seed=1))
    >>> found.account.item(), bool(found.d_account_low < 0.4 < found.d_account_high)
    ('long_memory', True)
    """
    normal_quantile(level)
    checks = _valid(
        PrecheckSettings,
        transform=transform,
        trend=trend,
        season=season,
        shifts=shifts,
        overlap=overlap,
    )
    settings = _valid(MemorySettings, noise=noise, priors=priors or {}, comparators=False)
    cycles, seed = switch("cycles", cycles), whole_number("seed", seed, 0)
    panel, series = read_series(as_pandas(x))
    others = None if regressors is None else _regressors(regressors)

    def analyse(rows: IntArray) -> xr.Dataset:
        checked = precheck(ingest([series[row] for row in rows], seed), checks)
        statuses = checked["status"].values

        def weigh(these: IntArray) -> xr.Dataset:
            if (status := statuses[these[0]]) != "ok":
                return without_result(status, len(these))
            usable = take(checked, these)
            peaks = poles(usable, PolesSettings()) if cycles else None
            found = memory(usable, peaks, settings, level, others, bare=True)
            if others is not None and not found["regressors"].values.all():
                raise InputError(
                    "the regressors must vary, and have a value at nine tenths of its dates or rows"
                )
            return _shown(usable, peaks, found)

        return by_group(statuses, weigh)

    chunks = np.arange(len(series)) // _SERIES_AT_ONCE
    result = by_group(chunks, lambda rows: isolating_failures(analyse, rows, "memory"))
    if "account" not in result:
        who = "The series" if panel.names[0] is None else f"Series {panel.names[0]!r}"
        raise InputError(
            f"{who} cannot be used: {result['status'].values[0]}. {panel.advice}".strip()
        )
    if notes := dict.fromkeys(note for one in series for note in one.notes):
        result = result.assign_attrs(notes="\n".join(notes))
    result.attrs["method"] = "accounts of persistence"
    result = panel.label(result)
    return answer_first(result, "d", "account", "account_probability", "reliable")


def _valid(model: type[_Settings], **arguments: Any) -> _Settings:
    try:
        return model(**arguments)
    except ValidationError as error:
        name, problem = error.errors()[0]["loc"][0], error.errors()[0]["msg"]
        problem = problem.removeprefix("Value error, ").replace("Input", "It")
        problem = problem[0].upper() + problem[1:]
        raise InputError(f"{name}={arguments[str(name)]!r} will not do. {problem}.") from None


def read_series(x: Any) -> tuple[Panel, list[GridSeries]]:
    """The series, and a panel to label their results. A study's reader sorts out a mixed table."""
    if not _needs_reader(x):
        panel = as_panel(x)
        return panel, [_on_grid(panel, row) for row in range(len(panel.values))]
    series = from_memory(x, ReadSettings())
    names: list[Hashable] = [one.name for one in series]
    return Panel(np.empty((len(series), 0)), names, pd.RangeIndex(0), single=False), series


def _regressors(given: SeriesLike) -> xr.Dataset:
    series = read_series(as_pandas(given))[1]
    return ingest([replace(one, name=one.name or f"x{k + 1}") for k, one in enumerate(series)], 0)


def _needs_reader(x: Any) -> bool:
    """Whether a frame holds more than one column for each series, beside its dates."""
    if not isinstance(x, pd.DataFrame) or isinstance(x.index, pd.MultiIndex):
        return False
    try:
        x = indexed(x)
    except InputError:
        return True
    if isinstance(x.index, pd.MultiIndex):
        return True
    names = [name for name in x.columns if isinstance(name, str)]
    if as_dates(x.index) is None and not has_time_name(x.index.name):
        if any(has_time_name(name) and time_role(name) for name in names):
            return True
    elif x.index.has_duplicates:
        return x.shape[1] > 1
    return any(is_id_name(name) and x[name].to_numpy().dtype.kind == "O" for name in names)


def _on_grid(panel: Panel, row: int) -> GridSeries:
    """Its name, if that is text, seeds its gaps as it would in a study."""
    name, values = panel.names[row], panel.values[row]
    known = np.flatnonzero(~np.isnan(values))
    kept = slice(known[0], known[-1] + 1) if known.size else slice(0, 0)
    times = None if panel.times is None else panel.times[kept]
    label = name if isinstance(name, str) else ""
    start, clock = int(kept.start), clock_of(panel.index)
    return GridSeries(label, values[kept], times, panel.frequency, start=start, clock=clock)


def _shown(checked: xr.Dataset, peaks: xr.Dataset | None, found: xr.Dataset) -> xr.Dataset:
    stages = [one for one in (checked, peaks, found) if one is not None]
    flags = [
        ";".join(filter(None, row))
        for row in zip(*(s["flags"].values for s in stages), strict=True)
    ]
    result = found[[name for name in _KEPT if name in found]].drop_vars("series", errors="ignore")
    given = {name: checked.variables[name] for name in ("n", "overlap", "transform")}
    return merged(result, given, {"flags": variable(flags, "warnings, joined with ;")})
