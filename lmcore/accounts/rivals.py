"""The spectra that are no ARFIMA of low order, and that most often pass for long memory."""

import numpy as np

from lmcore.accounts import tuning
from lmcore.accounts.spectra import Summand, Sums
from lmcore.numerics.types import FloatArray

# A quick part is most often white noise.
_QUICK, _QUICK_WEIGHT = np.array([0, 0.25, 0.5]), np.array([0.5, 0.3, 0.2])


def _crossed(*axes: FloatArray) -> list[FloatArray]:
    return [one.ravel() for one in np.meshgrid(*axes, indexing="ij")]


def _first_order(variance: FloatArray | float, root: FloatArray) -> Summand:
    return Summand(variance * (1 - root**2), np.zeros(root.size), root[:, None])


def _cycle(variance: FloatArray, period: FloatArray, radius: FloatArray) -> Summand:
    first, second = 2 * radius * np.cos(2 * np.pi / period), -(radius**2)
    share = (1 + second) * ((1 - second) ** 2 - first**2) / (1 - second)
    return Summand(variance * share, np.zeros(period.size), np.column_stack([first, second]))


def _memory(d: FloatArray, root: FloatArray | float = 0.0) -> Summand:
    return Summand(np.ones(d.size), d, (root + np.zeros(d.size))[:, None])


def _evenly(d: FloatArray, weight: FloatArray | float = 1.0) -> FloatArray:
    """The weights, made to sum to one at each d."""
    weights, rows = weight + np.zeros(d.size), np.unique(d, return_inverse=True)[1]
    return weights / np.bincount(rows, weights)[rows]


def _slow_roots(n: int, count: int) -> FloatArray:
    return 1 - np.geomspace(0.3, np.clip(tuning.RESOLVED / n, 0.003, 0.05), count)


def _cycles(n: int) -> list[FloatArray]:
    """Periods, radii and variances. A cycle loses a fifth to nine tenths of its swing in a turn."""
    periods = np.geomspace(8, np.clip(n / 6, 12, 120), 20)
    period, decay, variance = _crossed(periods, np.geomspace(0.6, 3.5, 4), np.geomspace(0.3, 40, 9))
    return [variance, period, np.exp(-decay / period)]


def two_scales(n: int, _: FloatArray) -> Sums:
    quick, slow, ratio = _crossed(np.arange(3.0), _slow_roots(n, 10), np.geomspace(0.08, 6, 14))
    which = quick.astype(np.int64)
    weight = _evenly(0 * slow, _QUICK_WEIGHT[which])
    return Sums(n, weight, _first_order(ratio, slow), _first_order(1, _QUICK[which]))


def three_scales(n: int, _: FloatArray) -> Sums:
    ratios = np.geomspace(0.25, 4, 6)
    slow, middle, first, second = _crossed(
        _slow_roots(n, 8)[3:], np.array([0.45, 0.6, 0.75]), ratios, ratios
    )
    parts = _first_order(first, slow), _first_order(second, middle), _first_order(1, 0 * slow)
    return Sums(n, _evenly(0 * slow), *parts)


def cycle_under_noise(n: int, _: FloatArray) -> Sums:
    cycle = _cycle(*_cycles(n))
    return Sums(n, _evenly(cycle.d), cycle, _first_order(1, cycle.d))


def long_autoregressions(n: int, _: FloatArray) -> Sums:
    """Weight spread over many lags: evenly, fading, or as in Corsi's (2009) HAR model."""
    lags = np.arange(1, 23)
    spreads = [(lags <= p) / p for p in (3, 4, 6, 8, 12)]
    spreads += [rate**lags * (lags <= p) for p, rate in ((3, 0.6), (5, 0.7), (12, 0.75))]
    day, week, month = ((lags <= p) / p for p in (1, 5, 22))
    spreads += [a * day + b * week + month for a, b in ((1, 1), (2, 1), (1, 2))]
    table = np.array([one / one.sum() for one in spreads])
    d, row, total = _crossed(
        np.array([0.0, 1.0]), np.arange(len(table) + 0.0), 1 - np.geomspace(0.65, 0.05, 14)
    )
    # Changes that persistent are a d above 1.
    weight = _evenly(d, np.where(d == 1, np.minimum(1, (1 - total) / 0.3) ** 3, 1))
    return Sums(
        n, weight, Summand(np.ones(d.size), d, table[row.astype(np.int64)] * total[:, None])
    )


def walk_and_swings(n: int, _: FloatArray) -> Sums:
    own, root, variance = _crossed(
        np.array([0, 0.35]), 1 - np.geomspace(0.6, 0.08, 7), np.geomspace(1, 60, 10)
    )
    walk = _memory(np.ones(root.size), own)
    return Sums(n, _evenly(walk.d, 1 - own * 2), walk, _first_order(variance, root))


def walk_and_cycle(n: int, _: FloatArray) -> Sums:
    """Clark's (1987) model of output."""
    variance, period, radius = _cycles(n)
    walk = _memory(np.ones(period.size))
    return Sums(n, _evenly(walk.d), walk, _cycle(2 * variance, period, radius))


def memory_under_noise(n: int, grid: FloatArray) -> Sums:
    """The noise equals the memory at a corner frequency."""
    d, quick, corner = _crossed(
        grid[(grid > 0.11) & (grid < 1.3)], np.arange(2.0), np.geomspace(0.03, 6, 20)
    )
    root = 0.5 * quick
    noise = Summand(corner ** (-2 * d) * (1 - root) ** 2, 0 * d, root[:, None])
    # Memory that shows only in the very slowest swings is no different from none.
    signal = (corner * n / (tuning.TELLING * np.pi)) ** (2 * d)
    weight = _evenly(d, 1 - 0.7 * quick) * np.minimum(1, signal / 3) ** 3
    return Sums(n, weight, _memory(d), noise)


def drifting_level(n: int, grid: FloatArray) -> Sums:
    """A level that shifts often and by little (Perron and Qu 2010)."""
    many = np.pi / n * np.geomspace(4, max(8, 2 * np.sqrt(n)), 8)
    d, root, corner = _crossed(grid[np.abs(grid) < 0.11], np.array([0, 0.4, 0.7]), many)
    level = Summand(corner ** (2 - 2 * d) / (1 - root) ** 2, np.ones(d.size), np.zeros((d.size, 1)))
    return Sums(n, _evenly(d, np.exp(-3 * root)), _memory(d, root), level)
