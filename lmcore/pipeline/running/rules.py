"""What the Snakefile needs: the plan, and each rule's paths, command and resources."""

import atexit
import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from lmcore.config.stages import STAGES
from lmcore.errors import InputError, RunError
from lmcore.pipeline.bundled import EXAMPLE_CONFIG
from lmcore.pipeline.planning.jobs import Plan

# Set by `lmcore run`, which has made the plan and holds the lock.
PREPARED = "lmcore_prepared_in"

# For each million points of a shard. Requests are several times the use measured in
# docs/panels.md, and grow with each attempt.
_BASE_MEGABYTES, _MEGABYTES = 1000, 1000


class Rules:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.target = str(plan.target)

    def output(self, rule: str) -> str:
        return str(self._plan.path(rule, "{key}"))

    def log(self, rule: str) -> str:
        return str(self._plan.log(rule, "{key}"))

    def inputs(self, rule: str) -> Callable[[Any], list[str]]:
        return lambda wildcards: [str(path) for path in self._plan.inputs(rule, wildcards.key)]

    def command(self, rule: str) -> str:
        # The interpreter by its path, since cron and pipx activate no environment.
        words = [sys.executable, "-P", "-m", "lmcore.pipeline.job", str(self._plan.out), rule]
        return literal(shlex.join(words)) + " {wildcards.key} 2> {log:q}"

    def megabytes(self, rule: str) -> Callable[..., int]:
        return lambda wildcards, attempt: (
            attempt
            * round(
                _BASE_MEGABYTES + _MEGABYTES * self._plan.jobs[rule][wildcards.key].points / 1e6
            )
        )

    def minutes(self, rule: str) -> Callable[..., int]:
        def request(wildcards: Any, attempt: int) -> int:
            whole_panel = rule in ("summary", "report")
            jobs = self._plan.jobs["ingest"] if whole_panel else self._plan.jobs[rule]
            keys = jobs if whole_panel else [wildcards.key]
            rate = 0.2 if whole_panel else STAGES[rule].minutes
            return attempt * round(5 + rate * sum(jobs[key].points for key in keys) / 1e6)

        return request


def literal(text: str) -> str:
    """Text that Snakemake will not read as a placeholder."""
    return text.replace("{", "{{").replace("}", "}}")


def rules_for(config: Mapping[str, Any], workflow: Any) -> Rules:
    """Called as the Snakefile is read. Bad input ends Snakemake with one message."""
    try:
        return Rules(_plan(config, workflow))
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None


def _plan(config: Mapping[str, Any], workflow: Any) -> Plan:
    if PREPARED in config:
        return _saved_plan(Path(config[PREPARED]))

    from lmcore.config.load import validate
    from lmcore.pipeline.planning.prepare import prepare
    from lmcore.pipeline.running.locking import lock_folder

    study = validate(*_raw_config(config, [Path(file) for file in workflow.configfiles]))
    out = Path(study.out or "results")
    if not workflow.is_main_process:
        return _saved_plan(out)
    atexit.register(lock_folder(out).close)
    return prepare(study, out)


def _saved_plan(out: Path) -> Plan:
    if plan := Plan.load(out):
        return plan
    raise RunError(f"{out} holds no plan. On a cluster it must be on a shared file system.")


def _raw_config(config: Mapping[str, Any], files: list[Path]) -> tuple[dict[str, Any], str]:
    from snakemake.common.configfile import load_configfile

    from lmcore.config.load import anchor_paths
    from lmcore.config.yaml_file import load_yaml

    raw, place = dict(config), "the Snakemake config"
    if "data" not in config and not files:
        example = anchor_paths(load_yaml(EXAMPLE_CONFIG), EXAMPLE_CONFIG.parent)
        return anchor_paths(example | raw, Path()), place
    for file in files:
        # Snakemake reads the name NO as false, and does not say which file a path came from.
        ours, theirs = anchor_paths(load_yaml(file), file.parent), load_configfile(file)
        unchanged = {key: ours[key] for key in ours if key in raw and config[key] == theirs[key]}
        raw |= unchanged
        place = str(file) if unchanged else place
    return anchor_paths(raw, Path()), place
