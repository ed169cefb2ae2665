"""Earlier runs' forecasts, set against the values that have arrived since."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.config.precheck import UNDONE
from lmcore.stages.changes import Change
from lmcore.timegrid import format_times

COLUMNS = ("series", "made", "step", "time", "forecast", "low", "high", "actual", "error", "inside")
FROM_MODEL = ("series", "forecast", "forecast_low", "forecast_high", "forecast_time")
FROM_PRECHECK = ("n", "first_row", "transform", "frequency")
# A first error of this many half-widths of the band is about three standard errors.
_LEAP = 1.5


def scored(model: xr.Dataset, then: xr.Dataset, now: xr.Dataset, made: str) -> pd.DataFrame:
    """One run's forecasts that now have an outcome. The three have the same series in order.

    ``then`` has that run's ``FROM_PRECHECK``, and ``now`` is the latest result of precheck.
    """
    rows = []
    old, new = ({name: one[name].values for name in FROM_PRECHECK} for one in (then, now))
    comparable = (old["transform"] == new["transform"]) & (old["frequency"] == new["frequency"])
    for row in np.flatnonzero(comparable) if "forecast" in model else ():
        n, frequency = new["n"][row], new["frequency"][row]
        band = np.array([model[name].values[row] for name in FROM_MODEL[1:4]])
        if frequency == "index":
            have = new["first_row"][row] + np.arange(n)
            wanted = old["first_row"][row] + old["n"][row] + np.arange(band.shape[1])
        else:
            have, wanted = now["time"].values[row, :n], model["forecast_time"].values[row]
        steps = np.flatnonzero(np.isin(wanted, have) & ~np.isnan(band[0]))
        actual = now["value"].values[row, have.searchsorted(wanted[steps])]
        actual = UNDONE.get(new["transform"][row], np.asarray)(actual)
        times = (
            (wanted[steps] + 1).astype(str)
            if frequency == "index"
            else format_times(wanted[steps], frequency)
        )
        name = model["series"].values[row]
        rows += [
            (name, made, *cells)
            for cells in zip(steps + 1, times, *band[:, steps], actual, strict=True)
        ]
    table = pd.DataFrame(rows, columns=COLUMNS[:8]).dropna(subset="actual")
    inside = (table["low"] <= table["actual"]) & (table["actual"] <= table["high"])
    return table.assign(error=table["actual"] - table["forecast"], inside=inside)


def surprises(card: pd.DataFrame, last_run: str, before_that: str) -> Iterator[Change]:
    """New values outside the last run's band, and leaps that the next value has confirmed."""
    fresh = card[card["made"] == last_run]
    for row in fresh[~fresh["inside"]].drop_duplicates("series").itertuples():
        side = "above" if row.error > 0 else "below"
        detail = (
            f"{row.actual:.4g} at {row.time} is {side} the band, {row.low:.4g} to {row.high:.4g}."
        )
        yield Change(str(row.series), "outside its band", detail)
    # Forecasts made just after a leap may miss it again, and that is the same news.
    first_steps = card[card["step"] == 1]
    missed = first_steps.groupby("series")["inside"].shift().eq(False)
    again = set(zip(first_steps["series"][missed], first_steps["made"][missed], strict=True))
    recent = card[card["made"].isin([last_run, before_that]) & (card["step"] <= 2)]
    arrived = set(zip(fresh["series"], fresh["time"], strict=True))
    for (name, made), own in recent.groupby(["series", "made"], sort=False):
        if len(own) < 2 or own["inside"].any() or (name, own["time"].iloc[1]) not in arrived:
            continue
        if (name, made) in again:
            continue
        (first, second), reach = own["error"], (own["high"] - own["low"]).iloc[0] / 2
        if abs(first) > _LEAP * reach and second / first > 0.5:
            way, time = "up" if first > 0 else "down", own["time"].iloc[0]
            yield Change(
                str(name),
                "new step",
                f"It leapt {way} by {abs(first):.3g} at {time}, and has stayed there.",
            )
