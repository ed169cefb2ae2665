"""The accounts of a series' persistence: what each says, of which d, and how likely beforehand."""

from typing import NamedTuple


class Account(NamedTuple):
    """``name`` fits after "it has". A model fitted within it has a d from ``low`` to ``high``."""

    name: str
    meaning: str
    prior: float
    low: float
    high: float


SHORT, LONG, UNIT_ROOT = "short_memory", "long_memory", "unit_root"
SHIFTS, ANTIPERSISTENT, ABOVE_ONE = "level_shifts", "antipersistent", "above_one"

# Stored results list the accounts in this order.
ACCOUNTS = {
    SHORT: Account("short memory", "Shocks fade quickly.", 0.27, 0, 0),
    LONG: Account("long memory", "Shocks fade, but slowly.", 0.28, 0, 1),
    UNIT_ROOT: Account(
        "a unit root", "Shocks leave a lasting mark, as in a random walk.", 0.26, 1, 1
    ),
    SHIFTS: Account("level shifts", "The level steps, and between steps shocks fade.", 0.13, 0, 1),
    ANTIPERSISTENT: Account("antipersistence", "Shocks are more than undone.", 0.02, -1, 0),
    ABOVE_ONE: Account(
        "d above 1", "Shocks stay and build up: its rate of change itself wanders.", 0.04, 1, 2.5
    ),
}
MAIN_ACCOUNTS = (SHORT, LONG, UNIT_ROOT, SHIFTS)
LASTING = (UNIT_ROOT, ABOVE_ONE)
# The probability from which an account is called sure.
SURE = 0.75
