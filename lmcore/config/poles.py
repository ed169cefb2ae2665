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
