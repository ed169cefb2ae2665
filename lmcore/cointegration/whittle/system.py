"""Robinson's (2008, Remark 12) estimate of several relations at once.

The errors and the regressors have a memory each, a phase each but the first, and one real Ω.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.optimize

from lmcore.cointegration.whittle.band import JointBand
from lmcore.cointegration.whittle.fit import (
    HIGHEST_MEMORY,
    LEAST_GAP,
    LOWEST_MEMORY,
    inverse_if_positive,
)
from lmcore.numerics.types import ComplexArray, FloatArray

_STEP = 1e-4


@dataclass(frozen=True)
class System:
    """``beta`` is (relation, regressor), and ``memories`` are the errors' and then the rest."""

    beta: FloatArray
    beta_se: FloatArray
    memories: FloatArray
    memory_se: FloatArray


@dataclass(frozen=True)
class Objective:
    """R(θ), for θ = (each relation's β and trend, every memory, every phase but the first)."""

    band: JointBand
    rank: int

    @property
    def columns(self) -> ComplexArray:
        return np.array([*self.band.dft[self.rank :], *self.band.trend])

    def split(self, theta: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        q = len(self.band.dft)
        slopes, memories, phases = np.split(theta, [theta.size - 2 * q + 1, theta.size - q + 1])
        return slopes.reshape(self.rank, -1), memories, np.append(0, phases)

    @property
    def log_psi(self) -> ComplexArray | FloatArray:
        return self.band.log_psi - self.band.log_psi.real.mean()

    def filters(self, theta: FloatArray) -> ComplexArray:
        _, memories, phases = self.split(theta)
        return np.exp(memories[:, None] * self.log_psi - 1j * phases[:, None])

    def whitened(self, theta: FloatArray) -> ComplexArray:
        rows = self.band.dft.copy()
        rows[: self.rank] -= self.split(theta)[0] @ self.columns
        return rows * self.filters(theta)

    def __call__(self, theta: FloatArray) -> tuple[float, FloatArray]:
        """mR and its gradient."""
        rows, m = self.whitened(theta), self.band.m
        omega = (rows @ rows.conj().T).real / m
        against = 2 * np.linalg.solve(omega, rows).conj()
        gradient = [
            -((against * self.filters(theta))[: self.rank] @ self.columns.T).real.ravel(),
            (against * rows * self.log_psi).real.sum(axis=1),
            (against * rows).imag.sum(axis=1)[1:],
        ]
        return m * np.linalg.slogdet(omega)[1], np.concatenate(gradient)

    def axes(self, theta: FloatArray) -> FloatArray:
        """Columns along each of which mR curves about alike."""
        spreads = np.abs(self.whitened(theta)).std(axis=1) * 2
        blocks = []
        for whitening, spread in zip(self.filters(theta)[: self.rank], spreads, strict=False):
            design = (self.columns * whitening).view(float) / spread
            blocks.append(np.linalg.inv(np.linalg.qr(design.T, mode="r")))
        rest = np.eye(2 * len(self.band.dft) - 1) / np.sqrt(self.band.m)
        return scipy.linalg.block_diag(*blocks, rest)


def fit_system(band: JointBand, beta: FloatArray, memories: FloatArray) -> System | None:
    """The first rows of the band on the rest, from a start; None if the minimum is not regular."""
    (rank, regressors), q = beta.shape, len(memories)
    objective = Objective(band, rank)
    phases = (memories[1:] - memories[0]) * np.pi / 2
    start = np.concatenate([np.pad(beta, ((0, 0), (0, len(band.trend)))).ravel(), memories, phases])
    axes = objective.axes(start)

    def along(z: FloatArray) -> tuple[float, FloatArray]:
        value, gradient = objective(start + axes @ z)
        return value, gradient @ axes

    free = [(-np.inf, np.inf)]
    reach = np.sqrt(band.m) * (np.array([LOWEST_MEMORY, HIGHEST_MEMORY]) - memories[:, None])
    bounds = [*free * (start.size - 2 * q + 1), *reach, *free * (q - 1)]
    try:
        z = scipy.optimize.minimize(
            along, 0 * start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-14}
        ).x
        changes = [along(z + step)[1] - along(z - step)[1] for step in _STEP * np.eye(z.size)]
    except np.linalg.LinAlgError:
        return None
    hessian = (np.array(changes) + np.transpose(changes)) / (4 * _STEP)
    degrees = 2 * band.m - len(objective.columns) - 2 * (q - 1)
    covariance = axes @ inverse_if_positive(hessian) @ axes.T * 2 * band.m / degrees
    slopes, memories, _ = objective.split(start + axes @ z)
    slope_se, memory_se, _ = objective.split(np.sqrt(np.diag(covariance)))
    regular = (
        memories[:rank].max() + LEAST_GAP < memories[rank:].min() and np.isfinite(slope_se).all()
    )
    if not regular or np.abs(along(z)[1]).max() > 0.01:
        return None
    return System(slopes[:, :regressors], slope_se[:, :regressors], memories, memory_se)
