"""The members of pairs and groups: side by side, with what earlier stages found in each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from lmcore.accounts.finding import Finding, Stored
from lmcore.cointegration.align import Aligned, align
from lmcore.cointegration.sample import Options
from lmcore.config.cointegration import CointegrationSettings
from lmcore.diagnostics.season import fit_season, harmonics
from lmcore.labelled.matching import FEWEST_VALUES
from lmcore.numerics.types import FloatArray
from lmcore.timegrid import GridSeries, seasonal_periods, step_in_days

# Leakage from a peak reaches this many Fourier steps, whatever its own width.
_NARROWEST_NOTCH = 1.5


class Members:
    """The checked series by name, read out of their Datasets once for all the pairs of a shard."""

    def __init__(self, checked: xr.Dataset, memory: xr.Dataset, poles: xr.Dataset | None) -> None:
        self._rows = {name: row for row, name in enumerate(checked["series"].values)}
        self._checked = {name: checked[name].values for name in _FROM_PRECHECK}
        self._stored = [memory, checked, poles]
        self._findings: dict[str, Finding] = {}

    def finding(self, name: str) -> Finding:
        if name not in self._findings:
            self._findings[name] = Finding.read(*(_row(stage, name) for stage in self._stored))
        return self._findings[name]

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
        differences = max(self.finding(name).differences for name in names)
        return replace(
            together, values=together.values - fit_season(together.values, lines, differences)
        )

    def _grid_series(self, name: str) -> GridSeries:
        own = {key: values[self._rows[name]] for key, values in self._checked.items()}
        n, frequency = own["n"], own["frequency"]
        times = None if frequency == "index" else own["time"][:n]
        values = own["value"][:n].copy()
        values[list(self.finding(name).outliers)] = np.nan
        return GridSeries(name, values, times, frequency, start=int(own["first_row"]))

    def _season(self, names: Sequence[str], together: Aligned) -> FloatArray:
        """The frequencies of every member's pattern: the same are fitted to all."""
        lines = self._of("season_frequency", names)
        if together.aggregated and np.isfinite(lines).any():
            periods, n = seasonal_periods(together.frequency), together.values.shape[1]
            return harmonics([period for period in periods if 3 * period <= n], n)[0]
        return np.unique(lines[np.isfinite(lines)].round(12))

    def options(
        self, names: Sequence[str], together: Aligned, settings: CointegrationSettings
    ) -> Options:
        degree = settings.trend_degree
        trends = [self.finding(name).trend for name in names]
        if degree is None and any(one.degree == 2 or one.bend_size for one in trends):
            degree = 2
        return Options(
            settings.m,
            settings.psi,
            degree,
            significance=settings.significance,
            cycles=[cycle for name in names for cycle in self._cycles(name, together)],
            steps=[self._steps(name, together) for name in names],
        )

    def _cycles(self, name: str, together: Aligned) -> list[tuple[float, float]]:
        """The frequencies that the series' cycles distort, in radians for each common step."""
        peaks, frequency = self.finding(name).peaks, self._of("frequency", [name])[0]
        ratio = 1.0
        if frequency != together.frequency:
            ratio = step_in_days(together.frequency) / step_in_days(frequency)
        centres, widths = np.reshape([(one.frequency, one.half_width) for one in peaks], (-1, 2)).T
        # A broad peak's flanks are kept, or no low frequency would be left.
        reach = ratio * np.minimum(widths, centres / 4)
        reach = np.maximum(reach, _NARROWEST_NOTCH * 2 * np.pi / together.values.shape[1])
        return list(zip(ratio * centres - reach, ratio * centres + reach, strict=True))

    def _steps(self, name: str, together: Aligned) -> list[int]:
        """The first common row of each new level that the memory stage found or was given."""
        rows = np.array([step.position for step in self.finding(name).steps], dtype=np.int64)
        series = self._grid_series(name)
        if together.times is None or series.times is None:
            return (rows + series.start - together.first_row).tolist()
        times = series.times[rows]
        # A step within a period of a coarser grid shows in that period and in the next.
        places = np.searchsorted(together.times, times, "right") - 1
        return np.union1d(places, np.searchsorted(together.times, times)).tolist()

    def reliable(self, names: Sequence[str]) -> bool:
        return all(self.finding(name).reliable for name in names)


_FROM_PRECHECK = (
    "value",
    "time",
    "n",
    "frequency",
    "season_frequency",
    "first_row",
)


def _row(result: xr.Dataset | None, name: str) -> Stored:
    if result is None or name not in result.indexes["series"]:
        return {}
    row = result.indexes["series"].get_loc(name)
    held = ((str(key), one) for key, one in result.variables.items() if one.dims[:1] == ("series",))
    return {key: one.values[row] for key, one in held}
