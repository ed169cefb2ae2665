"""Autocovariances of a process whose spectrum has several poles.

Smooth windows that add up to one split the spectrum into a piece for each pole. A piece is the
spectrum of fractional noise, moved to the pole, times a smooth function. Its autocovariances are
therefore those of fractional noise, which are known, convolved with a sequence that soon dies out.
"""

import numpy as np
import scipy.fft
import scipy.special

from lmcore.arfima.model.autocovariance import fractional_noise_autocovariance
from lmcore.numerics.types import FloatArray

# A window is below rounding at the next pole, and so are its Fourier coefficients beyond
# _REACH / (distance between poles) lags.
_STEEPNESS = 12.0
_REACH = 160.0


def pole_autocovariance(
    n: int, d: float, frequencies: FloatArray, memories: FloatArray
) -> FloatArray:
    """γ(0), …, γ(n − 1) of (1 − B)^d ∏(1 − 2 cos λ_k B + B²)^{d_k} x = ε, with Var ε = 1."""
    mirrored = frequencies < np.pi
    places = np.concatenate([[0.0], frequencies, -frequencies[mirrored]])
    powers = np.concatenate([[d], memories, memories[mirrored]])
    gamma = np.zeros(n)
    for pole in range(1 + frequencies.size):
        others = np.arange(places.size) != pole
        weights = _smooth_part((places[others] - places[pole]) % (2 * np.pi), powers[others])
        reach = weights.size // 2
        noise = fractional_noise_autocovariance(powers[pole], n + reach)
        size = scipy.fft.next_fast_len(n + 2 * reach, real=True)
        product = scipy.fft.rfft(np.concatenate([noise[reach:0:-1], noise]), size)
        product = product * scipy.fft.rfft([weights.real, weights.imag], size)
        real, imaginary = scipy.fft.irfft(product, size)[:, 2 * reach : 2 * reach + n]
        angles = places[pole] * np.arange(n)
        # A pole between 0 and π has a mirror image, whose piece is the conjugate.
        copies = 2 if 0 < places[pole] < np.pi else 1
        gamma += copies * (real * np.cos(angles) - imaginary * np.sin(angles))
    return gamma


def _smooth_part(offsets: FloatArray, powers: FloatArray) -> np.ndarray:
    """Fourier coefficients, lag 0 in the middle, of one pole's window times the other factors.

    ``offsets`` are the other poles' distances above this one, in (0, 2π).
    """
    above, below = offsets.min(), 2 * np.pi - offsets.max()
    reach = int(_REACH / min(above, below)) + 1
    size = scipy.fft.next_fast_len(2 * reach + 1)
    grid = 2 * np.pi * np.arange(size) / size
    window = scipy.special.erfc(_STEEPNESS * (grid / above - 0.5)) / 2
    window += scipy.special.erfc(_STEEPNESS * ((2 * np.pi - grid) / below - 0.5)) / 2
    chords = np.abs(2 * np.sin((grid - offsets[:, None]) / 2)).clip(0.01 * min(above, below))
    coefficients = scipy.fft.ifft(window * np.exp(-2 * powers @ np.log(chords)))
    return coefficients[np.arange(-reach, reach + 1)]
