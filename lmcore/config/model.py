"""Settings of the ARFIMA model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lmcore.config.base import Names, OptionalStageSettings, Periods

Lags = Annotated[int, Field(ge=0, le=12)]
FixedName = Annotated[str, Field(pattern=r"^(d|mean|(ar|ma)[1-9][0-9]?)$")]


class ModelSettings(OptionalStageSettings):
    """Which ARFIMA model is fitted, and how far ahead it forecasts."""

    order: tuple[Lags, Lags] | None = Field(
        None,
        description="The AR and MA orders, as [p, q]. If unset, BIC chooses them, and chooses "
        "between a fractional d and a plain ARMA or ARIMA model.",
    )
    max_order: tuple[Lags, Lags] = Field((2, 2), description="The largest p and q that BIC tries.")
    differences: int | None = Field(
        None,
        ge=0,
        le=2,
        description="Times to difference the series; d less this must lie between -1 and 0.5. "
        "If unset, the fewest that leave room for d's interval.",
    )
    cycles: Periods | None = Field(
        None,
        max_length=6,
        description="Periods, in observations, that get a Gegenbauer factor: [11], or [] for none. "
        "If unset, the three strongest that the poles stage found.",
    )
    regressors: Names = Field(
        (), description="Other series of the data, by name, that explain this one's level."
    )
    fixed: dict[FixedName, float] = Field(
        {}, description="Values not to estimate, such as {d: 1} or {mean: 0, ar2: 0}."
    )
    restricted: bool = Field(
        True,
        description="Maximise the restricted likelihood, which removes most of the downward bias "
        "in d that estimating the mean and trend causes. false gives plain maximum likelihood.",
    )
    steps: int = Field(24, ge=1, le=10_000, description="Periods to forecast.")
    rolling_origins: int = Field(
        0,
        ge=0,
        le=1000,
        description="Check the forecasts from this many origins in the last third of the series, "
        "against the mean, the random walk and an AR model. 0 skips the check.",
    )

    @model_validator(mode="after")
    def _fixed_lags_exist(self) -> Self:
        for name in self.fixed.keys() - {"d", "mean"}:
            if self.order is None or int(name[2:]) > self.order[name[:2] == "ma"]:
                raise ValueError(f"fixed names {name}, so give an order that includes that lag")
        return self
