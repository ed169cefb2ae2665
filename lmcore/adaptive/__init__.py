"""Robinson's (2005) adaptive estimate of a fractional model."""

from lmcore.adaptive.api import refine

__all__ = ["refine"]
