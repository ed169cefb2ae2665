"""Fingerprints of data, settings and code. A result is named after all that it depends on."""

import hashlib
import json
import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import lmcore
from lmcore.io.checksums import file_checksum

_PACKAGE = Path(lmcore.__file__).parent
# These draw or print results, and cannot change a number.
_PRESENTATION = {"cli", "plot", "replication", "report"}
_SOURCE_SUFFIXES = {".py", ".html", ".css", ".js", ".bib", ".tex", ".mplstyle", ".j2"}
_NUMERICAL = ("numba", "numpy", "scipy", "pandas", "xarray")
_OTHER = ("h5netcdf", "h5py", "matplotlib", "pyarrow", "pydantic", "python-calamine", "snakemake")


def digest(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, ensure_ascii=True)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@cache
def source_digest(*, presentation: bool) -> str:
    """Of the library's own source, since Snakemake does not see an edit to an imported module."""
    files = {
        path.relative_to(_PACKAGE).as_posix(): file_checksum(path)
        for path in _PACKAGE.rglob("*")
        if path.suffix in _SOURCE_SUFFIXES
        and (presentation or Path(path.relative_to(_PACKAGE).parts[0]).stem not in _PRESENTATION)
    }
    return digest(files)


def code_digest() -> str:
    """Of all the code that can change a number."""
    return digest(source_digest(presentation=False), [versions()[name] for name in _NUMERICAL])


@cache
def versions() -> dict[str, str]:
    return {
        "lmcore": lmcore.__version__,
        "lmcore source": source_digest(presentation=False),
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in (*_NUMERICAL, *_OTHER)},
    }
