"""α and β from the moments: by reduced-rank regression, or under linear restrictions."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from lmcore.cointegration.normalisation import solved_for
from lmcore.numerics.types import FloatArray

_MOST_SWITCHES = 2000
_NEGLIGIBLE_GAIN = 1e-13


class Moments(NamedTuple):
    """Johansen's S₀₀, S₀₁ and S₁₁."""

    s00: FloatArray
    s01: FloatArray
    s11: FloatArray

    def omega(self, alpha: FloatArray, beta: FloatArray) -> FloatArray:
        product = alpha @ beta
        cross = self.s01 @ product.T
        return self.s00 - cross - cross.T + product @ self.s11 @ product.T


def canonical(moments: Moments) -> tuple[FloatArray, FloatArray]:
    """The squared canonical correlations from the largest down, and a row of β for each."""
    explained = moments.s01.T @ np.linalg.solve(moments.s00, moments.s01)
    roots, vectors = scipy.linalg.eigh(explained, moments.s11, check_finite=False)
    return roots[::-1], vectors.T[::-1]


def reduced_rank(moments: Moments, rank: int) -> tuple[FloatArray, FloatArray]:
    beta = canonical(moments)[1][:rank]
    return moments.s01 @ beta.T, beta


def free_directions(rows: FloatArray) -> FloatArray:
    """Columns that span what the restrictions leave free."""
    if not len(rows):
        return np.eye(rows.shape[1])
    free = scipy.linalg.null_space(rows / np.linalg.norm(rows, axis=1, keepdims=True))
    # Rounding must not bring back what a restriction sets to zero.
    free[(rows[np.count_nonzero(rows, axis=1) == 1] != 0).any(axis=0)] = 0
    return free


@dataclass(frozen=True)
class Restrictions:
    """``on_beta`` vec β = ``values`` and ``on_alpha`` vec α = 0; vec runs relation by relation."""

    on_beta: FloatArray
    values: FloatArray
    on_alpha: FloatArray

    @classmethod
    def none(cls, alpha: FloatArray, beta: FloatArray) -> "Restrictions":
        return cls(np.empty((0, beta.size)), np.empty(0), np.empty((0, alpha.size)))

    @cached_property
    def beta_directions(self) -> FloatArray:
        return free_directions(self.on_beta)

    @cached_property
    def alpha_directions(self) -> FloatArray:
        return free_directions(self.on_alpha)

    def nearest_beta(self, beta: FloatArray) -> FloatArray:
        sizes, free = np.linalg.norm(self.on_beta, axis=1), self.beta_directions
        forced = np.linalg.lstsq(self.on_beta / sizes[:, None], self.values / sizes)[0]
        return (forced + free @ (beta.ravel() @ free)).reshape(beta.shape)

    def hold(self, alpha: FloatArray, beta: FloatArray) -> bool:
        def met(rows: FloatArray, vectors: FloatArray, values: FloatArray | float) -> bool:
            sizes = np.abs(vectors).max(axis=1).repeat(vectors.shape[1])
            return bool((abs(rows @ vectors.ravel() - values) <= 1e-8 * abs(rows) @ sizes).all())

        return met(self.on_beta, beta, self.values) and met(self.on_alpha, alpha.T, 0.0)

    def rescaled(self, sizes: FloatArray) -> "Restrictions":
        """The same, for each relation's β divided by its size and its α multiplied by it."""
        of_beta, of_alpha = (
            sizes.repeat(rows.shape[1] // sizes.size) for rows in (self.on_beta, self.on_alpha)
        )
        return Restrictions(self.on_beta * of_beta, self.values, self.on_alpha / of_alpha)

    def count(self, alpha: FloatArray, beta: FloatArray) -> tuple[int, bool]:
        """How many of them bind αβ', and whether they identify α and β (Doornik 1995)."""
        (p, rank), width = alpha.shape, beta.shape[1]
        sizes = np.linalg.norm(beta, axis=1)
        own, alpha, beta = self.rescaled(sizes), alpha * sizes, beta / sizes[:, None]
        in_alpha = np.einsum("ab,kc->ackb", np.eye(p), beta).reshape(p * width, -1)
        in_beta = np.kron(alpha / np.linalg.norm(alpha), np.eye(width))
        jacobian = np.hstack([in_alpha @ own.alpha_directions, in_beta @ own.beta_directions])
        free = int(np.linalg.matrix_rank(jacobian, rtol=1e-9)) if jacobian.size else 0
        return (p + width - rank) * rank - free, free == jacobian.shape[1]


def _least_squares(directions: FloatArray, curvature: FloatArray, slope: FloatArray) -> FloatArray:
    """The peak of a quadratic within some directions, whatever the units."""
    inner = directions.T @ curvature @ directions
    scale = np.sqrt(np.diag(inner)) + np.finfo(float).tiny ** 0.25
    step = np.linalg.lstsq(inner / np.outer(scale, scale), directions.T @ slope.ravel() / scale)[0]
    return (directions @ (step / scale)).reshape(slope.shape)


def switching(
    moments: Moments, start: FloatArray, restrictions: Restrictions
) -> tuple[FloatArray, FloatArray]:
    """Generalised least squares for α and for β in turn (Boswijk and Doornik 2004, section 4.4)."""
    rank, p = len(start), len(moments.s00)
    start = np.linalg.solve(start[:, solved_for(start[:, :p])], start).astype(float)
    starts = [start]
    if restrictions.values.any():
        # The combinations of the free relations that come nearest to meeting the restrictions.
        span = np.kron(np.eye(rank), start.T)
        miss = restrictions.values - restrictions.on_beta @ start.ravel()
        turn = np.linalg.lstsq(restrictions.on_beta @ span, miss)[0]
        starts.append(start + turn.reshape(rank, rank) @ start)
    ends = [_switch(moments, restrictions.nearest_beta(beta), restrictions) for beta in starts]
    return min(ends, key=lambda end: np.linalg.slogdet(moments.omega(*end))[1])


def _switch(
    moments: Moments, beta: FloatArray, restrictions: Restrictions
) -> tuple[FloatArray, FloatArray]:
    _, s01, s11 = moments
    omega, before = moments.s00, np.inf
    for _ in range(_MOST_SWITCHES):
        precision = np.linalg.inv(omega)
        curvature = np.kron(beta @ s11 @ beta.T, precision).astype(float)
        alpha = _least_squares(restrictions.alpha_directions, curvature, beta @ s01.T @ precision).T
        weighted = alpha.T @ precision
        slope = weighted @ (s01 - alpha @ beta @ s11)
        curvature = np.kron(weighted @ alpha, s11).astype(float)
        beta = beta + _least_squares(restrictions.beta_directions, curvature, slope)
        omega = moments.omega(alpha, beta)
        value = np.linalg.slogdet(omega)[1]
        if before - value < _NEGLIGIBLE_GAIN:
            break
        before = value
    return alpha, beta
