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
_SUFFIXES = {"raw": ".npz", "summary": "", "report": "", "publish": ".json"}


@dataclass(frozen=True)
class Job:
    """``inputs`` are (rule, key). ``members`` are its series, pairs or groups."""

    inputs: list[tuple[str, str]]
    points: int = 0
    members: Any = None


@dataclass(frozen=True)
class Plan:
    out: Path
    request: str
    provenance: dict[str, Any]
    jobs: dict[str, dict[str, Job]] = field(default_factory=lambda: {rule: {} for rule in RULES})
    downloads: dict[str, str] = field(default_factory=dict)
    last_snapshot: str | None = None

    @property
    def private(self) -> Path:
        return self.out / PRIVATE

    def path(self, rule: str, key: str) -> Path:
        return self.private / "work" / rule / (key + _SUFFIXES.get(rule, ".nc"))

    def log(self, rule: str, key: str) -> Path:
        return self.private / "logs" / rule / f"{key}.log"

    def inputs(self, rule: str, key: str, made_by: str | None = None) -> list[Path]:
        needed = self.jobs[rule][key].inputs
        return [self.path(*each) for each in needed if made_by in (None, each[0])]

    def raw_files(self) -> list[Path]:
        jobs = ((rule, key) for rule in STAGES for key in self.jobs[rule])
        return [path for job in jobs for path in self.inputs(*job, "raw")]

    @property
    def target(self) -> Path:
        """Exists once the results are in place."""
        return self.path("publish", self.request)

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
