"""Values that overlap: year-on-year changes, and moving sums or means over k periods.

The changes of such a series are (u_t − u_{t−k})/k, so their spectrum vanishes at every harmonic of
the period k (Working 1960; Hansen and Hodrick 1980). The single periods u can be recovered, but for
a fixed pattern of that period.
"""

from collections.abc import Sequence

import numpy as np
import scipy.fft

from lmcore.diagnostics import season
from lmcore.numerics.types import BoolArray, FloatArray, IntArray

USUAL = {
    "annual": (3, 5, 10, 11),
    "quarterly": (4,),
    "monthly": (3, 6, 12),
    "weekly": (4, 13, 52),
    "daily": (7,),
    "business-daily": (5,),
    "h": (24,),
    "index": (4, 7, 12),
}
FEWEST_SPANS = 6
# Seasonal adjustment leaves shallow troughs. A sum leaves deep ones, which rounding partly fills.
_SHALLOW, _DEEP = (0.0, 0.2, 0.4, 0.55), (0.7, 0.8, 0.9, 0.97)
_TROUGH, _CLEARLY = 0.25, 3.0
_LAGS = 3


def find_overlap(values: FloatArray, spans: Sequence[int]) -> IntArray:
    """For each row, the span over which it is a moving sum, or 1."""
    n = values.shape[1]
    spans = [span for span in spans if FEWEST_SPANS * span <= n]
    frequencies, changes = np.pi * np.arange(1, n) / n, np.diff(values)
    power = scipy.fft.dst(changes - changes.mean(axis=1, keepdims=True), type=1) ** 2 + 1e-200
    troughs = np.array([_has_troughs(power, frequencies, span) for span in spans])
    found = np.ones(len(values), dtype=np.int64)
    for row in np.flatnonzero(troughs.any(axis=0)):
        scores = np.array([_scores(power[row], frequencies, span) for span in (*spans, 1)])
        deep = np.where(troughs[:, row], scores[:-1, len(_SHALLOW) :].max(axis=1), -np.inf)
        # A span of 1 has only the trough at zero, which added noise leaves too.
        if deep.max() > max(scores[:, : len(_SHALLOW)].max(), scores[-1].max()) + _CLEARLY:
            found[row] = spans[deep.argmax()]
    return found


def _has_troughs(power: FloatArray, frequencies: FloatArray, span: int) -> BoolArray:
    """Whether the power near the harmonics is well below that midway between them."""
    depth = np.cos(span * frequencies)
    fast = frequencies * span > np.pi
    near, between = (np.log(power[:, fast & at]).mean(axis=1) for at in (depth > 0.7, depth < 0))
    return near - between < np.log(_TROUGH)


def _scores(power: FloatArray, frequencies: FloatArray, span: int) -> FloatArray:
    """Whittle's log-likelihood of the changes as an AR(3) times 1 − θ B^span, for each θ."""
    roots, lags = np.array(_SHALLOW + _DEEP)[:, None], np.arange(_LAGS + 1)
    gain = 1 + roots**2 - 2 * roots * np.cos(span * frequencies)
    covariance = ((power / gain) @ np.cos(np.outer(frequencies, lags)))[
        :, abs(lags - lags[:, None])
    ]
    covariance += 1e-12 * covariance[:, :1, :1] * np.eye(lags.size)
    return (power.size * np.log(np.linalg.inv(covariance)[:, 0, 0]) - np.log(gain).sum(axis=1)) / 2


def single_periods(values: FloatArray, span: int) -> FloatArray:
    """The series with no fixed pattern whose trailing mean over ``span`` periods is ``values``."""
    changes = np.pad(span * np.diff(values), (1, -values.size % span))
    single = values[0] + changes.reshape(-1, span).cumsum(axis=0).ravel()[: values.size]
    return single - season.fit_season(single[None], season.harmonics([span], values.size)[0], 1)[0]
