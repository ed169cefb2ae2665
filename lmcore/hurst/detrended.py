"""Detrended fluctuation analysis (Peng et al. 1994; Kantelhardt et al. 2001)."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from lmcore.hurst.scaling import (
    Expected,
    Noises,
    Scaling,
    leading_coefficient,
    spaced_scales,
    unit_blocks,
)
from lmcore.memory.whitening import ShortMemory
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.types import FloatArray, IntArray

# A longer window filters as one of this length does, at frequencies stretched to match.
_LONGEST_EXACT = 64
# A difference of sums of squares that is this much smaller than they are has lost its digits.
_CANCELLING = 1e-5
_ROUNDING = 1e-15


def default_scales(n: int, degree: int) -> IntArray:
    """From 10, or less in a short series, to a quarter of the length."""
    return spaced_scales(max(min(10, n // 16), 2 * degree + 2), n // 4)


def fit_dfa(
    values: FloatArray, short: ShortMemory, degree: int = 1, scales: IntArray | None = None
) -> Scaling:
    n = values.shape[1]
    scales = default_scales(n, degree) if scales is None else scales
    return _expected(n, degree, tuple(scales.tolist())).fit(
        fluctuations(values, scales, degree), short
    )


def fluctuations(values: FloatArray, scales: IntArray, degree: int) -> FloatArray:
    """F(s): the root mean square of the running sum about a polynomial in each window of s.

    Windows are laid from both ends, so that no value is left out (Kantelhardt et al. 2001).
    """
    n, found = values.shape[1], np.empty((len(values), scales.size))
    bases = [_polynomials(scale, degree) for scale in scales.tolist()]
    for rows, block, size in unit_blocks(values):
        profile = np.cumsum(block, axis=1, out=block)
        total = np.vecdot(profile, profile)
        for column, basis in enumerate(bases):
            spare = n % len(basis)
            squares = _residual_squares(
                profile[:, : n - spare], profile[:, n - spare :], total, basis
            )
            if spare:
                squares += _residual_squares(profile[:, spare:], profile[:, :spare], total, basis)
            found[rows, column] = squares / ((n - spare) * (2 if spare else 1))
        root = np.sqrt(found[rows])
        rounding = _ROUNDING * (1 + np.sqrt(total / n))[:, None] * np.sqrt(scales)
        found[rows] = np.where(root > rounding, root, 0) * size
    return found


def _residual_squares(
    used: FloatArray, left_out: FloatArray, total: FloatArray, basis: FloatArray
) -> FloatArray:
    windows = used.reshape(len(used), -1, len(basis))
    coefficients = windows @ basis
    flat = coefficients.reshape(len(used), -1)
    squares = total - np.vecdot(left_out, left_out) - np.vecdot(flat, flat)
    if (again := squares < _CANCELLING * total).any():
        residuals = (windows[again] - coefficients[again] @ basis.T).reshape(-1, used.shape[1])
        squares[again] = np.vecdot(residuals, residuals)
    return squares


def _polynomials(scale: int, degree: int, complete: bool = False) -> FloatArray:
    """Orthonormal columns that span the polynomials on a window, and then all else if complete."""
    columns = legendre.legvander(np.linspace(-1, 1, scale), degree)
    return np.ascontiguousarray(np.linalg.qr(columns, "complete" if complete else "reduced").Q)


@lru_cache(256)
def _share_left(scale: int, degree: int) -> tuple[FloatArray, FloatArray]:
    """The share of a wave's power that detrending leaves, against its radians per window; logs."""
    radians = np.geomspace(0.05, np.pi * scale, 200)
    rest = _polynomials(scale, degree, complete=True)[:, degree + 1 :]
    waves = np.exp(1j * np.outer(radians / scale, np.arange(scale)))
    share = (np.abs(waves @ rest) ** 2).sum(axis=1) / scale
    x, y = np.log(radians[share > 1e-20]), np.log(share[share > 1e-20])
    # Slower waves lose a fixed power of their frequency.
    return np.append(x[0] - 30, x), np.append(y[0] - 60 * (degree + 1), y)


def _gain(frequencies: FloatArray, scale: int, degree: int) -> FloatArray:
    """E F²(s) is the integral of this times the spectrum."""
    table = _share_left(min(scale, _LONGEST_EXACT), degree)
    return np.exp(np.interp(np.log(frequencies * scale), *table)) / difference_gain(frequencies)


@lru_cache(64)
def _expected(n: int, degree: int, scales: tuple[int, ...]) -> Expected:
    noises = Noises.of(n, degree)
    gains = np.array([_gain(noises.frequencies, scale, degree) for scale in scales])
    variances = noises.variances(gains)
    # Averaged over the windows' offsets, Cov(F²_s, F²_t) = (2/πn) ∫ gain_s gain_t spectrum² dλ.
    seen = noises.frequencies > np.pi / n
    shares = gains[:, seen] * noises.spectra[:, None, seen] / variances[..., None]
    spread = (shares * noises.widths[seen]) @ shares.transpose(0, 2, 1) * 2 / (np.pi * n)
    # Windows of one scale share their edges, which adds to its variance. This share was measured.
    excess = np.maximum(0.25 + 0.45 * noises.d, 0.1) / np.sqrt(degree)
    spread *= 1 + excess[:, None, None] * np.eye(len(scales))
    lengths = np.array(scales)
    return Expected(
        lengths, noises, gains, spread, leading_coefficient(lengths, 1, np.ones(lengths.size))
    )
