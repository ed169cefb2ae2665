"""From a shard of padded series to the rectangular batches that kernels take."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from lmcore.labelled import concatenate
from lmcore.numerics.types import IntArray


def take(shard: xr.Dataset, rows: IntArray) -> xr.Dataset:
    """These rows, which ascend. If they are all of them, nothing is copied."""
    return shard if len(rows) == shard.sizes["series"] else shard.isel(series=rows)


def by_group(keys: Iterable[Hashable], compute: Callable[[IntArray], xr.Dataset]) -> xr.Dataset:
    """Call ``compute`` with the row numbers that share a key, such as a length; keep row order."""
    groups: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key, []).append(row)
    rows = [np.array(members, dtype=np.int64) for members in groups.values()]
    result = concatenate([compute(members) for members in rows])
    return result if len(rows) == 1 else result.isel(series=np.argsort(np.concatenate(rows)))


def rows_of(stage: xr.Dataset) -> list[dict[str, Any]]:
    """Each series' variables, by name."""
    columns = {str(k): v.values for k, v in stage.variables.items() if v.dims[:1] == ("series",)}
    return [{k: v[row] for k, v in columns.items()} for row in range(stage.sizes["series"])]
