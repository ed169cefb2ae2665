"""Time zones: days stay as written, and shorter steps go to UTC, which has no daylight saving."""

from dataclasses import replace
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from lmcore.errors import InputError
from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.stamps import Indices, Times
from lmcore.numerics.types import TimeArray
from lmcore.timegrid.inference import HOUR


def resolve_zone(times: Times, groups: list[tuple[str, Indices]], table: SourceTable) -> Times:
    """Times on one clock. ``groups`` are the rows of each series in a stacked table."""
    name = table.settings.time_zone
    if not times.calendar or (times.offsets is None and name is None):
        return times
    zone = _zone(name) if name else None
    steps = np.diff(times.distinct.view(np.int64))
    within_days = bool(steps.size) and np.median(steps) < 20 * HOUR
    if times.offsets is not None:
        utc = times.stamps - times.offsets.view("timedelta64[us]")
        if zone and not within_days:
            local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone).tz_localize(None)
            return replace(times, stamps=local.to_numpy(), offsets=None)
        if not within_days or np.ptp(times.offsets) == 0:
            return replace(times, offsets=None)
    elif zone and within_days:
        utc = times.stamps.copy()
        for rows in [rows for _, rows in groups] or [np.arange(len(utc))]:
            utc[rows] = _to_utc(times.stamps[rows], zone)
        if np.isnat(utc).any():
            skipped = times.stamps[np.isnat(utc).argmax()].astype("datetime64[m]")
            raise InputError(
                f"{table.source}: the clocks in {name} skipped {skipped}, which the file has. "
                "Check read.time_zone; times that ignore daylight saving need none."
            )
    else:
        return times
    note = "Times are given in UTC, so that daylight saving leaves no gap (read.time_zone)."
    ahead = (times.stamps - utc).view(np.int64)
    return replace(times, stamps=utc, offsets=None, ahead=ahead).noting(note)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"read.time_zone={name} is not a time zone. Give a name such as Europe/Paris."
        ) from None


def _to_utc(stamps: TimeArray, zone: ZoneInfo) -> TimeArray:
    """Of an hour that comes twice, the earlier is in summer time."""
    local = pd.DatetimeIndex(stamps)
    summer = ~local.duplicated(keep="first" if stamps[0] <= stamps[-1] else "last")
    return local.tz_localize(zone, ambiguous=summer, nonexistent="NaT").tz_convert(None).to_numpy()
