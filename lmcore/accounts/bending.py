"""Trends that turn or level off. The likelihood is averaged over the bend's date and form."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from lmcore.accounts import catalogue, cosines, tuning
from lmcore.accounts.cells import Cells, systematic_sample
from lmcore.accounts.cosines import Frame
from lmcore.accounts.fitting import fit_table
from lmcore.accounts.likelihood import Fit, occam
from lmcore.accounts.posterior import Block
from lmcore.accounts.residuals import regress
from lmcore.accounts.setting import Setting
from lmcore.numerics.bends import Bend, bend_paths
from lmcore.numerics.types import FloatArray

# Bends are sought in this many of the slowest cosines, which are alike in all longer records.
_SLOWEST, _POINTS = 48, 256
_FITTED = 8
# A box of forms that holds this share of the posterior is cut into nine, up to so many times.
_TOO_COARSE, _CUTS = 0.2, 3
_NINTHS = np.array([(centre, width) for centre in (-1, 0, 1) for width in (-1, 0, 1)]) / 3
_LOG_WIDTH_STEP = 0.8
# Bends this far behind the first fit, in log evidence, get no more work.
_UNLIKELY = 6.0


def _slow_columns(forms: FloatArray, n: int) -> FloatArray:
    changes = np.diff(bend_paths(forms[:, :3], min(n, _POINTS)))
    return cosines.sine_transform(changes)[:, :_SLOWEST]


@lru_cache(maxsize=4)
def _listed(n: int) -> tuple[FloatArray, FloatArray]:
    """Boxes of forms: ``Bend``'s fields, the span of centres and of log widths, and the prior."""
    rows = []
    for is_s, width, first, last, count, weight in tuning.BENDS:
        centres, span = np.linspace(first, last, count, retstep=True)
        rows += [(at, width, is_s, span, _LOG_WIDTH_STEP, weight / count) for at in centres]
    forms = np.array(rows)
    return forms, _slow_columns(forms, n)


def _ninths(forms: FloatArray) -> FloatArray:
    parts, moves = forms.repeat(9, axis=0), np.tile(_NINTHS, (len(forms), 1))
    parts[:, 0] += moves[:, 0] * parts[:, 3]
    parts[:, 1] *= np.exp(moves[:, 1] * parts[:, 4])
    parts[:, 3:] /= [3, 3, 9]
    return parts


class _Screen:
    """The rough likelihood of bends, averaged over a few spectra."""

    def __init__(self, cells: Cells, frame: Frame, data: FloatArray, fixed: FloatArray) -> None:
        count = min(_SLOWEST, data.size)
        band = cosines.bins(frame.n)[0].searchsorted(np.arange(count), side="right") - 1
        self._precision = cells.inverse[band].T * frame.scale[:count] ** 2
        self._degrees = frame.weights.sum()
        self._fixed, self._data = fixed[:, :count], data[:count]
        weighted = self._precision[:, None] * self._fixed
        ridge = 1e-12 * np.eye(len(fixed))
        root = np.linalg.cholesky(weighted @ self._fixed.T + ridge)
        self._basis = np.linalg.solve(root, weighted)
        self._known = self._basis @ self._data
        squares = frame.binned((data * frame.scale) ** 2) @ cells.inverse
        self._squares = np.maximum(squares - (self._known**2).sum(axis=1), 1e-13 * squares + 1e-300)
        self.flat = np.log(cells.prior[0]) - frame.counts @ cells.log_values / 2
        self.flat -= self._degrees * np.log(self._squares) / 2

    def __call__(self, columns: FloatArray) -> FloatArray:
        """By cell and bend."""
        shared = self._basis @ columns.T
        norms = self._precision @ columns.T**2 - (shared**2).sum(axis=1)
        scores = (self._precision * self._data) @ columns.T - (self._known[:, None] @ shared)[:, 0]
        explained = scores**2 / (np.maximum(norms, 1e-300) * self._squares[:, None])
        return self.flat[:, None] - self._degrees / 2 * np.log1p(-explained.clip(0, 1 - 1e-9))


def _log_sum(logs: FloatArray) -> FloatArray:
    top = logs.max(axis=0)
    return np.log(np.exp(np.maximum(logs - top, -50)).sum(axis=0)) + top


def weigh_bends(data: FloatArray, setting: Setting, first: Block, careful: bool) -> list[Block]:
    """The block of trends that bend, unless they are hopeless."""
    n, frame = setting.n, first.frame
    cells = catalogue.autoregressive(n, 0, 0.25, 0.5, 0.75, 1)
    screen = _Screen(
        cells, frame, regress(data, first, setting, 1).left, setting.fixed_columns(True)
    )
    forms, columns = _listed(n)
    logs = _log_sum(screen(columns))
    for cut in range(_CUTS + 1):
        mass = forms[:, 5] * np.exp(logs - logs.max())
        coarse = mass > _TOO_COARSE * mass.sum()
        if cut == _CUTS or not coarse.any():
            break
        finer = _ninths(forms[coarse])
        forms = np.vstack([forms[~coarse], finer])
        logs = np.append(logs[~coarse], _log_sum(screen(_slow_columns(finer, n))))
    gain = np.log(mass.sum()) + logs.max() + occam(n) - _log_sum(screen.flat)
    if gain + np.log(catalogue.BENT.weight) < -_UNLIKELY:
        return []

    chosen, chance = systematic_sample(mass, _FITTED)
    forms, log_prior = forms[chosen], np.log(forms[chosen, 5] / chance)
    columns = cosines.sine_transform(np.diff(bend_paths(forms[:, :3], n)))
    best = int(logs[chosen].argmax())
    under = screen(_slow_columns(forms[[best]], n))[:, 0]
    pilot = replace(first, cells=cells, prior=cells.prior, bend=Bend(*forms[best, :3]), line=1.0)
    pilot = replace(pilot, fit=Fit(*[under - np.log(cells.prior[0])] * 4))
    regression = regress(data, pilot, setting, 1)

    table = catalogue.tables(n, setting.noise_expected)[catalogue.BENT]
    regressors = replace(setting.regressors, bends=columns)
    block = fit_table(
        table, tuning.CELLS_BESIDE, pilot, setting, data, regression, regressors, careful
    )
    each = block.fit
    lined = _log_sum(each.with_line + log_prior[:, None])
    shares = np.exp(each.with_line + log_prior[:, None] - lined)
    slope = (shares * each.slope).sum(axis=0)
    variance = (shares * (each.slope_variance + (each.slope - slope) ** 2)).sum(axis=0)
    block = replace(
        block, fit=Fit(lined, lined, slope, variance, (shares * each.misfit).sum(axis=0))
    )
    best = int((shares @ block.mass / np.exp(log_prior)).argmax())
    return [replace(block, bend=Bend(*forms[best, :3].tolist()))]
