"""Settings of the ARFIMA model."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lmcore.config.base import Names, OneManyOrNone, OneOrMany, OptionalStageSettings, Periods

Lags = Annotated[int, Field(ge=0, le=12)]
RegressorLags = Annotated[
    tuple[Annotated[int, Field(ge=0, le=366)], ...], OneOrMany, Field(min_length=1)
]
SeasonalLags = Annotated[int, Field(ge=0, le=3)]
SeasonalDifferences = Annotated[int, Field(ge=0, le=1)]
SeasonalOrder = tuple[
    SeasonalLags, SeasonalDifferences | None, SeasonalLags, Annotated[int, Field(ge=2, le=366)]
]
_LONGEST_FRACTIONAL_PERIOD = 52
FixedName = Annotated[str, Field(pattern=r"^(d|mean|(ar|ma)[1-9][0-9]?)$")]


class ModelSettings(OptionalStageSettings):
    """Which ARFIMA model is fitted, and how far ahead it forecasts."""

    order: tuple[Lags, Lags] | None = Field(
        None,
        description="The AR and MA orders, as [p, q]. If unset, BIC chooses them within the "
        "leading account. If set, d is estimated and the forecasts are this model's alone.",
    )
    seasonal_order: Annotated[SeasonalOrder | tuple[()], OneManyOrNone] | None = Field(
        None,
        description="Seasonal terms, as [P, D, Q, s]: [0, 1, 1, 12], or [] for none. A D of null "
        "is estimated as a fraction. If unset, BIC chooses them for a series with a calendar.",
    )
    max_order: tuple[Lags, Lags] = Field((2, 2), description="The largest p and q that BIC tries.")
    differences: int | None = Field(
        None,
        ge=0,
        le=2,
        description="Times to difference the series; d less this must lie between -1 and 0.5. "
        "If unset, they follow from the leading account.",
    )
    cycles: Periods | None = Field(
        None,
        max_length=6,
        description="Periods, in observations, that get a Gegenbauer factor: [11], or [] for none. "
        "If unset, the three strongest that the poles stage found.",
    )
    regressors: Names = Field(
        (),
        description="Other series of the data, by name, that explain this one's level. They "
        "are matched on dates, and used as they were read.",
    )
    regressor_lags: RegressorLags | dict[str, RegressorLags] = Field(
        (0,),
        description="The lags at which regressors enter: [0, 1] for all of them, or by name, as "
        "{rain: [0, 1, 2]}.",
    )
    likelihood: Literal["exact", "truncated"] = Field(
        "exact",
        description="truncated estimates d and the ARMA part by Chan and Palma's approximate "
        "likelihood, with no cycles or seasonal terms.",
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
    logs: bool | None = Field(
        None,
        description="Make the forecasts in logs, and undo the log. If unset, this is done for a "
        "positive series unless levels predict its past clearly better.",
    )
    bounds: tuple[float | None, float | None] | None = Field(
        None,
        description="The least and the most that the series can be, as [0, 100] or [0, null]. "
        "Forecasts and their limits stay within them. If unset, a series that has come down to "
        "zero and no further has that floor.",
    )
    rolling_origins: int = Field(
        0,
        ge=0,
        le=1000,
        description="Hold a forecast contest from this many origins in the last third of the "
        "series, against simple forecasts. Each origin is a whole new analysis. 0 skips it.",
    )

    @model_validator(mode="after")
    def _fixed_lags_exist(self) -> Self:
        for name in self.fixed.keys() - {"d", "mean"}:
            if self.order is None or int(name[2:]) > self.order[name[:2] == "ma"]:
                raise ValueError(f"fixed names {name}, so give an order that includes that lag")
        return self

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        low, high = self.bounds or (None, None)
        if low is not None and high is not None and not low < high:
            raise ValueError("give the lower of the bounds first, as in [0, 100]")
        season = self.seasonal_order
        if season and season[1] is None and season[3] > _LONGEST_FRACTIONAL_PERIOD:
            raise ValueError(
                f"a fractional D needs a period of {_LONGEST_FRACTIONAL_PERIOD} or less"
            )
        if self.likelihood == "truncated" and (season or self.cycles or self.fixed):
            raise ValueError(
                "the truncated likelihood takes no seasonal_order, cycles or fixed; remove them, "
                "or use the exact one"
            )
        named = set(self.regressor_lags) if isinstance(self.regressor_lags, dict) else set()
        if self.regressors and (unknown := named - set(self.regressors)):
            raise ValueError(f"regressor_lags names {min(unknown)!r}; add it to regressors")
        if self.logs and (self.regressors or "mean" in self.fixed):
            raise ValueError(
                "logs would change what regressors or a fixed mean stand for; use "
                "precheck.transform: log instead"
            )
        return self

    @property
    def names_a_model(self) -> bool:
        """Whether the user has said enough of the model for the accounts to stand aside."""
        given = self.order is not None or self.differences is not None or bool(self.fixed)
        return given or self.likelihood == "truncated"

    def lags_of(self, regressor: str) -> tuple[int, ...]:
        lags = self.regressor_lags
        return tuple(sorted(set(lags.get(regressor, (0,)) if isinstance(lags, dict) else lags)))
