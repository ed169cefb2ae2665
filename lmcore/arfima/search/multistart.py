"""The distinct modes of Whittle's likelihood, as starting values for a costlier one."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lmcore.arfima.likelihood.whittle import Bands, fit_whittle_from
from lmcore.arfima.model.layout import Layout, Season
from lmcore.arfima.model.process import Process
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

# Modes of one model closer than this in every parameter are the same mode.
SAME_MODE = 0.05
# Rows of (change in d, φ₁, φ₂, θ₁, θ₂), near each kind of mode that a series can have.
_KINDS = [
    (0.0, 0.0, 0.0, 0.0, 0.0),
    # An AR or an MA root stands in for part of d.
    (-0.8, 0.9, 0.0, 0.0, 0.0),
    (0.7, 0.0, 0.0, -0.8, 0.0),
    # Roots nearly cancel, at either end of the spectrum.
    (0.0, 0.85, 0.0, -0.75, 0.0),
    (0.0, -0.8, 0.0, 0.7, 0.0),
    (-0.4, 0.98, 0.0, -0.6, 0.0),
]
# These seldom win a choice of order, but may be the maximum of a given one.
_RARE_KINDS = [
    (-0.2, 0.97, 0.0, -0.94, 0.0),
    (0.0, -0.97, 0.0, 0.94, 0.0),
    (0.3, 0.7, 0.0, -0.95, 0.0),
    (0.0, -0.9, 0.0, 0.98, 0.0),
    (-1.0, 1.7, -0.75, 0.0, 0.0),
    (-1.0, 1.7, -0.75, -0.8, 0.0),
]
# Rows of (change in d, φ₁, θ₁).
_ANCHORS = [
    (0.5, 0.5, -0.98),
    (0.3, 0.85, -0.985),
    (0.0, 0.98, -0.995),
    (-0.1, 0.97, -0.95),
    (0.4, 0.6, -0.9),
    (0.0, 0.0, 0.1),
    (0.0, -0.45, 0.5),
    (0.0, -0.97, 0.99),
]


class Model(NamedTuple):
    """A layout, and its fixed parameters as (place, value)."""

    layout: Layout
    fixed: tuple[tuple[int, float], ...] = ()


class Mode(NamedTuple):
    """A maximum for the model at place ``model``, with Fisher's information there."""

    model: int
    parameters: FloatArray
    loglik: float
    information: FloatArray


def starting_rows(layout: Layout, d_free: bool = True, thorough: bool = False) -> FloatArray:
    """Rows of the layout's parameters, in which d is measured from a first guess."""
    kinds = np.array(_KINDS + _RARE_KINDS * thorough)
    if layout.p >= 2 and layout.cycles:
        kinds = np.vstack([kinds, [0.0, 1.7 * np.cos(layout.cycles[0]), -(0.85**2), 0.0, 0.0]])
    p, q, parts = min(layout.p, 2), min(layout.q, 2), layout.parts
    kinds = kinds[~kinds[:, 1 + p : 3].any(axis=1) & ~kinds[:, 3 + q :].any(axis=1)]
    if not d_free and not (p and q):
        kinds = kinds[:1]
    rows = np.zeros((len(kinds), layout.size))
    rows[:, 0], rows[:, parts["cycle_d"]] = kinds[:, 0], 0.2
    rows[:, parts["ar"]][:, :p], rows[:, parts["ma"]][:, :q] = (
        kinds[:, 1 : 1 + p],
        kinds[:, 3 : 3 + q],
    )
    # A season that changes slowly has an MA root that nearly undoes its AR root or difference.
    season = layout.season
    if season.q and (season.p or season.lags):
        rows[:, parts["seasonal_ma"].start] = -0.6
        rows[:, parts["seasonal_ar"]][:, :1] = 0.0 if season.lags else 0.7
    return rows


@lru_cache(maxsize=64)
def _batch(
    models: tuple[Model, ...], thorough: bool
) -> tuple[Layout, FloatArray, BoolArray, IntArray, list[IntArray]]:
    """Every model's starts as rows of the widest one, with its absent parameters fixed at zero."""
    layouts = [model.layout for model in models]
    seasons = [layout.season for layout in layouts]
    season = Season(
        max(one.p for one in seasons),
        None if any(one.fractional for one in seasons) else 0,
        max(one.q for one in seasons),
        max(one.period for one in seasons),
    )
    cycles = max((one.cycles for one in layouts), key=len)
    widest = Layout(max(one.p for one in layouts), max(one.q for one in layouts), cycles, season)
    places = [layout.places_in(widest) for layout in layouts]
    rows, free, owners = [], [], []
    for owner, (layout, fixed) in enumerate(models):
        own = starting_rows(layout, 0 not in dict(fixed), thorough)
        rows.append(np.zeros((len(own), widest.size)))
        free.append(np.zeros(rows[-1].shape, dtype=bool))
        rows[-1][:, places[owner]], free[-1][:, places[owner]] = own, True
        for place, value in fixed:
            rows[-1][:, places[owner][place]], free[-1][:, places[owner][place]] = value, False
        owners += [owner] * len(own)
    return widest, np.vstack(rows), np.vstack(free), np.array(owners), places


def modes(
    bands: Bands,
    models: Sequence[Model],
    d: float,
    d_bounds: tuple[float, float],
    thorough: bool = False,
    tolerance: float = 1e-9,
) -> list[Mode]:
    """The distinct modes of each model for one periodogram, highest first, from a guess at d."""
    widest, rows, free, owners, places = _batch(tuple(models), thorough)
    rows = rows.copy()
    rows[free[:, 0], 0] = (rows[free[:, 0], 0] + d).clip(*d_bounds)
    fits = fit_whittle_from(bands, widest, rows, free=free, d_bounds=d_bounds, tolerance=tolerance)
    # Rounding must not choose among starts that reach one mode.
    order = np.argsort((fits.loglik.max() - fits.loglik).round(4), kind="stable")
    order = order[np.isfinite(fits.loglik[order])]
    found, owners = fits.parameters[order], owners[order]
    same = (owners[:, None] == owners) & (abs(found[:, None] - found).max(axis=2) < SAME_MODE)
    result = []
    for rank in np.flatnonzero(~np.tril(same, -1).any(axis=1)).tolist():
        own, row = places[owners[rank]], order[rank]
        information = fits.information[row].take(own, 0).take(own, 1)
        result.append(Mode(int(owners[rank]), found[rank, own], fits.loglik[row], information))
    return result


def ridge_points(bands: Bands, model: Model, d: float, d_bounds: tuple[float, float]) -> list[Mode]:
    """Maxima with θ₁ pinned at points along the ridge on which their roots cancel.

    The ridge can be so flat that the exact likelihood has a mode where Whittle's has none. It
    often has one against an MA unit root, where Whittle's is at its poorest.
    """
    layout, anchors = model.layout, np.array(_ANCHORS)
    ar, ma = layout.parts["ar"].start, layout.parts["ma"].start
    rows = np.tile(starting_rows(layout)[0], (len(anchors), 1))
    rows[:, 0], rows[:, ar], rows[:, ma] = (d + anchors[:, 0]).clip(*d_bounds), *anchors[:, 1:].T
    free = np.ones(rows.shape, bool)
    free[:, ma] = False
    free[:, ar] = np.abs(anchors[:, 1]) < 0.9
    for place, value in model.fixed:
        rows[:, place], free[:, place] = value, False
    fits = fit_whittle_from(bands, layout, rows, free=free, d_bounds=d_bounds, tolerance=0.02)
    return [
        Mode(0, *found)
        for found in zip(fits.parameters, fits.loglik, fits.information, strict=True)
    ]


def whittle_modes(
    bands: Bands, p: int, q: int, d_bounds: tuple[float, float], within: float
) -> list[Process]:
    """The modes of ARFIMA(p,d,q) whose log-likelihood is ``within`` the highest, that one first."""
    guess = modes(bands, [Model(Layout())], float(np.mean(d_bounds)), d_bounds)[0].parameters[0]
    found = modes(bands, [Model(Layout(p, q))], guess, d_bounds)
    likely = (mode for mode in found if mode.loglik > found[0].loglik - within)
    return [Process.of(Layout(p, q), mode.parameters) for mode in likely]
