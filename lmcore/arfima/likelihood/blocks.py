"""A Kalman filter and smoother over blocks of time, for any autocovariances and any gaps, in O(n).

Chan and Palma's (1998) exact state has n elements. But the covariances between past and future,
a Hankel matrix, have a numerical rank of a few dozen. Ho and Kalman's (1966) realisation gives a
state of that size which carries them to rounding, and inside a block they are used as they are.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf

from lmcore.arfima.model.autocovariance import arfima_autocovariance
from lmcore.arfima.model.moments import autocovariance
from lmcore.arfima.model.process import Process
from lmcore.numerics.recursion import largest_inverse_root
from lmcore.numerics.types import BoolArray, FloatArray

_RANK_TOLERANCES = 10.0 ** np.arange(-15, -8)
_GOOD_ENOUGH, _TOO_POOR = 1e-13, 1e-7
_SLOWEST_FILTERED = 0.995


@dataclass(frozen=True)
class BlockModel:
    """block = Z s + ε and next s = A s + η from s = 0, with these second moments of ε and η.

    This is the covariance form: s is the part of the future that is known at no cost, Var η need
    not be positive, and only the covariances of the blocks themselves have a meaning.
    """

    loading: FloatArray
    transition: FloatArray
    block_noise: FloatArray
    cross_noise: FloatArray
    state_noise: FloatArray


def block_model(process: Process, n: int, lags: tuple[int, ...] = ()) -> BlockModel:
    """The model for n values, from zero levels, whose differences at ``lags`` follow a process."""
    cycles, reach = len(process.layout.poles) - 1, process.layout.reach
    # Sums grow within a block and cost digits, so twice-summed series take short ones.
    size = max((32 if len(lags) > 1 else 96 if cycles or n > 100_000 else 64, *lags))
    if n <= 2 * size:
        gamma, empty = covariances(process, n), np.zeros((0, n))
        model = BlockModel(empty.T, empty[:, :0], scipy.linalg.toeplitz(gamma), empty, empty[:, :0])
    else:
        model = _realise(covariances(process, 2 * n + size), n, size, 1 + 2 * cycles, reach)
    for lag in lags:
        model = _summed(model, lag)
    return model


def covariances(process: Process, n: int) -> FloatArray:
    """Where repeated roots nearly cancel, plain filtering keeps digits that a realisation needs."""
    if process.layout.poles[1:] or process.period or process.ar.size < 2:
        return autocovariance(process, n)
    if largest_inverse_root(-process.ar) > _SLOWEST_FILTERED:
        return autocovariance(process, n)
    return arfima_autocovariance(n, process.d, process.ar, process.ma)


def _realise(gamma: FloatArray, n: int, size: int, poles: int, reach: int) -> BlockModel:
    """Factor the Hankel matrix γ(i + j + 1), sampled ever more sparsely at long lags."""
    samples = int((3 + 4 * poles) * np.log2(n)) + 1  # each pole needs two or three states an octave
    lags = np.union1d(
        np.geomspace(1, n, samples).round().astype(int) - 1, range(min(2 * reach + 1, n))
    )
    # Each sample stands for the lags around it, so that truncation is small as an operator.
    weights = np.sqrt(np.gradient(lags))
    sums = lags[:, None] + lags + 1
    values, vectors = np.linalg.eigh(weights[:, None] * gamma[sums] * weights)
    sizes = np.abs(values) / max(np.abs(values).max(), gamma[0])
    kept = np.argsort(-sizes)[: np.count_nonzero(sizes > _RANK_TOLERANCES[0])]
    signs = np.sign(values[kept])[:, None]
    basis = weights[:, None] * vectors[:, kept] / np.sqrt(np.abs(values[kept]))
    loading = gamma[np.arange(1, size + 1)[:, None] + lags] @ basis
    transition = signs * (basis.T @ gamma[sums + size] @ basis)
    cross = signs * loading[::-1].T
    own = scipy.linalg.toeplitz(gamma[:size])

    # The weakest states may be only rounding in γ, and can then explode. Drop them until none does.
    tried = []
    for rank in dict.fromkeys(np.count_nonzero(sizes > limit) for limit in _RANK_TOLERANCES):
        square = transition[:rank, :rank]
        model = BlockModel(loading[:, :rank], square, own, cross[:rank], np.zeros_like(square))
        error = _far_error(model, gamma, n)
        if error < _GOOD_ENOUGH:
            return model
        tried.append((error, model))
    error, model = min(tried, key=lambda attempt: attempt[0])
    if error > _TOO_POOR:
        raise np.linalg.LinAlgError("the autocovariances have lost too many digits")
    return model


def _far_error(model: BlockModel, gamma: FloatArray, n: int) -> float:
    """The largest error in the model's autocorrelations, 1, 2, 4, … blocks apart."""
    size = len(model.loading)
    power, lag, errors = model.transition, size, []
    with np.errstate(over="ignore", invalid="ignore"):
        while lag < n:
            implied = model.loading @ (power @ model.cross_noise[:, -1])
            errors.append(implied - gamma[lag + 1 : lag + size + 1])
            power, lag = power @ power, 2 * lag
    return float(np.nan_to_num(np.abs(errors).max(), nan=np.inf, posinf=np.inf)) / gamma[0]


def _summed(model: BlockModel, lag: int) -> BlockModel:
    """The model of the running sum of every ``lag``-th value. Its state gains the last levels."""
    times = np.arange(len(model.loading))
    lag = min(lag, times.size)
    summing = np.tril((times[:, None] - times) % lag == 0).astype(float)
    loading = np.hstack([summing @ model.loading, times[:, None] % lag == np.arange(lag)])
    transition = np.vstack([np.pad(model.transition, ((0, 0), (0, lag))), loading[-lag:]])
    block_noise = summing @ model.block_noise @ summing.T
    cross_noise = np.vstack([model.cross_noise @ summing.T, block_noise[-lag:]])
    state_noise = np.pad(model.state_noise, (0, len(transition) - len(model.transition)))
    state_noise[:, -lag:], state_noise[-lag:] = cross_noise[:, -lag:], cross_noise[:, -lag:].T
    return BlockModel(loading, transition, block_noise, cross_noise, state_noise)


@dataclass(frozen=True)
class _Step:
    """One block, given all before it. ``errors`` are its standardised innovations."""

    start: int
    seen: BoolArray
    factor: FloatArray
    errors: FloatArray
    gain: FloatArray
    mean: FloatArray
    covariance: FloatArray
    cross: FloatArray


def _filter(model: BlockModel, columns: FloatArray, observed: BoolArray) -> Iterator[_Step]:
    size, rank = model.loading.shape
    count, n = columns.shape
    both = np.vstack([model.loading, model.transition])
    noise = np.block(
        [[model.block_noise, model.cross_noise.T], [model.cross_noise, model.state_noise]]
    )
    padded = np.pad(observed, (0, -n % size))
    state, variance = np.zeros((rank, count)), np.zeros((rank, rank))
    for start in range(0, n, size):
        seen = padded[start : start + size]
        rows = slice(0, size) if seen.all() else np.flatnonzero(seen)
        mean, joint = both @ state, both @ variance @ both.T + noise
        factor, failed = dpotrf(joint[rows][:, rows], lower=1)
        if failed:
            raise np.linalg.LinAlgError("the covariance is singular to working precision")
        surprise = columns[:, start : start + size][:, rows] - mean[rows].T
        solved = _whiten(factor, np.vstack([joint[size:, rows], surprise]))
        gain, errors = solved[:rank], solved[rank:]
        yield _Step(
            start, seen, factor, errors, gain, mean[:size], joint[:size, :size], joint[size:, :size]
        )
        state = mean[size:] + gain @ errors.T
        variance = joint[size:, size:] - gain @ gain.T
        variance = (variance + variance.T) / 2


def _whiten(factor: FloatArray, rows: FloatArray) -> FloatArray:
    """Each row times the inverse of the transposed Cholesky factor."""
    return dtrsm(1.0, factor, rows, side=1, lower=1, trans_a=1) if rows.size else rows


def innovations(
    model: BlockModel, columns: FloatArray, observed: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Each column's standardised one-step errors at the observed times, and their scales."""
    parts = [(s.errors, s.factor.diagonal().copy()) for s in _filter(model, columns, observed)]
    return np.hstack([errors for errors, _ in parts]), np.hstack([scale for _, scale in parts])


@dataclass(frozen=True)
class Smoothed:
    """The innovations, and each column's best prediction at the unobserved times."""

    errors: FloatArray
    scales: FloatArray
    mean: FloatArray
    variance: FloatArray


def smooth(model: BlockModel, columns: FloatArray, observed: BoolArray) -> Smoothed:
    """The filter, then the backward pass of de Jong's (1989) fixed-interval smoother."""
    errors, scales = [], []
    history: list[tuple[FloatArray, ...]] = []
    for step in _filter(model, columns, observed):
        errors.append(step.errors)
        scales.append(step.factor.diagonal().copy())
        gaps = np.flatnonzero(~observed[step.start : step.start + step.seen.size])
        if not (gaps.size or history):
            continue
        weights = _whiten(step.factor, step.covariance[gaps][:, step.seen])
        mean = step.mean[gaps] + weights @ step.errors.T
        variance = step.covariance[gaps, gaps] - (weights**2).sum(axis=1)
        link = step.cross[:, gaps] - step.gain @ weights.T
        loading = _whiten(step.factor, model.loading[step.seen].T)
        onward = model.transition - step.gain @ loading.T
        history.append((mean, variance, link, loading @ step.errors.T, loading @ loading.T, onward))

    rank = len(model.transition)
    score, precision = np.zeros((rank, len(columns))), np.zeros((rank, rank))
    means, variances = [np.zeros((0, len(columns)))], [np.zeros(0)]
    while history:
        mean, variance, link, own_score, own_precision, onward = history.pop()
        means.append(mean + link.T @ score)
        variances.append(variance - (link * (precision @ link)).sum(axis=0))
        score = own_score + onward.T @ score
        precision = own_precision + onward.T @ precision @ onward
    return Smoothed(
        np.hstack(errors), np.hstack(scales), np.vstack(means[::-1]).T, np.hstack(variances[::-1])
    )
