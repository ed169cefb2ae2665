"""Spectra drawn from a series' posterior, and new series drawn from those."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from lmcore.accounts import cosines
from lmcore.accounts.cells import spread_evenly
from lmcore.accounts.posterior import Block, scales
from lmcore.accounts.residuals import best_degree, regress
from lmcore.accounts.weighing import Weighed
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.types import FloatArray


class DrawnSpectrum(NamedTuple):
    """The spectrum of the changes at πj/n, for j = 0 … n, and its d.

    ``steps`` has the sizes of the steps that the candidate has beside it.
    """

    changes: FloatArray
    d: float
    steps: FloatArray


def drawn_spectra(weighed: Weighed, count: int) -> list[DrawnSpectrum]:
    """So many candidates that together stand for the posterior, each at its own scale."""
    blocks = weighed.blocks
    masses = [scale * one.mass for one, scale in zip(blocks, scales(blocks), strict=True)]
    chosen, drawn, start = spread_evenly(np.concatenate(masses), count), [], 0
    for block in blocks:
        own = chosen[(chosen >= start) & (chosen < start + block.mass.size)] - start
        start += block.mass.size
        if own.size:
            drawn += _of_block(weighed, block, block.cells.index[own])
    return drawn


def _of_block(weighed: Weighed, block: Block, cells: np.ndarray) -> list[DrawnSpectrum]:
    setting, frame = weighed.setting, block.frame
    regression = regress(weighed.data, block, setting, best_degree(block, setting))
    steps = regression.sizes[len(setting.known_steps) :][: block.positions.size]
    # At zero the spectrum may be infinite, so it is taken half a step away.
    frequencies = np.pi * np.maximum(np.arange(setting.n + 1), 0.5) / setting.n
    factor, drawn = np.exp(block.factor.log_gain(frequencies)), []
    for spectra, _, at in block.cells.table.split(cells):
        d = spectra.d[at]
        shapes = (
            spectra.shape(at, frequencies)
            * factor
            * difference_gain(frequencies) ** (1 - d[:, None])
        )
        sizes = (regression.left**2 / shapes[:, 1:-1]) @ frame.weights / frame.weights.sum()
        drawn += [
            DrawnSpectrum(*one, steps) for one in zip(shapes * sizes[:, None], d, strict=True)
        ]
    return drawn


def simulated(spectrum: DrawnSpectrum, rng: np.random.Generator) -> FloatArray:
    """Gaussian swings with this spectrum, and its steps at random dates and in either direction."""
    n = spectrum.changes.size - 1
    noise = scipy.fft.rfft(rng.standard_normal(2 * n))
    changes = scipy.fft.irfft(noise * np.sqrt(spectrum.changes), 2 * n)[:n]
    signs = rng.choice([-1, 1], spectrum.steps.size)
    np.add.at(changes, rng.integers(1, n, spectrum.steps.size), signs * spectrum.steps)
    levels = changes.cumsum()
    return levels - levels.mean()


def levels_spectra(drawn: list[DrawnSpectrum]) -> FloatArray:
    """At the cosine frequencies, by draw. Steps at unknown dates add what a random walk would."""
    n = drawn[0].changes.size - 1
    changes = np.array([one.changes[1:-1] + one.steps @ one.steps / n for one in drawn])
    return changes / np.exp(cosines.log_gain_of_difference(n))
