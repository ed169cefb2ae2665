"""A series in the cosine basis, where its Gaussian likelihood is all but diagonal.

The changes y₁ … y_{n−1} have the sine transform s_j = √(2/n) Σ y_t sin(λ_j t), at λ_j = πj/n. That
is the cosine transform of the levels times 2 sin(λ_j/2). The s_j are nearly independent, with the
changes' spectrum as their variance, and exactly so for white noise and for a random walk. Unlike
the periodogram they keep the phase, so a trend or a step is an ordinary regressor.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import scipy.fft

from lmcore.accounts import tuning
from lmcore.numerics.band_likelihood import difference_gain, log_bin_edges
from lmcore.numerics.types import FloatArray, IntArray

_BIN_RATIO = 1.1
_EVEN_BINS = 40


@lru_cache(maxsize=4)
def cosine_frequencies(n: int) -> FloatArray:
    return np.pi * np.arange(1.0, n) / n


@lru_cache(maxsize=4)
def log_gain_of_difference(n: int) -> FloatArray:
    """At each cosine frequency, the log of the changes' spectrum over the levels'."""
    return np.log(difference_gain(cosine_frequencies(n)))


def sine_transform(changes: FloatArray) -> FloatArray:
    """Orthonormal, and its own inverse."""
    return scipy.fft.dst(changes, type=1, norm="ortho")


def to_levels(transform: FloatArray) -> FloatArray:
    """The series, from zero, whose changes have this transform."""
    return np.append(0, sine_transform(transform).cumsum())


def step_columns(n: int, positions: IntArray) -> FloatArray:
    """The transform of a unit step that begins at each position."""
    return np.sqrt(2 / n) * np.sin(np.outer(positions, cosine_frequencies(n)))


def trend_columns(n: int) -> FloatArray:
    """The transforms of a line of slope one, and of a parabola about the middle."""
    return sine_transform(np.stack([np.ones(n - 1), np.linspace(-1, 1, n - 1)]))


@lru_cache(maxsize=8)
def bins(n: int) -> tuple[IntArray, FloatArray]:
    """Where each bin starts, and its frequency. A smooth spectrum is constant within one."""
    edges = log_bin_edges(n - 1, _BIN_RATIO, max(1, round(n / _EVEN_BINS)))
    logs = np.add.reduceat(np.log(cosine_frequencies(n)), edges[:-1])
    return edges[:-1], np.exp(logs / np.diff(edges))


def default_weights(n: int) -> FloatArray:
    return np.minimum(1, tuning.FULL_WEIGHT / np.arange(1.0, n))


@dataclass(frozen=True)
class Frame:
    """How much each coefficient counts, and the log of a factor that every spectrum shares.

    The factor holds what is too sharp for the bins, such as seasonal peaks.
    """

    weights: FloatArray
    log_factor: FloatArray

    def tempered(self, inflation: float) -> "Frame":
        """For estimates whose variance is ``inflation`` times the Gaussian one."""
        return replace(self, weights=self.weights / inflation)

    @property
    def n(self) -> int:
        return self.weights.size + 1

    @cached_property
    def inverse_factor(self) -> FloatArray:
        return np.exp(-self.log_factor)

    @cached_property
    def scale(self) -> FloatArray:
        """What a column is multiplied by, so that only the smooth spectrum is left to divide by."""
        return np.sqrt(self.weights * self.inverse_factor)

    @cached_property
    def ends(self) -> FloatArray:
        """The sum and the difference of the first and last changes, as weights on scaled columns.

        The likelihood is conditional on these two. The basis pins the changes to zero beyond both
        ends, which would otherwise leak into every frequency when the changes are persistent.
        """
        first = np.sin(cosine_frequencies(self.n)) * np.sqrt(self.weights / self.inverse_factor)
        ends = np.zeros((2, first.size))
        ends[0, ::2], ends[1, 1::2] = first[::2], first[1::2]
        return ends

    @cached_property
    def binned_ends(self) -> FloatArray:
        return self.binned(self.ends**2)

    @cached_property
    def counts(self) -> FloatArray:
        return self.binned(self.weights)

    def binned(self, terms: FloatArray) -> FloatArray:
        return np.add.reduceat(terms, bins(self.n)[0], axis=-1)
