"""Precheck: is the series usable, and what must come out of it before its memory is measured?"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from lmcore.config.precheck import PrecheckSettings
from lmcore.diagnostics import disturbances, overlap, season
from lmcore.diagnostics.trend import fit_trend
from lmcore.flags.base import flags_variable
from lmcore.labelled import concatenate, dataset, merged, status_variable, variable
from lmcore.numerics.band_likelihood import differences_for, pilot_memory
from lmcore.numerics.imputation import fill_with_lines, redraw_gaps
from lmcore.numerics.types import BoolArray, FloatArray, IntArray, TimeArray
from lmcore.stages.batching import by_group
from lmcore.stages.usable import Selection, by_local_clock, select
from lmcore.timegrid import (
    TIME_DTYPE,
    describe_period,
    format_times,
    seasonal_periods,
    step_in_days,
)

_GRID = ("series", "position")
_SHORT = 64
_MANY_GAPS = 0.3
_OUTLIERS_LISTED = 20
_CALENDAR_LEVEL = 0.005
# With no dates a season must be beyond doubt, and hold this share of the variance.
_GUESSED_LEVEL, _GUESSED_SHARE = 0.00002, 0.05
_ABOUT_A_YEAR, _WEEKS, _TWICE, _FEW_YEARS = 300, 50, 1.9, 4
_VALUES_AT_ONCE = 250_000


def precheck(ingested: xr.Dataset, settings: PrecheckSettings) -> xr.Dataset:
    """Cut, transform, fill, deseasonalise, detrend and difference each series, saying why."""
    frequencies = ingested["frequency"].values
    rows = zip(
        *(ingested[name].values for name in ("value", "time", "n")), frequencies, strict=True
    )
    selected = [select(value[:n], time[:n], step, settings) for value, time, n, step in rows]
    if "clock" in ingested and settings.season != ():
        selected = list(map(by_local_clock, selected, ingested["clock"].values))

    def check(members: IntArray) -> xr.Dataset:
        batch, seeds = [selected[row] for row in members], ingested["seed"].values[members]
        if batch[0].status != "ok":
            return _refused(batch)
        size, frequency = max(1, _VALUES_AT_ONCE // batch[0].values.size), frequencies[members[0]]
        chunks = (slice(start, start + size) for start in range(0, len(batch), size))
        return concatenate([_adjust(batch[at], seeds[at], frequency, settings) for at in chunks])

    keys = [
        (one.values.size, step) if one.status == "ok" else None
        for one, step in zip(selected, frequencies, strict=True)
    ]
    result = by_group(keys, check)
    width = max(result.sizes["position"], *(one.values.size for one in selected))
    return merged(_as_selected(selected, width, ingested, settings), result)


@dataclass(frozen=True)
class _Parts:
    """What was found in a batch of complete, standardised series."""

    seasonal: FloatArray
    lines: BoolArray
    line_frequency: FloatArray
    line_period: FloatArray
    trend: FloatArray
    degree: IntArray
    d: FloatArray


def _decompose(values: FloatArray, frequency: str, settings: PrecheckSettings) -> _Parts:
    count, n = values.shape
    calendar = seasonal_periods(frequency) if frequency != "index" else season.COMMON_PERIODS
    periods = calendar if settings.season is None else settings.season
    repeats = season.FEWEST_REPEATS if settings.season is None else 2
    # The calendar makes a year a likely season, even if it is seen only twice.
    years = [p for p in calendar if p * step_in_days(frequency) > _ABOUT_A_YEAR and p > _WEEKS]
    seen = [p for p in periods if (_TWICE if p in years else repeats) * p <= n]
    candidates, owners = season.harmonics(seen, n)
    if (
        settings.season is None
        and step_in_days(frequency) < 1
        and (year := max(years, default=0)) in seen
    ):
        # The shape of a day, as in load or temperature, differs between summer and winter.
        beside = season.sidebands(candidates[owners < year], year, n)
        apart = np.abs(beside[:, None] - candidates).min(axis=1) > np.pi / n
        candidates = np.append(candidates, beside[apart])
        owners = np.append(owners, np.full(apart.sum(), year))
    likely = np.isin(candidates, [2 * np.pi / p for p in years if n < _FEW_YEARS * p])
    level = _GUESSED_LEVEL if frequency == "index" else _CALENDAR_LEVEL

    d = pilot_memory(values)
    seasonal = np.zeros_like(values)
    lines = np.full((count, candidates.size), settings.season is not None)
    # A strong pattern distorts the first d, so rows that have one are done a second time.
    pending = np.full(count, candidates.size > 0)
    for _ in range(2):
        differences = differences_for(d)
        for k in np.unique(differences[pending]):
            rows = np.flatnonzero(pending & (differences == k))
            if settings.season is None:
                pvalues = season.line_pvalues(np.diff(values[rows], k), candidates)
                lines[rows] = season.seasonal_lines(pvalues, candidates, owners, level, likely)
            for pattern in np.unique(lines[rows], axis=0):
                same = rows[(lines[rows] == pattern).all(axis=1)]
                seasonal[same] = season.fit_season(values[same], candidates[pattern], k)
            if settings.season is None and frequency == "index":
                own, whole = (np.diff(one[rows], k).var(axis=1) for one in (seasonal, values))
                faint = rows[own < _GUESSED_SHARE * whole]
                lines[faint], seasonal[faint] = False, 0
        if not (changed := pending & lines.any(axis=1)).any():
            break
        d[changed] = pilot_memory(values[changed] - seasonal[changed])
        pending = changed & (differences_for(d) != differences)
    trend, degree, _ = fit_trend(values - seasonal, np.maximum(d, 0), settings.trend)
    return _Parts(seasonal, lines, candidates, owners, trend, degree, d)


def _fill(
    values: FloatArray, seeds: IntArray, frequency: str, settings: PrecheckSettings
) -> FloatArray:
    """Rows with their gaps drawn around the trend and season, which are refitted in turn."""
    missing = np.isnan(values)
    filled = np.array([fill_with_lines(row) for row in values])
    for first in (True, False):
        parts = _decompose(filled, frequency, settings)
        for row, fixed in enumerate(parts.seasonal + parts.trend):
            start = fill_with_lines(values[row] - fixed) if first else filled[row] - fixed
            filled[row] = fixed + redraw_gaps(start, missing[row], int(seeds[row]))
    return filled


def _undo_overlap(values: FloatArray, frequency: str, settings: PrecheckSettings) -> IntArray:
    """The span of each row's sums. Rows with any are replaced by their single periods."""
    missing = np.isnan(values)
    bridged = np.array([fill_with_lines(row) for row in values]) if missing.any() else values
    if settings.overlap == "auto":
        spans = overlap.find_overlap(bridged, overlap.USUAL.get(frequency, ()))
    else:
        spans = np.full(len(values), settings.overlap)
    for row in np.flatnonzero(spans > 1):
        values[row] = overlap.single_periods(bridged[row], spans[row])
    return spans


def _adjust(
    batch: list[Selection], seeds: IntArray, frequency: str, settings: PrecheckSettings
) -> xr.Dataset:
    values = np.stack([one.values for one in batch])
    missing = np.isnan(values)
    centre = np.nanmedian(values, axis=1, keepdims=True)
    scale = np.nanmax(np.abs(values - centre), axis=1, keepdims=True)
    unit = (values - centre) / scale
    spans, gappy = _undo_overlap(unit, frequency, settings), missing.any(axis=1)
    if (drawn := gappy & (spans == 1)).any():
        unit[drawn] = _fill(unit[drawn], seeds[drawn], frequency, settings)

    parts = _decompose(unit, frequency, settings)
    adjusted = unit - parts.seasonal - parts.trend
    differences = differences_for(parts.d)
    if settings.differences is not None:
        differences[:] = settings.differences
    stationary = np.full_like(values, np.nan)
    for k in np.unique(differences):
        rows = differences == k
        stationary[rows, : values.shape[1] - k] = np.diff(adjusted[rows], k) * scale[rows]
    stationary[differences == 0] += centre[differences == 0]

    scores = np.where(missing, 0, disturbances.outlier_scores(adjusted, parts.d))
    outliers = disturbances.first_of_runs(scores > disturbances.OUTLIER_THRESHOLD)
    worst = _largest_positions(scores * outliers)
    shifts = disturbances.level_shifts(adjusted, parts.d, parts.degree)
    flags = {
        "short_series": (~missing).sum(axis=1) < _SHORT,
        "gaps_filled": gappy,
        "many_gaps": missing.mean(axis=1) > _MANY_GAPS,
        "wants_logs": np.array([one.wants_logs for one in batch]),
        "season_removed": parts.lines.any(axis=1),
        "overlapping": spans > 1,
        "outliers": outliers.any(axis=1),
        "rarely_changes": (np.diff(values) == 0).mean(axis=1) >= 0.9,
    }
    decisions = [
        [
            *one.decisions,
            *_overlap_decision(spans[row], frequency, settings),
            *_gap_decision(missing[row] & drawn[row]),
            *_adjustment_decisions(parts, row, frequency, settings),
            *_listed("Extreme values", worst[row], one.times, frequency),
        ]
        for row, one in enumerate(batch)
    ]
    removed = [parts.line_frequency[own] for own in parts.lines]
    for row in np.flatnonzero(spans > 1):
        unseen = season.harmonics([spans[row]], values.shape[1])[0]
        others = np.abs(np.sin(removed[row] * spans[row] / 2)) > 1e-9
        removed[row] = np.append(unseen, removed[row][others])
    lines = np.full((len(batch), max(1, *map(len, removed))), np.nan)
    for line, own in zip(lines, removed, strict=True):
        line[: own.size] = np.sort(own)
    return _findings(
        flags=flags_variable(flags),
        decisions=decisions,
        deterministic=(parts.seasonal + parts.trend) * scale,
        season=parts.seasonal * scale,
        trend=parts.trend * scale,
        filled=np.where(missing | (spans > 1)[:, None], unit * scale + centre, values),
        stationary=stationary,
        trend_degree=parts.degree,
        season_frequency=lines,
        overlap=spans,
        differences=differences,
        n_outliers=outliers.sum(axis=1),
        outlier_position=worst,
        shift_position=shifts[:, : max(1, (shifts >= 0).sum(axis=1).max())],
    )


def _largest_positions(scores: FloatArray) -> IntArray:
    """Where each row's positive scores are, largest first, padded with −1."""
    width = int(np.clip((scores > 0).sum(axis=1).max(), 1, _OUTLIERS_LISTED))
    positions = np.full((len(scores), width), -1, dtype=np.int64)
    for row in np.flatnonzero(scores.any(axis=1)):
        found = np.flatnonzero(scores[row])
        positions[row, : found.size] = found[np.argsort(-scores[row, found])][:width]
    return positions


def _overlap_decision(span: int, frequency: str, settings: PrecheckSettings) -> list[str]:
    if span == 1:
        return []
    why = "its spectrum has the gaps that this leaves" if settings.overlap == "auto" else "as set"
    return [
        f"Took each value to be a sum, mean or change over {describe_period(span, frequency)}, and "
        f"analysed the single periods behind it: {why} (precheck.overlap)."
    ]


def _gap_decision(missing: BoolArray) -> list[str]:
    if not missing.any():
        return []
    return [
        f"Gaps ({missing.sum()}, or {missing.mean():.1%}) were filled, for the periodogram only, "
        "by a draw from a fitted long-memory autoregression (limit: precheck.max_missing)."
    ]


def _adjustment_decisions(
    parts: _Parts, row: int, frequency: str, settings: PrecheckSettings
) -> list[str]:
    """Unless the user sets them, the trend and differences are the memory stage's to decide."""

    def reason(evidence: str) -> str:
        chosen = settings.season is None
        return f": {evidence} (precheck.season)." if chosen else ", as set by precheck.season."

    decisions = []
    if periods := np.unique(parts.line_period[parts.lines[row]]).tolist():
        # Quarters within a monthly pattern are the same pattern.
        whole = [p for p in periods if not any(q > p and q % p == 0 for q in periods)]
        named = " and ".join(describe_period(period, frequency) for period in whole)
        evidence = "its frequencies stand far above their neighbours"
        decisions.append(f"Removed a fixed seasonal pattern of {named}{reason(evidence)}")
    elif parts.line_frequency.size or settings.season is not None:
        evidence = "none is significant"
        decisions.append(f"Removed no fixed seasonal pattern{reason(evidence)}")

    if settings.trend is not None:
        trend = ("no", "a linear", "a quadratic")[settings.trend]
        decisions.append(f"Removed {trend} trend, as set by precheck.trend.")
    if settings.differences is not None:
        taken = ("no differences", "one difference", "two differences")[settings.differences]
        decisions.append(f"Took {taken}, as set by precheck.differences.")
    return decisions


def _listed(what: str, positions: IntArray, times: TimeArray, frequency: str) -> list[str]:
    positions = positions[positions >= 0]
    if not positions.size:
        return []
    shown = np.sort(positions[:5])
    places = format_times(times[shown], frequency)
    if frequency == "index":
        places = [f"observation {position + 1}" for position in shown]
    return [f"{what}: {', '.join(places)}{' and others' if positions.size > 5 else ''}."]


def _findings(
    flags: xr.Variable, decisions: list[list[str]], **arrays: FloatArray | IntArray
) -> xr.Dataset:
    described = {
        "deterministic": ("fitted trend and fixed seasonal pattern, which were removed", _GRID),
        "season": ("the fixed seasonal pattern alone", _GRID),
        "trend": ("the trend alone, with a mean of zero", _GRID),
        "filled": ("the series with a draw in each gap; of sums, the single periods", _GRID),
        "stationary": ("the adjusted series, with gaps filled and differences taken", _GRID),
        "trend_degree": ("degree of the trend removed; 0 for none", "series"),
        "season_frequency": ("frequencies of the sinusoids removed", ("series", "harmonic")),
        "differences": ("differences taken to make the series stationary", "series"),
        "overlap": ("periods that each value sums over; 1 for none", "series"),
        "n_outliers": ("number of outliers, which were left unchanged", "series"),
        "outlier_position": ("positions of the largest outliers", ("series", "outlier")),
        "shift_position": ("a first look at where the level may shift", ("series", "shift")),
    }
    lines = ["\n".join(one) for one in decisions]
    return dataset(
        {name: variable(arrays[name], *described[name]) for name in described}
        | {"flags": flags, "decisions": variable(lines, "choices made and why, one a line")}
    )


def _refused(batch: list[Selection]) -> xr.Dataset:
    count = len(batch)
    blank = np.full((count, max(1, *(one.values.size for one in batch))), np.nan)
    none = np.full(count, -1, dtype=np.int64)
    return _findings(
        flags=flags_variable({"short_series": np.zeros(count, dtype=bool)}),
        decisions=[one.decisions for one in batch],
        deterministic=blank,
        season=blank,
        trend=blank,
        filled=blank,
        stationary=blank,
        trend_degree=none,
        season_frequency=blank[:, :1],
        differences=none,
        overlap=none,
        n_outliers=none,
        outlier_position=none[:, None],
        shift_position=none[:, None],
    )


def _as_selected(
    selected: list[Selection], width: int, ingested: xr.Dataset, settings: PrecheckSettings
) -> xr.Dataset:
    shape = (len(selected), width)
    values, times = np.full(shape, np.nan), np.full(shape, "NaT", dtype=TIME_DTYPE)
    steps = np.full((len(selected), max(1, len(settings.shifts))), -1, dtype=np.int64)
    for row, one in enumerate(selected):
        steps[row, : len(one.shifts)] = one.shifts
        values[row, : one.values.size], times[row, : one.values.size] = one.values, one.times
    lengths = np.array([one.values.size for one in selected], dtype=np.int64)
    return dataset(
        {
            "status": status_variable([one.status for one in selected]),
            "value": variable(values, "the series after its date range and transform", _GRID),
            "time": variable(times, "start of each period", _GRID),
            "n": variable(lengths, "steps from the first value used to the last"),
            "n_missing": variable(lengths - (~np.isnan(values)).sum(axis=1), "gaps among those"),
            "transform": variable([one.transform for one in selected], "transform applied"),
            "known_shift_position": variable(
                steps, "positions of the steps in precheck.shifts", ("series", "known_shift")
            ),
            "trend_set": variable(
                [settings.trend is not None] * len(selected), "whether the user set the trend"
            ),
            "outliers_kept": variable(
                [settings.outliers == "keep"] * len(selected), "whether the user kept every value"
            ),
            "differences_set": variable(
                [settings.differences is not None] * len(selected),
                "whether the user set differences",
            ),
            "first_year": variable(
                1970 + (times[:, 0] - np.datetime64("1970")) / np.timedelta64(31556952, "s"),
                "the first time used, in years",
            ),
            "first_row": variable(
                ingested["first_row"].values + [one.dropped for one in selected],
                "with no time column, rows before the first value used",
            ),
            "frequency": ingested["frequency"].variable.copy(),
            "seed": ingested["seed"].variable.copy(),
        },
        {name: ingested.variables[name] for name in ingested.coords},
    )
