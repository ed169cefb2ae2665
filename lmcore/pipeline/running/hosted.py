"""A study run by the user's own ``snakemake``, alone or as a module of their workflow."""

import atexit
import glob
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from lmcore.config.load import anchor_paths, validate
from lmcore.config.study import Study
from lmcore.config.yaml_file import load_yaml
from lmcore.pipeline.bundled import EXAMPLE_CONFIG
from lmcore.pipeline.planning.jobs import Plan
from lmcore.pipeline.running.internals import Host, config_as_snakemake_reads_it
from lmcore.pipeline.running.locking import lock_folder


class HostedStudy:
    """Nothing is planned until a job is asked for, and nothing is written unless jobs will run."""

    def __init__(self, config: Mapping[str, Any], host: Host) -> None:
        self._host = host
        raw, place = _raw_config(config, host)
        self._study: Study = validate(raw, place)
        self.out = Path(self._study.out or "results")

    @cached_property
    def ticket(self) -> str:
        from lmcore.pipeline.planning.prepare import next_ticket

        return next_ticket(self._study, self.out)

    @cached_property
    def upstream(self) -> list[str]:
        """The data that rules of the user's make."""
        files = [Path(source.path) for source in self._study.data if not source.is_url]
        # Of a pattern, the files that exist are known, and so is the folder.
        files += [Path(match) for file in files for match in sorted(glob.glob(str(file)))]  # noqa: PTH207
        made = filter(None, map(self._host.made_by_a_rule, dict.fromkeys(files)))
        return [name for name in dict.fromkeys(made) if "*" not in name and "?" not in name]

    @cached_property
    def plan(self) -> Plan:
        from lmcore.pipeline.planning.prepare import prepare, preview

        if not self._host.runs_jobs:
            return preview(self._study, self.out, self.ticket)
        atexit.register(lock_folder(self.out).close)
        return prepare(self._study, self.out, self.ticket)


def _raw_config(config: Mapping[str, Any], host: Host) -> tuple[dict[str, Any], str]:
    raw, place = dict(config), "the Snakemake config"
    if "data" not in config and not host.config_files:
        example = anchor_paths(load_yaml(EXAMPLE_CONFIG), EXAMPLE_CONFIG.parent)
        return anchor_paths(example | raw, Path()), place
    for file in host.config_files:
        # Snakemake reads the name NO as false, and does not say which file a path came from.
        theirs = config_as_snakemake_reads_it(file)
        keys = [key for key in theirs if key in raw and config[key] == theirs[key]]
        if keys:
            ours = load_yaml(file)
            ours = anchor_paths(ours, file.parent) if host.is_lmcore_alone else ours
            raw, place = raw | {key: ours[key] for key in keys if key in ours}, str(file)
    return anchor_paths(raw, Path()), place
