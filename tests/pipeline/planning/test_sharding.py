import io

import numpy as np
import pytest

from lmcore.config.load import validate
from lmcore.errors import InputError
from lmcore.pipeline.planning.selection import select
from lmcore.pipeline.planning.sharding import shard_series
from lmcore.pipeline.planning.shelf import Shelf
from lmcore.timegrid import GridSeries


def panel(names, n=100):
    values = np.zeros(n)
    return Shelf(io.BytesIO()).put(GridSeries(str(name), values) for name in names)


def names_in(shards):
    return {tuple(one.name for one in shard) for shard in shards}


def selected(names, **config):
    return select(panel(names), validate(config, "test", needs_data=False))


def test_shards_do_not_depend_on_the_order_of_the_columns():
    series = panel(range(100))
    assert names_in(shard_series(series, 10)) == names_in(shard_series(series[::-1], 10))


def test_an_added_series_changes_one_shard():
    before, after = (names_in(shard_series(panel(range(n)), 10)) for n in (100, 101))
    assert len(before) > 8
    assert len(after - before) == 1


def test_a_very_long_series_does_not_pad_the_short_ones():
    shards = shard_series(panel(range(10)) + panel(["long"], 1_000_000), None)
    assert ("long",) in names_in(shards)


def test_pairs_may_be_all_or_each_against_one():
    assert selected("cab", pairs="all").pairs == [("a", "b"), ("a", "c"), ("b", "c")]
    assert selected("cab", pairs={"against": "a"}).pairs == [("c", "a"), ("b", "a")]


def test_too_many_pairs_are_refused_with_the_key_that_allows_them():
    with pytest.raises(InputError, match=r"6 pairs.*cointegration\.max_pairs"):
        selected("abcd", pairs="all", cointegration={"max_pairs": 5})


def test_selecting_series_drops_the_pairs_that_need_others():
    chosen = selected("abc", select=["a", "b"], pairs=[["a", "b"], ["a", "c"]])
    assert (chosen.names, chosen.pairs) == (["a", "b"], [("a", "b")])


@pytest.mark.parametrize(
    "config",
    [
        {"select": ["inflaton"]},
        {"pairs": [["rate", "inflaton"]]},
        {"groups": {"g": ["rate", "inflaton"]}},
        {"series": {"inflaton": {"unit": "%"}}},
    ],
)
def test_a_misspelt_series_is_refused_with_the_nearest_name(config):
    with pytest.raises(InputError, match=r'no series "inflaton"\. Did you mean "inflation"'):
        selected(["rate", "inflation"], **config)
