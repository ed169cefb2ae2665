"""Other series of a study as regressors: matched on dates, lagged, and carried forward."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import xarray as xr

from lmcore.arfima.model.regression import Regression
from lmcore.arfima.results import fitted_model
from lmcore.arfima.search.problem import Problem
from lmcore.arfima.search.select import Search
from lmcore.config.model import ModelSettings
from lmcore.diagnostics.overlap import single_periods
from lmcore.errors import InputError
from lmcore.labelled import Variables, variable
from lmcore.numerics.types import BoolArray, FloatArray
from lmcore.stages.batching import rows_of
from lmcore.stages.memory_inputs import Causes
from lmcore.stages.model_inputs import Row
from lmcore.wording import counted

_FEWEST_MATCHED = 20
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Regressors:
    """A row for each regressor and lag, with a column for each position and each step ahead.

    ``errors`` is the standard error of a value that had to be predicted, and zero for the others.
    ``owners`` numbers the series that each row comes from. Where ``known`` is false, some row has
    no observed value.
    """

    names: list[str]
    values: FloatArray
    errors: FloatArray
    owners: list[int]
    known: BoolArray
    assumed: list[str]

    def variables(self, beta: FloatArray) -> Variables:
        effect = np.where(self.known, beta @ self.values[:, : self.known.size], np.nan)
        return {
            "regressor_name": variable(
                [self.names], "each regressor and lag", ("series", "regressor")
            ),
            "regressor_effect": variable(
                [effect], "the part that the regressors explain", ("series", "position")
            ),
        }

    def spread(self, beta: FloatArray) -> FloatArray:
        """What their errors add to a prediction's. Lags of one series are taken to err together."""
        own = np.equal.outer(np.unique(self.owners), self.owners)
        return np.linalg.norm(own @ np.abs(beta[:, None] * self.errors), axis=0)


def line_up(checked: Row, others: Mapping[str, Row], settings: ModelSettings) -> Regressors:
    """The regressors at the series' own times. ``others`` are rows of the ingest stage."""
    n, steps = int(checked["n"]), settings.steps
    names, values, errors, owners, known, assumed = [], [], [], [], np.ones(n, bool), []
    for owner, (name, other) in enumerate(others.items()):
        lags, own = settings.lags_of(name), other["value"][: other["n"]]
        own = np.where(np.isfinite(own), own, np.nan)
        places = _offset(checked, other, name) + np.arange(n + steps) - np.array(lags)[:, None]
        inside = (places >= 0) & (places < own.size)
        seen = inside & ~np.isnan(own[places.clip(0, own.size - 1)])
        known &= seen[:, :n].all(axis=0)
        if np.count_nonzero(known & ~np.isnan(checked["value"][:n])) < _FEWEST_MATCHED:
            raise InputError(
                f"it shares fewer than {_FEWEST_MATCHED} dates with the regressor {name!r} and any "
                "named before it; see model.regressors"
            )
        whole, se, model = _completed(own, max(int(places.max()) + 1 - own.size, 0), name)
        # Before a regressor begins, the series counts as missing and the value plays no part.
        values += list(whole[places.clip(0)])
        errors += list(np.where(places < 0, np.nan, se[places.clip(0)]))
        names += [f"{name}, lag {lag}" if lag else name for lag in lags]
        owners += [owner] * len(lags)
        assumed.append(_assumption(name, seen[:, n:].all(axis=0), model))
    if (span := checked["overlap"]) > 1:
        # The series is analysed as single periods, so its regressors must be too.
        values = [single_periods(one, span) for one in values]
    return Regressors(names, np.array(values), np.array(errors), owners, known, assumed)


def causes_of(
    checked: xr.Dataset, others: xr.Dataset, settings: ModelSettings
) -> list[Causes | None]:
    """For the finding, each series' regressors if they are known at nearly all its times.

    Why any cannot be used is left for the model stage to say.
    """
    named = dict(zip(others["series"].values, rows_of(others), strict=True))
    causes: list[Causes | None] = [None] * checked.sizes["series"]
    for row, own in enumerate(rows_of(checked)):
        with suppress(InputError):
            lined = line_up(own, named, settings.model_copy(update={"steps": 0}))
            if lined.known.mean() >= _NEARLY_ALL:
                causes[row] = Causes(lined.names, lined.values)
    return causes


def _offset(checked: Row, other: Row, name: str) -> int:
    """The regressor's position at the series' first time."""
    grid = checked["frequency"]
    if other["frequency"] != grid:
        raise InputError(
            f"it is {grid} but the regressor {name!r} is {other['frequency']}; bring them to one "
            "frequency, or change model.regressors"
        )
    if grid == "index":
        return int(checked["first_row"] - other["first_row"])
    times = checked["time"][: checked["n"]], other["time"][: other["n"]]
    _, own, theirs = np.intersect1d(*times, assume_unique=True, return_indices=True)
    if not own.size:
        raise InputError(f"it has no date in common with the regressor {name!r} (model.regressors)")
    if np.ptp(theirs - own):
        raise InputError(
            f"its steps and those of the regressor {name!r} skip different dates; put both in one "
            "table, or change model.regressors"
        )
    return int(theirs[0] - own[0])


def _completed(values: FloatArray, ahead: int, name: str) -> tuple[FloatArray, FloatArray, str]:
    """A regressor with its gaps and its future predicted, their errors, and how that was done."""
    whole = np.append(values, np.full(ahead, np.nan))
    unknown, se = np.isnan(whole), np.zeros(whole.size)
    if not unknown.any():
        return whole, se, ""
    if np.unique(whole[~unknown]).size <= 2:
        # A dummy is no random series.
        last = np.maximum.accumulate(np.where(unknown, 0, np.arange(whole.size)))
        return np.nan_to_num(whole[last]), se, "held at its last value"
    times = np.arange(whole.size)
    line = np.polyval(np.polyfit(times[~unknown], whole[~unknown], 1), times)
    if np.nanmax(np.abs(whole - line)) < 1e-9 * np.ptp(line):
        return line.astype(float), se, "continued along its straight line"
    try:
        search = Search(Problem(values, Regression(), max_order=(1, 1)))
        if search.winner().d > 0.5:
            search = Search(Problem(values, Regression(1), max_order=(1, 1)))
        best = search.winner()
        whole[unknown], se[unknown] = fitted_model(search.problem, best).predict(
            values, ahead, True
        )
    except InputError as error:
        raise InputError(
            f"the regressor {name!r} cannot be forecast, since {error}; give its values for the "
            "periods ahead in the data"
        ) from None
    how = f"forecast by its own {best.structure.name}, and the intervals allow for that error"
    return whole, se, how


def _assumption(name: str, given: Sequence[bool] | BoolArray, how: str) -> str:
    count = int(np.sum(given))
    if count == len(given):
        return (
            f"The values of {name} for every period ahead are in the data, and are taken as known."
        )
    if count:
        return (
            f"The data give {name} for {counted(count, 'period')} ahead; beyond that it is {how}."
        )
    return f"The future of {name} is {how}."
