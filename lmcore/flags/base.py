"""A warning that a stage can attach to a series or a pair."""

from dataclasses import dataclass

from lmcore.labelled import flags_variable

__all__ = ["Flag", "flags_variable"]


@dataclass(frozen=True)
class Flag:
    """``meaning`` says what was seen and ``advice`` what to do next, each in plain sentences.

    ``unreliable`` marks a flag under which the interval for the headline d is not to be trusted.
    """

    meaning: str
    advice: str
    unreliable: bool = False
