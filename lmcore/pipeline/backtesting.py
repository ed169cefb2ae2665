"""The forecast contest, for series in memory."""

from __future__ import annotations

import xarray as xr

from lmcore.config.memory import MemorySettings
from lmcore.config.model import ModelSettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import UNDONE, PrecheckSettings
from lmcore.errors import InputError
from lmcore.labelled import (
    SeriesLike,
    answer_first,
    concatenate,
    dataset,
    status_variable,
    variable,
)
from lmcore.labelled.arguments import choice, whole_number
from lmcore.labelled.frames import as_pandas
from lmcore.pipeline.persistence import read_series
from lmcore.stages.contest import MODELS, Contest, StageRules, contest

_SCORES = {
    "rmse": "root mean squared error",
    "mae": "mean absolute error",
    "coverage": "share of outcomes inside lmcore's 95% interval",
    "dm_pvalue": "Diebold–Mariano p-value for squared errors as large as lmcore's",
}


def backtest(
    x: SeriesLike, steps: int = 12, origins: int = 20, *, transform: str = "none"
) -> xr.Dataset:
    """Compare lmcore's past forecasts with simple ones, horizon by horizon.

    The origins are spread evenly over the last third of the series. At each, the season, transform,
    account and model are chosen afresh from the values so far, so nothing later informs a forecast.
    The rivals are the mean, the last value, an autoregression, the last season, and Corsi's HAR.

    Parameters
    ----------
    x : array_like, Series, DataFrame or DataArray
        One series, or a table of them. NaN is a gap.
    steps : int
        The furthest horizon.
    origins : int
        How many times to forecast. Each takes as long as an analysis.
    transform : {"none", "auto", "log", "sqrt", "log1p"}
        What lmcore analyses. Errors are always in the units of ``x``.

    Returns
    -------
    Dataset
        ``rmse``, ``mae``, ``coverage`` and ``dm_pvalue`` by ``model`` and ``step``. ``forecast``
        and ``outcome`` hold every case, by ``origin``, and ``known`` counts the values at each.

    References
    ----------
    Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. Journal of Business and
    Economic Statistics 13, 253–263.

    Examples
    --------
    >>> import lmcore as lm
    >>> scores = lm.backtest(lm.simulate_arfima(200, 0.8, seed=1), steps=2, origins=6).rmse
    >>> bool(scores.sel(model="lmcore", step=1) < scores.sel(model="mean", step=1))
    True
    """
    steps, origins = (
        whole_number("steps", steps, 1, 10_000),
        whole_number("origins", origins, 1, 10_000),
    )
    choice("transform", transform, ("none", "auto", *UNDONE))
    checks = PrecheckSettings.model_validate({"transform": transform})
    rules = StageRules(checks, PolesSettings(), MemorySettings(), ModelSettings(steps=steps))
    panel, series = read_series(as_pandas(x))
    parts = []
    for one in series:
        try:
            parts.append(_described(contest(one, rules, origins)))
        except InputError as error:
            if panel.single:
                raise InputError(f"The series cannot be used: {error}.") from None
            parts.append(dataset({"status": status_variable([str(error)])}))
    result = panel.label(concatenate(parts)).assign_attrs(method="forecast contest")
    return answer_first(
        result.assign_coords(model=list(MODELS), step=range(1, steps + 1)), *_SCORES
    )


def _described(held: Contest) -> xr.Dataset:
    scores, cases = held.scores(), ("series", "origin", "step")
    return dataset(
        {
            **{
                name: variable([scores[name]], words, ("series", "model", "step"))
                for name, words in _SCORES.items()
            },
            "forecast": variable(
                [held.forecasts], "each forecast", ("series", "model", *cases[1:])
            ),
            "outcome": variable([held.outcomes], "what came", cases),
            "known": variable([held.origins], "values known at each origin", cases[:2]),
            "status": status_variable(["ok"]),
        }
    )
