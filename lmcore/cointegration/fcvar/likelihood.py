"""The Gaussian likelihood and its gradient, and its maximum over α, β and Γ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmcore.cointegration.fcvar.model import Parameters, Specification, mixing, terms
from lmcore.cointegration.fcvar.restrictions import Moments, Restrictions, reduced_rank, switching
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import FloatArray


@dataclass(frozen=True)
class LikelihoodPoint:
    """The likelihood at some parameters, with Ω at its maximum."""

    model: Specification
    parameters: Parameters
    terms: FloatArray
    weights: FloatArray

    def _applied(self, matrices: FloatArray) -> FloatArray:
        return np.hstack(list(matrices)) @ self.terms.reshape(-1, self.terms.shape[-1])

    @cached_property
    def _shocks(self) -> FloatArray:
        return self._applied(self.parameters.matrices)

    @property
    def residuals(self) -> FloatArray:
        return self._shocks[:, self.model.initial :]

    @cached_property
    def omega(self) -> FloatArray:
        return self.residuals @ self.residuals.T / self.residuals.shape[1]

    @cached_property
    def loglik(self) -> float:
        p, n = self.residuals.shape
        return float(-n / 2 * (p * np.log(2 * np.pi * np.e) + np.linalg.slogdet(self.omega)[1]))

    @cached_property
    def _pull(self) -> FloatArray:
        """The derivative of the log-likelihood in each shock."""
        pull = -np.linalg.solve(self.omega, self._shocks).astype(float)
        pull[:, : self.model.initial] = 0
        return pull

    def memory_gradient(self) -> FloatArray:
        """In (d, b). The derivative of Δ^d is log Δ times it, and one-sided filters commute."""
        lags, n = self.model.lags, self.terms.shape[-1]
        log_difference = np.append(0, -1 / np.arange(1, n))
        pulled = causal_convolve(log_difference, self._pull[:, ::-1])[:, ::-1]
        powers_of_b = mixing(lags) * np.arange(-1, lags + 1) @ np.linalg.inv(mixing(lags))
        in_b = self._applied(np.einsum("jab,ji->iab", self.parameters.matrices, powers_of_b))
        return np.array([np.vdot(pulled, self._shocks), np.vdot(pulled, in_b)])

    def level_gradient(self) -> FloatArray:
        pulls = self.weights.cumsum(axis=1) @ self._pull.T
        return -np.einsum("jab,ja->b", self.parameters.matrices, pulls)[: len(self._pull)]

    def level_information(self) -> FloatArray:
        ones, matrices = (
            self.weights.cumsum(axis=1)[:, self.model.initial :],
            self.parameters.matrices,
        )
        weighted = np.linalg.solve(self.omega, matrices)
        return np.einsum("ij,iab,jac->bc", ones @ ones.T, matrices, weighted)

    def linear_gradients(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """In α, β and Γ."""
        found, at = -self._pull @ self.terms.swapaxes(1, 2), self.parameters
        return found[1] @ at.beta.T, at.alpha.T @ found[1], found[2:, :, : len(at.alpha)]


def evaluate(values: FloatArray, model: Specification, at: Parameters) -> LikelihoodPoint:
    return LikelihoodPoint(model, at, *terms(values, at.memories, at.level, model))


def partial_moments(filtered: FloatArray, p: int, initial: int) -> tuple[Moments, FloatArray]:
    """Moments of the first two terms given the lagged ones, and their slopes on those."""
    rows = np.vstack([filtered[0, :p], filtered[1], *filtered[2:, :p]])[:, initial:]
    products, own = rows @ rows.T / rows.shape[1], p + filtered.shape[1]
    slopes = np.linalg.solve(products[own:, own:], products[own:, :own]).T
    left = products[:own, :own] - slopes @ products[own:, :own]
    return Moments(left[:p, :p], left[:p, p:], left[p:, p:]), slopes


def profile(
    values: FloatArray,
    model: Specification,
    rank: int,
    memories: FloatArray,
    level: FloatArray,
    restrictions: Restrictions | None = None,
) -> LikelihoodPoint:
    """The best α, β and Γ for these d, b and μ (Johansen and Nielsen 2012, section 3.1)."""
    p = len(values)
    filtered, weights = terms(values, memories, level, model)
    moments, slopes = partial_moments(filtered, p, model.initial)
    alpha, beta = reduced_rank(moments, rank)
    if restrictions is not None:
        alpha, beta = switching(moments, beta, restrictions)
    gamma = (slopes[:p] - alpha @ beta @ slopes[p:]).reshape(p, model.lags, p).swapaxes(0, 1)
    return LikelihoodPoint(
        model, Parameters(memories, level, alpha, beta, gamma), filtered, weights
    )
