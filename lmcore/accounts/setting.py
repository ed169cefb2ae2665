"""What is known of a series before its accounts are weighed."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lmcore.accounts import cosines, prior, tuning
from lmcore.accounts.cosines import Frame
from lmcore.accounts.factors import Factor, factors
from lmcore.accounts.likelihood import Columns
from lmcore.numerics.types import FloatArray

_FEWEST_USED = 0.4


@dataclass(frozen=True)
class Setting:
    """``seasons`` are periods, and ``cycles`` frequencies, strongest first.

    ``notches`` are the frequencies to leave out, each with its reach to either side, and ``m`` is
    the last Fourier frequency to use. ``trend`` is a degree, or None if the data are to decide.
    ``causes`` are the user's regressors, a row for each.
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
    priors: tuple[float, ...] = tuple(prior.DEFAULT)
    causes: FloatArray | None = field(default=None, compare=False)

    @cached_property
    def prior_ratios(self) -> FloatArray:
        """By account, its prior over the default one. Zero would leave it no d to report."""
        return np.maximum(self.priors, 1e-150) / prior.DEFAULT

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
    def cause_columns(self) -> FloatArray:
        if self.causes is None:
            return self.trend_columns[:0]
        return cosines.sine_transform(np.diff(self.causes))

    @cached_property
    def regressors(self) -> Columns:
        line, curve = self.trend_columns
        given = cosines.step_columns(self.n, np.array(self.known_steps, dtype=np.int64))
        given = np.vstack([given, self.cause_columns])
        if self.trend == 2:
            given = np.vstack([given, curve])
        return Columns(line, given, given[:0], np.zeros(0))

    def fixed_columns(self, line: bool) -> FloatArray:
        """The regressors that every model has, and the line if it is wanted."""
        return np.vstack([self.regressors.given, self.trend_columns[: int(line)]])

    @property
    def line(self) -> float:
        """The prior probability of a linear trend."""
        return tuning.LINE if self.trend is None else float(self.trend > 0)
