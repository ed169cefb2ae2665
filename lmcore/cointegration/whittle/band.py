"""The lowest Fourier frequencies of several series, in the convention of Robinson (2008)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from lmcore.numerics.fourier import centred_dft
from lmcore.numerics.types import ComplexArray, FloatArray, IntArray

Psi = Literal["absolute", "difference"]


@dataclass(frozen=True)
class JointBand:
    """Transforms ``(series, frequency)``, scaled so that |w|² estimates the spectral density.

    Those of differenced data are divided by |ψ| for each difference, which adds it back to the
    memories and leaves β and γ as they are (Remark 11). ``steps`` are the positions at which a
    level may shift, and ``skipped`` the Fourier indices that are left out.
    """

    dft: ComplexArray
    n: int
    psi: Psi = "absolute"
    trend_degree: int = 0
    differences: int = 0
    steps: tuple[int, ...] = ()
    skipped: tuple[int, ...] = ()

    @classmethod
    def of_values(
        cls, values: FloatArray, psi: Psi = "absolute", trend_degree: int = 0, differences: int = 0
    ) -> "JointBand":
        """Every Fourier frequency below π."""
        changes = np.diff(values, differences)
        n = changes.shape[1]
        band = cls(_transform(changes, (n - 1) // 2), n, psi, trend_degree, differences)
        return replace(band, dft=band.dft * band._undoing)

    @property
    def m(self) -> int:
        return self.dft.shape[1]

    @cached_property
    def indices(self) -> IntArray:
        """The j of each frequency 2πj/n."""
        every = np.arange(1, self.m + len(self.skipped) + 1)
        return every[~np.isin(every, self.skipped)][: self.m] if self.skipped else every

    @cached_property
    def frequencies(self) -> FloatArray:
        return 2 * np.pi * self.indices / self.n

    @property
    def ramp(self) -> FloatArray:
        """Each frequency as a share of the highest."""
        return self.indices / self.indices[-1]

    @cached_property
    def log_psi(self) -> ComplexArray | FloatArray:
        """log ψ(λ_j), for ψ = |λ| or ψ = (1 − e^{iλ})e^{iπ/2} (Robinson 2008, eq. 2.1)."""
        frequencies = self.frequencies
        if self.psi == "absolute":
            return np.log(frequencies)
        return np.log(2 * np.sin(frequencies / 2)) + 0.5j * frequencies

    @cached_property
    def trend(self) -> list[ComplexArray]:
        """Transforms that span those of t, …, t^degree and of the steps.

        They also span what the two ends of a series with d < degree + 1/2 leak into its
        transform, so a model that includes them holds for nonstationary series.
        """
        z = np.exp(1j * self.frequencies)
        ratio = np.abs(z[0] - 1) / (z - 1)
        powers = [z**k * ratio ** (k + 1) for k in range(self.trend_degree)]
        time = np.arange(self.n + self.differences)
        changes = (np.diff(1.0 * (time >= at), self.differences) for at in self.steps)
        steps = [_transform(one, self.indices[-1])[self.indices - 1] for one in changes]
        return [column * self._undoing for column in powers + steps]

    @property
    def _undoing(self) -> FloatArray | float:
        return np.exp(-self.differences * self.log_psi.real) if self.differences else 1.0

    def narrowed(self, m: int) -> "JointBand":
        return replace(self, dft=self.dft[:, :m])

    def without(self, skipped: IntArray) -> "JointBand":
        """The band less these Fourier indices."""
        out = np.isin(self.indices, skipped)
        skipped_now = (*self.skipped, *self.indices[out].tolist())
        return replace(self, dft=np.ascontiguousarray(self.dft[:, ~out]), skipped=skipped_now)

    def of(self, rows: Sequence[int]) -> "JointBand":
        return replace(self, dft=self.dft[list(rows)])


def _transform(values: FloatArray, m: int) -> ComplexArray:
    """(2πn)^{-1/2} Σ w_t e^{itλ_j} for j = 1..m, along the last axis."""
    # The paper's transform has e^{+itλ}; without the conjugate the phase changes sign.
    return centred_dft(values, m).conj() / np.sqrt(2 * np.pi * values.shape[-1])
