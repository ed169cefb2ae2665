"""A table fitted to a series: every cell roughly, and then a sample of them in full."""

from dataclasses import replace

import numpy as np

from lmcore.accounts.cells import Table
from lmcore.accounts.likelihood import Columns, fit
from lmcore.accounts.misfit import Misfit
from lmcore.accounts.posterior import Block
from lmcore.accounts.setting import Setting
from lmcore.numerics.types import FloatArray


def fit_table(
    table: Table,
    count: int,
    first: Block,
    setting: Setting,
    data: FloatArray,
    left: FloatArray,
    regressors: Columns,
    loose: bool,
) -> Block:
    """``count`` cells of the table, in the frame of a ``first`` fit.

    ``left`` is about what the regressors leave of the data. A ``loose`` screening allows for
    misfit, at some cost in time.
    """
    frame = first.frame
    misfit = Misfit(frame)
    power = frame.binned((left * frame.scale) ** 2) + 1e-200
    sums = table.over(misfit.members * power if loose else power[None])
    rough = np.log(sums.sum(axis=0) if loose else sums[0])
    rough *= frame.weights.sum()
    rough += table.log_sum(frame.counts)
    rough *= -0.5
    cells = table.sample(rough + misfit.weigh(sums)[0] if loose else rough, count)

    prior = cells.prior * setting.prior_ratios[:, None]
    return replace(first, cells=cells, prior=prior, fit=fit(cells, frame, data, regressors, misfit))
