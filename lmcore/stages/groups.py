"""Groups: how many cointegrating relations tie a named set of series, and what are they?"""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from lmcore.cointegration.fcvar.analysis import analyse_system
from lmcore.cointegration.fcvar.request import request_for
from lmcore.cointegration.rank import analyse_group
from lmcore.cointegration.results import datasets
from lmcore.cointegration.sample import Options
from lmcore.config.cointegration import CointegrationSettings
from lmcore.diagnostics import qu_group
from lmcore.errors import InputError
from lmcore.labelled import variable
from lmcore.labelled.rows import Record, Rows
from lmcore.memory.band import default_bandwidth
from lmcore.memory.screening import without_trend
from lmcore.numerics.fourier import fourier_frequencies
from lmcore.numerics.types import FloatArray
from lmcore.stages.joint.members import Members
from lmcore.stages.joint.record import analyse_together, describe_span
from lmcore.timegrid import TIME_DTYPE, times_after


def groups(
    checked: xr.Dataset,
    memory: xr.Dataset,
    groups: Mapping[str, Sequence[str]],
    settings: CointegrationSettings,
    poles: xr.Dataset | None = None,
) -> xr.Dataset:
    """A row for each group, in the order given; one that cannot be analysed says why."""

    def analyse(values: FloatArray, names: Sequence[str], options: Options) -> Record:
        record = analyse_group(values, names, options)
        if record["status"] != "ok":
            return record
        record["decisions"] = [
            f"Moved {name} {abs(delay)} steps {'later' if delay > 0 else 'earlier'} before "
            "counting and fitting the relations, to undo a clear delay."
            for name, delay in zip(names, record["delay"], strict=True)
            if delay
        ]
        return _with_fcvar(record | _spurious(values, options), values, names, settings)

    members = Members(checked, memory, poles)
    records: list[Record] = [
        analyse_together(members, names, settings, analyse) | {"name": np.array(names, object)}
        for names in groups.values()
    ]
    for record in records:
        if "fcvar_forecast" in record and "end" in record:
            later = times_after(record["end"], record["frequency"], settings.fcvar_steps)
            record["fcvar_forecast_time"] = later
    rows = Rows(records, "group")
    datasets.group(rows)
    rows.test("pvalue_spurious", qu_group.NULL, qu_group.NAME, statistic=True)
    rows.value("spurious_share", qu_group.SHARE, "member")
    describe_span(rows)
    rows.text("fcvar_status", "ok, or the reason there is no FCVAR")
    datasets.system(rows, "fcvar_")
    rows.value("fcvar_forecast_time", "date of each forecast", "step", dtype=TIME_DTYPE)
    result = rows.dataset()
    labels = variable(np.array(list(groups), dtype=object), "name of the group", "group")
    return result.assign_coords(group=labels)


def _spurious(values: FloatArray, options: Options) -> Record:
    """Cycles and a trend are allowed for. Steps are left in, since they are what is sought."""
    n = values.shape[1]
    m, keep = default_bandwidth(n, qu_group.EXPONENT), np.ones(n // 2, bool)
    for low, high in options.cycles:
        keep &= (fourier_frequencies(n) < low) | (fourier_frequencies(n) > high)
    degree = 1 if options.trend_degree is None else options.trend_degree
    found = qu_group.group_qu(without_trend(values, degree), m, keep=keep)
    return {
        "statistic_spurious": found.statistic,
        "pvalue_spurious": found.pvalue,
        "spurious_share": found.own,
    }


def _with_fcvar(
    record: Record, values: FloatArray, names: Sequence[str], settings: CointegrationSettings
) -> Record:
    if not settings.fcvar:
        return record | {"fcvar_status": "switched off by cointegration.fcvar"}
    on_beta, targets, on_alpha = (
        None if rows is None else [list(row) if isinstance(row, tuple) else row for row in rows]
        for rows in (
            settings.fcvar_restrict_beta,
            settings.fcvar_restrict_values,
            settings.fcvar_restrict_alpha,
        )
    )
    try:
        request = request_for(
            len(values),
            settings.fcvar_rank,
            settings.fcvar_lags,
            b=settings.fcvar_b,
            deterministic=settings.fcvar_deterministic,
            restrict_beta=on_beta if targets is None else (on_beta, targets),
            restrict_alpha=on_alpha,
            steps=settings.fcvar_steps,
            significance=settings.significance,
        )
        found = analyse_system(values, names, request)
    except InputError as error:
        return record | {"fcvar_status": str(error)}
    flags = record.get("flags", {}) | found.pop("flags")
    flags["ranks_differ"] = request.rank is None and found["rank"] != record["rank"]
    lags = "chosen by the Hannan–Quinn criterion" if request.choose_lags else "as set"
    rank = "chosen by trace tests" if request.rank is None else "as set"
    decision = (
        f"Fitted an FCVAR of lag order {found['lags']}, {lags} (cointegration.fcvar_lags), and "
        f"rank {found['rank']}, {rank} (cointegration.fcvar_rank). It allows no trend or step."
    )
    decisions = [*record["decisions"], decision]
    own = {_prefixed(name): value for name, value in found.items()}
    return record | own | {"fcvar_status": "ok", "flags": flags, "decisions": decisions}


def _prefixed(name: str) -> str:
    kind, _, test = name.partition("_")
    return f"{kind}_fcvar_{test}" if kind in ("pvalue", "statistic") else f"fcvar_{name}"
