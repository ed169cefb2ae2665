"""Series with no randomness in them, which have no memory to estimate."""

import numpy as np

from lmcore.numerics.types import FloatArray, IntArray

_RECURRENCE_ORDER = 6
_RECURRENCE_SPAN = 4000


def exact_pattern(values: FloatArray) -> str:
    """What exact rule one series follows, or "" if it follows none. Gaps are NaN."""
    known = np.flatnonzero(~np.isnan(values))
    size = np.abs(values[known]).max()
    given, values = values, values / size if size else values
    spread = np.ptp(values[known])
    # Rounding in the arithmetic, or in a file written with a dozen digits.
    tolerance = max(16 * np.finfo(float).eps, 1e-10 * spread)
    if spread <= tolerance:
        return "constant"
    rule = _rule(values, known, tolerance)
    # At such a tolerance noise fits any rule, so only one that holds to the last digit counts.
    if rule and tolerance > 1e-3 * spread and not _rule(given - given[known[0]], known, 0):
        return (
            f"lost in rounding: it varies only in the last digits of numbers near {size:.3g}; "
            "subtract that level before saving it"
        )
    return rule


def _rule(values: FloatArray, known: IntArray, tolerance: float) -> str:
    if np.ptp(np.diff(values[known]) / np.diff(known)) <= tolerance:
        return "an exact line"
    if period := _exact_period(values, tolerance):
        return f"an exactly repeating pattern (every {period} observations)"
    if period := _exact_period(np.diff(values), tolerance):
        return f"an exactly repeating pattern (every {period} observations) about an exact line"
    if _follows_recurrence(values[:_RECURRENCE_SPAN], tolerance):
        return "an exact curve, with no random part"
    return ""


def _exact_period(values: FloatArray, tolerance: float) -> int:
    """The shortest period that fits three times and is kept to throughout, or 0."""
    n = values.size
    periods = np.arange(2, n // 3 + 1)
    # A few comparisons rule out nearly every period. The largest changes rule out most where
    # a series is flat for long spells.
    changes = np.nan_to_num(np.abs(np.diff(values)), nan=-1.0)
    telling = np.argpartition(changes, -8)[-8:]
    for t in (*telling, *(telling + 1)):
        partners = t + periods if t < n // 2 else t - periods
        periods = periods[~(np.abs(values[partners] - values[t]) > tolerance)]
        if not periods.size:
            return 0
    for period in periods[:50]:
        mismatch = np.abs(values[period:] - values[:-period])
        if not (mismatch > tolerance).any() and np.isfinite(mismatch).sum() >= n // 8:
            return int(period)
    return 0


def _follows_recurrence(values: FloatArray, tolerance: float) -> bool:
    """Polynomials, exponentials and sinusoids of any period are linear in their own past."""
    windows = np.lib.stride_tricks.sliding_window_view(values, _RECURRENCE_ORDER + 1)
    windows = windows[~np.isnan(windows).any(axis=1)]
    if len(windows) < 3 * _RECURRENCE_ORDER or (np.diff(windows[:, 0]) == 0).mean() > 0.5:
        return False
    singular_values = np.linalg.svd(windows - windows.mean(axis=0), compute_uv=False)
    return bool(singular_values[-1] <= tolerance * np.sqrt(len(windows)) / 4)
