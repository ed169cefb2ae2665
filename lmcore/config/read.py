"""Hints and limits for the reader. Each guess that it makes has a key here that overrides it."""

import codecs
from typing import Any, Literal

from pydantic import Field, field_validator

from lmcore.config.base import Names, Settings

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": " "}
_DECIMALS = {"comma": ",", "point": "."}


class ReadSettings(Settings):
    """A column is given by its name, or by its number counting from 1."""

    columns: Names | None = Field(
        None, description="The series or columns to keep, in this order. By default, all."
    )
    rename: dict[str, str] = Field(
        default_factory=dict, description="New names for series, as `old: new`."
    )
    names: Names | None = Field(
        None, description="A name for every column of the table, in place of its header."
    )
    layout: Literal["wide", "long", "periods", "grid"] | None = Field(
        None,
        description="`wide`: a column per series. `long`: id, time and value columns. `periods`: "
        "a row per series. `grid`: a row per year and a column per month or quarter.",
    )
    id: Names | None = Field(
        None,
        description="The columns that name the series, in a `long`, `periods` or `grid` table.",
    )
    time: Names | None = Field(
        None,
        description="The time column; or several, from the year down (year, month, day, hour); "
        "or `none` to take the rows in order as equally spaced.",
    )
    time_format: str | None = Field(
        None,
        description="How times are written: a pattern such as `%d/%m/%Y`, or one of `year`, "
        "`decimal-year`, `year.month`, `year.quarter`, `yyyyq`, `yyyymm`, `yyyyddd`, "
        "`yyyymmdd`, `excel`, `excel-1904`, `mjd`, `julian-day`, `unix`, `unix-ms`, `unix-us`, "
        "`unix-ns`, `unix-mixed`, `age` (years before the present) and `index`.",
    )
    day_first: bool | None = Field(None, description="Whether 03/04/2021 is 3 April.")
    last_year: int | None = Field(
        None, ge=100, le=9999, description="The latest year that a two-digit year can mean."
    )
    time_zone: str | None = Field(
        None,
        description="The zone of times written without one, such as `Europe/Paris`, so that "
        "daylight saving leaves no false gap or repeat.",
    )
    frequency: str | None = Field(
        None,
        description="`annual`, `half-yearly`, `quarterly`, `monthly`, `weekly`, `business-daily`, "
        "`daily`, or a shorter step such as `h` or `15min`.",
    )
    longest_holiday: int = Field(
        6,
        ge=0,
        description="In business-daily data, the most weekdays in a row that are taken as a "
        "holiday when they have no value. A longer absence is a gap.",
    )
    sessions: bool = Field(
        True,
        description="In steps under a day, join trading hours end to end where nights or weekends "
        "never have a value. Otherwise they are gaps.",
    )
    aggregate: Literal["mean", "median", "sum", "first", "last", "min", "max"] | None = Field(
        None,
        description="How to combine rows that fall in one period. By default they are refused.",
    )
    year_starts: int = Field(
        1,
        ge=1,
        le=12,
        description="The first month of an `annual` figure, such as 10 for a water year. It is "
        "named after the calendar year that holds most of it, or from July the later one.",
    )
    min_coverage: float = Field(
        1,
        ge=0,
        le=1,
        description="The share of its steps that an aggregated period needs, or it is a gap.",
    )
    step: float | None = Field(
        None, gt=0, description="The width of bins for uneven ages or depths; for dates, in years."
    )
    dash: Literal["zero", "gap"] | None = Field(None, description="What a lone dash means.")
    missing: Names = Field(
        (), description="Further markers of a missing value, text or numbers, such as `-99.9`."
    )
    sentinels: bool = Field(
        True, description="Take a likely code such as -999, far from all other values, as missing."
    )
    blank_rows: Literal["skip", "gap"] = Field(
        "skip", description="What a blank row means in a table with no time column."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark: `point` or `comma`."
    )
    separator: str | None = Field(
        None,
        min_length=1,
        max_length=1,
        description="`comma`, `semicolon`, `tab`, `pipe`, `space` (any run of blanks) or a "
        "character.",
    )
    encoding: str | None = Field(None, description="The text encoding, such as `cp1252`.")
    header: int | None = Field(
        None, ge=0, description="The line that holds the column names, or 0 if there is none."
    )
    table: int | None = Field(
        None, ge=1, description="Which of several tables in one file or sheet, counting from 1."
    )
    sheet: str | None = Field(None, description="The sheet of a workbook, by name or number.")
    member: str | None = Field(None, description="The file in a zip archive, or the NetCDF group.")
    join_files: bool = Field(
        True, description="Read NetCDF files that hold one field at different times as one."
    )
    max_file_mb: float = Field(
        4000,
        gt=0,
        description="Refuse a larger file (megabytes), unless it is NetCDF or Parquet, which are "
        "read in pieces.",
    )
    max_unpacked_mb: float = Field(
        4000, gt=0, description="Refuse a compressed file that unpacks to more (megabytes)."
    )
    max_grid_length: int = Field(
        5_000_000, ge=1, description="Refuse a series whose time grid has more steps."
    )
    max_values: int = Field(
        500_000_000, ge=1, description="Refuse to hold more steps than this in memory at once."
    )

    @field_validator("separator", mode="before")
    @classmethod
    def _separator_by_name(cls, value: Any) -> Any:
        return _SEPARATORS.get(value, value) if isinstance(value, str) else value

    @field_validator("decimal", mode="before")
    @classmethod
    def _decimal_by_name(cls, value: Any) -> Any:
        return _DECIMALS.get(value, value) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            if value is not None:
                codecs.encode("", value).decode(value)
        except (LookupError, TypeError, AttributeError):
            raise ValueError(f"{value!r} is not an encoding; try utf-8 or cp1252") from None
        return value
