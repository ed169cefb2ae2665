"""The lowest Fourier frequencies of several series, in the convention of Robinson (2008)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from lmcore.numerics.fourier import centred_dft, fourier_frequencies
from lmcore.numerics.types import ComplexArray, FloatArray

Psi = Literal["absolute", "difference"]


@dataclass(frozen=True)
class Band:
    """Transforms ``(series, frequency)``, scaled so that |w|² estimates the spectral density.

    Those of differenced data are divided by |ψ| for each difference, which adds it back to the
    memories and leaves β and γ as they are (Remark 11).
    """

    dft: ComplexArray
    n: int
    psi: Psi = "absolute"
    trend_degree: int = 0
    differences: int = 0

    @classmethod
    def of_values(
        cls, values: FloatArray, psi: Psi = "absolute", trend_degree: int = 0, differences: int = 0
    ) -> "Band":
        """Every Fourier frequency below π."""
        changes = np.diff(values, differences)
        n = changes.shape[1]
        band = cls(_transform(changes, (n - 1) // 2), n, psi, trend_degree, differences)
        return replace(band, dft=band.dft * band._undoing)

    @property
    def m(self) -> int:
        return self.dft.shape[1]

    @cached_property
    def frequencies(self) -> FloatArray:
        return fourier_frequencies(self.n, self.m)

    @cached_property
    def log_psi(self) -> ComplexArray | FloatArray:
        """log ψ(λ_j), for ψ = |λ| or ψ = (1 − e^{iλ})e^{iπ/2} (Robinson 2008, eq. 2.1)."""
        frequencies = self.frequencies
        if self.psi == "absolute":
            return np.log(frequencies)
        return np.log(2 * np.sin(frequencies / 2)) + 0.5j * frequencies

    @cached_property
    def trend(self) -> list[ComplexArray]:
        """Transforms that span those of t, …, t^degree.

        They also span what the two ends of a series with d < degree + 1/2 leak into its
        transform, so a model that includes them holds for nonstationary series.
        """
        z = np.exp(1j * self.frequencies)
        ratio = np.abs(z[0] - 1) / (z - 1)
        return [z**k * ratio ** (k + 1) * self._undoing for k in range(self.trend_degree)]

    @property
    def _undoing(self) -> FloatArray | float:
        return np.exp(-self.differences * self.log_psi.real) if self.differences else 1.0

    def narrowed(self, m: int) -> "Band":
        return replace(self, dft=self.dft[:, :m])

    def of(self, rows: Sequence[int]) -> "Band":
        return replace(self, dft=self.dft[list(rows)])


def _transform(values: FloatArray, m: int) -> ComplexArray:
    """(2πn)^{-1/2} Σ w_t e^{itλ_j} for j = 1..m, along the last axis."""
    # The paper's transform has e^{+itλ}; without the conjugate the phase changes sign.
    return centred_dft(values, m).conj() / np.sqrt(2 * np.pi * values.shape[-1])
