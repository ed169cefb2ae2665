"""Settings of the memory stage."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from lmcore.config.base import Settings

AccountName = Literal[
    "short_memory", "long_memory", "unit_root", "level_shifts", "antipersistent", "above_one"
]
Method = Literal[
    "averaged_whittle",
    "local_whittle",
    "local_polynomial_whittle",
    "adaptive_local_whittle",
    "exact_local_whittle",
    "tapered_local_whittle",
    "log_periodogram",
    "local_whittle_with_noise",
    "local_whittle_with_shifts",
]


class MemorySettings(Settings):
    """How the headline d is estimated, and what is shown beside it."""

    method: Method = Field(
        "averaged_whittle",
        description="The estimator behind the headline d. Only the default allows for short "
        "memory in its interval; another is marked unreliable where the two disagree.",
    )
    accounts: bool = Field(
        True,
        description="Weigh short memory, long memory, a unit root and level shifts against each "
        "other. For a very quick screen, turn it off and name an estimator in memory.method.",
    )
    priors: dict[AccountName, Annotated[float, Field(ge=0, le=1)]] = Field(
        {},
        description="Probabilities of the accounts before the data are seen, as in "
        "{long_memory: 0.1, above_one: 0}. Accounts not named share the rest as they do by "
        "default.",
    )
    m: int | None = Field(
        None,
        ge=12,
        description="Fourier frequencies used by every estimator (at most, for the adaptive one), "
        "cut to what a series has. If unset, each takes its own.",
    )
    degree: int = Field(
        1,
        ge=1,
        le=6,
        description="Degree of local polynomial Whittle. Each degree removes more of the bias "
        "from short memory, and widens the interval.",
    )
    variant: Literal["ALPW1", "ALPW2"] = Field(
        "ALPW1",
        description="Andrews and Sun's rule for adaptive local Whittle. ALPW2 caps the degree, and "
        "is more precise unless short memory is strong.",
    )
    undersmooth: bool = Field(
        False,
        description="Give adaptive local Whittle narrower bands, under which its bias vanishes in "
        "long series.",
    )
    noise: bool | None = Field(
        None,
        description="Expect the series to be a signal under noise, as volatility measures are. "
        "If unset, noise is expected after the absolute and squared transforms.",
    )
    comparators: bool = Field(
        True,
        description="Also compute the other estimators of d and H, the Qu, ADF and KPSS tests, the "
        "test of a change in memory and the interval for the mean. Turn it off for a quick "
        "screen; the headline does not change.",
    )
    rolling_window: int | None = Field(
        None,
        ge=64,
        description="Also estimate d in moving windows of this many observations.",
    )

    @field_validator("priors")
    @classmethod
    def _are_probabilities(cls, priors: dict[str, float]) -> dict[str, float]:
        total, every = sum(priors.values()), len(priors) == len(get_args(AccountName))
        if total > 1.005 or (every and total < 0.995):
            raise ValueError(
                f"the priors add up to {total:g}; make them add up to 1, or name fewer"
            )
        return priors

    @model_validator(mode="after")
    def _has_an_estimator(self) -> Self:
        if not self.accounts and self.method == "averaged_whittle":
            raise ValueError("with accounts off, name an estimator, as in method: local_whittle")
        return self
