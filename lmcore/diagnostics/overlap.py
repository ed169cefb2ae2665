"""Values that overlap: year-on-year changes, and moving sums or means over k periods.

The changes of such a series are (u_t − u_{t−k})/k, so their spectrum vanishes at every harmonic of
the period k (Working 1960; Hansen and Hodrick 1980). The single periods u can be recovered, but for
a fixed pattern of that period.
"""

from collections.abc import Sequence

import numpy as np
import scipy.fft

from lmcore.diagnostics import season
from lmcore.numerics.types import FloatArray, IntArray

USUAL = {
    "annual": (3, 5, 10, 11),
    "quarterly": (4,),
    "monthly": (3, 6, 12),
    "weekly": (4, 13, 52),
    "daily": (7,),
    "business-daily": (5,),
    "hourly": (24,),
    "index": (4, 7, 12),
}
FEWEST_SPANS = 6
# Seasonal adjustment leaves shallow troughs. A sum leaves deep ones, which rounding partly fills.
_SHALLOW, _DEEP = (0.0, 0.2, 0.4, 0.55), (0.7, 0.8, 0.9, 0.97)
_CLEARLY = 3.0
_LAGS = 3


def find_overlap(values: FloatArray, spans: Sequence[int]) -> IntArray:
    """For each row, the span over which it is a moving sum, or 1.

    Its changes are fitted by Whittle's likelihood, as an AR(3) times 1 − θ B^k.
    """
    n = values.shape[1]
    spans = [span for span in spans if FEWEST_SPANS * span <= n]
    if not spans:
        return np.ones(len(values), dtype=np.int64)
    frequencies = np.pi * np.arange(1, n) / n
    changes = np.diff(values)
    power = scipy.fft.dst(changes - changes.mean(axis=1, keepdims=True), type=1) ** 2
    waves = np.cos(np.outer(frequencies, np.arange(_LAGS + 1)))
    lags = np.abs(np.subtract.outer(np.arange(_LAGS + 1), np.arange(_LAGS + 1)))
    scores = np.empty((len(values), len(spans) + 1, len(_SHALLOW + _DEEP)))
    for row, span in enumerate([*spans, 1]):
        turns = 2 * np.cos(span * frequencies)
        for column, root in enumerate(_SHALLOW + _DEEP):
            gain = 1 + root**2 - root * turns
            covariance = ((power / gain) @ waves)[:, lags]
            covariance += (1e-12 * covariance[:, :1, :1] + 1e-200) * np.eye(_LAGS + 1)
            precision = np.linalg.inv(covariance)[:, 0, 0]
            scores[:, row, column] = ((n - 1) * np.log(precision) - np.log(gain).sum()) / 2
    deep = scores[:, :-1, len(_SHALLOW) :].max(axis=2)
    # A span of 1 has only the trough at zero, which added noise leaves too.
    rivals = np.maximum(scores[:, :, : len(_SHALLOW)].max(axis=(1, 2)), scores[:, -1].max(axis=1))
    clear = deep.max(axis=1) > rivals + _CLEARLY
    return np.where(clear, np.array(spans)[deep.argmax(axis=1)], 1)


def single_periods(values: FloatArray, span: int) -> FloatArray:
    """The series with no fixed pattern whose trailing mean over ``span`` periods is ``values``."""
    changes = np.pad(span * np.diff(values), (1, -values.size % span))
    single = values[0] + changes.reshape(-1, span).cumsum(axis=0).ravel()[: values.size]
    return single - season.fit_season(single[None], season.harmonics([span], values.size)[0], 1)[0]
