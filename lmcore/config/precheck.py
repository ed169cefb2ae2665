"""Settings of the pre-checks."""

import datetime
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from lmcore.config.base import Periods, Settings

Transform = Literal[
    "none",
    "auto",
    "log",
    "difference",
    "log_return",
    "absolute_return",
    "log_squared_return",
    "absolute",
    "log_square",
    "sqrt",
    "log1p",
]
# Forecasts are given on the user's own scale after these.
UNDONE: dict[str, Callable[[Any], Any]] = {
    "log": np.exp,
    "log1p": np.expm1,
    "sqrt": lambda roots: np.maximum(roots, 0) ** 2,
}


def _place(value: Any) -> str:
    """A date or the number of an observation, as text."""
    text = value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
    if not re.fullmatch(r"\d{1,9}(-\d\d(-\d\d([T ][\d:.]+)?)?)?", text):
        raise ValueError("write a date as 1984, 1984-07 or 1984-07-15")
    np.datetime64(text)
    return text


def _end_or_none(value: Any) -> str | None:
    return None if value is None else _place(value)


End = Annotated[str | None, BeforeValidator(_end_or_none)]


def _listed(value: Any) -> list[str]:
    if value is None:
        return []
    return [_place(one) for one in (value if isinstance(value, list | tuple) else [value])]


class PrecheckSettings(Settings):
    """What is done to a series before its memory is estimated."""

    transform: Transform = Field(
        "none",
        description="Analyse this function of the series; d is then that of the result. "
        "log_return, absolute_return and log_squared_return start from prices; "
        "absolute and log_square are for a series that already holds returns. "
        "sqrt and log1p, the log of one more than the value, suit counts and rain. "
        "auto takes logs of a positive series whose swings grow with its level.",
    )
    start: str | None = Field(
        None,
        description="First date to use, as 1984, 1984-07 or 1984-07-15. "
        "For a series with no dates, the first observation, counted from 1.",
    )
    end: str | None = Field(
        None, description="Last date or observation to use; 2019 means to the end of 2019."
    )
    trend: int | None = Field(
        None,
        ge=0,
        le=2,
        description="Degree of the polynomial trend to remove, 0 for none. If unset, the "
        "data decide.",
    )
    season: Periods | None = Field(
        None,
        description="Periods, in observations, of fixed seasonal patterns to remove: [12], or [] "
        "for none. If unset, the calendar's periods are tested; with no dates, "
        "4, 5, 7, 12, 24 and 52.",
    )
    shifts: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        (),
        description="Known steps in the level, each as the first date of the new level, or with no "
        "dates its observation, counted from 1. Every account, model and forecast allows for them.",
    )
    differences: int | None = Field(
        None,
        ge=0,
        le=2,
        description="Times to difference the series; they are added back to d. Chosen if unset.",
    )
    overlap: Literal["auto"] | Annotated[int, Field(ge=1, le=1000)] = Field(
        "auto",
        description="The periods that each value sums or averages over: 12 for monthly changes on "
        "the year, or 1 for none. The finding is then about single periods. auto tests the usual "
        "spans.",
    )
    outliers: Literal["auto", "keep"] = Field(
        "auto",
        description="auto sets aside isolated wild values, but not the extremes of a series that "
        "is skewed, a count or often zero. keep sets none aside.",
    )
    min_length: int = Field(
        20,
        ge=20,
        description="Fewest values that a series must have. Below 64 only its trend is reliable.",
    )
    max_missing: float = Field(
        0.5, ge=0, le=0.8, description="Largest share of a series that may be gaps."
    )

    @field_validator("start", "end", mode="before")
    @classmethod
    def _date_or_count(cls, value: Any) -> str | None:
        return _end_or_none(value)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and np.datetime64(self.start) >= np.datetime64(self.end) + 1:
            raise ValueError(f"start ({self.start}) is after end ({self.end})")
        return self
