"""What a Gaussian likelihood gets wrong: wild values and short spells of them, and heavy tails."""

import numpy as np
import scipy.fft
from scipy.ndimage import median_filter
from scipy.special import gammaln

from lmcore.accounts import tuning
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import FloatArray, IntArray

_MOST_WILD = 20
_NEIGHBOURS = 15
_LONGEST_SPELL = 4
_WANDERING = 0.2
_OFTEN, _SMALL_COUNT, _SKEWED, _BEYOND_THE_TAIL = 0.2, 20, 2.0, 15
# A first or last value has a neighbour on one side only, so it must leap this many times further
# than any other.
_ABSURD = 10
_TAIL_DEGREES = 4
# Prior weights of Gaussian shocks, of Student's, and of Student's with changing volatility.
_LAWS = np.log([0.6, 0.25, 0.15])
_FORGETTING = 0.9


def innovations(residuals: FloatArray, log_spectrum: FloatArray) -> FloatArray:
    """One-step prediction errors, given the levels' log spectrum at πj/n for j = 1 … n − 1.

    The filter is Kolmogorov's factorisation of the spectrum. The series' mirror image serves as
    its past, as it does in the cosine basis.
    """
    n = residuals.size
    cepstrum = scipy.fft.irfft(np.pad(log_spectrum, 1, mode="edge"), 2 * n)
    cepstrum[0] = cepstrum[n:] = 0
    transform = scipy.fft.rfft(np.concatenate([residuals, residuals[::-1]]))
    transform[0] = 0
    return scipy.fft.irfft(transform * np.exp(-scipy.fft.rfft(cepstrum)), 2 * n)[:n]


def tame_reach(values: FloatArray) -> float:
    """How far from the median a value may lie and still belong to the series' own long tail.

    Floods, wet days and bursts of counts are data. It is zero for a series with no such tail.
    """
    values = values[~np.isnan(values)]
    low, middle, high = np.quantile(values, [0.025, 0.5, 0.975])
    at_floor = max(np.mean(values == end) for end in (values.min(), values.max())) > _OFTEN
    counts = abs(middle) < _SMALL_COUNT and low * high >= 0 and (values == values.round()).all()
    if not (at_floor or counts):
        # The level of a wandering series is often skewed by chance, but its swings are not.
        if max(high - middle, middle - low) < _SKEWED * min(high - middle, middle - low):
            return 0.0
        if np.abs(np.diff(values)).mean() < _WANDERING * np.abs(values - middle).mean():
            return 0.0
        below, above = np.quantile(
            values - median_filter(values, 31, mode="mirror"), [0.025, 0.975]
        )
        if max(above, -below) <= _SKEWED * min(above, -below) or above * below == 0:
            return 0.0
    distances = np.abs(values - middle)
    return float(_BEYOND_THE_TAIL * np.quantile(distances[distances > 0], 0.95, method="lower"))


def wild_spells(levels: FloatArray) -> tuple[IntArray, FloatArray]:
    """Where a series leaps away and is back within a few values, and by how much.

    Such a spell would spoil the fit that ``wild_values`` needs, so this takes none. It measures
    from a running median, which follows a step but not a spell.
    """
    changes = np.diff(levels)
    sizes = np.abs(changes - np.median(changes))
    local = 1.48 * median_filter(sizes, 2 * _NEIGHBOURS + 1, mode="mirror")
    usual = np.maximum(
        np.append(local[0], local), max(np.quantile(sizes, 0.8) / 1.28, sizes.mean() / 2)
    )
    excess = levels - median_filter(levels, 2 * _LONGEST_SPELL + 1, mode="nearest")
    for end, beside in ((0, 1), (-1, -2)):
        if sizes[end] > _ABSURD * sizes[1:-1].max() > 0:
            excess[end], usual[end] = levels[end] - levels[beside], 0
    # With no ordinary changes there is nothing to judge by.
    found = np.flatnonzero((np.abs(excess) > tuning.WILD_SPELL * usual) & (np.median(sizes) > 0))
    found = found[np.argsort(-np.abs(excess[found]), kind="stable")[:_MOST_WILD]]
    return found, excess[found]


def wild_values(
    residuals: FloatArray, log_spectrum: FloatArray, errors: FloatArray, margin: int
) -> tuple[IntArray, FloatArray]:
    """Where values stand alone, far from what both past and future suggest, and by how much.

    A large shock that the series carries forward is not one: it stands out more among the
    prediction ``errors`` (Chang, Tiao and Chen 1988). The first and last ``margin`` values
    have too little on one side to be judged by.
    """
    precision = np.append(0, np.exp(log_spectrum.mean() - log_spectrum))
    weighted = scipy.fft.idct(scipy.fft.dct(residuals) * precision)
    surprise = np.abs(weighted) / np.sqrt(precision.mean())
    # In a turbulent spell a large value is no surprise.
    window = np.ones(2 * _NEIGHBOURS + 1)
    window[_NEIGHBOURS - 1 : _NEIGHBOURS + 2] = 0
    mirrored = np.pad(surprise, _NEIGHBOURS, mode="reflect")
    local = np.convolve(mirrored, window / window.sum(), "valid")
    usual = np.sqrt(np.pi / 2) * np.maximum(local, surprise.mean())
    padded = np.pad(np.abs(errors), 1)
    as_shock = np.maximum(padded[1:-1], padded[2:])
    around = np.pad(surprise, 1)
    peak = (surprise >= around[:-2]) & (surprise >= around[2:])
    found = np.flatnonzero((surprise > tuning.WILD * usual) & (surprise > 0.98 * as_shock) & peak)
    found = found[(found >= margin) & (found < residuals.size - margin)]
    found = found[np.argsort(-surprise[found], kind="stable")[:_MOST_WILD]]
    return found, weighted[found] / precision.mean()


def heavy_tail_gain(errors: FloatArray) -> float:
    """The log Bayes factor of shocks that may be heavy-tailed or clustered, against Gaussian."""
    squares = errors**2 / max(float(np.mean(errors**2)), 1e-300)
    weights = (1 - _FORGETTING) * _FORGETTING ** np.arange(min(60, squares.size))
    volatility = 1 + 0.9 * causal_convolve(weights, np.append(1, squares[:-1]) - 1)
    gaussian = -squares.size * (1 + np.log(2 * np.pi)) / 2
    clustered = _student(squares / volatility) - np.log(volatility).sum() / 2
    laws = np.array([gaussian, _student(squares), clustered])
    return float(np.logaddexp.reduce(_LAWS + laws - gaussian))


def _student(squares: FloatArray) -> float:
    """The log-likelihood under Student's t, with its scale fitted by EM."""
    k, scale = _TAIL_DEGREES, 0.5
    for _ in range(8):
        scale = max(float(np.mean((k + 1) * squares * scale / (k * scale + squares))), 1e-3)
    constant = gammaln((k + 1) / 2) - gammaln(k / 2) - np.log(k * np.pi * scale) / 2
    return float(squares.size * constant - (k + 1) / 2 * np.log1p(squares / (k * scale)).sum())
