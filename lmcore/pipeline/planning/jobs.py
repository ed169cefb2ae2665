"""The jobs of one run, and where a results folder keeps its work.

Each job's output is named by a key: a digest of the data, settings and code behind it. An output
that exists is therefore current, whatever Snakemake makes of its age.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lmcore.config.stages import STAGES
from lmcore.io.atomic import read_json, write_json

PRIVATE = ".lmcore"
RULES = (*STAGES, "summary", "report", "publish")
# Written in planning: series as read, the order of all series, and their places on a grid.
PLANNED = ("raw", "order", "grid")
_SUFFIXES = {
    **{"raw": ".npz", "order": ".json", "data": ""},
    **{"summary": "", "report": "", "publish": ".json", "checksums": ".json"},
}


def work_path(out: Path, rule: str, key: str) -> Path:
    return out / PRIVATE / "work" / rule / (key + _SUFFIXES.get(rule, ".nc"))


def log_path(out: Path, rule: str, key: str) -> Path:
    return out / PRIVATE / "logs" / rule / f"{key}.log"


@dataclass(frozen=True)
class Job:
    """``inputs`` are (rule, key). ``members`` are its pairs or groups."""

    inputs: list[tuple[str, str]]
    points: int = 0
    members: Any = None


@dataclass(frozen=True)
class Plan:
    """``request`` is a digest of all that was asked for: data, config and code."""

    out: Path
    request: str
    provenance: dict[str, Any]
    jobs: dict[str, dict[str, Job]] = field(default_factory=lambda: {rule: {} for rule in RULES})
    downloads: dict[str, str] = field(default_factory=dict)
    last_snapshot: str | None = None
    compact: bool = False

    @property
    def private(self) -> Path:
        return self.out / PRIVATE

    def path(self, rule: str, key: str) -> Path:
        return work_path(self.out, rule, key)

    def log(self, rule: str, key: str) -> Path:
        return log_path(self.out, rule, key)

    def inputs(self, rule: str, key: str, made_by: str | None = None) -> list[Path]:
        needed = self.jobs[rule][key].inputs
        return [self.path(*each) for each in needed if made_by in (None, each[0])]

    def planned(self) -> list[tuple[str, str]]:
        """The inputs that planning writes, which no job can make again."""
        needed = (each for of in self.jobs.values() for job in of.values() for each in job.inputs)
        return list({(kind, key): None for kind, key in needed if kind in PLANNED})

    def ingest_key(self, stage: str, key: str) -> str:
        """The ingest job of the shard that a series stage's job works on."""
        while stage != "ingest":
            stage, key = self.jobs[stage][key].inputs[0]
        return key

    @property
    def ticket(self) -> str:
        """The key of the last job. Snakemake must know it before the data have been read."""
        return next(iter(self.jobs["publish"]))

    @property
    def target(self) -> Path:
        """Exists once the results are in place."""
        return self.path("publish", self.ticket)

    def save(self) -> None:
        jobs = {rule: {key: vars(job) for key, job in of.items()} for rule, of in self.jobs.items()}
        content = {name: value for name, value in vars(self).items() if name != "out"}
        write_json(content | {"jobs": jobs}, self.private / "plan.json")

    @classmethod
    def load(cls, out: Path, request: str | None = None) -> "Plan | None":
        """The saved plan, unless it was made for another request than this one."""
        content = read_json(out / PRIVATE / "plan.json")
        if not content or request not in (None, content["request"]):
            return None
        jobs = {
            rule: {key: Job(**job) for key, job in of.items()}
            for rule, of in content["jobs"].items()
        }
        return cls(out=out, **content | {"jobs": jobs})
