"""Which series share a job.

A series' shard follows from its name and length, never from its column, so that a change to one
series leaves the other shards as they were.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from lmcore.timegrid import GridSeries

Item = TypeVar("Item")

# About a minute of work through the model stage, against a second to start each job.
_POINTS_PER_SHARD = 1_000_000
# Below this length a series' cost no longer falls with it.
_SHORTEST_COSTED = 1000
_PAIRS_PER_SHARD = 1000
# From here on a second job repays its start-up.
_WORTH_SPLITTING = 64


def shard_series(series: Sequence[GridSeries], size: int | None) -> list[list[GridSeries]]:
    """A shard is padded to its longest series, so lengths far apart are kept apart."""
    by_length: dict[int, list[GridSeries]] = {}
    for one in series:
        by_length.setdefault(max(0, len(one.values).bit_length() - 11) // 2, []).append(one)
    shards = []
    for _, members in sorted(by_length.items()):
        longest = max(_SHORTEST_COSTED, *(len(one.values) for one in members))
        fitting = size or max(1, _POINTS_PER_SHARD // longest)
        shards += _split(members, lambda one: one.name, fitting, at_least_two=size is None)
    return shards


def shard_pairs(pairs: Sequence[tuple[str, str]], size: int | None) -> list[list[tuple[str, str]]]:
    return _split(pairs, "\n".join, size or _PAIRS_PER_SHARD, at_least_two=size is None)


def _split(
    items: Sequence[Item], name_of: Callable[[Item], str], size: int, *, at_least_two: bool
) -> list[list[Item]]:
    ordered = sorted(items, key=name_of)
    if size == 1:
        return [[item] for item in ordered]
    # A power of two, so that the count changes only when the panel doubles.
    count = 1 << max(0, math.ceil(len(items) / size) - 1).bit_length()
    if at_least_two and len(items) >= _WORTH_SPLITTING:
        count = max(count, 2)
    shards: list[list[Item]] = [[] for _ in range(count)]
    for item in ordered:
        stable_hash = int.from_bytes(hashlib.sha256(name_of(item).encode()).digest()[:8])
        shards[stable_hash % count].append(item)
    return [shard for shard in shards if shard]
