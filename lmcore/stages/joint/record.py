"""Analysing series side by side, with the record of how they were lined up."""

from collections.abc import Callable, Sequence

from lmcore.cointegration.align import Aligned
from lmcore.cointegration.sample import Options
from lmcore.config.cointegration import CointegrationSettings
from lmcore.errors import InputError
from lmcore.labelled.rows import Record, Rows
from lmcore.numerics.types import FloatArray
from lmcore.stages.joint.members import Members
from lmcore.timegrid import TIME_DTYPE, format_times
from lmcore.wording import counted

_SHORT_OVERLAP = 250
_MANY_GAPS = 0.05


def analyse_together(
    members: Members,
    names: Sequence[str],
    settings: CointegrationSettings,
    analyse: Callable[[FloatArray, Sequence[str], Options], Record],
) -> Record:
    """Line the series up and analyse them. ``analyse`` may give a list of ``decisions``."""
    try:
        together = members.aligned(names, settings)
        options = members.options(names, together, settings)
        record = analyse(together.values, names, options)
    except InputError as error:
        return {"status": str(error)}
    record |= {"frequency": together.frequency, "n_missing": together.n_missing}
    if together.times is not None:
        record |= {"time": together.times, "start": together.times[0], "end": together.times[-1]}
    own = record.pop("decisions", [])
    if record["status"] != "ok":
        return record
    reached = any(low <= record["highest_frequency"] for low, _ in options.cycles)
    record["flags"] = record.get("flags", {}) | {
        "short_overlap": record["n"] < _SHORT_OVERLAP,
        "aggregated": bool(together.aggregated),
        "common_gaps": together.n_missing > _MANY_GAPS * record["n"],
        "member_unreliable": not members.reliable(names),
        "cycle_in_band": reached and not record["cycles_skipped"],
    }
    outliers = [
        f"Took {counted(count, 'outlier')} in {name} as missing, as the memory stage did."
        for name in names
        if (count := len(members.finding(name).outliers))
    ]
    lines = [*_lining_up(record, together, settings), *outliers, *_band(record, settings), *own]
    return record | {"decisions": "\n".join(lines)}


def describe_span(rows: Rows) -> None:
    rows.text("frequency", "frequency of the common grid")
    rows.value("start", "first common date", dtype=TIME_DTYPE)
    rows.value("end", "last common date", dtype=TIME_DTYPE)
    rows.text("decisions", "choices made and why, one a line")


def _lining_up(record: Record, together: Aligned, settings: CointegrationSettings) -> list[str]:
    span = "matched by row, as they have no dates"
    if together.times is not None:
        span = "from {} to {}".format(*format_times(together.times[[0, -1]], together.frequency))
    lines = [f"Used the {record['n']} common values, {span}."]
    lines += [
        f"Took the {settings.aggregate} of {name} in each {together.frequency} period, "
        "as set by cointegration.aggregate."
        for name in together.aggregated
    ]
    if together.n_missing:
        lines.append(
            f"Bridged {counted(together.n_missing, 'gap')} with straight lines, in every series "
            "alike (limit: cointegration.max_missing)."
        )
    return lines


def _band(record: Record, settings: CointegrationSettings) -> list[str]:
    why = ": n^0.65 (cointegration.m)" if settings.m is None else ", as set by cointegration.m"
    lines = [f"Used the lowest {record['m']} frequencies{why}."]
    if record["skipped"]:
        skipped = counted(record["skipped"], "frequency", "frequencies")
        lines.append(f"Skipped {skipped} around the cycles found in the series (poles.enabled).")
    if steps := record["shift_position"].size:
        lines.append(
            f"Allowed for {counted(steps, 'level shift')} found in the series or given by "
            "precheck.shifts, so that shifts neither hide a relation nor pass for one."
        )
    trend = ("no trend", "a linear trend", "a quadratic trend")[record["trend_degree"]]
    lines.append(
        f"Allowed each series {trend}, fitted together with the relation, so that trends alone "
        "cannot pass for cointegration (cointegration.trend_degree)."
        if record["trend_degree"]
        else f"Allowed {trend}, as set by cointegration.trend_degree."
    )
    return lines
