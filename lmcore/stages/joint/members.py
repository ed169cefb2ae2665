"""What the stages for pairs and groups share: series side by side, and the record of how."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from lmcore.cointegration.align import Aligned, align
from lmcore.cointegration.results.records import Record
from lmcore.cointegration.sample import FEWEST_VALUES, Options
from lmcore.config.cointegration import CointegrationSettings
from lmcore.diagnostics.season import fit_season, harmonics
from lmcore.errors import InputError
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import GridSeries, format_times, seasonal_periods, step_in_days

_SHORT_OVERLAP = 250
_MANY_GAPS = 0.05


class Members:
    """The checked series by name, read out of their Datasets once for all the pairs of a shard."""

    def __init__(self, checked: xr.Dataset, memory: xr.Dataset | None = None) -> None:
        self._rows = {name: row for row, name in enumerate(checked["series"].values)}
        self._checked = {name: checked[name].values for name in _FROM_PRECHECK}
        self._memory = {} if memory is None else _by_name(memory)

    def _of(self, variable: str, names: Sequence[str]) -> np.ndarray:
        return self._checked[variable][[self._rows[name] for name in names]]

    def aligned(self, names: Sequence[str], settings: CointegrationSettings) -> Aligned:
        """The series as they are analysed: on common dates, less any fixed seasonal pattern.

        The trends that precheck fitted stay in. Each was chosen for one series alone, and taking
        out different things would break a relation that holds between the series as given.
        """
        series = [self._grid_series(name) for name in names]
        together = align(series, settings.aggregate, settings.max_missing)
        lines = self._season(names, together)
        if not lines.size or together.values.shape[1] < FEWEST_VALUES:
            return together
        differences = int(self._of("differences", names).max())
        return replace(
            together, values=together.values - fit_season(together.values, lines, differences)
        )

    def _grid_series(self, name: str) -> GridSeries:
        own = {key: values[self._rows[name]] for key, values in self._checked.items()}
        n, frequency = own["n"], own["frequency"]
        times = None if frequency == "index" else own["time"][:n]
        return GridSeries(name, own["value"][:n], times, frequency, start=int(own["first_row"]))

    def _season(self, names: Sequence[str], together: Aligned) -> FloatArray:
        """The frequencies of every member's pattern: the same are fitted to all."""
        lines = self._of("season_frequency", names)
        if together.aggregated and np.isfinite(lines).any():
            periods, n = seasonal_periods(together.frequency), together.values.shape[1]
            return harmonics([period for period in periods if 3 * period <= n], n)[0]
        return np.unique(lines[np.isfinite(lines)].round(12))

    def options(
        self, names: Sequence[str], frequency: str, settings: CointegrationSettings
    ) -> Options:
        degree = settings.trend_degree
        if degree is None and self._of("trend_degree", names).max() == 2:
            degree = 2
        limits = [np.pi]
        for name, own in zip(names, self._of("frequency", names), strict=True):
            ratio = 1.0 if own == frequency else step_in_days(frequency) / step_in_days(own)
            limits.append(self._memory[name][1] * ratio)
        return Options(
            settings.m,
            settings.psi,
            degree,
            significance=settings.significance,
            highest_frequency=min(limits),
        )

    def reliable(self, names: Sequence[str]) -> bool:
        return all(self._memory[name][0] for name in names)


_FROM_PRECHECK = (
    "value",
    "time",
    "n",
    "frequency",
    "season_frequency",
    "differences",
    "trend_degree",
    "first_row",
)


def _by_name(memory: xr.Dataset) -> dict[str, tuple[bool, float]]:
    """Whether each series' d is reliable, and the frequency at which its cycles begin."""
    onset = np.nan_to_num(memory["cycle_onset"].values, nan=np.inf)
    found = zip(memory["reliable"].values, onset, strict=True)
    return dict(zip(memory["series"].values, found, strict=True))


def analyse_together(
    members: Members,
    names: Sequence[str],
    settings: CointegrationSettings,
    analyse: Callable[[FloatArray, Sequence[str], Options], Record],
) -> Record:
    """Line the series up and analyse them. ``flags`` is a dictionary and ``decisions`` a list."""
    try:
        together = members.aligned(names, settings)
        options = members.options(names, together.frequency, settings)
        record = analyse(together.values, names, options)
    except InputError as error:
        return {"status": str(error), "flags": {}, "decisions": []}
    record |= {"frequency": together.frequency, "n_missing": together.n_missing}
    if together.times is not None:
        record |= {"start": together.times[0], "end": together.times[-1]}
    if record["status"] != "ok":
        return record | {"flags": {}, "decisions": []}
    top = 2 * np.pi * record["m"] / record["n"]
    record["flags"] = {
        "short_overlap": record["n"] < _SHORT_OVERLAP,
        "aggregated": bool(together.aggregated),
        "common_gaps": together.n_missing > _MANY_GAPS * record["n"],
        "member_unreliable": not members.reliable(names),
        "cycle_in_band": top > options.highest_frequency * (1 + 1e-9),
    }
    return record | {"decisions": _decisions(record, together, options, settings)}


def _decisions(
    record: Record, together: Aligned, options: Options, settings: CointegrationSettings
) -> list[str]:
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
            f"Bridged {together.n_missing} gaps with straight lines, in every series alike "
            "(limit: cointegration.max_missing)."
        )
    rule = "n^0.65" if options.highest_frequency >= np.pi else "n^0.65 at most, kept below a cycle"
    why = f": {rule} (cointegration.m)" if settings.m is None else ", as set by cointegration.m"
    lines.append(f"Used the lowest {record['m']} frequencies{why}.")
    trend = ("no trend", "a linear trend", "a quadratic trend")[record["trend_degree"]]
    lines.append(
        f"Allowed each series {trend}, fitted together with the relation, so that trends alone "
        "cannot pass for cointegration (cointegration.trend_degree)."
        if record["trend_degree"]
        else f"Allowed {trend}, as set by cointegration.trend_degree."
    )
    return lines


def finished(record: Record) -> Record:
    """The flags and decisions as text."""
    flags = ";".join(name for name, raised in record["flags"].items() if raised)
    return record | {"flags": flags, "decisions": "\n".join(record["decisions"])}
