"""The calibration study: how often are the accounts, d and the trend right, and how sure?"""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

from lmcore.accounts.account import SURE
from lmcore.config.memory import MemorySettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.labelled import normal_quantile
from lmcore.memory.band import default_bandwidth
from lmcore.memory.whittle import fit_local_whittle
from lmcore.numerics.filters import fractional_difference
from lmcore.numerics.fourier import periodogram
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.types import FloatArray
from lmcore.replication.calibration_brought import mostly_zero_table, overlap_table
from lmcore.replication.calibration_designs import (
    ACCOUNT_DESIGNS,
    DESIGNS,
    HALF_LIFE_DESIGNS,
    TREND_DESIGNS,
    CalibrationDesign,
)
from lmcore.replication.calibration_rivals import RIVAL_DESIGNS
from lmcore.replication.table import ReplicatedTable, mean_with_error
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.poles import poles
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries

TITLE = "Calibration: the accounts, d and the trend on simulated series whose truth is known"
QUICK = 4
FULL = 200
LENGTHS = (100, 300, 1000, 4000)

_HORIZON, _FAR = 10, 2000
_BANDS = ((0.5, 0.7), (0.7, 0.9), (0.9, 1.0))
_ROUTE = (
    "Each series goes through ingest, precheck, poles and memory at the default settings, with no "
    "dates."
)
_ACCOUNTS = (
    f"{_ROUTE} right is the share whose leading account is the true one, and sure means a "
    f"probability of {SURE} or more. width (the median) and coverage are of the interval for d. "
    "Designs on a border between accounts have no sure answer. The outside and held-out designs "
    "are no ARFIMA, and no constant was chosen with the held-out ones in view."
)
_HALF_LIVES = (
    f"{_ROUTE} coverage is that of the half-life, and shock_coverage that of the share of a shock "
    "left after ten steps, to the nearest per cent. Both are of the signal, under any added noise."
)
_BANDS_NOTE = (
    "Over all those designs, the leading accounts in each band of probability: their mean "
    "probability, and the share of them that were right."
)
_TRENDS = f"{_ROUTE} The shares are of 95% intervals; ols is least squares with its usual interval."
_INTERVALS = (
    f"{_ROUTE} wrong is the share marked reliable whose 95% interval misses d, and mc_error is its "
    "Monte Carlo error; width is the median. The lw columns are plain local Whittle at "
    "m = n^0.65, with straight lines through gaps; it has no warnings, so every miss is wrong."
)


def run(replications: int, seed: int = 0) -> list[ReplicatedTable]:
    """Each cell has its own random stream, so it can be rerun."""
    tables = []
    for n in LENGTHS:
        tables += account_tables(n, ACCOUNT_DESIGNS + RIVAL_DESIGNS, replications, seed)
        tables.append(half_life_table(n, HALF_LIFE_DESIGNS, replications, seed))
        tables.append(trend_table(n, TREND_DESIGNS, replications, seed))
        tables.append(interval_table(n, DESIGNS, replications, seed))
    return [*tables, overlap_table(replications, seed), mostly_zero_table(replications, seed)]


def account_tables(
    n: int, designs: Sequence[CalibrationDesign], replications: int, seed: int
) -> list[ReplicatedTable]:
    rows, calls = [], []
    for design, _, found in _cells(n, designs, replications, seed):
        right, given = (
            found["account"].values == design.account,
            found["account_probability"].values,
        )
        low, high = found["d_low"].values, found["d_high"].values
        shares = {
            "right": right,
            "sure_right": right & (given >= SURE),
            "sure_wrong": ~right & (given >= SURE),
            "reliable": found["reliable"].values,
            "coverage": (low <= design.d) & (design.d <= high),
        }
        means = {name: float(share.mean()) for name, share in shares.items()}
        rows.append(_labels(design) | means | {"width": float(np.median(high - low))})
        calls.append(pd.DataFrame({"given": given, "right": right}))
    cells, called = pd.DataFrame(rows), pd.concat(calls)
    groups = cells.drop(columns=["design", "d"]).groupby("group", sort=False, as_index=False).mean()
    cells = pd.concat([cells, groups.assign(design="mean of these")], ignore_index=True)
    bands = []
    for low_end, high_end in _BANDS:
        if len(these := called[called["given"].between(low_end, high_end + 1e-9, "right")]) > 1:
            share, error = mean_with_error(these["right"].to_numpy(dtype=float))
            figures = {"given": these["given"].mean(), "right": share, "mc_error": error}
            bands.append({"band": f"{low_end} to {high_end}", "series": len(these)} | figures)
    return [
        ReplicatedTable(_title("The accounts", n, replications), _ACCOUNTS, cells),
        ReplicatedTable(
            _title("The probabilities", n, replications), _BANDS_NOTE, pd.DataFrame(bands)
        ),
    ]


def half_life_table(
    n: int, designs: Sequence[CalibrationDesign], replications: int, seed: int
) -> ReplicatedTable:
    rows = []
    for design, _, found in _cells(n, designs, replications, seed):
        response = lfilter([1, *design.ma], [1, *np.negative(design.ar)], np.eye(1, _FAR)[0])
        response = fractional_difference(response, -design.d)
        after = int((response <= 0.5).argmax())
        half = after - np.interp(0.5, response[[after, after - 1]], [0, 1]) if after else np.inf
        share = response[_HORIZON]
        at = found.isel(horizon=found["shock_horizon"].values[0].tolist().index(_HORIZON))
        covered = {
            "coverage": (at["half_life_low"] <= half) & (half <= at["half_life_high"]),
            "shock_coverage": (at["shock_left_low"] < share + 0.005)
            & (at["shock_left_high"] > share - 0.005),
        }
        rows.append(
            _labels(design) | {"half_life": half} | {k: float(v.mean()) for k, v in covered.items()}
        )
    return ReplicatedTable(
        _title("The half-life", n, replications), _HALF_LIVES, pd.DataFrame(rows)
    )


def trend_table(
    n: int, designs: Sequence[CalibrationDesign], replications: int, seed: int
) -> ReplicatedTable:
    rows = []
    for design, _, found in _cells(n, designs, replications, seed):
        row, slope = _labels(design), design.rise / (n - 1)
        for prefix, name in (("", "trend"), ("ols_", "trend_least_squares")):
            low, high = found[f"{name}_low"].values, found[f"{name}_high"].values
            row[f"{prefix}coverage"] = float(((low <= slope) & (slope <= high)).mean())
            row[f"{prefix}excludes_zero"] = float((low * high > 0).mean())
        rows.append(row)
    return ReplicatedTable(_title("The trend", n, replications), _TRENDS, pd.DataFrame(rows))


def interval_table(
    n: int, designs: Sequence[CalibrationDesign], replications: int, seed: int
) -> ReplicatedTable:
    rows = [
        _labels(design) | _score(found, design.d) | _plain_whittle(values, design.d)
        for design, values, found in _cells(n, designs, replications, seed)
    ]
    return ReplicatedTable(
        _title("The interval for d", n, replications), _INTERVALS, pd.DataFrame(rows)
    )


def _title(subject: str, n: int, replications: int) -> str:
    return f"{subject}: n = {n:,}, {replications} replications"


def _labels(design: CalibrationDesign) -> dict[str, str | float]:
    return {"group": design.group, "design": design.name, "d": float(design.d)}


def _cells(
    n: int, designs: Sequence[CalibrationDesign], replications: int, seed: int
) -> Iterator[tuple[CalibrationDesign, FloatArray, xr.Dataset]]:
    """Each design with its series and what was found in them."""
    # Small runs send several cells through the stages at once, to share the fixed costs.
    together = max(1, 200 // replications)
    for start in range(0, len(designs), together):
        some = designs[start : start + together]
        draws = [_draw(design, n, replications, seed) for design in some]
        found = headline_of(np.concatenate(draws), replications)
        for k, (design, values) in enumerate(zip(some, draws, strict=True)):
            yield design, values, found.isel(series=slice(k * replications, (k + 1) * replications))


def _draw(design: CalibrationDesign, n: int, size: int, seed: int) -> FloatArray:
    stream = zlib.crc32(f"{design.name} {design.d:g}".encode())
    return design.simulate(n, size, np.random.default_rng([seed, n, stream]))


def headline_of(values: FloatArray, cell_size: int | None = None) -> xr.Dataset:
    """The memory stage's result for each row, by way of the stages before it."""
    # A series' name seeds its gaps, so the names start afresh in each cell.
    size = cell_size or len(values)
    ingested = ingest([GridSeries(str(k % size), row) for k, row in enumerate(values)])
    checked = precheck(ingested, PrecheckSettings())
    return memory(checked, poles(checked, PolesSettings()), MemorySettings(comparators=False))


def _score(found: xr.Dataset, d: float) -> dict[str, float]:
    low, high, reliable = (found[name].values for name in ("d_low", "d_high", "reliable"))
    error, covers = found["d"].values - d, (low <= d) & (d <= high)
    wrong, mc_error = mean_with_error((reliable & ~covers).astype(float))
    return {
        "bias": float(error.mean()),
        "rmse": float(np.sqrt((error**2).mean())),
        "width": float(np.median(high - low)),
        "coverage": float(covers.mean()),
        "reliable": float(reliable.mean()),
        "wrong": wrong,
        "mc_error": mc_error,
    }


def _plain_whittle(values: FloatArray, d: float) -> dict[str, float]:
    m = default_bandwidth(values.shape[1])
    filled = np.array([fill_with_lines(row) for row in values])
    fit = fit_local_whittle(periodogram(filled, m), m)
    error, reach = fit.d - d, normal_quantile(0.95) * fit.se
    return {
        "lw_bias": float(error.mean()),
        "lw_rmse": float(np.sqrt((error**2).mean())),
        "lw_width": float(np.median(2 * reach)),
        "lw_wrong": float((np.abs(error) > reach).mean()),
    }
