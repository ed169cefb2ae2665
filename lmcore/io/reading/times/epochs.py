"""Times as seconds, milliseconds, microseconds or nanoseconds since 1970."""

import numpy as np

from lmcore.io.reading.times.stamps import NOT_A_TIME, Times
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import TIME_DTYPE
from lmcore.timegrid.inference import SECOND

FORMATS = ("unix", "unix-ms", "unix-us", "unix-ns")
# Seconds from 1979 to 2286. A thousand times these is far outside, so a number shows its unit.
_EARLIEST, _LATEST = 3e8, 1e10


def _own_units(values: FloatArray) -> FloatArray:
    """0 for seconds to 3 for nanoseconds, by each number's size; NaN if it is of none of them."""
    with np.errstate(divide="ignore", invalid="ignore"):
        units = np.floor(np.log10(values / _EARLIEST) / 3)
        return np.where((units >= 0) & (units < 4) & (values < _LATEST * 1e3**units), units, np.nan)


def epoch_format(values: FloatArray) -> str | None:
    """The format of finite numbers that could be times since 1970, or before it."""
    low, high = np.quantile(np.abs(values), [0.02, 0.98], method="nearest")
    if not _EARLIEST < high < 1e19:
        return None
    units = _own_units(values)
    if high > 100 * low and np.isfinite(units).all() and np.ptp(values / 1e3**units) < 1e9:
        return "unix-mixed"
    return FORMATS[min(3, int(np.log10(1000 * high / _LATEST) // 3))]


def from_epoch(values: FloatArray, time_format: str) -> Times:
    units = FORMATS.index(time_format) if time_format in FORMATS else _own_units(values)
    ticks = np.round(values * (SECOND / 1e3**units))
    valid = np.abs(ticks) < 1e18
    stamps = np.where(valid, ticks, 0).astype(np.int64).view(TIME_DTYPE)
    return Times.of(np.where(valid, stamps, NOT_A_TIME))
