"""The best candidate within an account: its trend and steps, its spectrum, and how well it fits."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from lmcore.accounts import cosines, factors, posterior
from lmcore.accounts.catalogue import KINDS
from lmcore.accounts.posterior import Block
from lmcore.accounts.residuals import LevelFit, regress
from lmcore.accounts.shapes import FAMILIES, MIXED
from lmcore.accounts.spectra import Products, Spectra, Sums
from lmcore.accounts.steps import Steps
from lmcore.accounts.weighing import Weighed
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.bends import Bend
from lmcore.numerics.types import FloatArray, IntArray

_CANCELLING = "nearly cancelling AR and MA parts"
_SURE_OF_A_CYCLE = 0.9
_FIT_GROUPS = 12
_SMALLEST_GROUP = 8


@dataclass(frozen=True)
class Description:
    """``steps`` are the found ones, and ``level`` the trend and all steps, with a mean of zero.
    It includes what is ``caused`` by the user's regressors.

    ``power`` and ``spectrum`` are of the swings about that level, at the cosine frequencies. They
    are NaN where a frequency was left out.
    """

    steps: Steps | None
    bend: Bend | None
    regression: LevelFit
    level: FloatArray
    trend: FloatArray
    caused: FloatArray
    power: FloatArray
    spectrum: FloatArray
    fit_pvalue: float


def best_block(weighed: Weighed, account: int) -> Block:
    """It has a bend, or steps beside lasting shocks, only if these hold most of the account."""
    blocks = weighed.blocks
    masses = posterior.scales(blocks) * [
        one.prior[account] @ one.likelihoods.sum(axis=0) for one in blocks
    ]
    doubtful = np.array([bool(one.bend or one.steps) for one in blocks]) & (
        masses < masses.sum() / 2
    )
    return blocks[int((masses * np.where(doubtful, 1e-9, 1)).argmax())].within(account)


def describe(weighed: Weighed, account: int, degree: int) -> Description:
    """Of the best candidate within an account, with a trend of this degree."""
    block, setting = best_block(weighed, account), weighed.setting
    regression = regress(weighed.data, block, setting, degree)
    level, caused = cosines.to_levels(regression.fitted), np.zeros(setting.n)
    positions = np.append(setting.known_steps, block.positions)
    trend = level - regression.sizes[: positions.size] @ (
        np.arange(setting.n) >= positions[:, None]
    )
    if setting.causes is not None:
        caused = regression.sizes[positions.size :][: len(setting.causes)] @ setting.causes
        trend -= caused

    weights, shape = block.frame.weights, np.exp(block.log_spectrum)
    # Colouring the changes back shows the levels' spectrum without its leakage.
    colour = 2 * np.pi * difference_gain(setting.frequencies)
    power = np.where(weights > 0, regression.left, weighed.data - regression.fitted) ** 2 / colour
    ratios = power / shape
    in_band = np.arange(weights.size) <= np.flatnonzero(weights)[-1]
    spectrum = np.where(in_band, shape * (weights @ ratios) / weights.sum(), np.nan)
    pvalue = _lack_of_fit(ratios[weights > 0], weights[weights > 0])
    return Description(
        block.steps,
        block.bend,
        regression,
        level - level.mean(),
        trend - trend.mean(),
        caused,
        power,
        spectrum,
        pvalue,
    )


def _lack_of_fit(ratios: FloatArray, weights: FloatArray) -> float:
    """Bartlett's test that power over spectrum has one mean in every part of the band."""
    ranks = np.cumsum(weights / weights.max())
    width = max(_SMALLEST_GROUP, ranks[-1] / _FIT_GROUPS)
    octaves = [width / 2**k for k in range(1, 12) if width / 2**k >= _SMALLEST_GROUP]
    edges = np.sort([0, *octaves, *np.arange(width, ranks[-1] - width / 2, width)])
    starts = np.searchsorted(ranks, edges, side="right")
    sizes = np.add.reduceat(weights, starts)
    means = np.add.reduceat(weights * ratios, starts) / sizes + 1e-300
    deviance = np.log(means @ sizes / sizes.sum() / means) @ sizes
    deviance /= 1 + (1 / sizes).mean() / 3
    # The scale, d and about two parameters of the shape were fitted.
    return float(chdtrc(max(1, sizes.size - 4), max(deviance, 0)))


def explanations() -> list[str]:
    """The names of the shapes that a spectrum may have."""
    names = [*FAMILIES, factors.SEASONAL, factors.CYCLIC, *(kind.words for kind in KINDS)]
    names.insert(MIXED + 1, _CANCELLING)
    return list(dict.fromkeys(filter(None, names)))


def _parts(weighed: Weighed) -> Iterator[tuple[Spectra, str, IntArray, FloatArray]]:
    """Each list of spectra in the posterior, with any name, its cells and their mass."""
    for block, scale in zip(weighed.blocks, posterior.scales(weighed.blocks), strict=True):
        done = 0
        for spectra, words, cells in block.cells.table.split(block.cells.index):
            mass, done = scale * block.mass[done : done + cells.size], done + cells.size
            yield spectra, words or block.factor.kind, cells, mass


def explanation_shares(weighed: Weighed) -> FloatArray:
    """The posterior weight of each of the ``explanations``."""
    names = explanations()
    shares = np.zeros(len(names))
    for spectra, name, cells, mass in _parts(weighed):
        if name:
            shares[names.index(name)] += mass.sum()
        elif isinstance(spectra, Products):
            shapes = spectra.shapes_of(cells)
            places = shapes.family + (shapes.cancelling | (shapes.family > MIXED))
            shares += np.bincount(places, mass, shares.size)
    return shares / shares.sum()


def broad_cycle(weighed: Weighed) -> float:
    """The period of a cycle that is added to noise or to a walk, if that is sure; or else NaN."""
    periods, masses, total = [np.zeros(0)], [np.zeros(0)], 0.0
    for spectra, _, cells, mass in _parts(weighed):
        total += mass.sum()
        if isinstance(spectra, Sums) and np.isfinite(own := spectra.periods(cells)).all():
            periods.append(own)
            masses.append(mass)
    if (weights := np.concatenate(masses)).sum() < _SURE_OF_A_CYCLE * total:
        return np.nan
    return float(np.exp(np.average(np.log(np.concatenate(periods)), weights=weights)))
