"""The thin layer between users' arrays and the kernels: labels off on the way in, on going out."""

from lmcore.labelled.inputs import Panel, SeriesLike, as_panel, estimate_each
from lmcore.labelled.results import (
    Variables,
    concatenate,
    normal_quantile,
    padding_for,
    parameter,
    status_variable,
    variable,
)

__all__ = [
    "Panel",
    "SeriesLike",
    "Variables",
    "as_panel",
    "concatenate",
    "estimate_each",
    "normal_quantile",
    "padding_for",
    "parameter",
    "status_variable",
    "variable",
]
