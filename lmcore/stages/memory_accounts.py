"""The accounts of each series of a batch, weighed and laid out as the memory stage's variables."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lmcore.accounts import description, prior
from lmcore.accounts.account import ACCOUNTS, LASTING, SHIFTS
from lmcore.accounts.description import Description
from lmcore.accounts.setting import Setting
from lmcore.accounts.steps import Steps
from lmcore.accounts.summary import Reckoning, acceleration, summarise
from lmcore.accounts.weighing import weigh
from lmcore.labelled import (
    Variables,
    dataset,
    interval_ends,
    normal_quantile,
    parameter,
    pvalue_variable,
    variable,
)
from lmcore.numerics.band_likelihood import log_bin_edges, pilot_memory
from lmcore.numerics.bends import Bend
from lmcore.numerics.imputation import gap_inflation
from lmcore.numerics.types import FloatArray, IntArray
from lmcore.stages.memory_inputs import Batch
from lmcore.timegrid import calendar_horizons, format_times

METHOD = "averaged_whittle"
_SPECTRUM_BINS = 150
# Below this probability the steps of the level_shifts account are not worth storing.
_NOTABLE = 0.05
_RIVAL_SHARE, _RIVAL_DISTANCE = 0.25, 0.45


@dataclass(frozen=True)
class Found:
    """All that is kept of one series' posterior. ``levels`` are without the ``outliers``.

    ``steps`` are those of the account of level shifts, and ``bend`` the likeliest in any account.
    """

    finding: Reckoning
    best: Description
    steps: Steps | None
    bend: Bend | None
    explanations: FloatArray
    broad_cycle: float
    acceleration: FloatArray
    setting: Setting
    levels: FloatArray
    outliers: IntArray
    volatility: float


def weigh_batch(batch: Batch, level: float, bare: bool) -> list[Found]:
    inflation = np.ones(len(batch.levels))
    if (gappy := batch["n_missing"] > 0).any():
        share, pilot = batch["n_missing"][gappy] / batch.n, pilot_memory(batch.levels[gappy])
        inflation[gappy] = gap_inflation(share, pilot, batch.n)
    rows = zip(batch.levels, batch.settings, inflation, batch["frequency"], batch.tame, strict=True)
    return [_weigh_one(*row, level, bare) for row in rows]


def _weigh_one(
    levels: FloatArray,
    setting: Setting,
    inflation: float,
    frequency: str,
    tame: float,
    level: float,
    bare: bool,
) -> Found:
    horizons = np.array(list(calendar_horizons(frequency, setting.n).values()), dtype=float)
    weighed = weigh(levels, setting, inflation, level, tame)
    finding = summarise(weighed, horizons, level)
    shifting = (one for one in weighed.blocks if one.prior[prior.ROW[SHIFTS]].any())
    return Found(
        finding,
        description.describe(weighed, finding.account, finding.trend_degree),
        next((one.steps for one in shifting if one.steps), None),
        next((one.bend for one in weighed.blocks if one.bend), None),
        description.explanation_shares(weighed),
        description.broad_cycle(weighed),
        np.full(3, np.nan) if bare else acceleration(weighed, level),
        setting,
        weighed.levels,
        weighed.outliers,
        weighed.volatility,
    )


def estimate(
    name: str,
    long_name: str,
    values: ArrayLike,
    level: float,
    dims: str | tuple[str, ...] = "series",
    **attrs: str,
) -> Variables:
    """From (estimate, low, high) on a last axis, with the standard error that the width implies."""
    centre, low, high = np.moveaxis(np.asarray(values, dtype=float), -1, 0)
    with np.errstate(invalid="ignore"):
        se = (high - low) / (2 * normal_quantile(level))
    se = np.where(np.isfinite(se), se, np.nan)
    interval = low, high
    return parameter(
        name, long_name, centre, se, level=level, interval=interval, dims=dims, **attrs
    )


def _ranged(
    name: str, long_name: str, values: ArrayLike, level: float, dims: tuple[str, ...]
) -> Variables:
    """The same with no standard error, which keeps it out of the table of estimates."""
    centre, low, high = np.moveaxis(np.asarray(values, dtype=float), -1, 0)
    return {name: variable(centre, long_name, dims), **interval_ends(name, low, high, level, dims)}


def _padded(rows: list[np.ndarray], padding: object) -> np.ndarray:
    table = np.full((len(rows), max(1, *map(len, rows)), *rows[0].shape[1:]), padding)
    for row, values in zip(table, rows, strict=True):
        row[: len(values)] = values
    return table


def accounts_dataset(batch: Batch, found: list[Found], level: float) -> xr.Dataset:
    names = np.array(list(ACCOUNTS), dtype=object)
    probability = np.array([one.finding.probability for one in found])
    within = np.array([one.finding.within for one in found])
    rows, leading = np.arange(len(found)), probability.argmax(axis=1)
    stepped = np.where(
        probability[:, [prior.ROW[SHIFTS]]] > _NOTABLE, within[:, prior.ROW[SHIFTS]], np.nan
    )
    by_account = ("series", "accounts")
    variables = {
        "account": variable(names[leading], "the most probable account of the persistence"),
        "account_probability": variable(probability[rows, leading], "its probability"),
        **{
            f"p_{name}": variable(column, f"probability of the account {name}")
            for name, column in zip(names, probability.T, strict=True)
        },
        "p_lasting": variable(
            probability[:, [prior.ROW[name] for name in LASTING]].sum(axis=1),
            "probability that shocks last: a unit root, or d above 1",
        ),
        "p_misfit": variable(
            [one.finding.misfit for one in found], "probability that no listed spectrum fits"
        ),
        "broad_cycle_period": variable(
            [one.broad_cycle for one in found], "period of a loose cycle that the accounts need"
        ),
        "regressors": variable(batch.regressors, "regressors allowed for, joined with ;"),
        "prior": variable(
            [one.setting.priors for one in found], "probability of each account beforehand",
            by_account,
        ),
        **estimate(
            "d_account", "d within the leading account", within[rows, leading], level,
            method="within the leading account", parameter="d",
        ),
        **_ranged("within_d", "d within each account", within, level, by_account),
        "within_trend": variable(
            [one.finding.within_line for one in found],
            "probability of a trend within each account", by_account,
        ),
        "within_bend": variable(
            [one.finding.within_bend for one in found],
            "probability of a trend that bends within each account", by_account,
        ),
        **estimate(
            "d_without_shifts", "d about the level shifts; too low if they are not real",
            stepped, level, method=f"{METHOD}, shifts removed", parameter="d",
        ),
        "d_rival": variable(_rivals(probability, within), "a quite different d that fits as well"),
        "explanation_share": variable(
            [one.explanations for one in found], "posterior weight of each shape of the spectrum",
            ("series", "explanation"),
        ),
        "fit_pvalue": pvalue_variable(
            [one.best.fit_pvalue for one in found], "a spectrum like the best one", "Bartlett"
        ),
        "outlier_position": variable(
            _padded([one.outliers for one in found], -1), "isolated wild values, set aside",
            ("series", "outlier"),
        ),
        **_trend(batch, found, level),
        **_bends(batch, found),
        **_shifts(batch, found, level),
        **_fading(batch, found, level),
        **_spectrum(batch, found),
    }  # fmt: skip
    coords = {
        "accounts": variable(names, "name of the account", "accounts"),
        "explanation": variable(description.explanations(), "shape of the spectrum", "explanation"),
    }
    return dataset(variables, coords)


def _rivals(probability: FloatArray, within: FloatArray) -> FloatArray:
    rows = np.arange(len(probability))
    first, second = np.argsort(-probability, axis=1, kind="stable")[:, :2].T
    apart = np.abs(within[rows, first, 0] - within[rows, second, 0]) > _RIVAL_DISTANCE
    return np.where(
        apart & (probability[rows, second] > _RIVAL_SHARE), within[rows, second, 0], np.nan
    )


def _trend(batch: Batch, found: list[Found], level: float) -> Variables:
    slopes = np.array([one.finding.slope for one in found]) * batch.scale[:, None]
    time = np.arange(batch.n) - (batch.n - 1) / 2
    ordinary = batch.levels @ time / (time @ time)
    residuals = batch.levels - np.outer(ordinary, time)
    se = np.sqrt((residuals**2).sum(axis=1) / ((batch.n - 2) * (time @ time)))
    powers = np.zeros((len(found), 2))
    for row, one in zip(powers, found, strict=True):
        degree = one.finding.trend_degree
        row[:degree] = one.best.regression.sizes[one.best.regression.sizes.size - degree :]
    # The parabola's changes run from -1 to 1 over the record.
    powers[:, 1] /= batch.n - 2
    return {
        "trend_degree": variable(
            [one.finding.trend_degree for one in found], "degree of the leading account's trend"
        ),
        "trend_coefficient": variable(
            powers * batch.scale[:, None],
            "that trend's coefficients on t and t², with t counted from the middle",
            ("series", "power"),
        ),
        **estimate(
            "trend", "slope per observation, allowing for every account", slopes, level,
            method="over all accounts",
        ),
        **_ranged(
            "acceleration", "change in the slope from one observation to the next",
            [one.acceleration for one in found] * batch.scale[:, None], level, ("series",),
        ),
        "trend_pvalue": pvalue_variable(
            [one.finding.slope_pvalue for one in found], "a slope of zero", "over all accounts"
        ),
        **parameter(
            "trend_least_squares", "least-squares slope, as if the values were independent",
            ordinary * batch.scale, se * batch.scale, level=level,
            method="least squares", parameter="trend",
        ),
    }  # fmt: skip


def _bends(batch: Batch, found: list[Found]) -> Variables:
    sizes, times, shapes = np.zeros(len(found)), [], []
    for row, one in enumerate(found):
        bend, degree = one.best.bend, one.finding.trend_degree
        if bend:
            sizes[row] = one.best.regression.sizes[-1 - degree] * batch.scale[row]
        times += place_names(batch, row, np.array([bend.position(batch.n)])) if bend else [""]
        shapes.append("bend" if bend else ("none", "line", "bend")[degree])
    return {
        "trend_shape": variable(shapes, "the leading account's trend: none, line or bend"),
        "bend_time": variable(times, "when that trend bends most"),
        "bend_size": variable(sizes, "standard deviation of that trend about its straight line"),
        "bend_form": variable(
            [one.bend or [np.nan] * 3 for one in found],
            "the likeliest bend's centre and width, as shares of the record, and 1 if it is an S",
            ("series", "bend_part"),
        ),
    }


def _shifts(batch: Batch, found: list[Found], level: float) -> Variables:
    """The known steps and those of the leading account, in order of time."""
    spans, sizes, known, candidates = [], [], [], []
    for one, scale in zip(found, batch.scale, strict=True):
        given = np.array(one.setting.known_steps, dtype=np.int64)
        span = np.tile(given[:, None], 3)
        if steps := one.best.steps:
            span = np.vstack(
                [span, np.column_stack([steps.positions, steps.earliest, steps.latest])]
            )
        order = np.argsort(span[:, 0])
        spans.append(span[order])
        known.append(order < given.size)
        regression = one.best.regression
        sizes.append(scale * np.column_stack([regression.sizes, regression.se])[order])
        notable = one.finding.probability[prior.ROW[SHIFTS]] > _NOTABLE
        candidates.append(one.steps.positions if one.steps and notable else given[:0])
    position, earliest, latest = np.moveaxis(_padded(spans, -1), -1, 0)
    size, se = np.moveaxis(_padded(sizes, np.nan), -1, 0)
    dims = ("series", "shift")
    return {
        "shift_position": variable(position, "first position of each new level", dims),
        **interval_ends("shift_position", earliest, latest, level, dims),
        "shift_known": variable(_padded(known, False), "whether precheck.shifts gave it", dims),
        **parameter("shift_size", "size of each step", size, se, level=level, dims=dims),
        "shift_times": variable(
            [";".join(place_names(batch, row, at)) for row, at in enumerate(position)],
            "when each new level begins, joined with ;",
        ),
        "candidate_shift_position": variable(
            _padded(candidates, -1),
            "steps of the level_shifts account, whether or not it leads",
            ("series", "candidate_shift"),
        ),
    }


def place_names(batch: Batch, row: int, positions: IntArray) -> list[str]:
    """Dates, or with no time column the numbers of the observations as the file has them."""
    positions = positions[positions >= 0]
    if (frequency := batch["frequency"][row]) == "index":
        return [str(at) for at in positions + batch["first_row"][row] + 1]
    return format_times(batch["time"][row, positions], frequency)


def _fading(batch: Batch, found: list[Found], level: float) -> Variables:
    horizons = [calendar_horizons(frequency, batch.n) for frequency in batch["frequency"]]
    dims = ("series", "horizon")
    steps = _padded([np.array(list(one.values())) for one in horizons], -1)
    texts = _padded([np.array(list(one)) for one in horizons], np.array("", dtype=object))
    left = _padded([one.finding.share_left for one in found], np.nan)
    return {
        **estimate(
            "half_life", "observations until half of a shock is gone; infinite if it stays",
            [one.finding.half_life for one in found], level, method="over all accounts",
        ),
        "shock_horizon": variable(steps, "horizons, in observations", dims),
        "shock_horizon_text": variable(texts, "the same in calendar units", dims),
        **_ranged("shock_left", "share of a shock left at each horizon", left, level, dims),
    }  # fmt: skip


def _spectrum(batch: Batch, found: list[Found]) -> Variables:
    """The periodogram and the best spectrum, in logarithmic bins of whole Fourier steps."""
    count = (batch.n - 1) // 2
    edges = 2 * log_bin_edges(count, 1 + np.log(count) / _SPECTRUM_BINS)

    def binned(rows: list[FloatArray]) -> FloatArray:
        return np.add.reduceat(np.array(rows)[:, : edges[-1]], edges[:-1], axis=1) / np.diff(edges)

    frequency = np.exp(binned([np.log(found[0].setting.frequencies)])).repeat(len(found), axis=0)
    with np.errstate(over="ignore", under="ignore"):
        unit = batch.scale[:, None] ** 2
        power = binned([one.best.power for one in found]) * unit
        fitted = binned([one.best.spectrum for one in found]) * unit
    dims = ("series", "bin")
    return {
        "spectrum_frequency": variable(frequency, "centre of each bin, in radians", dims),
        "spectrum_power": variable(power, "mean periodogram of the adjusted series", dims),
        "spectrum_fit": variable(fitted, "the leading account's best spectrum", dims),
    }
