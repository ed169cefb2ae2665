"""Users' arguments, checked, and their series lined up."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd

from lmcore.cointegration.align import MAX_MISSING, common_span
from lmcore.cointegration.results.parameters import NAMES
from lmcore.cointegration.sample import Options
from lmcore.cointegration.whittle.fit import HIGHEST_MEMORY, LEAST_GAP, LOWEST_MEMORY
from lmcore.cointegration.whittle.hypotheses import PHASES
from lmcore.errors import InputError
from lmcore.labelled import Panel, normal_quantile
from lmcore.numerics.types import FloatArray

# Typical steps that differ by more than this are different frequencies.
_SAME_STEP = 1.3
# Days that daily data may skip, for a weekend and holidays, without leaving a gap.
_LONGEST_BREAK = 6


def checked(options: Options) -> Options:
    """The options, or an error that names the first bad one."""
    normal_quantile(options.level)
    m, degree = options.m, options.trend_degree
    rules = {
        "m": (m is None or isinstance(m, Integral) or m == "mse", 'a whole number, "mse" or None'),
        "psi": (options.psi in ("absolute", "difference"), '"absolute" or "difference"'),
        "trend_degree": (degree is None or _small_count(degree), "0, 1, 2 or None"),
        "differences": (_small_count(options.differences), "0, 1 or 2"),
        "significance": (0 < options.significance < 1, "a level between 0 and 1, such as 0.05"),
    }
    for name, (good, remedy) in rules.items():
        if not good:
            raise InputError(f"{name}={getattr(options, name)!r} cannot be used. Give {remedy}.")
    _check_fixed(dict(options.fixed))
    return options


def _small_count(value: object) -> bool:
    return isinstance(value, Integral) and value in (0, 1, 2)


def _check_fixed(fixed: dict) -> None:
    for name, value in fixed.items():
        if name not in NAMES:
            raise InputError(f"fixed has the key {name!r}. Use any of {', '.join(NAMES)}.")
        if name == "phase" and isinstance(value, str) and value in PHASES:
            continue
        if not (isinstance(value, Real) and np.isfinite(float(value))):
            named = f", or one of {', '.join(PHASES)}" if name == "phase" else ""
            raise InputError(f"fixed[{name!r}]={value!r} cannot be used. Give a number{named}.")
        if name.startswith("d_") and not LOWEST_MEMORY < float(value) < HIGHEST_MEMORY:
            raise InputError(
                f"fixed[{name!r}]={value!r} is out of range. "
                f"Give a memory between {LOWEST_MEMORY:g} and {HIGHEST_MEMORY:g}."
            )
    gap = fixed.get("d_regressor", np.inf) - fixed.get("d_error", -np.inf)
    if "beta" not in fixed and gap < LEAST_GAP:
        raise InputError(
            "β is not identified unless d_error is below d_regressor. Change them, or fix beta too."
        )


def names_of(panel: Panel, default: str) -> list[str]:
    if panel.single and panel.names[0] is None:
        return [default]
    return [str(name) for name in panel.names]


def lined_up(panels: Sequence[Panel]) -> tuple[FloatArray, int]:
    """Complete rows over the common span, and the number of gaps that were bridged.

    Series that carry an index are matched on it; the others by position.
    """
    indexes = [_plain(panel.index) for panel in panels if panel.index is not None]
    if len(indexes) == len(panels) and not all(index.equals(indexes[0]) for index in indexes):
        values, index = _matched(panels, indexes), None
    elif len(lengths := {panel.values.shape[1] for panel in panels}) > 1:
        raise InputError(
            f"The series have different lengths ({' and '.join(map(str, sorted(lengths)))}). "
            "Cut them to one span, or give pandas objects with dates."
        )
    else:
        values, index = np.vstack([panel.values for panel in panels]), next(iter(indexes), None)
    if isinstance(index, pd.DatetimeIndex):
        # A table of series on different grids has rows that only other columns fill.
        values, index = _in_order(values, index)
        _require_one_frequency([index[np.isfinite(row)] for row in values])
        values = _on_own_dates(values, index)
    if np.isinf(values).any():
        raise InputError("The series have infinite values. Replace them with NaN.")
    try:
        complete, _, gaps = common_span(values, MAX_MISSING)
    except InputError as error:
        raise InputError(f"The series cannot be lined up: {error}. Check their dates.") from None
    return complete, gaps


def _plain(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        return index.tz_convert(None)
    return index


def _in_order(values: FloatArray, index: pd.Index) -> tuple[FloatArray, pd.Index]:
    """Dates that run backwards are left so: reversing a series is how its phase is checked."""
    if index.is_monotonic_increasing or index.is_monotonic_decreasing:
        return values, index
    order = index.argsort()
    return values[:, order], index[order]


def _matched(panels: Sequence[Panel], indexes: list[pd.Index]) -> FloatArray:
    if any(index.has_duplicates for index in indexes):
        raise InputError("A date appears twice, so the series cannot be matched. Remove repeats.")
    if len({isinstance(index, pd.DatetimeIndex) for index in indexes}) > 1:
        raise InputError("One series has dates and another has none. Give dates for all or none.")
    frames = [pd.DataFrame(one.values.T, index) for one, index in zip(panels, indexes, strict=True)]
    joined = pd.concat(frames, axis=1, sort=True)
    values = joined.to_numpy().T
    if not isinstance(joined.index, pd.DatetimeIndex):
        return values
    _require_one_frequency([joined.index[np.isfinite(row)] for row in values])
    return _on_own_dates(values, joined.index)


def _days_between(index: pd.Index) -> FloatArray:
    return np.abs(np.diff(index.to_numpy()) / np.timedelta64(1, "D"))


def _typical_step(index: pd.Index) -> float:
    return float(np.median(_days_between(index)))


def _require_one_frequency(indexes: Sequence[pd.Index]) -> None:
    steps = [_typical_step(index) for index in indexes if index.size > 1]
    if steps and max(steps) > _SAME_STEP * min(steps):
        raise InputError(
            f"The series have mixed frequencies (steps of {min(steps):.3g} and {max(steps):.3g} "
            "days). Aggregate the finer one first, for instance with .resample(...).mean()."
        )


def _on_own_dates(values: FloatArray, index: pd.Index) -> FloatArray:
    """The columns on the series' own grid: dates that none has are dropped, or else are gaps."""
    used = np.isfinite(values).any(axis=0)
    if used.sum() < 2 or index.has_duplicates or index.hasnans:
        return values
    step = _typical_step(index[used])
    if step > _SAME_STEP * _typical_step(index):
        values, index = values[:, used], index[used]
    if step < 1:
        return values
    jumps = np.maximum(np.round(_days_between(index) / step), 1).astype(int)
    if step < _LONGEST_BREAK:
        jumps[jumps <= _LONGEST_BREAK] = 1
    places = np.append(0, jumps.cumsum())
    spaced = np.full((len(values), places[-1] + 1), np.nan)
    spaced[:, places] = values
    return spaced
