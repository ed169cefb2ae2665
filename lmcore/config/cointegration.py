"""Settings for pairs and groups of series."""

from typing import Annotated, Literal

from pydantic import Field

from lmcore.config.base import Settings


class CointegrationSettings(Settings):
    """How pairs and groups are lined up, tested and estimated."""

    m: Annotated[int, Field(ge=8)] | Literal["mse"] | None = Field(
        None,
        description="Fourier frequencies to use, or mse for the minimum-MSE rule. If unset, "
        "n^0.65, kept below any cycle in the series.",
    )
    psi: Literal["absolute", "difference"] = Field(
        "absolute",
        description="Shape of the spectrum near zero: absolute is |λ|, and difference is that of "
        "the filter 1 − B.",
    )
    trend_degree: int | None = Field(
        None,
        ge=0,
        le=2,
        description="Degree of the trend that each series may have. If unset, 1, or 2 where a "
        "series needs it. 0 is for stationary series with no trend only.",
    )
    aggregate: Literal["mean", "sum", "first", "last"] | None = Field(
        None,
        description="How to bring a finer series to the frequency of a coarser one. If unset, "
        "series of mixed frequencies are not analysed together.",
    )
    max_missing: float = Field(
        0.25, ge=0, le=0.5, description="Largest share of the common span that may be gaps."
    )
    significance: float = Field(
        0.05, gt=0, le=0.2, description="Level of the tests for cointegration, rank and a lead."
    )
    false_discovery_rate: float = Field(
        0.05,
        gt=0,
        lt=1,
        description="Among many pairs, the share of those found that may be false.",
    )
    max_pairs: int = Field(
        5000,
        ge=1,
        description="Refuse `pairs: all` if it makes more pairs; each takes about 0.05 seconds.",
    )
