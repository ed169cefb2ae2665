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


def days_since(date, past=0):
    return lambda times: [(times - pd.Timestamp(date)).days + past]


def in_eras(times):
    eras = [("大正", 1911), ("昭和", 1925)]
    named = [eras[time.year > 1926] if time.year > 1911 else ("", 0) for time in times]
    return [[f"{era}{t.year - y}年{t.month}月" for (era, y), t in zip(named, times, strict=True)]]


def julian_years(times):
    return [np.round(2000 + (times - pd.Timestamp("2000")).days / 365.25, 4)]


def random_times(rng, step):
    start = f"{rng.randint(1850, 1930) if step in ('YS', 'MS') else rng.randint(1995, 2030)}"
    count = rng.randint(40, 90)
    if step not in ("dekad", "composite"):
        return pd.date_range(start, periods=count, freq=step)
    days = pd.date_range(start, periods=1500)[rng.randint(0, 300) :]
    return days[days.day.isin([1, 11, 21]) if step == "dekad" else days.day_of_year % 8 == 1][
        :count
    ]


EPOCHS = [epoch(unit) for unit in ("s", "ms", "us", "ns")]
# For each step: ways to write it in one column, and in several with their headings.
SPELLINGS = {
    "YS": ([written("%Y"), written("%Y-%m-%d"), lambda t: [t.year + 0.5]], {}),
    "MS": (
        [
            written("%Y%m"),
            written("%b %Y"),
            written("%Y년 %m월"),
            in_eras,
            lambda t: [np.round(t.year + (t.month - 0.5) / 12, 3)],
        ],
        {("year", "period"): written("%Y", "M%m"), ("Year", "Month"): written("%Y", "%m")},
    ),
    "D": (
        [
            written("%Y%m%d"),
            written("%d/%m/%Y"),
            *EPOCHS,
            julian_years,
            days_since("1858-11-17", 2_400_000.5),
        ],
        {
            ("year", "month", "day"): written("%Y", "%m", "%d"),
            ("A", "B", "C"): written("%Y", "%m", "%d"),
            ("tt", "mo", "jj"): written("%d", "%m", "%Y"),
            ("MJD",): days_since("1858-11-17"),
        },
    ),
    "dekad": ([written("%Y-%m-%d"), written("%Y%m%d")], {}),
    "composite": ([written("%Y-%m-%d")], {("year", "doy"): written("%Y", "%j")}),
    "h": ([written("%Y-%m-%d %H:%M"), *EPOCHS], {("date", "time"): written("%Y-%m-%d", "%H:%M")}),
}


def random_table(rng):
    step = rng.choice(list(SPELLINGS))
    times = random_times(rng, step)
    names = ["flow", "rain", "price"][: rng.randint(1, 3)]
    values = [[round(rng.gauss(50, 9), 2) for _ in names] for _ in times]
    panel = pd.DataFrame(values, times, names)
    absent = times[rng.sample(range(5, len(times) - 5), rng.choice([0, 0, 3]))]
    table, (single, several) = panel.drop(absent), SPELLINGS[step]
    headings, spell = (rng.choice(HEADINGS),), rng.choice(single)
    if several and rng.random() < 0.4:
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
    if all(headings) and rng.random() < 0.15:
        records = table.iloc[order].to_json(orient="records", date_format="iso")
        return panel, f'{{"count": 1, "data": {records}}}'
    if place == 0 and rng.random() < 0.2:
        table.insert(0, "gauge", "0123400")
    return panel, table.iloc[order].to_csv(index=False, sep=rng.choice(",;\t"))


def accepted(read, draw, first):
    """Of 50 drawn files, each that is not refused: what it holds, what was read, and its seed."""
    refused = 0
    for seed in range(first, first + 50):
        expected, text = draw(random.Random(seed))
        try:
            series = read(text)
        except InputError:
            refused += 1
            continue
        yield expected, series, f"seed {seed}: {text[:120]}"
    assert refused <= 10


@pytest.mark.parametrize("first", range(0, CASES, 50))
def test_the_same_panel_or_a_refusal(read, first):
    for panel, series, where in accepted(read, random_table, first):
        assert sorted(series) == sorted(panel), where
        for name, one in series.items():
            assert_array_equal(one.values, panel[name], where)
            assert_array_equal(one.times, panel.index, where)


def random_layout(rng):
    """Some series as rows, in a .tsf or .dly file, or by days and months."""
    kind, count = rng.choice(["rows", "tsf", "dly", "days", "gauge"]), rng.randint(40, 800)
    days = pd.date_range(f"{rng.randint(1900, 2020)}-{rng.randint(1, 12)}", periods=count)

    def walk(size):
        steps = [rng.randint(-9, 9) for _ in range(size)]
        return (rng.randint(300, 900) + rng.choice([np.cumsum, np.array])(steps)) / 1

    x = pd.Series(walk(count), days)
    if kind in ("rows", "tsf"):
        sizes = [
            rng.choice([count // 4 + 10, rng.randint(20, 60)]) for _ in range(rng.randint(2, 40))
        ]
        rows = {f"S{k}": walk(size) for k, size in enumerate(sizes)}
        if kind == "tsf":
            head = "@attribute series_name string\n@attribute start date\n@frequency daily\n@data\n"
            lines = (
                f"{k}:{days[0]:%Y-%m-%d %H-%M-%S}:{','.join(map(str, v))}\n"
                for k, v in rows.items()
            )
            return {k: (v, days[0]) for k, v in rows.items()}, head + "".join(lines)
        frame = pd.DataFrame({k: pd.Series(v) for k, v in rows.items()}).T.rename_axis("V1")
        frame.columns = rng.choice(["V", "d_", "F"]) + (frame.columns + 2).astype(str)
        return {k: (v, None) for k, v in rows.items()}, frame.to_csv(header=rng.random() < 0.8)
    if kind == "gauge":
        station = rng.choice(["01013500", "14301000", "K7"])
        return {"": (x, days[0])}, "".join(f"{station} {t:%Y %m %d} {v} A\n" for t, v in x.items())
    parts = pd.DataFrame({"y": days.year, "m": days.month, "d": days.day, "x": x.to_numpy()})
    if kind == "days":
        grid = parts.pivot(index=["y", "d"], columns="m", values="x").reindex(columns=range(1, 13))
        return {"": (x, days[0])}, grid.to_csv(header=False, sep=" ", na_rep="-999")
    grid = parts.pivot(index=["y", "m"], columns="d", values="x").reindex(columns=range(1, 32))
    lines = (
        f"XXE00000001{y}{m:02}TAVG" + "".join(f"{v:5.0f}  S" for v in row.fillna(-9999))
        for (y, m), row in grid.iterrows()
    )
    return {"TAVG": (x, days[0])}, "\n".join(lines)


@pytest.mark.parametrize("first", range(0, CASES, 50))
def test_the_same_series_in_any_layout_or_a_refusal(read, first):
    for expected, series, where in accepted(read, random_layout, first):
        assert len(series) == len(expected), where
        for one, (name, (values, start)) in zip(series.values(), expected.items(), strict=True):
            assert name in ("", one.name), where
            assert_array_equal(one.values, values, where)
            assert start == (None if one.times is None else one.times[0]), where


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
        content = (
            rng.choice(binary)
            if seed % 2
            else rng.choice([random_table, random_layout])(rng)[1].encode()
        )
        try:
            assert read(mutated(content, rng))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert [message for message in messages if "data.csv" not in message] == []
