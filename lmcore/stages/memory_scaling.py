"""Beside the headline: the Hurst estimators of other fields, and a test that d has changed."""

import numpy as np
import xarray as xr

from lmcore.diagnostics import change
from lmcore.diagnostics.change_date import date_change, describe_change
from lmcore.hurst import detrended, ranges, wavelet
from lmcore.hurst.api import SHORTEST
from lmcore.hurst.scaling import clear_short_memory
from lmcore.labelled import Variables, parameter, variable
from lmcore.numerics.types import FloatArray, IntArray
from lmcore.stages.memory_inputs import Batch

_NAMES = ("dfa", "wavelet", "rescaled_range")
_DATED_BELOW = 0.05


def hurst_table(levels: FloatArray, differences: int) -> xr.Dataset:
    """Each method as its users would run it, on series less their trend and season."""
    if levels.shape[1] < SHORTEST + differences:
        return xr.Dataset()
    short, degree = clear_short_memory(levels), 1 + differences
    dfa = detrended.fit_dfa(levels, short, degree)
    rescaled = ranges.fit_rescaled_range(np.diff(levels, differences))
    fits = (
        dfa,
        wavelet.fit_wavelet(levels, short),
        rescaled._replace(hurst=rescaled.hurst + differences),
    )
    hurst, se, bias, inside = (
        np.column_stack([getattr(fit, name) for fit in fits])
        for name in ("hurst", "se", "bias", "inside")
    )
    dims, along, rows = ("series", "scaling"), ("series", "dfa_window"), len(levels)
    described = parameter(
        "scaling_hurst", "H by each scaling method, if there is no short memory",
        np.where(inside, hurst, np.nan), np.where(inside, se, np.nan), dims=dims, parameter="hurst",
    ) | {
        "scaling_bias": variable(bias, "what the short memory found adds to it", dims),
        "dfa_degree": variable(np.full(rows, degree), "degree of DFA's detrending"),
        "dfa_bent": variable(dfa.bent, "whether DFA's log–log plot is bent"),
        "dfa_scale": variable(np.tile(dfa.scales, (rows, 1)), "length of DFA's window", along),
        "dfa_fluctuation": variable(
            dfa.fluctuation / dfa.fitted[:, :1], "DFA's F, in units of its first fit", along
        ),
        "dfa_fitted": variable(dfa.fitted / dfa.fitted[:, :1], "that curve, from one", along),
    }  # fmt: skip
    return xr.Dataset(described, {"scaling": variable(_NAMES, "name of the method", "scaling")})


def change_in_memory(batch: Batch, accounts: xr.Dataset, level: float) -> Variables:
    """Steps that were found are taken out first, since one would pass for memory on its side."""
    if batch.n < change.SHORTEST:
        return {}
    levels = batch.levels
    if "shift_position" in accounts:
        position: IntArray = accounts["shift_position"].values
        sizes = np.nan_to_num(accounts["shift_size"].values) / batch.scale[:, None]
        levels = levels - np.vecmat(sizes, np.arange(batch.n) >= position[..., None])
    found = change.find_change(levels)
    dated = date_change(levels, found.split, found.pvalue < _DATED_BELOW)
    return describe_change(found, dated, level, prefix="change_")
