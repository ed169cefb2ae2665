"""What is known of a series before its accounts are weighed, and the spectra to try for it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lmcore.accounts import cosines, prior, shapes
from lmcore.accounts.cosines import Frame
from lmcore.accounts.factors import Factor, factors
from lmcore.accounts.likelihood import Regressors
from lmcore.accounts.spectra import Spectra, SummedSpectra
from lmcore.numerics.types import FloatArray

_FEWEST_USED = 0.4


@dataclass(frozen=True)
class Setting:
    """``seasons`` are periods, and ``cycles`` frequencies, strongest first.

    ``notches`` are the frequencies to leave out, each with its reach to either side, and ``m`` is
    the last Fourier frequency to use. ``trend`` is a degree, or None if the data are to decide.
    """

    n: int
    m: int | None = None
    notches: tuple[tuple[float, float], ...] = ()
    seasons: tuple[float, ...] = ()
    season_seen: bool = False
    cycles: tuple[float, ...] = ()
    noise_expected: bool = False
    trend: int | None = None
    known_steps: tuple[int, ...] = ()

    @cached_property
    def frequencies(self) -> FloatArray:
        return cosines.cosine_frequencies(self.n)

    @cached_property
    def weights(self) -> FloatArray:
        used = np.ones(self.n - 1, dtype=bool)
        for centre, reach in self.notches:
            used &= np.abs(self.frequencies - centre) > reach
        band = slice(2 * self.m if self.m else self.n)
        if used[band].mean() < _FEWEST_USED:
            used[:] = True
        used[band.stop :] = False
        return cosines.default_weights(self.n) * used

    @cached_property
    def frames(self) -> list[tuple[Factor, Frame]]:
        listed = factors(self.n, self.seasons, self.season_seen, self.cycles)
        return [(one, Frame(self.weights, one.log_gain(self.frequencies))) for one in listed]

    @cached_property
    def trend_columns(self) -> FloatArray:
        return cosines.trend_columns(self.n)

    @cached_property
    def regressors(self) -> Regressors:
        line, curve = self.trend_columns
        given = cosines.step_columns(self.n, np.array(self.known_steps, dtype=np.int64))
        if self.trend == 2:
            given = np.vstack([given, curve])
        return Regressors(line, given, given[:0], np.zeros(0))

    def fixed_columns(self, line: bool) -> FloatArray:
        """The regressors that every model has, and the line if it is wanted."""
        return np.vstack([self.regressors.given, self.trend_columns[: int(line)]])

    @property
    def line(self) -> float:
        """The prior probability of a linear trend."""
        return prior.LINE if self.trend is None else float(self.trend > 0)


@dataclass(frozen=True)
class Tables:
    """The candidate spectra for one length. ``rough`` is ``plain`` on a coarser grid of d."""

    pilot: Spectra
    plain: Spectra
    rough: Spectra
    noise: Spectra
    tame: Spectra
    drifting: Spectra

    @cached_property
    def prior(self) -> tuple[FloatArray, FloatArray]:
        """For the grid of ``plain``: the prior by account and d, and its even form."""
        return prior.account_prior(self.plain.d), prior.even_prior(self.plain.d)

    @cached_property
    def steps_prior(self) -> tuple[FloatArray, FloatArray]:
        return prior.shifts_prior(self.plain.d, self.tame.d)

    @cached_property
    def drifting_prior(self) -> tuple[FloatArray, FloatArray]:
        return prior.shifts_prior(self.plain.d, self.drifting.d)

    @cached_property
    def pilot_prior(self) -> FloatArray:
        return prior.even_prior(self.pilot.d)


@lru_cache(maxsize=4)
def tables(n: int) -> Tables:
    d = prior.memory_grid(n)
    under = shapes.autoregressions([0.0, 0.4, 0.7], [0.7, 0.2, 0.1])
    many = np.pi / n * np.geomspace(4, max(8, 2 * np.sqrt(n)), 8)
    return Tables(
        Spectra(n, np.arange(-5, 24) / 10, shapes.pilot_shapes()),
        Spectra(n, d, shapes.all_shapes(n)),
        Spectra(n, np.arange(-10, 26) / 10, shapes.all_shapes(n)),
        SummedSpectra(n, d[(d > 0.11) & (d < 1.3)], under[:1], np.geomspace(0.03, 6, 24), 0),
        Spectra(n, d[(d > -0.16) & (d < 0.47)], shapes.tame_shapes()),
        SummedSpectra(n, d[np.abs(d) < 0.11], under, many, 1),
    )
