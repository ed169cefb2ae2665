"""The kinds of model that the finding weighs. A new kind is one entry of ``KINDS``."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lmcore.accounts import prior, shapes, tuning
from lmcore.accounts.spectra import Spectra, SummedSpectra
from lmcore.numerics.types import FloatArray


@dataclass(frozen=True)
class ModelKind:
    """``spectra`` lists the candidates for a length, on some of its grid of d.

    ``weight`` multiplies the accounts' priors; ``if_noisy`` does instead when noise is expected.
    A ``shifting`` kind belongs to the account of level shifts, and any other to that of its d.
    ``words`` name it in the report; without them its shapes name themselves.
    """

    spectra: Callable[[int, FloatArray], Spectra]
    weight: float
    words: str = ""
    shifting: bool = False
    if_noisy: float | None = None
    wariness: float = 1.0


def _plain(n: int, d: FloatArray) -> Spectra:
    return Spectra(n, d, shapes.all_shapes(n))


def _tame(n: int, d: FloatArray) -> Spectra:
    return Spectra(n, d[(d > -0.16) & (d < 0.47)], shapes.tame_shapes())


def _noisy(n: int, d: FloatArray) -> Spectra:
    white = shapes.autoregressions([0.0], [1.0])
    return SummedSpectra(n, d[(d > 0.11) & (d < 1.3)], white, np.geomspace(0.03, 6, 24), 0)


def _drifting(n: int, d: FloatArray) -> Spectra:
    under = shapes.autoregressions([0.0, 0.4, 0.7], [0.7, 0.2, 0.1])
    many = np.pi / n * np.geomspace(4, max(8, 2 * np.sqrt(n)), 8)
    return SummedSpectra(n, d[np.abs(d) < 0.11], under, many, 1)


# These three have regressors or a screening of their own. Every other kind is fitted alike.
PLAIN = ModelKind(_plain, 1.0)
STEPS = ModelKind(_tame, 1 - tuning.MANY_SHIFTS, "a few level shifts", shifting=True, wariness=2)
CURVE = ModelKind(_tame, tuning.PARABOLA)

KINDS = [
    PLAIN,
    ModelKind(_noisy, 0.05, "added noise", if_noisy=1.0, wariness=3),
    STEPS,
    ModelKind(_drifting, tuning.MANY_SHIFTS, "many level shifts", shifting=True, wariness=4),
    CURVE,
]


@lru_cache(maxsize=32)
def table(kind: ModelKind, n: int) -> tuple[Spectra, FloatArray, FloatArray]:
    """A kind's spectra, their prior by account and d, and its even form."""
    grid = prior.memory_grid(n)
    spectra = kind.spectra(n, grid)
    if kind.shifting:
        return spectra, *prior.shifts_prior(grid, spectra.d)
    rows = grid.searchsorted(spectra.d)
    return spectra, prior.account_prior(grid)[:, rows], prior.even_prior(grid)[rows]


@lru_cache(maxsize=4)
def pilot(n: int) -> tuple[Spectra, FloatArray]:
    """A very coarse table for a first fit, with its prior."""
    d = np.arange(-5, 24) / 10
    return Spectra(n, d, shapes.pilot_shapes()), prior.even_prior(d)


@lru_cache(maxsize=4)
def rough(n: int) -> Spectra:
    """``PLAIN`` on a coarser grid of d."""
    return _plain(n, np.arange(-10, 26) / 10)
