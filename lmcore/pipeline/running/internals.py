"""All that lmcore uses of Snakemake beyond its documented command line and rule syntax.

``tests/pipeline/test_snakemake_contract.py`` holds the installed Snakemake to each of these.
"""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from lmcore.io.atomic import remove


class Host:
    """The Snakemake run that is reading lmcore's Snakefile, from its ``workflow`` object."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        # Holds only while the file is being read.
        self.is_lmcore_alone = len(workflow.included_stack) == 1

    @property
    def config_files(self) -> list[Path]:
        return [Path(file) for file in self._workflow.configfiles]

    @property
    def is_main_process(self) -> bool:
        """A cluster job reads the Snakefile again, in a process of its own."""
        return self._workflow.is_main_process

    @property
    def runs_jobs(self) -> bool:
        """False for a dry run, --dag and the like. Known once the graph is being built."""
        return self._workflow.executor_plugin is not None and not self._workflow.dryrun

    def made_by_a_rule(self, path: Path) -> str | None:
        """The output that is this file, or a folder above it, spelt as its rule spells it."""
        outputs = [output for rule in self._workflow.rules for output in rule.output]
        for spelt in _spellings([path]):
            if any(output.match(spelt) for output in outputs):
                return spelt
        folders = [output for output in outputs if output.is_directory]
        made = (spelt for spelt in _spellings(path.parents) if any(f.match(spelt) for f in folders))
        return next(made, None)


def _spellings(paths: Iterable[Path]) -> list[str]:
    return [spelt for path in paths for spelt in (os.path.relpath(path), str(path))]


def config_as_snakemake_reads_it(file: Path) -> dict[str, Any]:
    from snakemake.common.configfile import load_configfile

    return load_configfile(file)


def run_in_this_process(arguments: Sequence[str]) -> None:
    from snakemake.cli import main

    main(list(arguments))


def forget_earlier_runs(folder: Path) -> None:
    """Delete Snakemake's records of the runs in this working folder."""
    remove(folder / ".snakemake")


def lacks_executor(log: str, executor: str) -> bool:
    """Whether Snakemake stopped because this executor's plugin is not installed."""
    signs = (f"invalid choice: '{executor}'", f"unrecognized arguments: --{executor}")
    return any(sign in log for sign in signs)
