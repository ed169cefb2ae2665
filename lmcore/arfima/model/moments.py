"""The second moments of a process, as a few lags followed by a sum of exponentials. Compiled.

Write φ(B)x = y and y = θ(B)w, where w has the poles and the polynomials include their seasonal
factors. A sequence is held as its first values, the *head*, and the weights of the exponentials
that continue it, the *tail*. AR roots never enter the exponentials, so they may repeat.
"""

import math

import numpy as np

from lmcore.arfima.model.process import Process
from lmcore.arfima.model.quadrature import ARC_STEP, Quadrature, quadrature
from lmcore.numerics.compiled import compiled
from lmcore.numerics.types import ComplexArray, FloatArray, IntArray


def autocovariance(process: Process, n: int) -> FloatArray:
    """γ(0), …, γ(n − 1), in time proportional to n."""
    layout, row = process.layout, process.parameters
    nodes = quadrature(layout.poles, n + 2 * layout.reach)
    return _autocovariance(row, layout.polynomials, layout.pole_memories @ row, nodes, n)


@compiled
def multiplied(row: FloatArray, polynomials: IntArray, sign: int) -> FloatArray:
    """1, c₁, c₂, … of the product of the row's AR (``sign`` −1) or MA (1) polynomials."""
    degree = 0
    for k in range(len(polynomials)):
        if polynomials[k, 3] == sign:
            degree += polynomials[k, 1] * polynomials[k, 2]
    product = np.zeros(degree + 1)
    product[0] = 1.0
    for k in range(len(polynomials)):
        if polynomials[k, 3] == sign:
            first, order, spacing = polynomials[k, 0], polynomials[k, 1], polynomials[k, 2]
            for lag in range(degree, 0, -1):
                for j in range(1, min(order, lag // spacing) + 1):
                    product[lag] += sign * row[first + j - 1] * product[lag - j * spacing]
    return product


@compiled
def _continue(values: FloatArray, first: int, tail: ComplexArray, decay: ComplexArray) -> None:
    """Fill ``values`` from ``first`` on with the sum of exponentials."""
    for j in range(tail.size):
        term = tail[j]
        for lag in range(first, values.size):
            values[lag] += term.real
            term *= decay[j]
            if abs(term.real) + abs(term.imag) < 1e-40:
                break


@compiled
def _first_lags(memories: FloatArray, nodes: Quadrature, gamma: FloatArray) -> None:
    """The autocovariances of w at the lags that the rays do not serve."""
    lags, count = nodes.arc_weights.shape
    if memories.size == 1:
        d = memories[0]  # Hosking (1981, Theorem 1)
        gamma[0] = math.exp(math.lgamma(1 - 2 * d) - 2 * math.lgamma(1 - d))
        for lag in range(1, lags):
            gamma[lag] = gamma[lag - 1] * (lag - 1 + d) / (lag - d)
        return
    spectrum = np.zeros(count)
    for pole in range(memories.size):
        for j in range(count):
            spectrum[j] -= memories[pole] * nodes.arc_logs[pole, j]
    for j in range(count):
        spectrum[j] = math.exp(spectrum[j])
    for end in range(len(nodes.arc_ends)):
        # Beyond the last node the terms fall geometrically.
        power = 1 - 2 * memories[nodes.arc_ends[end, 1]]
        spectrum[nodes.arc_ends[end, 0]] /= -math.expm1(-ARC_STEP * power)
    for lag in range(lags):
        total = 0.0
        for j in range(count):
            total += nodes.arc_weights[lag, j] * spectrum[j]
        gamma[lag] = total


@compiled
def _tails(memories: FloatArray, ar: FloatArray, ma: FloatArray, nodes: Quadrature) -> ComplexArray:
    """The tails of γ_w, γ_y and Cov(y_{t+k}, x_t), a row each."""
    poles, count = nodes.ray_points.shape
    pooled, stand_ins = nodes.pooling.shape
    kept = count - pooled
    tails = np.zeros((3, nodes.decay.size), np.complex128)
    for pole in range(poles):
        first, jump = pole * (kept + stand_ins), math.sin(math.pi * memories[pole])
        for j in range(count):
            exponent, z = 0j, nodes.ray_points[pole, j]
            for other in range(poles):
                exponent -= memories[other] * nodes.ray_logs[pole, other, j]
            w = jump * math.exp(exponent.real) * nodes.ray_weights[pole, j]
            if poles > 1:
                w *= complex(math.cos(exponent.imag), math.sin(exponent.imag))
            if j == count - 1:
                w /= -math.expm1(-nodes.ray_step * (1 - 2 * memories[pole]))
            forward = backward = below = 0j
            for lag in range(ma.size):
                forward, backward = forward * z + ma[ma.size - 1 - lag], backward * z + ma[lag]
            for lag in range(ar.size):
                below = below * z + ar[ar.size - 1 - lag]
            y = w * forward * backward
            cross = y * below.conjugate() * (1 / (below.real**2 + below.imag**2))
            if j < kept:
                tails[0, first + j], tails[1, first + j], tails[2, first + j] = w, y, cross
                continue
            for k in range(stand_ins):
                share, place = nodes.pooling[j - kept, k], first + kept + k
                tails[0, place] += complex(share * w.real, share * w.imag)
                tails[1, place] += complex(share * y.real, share * y.imag)
                tails[2, place] += complex(share * cross.real, share * cross.imag)
    return tails


@compiled
def _yule_walker(ar: FloatArray, cross: FloatArray) -> FloatArray:
    """γ_x(0..p) from Σ_i ar_i γ_x(|k − i|) = cross(k), by stepping the order down and up again."""
    p = ar.size - 1
    orders, gamma = np.zeros((p + 1, p + 1)), np.zeros(p + 1)
    for i in range(p + 1):
        orders[p, i], gamma[i] = ar[i], cross[i]
    for m in range(p, 0, -1):
        last = orders[m, m]
        scale = 1 / (1 - last * last)
        for i in range(m):
            orders[m - 1, i] = (orders[m, i] - last * orders[m, m - i]) * scale
        top = gamma[m]
        for i in range(m // 2 + 1):
            low, high = gamma[i], gamma[m - i]
            gamma[i], gamma[m - i] = (low - last * high) * scale, (high - last * low) * scale
        gamma[m] = top
    for m in range(1, p + 1):
        for i in range(1, m + 1):
            gamma[m] -= orders[m, i] * gamma[m - i]
    return gamma


@compiled
def moments(
    ar: FloatArray, ma: FloatArray, memories: FloatArray, nodes: Quadrature, lags: int
) -> tuple[FloatArray, FloatArray, ComplexArray, FloatArray]:
    """The head of γ_y; Cov(y_{t+k}, x_t) for ``lags`` more; the tails; and γ_x(0..p).

    ``ar`` and ``ma`` are polynomials from ``multiplied``. Without memory there are no tails.
    """
    p, q = ar.size - 1, ma.size - 1
    remembers = False
    for memory in memories:
        remembers = remembers or memory != 0
    first = len(nodes.arc_weights) if remembers else 1
    noise = np.zeros(first + 2 * q)
    if remembers:
        tails = _tails(memories, ar, ma, nodes)
        _first_lags(memories, nodes, noise)
        _continue(noise, first, tails[0], nodes.decay)
    else:
        tails, noise[0] = np.zeros((3, 0), np.complex128), 1.0
    head, cross = np.zeros(first + q), np.zeros(first + q + lags)
    for apart in range(-q, q + 1):
        product = 0.0
        for i in range(q + 1 - abs(apart)):
            product += ma[i] * ma[i + abs(apart)]
        for lag in range(head.size):
            head[lag] += product * noise[abs(lag + apart)]
    _continue(cross, head.size, tails[2], nodes.decay)
    for lag in range(head.size - 1, -1, -1):
        cross[lag] = head[lag]
        for i in range(1, p + 1):
            cross[lag] -= ar[i] * cross[lag + i]
    return head, cross, tails, _yule_walker(ar, cross)


@compiled
def _autocovariance(
    row: FloatArray, polynomials: IntArray, memories: FloatArray, nodes: Quadrature, n: int
) -> FloatArray:
    minus = int(np.int64(-1))  # a literal would have its own copy of ``multiplied`` compiled
    ar, ma = multiplied(row, polynomials, minus), multiplied(row, polynomials, -minus)
    _, gamma, _, first = moments(ar, ma, memories, nodes, n + ar.size)
    for lag in range(n):
        if lag < ar.size:
            gamma[lag] = first[lag]
            continue
        for i in range(1, ar.size):
            gamma[lag] -= ar[i] * gamma[lag - i]
        if abs(gamma[lag]) < 1e-100:
            gamma[lag] = 0.0
    return gamma[:n]
