"""Hidalgo's (2005) estimates of where a pole is and how strong. His α is 2d."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import scipy.fft

from lmcore.numerics.fourier import periodogram
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

Weight = Callable[[FloatArray], FloatArray]
Form = Literal["two_step", "one_step", "log_periodogram"]

# The paper's m₁ pools so many ordinates about the pole that it biases α by up to 0.16.
SHORT_SPAN = 2
FEWEST_FREQUENCIES = 8


def psi(u: FloatArray) -> FloatArray:
    """The weight for the location (section 4)."""
    return -(u**2) + 35 * u**2.5 / 6 - 29 * u**3 / 6 + 2 * u**3 * np.log(u)


def w(u: FloatArray) -> FloatArray:
    """The weight for the second step (section 4)."""
    return u ** (1 / 3) - 9 * u**0.5 / 8


def location_bandwidth(n: int) -> int:
    """k: the power of n that passes through the paper's 14 at n = 256 and 24 at n = 1,024."""
    return round(14 * (n / 256) ** (np.log(24 / 14) / np.log(4)))


def paper_span(k: int) -> int:
    """k₁ from k, or m₁ from m (section 4)."""
    return int(k**0.6 * np.log(np.log(2 * k)))


def circular_periodogram(values: FloatArray) -> FloatArray:
    """I_0 = 0, I_1, …, I_{n−1} (eq. 2.2), of the series standardised, so that units drop out."""
    n = values.shape[-1]
    scale = np.ptp(values, axis=-1, keepdims=True)
    half = periodogram(values / scale) / (values / scale).var(axis=-1, keepdims=True)
    j = np.arange(n)
    return np.pad(half, [(0, 0), (1, 0)])[:, np.minimum(j, n - j)]


def _on_circle(n: int, sides: FloatArray, middle: float = 0.0) -> FloatArray:
    """The transform of the even filter that has ``sides[p − 1]`` at ±p."""
    return middle + 2 * scipy.fft.rfft(np.r_[0, sides], n).real


def _filtered(circle: FloatArray, transform: FloatArray) -> FloatArray:
    return scipy.fft.irfft(scipy.fft.rfft(circle) * transform, circle.shape[-1])


def _average(n: int, span: int) -> FloatArray:
    return _on_circle(n, np.ones(span), 1.0) / (2 * span + 1)


def log_averaged_periodogram(circle: FloatArray, span: int, floor: float) -> FloatArray:
    """log f̂: the mean of 2 span + 1 ordinates (eq. 2.1), held above a floor."""
    return np.log(np.maximum(_filtered(circle, _average(circle.shape[-1], span)), floor))


def _contrast(weights: FloatArray) -> FloatArray:
    """ψ_p / (2 h̄ k) (eq. 2.3), which turns log f at ±p steps from a pole into its α."""
    k = weights.size
    return weights / (-2 * weights @ np.log(np.arange(1, k + 1) / k))


def _weights(weight: Weight, k: int, centred: bool = True) -> FloatArray:
    """On the grid the weights do not sum to zero, so as printed the level of f leaks into α."""
    values = weight(np.arange(1, k + 1) / k)
    return _contrast(values - centred * values.mean())


def alpha_curve(
    circle: FloatArray, weight: Weight, k: int, span: int, as_printed: bool = False
) -> FloatArray:
    """α̂(λ_q) (eq. 2.3), or with w, m and m₁ the two-step α̌(λ_q) (eq. 3.4), for q = 0..n/2."""
    n = circle.shape[-1]
    # The paper needs its floor of 1/n only for a proof (Remark 2.1); it flattens steep spectra.
    log_f = log_averaged_periodogram(circle, span, 1 / n if as_printed else 1e-12)
    return _filtered(log_f, _on_circle(n, _weights(weight, k, not as_printed)))[:, : n // 2 + 1]


def log_periodogram_curve(circle: FloatArray, k: int) -> FloatArray:
    """α̂_LOG(λ_q) (eq. 4.4). The log of I_0 = 0 does not exist, so I_1 stands in for it."""
    n = circle.shape[-1]
    logs = np.log(np.column_stack([circle[:, 1], circle[:, 1:]]))
    return _filtered(logs, _on_circle(n, _weights(np.log, k)))[:, : n // 2 + 1]


def _integral(function: Weight) -> float:
    """Over (0, 1), by Gauss–Legendre in u = t⁶, which smooths the roots and logs at 0."""
    nodes, weights = np.polynomial.legendre.leggauss(48)
    t = (nodes + 1) / 2
    return float(function(t**6) * 3 * t**5 @ weights)


@cache
def location_constant() -> float:
    """√ς / ψ̄″ (Corollary 3.3). By parts, ψ̄″ = −∫ψ/u²."""
    varsigma = _integral(
        lambda u: (-2 * u + 175 * u**1.5 / 12 - 25 * u**2 / 2 + 6 * u**2 * np.log(u)) ** 2
    )
    return varsigma**0.5 / -_integral(lambda u: psi(u) / u**2)


@cache
def memory_constant() -> float:
    """Φ²/h_w² (Theorem 3.4)."""
    return _integral(lambda u: w(u) ** 2) / 2 / _integral(lambda u: w(u) * np.log(u)) ** 2


def asymptotic_location_se(alpha: FloatArray, k: int) -> FloatArray:
    """√(kΨ), in Fourier steps (Corollary 3.3). It does not exist where α is not positive."""
    return np.sqrt(k) * location_constant() / np.where(alpha > 0, alpha, np.nan)


def asymptotic_alpha_se(m: FloatArray) -> FloatArray:
    """As Theorem 3.4 prints it."""
    return (memory_constant() / (2 * m)) ** 0.5


def _noise_covariance(n: int, weight: Weight, k: int, span: int) -> FloatArray:
    """Cov(α̂_q, α̂_{q+h}) for h = 0..n−1 away from 0 and π, with log f̂ linear in each I/f."""
    return scipy.fft.irfft((_on_circle(n, _weights(weight, k)) * _average(n, span)) ** 2, n)


def _log_variance(span: int) -> float:
    """The variance of the log of a mean of 2 span + 1 ordinates, over that of the mean."""
    return 1 + 1 / (4 * span + 2) if span else np.pi**2 / 6


def alpha_se(n: int, m: int, span: int, weight: Weight = w) -> FloatArray:
    """Of α̌(λ_q) for q = 0..n/2. Its variance doubles at 0 and π, where both sides are one."""
    covariance = _log_variance(span) * _noise_covariance(n, weight, m, span)
    return np.sqrt(covariance[0] + covariance[2 * np.arange(n // 2 + 1) % n])


def plausible_locations(
    curve: FloatArray, n: int, k: int, span: int, z: float, weight: Weight = psi
) -> BoolArray:
    """The q whose α̂ is within z standard errors of the greatest.

    Corollary 3.3 looks only near the pole. In a sample of ordinary length the maximum is often
    somewhere else altogether, and this set then holds both places.
    """
    covariance = _noise_covariance(n, weight, k, span)
    q, best = np.arange(n // 2 + 1), curve.argmax(axis=-1)[:, None]

    def between(a: IntArray, b: IntArray) -> FloatArray:
        return covariance[np.abs(a - b)] + covariance[(a + b) % n]

    variance = between(q, q) + between(best, best) - 2 * between(q, best)
    close = curve.max(axis=-1, keepdims=True) - curve <= z * np.sqrt(variance.clip(0))
    # Averaging turns one tall ordinate into a plateau, and the maximum can sit on its edge.
    count = np.cumulative_sum(close, axis=-1, include_initial=True)
    return count[:, (q + span + 1).clip(0, q.size)] > count[:, (q - span).clip(0)]


class TwoStep(NamedTuple):
    """q̂ (eq. 2.4) and α̌(λ_q̂) (eq. 3.4), each with the ends of its interval, and the m used."""

    q: float
    q_low: float
    q_high: float
    alpha: float
    alpha_low: float
    alpha_high: float
    m: int
    bias: float


def two_step(
    values: FloatArray,
    k: int,
    m: int | None,
    z: float,
    *,
    form: Form = "two_step",
    known: int | None = None,
    as_printed: bool = False,
) -> Iterator[TwoStep]:
    """For each row. The interval for α spans those at every plausible location.

    ``known`` is the Fourier index of a pole that need not be searched for.
    """
    n, span = values.shape[-1], paper_span(k)
    circles = circular_periodogram(values)
    if known is not None:
        curves = sets = np.tile(np.arange(n // 2 + 1) == known, (len(values), 1))
    elif form == "log_periodogram":
        curves = log_periodogram_curve(circles, k)
        sets = plausible_locations(curves, n, k, 0, z * _log_variance(0) ** 0.5, np.log)
    else:
        curves = alpha_curve(circles, psi, k, span, as_printed)
        sets = plausible_locations(curves, n, k, span, z)
    for circle, q, plausible in zip(circles, curves.argmax(axis=-1), sets, strict=True):
        low, high = np.flatnonzero(plausible)[[0, -1]]
        used = m or (n // 4 if as_printed else memory_bandwidth(n, q, 2 * span))
        if form == "log_periodogram":
            alpha, se = log_periodogram_curve(circle[None], used)[0], alpha_se(n, used, 0, np.log)
        else:
            used, weight = (k, psi) if form == "one_step" else (used, w)
            pooled = paper_span(used) if as_printed or form == "one_step" else SHORT_SPAN
            alpha = alpha_curve(circle[None], weight, used, pooled, as_printed)[0]
            se = alpha_se(n, used, pooled, weight)
        ends = (alpha - z * se)[plausible].min(), (alpha + z * se)[plausible].max()
        usual = form == "two_step" and not as_printed
        bias = estimated_bias(circle, q, used, alpha[q]) if usual else np.nan
        yield TwoStep(q, low, high, alpha[q], *ends, used, bias)


def estimated_bias(circle: FloatArray, q: int, m: int, alpha: float) -> float:
    """Theorem 3.4's bias of α̌. It grows as m², so α̌ at 2m exceeds α̌ at m by three times it.

    There is none if that band would take in the pole's mirror image.
    """
    n = circle.size
    if 2 * m > min(2 * q or n, n - 2 * q or n, n // 2) - 1:
        return np.nan
    return float(alpha_curve(circle[None], w, 2 * m, SHORT_SPAN)[0, q] - alpha) / 3


def memory_bandwidth(n: int, q: int, blur: int) -> int:
    """m for a pole at q: n^0.7, and short of 0 and π unless it is within ``blur`` of them.

    The paper's n/4 biases α by −0.1 on its own design at π/2, however long the series.
    """
    room = min(q, n // 2 - q)
    return int(max(FEWEST_FREQUENCIES, min(n**0.7, n // 4, room if room > blur else n)))
