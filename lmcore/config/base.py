"""What all groups of settings share."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _one_or_many(value: Any) -> Any:
    return (value,) if isinstance(value, str | int | float) else value


def _one_many_or_none(value: Any) -> Any:
    says_none = isinstance(value, str | bool) and str(value).lower() in _WORDS_FOR_NONE
    return () if says_none else _one_or_many(value)


_WORDS_FOR_NONE = ("false", "none", "no", "off")
# For a list that may be written as its one value.
OneOrMany = BeforeValidator(_one_or_many)
# The same, where a word such as `false` stands for the empty list.
OneManyOrNone = BeforeValidator(_one_many_or_none)

Names = Annotated[tuple[str, ...], OneOrMany]
Periods = Annotated[tuple[Annotated[float, Field(ge=2)], ...], OneManyOrNone]


class Settings(BaseModel):
    """Unknown keys are refused. Each field's description is its entry in the manual."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class OptionalStageSettings(Settings):
    """Settings of a stage that a study can do without."""

    enabled: bool = Field(True, description="Run this stage.")
