"""The posterior over every candidate: a few blocks, each some spectra with their regressors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lmcore.accounts.cells import Cells
from lmcore.accounts.cosines import Frame, cosine_frequencies, log_gain_of_difference
from lmcore.accounts.factors import Factor
from lmcore.accounts.likelihood import Fit
from lmcore.accounts.steps import Steps
from lmcore.numerics.bends import Bend
from lmcore.numerics.types import FloatArray, IntArray

NO_STEPS: IntArray = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class Block:
    """``prior`` is by account and cell, and ``log_weight`` is a factor on everything.

    ``line`` is the prior probability of a linear trend. ``bend`` is the likeliest of those that
    the fit averages over.
    """

    cells: Cells
    prior: FloatArray
    factor: Factor
    frame: Frame
    fit: Fit
    line: float
    log_weight: float
    steps: Steps | None = None
    bend: Bend | None = None

    @property
    def positions(self) -> IntArray:
        return self.steps.positions if self.steps else NO_STEPS

    @cached_property
    def top(self) -> float:
        """The log of the unit in which ``likelihoods`` are given, less ``log_weight``."""
        tops = (self.fit.without_line.max(), self.fit.with_line.max())
        return float(max(top for top, p in zip(tops, (1 - self.line, self.line), strict=True) if p))

    @cached_property
    def likelihoods(self) -> FloatArray:
        """By cell, times the prior of the trend: a row with no line, and a row with one."""
        logs = np.array([self.fit.without_line, self.fit.with_line]) - self.top
        return np.exp(logs.clip(-200, 0)) * [[1 - self.line], [self.line]]

    @cached_property
    def mass(self) -> FloatArray:
        """By cell, over all accounts."""
        return self.likelihoods.sum(axis=0) * self.prior.sum(axis=0) + 1e-300

    @cached_property
    def log_evidence(self) -> float:
        return float(np.log(self.mass.sum()) + self.top + self.log_weight)

    @property
    def line_share(self) -> float:
        """The posterior probability of a linear trend."""
        return float(self.prior.sum(axis=0) @ self.likelihoods[1] / self.mass.sum())

    @property
    def misfit_share(self) -> float:
        return float((self.mass * self.fit.misfit).sum() / self.mass.sum())

    @cached_property
    def best_cell(self) -> int:
        """By its own prior, and not that of the cells it stands for."""
        own = self.cells.table.prior[:, self.cells.index].sum(axis=0)
        return int((self.mass * (own / (self.cells.prior.sum(axis=0) + 1e-300))).argmax())

    @property
    def best_d(self) -> float:
        return float(self.cells.d[self.best_cell])

    @cached_property
    def changes_spectrum(self) -> FloatArray:
        """In the best cell, at the cosine frequencies, without the factor."""
        n = self.frame.n
        shape = self.cells.shape(self.best_cell, cosine_frequencies(n))
        return shape * np.exp((1 - self.best_d) * log_gain_of_difference(n))

    @cached_property
    def log_spectrum(self) -> FloatArray:
        """The log of the levels' spectrum there, with the factor."""
        log_gain = log_gain_of_difference(self.frame.n)
        return np.log(self.changes_spectrum) - log_gain + self.frame.log_factor

    def tempered(self, inflation: float) -> "Block":
        """The same fit, with the frame that later fits are to use."""
        return self if inflation == 1 else replace(self, frame=self.frame.tempered(inflation))

    def within(self, account: int) -> "Block":
        return replace(self, prior=self.prior[[account]])


def scales(blocks: list[Block]) -> FloatArray:
    """What puts the blocks' masses into one unit."""
    logs = np.array([block.top + block.log_weight for block in blocks])
    return np.exp(np.maximum(logs - logs.max(), -400))
