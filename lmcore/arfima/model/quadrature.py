"""Fixed nodes at which a spectrum with poles turns into autocovariances.

γ(k) is the integral of f(z) z^(k−1) / 2πi around the unit circle. For the first few lags it is
taken on the circle itself. For later ones the circle shrinks onto a ray from each pole e^{iλ}
to the origin, where z = e^{iλ − s} and the integrand dies out with s. The trapezoid rule in log s
then makes γ(k) a sum of a few dozen exponentials in k, true to rounding at every lag up to
``span``. Only their weights depend on the parameters.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lmcore.numerics.types import ComplexArray, FloatArray, IntArray

# The trapezoid rule's error is about exp(−2π²/step) on an arc, and exp(−π²/step) on a ray.
ARC_STEP = 0.5
_ROUNDING = 1e-15
_FIRST_LAGS = 8
_ARC_ENDS = 32.0


class Quadrature(NamedTuple):
    """The spectrum at a node is exp(−Σ memory × log), summed over the poles.

    ``ray_*`` are indexed by pole and node, and ``ray_weights`` include z to the power of the
    first lag that the rays serve. ``pooling`` takes the slowest nodes to the few that stand in
    for them, and ``decay`` is z for all that remain. Each row of ``arc_ends`` is a node that ends
    an arc, and the pole that it approaches.
    """

    ray_step: float
    ray_logs: ComplexArray
    ray_points: ComplexArray
    ray_weights: ComplexArray
    pooling: FloatArray
    decay: ComplexArray
    arc_logs: FloatArray
    arc_weights: FloatArray
    arc_ends: IntArray


def quadrature(poles: tuple[float, ...], lags: int, for_search: bool = False) -> Quadrature:
    """Nodes for poles in [0, π], zero first, that serve at least this many lags.

    A search can do with half the nodes. Their error is smooth in the parameters, and far below
    the least that the spectrum can be at a Fourier frequency, which is about 1/span².
    """
    span = max(64, 1 << int(lags).bit_length())
    tolerance = np.clip(0.01 / span**2, _ROUNDING, 1e-8) if for_search else _ROUNDING
    return _quadrature(poles, span, float(tolerance))


@lru_cache(maxsize=32)
def _quadrature(poles: tuple[float, ...], span: int, tolerance: float) -> Quadrature:
    places = np.array(poles)
    mirrored = (places > 0) & (places < np.pi)
    # Memory of −1/2 at a pole and its mirror image slows the integrand's decay by one lag.
    first = _FIRST_LAGS + len(poles) - 1
    digits = -np.log(tolerance)
    step, fastest = np.pi**2 / digits, (digits + 1) / (_FIRST_LAGS - 1)
    s = fastest * np.exp(-step * np.arange(min(digits + 10, 40) / step))
    # Exponentials that barely fall within the span are interpolated among a few. The total is a
    # multiple of four, which the processor takes at once.
    degree = int(digits / 3)
    kept = np.count_nonzero(s > 2 / span)
    kept += -(kept + degree + 1) % 4
    stand_ins = np.polynomial.chebyshev.chebpts1(degree + 1)
    basis = np.polynomial.chebyshev.chebvander
    pooling = np.linalg.solve(
        basis(stand_ins, degree).T, basis(2 * s[kept:] / s[kept] - 1, degree).T
    )
    rates = np.append(s[:kept], s[kept] * (stand_ins + 1) / 2)

    def chord_logs(angles: FloatArray) -> ComplexArray:
        exponent = 1j * angles[..., None] - s
        return np.log(-np.expm1(exponent)) + np.log(-np.expm1(-exponent))

    logs = chord_logs(places[:, None] - places)
    logs[np.diag_indices(places.size)] = 2 * np.log(2 * np.sinh(s / 2))
    logs[:, mirrored] += chord_logs(places[:, None] + places[mirrored])
    turns = np.exp(1j * places)[:, None]
    points = turns * np.exp(-s)
    weights = (1 + mirrored[:, None]) * step / np.pi * s * points**first
    decay = (turns * np.exp(-rates)).ravel()
    return Quadrature(
        step, logs, points, weights, np.ascontiguousarray(pooling.T), decay, *_arcs(places, first)
    )


def _arcs(places: FloatArray, lags: int) -> tuple[FloatArray, FloatArray, IntArray]:
    """Nodes between neighbouring poles: even in the middle, and geometric towards each end."""
    order = np.argsort(places)
    edges = np.append(places[order], [] if places.max() == np.pi else np.pi)
    mirrored = (places > 0) & (places < np.pi)
    logs: list[FloatArray] = []
    weights, ends = [], []
    for arc, (low, high) in enumerate(pairwise(edges)):
        length = max(1.0, (high - low) * lags)
        u = np.arange(-_ARC_ENDS, length + _ARC_ENDS, ARC_STEP)
        scale = (high - low) / length
        # Each distance is measured from its own end, where it is far below rounding of the angle.
        above = scale * (np.logaddexp(0, u) - np.logaddexp(0, u - length))
        below = scale * (np.logaddexp(0, length - u) - np.logaddexp(0, -u))
        slope = scale * -np.expm1(-length) / ((1 + np.exp(-u)) * (1 + np.exp(u - length)))
        at = places[:, None]
        apart = np.where(at <= low, (low - at) + above, (at - high) + below)
        log = 2 * np.log(2 * np.sin(apart / 2))
        log[mirrored] += 2 * np.log(2 * np.sin((at[mirrored] + low + above) / 2))
        start = sum(one.shape[1] for one in logs)
        ends.append((start, order[arc]))
        if arc + 1 < order.size:
            ends.append((start + u.size - 1, order[arc + 1]))
        logs.append(log)
        weights.append(ARC_STEP / np.pi * slope * np.cos(np.outer(np.arange(lags), low + above)))
    return np.hstack(logs), np.hstack(weights), np.array(ends, dtype=np.int64)
