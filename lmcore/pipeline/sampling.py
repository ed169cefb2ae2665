"""Sub-samples: each series is analysed on each named span, and its d compared between them."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import ndtr

from lmcore.config.stages import SERIES_STAGES
from lmcore.config.study import Study
from lmcore.labelled import concatenate, merged, pvalue_variable, variable
from lmcore.stages.chain import run_stage
from lmcore.stages.summary import summary

DIM = "span"
_EXACT = "exact_local_whittle"


def analyse_samples(
    ingested: xr.Dataset, study: Study, regressors: xr.Dataset | None
) -> xr.Dataset:
    """A row for each series and sample, in that order, with the columns of the summary."""
    parts = list(_summaries(ingested, study, regressors))
    count, rows = ingested.sizes["series"], [part for part, _ in parts]
    for later, (_, (starts, ends)) in enumerate(parts):
        # Each is compared with the last earlier sample that has no value in common with it.
        other = np.full(count, -1)
        for earlier, (_, (before, after)) in enumerate(parts[:later]):
            other[(after < starts) | (ends < before)] = earlier
        rows[later] = merged(rows[later], _comparison(rows, later, other, list(study.samples)))
    order = np.arange(count * len(parts)).reshape(-1, count).T.ravel()
    return concatenate(rows, DIM).isel({DIM: order})


def _summaries(
    ingested: xr.Dataset, study: Study, regressors: xr.Dataset | None
) -> Iterator[tuple[xr.Dataset, np.ndarray]]:
    """With each comes every series' first and last time, or place, as a number."""
    count = ingested.sizes["series"]
    for name in study.samples:
        results, within = {"ingest": ingested}, study.within(name)
        for stage in SERIES_STAGES:
            results[stage] = run_stage(stage, results, within, regressors)
        found, memory = summary(results), results["memory"]
        variables = {"sample": variable([name] * count, "name of the sample"), **found.variables}
        variables = {"sample": variables["sample"], "series": variables["series"]} | variables
        for end, words in (("", "exact local Whittle's d"), ("_se", "its standard error")):
            stored = memory.get(f"estimator_d{end}")
            values = (
                np.full(count, np.nan) if stored is None else stored.sel(estimator=_EXACT).values
            )
            variables[f"d_exact{end}"] = variable(values, words)
        own = {key: xr.Variable(DIM, one.values, one.attrs) for key, one in variables.items()}
        yield merged(own), _ends(results["precheck"])  # type: ignore[arg-type]


def _ends(checked: xr.Dataset) -> np.ndarray:
    ends = np.full((2, checked.sizes["series"]), np.nan)
    for row in np.flatnonzero(checked["status"].values == "ok"):
        places = np.array([0, checked["n"].values[row] - 1])
        times = checked["time"].values[row, places]
        ends[:, row] = (
            places + checked["first_row"].values[row]
            if np.isnat(times[0])
            else times.astype(np.int64)
        )
    return ends


def _comparison(
    rows: list[xr.Dataset], later: int, other: np.ndarray, names: list[str]
) -> dict[str, xr.Variable]:
    def pvalue(name: str) -> np.ndarray:
        d, se = (np.array([one[name + end].values for one in rows]) for end in ("", "_se"))
        theirs = other, np.arange(other.size)
        z = np.abs(d[later] - d[theirs]) / np.hypot(se[later], se[theirs])
        return np.where(other < 0, np.nan, 2 * ndtr(-z))

    null = "the same d as in that sample"
    return {
        "compared_with": variable(
            np.array([*names, ""])[other], "an earlier sample that it does not overlap", DIM
        ),
        "pvalue_equal_d": pvalue_variable(pvalue("d"), null, "over all accounts", DIM),
        "pvalue_equal_d_exact": pvalue_variable(
            pvalue("d_exact"), null, "exact local Whittle", DIM
        ),
    }


def in_order(samples: xr.Dataset, names: list[str]) -> xr.Dataset:
    """The rows of several shards, with the series in this order."""
    place = {name: row for row, name in enumerate(names)}
    return samples.isel(
        {DIM: np.argsort([place[one] for one in samples["series"].values], kind="stable")}
    )
