"""A table fitted to a series: every cell roughly, and then a sample of them in full."""

from dataclasses import replace

import numpy as np

from lmcore.accounts.cells import CellTable
from lmcore.accounts.cosines import Frame
from lmcore.accounts.likelihood import Columns, fit
from lmcore.accounts.misfit import Misfit
from lmcore.accounts.posterior import Block
from lmcore.accounts.residuals import LevelFit
from lmcore.accounts.setting import Setting
from lmcore.numerics.types import FloatArray


def fit_table(
    table: CellTable,
    count: int,
    first: Block,
    setting: Setting,
    data: FloatArray,
    regression: LevelFit,
    regressors: Columns,
    careful: bool,
) -> Block:
    """``count`` cells of the table, in the frame of a ``first`` fit.

    ``regression`` is of the data on about the same regressors. A ``careful`` screening also serves
    series that are very smooth or that nothing fits, at some cost in time.
    """
    frame, misfit = first.frame, Misfit(first.frame)
    power = frame.binned((regression.left * frame.scale) ** 2) + 1e-200
    sums = table.over(misfit.members * power if careful else power[None])
    log_sum = table.log_sum(frame.counts)
    rough = np.log(sums.sum(axis=0) if careful else sums[0])
    rough *= frame.weights.sum()
    rough += log_sum
    rough *= -0.5
    if careful:
        curved, exact = (
            rough + misfit.weigh(sums)[0],
            _given_the_ends(table, frame, data - regression.fitted, log_sum),
        )
        rough = np.maximum(curved - curved.max(), exact - exact.max())
    cells = table.sample(rough, count * (1 + careful))

    prior = cells.prior * setting.prior_ratios[:, None]
    return replace(first, cells=cells, prior=prior, fit=fit(cells, frame, data, regressors, misfit))


def _given_the_ends(
    table: CellTable, frame: Frame, swings: FloatArray, log_sum: FloatArray
) -> FloatArray:
    """Each cell's log-likelihood with its own allowance for the first and last changes."""
    scaled, spread = swings * frame.scale, table.times(frame.binned_ends)
    whole = table.over(frame.binned(scaled**2)[None])[0] + 1e-200
    squares = np.maximum(whole - (frame.ends @ scaled) ** 2 @ (1 / spread), 1e-13 * whole)
    return (
        np.log(spread[0] * spread[1]) - log_sum - (frame.weights.sum() - 2) * np.log(squares)
    ) / 2
