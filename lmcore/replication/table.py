"""One table of an experiment, with the paper's figures beside ours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmcore.numerics.types import FloatArray

# Three standard errors, because a table has hundreds of cells.
DIFFERS_BEYOND = 3.0
READING = ["matching_reading", "reading_error"]


@dataclass(frozen=True)
class ReplicatedTable:
    """``rows`` is printed as it stands; ``note`` says how to read it and why cells differ.

    A ``reconstruction`` holds other authors' estimators, rebuilt from a paper's brief account.
    """

    title: str
    note: str
    rows: pd.DataFrame
    reconstruction: bool = False


def against_paper(
    cells: pd.DataFrame, replications: int, paper_replications: int, rounding: float
) -> pd.DataFrame:
    """Add ``differs`` to cells that have the columns ``paper``, ``ours`` and ``mc_error``.

    The paper's figure has a Monte Carlo error too, taken as ours at its number of
    replications, and was rounded to a multiple of ``rounding``. Cells may also have
    ``matching_reading`` and ``reading_error``: the figure under the reading of the paper that
    comes nearest to its table. That gets ``reading_differs``.
    """

    def differs(figure: str, error: str) -> pd.Series:
        spread = cells[error] * np.sqrt(1 + replications / paper_replications)
        return (cells[figure] - cells["paper"]).abs() - rounding / 2 > DIFFERS_BEYOND * spread

    marked = cells.drop(columns=READING, errors="ignore").assign(
        differs=differs("ours", "mc_error")
    )
    if READING[0] not in cells:
        return marked
    return marked.assign(matching_reading=cells[READING[0]], reading_differs=differs(*READING))


def tally(tables: Sequence[ReplicatedTable]) -> dict[str, str]:
    """How many cells differ, as "3 of 50", under each heading of a summary; empty if none apply."""
    compared = [table for table in tables if "differs" in table.rows]
    own = [table.rows for table in compared if not table.reconstruction]
    read_again = own if any("reading_differs" in rows for rows in own) else []
    marks = {
        "as described": [rows["differs"] for rows in own],
        "matching reading": [rows.get("reading_differs", rows["differs"]) for rows in read_again],
        "rebuilt comparators": [t.rows["differs"] for t in compared if t.reconstruction],
    }
    return {
        heading: f"{sum(m.sum() for m in some):,} of {sum(map(len, some)):,}" if some else ""
        for heading, some in marks.items()
    }


def mean_with_error(draws: FloatArray) -> tuple[float, float]:
    """A mean, bias or share, and its Monte Carlo error."""
    return float(draws.mean()), float(draws.std(ddof=1) / np.sqrt(draws.size))


def root_mean_square_with_error(errors: FloatArray) -> tuple[float, float]:
    """An RMSE (or an sd, given centred draws), and its Monte Carlo error by the delta method."""
    mean_square, error = mean_with_error(errors**2)
    root = float(np.sqrt(mean_square))
    return root, error / (2 * root) if root else 0.0
