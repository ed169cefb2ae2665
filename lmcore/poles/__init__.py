"""Cycles: whether there are any, where, and of what kind."""

from lmcore.poles.api import find_poles, hidalgo_pole

__all__ = ["find_poles", "hidalgo_pole"]
