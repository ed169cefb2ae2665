"""Semiparametric estimates of the memory parameter d."""

from lmcore.memory.api import (
    adaptive_local_whittle,
    exact_local_whittle,
    local_whittle,
    log_periodogram,
    robust_local_whittle,
    tapered_local_whittle,
)
from lmcore.memory.differencing import fracdiff
from lmcore.memory.mean import estimate_mean
from lmcore.memory.rolling import rolling_memory

__all__ = [
    "adaptive_local_whittle",
    "estimate_mean",
    "exact_local_whittle",
    "fracdiff",
    "local_whittle",
    "log_periodogram",
    "robust_local_whittle",
    "rolling_memory",
    "tapered_local_whittle",
]
