"""Which series share a job.

A series' shard follows from its name and length, never from its column, so that a change to one
series leaves the other shards as they were. The cells of a grid keep their places from one
run to the next, so they are sharded in runs, which are quicker to join.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from lmcore.pipeline.planning.shelf import Shelved

Item = TypeVar("Item")

# About a minute of work through the model stage, against a second to start each job.
_POINTS_PER_SHARD = 1_000_000
# Below this length a series' cost no longer falls with it.
_SHORTEST_COSTED = 1000
_PAIRS_PER_SHARD = 1000
# From here on a second job repays its start-up.
_WORTH_SPLITTING = 64


def shard_series(series: Sequence[Shelved], size: int | None) -> list[list[Shelved]]:
    """A shard is padded to its longest series, so lengths far apart are kept apart."""
    by_length: dict[tuple[int, bool], list[Shelved]] = {}
    for one in series:
        kind = max(0, one.length.bit_length() - 11) // 2, one.in_grid
        by_length.setdefault(kind, []).append(one)
    shards = []
    for (_, in_grid), members in sorted(by_length.items()):
        longest = max(_SHORTEST_COSTED, max(one.length for one in members))
        # Series change one by one, as cells do not, and a smaller shard is quicker to redo.
        points = _POINTS_PER_SHARD if in_grid else _POINTS_PER_SHARD // 2
        fitting = size or max(1, points // longest)
        if in_grid:
            shards += _runs(members, fitting, at_least_two=size is None)
        else:
            shards += _split(members, lambda one: one.name, fitting, at_least_two=size is None)
    return shards


def shard_pairs(pairs: Sequence[tuple[str, str]], size: int | None) -> list[list[tuple[str, str]]]:
    return _split(pairs, "\n".join, size or _PAIRS_PER_SHARD, at_least_two=size is None)


def _runs(items: list[Item], size: int, *, at_least_two: bool) -> list[list[Item]]:
    count = max(math.ceil(len(items) / size), 1 + (at_least_two and len(items) >= _WORTH_SPLITTING))
    return [items[k * len(items) // count : (k + 1) * len(items) // count] for k in range(count)]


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
