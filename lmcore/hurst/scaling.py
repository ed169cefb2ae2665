"""From variances at several scales to H, by what fractional noise would give at those scales.

The slope of a log–log plot is H only in the limit. Here the same slope is worked out for
fractional noise of each d, and the estimate is the d whose slope is the one observed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from lmcore.memory.whitening import ShortMemory, fit_short_memory
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

_LOWEST_D, _HIGHEST_D, _D_STEP = -0.95, 2.95, 0.05
_NODES = 600
_BENT_BEYOND = 3.3
_CELLS_AT_ONCE = 2**16


class Scaling(NamedTuple):
    """One value for each row; ``fluctuation`` and the ``fitted`` curve have one for each scale.

    ``slope`` is H with no correction. ``inside`` is false where H is at an end of what the method
    can tell, and ``bent`` is true where the plot is not the curve of any fractional noise. ``bias``
    is what the short memory that was found adds to H.
    """

    scales: IntArray
    fluctuation: FloatArray
    fitted: FloatArray
    slope: FloatArray
    hurst: FloatArray
    se: FloatArray
    inside: BoolArray
    bent: BoolArray
    bias: FloatArray


@dataclass(frozen=True)
class Noises:
    """Spectra of fractional noise for a grid of ``d``, at the nodes of a rule in log frequency."""

    d: FloatArray
    frequencies: FloatArray
    widths: FloatArray
    spectra: FloatArray
    moments: int

    @classmethod
    def of(cls, n: int, moments: int) -> "Noises":
        """For filters with so many vanishing moments, whose variance is finite below that + 1/2."""
        d = np.arange(_LOWEST_D, min(moments + 0.45, _HIGHEST_D) + _D_STEP / 2, _D_STEP)
        edges = np.geomspace(0.1 / n, np.pi, _NODES + 1)
        nodes = np.sqrt(edges[1:] * edges[:-1])
        return cls(d, nodes, np.diff(edges), difference_gain(nodes) ** -d[:, None], moments)

    def variances(self, gains: FloatArray) -> FloatArray:
        """By d and scale, the variance after a filter of each ``(scale, frequency)`` gain."""
        # Below the first node both the gain and the spectrum are powers of the frequency.
        power = 2 * (self.moments - self.d[:, None])
        edge = np.sqrt(self.frequencies[0] ** 3 / self.frequencies[1])
        tail = edge * (edge / self.frequencies[0]) ** power / (power + 1)
        below = self.spectra[:, :1] * gains[:, 0] * tail
        return ((self.spectra * self.widths) @ gains.T + below) / np.pi


@dataclass(frozen=True)
class Expected:
    """What an estimator sees in fractional noise.

    The squared fluctuation at each scale is the variance after a filter with these ``gains``.
    ``spread`` is the covariance of their logarithms, by d. ``weights`` give the plot's slope.
    """

    scales: IntArray
    noises: Noises
    gains: FloatArray
    spread: FloatArray
    weights: FloatArray

    @cached_property
    def means(self) -> FloatArray:
        """E log F by d and scale, taking F² to have a gamma distribution."""
        shape = 1 / np.diagonal(self.spread, axis1=1, axis2=2)
        return (np.log(self.noises.variances(self.gains)) + digamma(shape) - np.log(shape)) / 2

    def fit(self, fluctuation: FloatArray, short: ShortMemory) -> Scaling:
        logs, grid = logarithm(fluctuation), self.noises.d
        slope, slopes = logs @ self.weights, np.maximum.accumulate(self.means @ self.weights)
        d = np.interp(slope, slopes, grid)
        steepness = np.maximum(np.gradient(slopes, grid), 1e-9)
        # Nearer the top, waves longer than the sample take over, and the formulas understate.
        held = np.minimum(d, self.noises.moments - 0.3)
        se = np.interp(held, grid, self._sd(self.weights) / steepness)
        curve = np.column_stack([np.interp(d, grid, column) for column in self.means.T])
        precision = 1 / np.diagonal(self.spread[np.abs(grid).argmin()])
        misfit, bent = logs - curve, np.zeros(len(logs), bool)
        for degree in range(2, min(4, self.scales.size)):
            bend = leading_coefficient(self.scales, degree, precision)
            bent |= np.abs(misfit @ bend) > _BENT_BEYOND * np.interp(held, grid, self._sd(bend))
        fitted = np.exp(curve + (misfit @ precision / precision.sum())[:, None])
        inside = (d > grid[0]) & (d < min(grid[-1], self.noises.moments + 0.2))
        bias = self._bias(np.clip(d - self._bias(d, short), grid[0], grid[-1]), short)
        return Scaling(self.scales, fluctuation, fitted, slope, d + 0.5, se, inside, bent, bias)

    def _bias(self, d: FloatArray, short: ShortMemory) -> FloatArray:
        bias = np.zeros(d.size)
        rows = np.flatnonzero(np.any(short, axis=0) & np.isfinite(d))
        nearest = np.searchsorted(self.noises.d, d[rows] - _D_STEP / 2)
        plain = self.noises.spectra[nearest] * self.noises.widths
        mixed = plain * ShortMemory(short.ar[rows], short.ma[rows]).spectrum(
            self.noises.frequencies
        )
        bias[rows] = np.log((mixed @ self.gains.T) / (plain @ self.gains.T)) @ self.weights / 2
        return bias

    def _sd(self, weights: FloatArray) -> FloatArray:
        return np.sqrt(self.spread @ weights @ weights) / 2


def clear_short_memory(values: FloatArray) -> ShortMemory:
    """Only what fractional noise would seldom show, since finding it costs the interval."""
    return fit_short_memory(values, penalty=3.5)


def leading_coefficient(scales: IntArray, degree: int, by: FloatArray) -> FloatArray:
    """Weights that give the top coefficient of a polynomial in log scale, by least squares."""
    root, x = np.sqrt(by), np.log(scales)
    return np.linalg.pinv(np.vander(x - x.mean(), degree + 1) * root[:, None])[0] * root


def logarithm(fluctuation: FloatArray) -> FloatArray:
    """NaN where nothing fluctuates."""
    return np.log(np.where(fluctuation > 0, fluctuation, np.nan))


def spaced_scales(smallest: int, largest: int, count: int = 20) -> IntArray:
    return np.unique(np.geomspace(smallest, largest, count).round().astype(np.int64))


def unit_blocks(values: FloatArray) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
    """A few rows at a time, centred and scaled so that no square overflows, with their scales."""
    step = max(1, _CELLS_AT_ONCE // values.shape[1])
    for first in range(0, len(values), step):
        block = values[first : first + step]
        size = np.maximum(block.max(axis=1), -block.min(axis=1))[:, None]
        # A power of two, so that the scaling itself rounds nothing.
        size = np.ldexp(1.0, np.frexp(size)[1] - 1)
        block = block / size
        block -= block.mean(axis=1, keepdims=True)
        yield slice(first, first + step), block, size
