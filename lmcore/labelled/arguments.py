"""Users' arguments, checked and put in the form that the kernels take."""

from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.errors import InputError
from lmcore.numerics.types import FloatArray

_MOST_HARMONICS = 12


def whole_number(name: str, value: Any, low: int, high: int | None = None, why: str = "") -> int:
    """An integer, however it is typed: 50.0 will do, and True is 1."""
    if isinstance(value, np.ndarray | np.generic | xr.DataArray) and value.ndim == 0:
        value = value.item()
    whole = isinstance(value, Real) and float(value).is_integer()
    if not whole or value < low or (high is not None and value > high):
        span = f", {low} or more" if high is None else f" from {low} to {high:,}"
        raise InputError(f"{name}={value!r} will not do{why}. Give a whole number{span}.")
    return int(value)


def choice(name: str, value: object, known: Collection[object]) -> None:
    if not np.isscalar(value) or value not in known:
        *others, last = map(repr, known)
        raise InputError(f"{name}={value!r} is not known. Give {', '.join(others)} or {last}.")


def switch(name: str, value: object) -> bool:
    if not np.isscalar(value) or value not in (0, 1):
        raise InputError(f"{name}={value!r} will not do. Give True or False.")
    return bool(value)


def orders(name: str, value: object) -> tuple[int, int]:
    if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
        raise InputError(
            f"{name}={value!r} is not a pair. Give (p, q), such as (1, 1); d is apart."
        )
    return whole_number(f"{name}'s p", value[0], 0, 24), whole_number(
        f"{name}'s q", value[1], 0, 24
    )


def numbers(name: str, value: ArrayLike | None) -> FloatArray:
    """A list of finite numbers; NaN at the end is a fit's padding, and is dropped."""
    try:
        row = np.atleast_1d(np.asarray(() if value is None else value, dtype=float))
    except (TypeError, ValueError):
        row = np.array([np.inf])
    if row.ndim == 1:
        row = row[: np.count_nonzero(~np.isnan(row))]
    if row.ndim != 1 or not np.isfinite(row).all():
        raise InputError(f"{name}={value!r} will not do. Give finite numbers.")
    return row


def number(
    name: str, value: ArrayLike, low: float = -np.inf, high: float = np.inf, *, ends: bool = True
) -> float:
    """One finite number from ``low`` to ``high``, which it may equal if ``ends``."""
    row = numbers(name, value)
    if row.size != 1 or not low <= row[0] <= high or (not ends and row[0] in (low, high)):
        span = f"from {low:g} to {high:g}" if ends else f"between {low:g} and {high:g}"
        wanted = "finite number" if np.isinf([low, high]).all() else f"number {span}"
        raise InputError(f"{name}={value!r} will not do. Give one {wanted}.")
    return float(row[0])


def periods(name: str, value: ArrayLike | None) -> FloatArray:
    row = numbers(name, value)
    if (row < 2).any():
        raise InputError(f"{name}={value!r} is too short. Give periods of 2 observations or more.")
    return row


def harmonics(seasons: FloatArray) -> FloatArray:
    """The frequencies of each period's first harmonics, each once."""
    cycles = [np.arange(1, min(period // 2, _MOST_HARMONICS) + 1) / period for period in seasons]
    found = np.concatenate([np.zeros(0), *cycles])
    return 2 * np.pi * found[np.unique(found.round(12), return_index=True)[1]]
