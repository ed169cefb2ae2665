"""The kinds of model that the finding weighs. A new kind is one entry of ``KINDS``."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lmcore.accounts import prior, rivals, shapes, tuning
from lmcore.accounts.cells import Cells, CellTable
from lmcore.accounts.spectra import Products, Spectra
from lmcore.numerics.types import FloatArray


@dataclass(frozen=True)
class ModelKind:
    """``spectra`` lists the candidates for a length, on some of its grid of d.

    The kinds that an account has share its prior by their ``weight``, or by ``if_noisy`` when
    noise is expected. A ``shifting`` kind belongs to the account of level shifts, and any other
    to that of its d. ``words`` name it in the report; without them its shapes name themselves.
    """

    spectra: Callable[[int, FloatArray], Spectra]
    weight: float
    words: str = ""
    shifting: bool = False
    if_noisy: float | None = None


def _plain(n: int, d: FloatArray) -> Spectra:
    return Products(n, d, shapes.all_shapes(n))


def _tame(low: float, high: float) -> Callable[[int, FloatArray], Spectra]:
    return lambda n, d: Products(n, d[(d > low) & (d < high)], shapes.tame_shapes())


# These three have regressors of their own. Every other kind is fitted alike.
STEPS = ModelKind(_tame(-0.16, 0.47), 0.9, "a few level shifts", shifting=True)
STEPS_IN_MEMORY = ModelKind(_tame(0.47, 1 + tuning.MARGIN), 0.03, "steps beside lasting shocks")
BENT = ModelKind(_tame(-tuning.MARGIN - 0.01, 1 + tuning.MARGIN), 0.08, "a trend that bends")

KINDS = [
    ModelKind(_plain, 1.0),
    ModelKind(rivals.memory_under_noise, 0.07, "added noise", if_noisy=1.0),
    STEPS,
    ModelKind(rivals.drifting_level, 0.05, "many level shifts", shifting=True),
    ModelKind(rivals.two_scales, 0.15, "a slow and a quick part", if_noisy=1.0),
    ModelKind(rivals.three_scales, 0.02, "three time scales"),
    ModelKind(rivals.cycle_under_noise, 0.03, "a cycle under noise"),
    ModelKind(rivals.long_autoregressions, 0.05, "an autoregression with many lags"),
    ModelKind(rivals.walk_and_swings, 0.08, "a random walk plus swings that fade"),
    ModelKind(rivals.walk_and_cycle, 0.06, "a random walk plus a cycle"),
    STEPS_IN_MEMORY,
    BENT,
]


@lru_cache(maxsize=6)
def tables(n: int, noisy: bool) -> dict[ModelKind | None, CellTable]:
    """One for each kind with regressors of its own, and under None one for all the others."""
    grid = prior.memory_grid(n)
    listed = {kind: kind.spectra(n, grid) for kind in KINDS}
    priors = {}
    for kind, spectra in listed.items():
        by_d = prior.shifts_prior(grid) if kind.shifting else prior.account_prior(grid)
        mass = by_d[:, grid.searchsorted(spectra.d)] * spectra.weight
        total = mass.sum(axis=1, keepdims=True)
        # A kind that only brushes an account is no part of it.
        weight = ((noisy and kind.if_noisy) or kind.weight) * (total > 0.3)
        priors[kind] = mass * (weight / np.maximum(total, 0.3))
    scale = prior.DEFAULT / sum(one.sum(axis=1) for one in priors.values())

    def table(kinds: list[ModelKind]) -> CellTable:
        mass = np.hstack([priors[kind] for kind in kinds]) * scale[:, None]
        return CellTable([listed[kind] for kind in kinds], [kind.words for kind in kinds], mass)

    apart = (STEPS, STEPS_IN_MEMORY, BENT)
    return {None: table([kind for kind in KINDS if kind not in apart])} | {
        kind: table([kind]) for kind in apart
    }


def _whole(n: int, d: FloatArray, listed: shapes.Shapes, by_d: FloatArray) -> Cells:
    spectra = Products(n, d, listed)
    table = CellTable([spectra], [""], by_d.repeat(len(listed))[None] * spectra.weight)
    return Cells(table, np.arange(spectra.d.size), table.prior)


@lru_cache(maxsize=4)
def pilot(n: int) -> Cells:
    """A very coarse table for a first fit."""
    d = np.arange(-5, 24) / 10
    return _whole(n, d, shapes.pilot_shapes(), prior.even_prior(d))


@lru_cache(maxsize=8)
def first_order(n: int, *d: float) -> Cells:
    """A few simple spectra, under which steps are looked for."""
    tame = shapes.tame_shapes()
    return _whole(n, np.array(d), tame[tame.first_order], np.full(len(d), 1 / len(d)))


@lru_cache(maxsize=4)
def autoregressive(n: int, *d: float) -> Cells:
    """Fewer still, under which bends are looked for."""
    listed = shapes.autoregressions([-0.4, 0, 0.25, 0.45, 0.6, 0.75], [1 / 6] * 6)
    return _whole(n, np.array(d), listed, np.full(len(d), 1 / len(d)))
