"""The formulas of Robinson (2008) for a pair, in its own terms: θ = (β, γ, δ₁, δ₂)."""

import numpy as np
from scipy.special import gamma

from lmcore.cointegration.whittle.band import JointBand
from lmcore.cointegration.whittle.fit import LEAST_GAP, wrap_phase
from lmcore.numerics.types import ComplexArray, FloatArray


def whitened(band: JointBand, theta: FloatArray) -> ComplexArray:
    """Ψ(λ_j; α) B w(λ_j), whose outer product is the paper's A(λ_j; θ)."""
    beta, phase, d_error, d_regressor = theta
    (y, x), log_psi = band.dft, band.log_psi
    error = np.exp(d_error * log_psi) * (y - beta * x)
    return np.array([error, np.exp(d_regressor * log_psi - 1j * phase) * x])


def omega(band: JointBand, theta: FloatArray) -> FloatArray:
    """Ω̂(θ) (section 2)."""
    rows = whitened(band, theta)
    return (rows @ rows.conj().T).real / band.m


def gradient(band: JointBand, theta: FloatArray) -> FloatArray:
    """∂R/∂θ (eq. 8.3)."""
    rows, log_psi = whitened(band, theta), band.log_psi
    against = np.linalg.solve(omega(band, theta), rows).conj()
    terms = [
        -against[0] * np.exp(theta[2] * log_psi) * band.dft[1],
        -1j * against[1] * rows[1],
        *(against * rows * log_psi - log_psi),
    ]
    return 2 * np.real(terms).mean(axis=1)


def information(band: JointBand, theta: FloatArray, *, limit: bool = True) -> FloatArray:
    """``information_at`` the estimate of Ω."""
    return information_at(band, theta, omega(band, theta), limit=limit)


def information_at(
    band: JointBand, theta: FloatArray, spectrum: FloatArray, *, limit: bool = True
) -> FloatArray:
    """Δₙ Σ Δₙ at this Ω (Theorem 4); with ``limit=False``, sums stand for its integrals.

    As printed Σ is not positive definite: σ₃₃ and σ₄₄ are 4 − σ₃₄, and σ₁₄ is −σ₁₃.
    """
    phase, gap = theta[1], theta[3] - theta[2]
    (own, cross), (_, other) = spectrum
    if limit:
        first, second, tilt, spread = 1 / (1 - gap), 1 / (1 - 2 * gap), gap / (1 - gap) ** 2, 1.0
    else:
        log_j = np.log(band.ramp)
        weights = np.exp(-gap * log_j)
        first, second, spread = weights.mean(), (weights**2).mean(), log_j.var()
        tilt = -np.mean((log_j - log_j.mean()) * weights)
    coherence = cross**2 / (own * other)
    mu = 1 / (1 - coherence)
    sigma = np.zeros((4, 4))
    sigma[0, 0] = 2 * mu * (second - (first * np.cos(phase)) ** 2) * other / own
    sigma[0, 1] = -2 * mu * first * np.sin(phase) * cross / own
    sigma[0, 2] = 2 * mu * tilt * np.cos(phase) * cross / own
    sigma[0, 3] = -sigma[0, 2]
    sigma[1, 1] = 2 * mu * coherence
    sigma[2, 3] = -2 * mu * coherence * spread
    sigma[2, 2] = sigma[3, 3] = 4 * spread - sigma[2, 3]
    rates = np.array([band.frequencies[-1] ** -gap, 1, 1, 1])
    return (sigma + np.triu(sigma, 1).T) * np.outer(rates, rates)


def narrow_band_slope(band: JointBand) -> float:
    """Least squares on the lowest frequencies (eq. 4.1)."""
    y, x = band.dft
    return float(np.vdot(x, y).real / np.vdot(x, x).real)


def closed_form_slope(band: JointBand, theta: FloatArray) -> float:
    """Generalised least squares for β with α and Ω held at their estimates (Remark 1).

    It is the estimate of Hualde and Robinson, the paper's reference [15], for any phase.
    """
    rows = whitened(band, np.append(0, theta[1:]))
    (_, cross), (_, other) = omega(band, theta)
    x = np.exp(theta[2] * band.log_psi) * band.dft[1]
    return float(np.vdot(x, rows[0] - cross / other * rows[1]).real / np.vdot(x, x).real)


def pilot_slope(band: JointBand) -> float:
    """Eq. 4.1 on a much narrower band, as Remarks 3 and 8 need."""
    return narrow_band_slope(band.narrowed(round(band.m**0.5)))


def simple_phase(band: JointBand, beta: float) -> float:
    """Remark 3, with its sign mended. A β from eq. 4.1 at the same m would always give ±π/2."""
    y, x = band.dft
    return float(wrap_phase(-np.angle(np.vdot(x, y - beta * x))))


def newton_iterates(band: JointBand, start: FloatArray, steps: int) -> FloatArray:
    """The start and each step of Remark 8, with the scaling Δₙ that it leaves out.

    Far from the minimum a full step may overshoot, so none moves a memory by more than 0.1.
    """
    iterates = [start]
    for _ in range(steps):
        theta = iterates[-1].copy()
        theta[2] = min(theta[2], theta[3] - LEAST_GAP)
        step = np.linalg.lstsq(information(band, theta, limit=False), gradient(band, theta))[0]
        theta -= step / max(1, np.abs(step[2:]).max() / 0.1, abs(step[1]) / 0.5)
        theta[1] = wrap_phase(theta[1])
        iterates.append(theta)
    return np.array(iterates)


def lead_constants(phase: float, total_memory: float, cross: float) -> tuple[float, float]:
    """κ₊ and κ₋, where cov(u₁ at t ± j, u₂ at t) ≈ κ± j^(χ−1) for large j (Theorem 1).

    The theorem uses the transform conjugate to that of the estimate, which swaps the two, and
    its solution for them lacks the factor 2/sin πχ.
    """
    scale = 2 * np.pi * cross / (gamma(total_memory) * np.sin(np.pi * total_memory))
    angle = np.pi * total_memory / 2
    return float(scale * np.sin(angle - phase)), float(scale * np.sin(angle + phase))


def covariance_of_means(band: JointBand, theta: FloatArray) -> FloatArray:
    """Of the sample means of y and x, for stationary memories (Remark 6, applied to u)."""
    beta, phase, *memories = theta
    total = np.add.outer(memories, memories)
    turned = omega(band, theta) * np.cos(phase * (1 - np.eye(2)))
    of_u = 2 * np.pi * turned * band.n ** (total - 1) / gamma(total + 2) / np.cos(np.pi * total / 2)
    unmix = np.array([[1, beta], [0, 1]])
    return unmix @ of_u @ unmix.T


def least_mse_bandwidth(band: JointBand) -> int:
    """Henry and Robinson's (1996) rule for the last series (Remark 9), from the whole band given.

    The curvature b in log f = c − 2d log λ + bλ² comes from a log-periodogram regression.
    """
    frequencies = band.frequencies
    design = np.column_stack([np.ones(band.m), np.log(frequencies), frequencies**2])
    log_power = np.log(np.abs(band.dft[-1]) ** 2 + np.finfo(float).tiny)
    curvature = max(abs(np.linalg.lstsq(design, log_power)[0][2]), 1e-9)
    return min(band.m, int((3 * band.n / (4 * np.pi)) ** 0.8 * curvature**-0.4))
