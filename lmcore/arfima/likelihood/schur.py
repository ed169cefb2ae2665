"""Exact one-step errors, and from them the likelihood, in time proportional to n. Compiled.

The AR polynomial is filtered out, as by Ansley (1979), which leaves a stationary series y and
the first p values. Schur's recursion factors y's Toeplitz covariance by shifting two sequences
and adding multiples of each to the other. Sums of fixed exponentials stay such sums under both,
so a step costs a few dozen operations and not n. The first p values are conditioned on last.
"""

import math

import numpy as np

from lmcore.arfima.model.moments import moments, multiplied
from lmcore.arfima.model.quadrature import Quadrature
from lmcore.numerics.compiled import compiled
from lmcore.numerics.matrices import cholesky_in_place
from lmcore.numerics.types import ComplexArray, FloatArray, IntArray

# Keeps a dying response clear of subnormal numbers, which are slow.
_FLOOR = 1e-100


@compiled
def _whiten_steadily(work: FloatArray, first: int, head: FloatArray, heads: FloatArray) -> None:
    """Finish ``_whiten`` for a moving average whose recursion has reached its limit."""
    scale, precision = 1 / math.sqrt(head[0]), 1 / head[0]
    for row in range(len(work)):
        errors = work[row, first:]
        for t in range(min(head.size, errors.size)):
            errors[t] -= heads[row + 1, t]
        for t in range(errors.size if head.size > 1 else 0):
            error = errors[t] + _FLOOR
            for k in range(1, min(head.size, t + 1)):
                error -= head[k] * precision * errors[np.uint64(t - k)]
            errors[t] = error
        for t in range(errors.size):
            errors[t] *= scale


@compiled
def _whiten(
    work: FloatArray,
    starts: IntArray,
    first: int,
    heads: FloatArray,
    real: FloatArray,
    imaginary: FloatArray,
    decay: ComplexArray,
    lattice: FloatArray,
) -> float:
    """Replace the rows of ``work``, from ``first`` on, by standardised errors; return log det.

    Row 0 of the heads and tails is γ_y, and becomes the recursion's backward sequence. Each other
    row holds the predictions of one row of ``work``, which is zero before its entry in ``starts``.
    The two rows of ``lattice`` receive each step's reflection and the scale of its error.
    """
    lags, terms, turning = heads.shape[1], real.shape[1], imaginary.shape[1] > 0
    head, tail, tail_imaginary = heads[0].copy(), real[0].copy(), imaginary[0].copy()
    cosine, sine = np.zeros(terms), np.zeros(terms)
    for j in range(terms):
        cosine[j], sine[j] = decay[j].real, decay[j].imag
    reflection, logdet, product, active = 0.0, 0.0, 1.0, 0
    for t in range(first, work.shape[1]):
        if not terms and t > first and not t % 8:
            unsettled = 0.0
            for k in range(lags):
                unsettled += abs(heads[0, k])
            if unsettled < 1e-17 * head[0]:
                _whiten_steadily(work, t, head, heads)
                for later in range(t, work.shape[1]):
                    lattice[1, later] = 1 / math.sqrt(head[0])
                return logdet + math.log(product) + (work.shape[1] - t) * math.log(head[0])
        for k in range(lags):
            head[k] -= reflection * heads[0, k]
        for j in range(terms):
            tail[j] -= reflection * real[0, j]
        for j in range(tail_imaginary.size):
            tail_imaginary[j] -= reflection * imaginary[0, j]
        if not head[0] > 0:
            return np.nan
        precision = 1 / head[0]
        scale = math.sqrt(precision)
        lattice[0, t], lattice[1, t] = reflection, scale
        product *= head[0]
        if not 1e-100 < product < 1e100:
            logdet, product = logdet + math.log(product), 1.0
        while active < starts.size and starts[active] <= t:
            active += 1
        for row in range(active + 1):
            if row:
                error = work[row - 1, t] - heads[row, 0] + _FLOOR
                work[row - 1, t] = error * scale
                keep, add = 1.0, error * precision
            else:
                keep, add = 1 - reflection * reflection, _FLOOR - reflection
            for k in range(lags - 1):
                heads[row, k] = keep * heads[row, k + 1] + add * head[k + 1]
            total = 0.0
            if turning:
                for j in range(terms):
                    x = keep * real[row, j] + add * tail[j]
                    y = keep * imaginary[row, j] + add * tail_imaginary[j]
                    total += x
                    real[row, j] = x * cosine[j] - y * sine[j]
                    imaginary[row, j] = x * sine[j] + y * cosine[j]
            else:
                for j in range(terms):
                    x = keep * real[row, j] + add * tail[j]
                    total += x
                    real[row, j] = x * cosine[j]
            heads[row, lags - 1] = total
        reflection = heads[0, 0] * precision
    return logdet + math.log(product)


@compiled
def _spread_links(work: FloatArray, cross: FloatArray, lattice: FloatArray, p: int) -> None:
    """Fill the first p rows of ``work`` with the first p values' covariances with each error.

    Those of the very first value are found in row p − 1. The others are the errors of the same
    sequence, each begun one lag earlier, so Levinson's lattice gives each from the one before.
    """
    n, reflections, scales = work.shape[1], lattice[0], lattice[1]
    forward = np.zeros(n)
    for t in range(p, n):
        work[0, t] = work[p - 1, t]
        forward[t] = work[0, t] / scales[t]
    for i in range(1, p):
        backward = earlier = cross[p - i]
        for t in range(p, n):
            error = earlier - reflections[t] * backward
            backward -= reflections[t] * earlier
            earlier, forward[t] = forward[t], error
            work[i, t] = error * scales[t]


@compiled
def _product(one: FloatArray, other: FloatArray) -> float:
    total = 0.0
    for t in range(one.size):
        total += one[t] * other[t]
    return total


@compiled
def _condition_last(work: FloatArray, starts: IntArray, gamma: FloatArray, p: int) -> float:
    """Replace the first p values by their errors given all of y; return the log det.

    These serve a likelihood as well as those of ``_condition_first``, and cost far less.
    """
    factor, logdet = np.zeros((p, p)), 0.0
    for i in range(p):
        for j in range(i + 1):
            factor[i, j] = gamma[i - j] - _product(work[i, p:], work[j, p:])
    if not cholesky_in_place(factor):
        return np.nan
    for i in range(p):
        logdet += 2 * math.log(factor[i, i])
        for row in range(starts.size):
            errors, begin = work[p + row], max(starts[row], p)
            known = _product(work[i, begin:], errors[begin:]) + _product(factor[i, :i], errors[:i])
            errors[i] = (errors[i] - known) / factor[i, i]
    return logdet


@compiled
def _condition_first(work: FloatArray, gamma: FloatArray, p: int) -> float:
    """Turn errors given y's past into errors given the first p values too; return the log det.

    The first p rows of ``work`` are those values' covariances with each error. What the errors so
    far leave unexplained of the values has the inverse covariance ``inverse``.
    """
    count, n = work.shape[0] - p, work.shape[1]
    factor, root, inverse = np.zeros((p, p)), np.zeros((p, p)), np.zeros((p, p))
    for i in range(p):
        for j in range(p):
            factor[i, j] = gamma[abs(i - j)]
    if not cholesky_in_place(factor):
        return np.nan
    logdet, left = 0.0, np.zeros((count, p))
    for i in range(p):
        logdet += 2 * math.log(factor[i, i])
        for j in range(i + 1):
            total = 1.0 if i == j else 0.0
            for k in range(j, i):
                total -= factor[i, k] * root[k, j]
            root[i, j] = total / factor[i, i]
        for j in range(i + 1):
            for k in range(i + 1):
                inverse[j, k] += root[i, j] * root[i, k]
        for row in range(count):
            left[row, i], total = work[p + row, i], 0.0
            for j in range(i + 1):
                total += root[i, j] * left[row, j]
            work[p + row, i] = total

    link, gain, product = np.zeros(p), np.zeros(p), 1.0
    for t in range(p, n):
        size = 0.0
        for i in range(p):
            link[i] = work[i, t]
            size += abs(link[i])
        if size < 1e-20:
            continue
        variance = 1.0
        for i in range(p):
            total = 0.0
            for j in range(p):
                total += inverse[i, j] * link[j]
            gain[i] = total
            variance -= total * link[i]
        if not variance > 0:
            return np.nan
        precision = 1 / variance
        scale = math.sqrt(precision)
        product *= variance
        if product < 1e-100:
            logdet, product = logdet + math.log(product), 1.0
        for row in range(count):
            error, total = work[p + row, t], 0.0
            for i in range(p):
                total += gain[i] * left[row, i]
                left[row, i] -= link[i] * error
            work[p + row, t] = (error - total) * scale
        for i in range(p):
            for j in range(p):
                inverse[i, j] += gain[i] * gain[j] * precision
    return logdet + math.log(product)


@compiled
def _whitened(
    columns: FloatArray,
    starts: IntArray,
    row: FloatArray,
    polynomials: IntArray,
    memories: FloatArray,
    nodes: Quadrature,
) -> tuple[FloatArray, FloatArray, float]:
    """The p rows of ``_spread_links`` and then y's errors for each column; γ_x; y's log det."""
    minus = int(np.int64(-1))  # a literal would have its own copy of ``multiplied`` compiled
    ar, ma = multiplied(row, polynomials, minus), multiplied(row, polynomials, -minus)
    count, n = columns.shape
    head, cross, tails, gamma = moments(ar, ma, memories, nodes, ar.size)
    p, terms = min(ar.size - 1, n), tails.shape[1]

    work, begins = np.zeros((p + count, n)), np.zeros(p + count, np.int64)
    for i in range(count):
        begins[p + i] = starts[i]
        source, target = columns[i], work[p + i]
        for t in range(n):
            target[t] = source[t]
        for lag in range(1, p + 1):
            coefficient, later, earlier = ar[lag], target[p:], source[p - lag :]
            if coefficient != 0:
                for t in range(n - p):
                    later[t] += coefficient * earlier[t]

    linked = min(p, 1)
    rows, lattice = 1 + linked + count, np.zeros((2, n))
    heads, real = np.zeros((rows, head.size)), np.zeros((rows, terms))
    imaginary = np.zeros((rows, terms if memories.size > 1 else 0))
    # A row of zeros that is predicted to be minus a sequence has that sequence's errors.
    for i in range(1 + linked):
        for k in range(head.size):
            heads[i, k] = -cross[k + p] if i else head[k]
        for j in range(terms):
            weight = -tails[2, j] if i else tails[1, j]
            for _ in range(i * p):
                weight *= nodes.decay[j]
            real[i, j] = weight.real
            if memories.size > 1:
                imaginary[i, j] = weight.imag
    top = p - linked
    logdet = _whiten(work[top:], begins[top:], p, heads, real, imaginary, nodes.decay, lattice)
    if p:
        _spread_links(work, cross, lattice, p)
    return work, gamma, logdet


def innovations(
    columns: FloatArray,
    starts: IntArray,
    row: FloatArray,
    polynomials: IntArray,
    memories: FloatArray,
    nodes: Quadrature,
) -> tuple[FloatArray, float]:
    """The standardised one-step errors of each row of ``columns``, and log det Γ (NaN if singular).

    Each row is zero before its entry in ``starts``, which ascend.
    """
    work, gamma, logdet = _whitened(columns, starts, row, polynomials, memories, nodes)
    if p := len(work) - len(columns):
        logdet += _condition_first(work, gamma, p)
    return work[p:], logdet


@compiled
def factors(
    columns: FloatArray,
    starts: IntArray,
    order: IntArray,
    rows: FloatArray,
    polynomials: IntArray,
    pole_memories: FloatArray,
    nodes: Quadrature,
) -> tuple[FloatArray, FloatArray]:
    """For each row of parameters, the Cholesky factor of X Γ⁻¹ X', and log det Γ.

    X is ``columns[order]``. The determinant is NaN where there is no such process.
    """
    count = len(columns)
    result, logdets = np.zeros((len(rows), count, count)), np.zeros(len(rows))
    for k in range(len(rows)):
        memories, valid = np.zeros(len(pole_memories)), True
        for pole in range(memories.size):
            for j in range(rows.shape[1]):
                memories[pole] += pole_memories[pole, j] * rows[k, j]
            valid = valid and -1.5 < memories[pole] < 0.5
        logdets[k] = np.nan
        if not valid:
            continue
        work, gamma, logdet = _whitened(columns, starts, rows[k], polynomials, memories, nodes)
        p = len(work) - count
        logdet += _condition_last(work, starts, gamma, p)
        for i in range(count):
            for j in range(i + 1):
                begin = max(starts[order[i]], starts[order[j]], p)
                one, other = work[p + order[i]], work[p + order[j]]
                result[k, i, j] = _product(one[:p], other[:p])
                result[k, i, j] += _product(one[begin:], other[begin:])
        if cholesky_in_place(result[k]):
            logdets[k] = logdet
    return result, logdets
