"""Whatever the spelling and order, a panel is read as it was written or is refused.

A damaged file may be read or refused, but gives no other error.
"""

import gzip
import os
import random

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lmcore.errors import InputError

CASES = int(os.environ.get("LMCORE_ROUND_TRIPS", "150"))
HEADINGS = ["date", "t", "open_time", "startTime", "ts", "obs", "k", "Zeit", ""]


def epoch(unit):
    return lambda times: [times.as_unit(unit).asi8]


def written(*patterns):
    return lambda times: [times.strftime(pattern) for pattern in patterns]


EPOCHS = [epoch(unit) for unit in ("s", "ms", "us", "ns")]
# For each step: ways to write it in one column, and in several with their headings.
SPELLINGS = {
    "YS": ([written("%Y"), written("%Y-%m-%d"), lambda t: [t.year + 0.5]], {}),
    "MS": (
        [written("%Y%m"), written("%b %Y"), lambda t: [np.round(t.year + (t.month - 0.5) / 12, 3)]],
        {("year", "period"): written("%Y", "M%m"), ("Year", "Month"): written("%Y", "%m")},
    ),
    "D": (
        [written("%Y%m%d"), written("%d/%m/%Y"), *EPOCHS],
        {("year", "month", "day"): written("%Y", "%m", "%d")},
    ),
    "h": ([written("%Y-%m-%d %H:%M"), *EPOCHS], {("date", "time"): written("%Y-%m-%d", "%H:%M")}),
}


def random_table(rng):
    step = rng.choice(list(SPELLINGS))
    start = f"{rng.randint(1850, 1930) if step in ('YS', 'MS') else rng.randint(1995, 2030)}"
    times = pd.date_range(start, periods=rng.randint(40, 90), freq=step)
    names = ["flow", "rain", "price"][: rng.randint(1, 3)]
    values = [[round(rng.gauss(50, 9), 2) for _ in names] for _ in times]
    panel = pd.DataFrame(values, times, names)
    absent = times[rng.sample(range(5, len(times) - 5), rng.choice([0, 0, 3]))]
    table, (single, several) = panel.drop(absent), SPELLINGS[step]
    headings, spell = (rng.choice(HEADINGS),), rng.choice(single)
    if several and rng.random() < 0.3:
        headings, spell = rng.choice(list(several.items()))
    # A header such as "flow," cannot be told from a title, so a blank heading comes first.
    place = rng.choice([0, 0, len(names)]) if headings[0] else 0
    for k, (heading, column) in enumerate(zip(headings, spell(table.index), strict=True)):
        table.insert(place + k, heading, column)
    if len(names) > 1 and rng.random() < 0.3:
        table = table.melt(list(headings), names, "station", "reading")
    rows = list(range(len(table)))
    order = rng.choice([rows, rows[::-1], rng.sample(rows, len(rows)), rows[20:] + rows[:20]])
    panel.loc[absent] = np.nan
    return panel, table.iloc[order].to_csv(index=False, sep=rng.choice(",;\t"))


@pytest.mark.parametrize("first", range(0, CASES, 50))
def test_the_same_panel_or_a_refusal(read, first):
    refused = 0
    for seed in range(first, first + 50):
        panel, text = random_table(random.Random(seed))
        try:
            series = read(text)
        except InputError:
            refused += 1
            continue
        where = f"seed {seed}: {text[:120]}"
        assert sorted(series) == sorted(panel), where
        for name, one in series.items():
            assert_array_equal(one.values, panel[name], where)
            assert_array_equal(one.times, panel.index, where)
    assert refused <= 10


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at, span = rng.randrange(len(content) + 1), rng.choice([1, 1, 8, 200])
        junk = rng.choice([b"", b"\n", b'"', b",", b"\x00", b"9" * 25, b"-", rng.randbytes(span)])
        content[at : at + span] = rng.choice([junk, content[at : at + span] * 2])
    return bytes(content[: rng.choice([None, None, rng.randrange(len(content) + 1)])])


def samples(folder):
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(40, 2)).round(2),
        pd.date_range("2000", periods=40, freq="MS", name="time"),
        ["a", "b"],
    )
    frame.to_parquet(folder / "p")
    frame.to_stata(folder / "s", time_stamp=pd.Timestamp("2020"))
    frame.to_xarray().to_netcdf(folder / "n", engine="scipy")
    rings = "".join(f"AB01    {1900 + 10 * k}{'   123' * 10}\n" for k in range(5))
    others = [
        gzip.compress(frame.to_csv().encode(), mtime=0),
        f"{rings}AB01    1950   999".encode(),
    ]
    return [*((folder / name).read_bytes() for name in "psn"), *others]


@pytest.mark.parametrize("first", range(0, CASES, 50))
def test_a_damaged_file_is_read_or_refused_by_name(read, tmp_path, first):
    binary, messages = samples(tmp_path), []
    for seed in range(first, first + 50):
        rng = random.Random(seed)
        content = rng.choice(binary) if seed % 2 else random_table(rng)[1].encode()
        try:
            assert read(mutated(content, rng))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert [message for message in messages if "data.csv" not in message] == []
