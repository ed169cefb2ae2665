"""Which of two series moves first, from their cross-correlation at low frequencies.

This concerns y and x themselves, and asks nothing of β. Each is whitened by a filter that shifts
no phase, so a delay and a phase of Robinson's kind both move the peak away from lag zero.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.special import chdtrc, stdtr

from lmcore.cointegration.whittle.fit import DetrendedBand
from lmcore.numerics.types import ComplexArray, FloatArray

_LONGEST_LEAD = 1 / 8
_POINTS_PER_CYCLE = 16
_NEIGHBOURS = 5
# Deviance that a delay must gain before one series is moved against the other.
_DELAY_GAIN = 15.0


@dataclass(frozen=True)
class Lead:
    """``steps`` is positive where y moves first, and ``correlation`` is the peak's height.

    ``pvalue_link`` tests that there is a peak, and ``pvalue`` that it is also on one side of zero.
    ``delay`` is a whole number of steps by which y trails x, if long enough to matter to the fit.
    """

    steps: float
    se: float
    correlation: float
    pvalue_link: float
    pvalue: float
    delay: int


def flattened(sample: DetrendedBand) -> ComplexArray:
    """Each transform times |1 − e^{iλ}|^d."""
    return sample.band.dft * (2 * np.sin(sample.band.frequencies / 2)) ** sample.memories[:, None]


def _cross_products(sample: DetrendedBand) -> ComplexArray:
    """Terms that sum to the complex correlation; a local level keeps one cycle from ruling it."""
    rows, window = flattened(sample), np.ones(2 * _NEIGHBOURS + 1)
    counts = np.convolve(np.ones(sample.band.m), window)[_NEIGHBOURS:-_NEIGHBOURS]
    for row in rows:
        level = np.convolve(np.abs(row) ** 2, window)[_NEIGHBOURS:-_NEIGHBOURS] / counts
        row /= np.sqrt(level + np.finfo(float).tiny)
        row /= np.linalg.norm(row)
    return rows[0] * rows[1].conj()


def _deviance(correlation: float, m: int) -> float:
    return -(2 * m - 3) * np.log(max(1 - correlation**2, 1e-15))


def find_lead(sample: DetrendedBand) -> Lead:
    """Locate the largest cross-correlation, and test that it is real and that it is a lead."""
    band, cross = sample.band, _cross_products(sample)
    m, frequencies = band.m, band.frequencies
    size = scipy.fft.next_fast_len(_POINTS_PER_CYCLE * int(band.indices[-1]))
    spread = np.zeros(size, complex)
    spread[band.indices] = cross
    lags = scipy.fft.fftfreq(size) * band.n
    near = np.abs(lags) <= _LONGEST_LEAD * band.n
    lags, analytic = lags[near], scipy.fft.ifft(spread, norm="forward")[near]
    heights = np.abs(analytic.real)

    steps = _polish(cross, frequencies, lags[heights.argmax()], band.n / size)
    turned = cross * np.exp(1j * steps * frequencies)
    correlation = float(turned.sum().real)
    se = np.linalg.norm(frequencies * turned.imag) / abs(frequencies**2 @ turned.real)

    peak = _deviance(correlation, m)
    link = _peak_pvalue(peak, 2 * _LONGEST_LEAD * band.n, frequencies)
    rival = _deviance(heights[lags * steps <= 0].max(), m)
    lopsided = np.sign(correlation) * cross.imag * -np.sin(steps * frequencies)
    side = max(chdtrc(1, max(peak - rival, 0)), _positive_mean_pvalue(lopsided))

    # The envelope's peak is the delay proper: a constant phase does not move it.
    envelope = np.abs(analytic)
    delay = -round(lags[envelope.argmax()])
    gain = _deviance(envelope.max(), m) - _deviance(envelope[0], m)
    matters = link < 0.001 and gain > _DELAY_GAIN and abs(delay) * frequencies[-1] > 1
    return Lead(steps, float(se), correlation, link, max(link, float(side)), delay * int(matters))


def _polish(cross: ComplexArray, frequencies: FloatArray, lag: float, reach: float) -> float:
    """Newton's method from a grid point to the top of its peak."""
    for _ in range(4):
        turned = cross * np.exp(1j * lag * frequencies)
        lag -= np.clip((frequencies @ turned.imag) / (frequencies**2 @ turned.real), -reach, reach)
    return float(lag)


def _peak_pvalue(deviance: float, span: float, frequencies: FloatArray) -> float:
    """Rice's bound on the chance of so high a peak anywhere in a span of lags."""
    crossings = span * np.sqrt(np.mean(frequencies**2)) / np.pi
    return float(min(1.0, chdtrc(1, deviance) + crossings * np.exp(-deviance / 2)))


def _positive_mean_pvalue(terms: FloatArray) -> float:
    """A t test, which unlike the likelihood ratio allows the noise to vary across the band."""
    ratio = terms.mean() * np.sqrt(terms.size) / (terms.std(ddof=1) + np.finfo(float).tiny)
    return float(min(1.0, 2 * stdtr(terms.size - 1, -ratio)))
