"""The record from which a study can be checked and rerun."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from lmcore.config.study import Study
from lmcore.io.download import without_secrets
from lmcore.io.version import FORMAT_VERSION
from lmcore.pipeline.planning.digests import versions
from lmcore.pipeline.planning.sources import Source


def provenance(study: Study, sources: Sequence[Source], out: Path | None) -> dict[str, Any]:
    config = study.resolved()
    for entry, written in zip(study.data, config.get("data", ()), strict=True):
        if entry.is_url:
            written["path"] = without_secrets(entry.path, study.download)
    return {
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "inputs": [source.record(out) for source in sources],
        "seed": study.seed,
        "versions": versions(),
        "config": config,
    }
