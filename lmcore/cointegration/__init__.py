"""Which series move together, and which leads: phase and fractional cointegration."""

from lmcore.cointegration.api import cointegration_rank, joint_whittle

__all__ = ["cointegration_rank", "joint_whittle"]
