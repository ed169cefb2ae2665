"""The models that an error or a regressor may follow, and their weights before the data.

A shape is (1 − B)^d, alone, times (1 − rB) for an autoregression, or over (1 − rB) for noise on
top. Every shape of the error is crossed with every shape of the regressor.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lmcore.cointegration.whittle.band import JointBand
from lmcore.numerics.types import BoolArray, ComplexArray, FloatArray, IntArray

STEP = 0.1
PLAIN, AUTOREGRESSIVE, NOISY = range(3)
_MEMORIES = np.arange(-2, 22) / 10
# The roots r turn the spectrum at Fourier indices from this one to this share of the band.
_ROOTS, _SLOWEST_TURN, _FASTEST_TURN = 5, 3.0, 0.6

_KIND_WEIGHTS = np.array([0.5, 0.15, 0.35])
_UNIT_ROOT, _SHORT_MEMORY = 0.75, 0.1
# An error with short memory may revert at any speed.
_SHORT_MEMORY_ERROR, _ITS_KINDS = 0.4, np.array([0.2, 0.75, 0.05])
# The weights without cointegration even out the test's size; they are not beliefs.
_MORE_MEMORY, _NEXT_MEMORY = 0.3, 0.1


@dataclass(frozen=True, eq=False)
class WhiteningShapes:
    """``filters`` is (shape, frequency): each whitens its shape, and has a Jacobian of one."""

    filters: ComplexArray
    memory: FloatArray
    kind: IntArray
    turn: FloatArray

    def _within_kind(self, weights: FloatArray) -> FloatArray:
        totals = np.bincount(self.kind, weights) / _MEMORIES.size
        return weights / totals[self.kind]

    @cached_property
    def _short_run(self) -> FloatArray:
        return _KIND_WEIGHTS[self.kind] * self._within_kind(np.sqrt(self.turn))

    @cached_property
    def _of_series(self) -> FloatArray:
        d = self.memory
        spread = np.where((d >= 0) & (d <= 1), 1.0, 0.3) * self._short_run
        spread *= (1 - _UNIT_ROOT - _SHORT_MEMORY) / spread.sum()
        return spread + (_UNIT_ROOT * (d == 1) + _SHORT_MEMORY * (d == 0)) * self._short_run

    @cached_property
    def _gaps(self) -> IntArray:
        """The regressor's memory less the error's, in steps of the grid."""
        return np.rint((self.memory - self.memory[:, None]) / STEP).astype(int)

    @property
    def short_memory(self) -> BoolArray:
        return self.memory == 0

    @cached_property
    def of_error(self) -> FloatArray:
        fractional = self._short_run * np.where(self.memory >= 0, 1, 0.2) / 8
        any_speed = _ITS_KINDS[self.kind] * self._within_kind(np.ones(self.kind.size))
        return (1 - _SHORT_MEMORY_ERROR) * fractional + (
            _SHORT_MEMORY_ERROR * self.short_memory * any_speed
        )

    @cached_property
    def linked(self) -> FloatArray:
        """(error, regressor): the error has less memory, by two steps of the grid or more."""
        weights = self.of_error[:, None] * (self._gaps >= 2)
        weights /= np.maximum(weights.sum(axis=0), np.finfo(float).tiny)
        return weights * self._of_series * (self.memory > 1.5 * STEP)

    @cached_property
    def unlinked(self) -> FloatArray:
        """β is free, but the error has as much memory as the regressor, or more."""
        gaps = self._gaps
        alike = self._short_run[:, None] * ((gaps == 0) + _NEXT_MEMORY * (np.abs(gaps) == 1))
        alike += np.eye(len(gaps))
        return alike * self._of_series + _MORE_MEMORY * self.more_memory

    @cached_property
    def more_memory(self) -> FloatArray:
        """β is free, and the error has clearly more memory than the regressor."""
        return np.outer(self._of_series, self._of_series) * (self._gaps <= -2)

    @cached_property
    def unrelated(self) -> FloatArray:
        """β is zero, and y may have any shape: that of a series, or that of an error."""
        return (np.outer(self._of_series, self._of_series) + self.linked) / 2


def shapes_for(band: JointBand) -> WhiteningShapes:
    return _shapes(band.n, tuple(band.indices.tolist()))


@lru_cache(maxsize=4)
def _shapes(n: int, indices: tuple[int, ...]) -> WhiteningShapes:
    z = np.exp(2j * np.pi * np.array(indices) / n)
    turns = np.geomspace(_SLOWEST_TURN, _FASTEST_TURN * indices[-1], _ROOTS)
    root = np.log(1 - np.exp(-2 * np.pi * turns / n)[:, None] * z)
    short_run = np.vstack([np.zeros_like(z), root, -root])
    logs = (_MEMORIES[:, None, None] * np.log(1 - z) + short_run).reshape(-1, z.size)
    return WhiteningShapes(
        np.exp(logs - logs.real.mean(axis=1, keepdims=True)),
        np.repeat(_MEMORIES, len(short_run)),
        np.tile(np.repeat([PLAIN, AUTOREGRESSIVE, NOISY], [1, _ROOTS, _ROOTS]), _MEMORIES.size),
        np.tile([1, *turns, *turns], _MEMORIES.size),
    )
