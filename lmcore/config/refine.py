"""Settings of the adaptive step."""

from typing import Annotated, Literal

from pydantic import Field

from lmcore.config.base import OneManyOrNone, OptionalStageSettings


class RefineSettings(OptionalStageSettings):
    """How the shape of the shocks' distribution is used to sharpen the model's estimates."""

    score: Literal["bounded", "polynomial", "t", "logistic", "huber", "gaussian"] = Field(
        "bounded",
        description="bounded or polynomial learn the shape from the residuals, by a series in "
        "s/√(1 + s²) or in s. t and logistic assume that density; huber and gaussian are fixed.",
    )
    terms: int | None = Field(
        None,
        ge=1,
        le=12,
        description="Length of that series, for bounded and polynomial. If unset, 1 to 4 or the "
        "Gaussian score, whichever does best on residuals left out of its fit.",
    )
    volatility: bool | Literal["auto"] = Field(
        "auto",
        description="Give less weight to the shocks of turbulent spells. auto and true do so where "
        "the variance changes; auto leaves Robinson's own start and steps as they are.",
    )
    extra_lag: bool = Field(
        True,
        description="Test for one more AR lag than the model has, and add it if found at 5%. The "
        "interval for d then spans both models; for fractional noise it does so from 30%.",
    )
    steps: int | None = Field(
        None, ge=1, le=1000, description="Number of Newton steps. If unset, until they settle."
    )
    start: Literal["model", "whittle"] = Field(
        "model",
        description="Start from the model's estimates, or from Robinson's tapered Whittle estimate "
        "of the same order. His own method is whittle with steps: 1.",
    )
    bloomfield: int = Field(
        0,
        ge=0,
        le=24,
        description="Terms of Bloomfield's exponential model, to stand in for the model's AR and "
        "MA terms. 0 keeps those.",
    )
    trend: Annotated[tuple[Annotated[float, Field(ge=-1, le=5)], ...], OneManyOrNone] = Field(
        (),
        max_length=6,
        description="Powers of time to estimate and test beside the model's own trend: [1] for a "
        "line, [0.5] for √t.",
    )
