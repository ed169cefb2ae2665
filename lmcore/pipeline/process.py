"""Settings of the interpreter for a process that is lmcore's own."""

import atexit
import gc
import os

_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def prepare_process() -> None:
    """Call it before NumPy is imported.

    Imports make many objects and little garbage, and a process that ends needs no tidying. Work is
    spread over jobs, so more threads for BLAS would only spin.
    """
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
