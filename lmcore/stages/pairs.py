"""Pairs: are two series cointegrated, and which leads?"""

from collections.abc import Sequence

import xarray as xr

from lmcore.cointegration.pair import analyse_pair
from lmcore.cointegration.results.records import PAIR, STAGE, Record, as_dataset
from lmcore.config.cointegration import CointegrationSettings
from lmcore.stages.joint.members import Members, analyse_together, finished

# Newton's steps show how the paper's recipe behaves, and say nothing new about a pair.
_OUTPUTS = {name: out for name, out in (PAIR | STAGE).items() if not name.startswith("newton_")}


def pairs(
    checked: xr.Dataset,
    memory: xr.Dataset,
    pairs: Sequence[tuple[str, str]],
    settings: CointegrationSettings,
) -> xr.Dataset:
    """A row for each ``(y, x)``, in the order given; one that cannot be analysed says why."""
    members = Members(checked, memory)
    records = []
    for y, x in pairs:
        record = analyse_together(members, (y, x), settings, analyse_pair)
        record |= {"y": y, "x": x}
        if record["status"] == "ok":
            record["flags"] |= _flags(record, settings)
            record["decisions"] += _decisions(record)
        records.append(finished(record))
    return as_dataset(records, _OUTPUTS, "pair", level=0.95)


def _flags(record: Record, settings: CointegrationSettings) -> dict[str, bool]:
    cointegrated = record["cointegrated"]
    return {
        "memories_differ": cointegrated and record["pvalue_equal_memory"] < settings.significance,
        "error_nonstationary": cointegrated and record.get("d_error", 0) >= 0.5,
        "weak_evidence": "beta" in record and "beta_reason" in record,
        "error_trends": record.get("error_trends", False),
        "estimates_unsteady": not record.get("steady", True),
        "irregular_fit": "phase_of" not in record,
    }


def _decisions(record: Record) -> list[str]:
    y, x, lines = record["y"], record["x"], []
    if delay := record["delay"]:
        way = "later" if delay > 0 else "earlier"
        lines.append(f"Moved {x} {abs(delay)} steps {way} before fitting, to undo a clear delay.")
    if record["reversed"]:
        lines.append(
            f"Regressed {x} on {y}, which fits better as the measure of what they share, "
            f"and solved the relation for {y}."
        )
    if record.get("phase_of") == "y":
        lines.append(
            f"Found no cointegration (cointegration.significance), so held β at zero: the phase "
            f"and d_error are those of {y} itself."
        )
    return lines
