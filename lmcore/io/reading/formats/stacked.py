"""What formats with many series in one stream have in common."""

import numpy as np
import pandas as pd

from lmcore.config.read import ReadSettings
from lmcore.io.reading.formats.frames import FrameTable
from lmcore.io.reading.times.stamps import Times


def stacked_table(
    source: str,
    ids: pd.Categorical,
    times: Times | None,
    columns: dict[str, np.ndarray],
    settings: ReadSettings,
) -> FrameTable:
    """A long table whose layout the format has settled."""
    hints = {"layout": "long", "id": ("1",), "names": None, "time": ("none",), "time_format": None}
    frame = pd.DataFrame(columns)
    frame.insert(0, "series", ids, allow_duplicates=True)
    table = FrameTable(source, frame, settings.model_copy(update=hints))
    table.times = None if settings.time == ("none",) else times
    return table
