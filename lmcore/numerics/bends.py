"""A bend in a trend: a turn from one slope to another, or an S from one level to another."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from lmcore.numerics.types import FloatArray


def bend_paths(shapes: FloatArray, n: int) -> FloatArray:
    """One row of n values for each row of ``Bend``'s fields, with a standard deviation of one.

    Each is orthogonal to a constant and to a line, so that the line keeps the overall slope.
    """
    centre, width, is_s = shapes.T[:, :, None]
    time = np.linspace(-0.5, 0.5, n)
    distance = (time + 0.5 - centre) / width
    paths = np.where(is_s > 0, expit(distance), np.logaddexp(0, distance))
    paths -= paths.mean(axis=1, keepdims=True) + np.outer(paths @ time / (time @ time), time)
    return paths / paths.std(axis=1, keepdims=True)


class Bend(NamedTuple):
    """``centre`` and ``width`` are shares of the record. A centre may lie beyond its ends."""

    centre: float
    width: float
    is_s: float

    def path(self, n: int, ahead: int = 0) -> FloatArray:
        """Past the record it goes on at its last slope."""
        path = bend_paths(np.array([self]), n)[0]
        return np.append(path, path[-1] + (path[-1] - path[-2]) * np.arange(1, ahead + 1))

    def position(self, n: int) -> int:
        """The middle of an S, or where a turn is furthest from the chord between its ends."""
        if self.is_s:
            return round(self.centre * (n - 1))
        path = self.path(n)
        return int(np.abs(path - np.linspace(path[0], path[-1], n)).argmax())
