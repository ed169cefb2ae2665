"""The thin layer between users' arrays and the kernels: labels off on the way in, on going out."""

from lmcore.labelled.batches import estimate_each
from lmcore.labelled.fields import as_series
from lmcore.labelled.inputs import Panel, SeriesLike, as_panel, shaped_like
from lmcore.labelled.matching import regressor_table, side_by_side
from lmcore.labelled.results import (
    Variables,
    answer_first,
    concatenate,
    dataset,
    flags_variable,
    interval_ends,
    merged,
    normal_quantile,
    padding_for,
    parameter,
    pvalue_variable,
    status_variable,
    variable,
)
from lmcore.labelled.timeline import index_after

__all__ = [
    "Panel",
    "SeriesLike",
    "Variables",
    "answer_first",
    "as_panel",
    "as_series",
    "concatenate",
    "dataset",
    "estimate_each",
    "flags_variable",
    "index_after",
    "interval_ends",
    "merged",
    "normal_quantile",
    "padding_for",
    "parameter",
    "pvalue_variable",
    "regressor_table",
    "shaped_like",
    "side_by_side",
    "status_variable",
    "variable",
]
