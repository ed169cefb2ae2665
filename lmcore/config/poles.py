"""Settings of the search for cycles."""

from pydantic import Field

from lmcore.config.base import OptionalStageSettings, Periods


class PolesSettings(OptionalStageSettings):
    significance: float = Field(
        0.05,
        gt=0,
        le=0.5,
        description="List a cycle if its p-value, which allows for the search, is below this.",
    )
    max_poles: int = Field(12, ge=1, le=50, description="The most cycles to fit to one series.")
    periods: Periods | None = Field(
        None,
        max_length=50,
        description="Periods known beforehand, in observations, to fit and list in place of a "
        "search. Name each harmonic: [12, 6, 4, 3, 2.4, 2]. [] says that there is no cycle.",
    )
    hidalgo_k: int | None = Field(
        None,
        ge=8,
        description="Frequencies either side for Hidalgo's location of each cycle, a check on "
        "lmcore's own. If unset, 14 for 256 values and 24 for 1,024.",
    )
    hidalgo_m: int | None = Field(
        None,
        ge=8,
        description="Frequencies either side for Hidalgo's d of each cycle. If unset, n^0.7, or "
        "half the distance to zero or another cycle if that is less.",
    )
