"""A table of candidate spectra, and the sample of its cells that is fitted in full."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmcore.accounts.spectra import Spectra
from lmcore.numerics.types import FloatArray, IntArray

# The screening is rough, so the sample is spread wider than it suggests.
_TEMPERING = 0.6
# Every account gets at least this share of the sample, however unlikely it is.
_LEAST_SHARE = 0.03


class CellTable:
    """Lists of spectra end to end, each with its name. ``prior`` is by account and cell."""

    def __init__(self, lists: list[Spectra], words: list[str], prior: FloatArray) -> None:
        self.lists, self.words, self.prior = lists, words, prior
        self.d = np.concatenate([one.d for one in lists])
        self.starts = np.cumsum([0, *(one.d.size for one in lists)])
        self._total, self._account = prior.sum(axis=0), prior.argmax(axis=0)

    def over(self, terms: FloatArray) -> FloatArray:
        return np.hstack([one.over(terms) for one in self.lists])

    def times(self, terms: FloatArray) -> FloatArray:
        return np.hstack([one.times(terms) for one in self.lists])

    def log_sum(self, counts: FloatArray) -> FloatArray:
        return np.concatenate([one.log_sum(counts) for one in self.lists])

    def split(self, cells: IntArray) -> Iterator[tuple[Spectra, str, IntArray]]:
        """Cells in rising order, by the list that they are in."""
        edges = cells.searchsorted(self.starts)
        for k in np.flatnonzero(np.diff(edges)):
            yield self.lists[k], self.words[k], cells[edges[k] : edges[k + 1]] - self.starts[k]

    def sample(self, log_likelihood: FloatArray, count: int) -> "Cells":
        """At most ``count`` cells that stand for the table, given a rough likelihood of each."""
        mass = log_likelihood - log_likelihood.max()
        mass *= _TEMPERING
        mass = np.exp(np.maximum(mass, -300, out=mass), out=mass)
        mass *= self._total
        totals = np.bincount(self._account, mass)
        mass *= np.maximum(1, _LEAST_SHARE * totals.sum() / (totals + 1e-250))[self._account]
        cells, chance = systematic_sample(mass, count)
        return Cells(self, cells, self.prior[:, cells] / chance)


def spread_evenly(mass: FloatArray, count: int) -> IntArray:
    """Places at even steps through the cumulated mass, so that nothing is random."""
    cumulated = mass.cumsum()
    return cumulated.searchsorted((np.arange(count) + 0.5) * (cumulated[-1] / count))


def systematic_sample(mass: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
    """Those places without repeats, and each one's chance of being taken (Madow 1949)."""
    places = spread_evenly(mass, count)
    places = places[np.append(True, places[1:] != places[:-1])]
    return places, np.minimum(1, mass[places] * (count / mass.sum()))


@dataclass(frozen=True)
class Cells:
    """``prior`` is by account and cell, and includes that of the cells which each stands for."""

    table: CellTable
    index: IntArray
    prior: FloatArray

    @cached_property
    def d(self) -> FloatArray:
        return self.table.d[self.index]

    @cached_property
    def values(self) -> FloatArray:
        """The spectrum of the changes, by bin and cell."""
        values = np.vstack([one.values(at) for one, _, at in self.table.split(self.index)])
        return np.ascontiguousarray(values.T)

    @cached_property
    def inverse(self) -> FloatArray:
        return 1 / self.values

    @cached_property
    def log_values(self) -> FloatArray:
        return np.log(self.values)

    def shape(self, cell: int, frequencies: FloatArray) -> FloatArray:
        spectra, _, at = next(self.table.split(self.index[[cell]]))
        return spectra.shape(at, frequencies)[0]
