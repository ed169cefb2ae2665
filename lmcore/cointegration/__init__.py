"""Which series move together, and which leads: phase and fractional cointegration."""

from lmcore.cointegration.api import cointegration_rank, joint_whittle
from lmcore.cointegration.fcvar.api import fit_fcvar

__all__ = ["cointegration_rank", "fit_fcvar", "joint_whittle"]
