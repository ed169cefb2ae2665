"""A first look at outliers and abrupt shifts in level. The data are never changed.

The finding has searches of its own (``accounts/shocks.py`` and ``steps.py``), which need a fitted
spectrum. These need none, so they can run before the cycles are known, or with no accounts. They
count any large shock, even one that the series carries forward, and decide nothing of the finding.
"""

import numpy as np

from lmcore.diagnostics.trend import low_frequency_variance, whiten
from lmcore.numerics.band_likelihood import pilot_memory
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

OUTLIER_THRESHOLD = 6.0
SHIFT_THRESHOLD = 5.0
_MOST_SHIFTS = 5
_SHORTEST_REGIME = 0.03
_STATIONARY = 0.45


def outlier_scores(values: FloatArray, d: FloatArray) -> FloatArray:
    """Each value's surprise given the past, in robust standard deviations."""
    residuals = whiten(values - np.median(values, axis=1, keepdims=True), d)
    # One autoregressive term takes up most of the short memory that d leaves.
    residuals -= residuals.mean(axis=1, keepdims=True)
    now, before = residuals[:, 1:], residuals[:, :-1]
    slope = (now * before).sum(axis=1) / np.maximum((residuals**2).sum(axis=1), 1e-300)
    residuals[:, 1:] = now - slope[:, None] * before
    distance = np.abs(residuals - np.median(residuals, axis=1, keepdims=True))
    # The upper quintile stands up to a series that is often unchanged, as the median would not.
    scale = np.maximum(np.quantile(distance, 0.8, axis=1) / 1.2816, distance.mean(axis=1) / 4)
    return distance / np.maximum(scale, 1e-300)[:, None]


def pull_of_outliers(values: FloatArray) -> FloatArray:
    """How far a first estimate of d moves when each row's extreme surprises are trimmed.

    Huge shocks that the series then carries forward leave d alone; short wild spells do not.
    """
    d = pilot_memory(values)
    residuals = whiten(values - np.median(values, axis=1, keepdims=True), d)
    extreme = outlier_scores(values, d) > OUTLIER_THRESHOLD
    ordinary = np.where(extreme, np.median(residuals, axis=1, keepdims=True), residuals)
    return np.abs(pilot_memory(ordinary) - pilot_memory(residuals))


def first_of_runs(marked: BoolArray) -> BoolArray:
    """One wild value upsets the next predictions too, so a run counts once."""
    first = marked.copy()
    for lag in (1, 2):
        first[:, lag:] &= ~marked[:, :-lag]
    return first


def level_shifts(values: FloatArray, d: FloatArray, degree: IntArray) -> IntArray:
    """Where each row's level jumps, beyond a trend of this degree; −1 pads.

    Steps are added one at a time, each where it explains most. A step inflates d, and a large d
    hides a step, so each is judged at the d that remains once it is taken out. Only rows that
    are then stationary count: in a wandering series a jump is just a large shock.
    """
    count, n = values.shape
    positions = np.full((count, _MOST_SHIFTS), -1, dtype=np.int64)
    rows, rest = np.arange(count), values
    for found in range(_MOST_SHIFTS):
        at, size, ratio = _best_step(rest, d, degree[rows])
        d = pilot_memory(rest - size[:, None] * (np.arange(n) >= at[:, None]))
        keep = (d < _STATIONARY) & (ratio > SHIFT_THRESHOLD / 2)
        if keep.any():
            at[keep], size[keep], ratio[keep] = _best_step(rest[keep], d[keep], degree[rows[keep]])
        # A jump that is soon undone is a burst, not a new level.
        keep &= np.abs(positions[rows] - at[:, None]).min(axis=1) >= _margin(n)
        keep &= ratio > SHIFT_THRESHOLD
        without = rest - size[:, None] * (np.arange(n) >= at[:, None])
        rows, rest, d = rows[keep], without[keep], d[keep]
        if not rows.size:
            break
        positions[rows, found] = at[keep]
    for row, step in np.argwhere(positions >= 0):
        positions[row, step] = _redate(values[row], positions[row, step])
    return positions


def _redate(series: FloatArray, at: int) -> int:
    """The least-squares time of a step from the values near it, which no other step disturbs."""
    reach = _margin(series.size)
    near = series[at - reach : at + reach]
    before = np.arange(1, near.size)
    gain = np.cumsum(near - near.mean())[:-1] ** 2 / (before * (near.size - before))
    shift = np.abs(before - reach) <= reach // 2
    return at - reach + int(before[shift][gain[shift].argmax()])


def _margin(n: int) -> int:
    return max(4, int(_SHORTEST_REGIME * n))


def _best_step(
    values: FloatArray, d: FloatArray, degree: IntArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The time, size and t ratio of the step that best fits each row, given its memory."""
    count, n = values.shape
    d = np.clip(d, 0, _STATIONARY)
    powers = deterministic_columns(n, int(degree.max()))
    white = whiten(np.broadcast_to(powers, (count, *powers.shape)), d)
    basis = np.linalg.qr(white.transpose(0, 2, 1)).Q.transpose(0, 2, 1)
    basis = basis * (np.arange(len(powers)) <= degree[:, None])[:, :, None]

    def off_trend(rows: FloatArray) -> FloatArray:
        return rows - np.einsum("sk,skt->st", np.einsum("skt,st->sk", basis, rows), basis)

    residuals = off_trend(whiten(values, d))
    # A whitened step is the whitened level, begun later: one convolution tries every start.
    response = white[:, 0]
    stacked = np.concatenate([residuals[:, None], basis], axis=1)
    products = causal_convolve(response[:, None], stacked[..., ::-1])[..., ::-1]
    norms = np.cumsum(response**2, axis=1)[:, ::-1] - (products[:, 1:] ** 2).sum(axis=1)
    inside = slice(_margin(n), -_margin(n))
    at = (products[:, 0, inside] ** 2 / norms[:, inside]).argmax(axis=1) + _margin(n)

    step = off_trend(whiten((np.arange(n) >= at[:, None]).astype(float), d))
    norm = (step**2).sum(axis=1)
    size = (step * residuals).sum(axis=1) / norm
    squares = (left := residuals - size[:, None] * step) ** 2
    # White's correction, lest one large shock or a turbulent spell pass for a step.
    turbulence = (step**2 * squares).sum(axis=1) / (norm * squares.mean(axis=1) + 1e-300)
    variance = low_frequency_variance(left) * np.maximum(turbulence, 1)
    return at, size, np.abs(size) * np.sqrt(norm / variance)
