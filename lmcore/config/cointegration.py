"""Settings for pairs and groups of series."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from lmcore.config.base import Settings


class CointegrationSettings(Settings):
    """How pairs and groups are lined up, tested and estimated."""

    m: Annotated[int, Field(ge=8)] | Literal["mse"] | None = Field(
        None,
        description="Fourier frequencies to use, or mse for the minimum-MSE rule. If unset, "
        "n^0.65. Those around a cycle in the series are skipped.",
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
    fixed: dict[
        Literal["beta", "phase", "d_error", "d_regressor"],
        float | Literal["one_sided", "weak_causality"] | None,
    ] = Field(
        default_factory=dict,
        description="Known values of beta, phase, d_error or d_regressor for every pair, such as "
        "{beta: 1}. The phase may be one_sided or weak_causality. The test ignores them.",
    )
    assume_cointegration: bool = Field(
        False,
        description="Fit Robinson's model to every pair as it stands, whatever the test says.",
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
        description="Refuse `pairs: all` if it makes more pairs; each takes about 0.1 seconds.",
    )
    fcvar: bool = Field(True, description="Fit a fractionally cointegrated VAR to each group.")
    fcvar_rank: int | None = Field(
        None, ge=0, le=12, description="The FCVAR's rank. If unset, chosen by trace tests."
    )
    fcvar_lags: int | None = Field(
        None, ge=0, le=12, description="The FCVAR's lags. If unset, the best of 0 to 3."
    )
    fcvar_b: Literal["d", "free"] = Field(
        "d",
        description="The memory that a relation removes: d, so that its error has none, or free.",
    )
    fcvar_deterministic: Literal["level", "constant", "none"] = Field(
        "level", description="A level for each series, a constant in each relation, or neither."
    )
    fcvar_restrict_beta: tuple[tuple[float, ...], ...] | None = Field(
        None,
        description="Rows of R in the restrictions R·vec(β) = 0, with a column for each series of "
        "each relation: [[1, 1, 0]] makes the first two a spread. It needs fcvar_rank.",
    )
    fcvar_restrict_values: tuple[float, ...] | None = Field(
        None, description="A value for each of those rows, in place of 0."
    )
    fcvar_restrict_alpha: tuple[tuple[float, ...], ...] | None = Field(
        None,
        description="Rows of R in R·vec(α) = 0: [[0, 0, 1]] says that the third series does not "
        "adjust. It needs fcvar_rank.",
    )
    fcvar_steps: int = Field(
        12, ge=1, le=2000, description="Horizon of the FCVAR's forecasts and impulse responses."
    )

    @field_validator("fixed")
    @classmethod
    def _only_the_phase_has_names(cls, fixed: dict[str, Any]) -> dict[str, Any]:
        for name, value in fixed.items():
            if isinstance(value, str) and name != "phase":
                raise ValueError(f"{name} must be a number; {value} is for the phase")
        return fixed
