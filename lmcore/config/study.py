"""A whole study: its data, each stage's settings, and the exceptions for single series."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from lmcore.config.base import Names, Settings
from lmcore.config.cointegration import CointegrationSettings
from lmcore.config.download import DownloadSettings
from lmcore.config.memory import MemorySettings
from lmcore.config.model import ModelSettings
from lmcore.config.poles import PolesSettings
from lmcore.config.precheck import End, PrecheckSettings
from lmcore.config.read import ReadSettings
from lmcore.config.refine import RefineSettings
from lmcore.config.report import ReportSettings
from lmcore.config.stages import SERIES_STAGES, STAGES


class DataSource(Settings):
    path: str = Field(min_length=1, description="A file, a glob or an http(s) URL.")
    read: ReadSettings = Field(
        ReadSettings(), description="Hints for this file, over the shared ones."
    )

    @property
    def is_url(self) -> bool:
        return self.path.lower().startswith(("http://", "https://"))


class SeriesSettings(Settings):
    unit: str = Field("", description="The series' unit, for the axes of figures.")
    precheck: PrecheckSettings = PrecheckSettings()
    poles: PolesSettings = PolesSettings()
    memory: MemorySettings = MemorySettings()
    model: ModelSettings = ModelSettings()
    refine: RefineSettings = RefineSettings()


class EachAgainst(Settings):
    against: str = Field(description="Pair every other series, as y, with this one, as x.")


class Study(Settings):
    data: tuple[DataSource, ...] = Field(
        (), description="A file, glob or URL, or a list of them. An entry may be `{path, read}`."
    )
    out: str | None = Field(
        None, description="The folder for results; `results` in the working folder if unset."
    )
    select: Names = Field((), description="Analyse only these series, as `--series` does.")
    pairs: Literal["all"] | EachAgainst | tuple[tuple[str, str], ...] = Field(
        (), description="A list of `[y, x]`, or `all`, or `{against: x}`."
    )
    groups: dict[str, Annotated[tuple[str, ...], Field(min_length=2)]] = Field(
        {}, description="Named lists of series, each of which gets a cointegration rank."
    )
    samples: dict[str, tuple[End, End]] = Field(
        {},
        description="Named spans on which each series is also analysed, each as its first and last "
        "date: `{before: [null, 1983-12], after: [1984-01, null]}`.",
    )
    series: dict[str, SeriesSettings] = Field(
        {}, description="By series' name: its `unit`, and any stage's settings for it alone."
    )
    seed: int = Field(0, description="With a series' name, the source of all randomness.")
    shard_size: int | None = Field(
        None, ge=1, description="Series in one job, on average at most; chosen by length if unset."
    )
    compact: bool | None = Field(
        None,
        description="Store less: no shards, and in `precheck.nc` only what `lmcore.load` cannot "
        "work out again. If unset, for a gridded field or above ten million values.",
    )
    snapshots: bool = Field(
        False, description="Keep each run in `snapshots/`, and report what changed since the last."
    )
    read: ReadSettings = ReadSettings()
    download: DownloadSettings = DownloadSettings()
    precheck: PrecheckSettings = PrecheckSettings()
    poles: PolesSettings = PolesSettings()
    memory: MemorySettings = MemorySettings()
    model: ModelSettings = ModelSettings()
    refine: RefineSettings = RefineSettings()
    cointegration: CointegrationSettings = CointegrationSettings()
    report: ReportSettings = ReportSettings()

    @field_validator("samples")
    @classmethod
    def _run_forwards(cls, samples: dict[str, tuple[End, End]]) -> dict[str, tuple[End, End]]:
        for name, (start, end) in samples.items():
            if start and end and np.datetime64(start) >= np.datetime64(end) + 1:
                raise ValueError(f"{name} starts ({start}) after it ends ({end})")
        return samples

    def within(self, sample: str) -> "Study":
        """The same study on one of its samples, with no forecast contest."""
        span = {
            key: end for key, end in zip(("start", "end"), self.samples[sample], strict=True) if end
        }

        def cut(owner: Any) -> Any:
            precheck = owner.precheck.model_copy(update=span)
            model = owner.model.model_copy(update={"rolling_origins": 0})
            return owner.model_copy(update={"precheck": precheck, "model": model})

        return cut(self).model_copy(update={"series": {k: cut(v) for k, v in self.series.items()}})

    def settings_for(self, stage: str, name: str) -> Any:
        """A stage's settings for one series."""
        shared = getattr(self, stage)
        return overlay(shared, getattr(self.series[name], stage)) if name in self.series else shared

    def runs(self, stage: str, name: str) -> bool:
        """Whether a stage, and any that it cannot do without, is switched on for this series."""
        return getattr(self.settings_for(stage, name), "enabled", True) and all(
            self.runs(need, name) for need in STAGES[stage].needs if need in SERIES_STAGES
        )

    def regressors_of(self, stage: str, name: str) -> tuple[str, ...]:
        """A list that all series share leaves out the series itself."""
        if not (STAGES[stage].takes_regressors and self.runs(stage, name)):
            return ()
        named = self.settings_for("model", name).regressors
        return tuple(dict.fromkeys(other for other in named if other != name))

    def resolved(self) -> dict[str, Any]:
        """Every setting, as a config that gives this study again."""
        sparse = self.model_dump(mode="json", exclude_unset=True, include={"data", "series"})
        return self.model_dump(mode="json", exclude={"out"}) | sparse


def overlay(shared: Settings, own: Settings) -> Any:
    """``shared``, but for the keys that ``own`` was given."""
    if not own.model_fields_set:
        return shared
    given = shared.model_dump(exclude_unset=True) | own.model_dump(exclude_unset=True)
    return type(shared).model_validate(given)
