# The papers' experiments and the calibration study, one job each. `lmcore replicate` runs this.

import shlex
import sys

from lmcore.pipeline.running.rules import literal


rule experiment:
    output:
        "replication/{code}/{name}.{replications,[0-9]+}.json",
    shell:
        literal(shlex.quote(sys.executable))
        + " -P -m lmcore.replication.studies {wildcards.name} {wildcards.replications} {output}"
