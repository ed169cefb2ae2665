"""The posterior over every candidate: a few blocks, each a table of spectra with its regressors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lmcore.accounts.catalogue import ModelKind
from lmcore.accounts.cosines import Frame, cosine_frequencies, log_gain_of_difference
from lmcore.accounts.factors import Factor
from lmcore.accounts.likelihood import Fit
from lmcore.accounts.spectra import Spectra
from lmcore.numerics.types import FloatArray, IntArray


@dataclass(frozen=True)
class Block:
    """``prior`` is by account and d. ``even`` is by d, and is the prior of the interval for d.

    ``line`` is the prior probability of a linear trend, and ``log_weight`` a factor on everything.
    """

    kind: ModelKind
    spectra: Spectra
    factor: Factor
    frame: Frame
    fit: Fit
    prior: FloatArray
    even: FloatArray
    line: float
    log_weight: float

    @cached_property
    def top(self) -> float:
        """The log of the unit in which ``masses`` are given, less ``log_weight``."""
        tops = (self.fit.without_line.max(), self.fit.with_line.max())
        return float(max(top for top, p in zip(tops, (1 - self.line, self.line), strict=True) if p))

    @cached_property
    def masses(self) -> tuple[FloatArray, FloatArray]:
        """By d and shape, likelihood times all priors but that of d: with no line, and with one."""
        weight = self.spectra.weight
        return (
            np.exp(np.clip(self.fit.without_line - self.top, -200, 0)) * ((1 - self.line) * weight),
            np.exp(np.clip(self.fit.with_line - self.top, -200, 0)) * (self.line * weight),
        )

    @cached_property
    def mass(self) -> FloatArray:
        return self.masses[0] + self.masses[1]

    @cached_property
    def log_evidence(self) -> float:
        total = self.prior.sum(axis=0) @ self.mass.sum(axis=1)
        return float(np.log(total + 1e-300) + self.top + self.log_weight)

    @property
    def line_share(self) -> float:
        """The posterior probability of a linear trend."""
        by_d = self.prior.sum(axis=0)
        return float(by_d @ self.masses[1].sum(axis=1) / (by_d @ self.mass.sum(axis=1)))

    @cached_property
    def best_cell(self) -> tuple[int, int]:
        masses = self.mass * self.prior.sum(axis=0)[:, None]
        row, column = divmod(int(masses.argmax()), masses.shape[1])
        return row, column

    @cached_property
    def changes_spectrum(self) -> FloatArray:
        """In the best cell, at the cosine frequencies, without the factor."""
        log_gain = log_gain_of_difference(self.frame.n)
        return np.exp(self.log_spectrum - self.frame.log_factor + log_gain)

    @cached_property
    def log_spectrum(self) -> FloatArray:
        """The log of the levels' spectrum there, with the factor."""
        (row, column), n = self.best_cell, self.frame.n
        shape = self.spectra.log_shape(np.array([row]), np.array([column]), cosine_frequencies(n))
        return shape[0] - self.spectra.d[row] * log_gain_of_difference(n) + self.frame.log_factor

    def tempered(self, inflation: float) -> "Block":
        """The same fit, with the frame that later fits are to use."""
        return self if inflation == 1 else replace(self, frame=self.frame.tempered(inflation))

    def within(self, account: int) -> "Block":
        return replace(self, prior=self.prior[[account]])


def scales(blocks: list[Block]) -> FloatArray:
    """What puts the blocks' masses into one unit."""
    logs = np.array([block.top + block.log_weight for block in blocks])
    return np.exp(logs - logs.max())


def spread_evenly(masses: list[FloatArray], count: int) -> list[tuple[IntArray, IntArray]]:
    """For each table, its cells among ``count`` that stand for all the tables' mass.

    They are taken at even steps through the cumulated mass, so nothing is random.
    """
    totals = [mass.sum(axis=1) for mass in masses]
    edges = np.cumsum([0, *(total.sum() for total in totals)])
    targets = (np.arange(count) + 0.5) / count * edges[-1]
    cells = []
    for k, mass in enumerate(masses):
        inside = targets[(targets >= edges[k]) & (targets < edges[k + 1])] - edges[k]
        flat = np.searchsorted(mass.cumsum(), inside) if inside.size else inside.astype(np.int64)
        rows, columns = np.divmod(np.minimum(flat, mass.size - 1), mass.shape[1])
        cells.append((rows, columns))
    return cells
