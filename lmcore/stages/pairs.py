"""Pairs: are two series correlated, are they cointegrated, and which leads?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import xarray as xr

from lmcore.accounts import correlation
from lmcore.accounts.account import SURE
from lmcore.accounts.finding import Finding
from lmcore.cointegration.arguments import checked as checked_options
from lmcore.cointegration.pair import analyse_pair
from lmcore.cointegration.results import datasets
from lmcore.cointegration.sample import Options
from lmcore.cointegration.verdict import NOT_SHOWN, UNEQUAL_MEMORIES
from lmcore.config.cointegration import CointegrationSettings
from lmcore.labelled.rows import Record, Rows
from lmcore.numerics.types import FloatArray
from lmcore.stages.joint.members import Members
from lmcore.stages.joint.record import analyse_together, describe_span
from lmcore.timegrid import TIME_DTYPE

_REMEMBERED = 128
_CORRELATION = {
    **{f"r{end}": f"r{end}" for end in ("", "_low", "_high", "_detrended", "_shocks", "_peak")},
    "peak_lag": "r_lag",
    **{f"pvalue{end}": f"pvalue_r{end}" for end in ("", "_shocks", "_peak")},
}


def pairs(
    checked: xr.Dataset,
    memory: xr.Dataset,
    pairs: Sequence[tuple[str, str]],
    settings: CointegrationSettings,
    poles: xr.Dataset | None = None,
) -> xr.Dataset:
    """A row for each ``(y, x)``, in the order given; one that cannot be analysed says why."""

    # Most pairs of a shard share a member, on the same dates.
    @lru_cache(maxsize=_REMEMBERED)
    def character(values: bytes) -> correlation.Character:
        return correlation.character(np.frombuffer(values))

    def analyse(values: FloatArray, names: Sequence[str], options: Options) -> Record:
        stated = {str(key): value for key, value in settings.fixed.items() if value is not None}
        options = replace(options, fixed=stated, assume_cointegration=settings.assume_cointegration)
        record = analyse_pair(values, names, checked_options(options))
        record |= {"y_value": values[0], "x_value": values[1]}
        if record["status"] == "ok":
            found = correlation.correlate(
                character(values[0].tobytes()), character(values[1].tobytes())
            )
            record |= {stored: found[name] for name, stored in _CORRELATION.items()}
            if record["verdict"] == UNEQUAL_MEMORIES and _alike(*map(members.finding, names)):
                record["verdict"] = NOT_SHOWN
        return record | {"decisions": _decisions(record, options)}

    members = Members(checked, memory, poles)
    records = [
        analyse_together(members, (y, x), settings, analyse) | {"y": y, "x": x} for y, x in pairs
    ]
    rows = Rows(records, "pair")
    datasets.pair(rows)
    describe_span(rows)
    for name, stored in _CORRELATION.items():
        if name in correlation.TESTS:
            rows.test(stored, *correlation.TESTS[name])
        else:
            rows.value(stored, correlation.DESCRIBED[name])
    for side in "yx":
        long_name = f"{side} as analysed: on the common grid, gaps bridged, less any fixed season"
        rows.value(f"{side}_value", long_name, "position")
    rows.value("time", "the common dates", "position", dtype=TIME_DTYPE)
    return rows.dataset()


def _alike(y: Finding, x: Finding) -> bool:
    """The findings outrank the pair's test of equal memory, which short-run dynamics mislead."""
    agree = all(a.d.low <= b.d.value <= a.d.high for a, b in ((y, x), (x, y)))
    return agree and (y.account == x.account != "" or min(y.p_lasting, x.p_lasting) >= SURE)


def _decisions(record: Record, options: Options) -> list[str]:
    if record["status"] != "ok":
        return []
    y, x, lines = record["y"], record["x"], []
    if options.fixed:
        held = " and ".join(f"{name} at {value}" for name, value in options.fixed.items())
        lines.append(f"Held {held}, as set by cointegration.fixed.")
    if options.assume_cointegration:
        lines.append(
            "Fitted Robinson's model as it stands, whatever the test says, as set by "
            "cointegration.assume_cointegration."
        )
    if delay := record["delay"]:
        way = "later" if delay > 0 else "earlier"
        lines.append(f"Moved {x} {abs(delay)} steps {way} before fitting, to undo a clear delay.")
    if record["reversed"]:
        lines.append(
            f"Regressed {x} on {y}, which fits better as the measure of what they share, "
            f"and solved the relation for {y}."
        )
    if record.get("phase_of") == "y" and "beta" not in record:
        lines.append(
            f"Found no cointegration (cointegration.significance), so held β at zero: the phase "
            f"and d_error are those of {y} itself."
        )
    return lines
