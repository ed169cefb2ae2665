"""Starts for a given order, made from smaller models and the factors that hide a mode.

A mode that Whittle's likelihood misses has a factor of one of two kinds: AR roots at one, which
take over whole units of d, or AR and MA roots that nearly cancel at one frequency. Without that
factor it is a smaller model. So every mode of every smaller model is multiplied by each kind.
"""

from collections.abc import Iterator

import numpy as np

from lmcore.arfima.likelihood.whittle import fisher_information
from lmcore.arfima.model.layout import Layout
from lmcore.arfima.model.parameters import Structure
from lmcore.arfima.model.process import Process
from lmcore.arfima.search.multistart import Model, modes
from lmcore.arfima.search.problem import differences_holding
from lmcore.arfima.search.starts import Screen, Start
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.types import FloatArray

_MODES_OF_EACH = 3
_LOWEST, _HIGHEST = -0.95, 0.45
# The radii of an AR and an MA pair: peaks and troughs, sharp and broad.
_RADII = ((0.995, 0.97), (0.98, 0.998), (0.97, 0.93), (0.94, 0.98), (0.9, 0.8), (0.85, 0.95))
_MOST_ANGLES, _BEST_PAIRS = 400, 8

_Row = tuple[float, FloatArray, FloatArray]


def factored_starts(screen: Screen, structure: Structure) -> list[Start]:
    """None for a model with fixed values, cycles or seasonal terms."""
    problem, layout = screen.problem, structure.layout
    if structure.fixed or layout != Layout(layout.p, layout.q):
        return []
    starts = []
    for d, ar, ma in _rows(screen, layout.p, layout.q):
        k = differences_holding(d) if problem.differences is None else problem.differences
        row = np.concatenate([[np.clip(d - k, _LOWEST, _HIGHEST)], -ar[1:], ma[1:]])
        information = problem.n_observed * fisher_information(Process.of(layout, row))
        starts.append(Start(structure.with_differences(k), row, information, np.nan))
    return starts


def _smaller(screen: Screen, p: int, q: int, low: float, high: float) -> list[_Row]:
    """The modes of this order with d in a range, each with its AR and its MA polynomial."""
    base = screen.differences
    found = modes(
        screen.bands,
        [Model(Layout(p, q))],
        screen.memory - base,
        (low - base, high - base),
        True,
        0.01,
    )
    return [
        (row[0] + base, np.append(1, -row[1 : 1 + p]), np.append(1, row[1 + p :]))
        for _, row, _, _ in found[:_MODES_OF_EACH]
    ]


def _rows(screen: Screen, p: int, q: int) -> Iterator[_Row]:
    given, n = screen.problem.differences, screen.problem.values.size
    low, high = (_LOWEST, 2 + _HIGHEST) if given is None else (given + _LOWEST, given + _HIGHEST)
    for units in range(1, min(p, 2) + 1):
        for d, ar, ma in _smaller(screen, p - units, q, low + units, high + units):
            for root in (1 - 3 / n, 1 - min(30 / n, 0.2)):
                yield d - units, np.convolve(ar, np.poly([root] * units)), ma
    if p + q > 1:
        for d, _, _ in _smaller(screen, 0, 0, low, high):
            yield d, np.eye(1, p + 1)[0], np.eye(1, q + 1)[0]
    if p and q and p + q > 2:
        for d, ar, ma in _smaller(screen, p - 1, q - 1, low, high):
            for roots in (
                (0.98, 0.995),
                (0.9, 0.8),
                (-0.98, -0.995),
                (-0.97, -0.93),
                (-0.6, -0.65),
            ):
                yield d, np.convolve(ar, [1, -roots[0]]), np.convolve(ma, [1, -roots[1]])
    if p > 1 and q > 1:
        for d, ar, ma in _smaller(screen, p - 2, q - 2, low, high)[:1]:
            for above, below in _cancelling_pairs(screen, d, ar, ma):
                yield d, np.convolve(ar, below), np.convolve(ma, above)


def _cancelling_pairs(
    screen: Screen, d: float, ar: FloatArray, ma: FloatArray
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """The MA and AR factors that best explain what this model leaves of the periodogram."""
    frequencies, z = screen.frequencies, np.exp(1j * screen.frequencies)
    left = screen.power * difference_gain(frequencies) ** (d - screen.differences)
    left *= np.abs(np.polyval(ar, z) / np.polyval(ma, z)) ** 2
    count = min(2 * frequencies.size, _MOST_ANGLES)
    angles = np.pi * (np.arange(count) + 0.5) / count
    if (size := frequencies.size // (4 * _MOST_ANGLES)) > 1:
        whole = slice(frequencies.size // size * size)
        frequencies, left = (
            one[whole].reshape(-1, size).mean(axis=1) for one in (frequencies, left)
        )
    apart = [np.cos(np.add.outer(sign * angles, frequencies)) for sign in (-1, 1)]

    def gain(radius: float) -> FloatArray:
        return (1 + radius**2 - 2 * radius * apart[0]) * (1 + radius**2 - 2 * radius * apart[1])

    squares = np.array([gain(below) / gain(above) @ left for below, above in _RADII])
    best = np.pad(squares.min(axis=0), 1, constant_values=np.inf)
    dips = np.flatnonzero((best[1:-1] <= best[:-2]) & (best[1:-1] <= best[2:]))
    for at in dips[np.argsort(best[1:-1][dips], kind="stable")[:_BEST_PAIRS]]:
        below, above = (
            np.array([1, -2 * radius * np.cos(angles[at]), radius**2])
            for radius in _RADII[squares[:, at].argmin()]
        )
        yield above, below
