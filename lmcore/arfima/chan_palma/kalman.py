"""The Kalman filter and smoother of Chan and Palma (1998, section 2), written to be read.

The state at time t holds the predictions of y_t, y_{t+1}, … from the infinite past (eq. 2.6).
Only its first n elements ever reach a sample of n (Theorem 2.2), so the filter is exact in
O(n³) steps. It is the reference that the fast likelihood is tested against. With the state cut
at m it is the truncated filter of section 3.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from lmcore.arfima.model.moments import autocovariance
from lmcore.arfima.model.process import Process
from lmcore.numerics.types import FloatArray


@dataclass(frozen=True)
class StateSpace:
    """X_{t+1} = F X_t + H ε_t and y_t = G X_t + ε_t (eqs. 2.4–2.7), for unit shocks.

    F shifts the state up by one place and G reads its first, so only H and Ω₁ are stored.
    """

    loadings: FloatArray
    initial_covariance: FloatArray


@dataclass(frozen=True)
class Filtered:
    """For each t: ŷ_t, its error (NaN in a gap), the error's variance Δ_t, and its ``links``,
    which are its covariances with the next state's error."""

    predictions: FloatArray
    errors: FloatArray
    variances: FloatArray
    links: FloatArray

    def loglik(self, sigma2: float) -> float:
        """Eq. 2.16, over the observed values."""
        variances = sigma2 * self.variances
        return -0.5 * float(np.nansum(np.log(2 * np.pi * variances) + self.errors**2 / variances))


def _state_space(weights: FloatArray, gamma: FloatArray) -> StateSpace:
    """Ω₁ has elements Σ_{k≥0} φ_{i+k} φ_{j+k}: the autocovariance less the terms before those."""
    recent = np.tril(toeplitz(weights[:-1]))
    return StateSpace(weights[1:], toeplitz(gamma) - recent @ recent.T)


def exact_state_space(process: Process, n: int) -> StateSpace:
    """The first n elements of the infinite system, which are exact for n observations."""
    return _state_space(process.impulse_response(n + 1), autocovariance(process, n))


def moving_average_autocovariance(weights: FloatArray) -> FloatArray:
    """γ(0), …, γ(m) of Σ_{j≤m} ψ_j ε_{t−j}."""
    return np.correlate(weights, weights, "full")[weights.size - 1 :]


def truncated_state_space(weights: FloatArray) -> StateSpace:
    """The system of a moving average with weights ψ₀ = 1, ψ₁, …, ψ_m (eqs. 3.3–3.4)."""
    return _state_space(weights, moving_average_autocovariance(weights)[:-1])


def _up(array: FloatArray) -> FloatArray:
    """F times a vector or matrix."""
    return np.concatenate([array[1:], np.zeros_like(array[:1])])


def kalman_filter(system: StateSpace, values: FloatArray) -> Filtered:
    """Eqs. 2.20–2.24 for a series with mean zero. At a gap (NaN) nothing is learnt."""
    loadings, omega = system.loadings, system.initial_covariance
    state = np.zeros(loadings.size)
    predictions, variances = np.empty((2, values.size))
    links = np.empty((values.size, loadings.size))
    for t, value in enumerate(values):
        predictions[t], variances[t] = state[0], omega[0, 0] + 1
        links[t] = _up(omega[:, 0]) + loadings
        state = _up(state)
        omega = _up(_up(omega).T) + np.outer(loadings, loadings)
        if not np.isnan(value):
            state += links[t] * (value - predictions[t]) / variances[t]
            omega -= np.outer(links[t], links[t]) / variances[t]
    return Filtered(predictions, values - predictions, variances, links)


def _back(array: FloatArray, gain: FloatArray) -> FloatArray:
    """(F − K G)′ times a vector or matrix, for the Kalman gain K."""
    return np.concatenate([[-gain @ array], array[:-1]])


def kalman_smoother(filtered: Filtered) -> tuple[FloatArray, FloatArray]:
    """The mean of each y_t given all observed values, and its variance for unit shocks.

    Going backwards, ``pull`` gathers what the later errors say about the state, and ``weight``
    is its variance. A forecast is a gap at the end.
    """
    n, size = filtered.links.shape
    means, variances = filtered.predictions + filtered.errors, np.zeros(n)
    pull, weight = np.zeros(size), np.zeros((size, size))
    for t in reversed(range(n)):
        link, error, variance = filtered.links[t], filtered.errors[t], filtered.variances[t]
        if np.isnan(error):
            means[t] = filtered.predictions[t] + link @ pull
            variances[t] = variance - link @ weight @ link
            error, variance = 0.0, np.inf
        gain = link / variance
        pull, weight = _back(pull, gain), _back(_back(weight, gain).T, gain)
        pull[0] += error / variance
        weight[0, 0] += 1 / variance
    return means, variances
