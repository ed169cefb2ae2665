"""``lmcore verify``."""

import itertools
import tempfile
from pathlib import Path

from lmcore.cli.terminal import printable, progress
from lmcore.io.results import Results
from lmcore.pipeline.running.launch import launch
from lmcore.pipeline.storing.verification import (
    TOLERANCE,
    disagreements,
    study_again,
    version_differences,
)

_LINES_SHOWN = 12


def verify_folder(folder: Path, cores: int | None) -> bool:
    stored = Results(folder)
    study, changed_inputs = study_again(stored)
    for line in changed_inputs + version_differences(stored):
        print(printable(line), flush=True)
    with tempfile.TemporaryDirectory() as scratch, progress() as on_progress:
        launch(study, Path(scratch), cores, "local", on_progress)
        found = list(itertools.islice(disagreements(stored, Results(Path(scratch))), _LINES_SHOWN))
    if not found:
        print(f"The numbers agree, to within {TOLERANCE:g}, for all {len(stored.row_of):,} series.")
        return True
    print("The numbers do not agree. The first differences:")
    for line in found:
        print(f"  {printable(line)}")
    return False
