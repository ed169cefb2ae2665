"""What a user asks of the model, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lmcore.cointegration.fcvar.model import HIGHEST, LOWEST, Deterministic, Specification
from lmcore.cointegration.fcvar.restrictions import Restrictions
from lmcore.errors import InputError
from lmcore.labelled import normal_quantile
from lmcore.labelled.arguments import choice, number, whole_number
from lmcore.numerics.types import FloatArray

_MOST_CHOSEN_LAGS, _MOST_LAGS, _MOST_STEPS = 3, 12, 2000


@dataclass(frozen=True)
class Request:
    """``model.lags`` is the most tried if ``choose_lags``, and a rank of None is tested for."""

    model: Specification
    choose_lags: bool
    rank: int | None
    restrictions: Restrictions | None
    steps: int
    significance: float
    level: float


def request_for(
    count: int,
    rank: int | None = None,
    lags: int | None = None,
    *,
    d: float | None = None,
    b: Any = "d",
    deterministic: Deterministic = "level",
    initial: int = 0,
    restrict_beta: Any = None,
    restrict_alpha: Any = None,
    steps: int = 12,
    significance: float = 0.05,
    level: float = 0.95,
) -> Request:
    """For ``count`` series; the other arguments are those of ``fit_fcvar``."""
    normal_quantile(level)
    choice("deterministic", deterministic, ("level", "constant", "none"))
    if isinstance(b, str):
        choice("b", b, ("d", "free"))
    else:
        b = number("b", b, LOWEST, HIGHEST)
    model = Specification(
        _MOST_CHOSEN_LAGS if lags is None else whole_number("lags", lags, 0, _MOST_LAGS),
        None if d is None else number("d", d, LOWEST, HIGHEST),
        b,
        deterministic,
        whole_number("initial", initial, 0),
    )
    if rank is not None:
        rank = whole_number("rank", rank, 0, count, f" for {count} series")
    elif b == "free" and lags == 0:
        raise InputError(
            'With b="free" and no lags, b has no meaning at rank 0, so the rank cannot be tested. '
            "Give the rank, or a lag."
        )
    restrictions = None
    if restrict_beta is not None or restrict_alpha is not None:
        if not rank:
            raise InputError("Restrictions apply to a known number of relations. Give rank too.")
        width = count + (deterministic == "constant")
        restrictions = _restrictions(restrict_beta, restrict_alpha, rank * width, rank * count)
    return Request(
        model,
        lags is None,
        rank,
        restrictions,
        whole_number("steps", steps, 1, _MOST_STEPS),
        number("significance", significance, 0, 1, ends=False),
        level,
    )


def _matrix(name: str, given: Any, columns: int) -> FloatArray:
    if given is None:
        return np.empty((0, columns))
    try:
        rows = np.atleast_2d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (columns,) or not (np.isfinite(rows).all() and rows.any(axis=1).all()):
        raise InputError(
            f"{name} will not do. Give a row of {columns} numbers, not all zero, for each "
            "restriction: a column for each coefficient, relation by relation."
        )
    return rows


def _restrictions(on_beta: Any, on_alpha: Any, betas: int, alphas: int) -> Restrictions:
    values = None
    if isinstance(on_beta, tuple) and len(on_beta) == 2 and not np.isscalar(on_beta[0]):
        on_beta, values = on_beta
    rows = _matrix("restrict_beta", on_beta, betas)
    try:
        values = np.zeros(len(rows)) if values is None else np.asarray(values, float).ravel()
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.size != len(rows) or not np.isfinite(values).all():
        raise InputError(
            f"restrict_beta=(R, r) needs a number in r for each row of R ({len(rows)})."
        )
    if len(rows) and not np.allclose(rows @ np.linalg.lstsq(rows, values)[0], values):
        raise InputError("The rows of restrict_beta contradict each other. Remove one.")
    return Restrictions(rows, values, _matrix("restrict_alpha", on_alpha, alphas))
