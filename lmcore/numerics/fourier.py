"""The periodogram and its frequencies."""

import numpy as np
import scipy.fft

from lmcore.numerics.types import ComplexArray, FloatArray


def fourier_frequencies(n: int, m: int | None = None) -> FloatArray:
    """λ_j = 2πj/n for j = 1..m; by default all of them, up to π."""
    return 2 * np.pi * np.arange(1.0, (n // 2 if m is None else m) + 1) / n


def centred_dft(values: FloatArray, m: int | None = None, *, unit: bool = False) -> ComplexArray:
    """Σ x_t e^{−itλ_j} at ``fourier_frequencies(n, m)``, along the last axis.

    With ``unit``, each centred row is first scaled to a largest magnitude of one.
    """
    # The level changes no ordinate, but a large one would swamp them in rounding.
    centred = values - values.mean(axis=-1, keepdims=True)
    if unit:
        size = np.abs(centred).max(axis=-1, keepdims=True)
        centred /= np.where(size > 0, size, 1)
    return scipy.fft.rfft(centred, overwrite_x=True)[..., 1 : None if m is None else m + 1]


def periodogram(values: FloatArray, m: int | None = None) -> FloatArray:
    """I(λ_j) = |Σ x_t e^{itλ_j}|² / (2πn) at ``fourier_frequencies(n, m)``, along the last axis."""
    dft = centred_dft(values, m)
    return (dft.real**2 + dft.imag**2) / (2 * np.pi * values.shape[-1])
